"""Draws the space-time diagram: a line for each node, a dot for a step, an arrow for a message."""

import collections
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from emu.viewer.figures.canvas import CAPTION_SIZE, WIDTH, Canvas, Pen, direction, text_size
from emu.viewer.figures.messages import (
    LOST,
    MARK,
    PENS,
    by_link,
    event_caption,
    mail_entries,
    verdict_remarks,
)
from emu.viewer.page_data.colouring import look_at
from emu.viewer.palette import ALARM, EDGE, INK, MUTED, SENT
from emu.viewer.values import cut

_MOST_ROWS, _MOST_COLUMNS = 34, 200
_LEAST_ROW, _MOST_ROW, _USUAL_HEIGHT = 13, 76, 300
_LEAST_ROUND, _LEAST_WAVE = 24, 12  # the widths of a column, in rounds and under delays
_MOST_ARROWS_IN_A_ROUND = 160
_TOP = 22


def draw_space_time(run: Mapping[str, Any], *, all_rounds: bool = False) -> str:
    """Return an SVG picture of the rounds that fit in one column, up to the page's opening round.

    The picture grows wider to hold the events that the verdict names or, with `all_rounds`, all
    the rounds of the page.
    """
    diagram = _Diagram(run, all_rounds)
    diagram.draw_axes()
    diagram.draw_mail()
    diagram.draw_steps()
    remarks = [*diagram.remarks()]
    if missing := diagram.draw_events():
        remarks.append(f"The values of {missing} of the events had no room.")
    return diagram.canvas.finish([" ".join(remarks), *verdict_remarks(run)])


def _drawn_indices(run: Mapping[str, Any], fitting: int) -> range:
    """Choose `fitting` rounds that hold the opening round, or more to hold all marked events."""
    last = run["opening"]["index"]
    earliest_mark = min((event["index"] for event in run["ending"]["events"]), default=last)
    count = min(max(fitting, last + 1 - earliest_mark), _MOST_COLUMNS)
    first = max(last + 1 - count, 0)
    return range(first, min(first + count, len(run["rounds"])))


class _Diagram:
    """A canvas with a row for each drawn node, and a column for each drawn round or wave."""

    def __init__(self, run: Mapping[str, Any], all_rounds: bool) -> None:
        self._run = run
        nearest = set(run["nearest"][:_MOST_ROWS])
        self._names = {v: cut(run["labels"][v], 12) for v in run["nodes"] if v in nearest}
        if "ids" in run:
            self._names = {v: f"{name} (id {run['ids'][v]})" for v, name in self._names.items()}
        self._left = 10 + max(text_size(x).real for x in (run["unit"], *self._names.values()))

        least = _LEAST_WAVE if run["asynchronous"] else _LEAST_ROUND
        fitting = _MOST_COLUMNS if all_rounds else int((WIDTH - self._left) / least)
        self._indices = _drawn_indices(run, fitting)
        self._column = max((WIDTH - self._left) / len(self._indices), least)
        row = min(max(_USUAL_HEIGHT / len(self._names), _LEAST_ROW), _MOST_ROW)
        self._rows = {v: _TOP + (i + 0.5) * row for i, v in enumerate(self._names)}
        self._radius = min(0.33 * min(row, self._column), 6)
        width = self._left + self._column * len(self._indices)
        title = f"The space-time diagram of {run['protocol']}"
        self.canvas = Canvas(title, width, _TOP + row * len(self._rows) + 4)

    def remarks(self) -> Iterator[str]:
        """Yield sentences that say what the diagram leaves out, and what its colours mean."""
        run = self._run
        start, stop = (run["rounds"][self._indices[end]]["number"] for end in (0, -1))
        drawn, total = len(self._indices), run["lastIndex"] - run["firstIndex"] + 1
        if drawn < total:  # under delays, the diagram can end within the last tick
            waves = f", with {drawn} of the {total:,} waves" if run["asynchronous"] else ""
            yield f"{run['unit'].title()}s {start} to {stop} of {run['lastRound']}{waves}."
        if guess := run["automatic"]["guess"]:
            yield f"Dots are coloured by {cut(guess['name'], 24)}."
        if len(self._rows) < len(run["labels"]):
            yield f"{len(self._rows)} of the {len(run['labels']):,} nodes are drawn."

    def draw_axes(self) -> None:
        """Write the rounds' numbers and the nodes' names, and draw each node's line."""
        run, canvas = self._run, self.canvas
        self._write_name(run["unit"], 9, MUTED)
        numbers = {run["rounds"][i]["number"]: i for i in reversed(self._indices)}
        for number, index in sorted(numbers.items()):
            canvas.caption(f"{number} ", [complex(self._column_x(index), 9)], fill=MUTED)
        lines = []
        for v, y in self._rows.items():
            self._write_name(self._names[v], y, ALARM if v in run["traitors"] else INK)
            crash = run["crashed"].get(v, {"index": self._indices.stop})
            last_step = run["returned"].get(v, crash["index"])
            stop = self._within_columns(self._column_x(last_step))
            lines.append((complex(self._left, y), complex(stop, y)))
        canvas.lines(Pen("", EDGE, 1), lines)

    def draw_mail(self) -> None:
        """Draw the messages as arrows, or as a ring around each sender if a round has too many."""
        entries = mail_entries(self._run, self._indices[0], self._indices[-1])
        sent_here = (entry for entry in entries if entry.sender in self._rows)
        messages = [each for entry in sent_here for each in by_link(self._run, entry, self._rows)]
        counts = collections.Counter(each.entry.sent for each in messages)
        arrows, senders = collections.defaultdict(list), {}
        for each in messages:
            entry = each.entry
            start = self._place_of_step(entry.sender, entry.sent)
            end = self._place_of_step(each.receiver, entry.due)
            if counts[entry.sent] > _MOST_ARROWS_IN_A_ROUND:
                senders[start] = entry.sent in self._indices
            else:
                tip = end - self._radius * direction(start, end)
                arrows[each.pen].append((start, (start + end) / 2 if each.pen is LOST else tip))
        thinner = min(1, 4 / max(counts.values(), default=1) ** 0.5 + 0.2)
        for pen in PENS:
            inside = ((self._clipped(a, b), self._clipped(b, a)) for a, b in arrows[pen])
            scaled = attrs.evolve(pen, width=thinner * pen.width, head=max(thinner, 0.6) * pen.head)
            self.canvas.lines(scaled, [(a, b) for a, b in inside if a.real < b.real])
        rings = [centre for centre, is_inside in senders.items() if is_inside]
        self.canvas.rings(Pen("sends to many", SENT, 1), rings, 1.55 * self._radius)

    def draw_steps(self) -> None:
        """Draw a dot for each step, in the look that its node had at the end of that step."""
        for index in self._indices:
            for v in self._run["rounds"][index]["ran"]:
                if v in self._rows:
                    centre = self._place_of_step(v, index)
                    self.canvas.shape(look_at(self._run, v, index), centre, self._radius)
                    self.canvas.reserve(centre, (2 + 2j) * self._radius)

    def draw_events(self) -> int:
        """Draw requests and timeouts above their steps and reports below, and then their values.

        Return the number of values that had no room.
        """
        placed, size = [], max(self._radius, 4.5)
        for index in self._indices:
            stacked: collections.Counter[tuple[int, bool]] = collections.Counter()
            for event in self._run["rounds"][index]["events"]:
                if (v := event["node"]) in self._rows:
                    is_report = event["kind"] == "report"
                    outward = 1j if is_report else -1j
                    distance = self._radius + size * (1.3 + 2 * stacked[v, is_report])
                    centre = self._place_of_step(v, index) + outward * distance
                    stacked[v, is_report] += 1
                    self.canvas.event(event["kind"], centre, size)
                    self.canvas.rings(MARK, [centre] if "mark" in event else [], 1.5 * size)
                    placed.append((event, centre, outward))
        missing = 0
        for event, centre, outward in sorted(placed, key=lambda each: "mark" not in each[0]):
            text, style = event_caption(event)
            aside = text_size(text).real / 2
            spots = [centre + 14 * outward + x * max(aside - 6, 0) for x in (0, 1, -1)]
            spots += [centre + x * (aside + 8) + 2 * outward for x in (1, -1)]
            missing += bool(text) and not self.canvas.caption(text, spots, **style)
        return missing

    def _write_name(self, text: str, y: float, colour: str) -> None:
        place = complex(self._left - 5, y)
        self.canvas.text(text, place, CAPTION_SIZE, text_anchor="end", fill=colour)
        self.canvas.reserve(complex(self._left / 2 - 3, y), complex(self._left, CAPTION_SIZE))

    def _column_x(self, index: int) -> float:
        return self._left + (index - self._indices.start + 0.5) * self._column

    def _place_of_step(self, v: int, index: int) -> complex:
        return complex(self._column_x(index), self._rows[v])

    def _within_columns(self, x: float) -> float:
        return min(max(x, self._left), self.canvas.width)

    def _clipped(self, point: complex, other: complex) -> complex:
        """Move the end of an arrow towards its other end, until it lies within the columns."""
        x = self._within_columns(point.real)
        if x == point.real or point.real == other.real:
            return point
        return point + (other - point) * (x - point.real) / (other.real - point.real)
