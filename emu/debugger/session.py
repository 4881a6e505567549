"""The debugger's current position in a run, and the ways of moving from it."""

import builtins
import difflib
import itertools
from collections.abc import Iterable
from typing import Any

import attrs

from emu.debugger.breakpoints import Breakpoints
from emu.debugger.expressions import Expression, Value
from emu.debugger.source import SourceIndex
from emu.debugger.timeline import Timeline
from emu.debugger.verdict import END, Evidence, moment_of
from emu.engine.errors import InputError
from emu.jobs.declaration import Protocol
from emu.support.text.suggestions import unknown
from emu.trace.code import CodeUnavailable
from emu.trace.read import Trace
from emu.trace.records import Step
from emu.trace.snapshot import Frame


@attrs.frozen
class Position:
    """A stop, identified so that it can also be found in a run with other faults."""

    node_id: int
    round: int
    nth: int
    """Which of the node's stops in that tick, from 0."""


class Session:
    """The current node, stop and frame. Each move returns a remark to print, which may be empty."""

    def __init__(self, trace: Trace, code: Protocol | CodeUnavailable, node_id: int) -> None:
        self.breakpoints = Breakpoints()
        self.timeline = Timeline(trace, code, node_id)
        self.evidence = Evidence(trace)
        self.index = 0
        self._selected: int | None = None
        """None until `up` or `down` leaves the frame that the stop opens in."""
        self._moment = 0, END
        """The round and the record that were asked for. A visit to a sleeping node keeps them."""

    @property
    def trace(self) -> Trace:
        return self.timeline.trace

    @property
    def source(self) -> SourceIndex | None:
        return self.timeline.source

    @property
    def clock(self) -> str:
        return self.trace.network.clock

    @property
    def step(self) -> Step:
        """The record of what the node received, sent and showed at the current stop."""
        return self.timeline[self.index]

    @property
    def name(self) -> str:
        return f"node {self.trace.network.name(self.timeline.node_id)}"

    @property
    def frames(self) -> list[Frame]:
        """The stack at this stop, outermost first. Raises an InputError if there is none."""
        if frames := self.timeline.frames(self.index):
            return frames
        reason = self.timeline.why_no_code(self.index) or "the node never started"
        raise InputError(f"no source or variables: {reason}.")

    @property
    def selected(self) -> int:
        return self.timeline.default_frame(self.index) if self._selected is None else self._selected

    @property
    def frame(self) -> Frame:
        return self.frames[self.selected]

    def evaluate(self, expression: Expression) -> Value:
        return self.timeline.evaluate(self.index, expression, self._selected)

    def names_here(self) -> dict[str, Any]:
        return self.timeline.names(self.index, self._selected)

    def check_names(self, expression: Expression) -> None:
        """Refuse an expression with a name that is not defined at any stop."""
        known = {*dir(builtins), *self.names_here(), *(self.source.names if self.source else ())}
        for name in expression.free_names():
            if name not in known:
                known |= self._names_shown_anywhere()
            if name in known:
                continue
            if reason := self.timeline.why_no_code(self.index):
                raise InputError(f"no node shows {name!r}, and there are no variables: {reason}.")
            raise unknown(
                "name", name, difflib.get_close_matches(name, known) or self._names_in_scope()
            )

    def stages(self) -> list[str]:
        """List the names of the run's stages."""
        end = self.trace.ending
        charged = end.result["stages"] if end and end.result else ()
        return sorted({*charged, *self.timeline.stages()})

    def select_outer_frame(self, count: int) -> None:
        """Select a frame further out, or further in if `count` is negative."""
        selected = max(0, min(self.selected - count, len(self.frames) - 1))
        if count and selected == self.selected:
            raise InputError(f"this is the {'outermost' if count > 0 else 'innermost'} frame.")
        self._selected = selected

    def move(self, count: int) -> str:
        """Go `count` stops forward, or back if `count` is negative."""
        index = self.timeline.nearest(self.index + count)
        remark = "" if index == self.index + count else self._end_remark(forward=count > 0)
        if count and index == self.index:
            raise InputError(remark)
        self._stop_at(index)
        return remark

    def go_to(self, round: int, node_id: int | None = None, record: int = END) -> str:
        """Go to a node's latest stop at or before a round and, within a tick, a record."""
        timeline = self.timeline
        if node_id is not None and node_id != timeline.node_id:
            timeline = Timeline(self.trace, timeline.code, node_id)
        self._stop_at(timeline.index_at(round, record), timeline)
        self._moment = round, record
        if self.step.round == round:
            return ""
        if not self.timeline.has(self.index + 1):
            return self._end_remark(forward=True)
        when = f"{self.clock} {round:,}"
        if self.timeline[self.index + 1].round == round:
            return f"{self.name} gets its first mail of {when} only after this."
        idles = "gets no mail in" if self.trace.network.delays else "sleeps through"
        return f"{self.name} {idles} {when}; this is its stop before that."

    def visit(self, node_id: int) -> str:
        """Go to another node at the same moment."""
        round, record = self._moment
        return self.go_to(round, node_id, record)

    def go_to_event(self, number: int) -> str:
        """Go to the stop of a request or a report, counting the run's events from 1."""
        history = self.trace.history()
        if not 1 <= number <= len(history):
            raise InputError(f"there is no event {number}. `events all` lists them.")
        node_id, round, record = moment_of(self.trace, history[number - 1])
        return self.go_to(round, node_id, record)

    def switch(self, trace: Trace, code: Protocol | CodeUnavailable, place: Position) -> str:
        """Go to a place in another run of the same network."""
        timeline = Timeline(trace, code, place.node_id)
        stops = timeline.stops_in(place.round)[: place.nth + 1]
        self._stop_at(stops[-1] if stops else 0, timeline)
        self.evidence = Evidence(trace)
        return "" if stops else self.go_to(place.round)

    @property
    def position(self) -> Position:
        round = self.step.round
        nth = self.index - self.timeline.stops_in(round).start
        return Position(self.timeline.node_id, round, nth)

    def sender(self, label: str) -> int:
        """Return the id for a label. An empty label means the sender of the only message."""
        if label:
            return self.trace.id_of(label)
        if self.step.requests or self.step.timed_out:
            cause = "a request from its user" if self.step.requests else "its timeout"
            raise InputError(
                f"no message arrived at this stop. {cause.capitalize()} woke the node."
            )
        if len(inbox := self.step.inbox) != 1:
            raise InputError(f"the inbox has {len(inbox):,} messages. Name a sender.")
        return min(inbox)

    def when_sent(self, sender: int) -> tuple[int, int]:
        """Return the round and the record in which `sender` sent its message for this inbox."""
        step = self.step
        if step.delivery and step.delivery.sender == sender:
            return step.delivery.sent, step.delivery.origin
        if sender in step.inbox or (sender, self.timeline.node_id) in step.lost:
            return step.round - 1, END
        raise InputError(
            f"{self.name} has no message from node {self.trace.network.name(sender)} in "
            f"{self.clock} {step.round:,}. `inbox` lists the senders."
        )

    def follow(self, sender: int) -> str:
        """Go to where `sender` sent its message for this inbox, even if that was lost."""
        reading = f"for {self.name} to read in {self.clock} {self.step.round:,}"
        round, record = self.when_sent(sender)
        self.go_to(round, sender, record)
        return f"{self.name} sends it here, {reading}."

    def run_forward(self) -> str:
        """Go to the next stop that hits a breakpoint, or else to the last stop."""
        ahead = itertools.takewhile(self.timeline.has, itertools.count(self.index + 1))
        for index in ahead:
            if numbers := self.breakpoints.hits(self.timeline, index):
                return self._stop_at_hit(index, numbers)
        return self._go_to_end(forward=True)

    def run_back(self) -> str:
        """Go to the previous stop that hits a breakpoint, or else to the first stop."""
        hits = [(index, self.breakpoints.hits(self.timeline, index)) for index in range(self.index)]
        for index, numbers in reversed(hits):
            if numbers:
                return self._stop_at_hit(index, numbers)
        return self._go_to_end(forward=False)

    def close(self) -> None:
        self.timeline.close()

    def _names_shown_anywhere(self) -> set[str]:
        states = (state for round in self.trace.rounds() for state in round.shown.values())
        return {name for state in states for name in state}

    def _names_in_scope(self) -> list[str]:
        variables = self.frame.variables if self.timeline.frames(self.index) else ()
        return [*variables, *self.step.shown, *self.timeline.added_names(self.index)]

    def _stop_at_hit(self, index: int, numbers: Iterable[int]) -> str:
        self._stop_at(index)
        return "; ".join(f"hit #{n}, {self.breakpoints.numbered[n]}" for n in numbers)

    def _go_to_end(self, *, forward: bool) -> str:
        remark = self.move(END if forward else -END)
        return f"nothing was hit; {remark}" if self.breakpoints.numbered else remark

    def _end_remark(self, *, forward: bool) -> str:
        return f"this is the {'last' if forward else 'first'} stop of {self.name}."

    def _stop_at(self, index: int, timeline: Timeline | None = None) -> None:
        """Move to the stop `index`, in `timeline` if that is given.

        Callers find the stop before they call this, so Ctrl-C during their search changes nothing.
        """
        if timeline is not None and timeline is not self.timeline:
            self.timeline.close()
            self.timeline = timeline
        step = self.timeline[index]
        self.index, self._selected, self._moment = index, None, (step.round, step.index)
