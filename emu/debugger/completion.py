"""Tab completion for the arguments of the debugger's commands."""

import re
from collections.abc import Iterable
from typing import TypeAlias

from emu.debugger.expressions import attributes
from emu.debugger.session import Session
from emu.debugger.whatif.parse import KINDS

Completions: TypeAlias = tuple[str, list[str]]
"""The unfinished word at the end of a line, and its possible completions."""


def complete_argument(session: Session, command: str, typed: str) -> Completions:
    """Complete the argument of a command: a label, a stage, a function or an expression."""
    match command, typed.split(" ", 1):
        case "node" | "outbox" | "why", _:
            return offer(typed, session.trace.labels)
        case "from" | "inbox", _:
            return offer(typed, _sender_labels(session))
        case "whatif", [kind]:
            return offer(kind, (f"{each} " for each in KINDS))
        case "whatif", ["crash", label]:
            return offer(label, session.trace.labels)
        case "whatif", ["replace", rest] if " " in rest:
            return complete_expression(session, rest)
        case "whatif", ["drop" | "replace", sender]:
            return offer(sender, _sender_labels(session))
        case "break", ["stage", stage]:
            return offer(stage, session.stages())
        case "break", [place]:
            places = session.source.places() if session.source else []
            return offer(place, ["stage ", "if ", *places])
        case "print" | "watch" | "break", _:
            return complete_expression(session, typed)
    return "", []


def complete_expression(session: Session, typed: str) -> Completions:
    """Complete the variable or attribute name at the end of an expression."""
    *owner, name = re.split(r"[^\w.]", typed)[-1].split(".")
    names = session.names_here()
    options = attributes(names, owner) if owner else names
    return offer(name, (each for each in options if name or not each.startswith("_")))


def offer(typed: str, options: Iterable[object]) -> Completions:
    """Return `typed` together with the options that begin with it."""
    return typed, sorted({s for s in map(str, options) if s.startswith(typed) and s.isprintable()})


def _sender_labels(session: Session) -> list[object]:
    return [session.trace.labels[sender] for sender in session.step.inbox]
