"""Replaying one node alone. It is a pure function of its start and its inboxes."""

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
from emu.engine.nodes.node import Node
from emu.engine.nodes.program import Program, catching_missing_awaits
from emu.engine.nodes.stepping import Stepper
from emu.engine.wire import Wire
from emu.jobs.declaration import Protocol
from emu.jobs.programs import programs
from emu.support.text.formatting import brief
from emu.trace.code import CodeUnavailable
from emu.trace.format import Packer
from emu.trace.named import as_it_arrived
from emu.trace.records import Ending, Step


class Diverged(CodeUnavailable):
    """Alone, with the same start and the same mail, a node did not do what it did in the run."""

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
    """Feed it the node's steps in order. After each, it stands where that round ended."""

    def __init__(self, trace: PastRun, protocol: Protocol, node_id: int) -> None:
        network, self._packer = trace.network, Packer()
        self._missing = _missing_code(network, protocol, node_id)
        program: Program = _nothing
        if not self._missing:
            params = self._with_defaults(trace.params, protocol)
            program = programs(protocol, params, network)(node_id)
        self._port = Stepper(network, node_id, Wire(), program)
        self._decision: object = None
        self._edited = protocol.edited
        failure = trace.ending.error if trace.ending else None
        self._failed_round = failure.round if failure else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        with _hushed():
            self._port.close()

    def advance(self, step: Step, *, quiet: bool = True) -> None:
        """Run one step, and raise `Diverged` unless it goes as it was recorded."""
        port = self._port
        if self._missing:
            raise self._diverged(step.round, self._missing)
        if port.network.faults.crashes.get(port.id) == step.round:
            return
        if port.alarm is not None and port.alarm < step.round:
            raise self._diverged(port.alarm, "it wakes in this round; in the run it slept on")
        if not step.inbox and port.alarm != step.round:
            raise self._diverged(step.round, "it sleeps through this round; in the run it woke")
        inbox = {sender: as_it_arrived(message) for sender, message in step.inbox.items()}
        hush = _hushed() if quiet else contextlib.nullcontext()
        with hush, catching_missing_awaits(lambda: port):
            port.resume(step.round, MappingProxyType(inbox))
        if difference := self._difference(step):
            raise self._diverged(step.round, difference)

    @property
    def returned(self) -> bool:
        return self._port.returned

    @property
    def output(self) -> object:
        return self._port.output

    @property
    def stack(self) -> list[tuple[FrameType, int]]:
        """The protocol's frames and their lines, outermost first, also after it has ended.

        A synchroniser's frames come before those of its guest.
        """
        return protocol_frames(self._port.stack())

    def _with_defaults(self, recorded: Mapping[str, Any], protocol: Protocol) -> dict[str, Any]:
        """A trace keeps a tuple as a list and a Fraction as text. A default is still to be had."""
        pack = self._packer.pack_any
        defaults = {p.name: p.default for p in protocol.parameters if p.name in recorded}
        return {**recorded, **{k: x for k, x in defaults.items() if pack(x) == pack(recorded[k])}}

    def _difference(self, step: Step) -> str | None:
        pack, sent, faults = self._packer.pack, self._port.take_outbox(), self._port.network.faults
        may_fail = step.round == self._failed_round or self._port.id in faults.traitors
        if self._port.error and (step.returned or not may_fail):
            problem = getattr(self._port.error, "problem", self._port.error)
            return f"it fails, which it did not in the run: {problem}"
        if pack(_mail(sent)) != pack(_mail(step.outbox)):  # as bytes, 1 is not 1.0, and nan is nan
            return f"it sends {_describe(sent)}; in the run it sent {_describe(step.outbox)}"
        if step.crashed:  # at the end of this step, so nothing else of it was recorded
            return None
        if self.returned != step.returned:
            return "it returns; in the run it went on" if self.returned else "it does not return"
        if self.returned and self._packer.pack_any(self.output) != pack(step.output):
            now, then = brief(self.output), brief(step.output)
            return f"it returns {now}; in the run it returned {then}"
        decision = self._port.decision
        if not self.returned and bool(decision) != step.decided:
            return "it decides; in the run it had not" if decision else "it does not decide"
        if decision and not self.returned and self._decides_anew(decision, step):
            return f"it decides {brief(decision[0])}; in the run it decided {brief(step.output)}"
        return None

    def _decides_anew(self, decision: tuple[object], step: Step) -> bool:
        """Each decision is compared once, when it is made: the object may change afterwards."""
        is_new, self._decision = decision is not self._decision, decision
        return is_new and self._packer.pack_any(decision[0]) != self._packer.pack(step.output)

    def _diverged(self, round: int, difference: str) -> Diverged:
        network = self._port.network
        if self._edited:
            difference += " (the code has changed since this trace was recorded)"
        return Diverged(network.labels[self._port.id], round, difference, network.clock)


def _missing_code(network: Network, protocol: Protocol, node_id: int) -> str | None:
    traitor = network.faults.traitors.get(node_id)
    if traitor and traitor.liar and node_id not in protocol.liars:
        return f"it would run {traitor.liar}, which a stored trace does not load"
    if network.synchronized and not protocol.synchronizer:
        return "it would need the code of its synchroniser"
    return None


async def _nothing(_node: Node) -> None:
    """Stands in for code that is missing."""


@contextlib.contextmanager
def _hushed() -> Iterator[None]:
    """What a protocol prints or logs, and its `breakpoint()`, had their turn in the run."""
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
    return [(receivers, message) for _, receivers, message, _, _ in parcels]


def _describe(parcels: Sequence[Parcel]) -> str:
    said = [
        f"{brief(message)} to {'all' if to is None else f'ids {brief(list(to))}'}"
        for to, message in _mail(parcels)
    ]
    return ", ".join(said[:3]) + (", ..." if said[3:] else "") or "nothing"
