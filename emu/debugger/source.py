"""Finding the files, functions and lines of a protocol that a breakpoint can name."""

import ast
import contextlib
import functools
import inspect
import itertools
import linecache
import sys
from collections.abc import Iterator
from pathlib import Path

from emu.engine.errors import InputError, Place
from emu.engine.notebook import cell_name, source_name
from emu.jobs.declaration import Protocol
from emu.support.loading.packages import package_of
from emu.support.text.suggestions import unknown

_Function = ast.FunctionDef | ast.AsyncFunctionDef


class SourceIndex:
    """The source files that belong to a run's code.

    These are the loaded files of the protocol's package, the files beside a user's file, or a
    notebook's cells. The files of the synchroniser and the traitors are included.
    """

    def __init__(self, protocol: Protocol, node_id: int) -> None:
        function = inspect.unwrap(protocol.liars.get(node_id, protocol).function)
        self.main = _file_of(function)
        """The file of the function that this node runs."""
        package = package_of(function.__module__ or "")
        folder = Path(self.main).parent
        others = {
            file
            for name, module in list(sys.modules.items())
            if isinstance(file := getattr(module, "__file__", None), str) and file.endswith(".py")
            if package_of(name) == package or Path(file).parent == folder
        }
        all_code = filter(None, [protocol, protocol.synchronizer, *protocol.liars.values()])
        others |= {_file_of(inspect.unwrap(code.function)) for code in all_code}
        others |= _cells_beside(function)
        # Nearest first: two files of a package may have one name.
        self.files = sorted(
            {self.main, *others}, key=lambda f: (f != self.main, Path(f).parent != folder, f)
        )

    def function_names(self) -> list[str]:
        return sorted({function.name for file in self.files for function in _functions(file)})

    def places(self) -> list[str]:
        """List the functions and files that `break` can name."""
        return [*self.function_names(), *map(source_name, self.files)]

    @functools.cached_property
    def names(self) -> set[str]:
        """The name of every variable and function that the code mentions."""
        names = set(self.function_names())
        for part in itertools.chain.from_iterable(map(_syntax_nodes, self.files)):
            match part:
                case ast.Name(id=name) | ast.arg(arg=name):
                    names.add(name)
        return names

    def find(self, location: str, current_file: str) -> Place:
        """Return the line that [FILE:]LINE, [FILE:]FUNCTION or CLASS.METHOD refers to."""
        name, _, target = location.rpartition(":")
        files = [self._find_file(name, current_file)] if name else [current_file, *self.files]
        if target.isdecimal():
            return _statement_at(files[0], int(target))
        owner, _, function_name = target.rpartition(".")
        for file in files:
            for function in _methods(file, owner) if owner else _functions(file):
                if function.name == function_name:
                    return Place(file, _first_to_run(_body(function)[0]))
        ordinary = [name for name in self.function_names() if not name.startswith("__")]
        raise unknown("function", target, ordinary)

    def _find_file(self, name: str, current_file: str) -> str:
        parts = Path(name.removesuffix(".py") + ".py").parts
        for file in (current_file, *self.files):
            if Path(file).parts[-len(parts) :] == parts or name == cell_name(file):
                return file
        raise unknown("file", name, map(source_name, self.files))


def _file_of(function: object) -> str:
    return getattr(getattr(function, "__code__", None), "co_filename", "")


def _cells_beside(function: object) -> set[str]:
    """Return the notebook cells that hold the current definitions of functions and classes."""
    defined = list(getattr(function, "__globals__", {}).values())
    defined += [method for x in defined if inspect.isclass(x) for method in vars(x).values()]
    files = {_file_of(inspect.unwrap(x)) for x in defined if inspect.isfunction(x)}
    return set(filter(cell_name, files))


def _syntax_nodes(file: str) -> Iterator[ast.AST]:
    with contextlib.suppress(SyntaxError):  # it is being edited
        yield from ast.walk(ast.parse("".join(linecache.getlines(file))))


def _functions(file: str) -> Iterator[_Function]:
    return (part for part in _syntax_nodes(file) if isinstance(part, _Function))


def _methods(file: str, class_name: str) -> Iterator[_Function]:
    for part in _syntax_nodes(file):
        if isinstance(part, ast.ClassDef) and part.name == class_name:
            yield from (member for member in part.body if isinstance(member, _Function))


def _body(function: _Function) -> list[ast.stmt]:
    """Return a function's statements without its docstring."""
    return (function.body[1:] if ast.get_docstring(function) else None) or function.body


def _statement_at(file: str, line: int) -> Place:
    """Return the first line of the statement at `line`. A `def` stands for its first statement."""
    starts = []
    for function in _functions(file):
        body = _body(function)
        if function.lineno <= line < body[0].lineno:
            return Place(file, _first_to_run(body[0]))
        starts += [
            _first_to_run(part)
            for statement in body
            for part in ast.walk(statement)
            if isinstance(part, ast.stmt) and line in _own_lines(part)
        ]
    if not starts:
        raise InputError(f"{Place(file, line)} is not a statement in a function.")
    return Place(file, max(starts))


def _first_to_run(statement: ast.stmt) -> int:
    """Return the first line of a statement that has code. A line such as `if (` has none."""
    start = getattr(statement, "test", None) or getattr(statement, "value", None) or statement
    return start.lineno


def _own_lines(statement: ast.stmt) -> range:
    """Return the lines of a statement, without those of the block that it opens."""
    block = getattr(statement, "body", None)
    last = block[0].lineno - 1 if block else statement.end_lineno or 0
    return range(statement.lineno, max(last, statement.lineno) + 1)
