"""Routing: every item reaches its destination, exactly once."""

import functools
import reprlib
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from emu.problems.base import Answer, Label, Problem, Verdict
from emu.support.text.formatting import counted

_ROLES = {
    (True, True): "sends and receives",
    (True, False): "only sends",
    (False, True): "only receives",
    (False, False): "has no items",
}


class _Trip(NamedTuple):
    source: Label
    item: Hashable
    end: Label

    def __str__(self) -> str:
        return f"item {reprlib.repr(self.item)} from node {self.source}"


def _relabel(output: Any, labels: Sequence[Label]) -> dict[str, list[tuple[Label, Any]]]:
    return {
        key: [(labels[node_id], _as_it_arrives(item)) for node_id, item in output[key]]
        for key in ("sent", "received")
    }


def _as_it_arrives(item: Any) -> Any:
    """Convert lists to tuples, as sending does, so that sent and received items compare equal."""
    if isinstance(item, list | tuple):
        return tuple(map(_as_it_arrives, item))
    hash(item)  # what cannot be counted cannot have been in a message
    return item


def check(answer: Answer) -> Verdict:
    sent = {v: output["sent"] for v, output in answer.outputs.items()}
    received = {v: output["received"] for v, output in answer.outputs.items()}
    due = Counter(_Trip(v, item, u) for v in sent for u, item in sent[v])
    made = Counter(_Trip(u, item, v) for v in received for u, item in received[v])
    max_load = max(map(len, [*sent.values(), *received.values()]))
    verdict = functools.partial(
        Verdict,
        measures={"size": due.total(), "max_load": max_load},
        groups={v: _ROLES[bool(sent[v]), bool(received[v])] for v in sent},
    )
    if due != made:
        wrong, witness = _first_fault(due, made)
        return verdict(False, wrong, witness=list(dict.fromkeys(witness)))
    items = counted(due.total(), "item")
    return verdict(True, f"{items} delivered exactly once, at most {max_load:,} from or to a node")


def _first_fault(due: Counter[_Trip], made: Counter[_Trip]) -> tuple[str, list[Label]]:
    """Describe one item that was misdelivered, lost, duplicated or never sent."""
    surplus = made - due
    if missed := next(iter(due - made), None):
        for stray in surplus:
            if (stray.source, stray.item) == (missed.source, missed.item):
                wrong = f"misdelivered: {missed} was for node {missed.end}, but reached {stray.end}"
                return wrong, [stray.end, missed.end, missed.source]
        return f"lost: {missed} did not reach node {missed.end}", [missed.end, missed.source]
    extra = next(iter(surplus))
    if extra in due:
        wrong = f"duplicated: {extra} reached node {extra.end} {made[extra]} times"
    else:
        wrong = f"never sent: node {extra.end} has {extra}, which sent it no such item"
    return wrong, [extra.end, extra.source]


PROBLEM = Problem(
    "routing",
    'Return {"sent": [(destination, item), ...], "received": [(source, item), ...]}.',
    check,
    relabel=_relabel,
)
