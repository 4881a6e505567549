"""Breakpoints and watches, and deciding which of them a stop hits."""

import itertools
import traceback
from collections.abc import Iterator
from types import FrameType
from typing import Any, TypeAlias

import attrs

from emu.debugger.expressions import Expression, names_at
from emu.debugger.timeline import Timeline
from emu.engine.diagnostics.source_lines import protocol_frames
from emu.engine.errors import InputError, Place


@attrs.frozen
class AtLine:
    """A breakpoint that is hit by each stop whose round runs a given line."""

    place: Place
    condition: Expression | None = None

    def __str__(self) -> str:
        return f"break {self.place}" + (f" if {self.condition.text}" if self.condition else "")


@attrs.frozen
class AtStage:
    """A breakpoint that is hit by each round that enters a stage."""

    name: str

    def __str__(self) -> str:
        return f"break stage {self.name}"

    def covers(self, stage: str) -> bool:
        """Return whether `stage`, a path such as "a / b", lies within this breakpoint's stage."""
        return f" / {self.name} / " in f" / {stage} / "


@attrs.frozen
class When:
    """A breakpoint that is hit at each stop where a condition is true."""

    condition: Expression

    def __str__(self) -> str:
        return f"break if {self.condition.text}"


@attrs.frozen
class Watch:
    """An expression that is shown at each stop, and is hit when its value changes."""

    expression: Expression

    def __str__(self) -> str:
        return f"watch {self.expression.text}"


Breakpoint: TypeAlias = AtLine | AtStage | When | Watch


class Breakpoints:
    """The session's numbered breakpoints, which apply to whichever node is being viewed."""

    def __init__(self) -> None:
        self.numbered: dict[int, Breakpoint] = {}
        self._numbers = itertools.count(1)

    def add(self, point: Breakpoint) -> int:
        self.numbered[number := next(self._numbers)] = point
        return number

    def remove(self, number: int) -> None:
        if not self.numbered.pop(number, None):
            raise InputError(f"there is no number {number}. `break` lists them.")

    @property
    def watched(self) -> list[Expression]:
        return [point.expression for point in self.numbered.values() if isinstance(point, Watch)]

    def hits(self, timeline: Timeline, index: int) -> list[int]:
        """Return the numbers of the breakpoints that a stop hits.

        Asking about the stops in rising order takes only one replay.
        """
        before = {each: timeline.value(index - 1, each) for each in self.watched if index}
        passed = self._lines_passed(timeline, index)

        def is_hit(point: Breakpoint) -> bool:
            match point:
                case AtLine():
                    return point in passed
                case AtStage():
                    was_in = index and point.covers(timeline.stage(index - 1))
                    return not was_in and any(map(point.covers, timeline.stages_at(index)))
                case When(condition):
                    return timeline.value(index, condition).true
                case Watch(expression):
                    now = timeline.value(index, expression)
                    return not now.failed and now != before.get(expression)

        return [number for number, point in self.numbered.items() if is_hit(point)]

    def _lines_passed(self, timeline: Timeline, index: int) -> set[AtLine]:
        """Replay a stop's round under a tracer, and return the line breakpoints that it hits."""
        points = [point for point in self.numbered.values() if isinstance(point, AtLine)]
        files = {point.place.file for point in points}
        passed: set[AtLine] = set()
        state_is_dirty = False

        def holds(condition: Expression, frame: FrameType) -> bool:
            nonlocal state_is_dirty
            frames = [*_calling_protocol_frames(frame), frame]
            names = names_at(frames, -1, timeline.added_names(index), timeline[index].shown)
            value, dirties = condition.evaluate(names)
            state_is_dirty |= dirties
            return value.true

        def tracer(frame: FrameType, event: str, _argument: Any) -> Any:
            if frame.f_code.co_filename not in files:
                return None
            if event == "line":
                here = Place(frame.f_code.co_filename, frame.f_lineno)
                for point in points:
                    if point.place == here and (
                        not point.condition or holds(point.condition, frame)
                    ):
                        passed.add(point)
            return tracer

        if points:
            timeline.run_traced(index, tracer)
        if state_is_dirty:
            timeline.close()
        return passed


def _calling_protocol_frames(frame: FrameType) -> Iterator[FrameType]:
    stack = reversed(list(traceback.walk_stack(frame.f_back)))
    return (caller for caller, _ in protocol_frames(stack))
