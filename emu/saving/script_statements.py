"""Finds the statements of a script or a notebook that gave a global name its value."""

import ast
import contextlib
import linecache
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

Scope: TypeAlias = Mapping[str, Any]
"""The global names of a script, a notebook or a module."""

_Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef


def imports_of(name: str, scope: Scope) -> list[str]:
    """List the imports that set a name. There may be several, as `import a.b` and `import a.c`."""
    return [
        ast.unparse(statement)
        for statement, _ in _top_level(scope)
        if isinstance(statement, ast.Import | ast.ImportFrom)
        and not getattr(statement, "level", 0)
        and any(name == (x.asname or x.name.partition(".")[0]) for x in statement.names)
    ]


def class_statement(name: str, scope: Scope) -> str | None:
    """Return the last `class` statement for a name. `inspect` cannot find one in a notebook."""
    for statement, text in reversed(list(_top_level(scope))):
        if isinstance(statement, ast.ClassDef) and statement.name == name:
            decorators = [f"@{ast.unparse(x)}\n" for x in statement.decorator_list]
            return "".join([*decorators, ast.get_source_segment(text, statement) or ""])
    return None


def repeatable_assignment(name: str, scope: Scope) -> str | None:
    """Return the assignment that set a name, unless running it again may give another value.

    That is so if the names that it reads were set again later, or if its value may have changed.
    """
    statements = [(x, text) for x, text in _top_level(scope) if not isinstance(x, _Definition)]
    places = [i for i, (x, _) in enumerate(statements) if name in _names(x, ast.Store)]
    # A notebook lists only the cells that have run. A script may not have reached its last lines.
    if not places or (len(places) > 1 and "In" not in scope):
        return None
    (assignment, text), *later = statements[places[-1] :]
    if not isinstance(assignment, ast.Assign | ast.AnnAssign):
        return None
    set_since = {name}.union(*(_names(x, ast.Store) for x, _ in later))
    is_used_later = any(name in _names(x, ast.Load) for x, _ in later)
    if set_since & _names(assignment, ast.Load) or (is_used_later and _may_change(scope[name])):
        return None
    return ast.get_source_segment(text, assignment)


def _may_change(value: object) -> bool:
    """Say whether a value is taken to be mutable. Functions and emu's own objects are not."""
    return not (callable(value) or type(value).__module__.startswith("emu."))


def _top_level(scope: Scope) -> Iterator[tuple[ast.stmt, str]]:
    """List the statements of a script or of a notebook's cells, each with the text it is in."""
    for text in scope.get("In") or ["".join(linecache.getlines(scope.get("__file__", "")))]:
        with contextlib.suppress(SyntaxError, TypeError):
            yield from ((statement, text) for statement in ast.parse(text).body)


def _names(statement: ast.stmt, use: type[ast.expr_context]) -> set[str]:
    """Return the names that a statement sets (`ast.Store`) or reads (`ast.Load`), at any depth."""
    return {x.id for x in ast.walk(statement) if isinstance(x, ast.Name) and type(x.ctx) is use}
