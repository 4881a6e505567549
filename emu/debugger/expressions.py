"""Evaluating the expressions that a user types, without changing the replayed node's state."""

import ast
import contextlib
import functools
import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from types import CodeType, FrameType, MappingProxyType
from typing import Any, Self

import attrs

from emu.engine.errors import InputError
from emu.support.isolation.processes import CAN_FORK, in_fork
from emu.trace.format import without_address

_LONGEST = 2_000

_READ_ONLY_SYNTAX = (
    ast.Expression, ast.Constant, ast.Name, ast.Attribute, ast.Tuple, ast.BoolOp, ast.UnaryOp,
    ast.IfExp, ast.Slice, ast.BinOp, ast.expr_context, ast.boolop, ast.unaryop, ast.operator,
    ast.cmpop,
)  # fmt: skip
_PLAIN_TYPES = (dict, list, tuple, set, frozenset, str, bytes, MappingProxyType)


@attrs.frozen
class Value:
    """The result of evaluating an expression. If it raised, `text` is the error."""

    text: str
    true: bool = False
    failed: bool = False
    unset: str | None = None
    """The name that was not defined, if that is why the expression failed."""


def _shortened_repr(value: object) -> str:
    text = without_address(repr(dict(value) if isinstance(value, MappingProxyType) else value))
    return f"{text[:_LONGEST]}... ({len(text):,} characters)" if len(text) > _LONGEST else text


@attrs.frozen
class Expression:
    """A Python expression that the user typed, parsed and compiled."""

    text: str
    _tree: ast.Expression = attrs.field(eq=False)
    _code: CodeType = attrs.field(eq=False)
    render: Callable[[object], str] = _shortened_repr

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (text := text.strip()):
            raise InputError("an expression is missing, as in: print len(inbox)")
        try:
            tree = ast.parse(text, mode="eval")
            return cls(text, tree, compile(tree, "<typed>", "eval"))
        except (SyntaxError, ValueError, RecursionError) as error:
            reason = getattr(error, "msg", error)
            raise InputError(f"{text!r} is not a Python expression: {reason}.") from None

    def free_names(self) -> list[str]:
        """Return the names that the expression uses and does not bind itself."""
        parts = list(ast.walk(self._tree))
        names = [part for part in parts if isinstance(part, ast.Name)]
        bound = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        bound |= {part.arg for part in parts if isinstance(part, ast.arg)}
        return [name.id for name in names if name.id not in bound]

    def evaluate(self, names: dict[str, Any]) -> tuple[Value, bool]:
        """Return the value, and whether evaluating it may have changed the objects in `names`."""
        if isinstance(names.get("round"), int) and self._calls_function("round"):
            del names["round"]  # the built-in function is meant
        # For speed: a condition is tried at every stop, and a fork takes milliseconds.
        if all(_only_reads(part, names) for part in ast.walk(self._tree)):
            return self._evaluate_in_place(names), False
        if not CAN_FORK:
            return self._evaluate_in_place(names), True
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # BLAS threads
            died = Value("it ended the Python process", failed=True)
            return in_fork(lambda: self._evaluate_in_place(names), if_it_dies=died), False

    def _calls_function(self, function: str) -> bool:
        called = (part.func for part in ast.walk(self._tree) if isinstance(part, ast.Call))
        return any(isinstance(name, ast.Name) and name.id == function for name in called)

    def _evaluate_in_place(self, names: dict[str, Any]) -> Value:
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                value = eval(self._code, names)
            text = self.render(value)
        except (Exception, SystemExit) as error:
            if isinstance(error, NameError) and error.name in self.free_names():
                return Value(f"{error.name} is not set here", failed=True, unset=error.name)
            return Value(f"{type(error).__name__}: {error}", failed=True)
        try:
            return Value(text, bool(value))
        except Exception:  # an array is neither true nor false
            return Value(text)


def names_at(
    frames: Sequence[FrameType], selected: int, given: Mapping[str, Any], shown: Mapping[str, Any]
) -> dict[str, Any]:
    """Build the namespace in which an expression is evaluated.

    The selected frame's variables take precedence. Then come the shown state, the callers'
    variables, the names in `given`, the callees' variables and the globals.
    """
    callers, own, callees = frames[:selected], frames[selected:][:1], frames[selected:][:0:-1]
    names: dict[str, Any] = {}
    for frame in [*callees, *callers, *own]:
        names |= frame.f_globals
    for frame in callees:
        names.update(frame.f_locals)
    names |= given
    for frame in callers:
        names.update(frame.f_locals)
    names |= {"shown": dict(shown), **shown}
    for frame in own:
        names.update(frame.f_locals)
    return names


def attributes(names: Mapping[str, object], path: Sequence[str]) -> list[str]:
    """List the attributes of the object at a dotted path, for completion."""
    try:
        return dir(functools.reduce(getattr, path[1:], names[path[0]]))
    except Exception:  # a property can raise anything
        return []


def _only_reads(part: ast.AST, names: Mapping[str, object]) -> bool:
    """Return whether evaluating this syntax node is certain to have no side effect.

    Even a look-up can have one: it fills a defaultdict, and `in` uses up an iterator.
    """

    def is_plain(operand: ast.expr) -> bool:
        if isinstance(operand, ast.Name):
            return type(names.get(operand.id, ())) in _PLAIN_TYPES
        return isinstance(operand, ast.Tuple | ast.Constant)

    match part:
        case ast.Call(func=ast.Name(id="len" | "abs" as function)):
            return function not in names
        case ast.Call(func=ast.Attribute(value=owner, attr="get" | "count" | "startswith")):
            return is_plain(owner)
        case ast.Subscript(value=owner):
            return is_plain(owner)
        case ast.Compare(ops=operators, comparators=operands):
            pairs = zip(operators, operands, strict=True)
            return all(is_plain(x) for op, x in pairs if isinstance(op, ast.In | ast.NotIn))
    return isinstance(part, _READ_ONLY_SYNTAX)
