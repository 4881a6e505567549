"""search="rounding": the probabilities are rounded to 0 or 1, one binary place at a time.

After Faour, Ghaffari, Grunau, Kuhn and Rozhon, "Local Distributed Rounding". The names are those
of docs/derandomize-proofs.md, which proves that the sum F of all estimates ends at E[F] - epsilon A
or above.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from fractions import Fraction

from emu import ProtocolError
from protocols.derandomize.estimates import POINT_BITS, POINTS, Span
from protocols.derandomize.expansion import Expansion
from protocols.derandomize.heads import Heads, arbitrary_point
from protocols.derandomize.timetable import Plan, Timetable
from protocols.primitives.sums import Number, ratio

__tracebackhide__ = True  # an error points at the caller's line

_ABOUT_ROUNDING = (
    "The probabilities lose one binary place at a time. Colour by colour, a node moves its own up "
    "or down, whichever is better for the estimates that name it."
)


class Quadratic:
    """One node's estimate, as a polynomial in the probabilities x of the coins that it names."""

    def __init__(self, terms: Expansion, thresholds: Mapping[int, int], plan: Plan) -> None:
        self._plan, self._denominator = plan, terms.denominator
        self.x = {u: t >> POINT_BITS - plan.places for u, t in thresholds.items()}
        """The probabilities, in units of the last binary place."""
        self._linear: Counter[int] = Counter()
        self._pairs: defaultdict[int, Counter[int]] = defaultdict(Counter)
        """u -> v -> the weight w of x_u x_v."""
        for weight, spans in terms.terms():
            (u, a, b), (v, c, d) = [*map(_as_linear, spans), (-1, 1, 0), (-1, 1, 0)][:2]
            w = int(weight)  # the term is w (a + b x_u) (c + d x_v)
            self._linear[u] += w * b * c
            self._linear[v] += w * a * d
            if b and d:
                self._pairs[u][v] = self._pairs[v][u] = self._pairs[u][v] + w * b * d

    def excess(self, u: int, colors: Mapping[int, int], moving: Collection[int]) -> Number:
        """Return q times the weight of u's pairs of one colour, less 2k + 1 times that of all."""
        weights = {v: abs(w) for v, w in self._pairs[u].items() if v in moving}
        clashing = sum(w for v, w in weights.items() if colors.get(v) == colors[u])
        q, k = self._plan.q, self._plan.k
        return ratio(q * clashing - (2 * k + 1) * sum(weights.values()), self._denominator)

    def slope(self, u: int, eta: Fraction) -> Number:
        """Return the derivative of F - eta A by x_u, times the number of places.

        That factor is the same at all nodes, and cancels the one in eta's denominator.
        """
        pairs, b = self._pairs[u].items(), self._plan.places
        of_F = (self._linear[u] << b) + sum(w * self.x[v] for v, w in pairs)
        of_A = sum(abs(w) * self.x[v] for v, w in pairs)
        numerator = b * (of_F * eta.denominator - of_A * eta.numerator)
        return ratio(numerator, eta.denominator * self._denominator << b)


async def round_locally(timetable: Timetable, terms: Expansion) -> Heads:
    """Round all coins so that the sum of the estimates is at least E[F] - epsilon A."""
    node, plan, b = timetable.node, timetable.plan, timetable.plan.places
    named = terms.thresholds()
    thresholds = {u: _one_threshold(u, named[u], b) for u in named}
    with node.stage("rounding", _ABOUT_ROUNDING):
        start, asked = node.round, await timetable.swap_thresholds(named)
        watchers = asked.keys() - {node.id}
        if asked:
            thresholds[node.id] = _one_threshold(node.id, set().union(*asked.values()), b)
        estimate = Quadratic(terms, thresholds, plan)
        for place in range(b):
            eta = plan.epsilon * (b - 1 - place) / b
            await _round_place(timetable, estimate, watchers, 1 << place, eta)

        interval = 0, POINTS
        if asked:
            own = thresholds[node.id]
            interval = (0, own) if estimate.x[node.id] else (own, POINTS)
        point, everyone = arbitrary_point(node.id, start, *interval), [node.id, *timetable.present]
        points = await timetable.announce(point, timetable.present, everyone)
    return Heads(timetable.point_reader(points))


async def _round_place(
    timetable: Timetable,
    estimate: Quadratic,
    watchers: Collection[int],
    s: int,
    eta: Fraction,
) -> None:
    """Move each x that is an odd multiple of s by s, up or down. `watchers` name our coin."""
    node, plan = timetable.node, timetable.plan
    moving = {u for u, x in estimate.x.items() if x & s}

    # Step 1: colour the moving nodes, so that pairs of one colour have little weight.
    if plan.ids_are_colors:
        colors = {u: u for u in moving}
    else:
        never_constant = node.id + plan.q ** (plan.k + 1) if node.id in moving else None
        colors = await timetable.color(
            never_constant, watchers, lambda u, seen: estimate.excess(u, seen, moving)
        )

    # Step 2: colour by colour, move in the direction in which F - eta A rises.
    start, by_color = node.round, defaultdict(list)
    for u, color in colors.items():
        by_color[color].append(u)
    for color, members in sorted(by_color.items()):
        await timetable.sleep_until(start + color * plan.turn)
        slope = await timetable.add_up({u: estimate.slope(u, eta) for u in members})
        move = (1 if slope >= 0 else -1) if node.id in members else None
        for u, direction in (await timetable.announce(move, watchers, members)).items():
            estimate.x[u] += direction * s
    await timetable.sleep_until(start + plan.pass_rounds)


def _as_linear(span: Span) -> tuple[int, int, int]:
    """Return (id, a, b) such that the span holds with probability a + b x, for its coin's x."""
    id, low, high = span
    return id, (high == POINTS) - (low == POINTS), (0 < high < POINTS) - (0 < low < POINTS)


def _one_threshold(id: int, thresholds: Collection[int], places: int) -> int:
    """Return the threshold of an id's only coin. Refuse several coins, and too fine a one."""
    threshold, *others = thresholds
    if others:
        raise ProtocolError(
            f'search="rounding" takes one coin for each id, and the id {id} has a choice or coins '
            "of different probabilities.",
            'Have all nodes give that coin the same p, or use search="local".',
        )
    p = Fraction(threshold, POINTS)
    if (needed := p.denominator.bit_length() - 1) > places:
        raise ProtocolError(
            f"coin({id}, {p}) has {needed} binary places, and the set-up allows {places}.",
            "Use a power of two that is near p, which takes fewer rounds. Or make "
            f'`setup = await local_setup(node, "rounding", places={needed})`, with the same '
            "number at all nodes, and pass setup=setup.",
        )
    return threshold
