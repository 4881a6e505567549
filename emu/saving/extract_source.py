"""Writes a function or a problem from a notebook or a script as a module, with all that it uses.

The result is source code, so it can be read and edited, and runs on any version of Python.
"""

import ast
import builtins
import contextlib
import copyreg
import dis
import functools
import inspect
import linecache
import pickle
import re
import sys
import textwrap
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.jobs.declaration import declaration_of, is_declared
from emu.problems import Part, Problem
from emu.saving.script_statements import Scope, class_statement, imports_of, repeatable_assignment

_POSTPONED_HINTS = "from __future__ import annotations"
_RESTORE = """def _restore(instance, attributes):
    vars(instance).update(attributes)
    return instance"""


def scope_of(code: object) -> Scope:
    """Return the global names among which a function, or a problem's checker, was written."""
    function: Any = code.check if isinstance(code, Problem) else code
    function = function.func if isinstance(function, functools.partial) else function
    return getattr(inspect.unwrap(function), "__globals__", vars(sys.modules["__main__"]))


class SourceModule:
    """The text of a module, which grows by one definition at a time."""

    def __init__(self) -> None:
        self._values: dict[str, object] = {}
        self._imports: dict[str, None] = {}
        self._definitions: dict[str, None] = {}

    @property
    def text(self) -> str:
        imports = sorted(self._imports, key=lambda line: line != _POSTPONED_HINTS)
        return "\n\n\n".join(filter(None, ["\n".join(imports), *self._definitions])) + "\n"

    def define(self, name: str, value: object, scope: Scope) -> None:
        """Add code that sets `name` to `value`. Functions of the module `scope` are copied."""
        if name in self._values:
            if self._values[name] is not value and repr(self._values[name]) != repr(value):
                raise InputError(f"its code uses the name {name} for two different values")
            return
        self._values[name] = value
        is_global = name in scope and scope[name] is value
        before = [(part, len(part)) for part in (self._values, self._imports, self._definitions)]
        try:
            self._define_by_value(name, value, scope, is_global=is_global)
        except (InputError, RecursionError) as error:
            # This comes last, since a statement may draw random numbers or read a file.
            if not (assignment := is_global and repeatable_assignment(name, scope)):
                raise (error if isinstance(error, InputError) else _unwritable(value)) from None
            for part, length in before:  # take back what the failed attempt has added
                while len(part) > length:
                    part.popitem()
            self._copy(assignment, scope)

    def _define_by_value(self, name: str, value: object, scope: Scope, *, is_global: bool) -> None:
        """Add code that gives `name` the value that it has now, however it came by it."""
        if function := _copyable_function(value, scope):
            self._copy_function(name, function)
        elif _is_literal(value):
            self._definitions[f"{name} = {value!r}"] = None
        elif is_global and (imports := imports_of(name, scope)):
            self._imports |= dict.fromkeys(imports)
        elif statement := _import_statement(name, value, scope):
            self._imports[statement] = None
        elif name == getattr(value, "__name__", None):  # a class
            self._copy((is_global and class_statement(name, scope)) or _source_of(value), scope)
        else:
            self._definitions[f"{name} = {self._expression(value, scope)}"] = None

    def _copy_function(self, name: str, function: FunctionType) -> None:
        """Copy the `def` behind `name`, with the values that its body and its header refer to."""
        source, enclosed = _source_of(function), _enclosed_values(function)
        own_name, is_decorated = function.__code__.co_name, source.startswith("@")
        value, scope = self._values[name], function.__globals__
        is_named_otherwise = (
            "<locals>" not in function.__qualname__ and scope.get(own_name) is not value
        )
        if value is not function and (is_named_otherwise or not is_decorated):
            raise InputError(f"{name} is wrapped by a call, which is not part of its definition")
        for variable in function.__code__.co_freevars:  # they become globals
            source = re.sub(rf"\bnonlocal(?= (\w+, *)*{variable}\b)", "global", source)
        self._values.setdefault(own_name, value)
        self._copy(source, scope, enclosed | _header_values(function, source))
        for variable in _globals_read(function.__code__):
            if variable in self._values and variable in scope:  # refused if its header has another
                self.define(variable, scope[variable], scope)
        if is_declared(function) and not is_decorated:
            self._declare(function, scope)
        if name != own_name:
            self._definitions[f"{name} = {own_name}"] = None

    def _declare(self, function: FunctionType, scope: Scope) -> None:
        """Add the call `emu.protocol(...)(function)`, which stood outside the function's `def`."""
        declared = attrs.asdict(declaration_of(function), recurse=False)
        del declared["resources"]  # they only warn of long runs
        declared["models"] = tuple(map(str, declared["models"]))
        keywords = ", ".join(f"{key}={self._expression(x, scope)}" for key, x in declared.items())
        self._imports["import emu"] = None
        self._definitions[f"emu.protocol({keywords})({function.__code__.co_name})"] = None

    def _copy(self, source: str, scope: Scope, enclosed: Scope | None = None) -> None:
        """Add a statement, after the names that it reads. `enclosed` takes precedence there."""
        self._define_globals_used_by(source, scope, enclosed or {})
        self._definitions[source.strip()] = None

    def _define_globals_used_by(self, source: str, scope: Scope, enclosed: Scope) -> None:
        try:
            code = compile(source, "<saved>", "exec", dont_inherit=True)
        except SyntaxError as error:
            raise InputError(f"its code does not compile by itself: {error.msg}") from None
        for name in _globals_read(code):
            if name in enclosed:
                self.define(name, enclosed[name], scope)
            elif name in scope and name != "__name__":
                self.define(name, scope[name], scope)
            elif name in code.co_names and not hasattr(builtins, name):
                # Postponed hints may name what only a type checker imports.
                self._imports[_POSTPONED_HINTS] = None

    def _expression(self, value: Any, scope: Scope) -> str:
        """Write an expression that gives `value`, and define the names that it uses."""
        write = functools.partial(self._expression, scope=scope)
        if _is_literal(value):
            return repr(value)
        if type(value) is dict:
            return "{" + ", ".join(f"{write(key)}: {write(x)}" for key, x in value.items()) + "}"
        if type(value) in (list, tuple, set, frozenset):
            return f"{type(value).__name__}([{', '.join(map(write, value))}])"
        if isinstance(value, FunctionType) and value.__code__.co_name == "<lambda>":
            source = f"({_lambda_source(value)})"
            self._define_globals_used_by(source, value.__globals__, _enclosed_values(value))
            return source
        name = str(getattr(value, "__name__", ""))
        if name.isidentifier():
            self.define(name, value, scope)
            return name
        if call := _as_call(value):
            function, arguments, keywords = call
            written = [*map(write, arguments), *(f"{k}={write(x)}" for k, x in keywords.items())]
            return f"{write(function)}({', '.join(written)})"
        if data := _pickled_data(value):
            self._imports["import pickle"] = None
            return f"pickle.loads({data!r})"
        match _reduced(value):
            case copyreg.__newobj__, (kind,), dict(attributes), None, None:  # type: ignore[attr-defined]
                self._definitions[_RESTORE] = None
                return f"_restore({write(kind)}.__new__({write(kind)}), {write(attributes)})"
        raise _unwritable(value)


def _copyable_function(value: object, scope: Scope) -> FunctionType | None:
    """Return the function behind `value`, if a `def` in this module or in a function made it."""
    function = inspect.unwrap(value) if callable(value) else None
    if not (isinstance(function, FunctionType) and function.__code__.co_name.isidentifier()):
        return None
    return function if function.__globals__ is scope or function.__closure__ else None


def _source_of(definition: Any) -> str:
    """Return the source of a function or a class, without indentation."""
    try:
        source = inspect.getsource(definition)
    except (OSError, TypeError):
        raise InputError(f"cannot find the source code of {definition.__name__}") from None
    dedented = textwrap.dedent(source)
    if dedented[:1].isspace():  # a string or a comment stands further left than the `def`
        return ast.unparse(ast.parse(f"if True:\n{source}").body[0].body[0])  # type: ignore[attr-defined]
    return dedented


def _lambda_source(function: FunctionType) -> str:
    """Find a lambda in its file, by the positions that its instructions record."""
    code = function.__code__
    text = "".join(linecache.getlines(code.co_filename))
    starts = [(line, column) for line, _, column, end in code.co_positions() if line and end]
    with contextlib.suppress(SyntaxError):
        for node in reversed(list(ast.walk(ast.parse(text)))):  # the innermost first
            if isinstance(node, ast.Lambda) and node.lineno == code.co_firstlineno:
                first = (node.lineno, node.col_offset)
                last = (node.end_lineno, node.end_col_offset)
                if all(first <= start < last for start in starts):
                    return ast.unparse(node)
    raise InputError("cannot find the source code of a lambda")


def _enclosed_values(function: FunctionType) -> dict[str, Any]:
    """Return the variables of enclosing functions that a function uses, by name."""
    return dict(inspect.getclosurevars(function).nonlocals)


def _header_values(function: FunctionType, source: str) -> dict[str, Any]:
    """Return the values that the names in a function's defaults and declared problem had."""
    header: Any = ast.parse(source).body[0]
    defaults = [*header.args.defaults, *filter(None, header.args.kw_defaults)]
    values = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    pairs = list(zip(defaults, values, strict=False))
    for decorator in header.decorator_list:
        problems = [k.value for k in getattr(decorator, "keywords", ()) if k.arg == "problem"]
        pairs += [(problem, declaration_of(function).problem) for problem in problems]
    return {node.id: value for node, value in pairs if isinstance(node, ast.Name)}


def _is_literal(value: object) -> bool:
    """Say whether `repr(value)` is a literal that gives an equal value."""
    with contextlib.suppress(Exception):  # a repr can raise anything
        copy = ast.literal_eval(repr(value))
        return type(copy) is type(value) and bool(copy == value)
    return False


def _as_call(value: Any) -> tuple[Any, tuple[Any, ...], dict[str, Any]] | None:
    """Return the function, arguments and keywords of a call that makes this value, if we know."""
    if isinstance(value, functools.partial):
        return functools.partial, (value.func, *value.args), value.keywords
    if type(value) is float:
        return float, (str(value),), {}
    if isinstance(value, Part):
        return Part, (value.name, value.points), dict(value.keywords)
    if attrs.has(kind := type(value)) and kind.__module__.startswith("emu."):
        given = {field: getattr(value, field.name) for field in attrs.fields(kind) if field.init}
        return kind, (), {f.alias: x for f, x in given.items() if x is not f.default and x != {}}
    match _reduced(value):
        case copyreg.__newobj__, (kind, *fields), None, None, None if hasattr(kind, "_fields"):  # type: ignore[attr-defined]
            return kind, tuple(fields), {}
        case function, arguments:  # as for a Fraction, a Path or a member of an enum
            return function, arguments, {}
    return None


def _reduced(value: object) -> Any:
    """Return pickle's recipe for making a value again, or None if there is none."""
    with contextlib.suppress(Exception):  # __reduce__ can raise anything
        return value.__reduce_ex__(2)
    return None


def _pickled_data(value: object) -> bytes | None:
    """Pickle data that has no literal, such as an array. It must not refer to the script."""
    with contextlib.suppress(pickle.PicklingError, TypeError, AttributeError, RecursionError):
        if b"__main__" not in (data := pickle.dumps(value, protocol=4)):
            return data
    return None


def _unwritable(value: object) -> InputError:
    return InputError(f"cannot write a value of type {type(value).__name__} as source code")


def _globals_read(code: CodeType) -> Iterator[str]:
    """List the globals that code reads. Its syntax tree would not tell them from its locals."""
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"):
            yield instruction.argval
        elif isinstance(instruction.argval, CodeType):
            yield from _globals_read(instruction.argval)


def _import_statement(name: str, value: object, scope: Scope) -> str | None:
    """Write an import of `value` from the outermost package that offers it, if any does."""
    if inspect.ismodule(value):
        original, statement = value.__name__, f"import {value.__name__}"
    else:
        module, original = getattr(value, "__module__", None), getattr(value, "__name__", "")
        if not module or module in ("__main__", scope.get("__name__")):
            return None
        parts = module.split(".")
        packages = [".".join(parts[:length]) for length in range(1, len(parts) + 1)]
        offering = [x for x in packages if getattr(sys.modules.get(x), original, ()) is value]
        if not offering:
            return None
        statement = f"from {offering[0]} import {original}"
    return statement if name == original else f"{statement} as {name}"
