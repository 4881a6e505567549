"""Parsing the argument of `whatif` into a fault to add to the run."""

import ast
import contextlib

import attrs

from emu.debugger.expressions import Expression
from emu.debugger.session import Session
from emu.engine.errors import InputError, ProtocolError
from emu.engine.fault_kinds import Crash, Fault, OneWayCut, Replacement
from emu.engine.wire import Message, Wire
from emu.jobs.fault_plan import NodeNames
from emu.support.text.suggestions import unknown

KINDS = ("drop", "replace", "crash")


def parse_what_if(session: Session, typed: str) -> Fault:
    """Parse a `drop`, `replace` or `crash` that the user typed at the current stop."""
    kind, _, rest = typed.replace("crash:", "crash :", 1).partition(" ")
    fault: Fault
    match kind:
        case "drop":
            fault = _cut_of_message(session, session.sender(rest.strip()))
        case "replace":
            sender, value = _sender_and_value(session, rest.strip())
            fault = Replacement(_cut_of_message(session, sender), _parse_message(session, value))
        case "crash":
            fault = _crash(session, rest.strip())
        case _:
            raise unknown("what-if", kind, KINDS)
    return fault.relabel(session.trace.labels.__getitem__)


def _cut_of_message(session: Session, sender: int) -> OneWayCut:
    """Return the cut that would lose the message from `sender` in this inbox, and no other."""
    step, (sent, _) = session.step, session.when_sent(sender)
    if sender not in step.inbox:
        raise InputError(f"the message from node {session.trace.labels[sender]} is lost already.")
    nth = step.delivery.nth if step.delivery else None
    return OneWayCut(sender, session.timeline.node_id, sent, sent, nth)


def _sender_and_value(session: Session, typed: str) -> tuple[int, str]:
    """Split `SENDER VALUE`. Both may hold spaces, so the longest label that fits is taken."""
    labels = (str(session.trace.labels[sender]) for sender in session.step.inbox)
    fitting = [label for label in labels if f"{typed} ".startswith(f"{label} ")]
    label = max(fitting, key=len, default=typed.partition(" ")[0])
    if not (value := typed.removeprefix(label).strip()):
        raise InputError("a sender and a value are needed, as in: whatif replace 3 (1, 'yes')")
    return session.trace.id_of(label), value


def _parse_message(session: Session, typed: str) -> Message:
    try:
        return Wire().carry(ast.literal_eval(_literal(session, typed)))[0]
    except ProtocolError as error:
        raise InputError(f"in {typed!r}, {error.problem}") from None
    except (ValueError, SyntaxError):
        raise InputError(f"the value of {typed!r} cannot be written as a literal.") from None


def _literal(session: Session, typed: str) -> str:
    """Return a literal as it is, and the value of any other expression as a literal."""
    with contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError):
        ast.literal_eval(typed)
        return typed
    expression = attrs.evolve(Expression.parse(typed), render=_as_it_would_arrive)
    if (value := session.evaluate(expression)).failed:
        raise InputError(f"{value.text}. Text goes in quotes." if value.unset else value.text)
    return value.text


def _as_it_would_arrive(value: object) -> str:
    try:
        return repr(Wire().carry(value)[0])
    except ProtocolError as error:
        raise TypeError(error.problem) from None


def _crash(session: Session, typed: str) -> Crash:
    """Parse [LABEL][:HEARD,BY]."""
    trace, round = session.trace, session.step.round
    is_label = typed in map(str, trace.labels)
    who, colon, heard_by = (typed, "", "") if is_label else map(str.strip, typed.partition(":"))
    node = trace.id_of(who) if who else session.timeline.node_id
    crash = Crash(node, round, tuple(NodeNames(trace.network).nodes(heard_by)) if colon else None)
    if trace.network.faults.has_crashed(node, crash.first_missed_round):
        raise InputError(f"node {trace.labels[node]} crashes by {session.clock} {round:,} already.")
    return crash
