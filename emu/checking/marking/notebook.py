"""Turns a student's Jupyter notebook into a Python file that holds only the solution.

A check loads that file for every run. So the experiments and plots of a notebook are left out:
what stays is each async function, and the statements that those functions depend on.
"""

import ast
import dis
import json
import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePosixPath
from types import CodeType

import attrs

from emu.engine.errors import InputError
from emu.support.text.decoding import decoded

_MAGIC_LINE = re.compile(r"^([ \t]*)(?:\w+ *= *)?[%!](?!=).*|^\?.*|^[\w.]+\?+ *$", re.MULTILINE)
_CELLS_OF_PYTHON = ("%%time", "%%capture", "%%prun")
_WRITES_A_FILE = re.compile(
    r"%%(?:write)?file +(?P<appends>-a +|--append +)?['\"]?(?:.*[/\\])?(?P<name>[\w .-]+\.py)\b.*\n"
)
_Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef


@attrs.frozen
class _Statement:
    """A statement at the top level of a cell, with the global names that it reads and sets."""

    node: ast.stmt
    text: str
    reads: frozenset[str]
    writes: frozenset[str]


def notebook_files(name: str, data: bytes) -> dict[str, str]:
    """Return the source of a notebook's solution, and of each Python file that a cell writes."""
    files: dict[str, str] = {}
    cells = []
    for cell in _code_cells(name, data):
        if magic := _WRITES_A_FILE.match(cell):
            before = files.get(magic["name"], "") if magic["appends"] else ""
            files[magic["name"]] = f"{before}{cell[magic.end() :]}\n"
        elif not cell.startswith("%%") or cell.startswith(_CELLS_OF_PYTHON):
            cells.append(cell)
    if (source := _solution(cells)).strip() or not files:
        stem = PurePosixPath(name).stem
        files[f"{stem}-notebook.py" if f"{stem}.py" in files else f"{stem}.py"] = source
    return files


def _code_cells(name: str, data: bytes) -> list[str]:
    """Return the text of each cell of code."""
    try:
        cells = json.loads(decoded(data))["cells"]
        texts = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(f"{name} is damaged, or is not a Jupyter notebook.") from None
    return [re.sub(r"\r\n?", "\n", text).lstrip("\n") for text in texts]


def _solution(cells: Sequence[str]) -> str:
    """Return the source of the async functions in these cells, with all that they depend on."""
    statements: list[_Statement] = []
    broken = []
    for cell in cells:
        try:
            with warnings.catch_warnings(action="ignore"):
                statements += list(_statements(cell))
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            broken.append(cell)  # Jupyter runs nothing of such a cell either
    kept = _needed(statements)
    # Without any other protocol, it is the syntax error that the student has to hear of.
    texts = [each.text for each in kept] or [x for x in broken if "async def" in x][-1:]
    texts.sort(key=lambda text: not text.startswith("from __future__"))
    return "\n\n".join(texts) + "\n"


def _statements(cell: str) -> Iterator[_Statement]:
    """Yield the statements of a cell. `import a, b` counts as two, since `b` may be for plots."""
    try:
        tree = ast.parse(cell)
    except SyntaxError:  # only now, since a line of right code can begin with the operator %
        cell = _MAGIC_LINE.sub(lambda magic: f"{magic[1] or ''}pass", textwrap.dedent(cell))
        tree = ast.parse(cell)
    lines = cell.split("\n")
    for node in tree.body:
        if isinstance(node, ast.Import):
            for alias in node.names:
                single = ast.copy_location(ast.Import([alias]), node)
                yield _statement(single, ast.unparse(single))
        elif isinstance(node, _Definition):
            first = min(each.lineno for each in [node, *node.decorator_list])
            yield _statement(node, "\n".join(lines[first - 1 : node.end_lineno]))
        else:
            yield _statement(node, ast.get_source_segment(cell, node) or "")


def _statement(node: ast.stmt, text: str) -> _Statement:
    """Find the global names that a statement reads and sets, from its bytecode."""
    code = compile(ast.Module([node], []), "<cell>", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, True)
    reads = _names(code, "LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
    writes = {x.argval for x in dis.get_instructions(code) if x.opname == "STORE_NAME"}
    writes.update(_names(code, "STORE_GLOBAL"))
    return _Statement(node, text, frozenset(reads), frozenset(writes))


def _names(code: CodeType, *operations: str) -> Iterator[str]:
    """Yield the names on which these operations act, in the code and in the functions within."""
    for instruction in dis.get_instructions(code):
        if instruction.opname in operations:
            yield instruction.argval
        elif isinstance(instruction.argval, CodeType):
            yield from _names(instruction.argval, *operations)


def _needed(statements: Sequence[_Statement]) -> list[_Statement]:
    """Return the async functions, and each statement that sets or changes a name that they use."""
    kept = {s for s in statements if isinstance(s.node, ast.AsyncFunctionDef)}
    if not kept:
        return []
    imports = [s for s in statements if isinstance(s.node, ast.ImportFrom)]
    kept |= {s for s in imports if s.text.startswith("from __future__") or not s.writes}
    functions = {s.node.name: s for s in statements if isinstance(s.node, ast.FunctionDef)}
    # A call such as `emu.view(...)` does not change `emu`, wherever that was imported.
    aliases = (x for s in statements for x in ast.walk(s.node) if isinstance(x, ast.alias))
    imported = {alias.asname or alias.name.partition(".")[0] for alias in aliases}
    effects = {
        s: s.writes | (_changed_by(_run_at_once(s.node), functions) - imported) for s in statements
    }
    while True:
        used = {name for statement in kept for name in statement.reads}
        if not (more := {s for s in statements if s not in kept and effects[s] & used}):
            return [statement for statement in statements if statement in kept]
        kept |= more


def _run_at_once(node: ast.stmt) -> list[ast.AST]:
    """Return the parts of a statement that run with its cell. A decorator counts as a call."""
    if isinstance(node, _Definition):
        calls = (x if isinstance(x, ast.Call) else ast.Call(x, [], []) for x in node.decorator_list)
        return list(map(ast.Expr, calls))
    return [node]


def _changed_by(code: Sequence[ast.AST], functions: Mapping[str, _Statement]) -> set[str]:
    """Return the names that some code may change, as in `table[k] = v` or `primes.append(p)`.

    A statement that calls one of the notebook's `functions` changes what that function changes.
    """
    names: set[str] = set()
    for node in (inner for each in code for inner in ast.walk(each)):
        match node:
            case ast.Expr(ast.Call(ast.Name(name), arguments)) if name in functions:
                function = functions[name]
                assert isinstance(function.node, ast.FunctionDef)
                others = {key: x for key, x in functions.items() if key != name}
                changed = _changed_by(function.node.body, others)
                names |= (function.writes - {name}) | (changed & function.reads)
                for parameter, argument in zip(function.node.args.args, arguments, strict=False):
                    if parameter.arg in changed:
                        names |= _owner(argument)
            case ast.Expr(ast.Call(ast.Attribute() as target)):
                names |= _owner(target)
            case ast.Subscript(ctx=ast.Store()) | ast.Attribute(ctx=ast.Store()):
                names |= _owner(node)
    return names


def _owner(node: ast.AST) -> set[str]:
    """Return the name with which an expression such as `table[k].items` begins, if it has one."""
    while isinstance(node, ast.Subscript | ast.Attribute):
        node = node.value
    return {node.id} if isinstance(node, ast.Name) else set()
