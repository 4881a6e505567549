"""search="local": the nodes fix their own variables, one colour class at a time.

docs/derandomize-proofs.md proves that the sum of all estimates never falls.
"""

import itertools
from collections import defaultdict
from collections.abc import Mapping

from emu import ProtocolError
from protocols.derandomize.estimates import POINTS
from protocols.derandomize.expansion import Expansion
from protocols.derandomize.heads import Heads, arbitrary_point
from protocols.derandomize.timetable import Timetable
from protocols.primitives.sums import Number, exact_sum

__tracebackhide__ = True  # an error points at the caller's line

_ABOUT_COLORING = "Nodes try colours until no other node within two hops has the same one."
_ABOUT_FIXING = (
    "Colour by colour, a node hears what its neighbours would gain from each outcome of its coin, "
    "and takes the best."
)


async def color_two_hops(timetable: Timetable) -> dict[int, int]:
    """Return the colours of this node and its neighbours. Any two within two hops differ."""
    node = timetable.node
    if timetable.plan.ids_are_colors:
        return {u: u for u in (node.id, *timetable.present)}

    def veto(u: int, colors: Mapping[int, int]) -> int:
        return list(colors.values()).count(colors[u]) - 1

    with node.stage("two-hop colouring", _ABOUT_COLORING):
        return await timetable.color(node.id, timetable.present, veto)


async def fix_locally(timetable: Timetable, colors: Mapping[int, int], terms: Expansion) -> Heads:
    """Fix all points so that the sum of the nodes' estimates is at least its expectation."""
    node, plan = timetable.node, timetable.plan
    if strangers := [u for u in timetable.present if u not in colors]:
        raise ProtocolError(
            f"the node with id {strangers[0]} joined this search, but not its set-up.",
            "Call local_setup at all the nodes, and with all the links, that the search will use.",
        )
    with node.stage("local search", _ABOUT_FIXING):
        named = terms.thresholds()
        own_thresholds = await timetable.swap_thresholds(named)
        start, points = node.round, dict[int, int]()
        for u in sorted([node.id, *timetable.present], key=colors.__getitem__):
            await timetable.sleep_until(start + colors[u] * plan.turn)
            heard = await timetable.swap({u: _gains(terms, points, u, named.get(u, []))})
            point = None
            if u == node.id:
                point = arbitrary_point(u, start, *_best_interval(own_thresholds, heard))
            points |= await timetable.announce(point, timetable.present, [u])
        await timetable.sleep_until(start + plan.pass_rounds)
    return Heads(timetable.point_reader(points))


def _gains(terms: Expansion, points: dict[int, int], u: int, thresholds: list[int]) -> list[Number]:
    """For each threshold, return what the expectation gains if u's point is just below it.

    For a coin this is E[estimate | heads] - E[estimate | tails], given the points so far.
    """
    if not thresholds:
        return []
    means = [terms.mean(points | {u: point}) for point in (0, *thresholds)]
    return [exact_sum([below, -above]) for below, above in itertools.pairwise(means)]


def _best_interval(
    thresholds: Mapping[int, list[int]], gains: Mapping[int, list[Number]]
) -> tuple[int, int]:
    """Return the interval of points that is best for all who name this id, the lowest on a tie."""
    losses: defaultdict[int, list[Number]] = defaultdict(list)  # of passing each threshold
    for u in thresholds:
        for threshold, gain in itertools.zip_longest(thresholds[u], gains.get(u, ()), fillvalue=0):
            losses[int(threshold)].append(gain)
    bounds = [0, *sorted(losses), POINTS]
    lost: list[Number] = [0]
    for threshold in bounds[1:-1]:
        lost.append(exact_sum([lost[-1], *losses[threshold]]))
    best = lost.index(min(lost))
    return bounds[best], bounds[best + 1]
