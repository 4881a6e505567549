"""Steps an asynchronous node and its user (the code that sends it requests) in a search."""

from typing import NamedTuple

from emu.engine.errors import EmuError
from emu.engine.faults import links_of
from emu.engine.history import step_events
from emu.engine.mail import NO_MAIL, Letter
from emu.engine.network import Network
from emu.engine.nodes.backend import GuestLog
from emu.engine.nodes.program import Program
from emu.engine.nodes.stepping import Stepper
from emu.engine.nodes.user import UserProgram, UserStepper
from emu.engine.wire import Message, Wire

_WIRE = Wire()  # it keeps no state between messages


class Effects(NamedTuple):
    """What a node and its user did in one step, and how the node stands after it."""

    mail: tuple[tuple[int, Message, int], ...]
    """(receiver, message, bits) for each message, in the order of sending."""
    requests: tuple[Message, ...]
    """The requests that the user has newly sent to the node."""
    events: tuple[tuple[str, Message], ...]
    """(kind, value) for the request that the node received, and for each of its reports."""
    timeout: int | None
    """The timeout with which the node now waits, if it has one."""
    returned: bool
    decision: tuple[object] | None
    """The node's output in a tuple, once it has decided or returned."""
    error: EmuError | None


class DirectNode:
    """A node together with its user. The pair is a pure function of the letters that it gets."""

    def __init__(
        self,
        network: Network,
        node_id: int,
        program: Program,
        user: UserProgram | None = None,
        *,
        log_guest: bool = False,
    ) -> None:
        self.backend = Stepper(network, node_id, _WIRE, program)
        self.backend.guest_log = GuestLog() if log_guest else None
        self._is_honest = node_id not in network.faults.traitors
        self._user = UserStepper(user, network, node_id) if user and self._is_honest else None

    def step(self, letter: Letter | None = None) -> Effects:
        """Give the node a message or a request. Without one, start it, or let its timeout pass."""
        backend = self.backend
        if letter:
            backend.resume(backend.round, {letter[0]: letter[1]})
        else:
            assert backend.alarm is not None, "the node waits without a timeout"
            backend.resume(backend.alarm, NO_MAIL)
        mail = [
            (receiver, parcel[2], parcel[3])
            for parcel in backend.take_outbox()
            for _, receiver in links_of(parcel, backend.network.n)
        ]
        received = letter[1:] if letter and letter[0] is None else ()
        reports = backend.take_reports()
        return Effects(
            tuple(mail),
            tuple(self._user.hear(reports)) if self._user and not backend.error else (),
            tuple(step_events(received, reports)) if self._is_honest else (),
            None if backend.alarm is None else backend.alarm - backend.round,
            backend.returned,
            (backend.output,) if backend.returned else backend.decision,
            backend.error,
        )

    def close(self) -> None:
        self.backend.close()
