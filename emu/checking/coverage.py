"""Keeps count of the runs of a check, for its summary, its limits and its statistics."""

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import attrs

from emu.checking.cases.case import Allowance, Case
from emu.checking.running.outcome import CutShort, Failed, Outcome, Passed
from emu.checking.running.to_scenario import usual_round_limit
from emu.engine.fault_kinds import Move

TOPICS = ("ids", "ports", "weights", "delays", "faults")
RANDOM_SCHEDULES = "random schedules"

_SMALL = 4
_SECOND_CHANCES = 2
_TIMES_AS_LONG = 6

_UNLIKELY = 1e-9  # a check looks at its tallies many thousand times


@attrs.define
class Coverage:
    """The runs of a check so far, by outcome, graph and the variations that they tried."""

    runs: int = 0
    """The number of runs that passed."""
    audited: int = 0
    unlucky: int = 0
    skipped: int = 0
    last_skip_reason: str = ""
    sizes: defaultdict[str, set[int]] = attrs.field(factory=lambda: defaultdict(set))
    """By family, the numbers of nodes on which some run passed."""
    most_rounds: dict[int, int] = attrs.field(factory=dict)
    """By the number of nodes."""
    untried: Counter[tuple[str, int]] = attrs.field(factory=Counter)
    """(family, size) -> the runs that were cut short, or left out after another was."""
    tags: defaultdict[str, defaultdict[str, Counter[int]]] = attrs.field(
        factory=lambda: defaultdict(functools.partial(defaultdict, Counter))
    )
    """Topic -> choice -> size -> runs."""
    explored: list[dict[str, Any]] = attrs.field(factory=list)
    """The cases on which every schedule was tried, as the JSON has them."""
    params: set[str] = attrs.field(factory=set)
    """The repr of each choice of parameters under which some run passed."""
    uses_timeouts: bool = False
    """Whether a search has seen a node wait with a timeout, which ends all searching."""

    def passed(self, case: Case, rounds: int) -> None:
        self.most_rounds[case.n] = max(self.most_rounds.get(case.n, 0), rounds)
        self.audited += case.audited
        self.sizes[case.family].add(case.n)
        self.count_runs(case, 1)

    def count_runs(self, case: Case, runs: int) -> None:
        self.runs += runs
        self.params.add(repr(case.params))
        for topic, choice in case.tags.items():
            self.tags[topic][choice][case.n] += runs

    def explored_all(self, case: Case, states: int) -> None:
        """Note that every schedule of the case has passed."""
        self.explored.append(
            {
                "graph": case.family,
                "nodes": case.n,
                "edges": case.edge_list(),
                "seed": case.seed,
                "params": dict(case.params),
                "states": states,
            }
        )

    def skip(self, reason: str, runs: int = 1) -> None:
        self.skipped += runs
        self.last_skip_reason = reason

    def untried_sizes(self) -> dict[str, list[int]]:
        sizes = defaultdict(list)
        for family, n in sorted(self.untried, key=lambda each: each[1]):
            sizes[family].append(n)
        return dict(sizes)

    def to_json(self) -> dict[str, Any]:
        graphs = {family: sorted(sizes) for family, sizes in self.sizes.items()}
        return {"graphs": graphs, **{topic: list(self.tags.get(topic, ())) for topic in TOPICS}}


@attrs.define
class RoundLimits:
    """Tells a slow run from an endless one, by the rounds that smaller graphs took."""

    coverage: Coverage
    _second_chances: int = _SECOND_CHANCES

    def allowance(self, case: Case, work: float, seconds: float, *, may_stall: bool) -> Allowance:
        """Return an allowance with a limit on rounds that no right but slow solution reaches."""
        max_rounds = max(usual_round_limit(case.n), self._limit_on_rounds(case))
        return Allowance(work, seconds, max_rounds, may_stall=may_stall)

    def second_allowance(self, case: Case, cut: CutShort, time_limit: float) -> Allowance | None:
        """Return a larger allowance if the run took too many rounds for slowness to explain it."""
        # Under a schedule each delivery takes a tick, so its rounds compare with no others.
        if case.faults_of(Move) or not (self.coverage.most_rounds and self._second_chances):
            return None
        if cut.rounds <= 50 + 1.25 * self._predicted_rounds(case, exponent=2):
            return None
        self._second_chances -= 1
        most = max(self.coverage.most_rounds.values())
        precedent = f"No run that passed took over {most:,} rounds."
        return Allowance(
            math.inf, _TIMES_AS_LONG * time_limit, self._limit_on_rounds(case), precedent
        )

    def _limit_on_rounds(self, case: Case) -> int:
        return 1000 + math.ceil(2 * self._predicted_rounds(case, exponent=3))

    def _predicted_rounds(self, case: Case, exponent: int) -> float:
        """Predict the rounds, if they grow with this power of n from the family's last size."""
        most = max([1, *self.coverage.most_rounds.values()])
        if not (smaller := [n for n in self.coverage.sizes.get(case.family, ()) if n < case.n]):
            return most * max(1, case.n / _SMALL) ** exponent
        last = max(smaller)
        before = max(rounds for n, rounds in self.coverage.most_rounds.items() if n <= last)
        return max(most, max(1, before) * (case.n / last) ** exponent)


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
