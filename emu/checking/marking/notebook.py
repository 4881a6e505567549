"""Turns a student's Jupyter notebook into a Python file that holds only the solution.

A check loads that file for every run. So the experiments and plots of a notebook are left out:
what stays is each async function, and the statements that those functions depend on.
"""

import ast
import dis
import json
import re
from collections.abc import Iterator, Sequence
from types import CodeType

import attrs

from emu.engine.errors import InputError
from emu.support.text.decoding import decoded

_MAGIC_LINE = re.compile(r"^([ \t]*)(?:\w+ *= *)?[%!](?!=).*|^\?.*|^[\w.]+\?+ *$", re.MULTILINE)
_CELLS_OF_PYTHON = ("%%time", "%%capture", "%%prun", "%%writefile", "%%file")
_Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef


@attrs.frozen
class _Statement:
    """A statement at the top level of a cell, with the global names that it reads and sets."""

    node: ast.stmt
    text: str
    reads: frozenset[str]
    writes: frozenset[str]


def notebook_source(name: str, data: bytes) -> str:
    """Return the Python source of the solution in a notebook."""
    statements: list[_Statement] = []
    broken = []
    for cell in _code_cells(name, data):
        try:
            statements += _statements(cell)
        except (SyntaxError, ValueError, RecursionError):
            broken.append(cell)  # Jupyter runs nothing of such a cell either
    kept = _needed(statements)
    # Without any other protocol, it is the syntax error that the student has to hear of.
    texts = [each.text for each in kept] or [x for x in broken if "async def" in x][-1:]
    texts.sort(key=lambda text: not text.startswith("from __future__"))
    return "\n\n".join(texts) + "\n"


def _code_cells(name: str, data: bytes) -> list[str]:
    """Return the text of each cell that holds Python."""
    try:
        cells = json.loads(decoded(data))["cells"]
        texts = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(f"{name} is damaged, or is not a Jupyter notebook.") from None
    texts = [re.sub(r"\r\n?", "\n", text).lstrip("\n") for text in texts]
    return [x for x in texts if not x.startswith("%%") or x.startswith(_CELLS_OF_PYTHON)]


def _statements(cell: str) -> list[_Statement]:
    try:
        tree = ast.parse(cell)
    except SyntaxError:  # only now, since a line of right code can begin with the operator %
        cell = _MAGIC_LINE.sub(lambda magic: f"{magic[1] or ''}pass", cell)
        tree = ast.parse(cell)
    lines, statements = cell.split("\n"), []
    for node in tree.body:
        code = compile(
            ast.Module([node], []), "<cell>", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, True
        )
        if isinstance(node, _Definition):
            first = min(each.lineno for each in [node, *node.decorator_list])
            text = "\n".join(lines[first - 1 : node.end_lineno])
        else:
            text = ast.get_source_segment(cell, node) or ""
        reads = frozenset(_names(code, "LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"))
        writes = {x.argval for x in dis.get_instructions(code) if x.opname == "STORE_NAME"}
        writes |= set(_names(code, "STORE_GLOBAL"))
        statements.append(_Statement(node, text, reads, frozenset(writes)))
    return statements


def _names(code: CodeType, *operations: str) -> Iterator[str]:
    """Yield the names on which these operations act, in the code and in the functions within."""
    for instruction in dis.get_instructions(code):
        if instruction.opname in operations:
            yield instruction.argval
        elif isinstance(instruction.argval, CodeType):
            yield from _names(instruction.argval, *operations)


def _needed(statements: Sequence[_Statement]) -> list[_Statement]:
    """Return the async functions, and each statement that sets or changes a name that they use."""
    imports = [s for s in statements if isinstance(s.node, ast.Import | ast.ImportFrom)]
    functions = {s.node.name: s for s in statements if isinstance(s.node, ast.FunctionDef)}
    modules = {name for statement in imports for name in statement.writes}
    effects = {s: s.writes | (_changed_in_place(s.node, functions) - modules) for s in statements}
    kept = {s for s in statements if isinstance(s.node, ast.AsyncFunctionDef)}
    if not kept:
        return []
    kept |= {s for s in imports if s.text.startswith("from __future__") or not s.writes}
    while True:
        used = {name for statement in kept for name in statement.reads}
        if not (more := {s for s in statements if s not in kept and effects[s] & used}):
            return [statement for statement in statements if statement in kept]
        kept |= more


def _changed_in_place(node: ast.stmt, functions: dict[str, _Statement]) -> set[str]:
    """Return the names that a statement may change, as in `table[k] = v` or `primes.append(p)`.

    A statement that is a call of one of the notebook's `functions` changes what that changes.
    """
    if isinstance(node, _Definition):
        return set()
    names: set[str] = set()
    for each in ast.walk(node):
        target: ast.AST | None = None
        match each:
            case ast.Expr(ast.Call(ast.Name(name))) if name in functions:
                function = functions[name]
                others = {key: x for key, x in functions.items() if key != name}
                names |= function.writes - {name}
                for statement in getattr(function.node, "body", ()):
                    names |= _changed_in_place(statement, others) & function.reads
            case ast.Expr(ast.Call(ast.Attribute(owner))):
                target = owner
            case ast.Subscript(ctx=ast.Store()) | ast.Attribute(ctx=ast.Store()):
                target = each
        while isinstance(target, ast.Subscript | ast.Attribute):
            target = target.value
        if isinstance(target, ast.Name):
            names.add(target.id)
    return names
