"""Chooses as many of a run's nodes, rounds and replays as a browser can play."""

import bisect
import collections
import itertools
from collections.abc import Hashable, Iterator, Sequence, Sized

import attrs

from emu.engine.errors import InputError
from emu.engine.history import Event
from emu.engine.mail import Parcel
from emu.engine.network import Network
from emu.inspection.verdict import culprits, marked_events
from emu.trace.read import Trace
from emu.trace.records import RecordedRound

MOST_NODES, MOST_EDGES = 2_000, 20_000
MOST_ITEMS = 600_000
"""An item is a message, a shown value or a node that ran. Each takes a few bytes of page."""
MOST_STEPS = 60_000  # replayed, over all nodes

_ITEMS_PER_ROUND = 20  # so that nearly empty rounds cannot crowd the timeline without end


@attrs.frozen
class ViewOptions:
    """The nodes and rounds that the user asked to see."""

    nodes: Sequence[Hashable] = ()
    round: int | None = None
    rounds: range | None = None
    at_end: bool = False
    """Whether to open at the last round, and not the first, when no `round` is given."""


@attrs.frozen
class Excerpt:
    """The part of a run that a page holds."""

    focus: Sequence[int]
    """The nodes that were asked for, or else those at fault. The page opens at the first."""
    nodes: Sequence[int]
    """The nodes that are drawn, the nearest to the focus first."""
    replayed: Sequence[int]
    rounds: range
    """The positions in the trace of the page's rounds. Under delays, a tick can have several."""
    opening: int
    """The position at which the page opens."""
    last: int
    """The last position of the whole run."""
    crowded: frozenset[int]
    """The positions of the rounds that have so much mail that only the first node's is kept."""
    last_number: int
    """The number of the run's last round or tick."""
    marked: Sequence[Event]
    """The events at which the verdict points."""
    notes: Sequence[str]
    """What is left out, and how to choose."""

    def index(self, position: int) -> int:
        """Convert a position in the trace to an index into the page's rounds."""
        return position - self.rounds.start


def choose_excerpt(trace: Trace, asked: ViewOptions) -> Excerpt:
    """Choose the nodes, rounds and replays of a page, near those that the user asked for."""
    network = trace.network
    focus = list(dict.fromkeys(map(trace.id_of, asked.nodes))) or culprits(trace)
    nodes = _nearest_nodes(network, focus)
    drawn = set(nodes)
    numbers, sizes = [], []
    steps: collections.Counter[int] = collections.Counter()
    for round in trace.rounds():
        numbers.append(round.number)
        sizes.append(_size(round, drawn))
        steps.update(round.ran)
    if not sizes:
        raise InputError(f"{trace.path} holds no whole round, so there is nothing to see.")

    wanted = _wanted_rounds(numbers, asked, network.clock)
    marked = marked_events(trace)
    opening = _opening_round(trace, asked, numbers, wanted, marked)
    most_per_round = MOST_ITEMS // 3
    rounds = _window(wanted, [min(size, most_per_round) for size in sizes], opening)
    crowded = frozenset(r for r in rounds if sizes[r] > most_per_round)
    total_steps = list(itertools.accumulate(steps[v] for v in nodes))
    replayed = nodes[: max(bisect.bisect_right(total_steps, MOST_STEPS), len(asked.nodes), 1)]

    notes = []
    first = network.labels[nodes[0]]
    if len(nodes) < network.n:
        notes.append(
            f"The page draws the {len(nodes):,} of {network.n:,} nodes nearest to node {first}. "
            "Choose others with --node LABEL."
        )
    if rounds != wanted:
        notes.append(
            f"The page holds {network.clock}s {numbers[rounds[0]]:,} to {numbers[rounds[-1]]:,} "
            f"of {numbers[-1]:,}. Choose others with --rounds FIRST..LAST."
        )
    if crowded:
        notes.append(
            f"In the busiest rounds the page holds only the mail of node {first}. "
            "Choose another with --node LABEL."
        )
    if len(replayed) < len(nodes):
        notes.append(
            f"Variables are kept for {len(replayed):,} of the nodes, from node {first} outward. "
            "Choose others with --node LABEL."
        )
    last = len(numbers) - 1
    return Excerpt(
        focus, nodes, replayed, rounds, opening, last, crowded, numbers[last], marked, notes
    )


def mail_of(round: RecordedRound, nodes: set[int]) -> Iterator[Parcel]:
    """Yield the parcels of a round that these nodes send or receive."""
    for parcel in round.parcels:
        sender, receivers, *_ = parcel
        if receivers is None or sender in nodes or not nodes.isdisjoint(receivers):
            yield parcel


def _size(round: RecordedRound, drawn: set[int]) -> int:
    """Estimate how many items a round adds to the page."""
    mail = sum(
        1 + len(to or ()) // 4 + min(bits, 2048) // 128
        for _, to, _, bits, _ in mail_of(round, drawn)
    )
    flights = sum(f.sender in drawn or f.receiver in drawn for f in round.flights)
    values = (x for v, state in round.shown.items() if v in drawn for x in state.values())
    shown = sum(1 + len(x) // 8 if isinstance(x, Sized) else 1 for x in values)
    ran = len(drawn.intersection(round.ran)) + 2 * len(drawn.intersection(round.stages))
    events = len(round.requests) + len(round.timeouts) + sum(map(len, round.reports.values()))
    return _ITEMS_PER_ROUND + max(mail, flights) + shown + events + (ran + len(round.lost)) // 4


def _nearest_nodes(network: Network, focus: Sequence[int]) -> list[int]:
    taken: dict[int, None] = {}
    edges = 0
    for v in _breadth_first(network, focus):
        edges += sum(u in taken for u in network.weights[v])
        if len(taken) == MOST_NODES or edges > MOST_EDGES:
            break
        taken[v] = None
    return list(taken)


def _breadth_first(network: Network, focus: Sequence[int]) -> Iterator[int]:
    """Yield all nodes, breadth first from the focus, and then from the lowest id that is left."""
    seen: set[int] = set()
    for starts in (focus, *([v] for v in range(network.n))):
        queue = [v for v in starts if v not in seen]
        seen.update(queue)
        for v in queue:
            yield v
            fresh = [u for u in network.weights[v] if u not in seen]
            queue += fresh
            seen.update(fresh)


def _wanted_rounds(numbers: Sequence[int], asked: ViewOptions, clock: str) -> range:
    """Return the positions of the asked rounds, and refuse rounds that the run lacks."""
    span = range(numbers[-1] + 1) if asked.rounds is None else asked.rounds
    wanted = range(*(bisect.bisect_left(numbers, end) for end in (span.start, span.stop)))
    if not wanted:
        raise InputError(f"no node ran in those {clock}s. The run has {clock}s 0 to {numbers[-1]}.")
    first, last = numbers[wanted[0]], numbers[wanted[-1]]
    if asked.round is not None and not first <= asked.round <= last:
        raise InputError(
            f"there is no {clock} {asked.round} to open at. Choose from {first} to {last}."
        )
    return wanted


def _opening_round(
    trace: Trace, asked: ViewOptions, numbers: Sequence[int], wanted: range, marked: Sequence[Event]
) -> int:
    """Return the position of the asked round, or of a failure, or else of the first round."""
    if asked.round is not None:
        return bisect.bisect_right(numbers, asked.round) - 1
    if steps := [event.step for event in marked if event.step in wanted]:
        return max(steps)
    ending = trace.ending
    failed = ending and (ending.error or (ending.result or {}).get("valid") is False)
    return wanted[-1] if failed or asked.at_end else wanted[0]


def _window(wanted: range, sizes: Sequence[int], opening: int) -> range:
    """Return the rounds on both sides of the opening round that fit on a page."""
    first = last = opening
    room = MOST_ITEMS - sizes[first]
    grew = True
    while grew:
        grew = False
        if first - 1 in wanted and sizes[first - 1] <= room:
            first, room, grew = first - 1, room - sizes[first - 1], True
        if last + 1 in wanted and sizes[last + 1] <= room:
            last, room, grew = last + 1, room - sizes[last + 1], True
    return range(first, last + 1)
