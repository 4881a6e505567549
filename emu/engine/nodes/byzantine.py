"""A two-faced node: two copies of the honest code, of which each neighbour hears one.

Bano and others, "Twins: BFT Systems Made Robust".
"""

import contextlib
import random
from collections import ChainMap
from collections.abc import Mapping
from types import MappingProxyType

import attrs

from emu.engine.faults import links_of
from emu.engine.mail import NO_MAIL, Inbox
from emu.engine.models import Model
from emu.engine.nodes.backend import NodeBackend
from emu.engine.nodes.node import Node
from emu.engine.nodes.program import Program
from emu.engine.nodes.stepping import Stepper


def two_faced(program: Program, twin_input: Mapping[str, object]) -> Program:
    async def traitor(node: Node) -> None:
        port = node._port
        with contextlib.closing(_Twins(port, program, twin_input)) as twins:
            twins.hear(NO_MAIL)
            while twins.running:
                if port.asynchronous:
                    twins.hear(dict([await port.next_letter()]))
                else:
                    twins.hear(await port.end_round(twins.timeout_rounds))

    return traitor


class _Twins:
    def __init__(
        self, port: NodeBackend, program: Program, twin_input: Mapping[str, object]
    ) -> None:
        network = port.network
        other_input = {port.id: {**network.inputs.get(port.id, {}), **twin_input}}
        other = attrs.evolve(network, inputs=ChainMap(other_input, network.inputs))  # type: ignore[arg-type]
        self._port = port
        self._faces = [Stepper(each, port.id, port.wire, program) for each in (network, other)]
        for face in self._faces:
            face.asynchronous = port.asynchronous
        first, second = self._faces
        first.shown, port.guest_stack = port.shown, first.stack
        second.rng = random.Random(f"{network.seed}/{port.id}/twin")

    @property
    def running(self) -> list[Stepper]:
        return [face for face in self._faces if not (face.returned or face.error)]

    @property
    def timeout_rounds(self) -> int | None:
        alarms = [face.alarm for face in self.running if face.alarm is not None]
        return min(alarms) - self._port.round if alarms else None

    def hear(self, inbox: Inbox) -> None:
        """Both copies read all the mail. On each link, what one of them answers goes out."""
        port, n = self._port, self._port.network.n
        for face in self.running:
            if inbox or face.alarm == port.round:
                face.resume(port.round, MappingProxyType(inbox))
        port.stage = self._faces[0].stage
        for face in self._faces:
            for parcel in face.take_outbox():
                to = tuple(u for _, u in links_of(parcel, n) if self._face_to(u) is face)
                if to:
                    everyone = parcel[1] is None and len(to) == n - 1
                    port.outbox.append((port.id, None if everyone else to, *parcel[2:]))

    def close(self) -> None:
        for face in self._faces:
            face.close()

    def _face_to(self, listener: int) -> Stepper:
        """Without rounds, a listener keeps to one face. In the broadcast clique, all hear one."""
        port = self._port
        when = "" if port.asynchronous else port.round
        who = "" if port.network.model is Model.BROADCAST_CLIQUE else listener
        return random.Random(f"twins/{port.network.seed}/{port.id}/{when}/{who}").choice(
            self._faces
        )
