"""Runs one node again on its recorded inboxes, and checks that it behaves as recorded."""

import contextlib
import io
import logging
import sys
import typing
from collections.abc import Iterator, Mapping, Sequence
from types import FrameType, MappingProxyType
from typing import Any, Self

from emu.engine.diagnostics.source_lines import protocol_frames
from emu.engine.mail import Parcel
from emu.engine.network import Network
from emu.engine.nodes.byzantine import idle
from emu.engine.nodes.program import Program, catching_missing_awaits
from emu.engine.nodes.stepping import Stepper
from emu.engine.wire import Message, Wire
from emu.jobs.declaration import Protocol
from emu.jobs.programs import programs
from emu.support.text.formatting import brief
from emu.trace.code import CodeUnavailable
from emu.trace.format import Packer
from emu.trace.mail import as_it_arrived
from emu.trace.records import Ending, Step


class Diverged(CodeUnavailable):
    """A replayed node did not do what it did in the run, although it got the same mail."""

    def __init__(self, label: object, round: int, difference: str, clock: str = "round") -> None:
        super().__init__(f"node {label}, {clock} {round}: replayed alone, {difference}")
        self.node, self.round, self.difference = label, round, difference


class PastRun(typing.Protocol):
    """What a replay needs of a `Trace`, besides the node's steps."""

    @property
    def network(self) -> Network: ...
    @property
    def params(self) -> Mapping[str, Any]: ...
    @property
    def ending(self) -> Ending | None: ...


class Replay:
    """Runs one node's code again, one recorded step for each call of `advance`."""

    def __init__(self, trace: PastRun, protocol: Protocol, node_id: int) -> None:
        network, self._packer = trace.network, Packer()
        self._missing = _missing_code(network, protocol, node_id)
        program: Program = idle
        if not self._missing:
            params = self._with_defaults(trace.params, protocol)
            program = programs(protocol, params, network)(node_id)
        self._stepper = Stepper(network, node_id, Wire(), program)
        self._decision: object = None
        self._edited = protocol.edited
        failure = trace.ending.error if trace.ending else None
        self._failed_round = failure.round if failure else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        with _without_output():
            self._stepper.close()

    def advance(self, step: Step, *, quiet: bool = True) -> None:
        """Run one step, and raise `Diverged` unless it goes as it was recorded."""
        stepper = self._stepper
        if self._missing:
            raise self._diverged(step.round, self._missing)
        if stepper.network.faults.has_crashed(stepper.id, step.round):
            return
        if stepper.alarm is not None and stepper.alarm < step.round:
            raise self._diverged(stepper.alarm, "it wakes in this round; in the run it slept on")
        inbox: dict[Any, Message] = {u: as_it_arrived(x) for u, x in step.inbox.items()}
        if step.requests:
            inbox[None] = step.requests[0]
        if not inbox and stepper.alarm != step.round:
            raise self._diverged(step.round, "it sleeps through this round; in the run it woke")
        output = _without_output() if quiet else contextlib.nullcontext()
        with output, catching_missing_awaits(lambda: stepper):
            stepper.resume(step.round, MappingProxyType(inbox))
        if difference := self._difference(step):
            raise self._diverged(step.round, difference)

    @property
    def returned(self) -> bool:
        return self._stepper.returned

    @property
    def output(self) -> object:
        return self._stepper.output

    @property
    def stack(self) -> list[tuple[FrameType, int]]:
        """The node's frames and their lines, outermost first, even after the node has ended.

        A synchroniser's frames come before those of its guest.
        """
        return protocol_frames(self._stepper.stack())

    def _with_defaults(self, recorded: Mapping[str, Any], protocol: Protocol) -> dict[str, Any]:
        """Take unchanged parameters from the code, since a trace loses types like tuple."""
        pack = self._packer.pack_any
        defaults = {p.name: p.default for p in protocol.parameters if p.name in recorded}
        return {**recorded, **{k: x for k, x in defaults.items() if pack(x) == pack(recorded[k])}}

    def _difference(self, step: Step) -> str | None:
        """Say how the step just run differs from the recorded one, or return None."""
        pack, sent = self._packer.pack, self._stepper.take_outbox()
        faults = self._stepper.network.faults
        may_fail = step.round == self._failed_round or self._stepper.id in faults.traitors
        if self._stepper.error and (step.returned or not may_fail):
            problem = getattr(self._stepper.error, "problem", self._stepper.error)
            return f"it fails, which it did not in the run: {problem}"
        if pack(_mail(sent)) != pack(_mail(step.outbox)):  # as bytes, 1 is not 1.0, and nan is nan
            return f"it sends {_describe(sent)}; in the run it sent {_describe(step.outbox)}"
        reports = self._stepper.take_reports()
        if self._stepper.id not in faults.traitors and pack(reports) != pack(step.reports):
            now, then = (", ".join(map(brief, x)) or "nothing" for x in (reports, step.reports))
            return f"it reports {now}; in the run it reported {then}"
        if step.crashed:  # at the end of this step, so nothing else of it was recorded
            return None
        if self.returned != step.returned:
            return "it returns; in the run it went on" if self.returned else "it does not return"
        if self.returned and self._packer.pack_any(self.output) != pack(step.output):
            now, then = brief(self.output), brief(step.output)
            return f"it returns {now}; in the run it returned {then}"
        decision = self._stepper.decision
        if not self.returned and bool(decision) != step.decided:
            return "it decides; in the run it had not" if decision else "it does not decide"
        if decision and not self.returned and decision is not self._decision:
            self._decision = decision  # compared only once, since the object may change later
            if self._packer.pack_any(decision[0]) != pack(step.output):
                now, then = brief(decision[0]), brief(step.output)
                return f"it decides {now}; in the run it decided {then}"
        return None

    def _diverged(self, round: int, difference: str) -> Diverged:
        network = self._stepper.network
        if self._edited:
            difference += " (the code has changed since this trace was recorded)"
        return Diverged(network.labels[self._stepper.id], round, difference, network.clock)


def _missing_code(network: Network, protocol: Protocol, node_id: int) -> str | None:
    """Say which code a replay of this node would need and lacks, or return None."""
    traitor = network.faults.traitors.get(node_id)
    if traitor and traitor.liar and node_id not in protocol.liars:
        return f"it would run {traitor.liar}, which a stored trace does not load"
    if network.synchronized and not protocol.synchronizer:
        return "it would need the code of its synchroniser"
    return None


@contextlib.contextmanager
def _without_output() -> Iterator[None]:
    """Suppress printing, logging and `breakpoint()`, which already happened in the real run."""
    before = sys.stdout, sys.stderr, sys.breakpointhook
    level = logging.root.manager.disable
    sys.stdout = sys.stderr = io.StringIO()
    sys.breakpointhook = lambda *_arguments, **_keywords: None
    logging.disable()
    try:
        yield
    finally:
        sys.stdout, sys.stderr, sys.breakpointhook = before
        logging.disable(level)


def _mail(parcels: Sequence[Parcel]) -> list[tuple[tuple[int, ...] | None, object]]:
    """Keep only the receivers and the message of each parcel."""
    return [(receivers, message) for _, receivers, message, _, _ in parcels]


def _describe(parcels: Sequence[Parcel]) -> str:
    """Say in a few words what these parcels send, and to whom."""
    said = [
        f"{brief(message)} to {'all' if to is None else f'ids {brief(list(to))}'}"
        for to, message in _mail(parcels)
    ]
    return ", ".join(said[:3]) + (", ..." if said[3:] else "") or "nothing"
