"""Decides whether bad luck explains the failures of a Monte Carlo solution."""

import math
from collections.abc import Iterable

import attrs

from emu.checking.running.outcome import CutShort, Failed, Outcome, Passed

_UNLIKELY = 1e-9  # a check looks at its tallies many thousand times


@attrs.define
class Tally:
    """Counts runs and wrong runs, for a solution that may fail with probability `may_fail`."""

    may_fail: float
    runs: int = 0
    wrong: int = 0

    def add(self, outcome: Outcome) -> None:
        self.runs += isinstance(outcome, Passed | Failed)
        self.wrong += isinstance(outcome, Failed)

    @property
    def is_beyond_chance(self) -> bool:
        """Whether a solution that fails as often as it may would hardly ever do this badly."""
        if self.wrong <= self.may_fail * self.runs:
            return False
        return sum(map(self._probability_of, range(self.wrong, self.runs + 1))) < _UNLIKELY

    def _probability_of(self, wrong: int) -> float:
        right, p = self.runs - wrong, self.may_fail
        ways = math.lgamma(self.runs + 1) - math.lgamma(wrong + 1) - math.lgamma(right + 1)
        return math.exp(ways + wrong * math.log(p) + right * math.log1p(-p))

    def in_words(self, where: str) -> str:
        return (
            f"It failed in {self.wrong:,} of {self.runs:,} runs {where}, which is too many for "
            f"a solution that may fail with probability {self.may_fail:g}."
        )


def retrial(may_fail: float, outcomes: Iterable[Outcome]) -> Tally:
    """Count further runs of a failed case under other seeds, for as long as it looks suspect.

    The promise holds for each input, so a graph on which all runs fail must not hide among many.
    """
    tally, suspect = Tally(may_fail), min(2 * may_fail, (1 + may_fail) / 2)
    for outcome in outcomes:
        tally.add(outcome)
        looks_fine = (tally.wrong + 1) / (tally.runs + 1) <= suspect
        if looks_fine or tally.is_beyond_chance or isinstance(outcome, CutShort):
            break
    return tally
