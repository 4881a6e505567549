"""Parsing the argument of `break` into a breakpoint."""

import re

from emu.debugger.breakpoints import AtLine, AtStage, Breakpoint, When
from emu.debugger.expressions import Expression
from emu.debugger.session import Session
from emu.engine.errors import InputError
from emu.support.text.suggestions import unknown

_PLACE_AND_CONDITION = re.compile(r"([\w./:\\\[\]-]+)(?:(?: *,| +if\b)(.+))?")


def parse_breakpoint(session: Session, typed: str) -> Breakpoint:
    """Parse `if EXPR`, `stage NAME`, or a place in the code with an optional condition."""
    kind, _, rest = typed.partition(" ")
    if kind == "if":
        return When(Expression.parse(rest))
    if kind == "stage":
        point, stages = AtStage(rest.strip().strip("'\"")), session.stages()
        if not any(map(point.covers, stages)):
            raise unknown("stage", point.name, stages)
        return point
    try:
        return _at_line(session, typed)
    except InputError:
        if _is_a_value(session, typed):
            raise InputError(
                f"{typed} is a value, and not a place in the code. To stop where it is true, "
                f"type `break if {typed}`. To stop where it changes, type `watch {typed}`."
            ) from None
        raise


def _at_line(session: Session, typed: str) -> AtLine:
    if not (parts := _PLACE_AND_CONDITION.fullmatch(typed)):
        raise InputError("break takes LINE, FILE:LINE, FUNCTION, `stage NAME` or `if EXPR`.")
    if not session.source:
        raise InputError(f"there are no lines to break at: {session.timeline.code}.")
    file = session.frame.file if session.timeline.frames(session.index) else session.source.main
    condition = Expression.parse(parts[2]) if parts[2] else None
    return AtLine(session.source.find(parts[1], file), condition)


def _is_a_value(session: Session, typed: str) -> bool:
    """Return whether the text is an expression over variables that the protocol has."""
    try:
        session.check_names(expression := Expression.parse(typed))
    except InputError:
        return False
    is_place = typed.endswith(".py") or re.match(r"[\w.]+( *,| +if\b)", typed)
    return bool(expression.free_names()) and not is_place
