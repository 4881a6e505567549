"""The programs of Byzantine nodes: two copies of the honest code, or only forged messages.

Of two copies, each neighbour hears one. That method is from
Bano and others, "Twins: BFT Systems Made Robust".
"""

import contextlib
import random
from collections import ChainMap
from collections.abc import Mapping
from types import MappingProxyType
from typing import TypeAlias

import attrs

from emu.engine.faults import links_of
from emu.engine.mail import NO_MAIL, Inbox
from emu.engine.nodes.backend import NodeBackend
from emu.engine.nodes.node import Node
from emu.engine.nodes.program import Program
from emu.engine.nodes.stepping import Stepper

Twins: TypeAlias = tuple[Stepper, Stepper]


def two_faced(program: Program, twin_input: Mapping[str, object]) -> Program:
    """Return a traitor's program that runs `program` twice, once with the inputs `twin_input`."""

    async def traitor(node: Node) -> None:
        backend = node._backend
        twins = _create_twins(backend, program, twin_input)
        with contextlib.closing(twins[0]), contextlib.closing(twins[1]):
            _step(backend, twins, NO_MAIL)
            while running := _running(twins):
                alarms = [twin.alarm - backend.round for twin in running if twin.alarm is not None]
                timeout = min(alarms, default=None)
                if backend.asynchronous:
                    letter = await backend.next_letter(timeout)
                    _step(backend, twins, dict([letter] if letter else []))
                else:
                    _step(backend, twins, await backend.end_round(timeout))

    return traitor


async def idle(_node: Node) -> None:
    """Return at once, without sending anything."""


async def forger(node: Node) -> None:
    """Run a silent traitor, which sends only what is forged for it.

    Under delays those are the `forge` moves of the schedule, and in rounds the replacements.
    """
    backend = node._backend
    faults = backend.network.faults
    if backend.asynchronous:
        for move in faults.schedule:
            if move.action == "forge" and move.sender == backend.id:
                backend.post((move.node,), move.message)
        return
    forgeries = [each for each in faults.replacements if each.cut.sender == backend.id]
    while True:
        now = backend.round
        mail = {each.cut.receiver: each.message for each in forgeries if each.cut.holds_in(now)}
        for receiver, message in mail.items():
            backend.post((receiver,), message)
        cuts = [each.cut for each in forgeries if each.cut.last is None or each.cut.last > now]
        if not cuts:
            return
        await backend.end_round(max(1, min(cut.first for cut in cuts) - now))


def _create_twins(
    backend: NodeBackend, program: Program, twin_input: Mapping[str, object]
) -> Twins:
    network, v = backend.network, backend.id
    inputs = ChainMap({v: {**network.inputs.get(v, {}), **twin_input}}, network.inputs)  # type: ignore[arg-type]
    first = Stepper(network, v, backend.wire, program)
    second = Stepper(attrs.evolve(network, inputs=inputs), v, backend.wire, program)
    first.asynchronous = second.asynchronous = backend.asynchronous
    first.shown, backend.guest_stack = backend.shown, first.stack
    if not network.naming.hides_rng:
        second.rng = random.Random(f"{network.seed}/{v}/twin")
    return first, second


def _running(twins: Twins) -> list[Stepper]:
    return [twin for twin in twins if not (twin.returned or twin.error)]


def _step(backend: NodeBackend, twins: Twins, inbox: Inbox) -> None:
    """Give both twins all the mail, and send on each link what one of them answers."""
    for twin in _running(twins):
        if inbox or twin.alarm == backend.round:
            twin.resume(backend.round, MappingProxyType(inbox))
    backend.stage, n = twins[0].stage, backend.network.n
    for twin in twins:
        for parcel in twin.take_outbox():
            if to := tuple(u for _, u in links_of(parcel, n) if _heard(backend, twins, u) is twin):
                everyone = parcel[1] is None and len(to) == n - 1
                backend.outbox.append((backend.id, None if everyone else to, *parcel[2:]))


def _heard(backend: NodeBackend, twins: Twins, listener: int) -> Stepper:
    """Draw the twin that `listener` hears: anew in each round, or once if there are no rounds."""
    when = "" if backend.asynchronous else backend.round
    who = "" if backend.network.model.broadcast_only else listener
    return random.Random(f"twins/{backend.network.seed}/{backend.id}/{when}/{who}").choice(twins)
