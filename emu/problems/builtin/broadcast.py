"""Causal broadcast, and reliable broadcast in spite of Byzantine nodes."""

from __future__ import annotations

import random
from typing import Any

import networkx as nx

from emu.engine.errors import InputError
from emu.engine.history import REQUEST, Event
from emu.engine.nodes.user import User
from emu.problems.base import Answer, Label, Problem, Verdict
from emu.problems.builtin.agreement import single_value
from emu.problems.builtin.events import events_by_node, malformed_report, wrong
from emu.support.text.formatting import brief, counted
from emu.support.text.ordering import natural_order


async def converse(user: User) -> None:
    """Broadcast up to three numbers that no other user has, most of them in reply to another's."""
    own = range(user.index, 128, user.n)
    unsent = user.rng.sample(own, min(len(own), user.rng.randint(2, 3)))
    at_once = user.rng.randint(1, 2) if user.index == 0 else user.rng.choice([0, 0, 1])
    for m in unsent[:at_once]:
        user.request(("broadcast", m))
    del unsent[:at_once]
    while unsent:
        match await user.next_report():
            case ("deliver", int(m)) if m not in own and user.rng.random() < 0.7:
                user.request(("broadcast", unsent.pop()))


def check_causal(answer: Answer) -> Verdict:
    if verdict := malformed_report(answer.history, ["deliver"], "('deliver', m)"):
        return verdict
    events = events_by_node(answer)
    requests = {event.value[1]: event for event in answer.history if event.kind == REQUEST}
    causes = {
        m: [e for e in events[request.node] if e.index < request.index]
        for m, request in requests.items()
    }
    deliveries: dict[Label, dict[int, Event]] = {v: {} for v in events}
    for event in answer.history:
        if event.kind == REQUEST:
            continue
        v, m, delivered = event.node, event.value[1], deliveries[event.node]
        if m not in requests or not requests[m].before(event):
            return wrong(f"node {v} delivers {m}, but cannot know of any such broadcast", event)
        if m in delivered:
            return wrong(f"node {v} delivers {m} twice", delivered[m], event)
        for cause in causes[m]:
            if (earlier := cause.value[1]) not in delivered:
                did = "broadcast" if cause.kind == REQUEST else "delivered"
                return wrong(
                    f"out of order: node {v} delivers {m} without {earlier}, which node "
                    f"{cause.node} had {did} before it broadcast {m}",
                    event,
                    cause,
                    requests[m],
                )
        delivered[m] = event
    for m, request in requests.items():
        for v in answer.graph:
            if m not in deliveries[v] and request.node in answer.graph:
                summary = f"node {v} never delivers {m}, which node {request.node} broadcast"
                return Verdict(False, summary, witness=[v, request.node], events=[request])
    summary = f"{counted(len(requests), 'broadcast')}, delivered everywhere in causal order"
    return Verdict(True, summary, measures={"size": len(requests)})


CAUSAL_BROADCAST = Problem(
    "causal-broadcast",
    'node.receive() gives (None, ("broadcast", m)), with a new m below 128. Every node, the sender '
    'too, reports ("deliver", m) once, and only after all that the sender had broadcast or '
    "delivered before.",
    check_causal,
    user=converse,
    model="clique",
    delay="1..10",
    graphs="complete:n={2..4}",
)


def draw_bits(graph: nx.Graph[Any], rng: random.Random) -> dict[Label, dict[str, int]]:
    """Draw a bit for every node, since any may get the id 0. No bit tells anything of another."""
    return {v: {"value": rng.randrange(2)} for v in natural_order(graph)}


def check_reliable(answer: Answer) -> Verdict:
    if not answer.ids:
        raise InputError("reliable-broadcast names its sender by id, so the nodes need ids.")
    groups = {
        v: "delivers nothing" if output is None else f"delivers {brief(output)}"
        for v, output in answer.outputs.items()
    }
    (first, value), *others = answer.outputs.items()
    sender = min(answer.ids, key=answer.ids.__getitem__)
    if sender in answer.graph:
        sent = answer.inputs[sender]["value"]
        for v, output in answer.outputs.items():
            if output != sent:
                summary = f"the honest node {sender} sends {brief(sent)}, but node {v} {groups[v]}"
                return Verdict(False, f"not valid: {summary}", witness=[v, sender], groups=groups)
    for v, output in others:
        if output != value:
            broken = "no totality" if output is None or value is None else "no agreement"
            summary = f"{broken}: node {first} {groups[first]}, and node {v} {groups[v]}"
            return Verdict(False, summary, witness=[first, v], groups=groups)
    summary = f"each of {counted(len(groups), 'honest node')} {groups[first]}"
    return Verdict(True, summary, measures={"size": len(groups)}, groups=groups)


RELIABLE_BROADCAST = Problem(
    "reliable-broadcast",
    'The node with the id 0 broadcasts its node.input["value"], 0 or 1. Decide None until you '
    "deliver a value, and then that value. All honest nodes deliver the same value or none does, "
    "and the sender's if it is honest. Up to (n - 1) // 3 nodes may send anything.",
    check_reliable,
    relabel=single_value,
    inputs=draw_bits,
    model="clique",
    delay="1..10",
    graphs="complete:n={4..7}",
    faults={"byzantine": "(n-1)//3"},
)
