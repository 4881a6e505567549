"""Tells a slow run from an endless one, by the rounds that smaller graphs took."""

import math
from collections import defaultdict

import attrs

from emu.checking.cases.case import Allowance, Case
from emu.checking.running.outcome import CutShort, Passed
from emu.checking.running.to_scenario import usual_round_limit

_SMALL = 4
_SECOND_CHANCES = 2
_TIMES_AS_LONG = 6


@attrs.define
class RoundHistory:
    """Remembers the rounds of the runs that passed, and sets the limits of larger runs by them."""

    _most_rounds: defaultdict[int, int] = attrs.field(factory=lambda: defaultdict(int))
    """By the number of nodes."""
    _sizes: defaultdict[str, set[int]] = attrs.field(factory=lambda: defaultdict(set))
    _second_chances: int = _SECOND_CHANCES

    def note(self, case: Case, passed: Passed) -> None:
        self._most_rounds[case.n] = max(self._most_rounds[case.n], passed.rounds)
        self._sizes[case.family].add(case.n)

    def allowance(self, case: Case, work: float, seconds: float, *, may_stall: bool) -> Allowance:
        """Return an allowance with a limit on rounds that no right but slow solution reaches."""
        max_rounds = max(usual_round_limit(case.n), self._limit_on_rounds(case))
        return Allowance(work, seconds, max_rounds, may_stall=may_stall)

    def second_allowance(self, case: Case, cut: CutShort, time_limit: float) -> Allowance | None:
        """Return a larger allowance if the run took too many rounds for slowness to explain it."""
        if not (self._most_rounds and self._second_chances):
            return None
        if cut.rounds <= 50 + 1.25 * self._predicted_rounds(case, exponent=2):
            return None
        self._second_chances -= 1
        most = max(self._most_rounds.values())
        precedent = f"No run that passed took over {most:,} rounds."
        return Allowance(
            math.inf, _TIMES_AS_LONG * time_limit, self._limit_on_rounds(case), precedent
        )

    def _limit_on_rounds(self, case: Case) -> int:
        return 1000 + math.ceil(2 * self._predicted_rounds(case, exponent=3))

    def _predicted_rounds(self, case: Case, exponent: int) -> float:
        """Predict the rounds, if they grow with this power of n from the family's last size."""
        most = max([1, *self._most_rounds.values()])
        if not (smaller := [n for n in self._sizes[case.family] if n < case.n]):
            return most * max(1, case.n / _SMALL) ** exponent
        last = max(smaller)
        before = max(rounds for n, rounds in self._most_rounds.items() if n <= last)
        return max(most, max(1, before) * (case.n / last) ** exponent)
