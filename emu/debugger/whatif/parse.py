"""From what is typed after `whatif`, at a stop, to a fault as a scenario spells it."""

import ast
import contextlib
from collections.abc import Mapping
from typing import Any

import attrs

from emu.debugger.expressions import Expression
from emu.debugger.session import Session
from emu.engine.errors import InputError, ProtocolError
from emu.engine.wire import Wire
from emu.jobs.fault_plan import link_named
from emu.jobs.scenario import fault_entries
from emu.support.text.suggestions import unknown

KINDS = ("drop", "replace", "crash")


@attrs.frozen
class Supposition:
    kind: str
    entry: str
    sentence: str

    def added_to(self, plan: Mapping[str, Any]) -> dict[str, Any]:
        return {**plan, self.kind: [*fault_entries(plan, self.kind), self.entry]}


def suppose(session: Session, typed: str) -> Supposition:
    kind, _, rest = typed.replace("crash:", "crash :", 1).partition(" ")
    match kind:
        case "drop":
            entry, message = _message(session, session.sender(rest.strip()))
            return Supposition("cut_one_way", entry, f"{message} is lost")
        case "replace":
            sender, value = _sender_and_value(session, rest.strip())
            entry, message = _message(session, sender)
            value = _literal(session, value)
            return Supposition("replace", f"{entry}={value}", f"{message} reads {value}")
        case "crash":
            return _crash(session, rest.strip())
    raise unknown("what-if", kind, KINDS)


def _message(session: Session, sender: int) -> tuple[str, str]:
    """The one from `sender` in this inbox: as a fault names it, and in words."""
    network, step, receiver = session.trace.network, session.step, session.timeline.node_id
    sent, _ = session.sending(sender)
    source, target = network.labels[sender], network.labels[receiver]
    if sender not in step.inbox:
        raise InputError(f"the message from node {source} is lost already.")
    if link_named(link := f"{source},{target}", network) != (sender, receiver):
        raise InputError(f"a fault cannot name the link {link!r}: its commas are ambiguous.")
    words = f"the mail from {source} to {target} of {session.clock} {sent:,}"
    if not step.delivery:
        return f"{link}@{sent}", words
    return f"{link}@{sent}#{step.delivery.nth}", f"message {step.delivery.nth} of {words}"


def _sender_and_value(session: Session, typed: str) -> tuple[int, str]:
    """Both may hold spaces, so the longest label that fits is the sender."""
    labels = (str(session.trace.labels[sender]) for sender in session.step.inbox)
    fitting = [label for label in labels if f"{typed} ".startswith(f"{label} ")]
    label = max(fitting, key=len, default=typed.partition(" ")[0])
    if not (value := typed.removeprefix(label).strip()):
        raise InputError("a sender and a value are needed, as in: whatif replace 3 (1, 'yes')")
    return session.trace.id_of(label), value


def _literal(session: Session, typed: str) -> str:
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


def _crash(session: Session, typed: str) -> Supposition:
    """`typed` is [LABEL][:HEARD,BY]."""
    trace, round = session.trace, session.step.round
    is_label = typed in map(str, trace.labels)
    who, colon, heard_by = (typed, "", "") if is_label else map(str.strip, typed.partition(":"))
    node = trace.id_of(who) if who else session.timeline.node_id
    label, now = trace.labels[node], f"{session.clock} {round:,}"
    if trace.network.faults.crashes.get(node, round + 2) <= round + bool(colon):
        raise InputError(f"node {label} crashes by {now} already.")
    how = f"in {now}, heard only by {heard_by or 'nobody'}" if colon else f"before {now}"
    return Supposition("crash", f"{label}@{round}{colon}{heard_by}", f"node {label} crashes {how}")
