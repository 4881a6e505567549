"""Telling a run that is slow from one that will never end, by what smaller graphs took."""

import math
from collections import defaultdict

import attrs

from emu.checking.cases.case import Allowance, Case
from emu.checking.running.outcome import CutShort, Passed
from emu.checking.running.to_scenario import usual_patience

_SMALL = 4
_SECOND_CHANCES = 2
_TIMES_AS_LONG = 6


@attrs.define
class Pace:
    _most_rounds: defaultdict[int, int] = attrs.field(factory=lambda: defaultdict(int))
    """By the number of nodes."""
    _sizes: defaultdict[str, set[int]] = attrs.field(factory=lambda: defaultdict(set))
    _second_chances: int = _SECOND_CHANCES

    def note(self, case: Case, passed: Passed) -> None:
        self._most_rounds[case.n] = max(self._most_rounds[case.n], passed.rounds)
        self._sizes[case.family].add(case.n)

    def allowance(self, case: Case, work: float, seconds: float, *, may_stall: bool) -> Allowance:
        """Its limit on rounds is one that no right solution meets by merely being slow."""
        patience = max(usual_patience(case.n), self._hopeless(case))
        return Allowance(work, seconds, patience, may_stall=may_stall)

    def to_the_end(self, case: Case, cut: CutShort, time_limit: float) -> Allowance | None:
        """A larger allowance, if the run has taken too many rounds for slowness to explain it."""
        if not (self._most_rounds and self._second_chances):
            return None
        if cut.rounds <= 50 + 1.25 * self._foreseen(case, exponent=2):
            return None
        self._second_chances -= 1
        most = max(self._most_rounds.values())
        precedent = f"No run that passed took over {most:,} rounds."
        return Allowance(math.inf, _TIMES_AS_LONG * time_limit, self._hopeless(case), precedent)

    def _hopeless(self, case: Case) -> int:
        return 1000 + math.ceil(2 * self._foreseen(case, exponent=3))

    def _foreseen(self, case: Case, exponent: int) -> float:
        """Its rounds, if they grow with this power of n from the last size of its family."""
        most = max([1, *self._most_rounds.values()])
        if not (smaller := [n for n in self._sizes[case.family] if n < case.n]):
            return most * max(1, case.n / _SMALL) ** exponent
        last = max(smaller)
        before = max(rounds for n, rounds in self._most_rounds.items() if n <= last)
        return max(most, max(1, before) * (case.n / last) ** exponent)
