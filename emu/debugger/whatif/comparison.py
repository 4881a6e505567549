"""Comparing a what-if run with the run that it branched from."""

import collections
import heapq
import itertools
import math
from collections.abc import Iterator, Mapping
from operator import attrgetter, itemgetter
from typing import Any

from rich.text import Text

from emu.debugger.text import FAULT, MARGIN, QUIET, flowed, listed, plain, section
from emu.engine.errors import DeadlockError
from emu.support.text.formatting import brief, counted
from emu.trace.format import Packer
from emu.trace.read import Trace
from emu.trace.records import RecordedRound

_MOST_ROUNDS, _MOST_OUTPUT_ROWS = 3, 2

_Actions = dict[int, list[object]]
"""What each node did that can be seen from outside it."""


def comparison(before: Trace, now: Trace, width: int) -> Iterator[Text]:
    """Yield rows that say which nodes, outputs, costs and verdict differ between two runs."""
    yield from section("differ", _differing_nodes(now, first_differences(before, now)))
    old, new = (trace.ending.result if trace.ending else None for trace in (before, now))
    if old and new:
        yield from section(
            "outputs", _changed_output_rows(old["outputs"], new["outputs"], width - MARGIN)
        )
        yield from section("cost", [plain(", ".join(_cost_phrases(old, new)))])
    was, verdict = _verdict(before), _verdict(now)
    if was and was != verdict:
        yield from section("before", [was])
    if verdict:
        yield from section("still" if was == verdict else "now", [verdict])
    elif before.problem:
        unjudged = f"not judged: a stored trace does not load the problem {before.problem}"
        yield from section("now", [plain(unjudged, QUIET)])


def first_differences(before: Trace, now: Trace) -> dict[int, int]:
    """Map each node id to the first round in which the node acts differently in the two runs."""
    pack, firsts = Packer().pack_any, dict[int, int]()
    last = min(_last_comparable(before), _last_comparable(now))
    both = heapq.merge(_actions(before), _actions(now), key=itemgetter(0))
    for round, in_round in itertools.groupby(both, itemgetter(0)):
        if round > last or len(firsts) == now.network.n:
            break
        one, other, *_ = [*(actions for _, actions in in_round), {}]
        for v in sorted((one.keys() | other.keys()) - firsts.keys()):
            if pack(one.get(v)) != pack(other.get(v)):  # as bytes, 1 is not 1.0, and nan is nan
                firsts[v] = round
    return firsts


def _last_comparable(trace: Trace) -> float:
    """Return the last round that is recorded in full. An error or a kill cuts a run short."""
    error = trace.ending and trace.ending.error
    if trace.ending and (not error or error.kind == DeadlockError.__name__):
        return math.inf
    last = max((record.number for record in trace.rounds()), default=0)
    is_whole = error and error.round is not None and not trace.network.delays
    return last if is_whole else last - 1


def _actions(trace: Trace) -> Iterator[tuple[int, _Actions]]:
    """Yield each round with what every node sent, reported, showed, decided or returned in it."""
    state: dict[tuple[int, str], bytes] = {}
    pack = Packer().pack_any
    for round, records in itertools.groupby(trace.rounds(), attrgetter("number")):
        actions: _Actions = collections.defaultdict(list)
        for record in records:
            for sender, receivers, message, _, _ in record.parcels:
                actions[sender].append((receivers, message))
            for v, reports in record.reports.items():
                actions[v].append(("reports", reports))
            for v, name, value in _published_values(record):
                if state.get((v, name)) != (packed := pack(value)):
                    state[v, name] = packed
                    actions[v].append((name, packed))
        yield round, actions


def _published_values(record: RecordedRound) -> Iterator[tuple[int, str, object]]:
    for v, shown in record.shown.items():
        yield from ((v, f"shows {name}", value) for name, value in shown.items())
    yield from ((v, "decides", value) for v, value in record.decided.items())
    yield from ((v, "returns", value) for v, value in record.returned.items())
    yield from ((v, "crashes", True) for v in record.crashed)


def _differing_nodes(trace: Trace, firsts: Mapping[int, int]) -> Iterator[Text]:
    """Yield rows that say which nodes are the first to differ, and how many do in the end."""
    network = trace.network
    if not firsts:
        yield plain("no node sends, shows or returns anything else", QUIET)
    by_round = itertools.groupby(firsts, firsts.__getitem__)
    for round, nodes in itertools.islice(by_round, _MOST_ROUNDS):
        yield plain(f"from {network.clock} {round:,}: {listed([*map(network.name, nodes)], 8)}")
    if len({*firsts.values()}) > 1:
        yield plain(f"{len(firsts):,} of {counted(network.n, 'node')} in the end", QUIET)


def _changed_output_rows(old: Mapping[str, Any], new: Mapping[str, Any], width: int) -> list[Text]:
    changed = [
        plain(f"{label}: {brief(now)}").append(plain(f" (was {brief(old[label])})", QUIET))
        for label, now in new.items()
        if repr(now) != repr(old[label])
    ]
    rows = flowed(changed, width)
    if len(rows) > _MOST_OUTPUT_ROWS:
        return [*rows[: _MOST_OUTPUT_ROWS - 1], plain(f"and more, {len(changed):,} in all", QUIET)]
    return rows or [plain("the same", QUIET)]


def _cost_phrases(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for noun in ("round", "message"):
        was, now = old[f"{noun}s"], new[f"{noun}s"]
        yield counted(now, noun) + (f" (was {was:,})" if was != now else "")


def _verdict(trace: Trace) -> Text | None:
    """Format a run's error or verdict, or return None if it has neither."""
    end = trace.ending
    if end and end.error:
        return Text.assemble(("error: ", FAULT), plain(end.error.text.partition("\n")[0]))
    if end and end.result and (valid := end.result["valid"]) is not None:
        word = ("valid: ", "bold green") if valid else ("WRONG: ", FAULT)
        return Text.assemble(word, plain(end.result["verdict"]))
    return None
