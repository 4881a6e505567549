"""Finding the stop at which a run went wrong, and the events that its verdict points at."""

import functools
from typing import NamedTuple

from emu.engine.history import Event
from emu.inspection.verdict import marked_events
from emu.trace.format import Packer
from emu.trace.read import Trace

END = 2**62
"""Later than any stop, round or record."""


class NodeAtTime(NamedTuple):
    """A node at some time, given as a round or tick and, within a tick, a record of the trace."""

    node_id: int
    round: int
    record: int = END


def moment_of(trace: Trace, event: Event) -> NodeAtTime:
    return NodeAtTime(trace.labels.index(event.node), event.time, event.step)


class Evidence:
    """What a trace says about why its run failed. Each part is read when it is first needed."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace

    @functools.cached_property
    def events(self) -> list[Event]:
        """The requests and reports that the verdict points at, in the order of the run."""
        return sorted(marked_events(self._trace), key=lambda event: event.index)

    @functools.cached_property
    def decisive(self) -> NodeAtTime | None:
        """The moment that best shows what went wrong, or None if nothing did."""
        trace, end = self._trace, self._trace.ending
        if end and end.error and end.error.node is not None:
            return NodeAtTime(end.error.node, end.error.round or 0)
        if not (end and end.result and end.result["valid"] is False):
            return None
        if self.events:
            return moment_of(trace, self.events[-1])
        if trace.network.delays and (decision := self._last_decision()):
            return decision
        if not end.witness and (schedule := trace.network.faults.schedule):
            return NodeAtTime(schedule[-1].node, len(schedule))
        return NodeAtTime(next(iter(end.witness), 0), end.result[f"{trace.network.clock}s"])

    def stop_within(self, node_id: int, round: int) -> NodeAtTime:
        """Return the decisive stop if it is in this tick of this node, or else the tick's end."""
        decisive = self.decisive if self._trace.network.delays else None
        if decisive and (decisive.node_id, decisive.round) == (node_id, round):
            return decisive
        return NodeAtTime(node_id, round)

    def _last_decision(self) -> NodeAtTime | None:
        """Return the last step that changes the output of a witness, or of any honest node.

        Without rounds, a node may read mail for a long time after the step that made it wrong.
        """
        trace, pack = self._trace, Packer().pack_any
        honest = set(range(trace.network.n)) - trace.network.faults.traitors.keys()
        witness = honest & set(trace.ending.witness if trace.ending else ())
        outputs: dict[int, bytes] = {}
        moment = None
        for v, step in trace.steps_of(witness or honest):
            if (step.decided or step.returned) and outputs.get(v) != (output := pack(step.output)):
                outputs[v], moment = output, NodeAtTime(v, step.round, step.index)
        return moment
