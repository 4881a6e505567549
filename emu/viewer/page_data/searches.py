"""Collects the data for the chart of a seed search, from the keys that a leader shows."""

from collections.abc import Mapping
from typing import Any

import attrs

_GOALS = ("maximize", "minimize")
_MOST_CANDIDATES = 1024


@attrs.define
class _SeedSearch:
    """One search, from one `expectation` to the next. Each entry begins with a round's index."""

    start: int
    expectation: float
    goal: str | None
    scale: float | None
    """The factor by which the sums in messages exceed the values of the chart."""
    seeds: list[tuple[int, str]] = attrs.Factory(list)
    estimates: list[tuple[int, float]] = attrs.Factory(list)
    outcomes: list[tuple[int, str, float]] = attrs.Factory(list)
    candidates: list[float] = attrs.Factory(list)
    """The sum under each seed of a shortlist."""
    listed: int | None = None
    """The index of the round in which the candidates were shown."""
    taken: tuple[int, int] | None = None
    """The index of the round in which a candidate was taken, and that candidate."""

    def to_json(self) -> dict[str, Any]:
        return attrs.asdict(self) | {"estimates": self._estimates_by_bit()}

    def _estimates_by_bit(self) -> list[tuple[int, float, int]]:
        """Add to each estimate the number of seed bits that it is conditioned on.

        A leader knows an estimate some rounds before it shows the seed that has those bits.
        """
        seeds = iter([(index, len(seed) - seed.count("?")) for index, seed in self.seeds])
        placed, bits = [], 0
        for index, value in self.estimates:
            if index > self.start:
                bits = next((n for when, n in seeds if when >= index and n > bits), bits + 1)
            placed.append((index, value, bits))
        return placed


class SearchLog:
    """Collects each leader's searches. It needs what was shown before the page's rounds too."""

    def __init__(self) -> None:
        self._by_leader: dict[int, list[_SeedSearch]] = {}

    def add_shown(self, index: int, node_id: int, shown: Mapping[str, Any]) -> None:
        if (expectation := _as_number(shown.get("expectation"))) is not None:
            earlier = self._by_leader.setdefault(node_id, [])
            if index <= 0:
                earlier.clear()
            goal = shown["goal"] if shown.get("goal") in _GOALS else None
            earlier.append(_SeedSearch(index, expectation, goal, _as_number(shown.get("scale"))))
        if node_id not in self._by_leader:
            return
        search = self._by_leader[node_id][-1]
        if isinstance(seed := shown.get("seed"), str) and set(seed) <= set("01?"):
            search.seeds.append((index, seed))
        if (estimate := _as_number(shown.get("estimator"))) is not None:
            search.estimates.append((index, estimate))
        if isinstance(sums := shown.get("candidates"), tuple):
            numbers = [x for x in map(_as_number, sums) if x is not None]
            search.candidates = numbers if len(numbers) == len(sums) <= _MOST_CANDIDATES else []
            search.listed = index
        if type(taken := shown.get("candidate")) is int and 0 <= taken < len(search.candidates):
            search.taken = search.taken or (index, taken)
        for name in sorted(shown, reverse=True):
            if name.endswith("_weight") and (value := _as_number(shown[name])) is not None:
                search.outcomes.append((index, name.replace("_", " "), value))

    def to_json(self) -> dict[int, list[dict[str, Any]]]:
        return {v: [search.to_json() for search in each] for v, each in self._by_leader.items()}


def _as_number(value: object) -> float | None:
    """Return `value` if it is a finite number that fits on a chart, or else None."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return value if abs(value) < 1e300 else None
