"""Runs each family of built-in graphs in growing sizes, within a budget of work and of time."""

import functools
import math
from collections import Counter
from collections.abc import Sequence

import attrs

from emu.checking.cases.graphs import Family
from emu.checking.cases.variants import Variants
from emu.checking.running.outcome import CutShort, Passed
from emu.checking.suite.faults import FaultPlanner, attacked
from emu.checking.suite.runner import CaseRunner

_WORK, _TIME_LIMITS = 2e6, 4  # at three seeds, for all families together
_GLANCE = 16  # work for each node: enough to see the first messages
_LONG_LINES = (300, 600, 1200)  # a path or ring of such a size is tried whatever the budget


@attrs.define
class _FamilyProgress:
    """How far one family of graphs has got."""

    work_left: float
    is_too_slow: bool = False
    """Whether one of its runs has used up its time."""
    cut_short: set[int] = attrs.field(factory=set)
    """The numbers of its runs that were cut short at some size."""
    rounds: dict[int, int] = attrs.field(factory=dict)
    """By size, the rounds of the run with rising ids, if that run passed."""


class LargeGraphPlanner:
    """Runs the large graphs of one check."""

    def __init__(
        self,
        runner: CaseRunner,
        variants: Variants,
        faults: FaultPlanner,
        families: Sequence[Family],
    ) -> None:
        self._runner, self._variants, self._faults = runner, variants, faults
        self._spec = spec = runner.resolved.spec
        runs = sum(family.runs for family in families)
        self._progress = {f: _FamilyProgress(_WORK * spec.effort * f.runs / runs) for f in families}
        self._seconds_left = _TIME_LIMITS * spec.time_limit * spec.effort

    def run(self) -> None:
        """Run all families, the smallest graphs first, and then one long path or ring."""
        graphs = [(n, f) for f in self._progress for n in f.sizes if n <= self._spec.largest]
        for n, family in sorted(graphs, key=lambda graph: graph[0]):
            self._run_size(family, n)
        by_name = {family.name: family for family in self._progress}
        if line := by_name.get("paths") or by_name.get("rings"):
            self._run_long_line(line)

    def _run_size(self, family: Family, n: int) -> None:
        """Run a family's cases on `n` nodes, and charge them to the budget."""
        runner, progress, watched = self._runner, self._progress[family], list[Passed]()
        shape, param_choices = functools.cache(family.shape), runner.resolved.param_choices
        for run in range(family.runs):
            # One order of ids that is slow must not keep the quick ones from the larger graphs.
            glances = 2
            if run in progress.cut_short:
                glances = 1 if run == 0 else 0
            work = max(progress.work_left, glances * _GLANCE * n)
            if self._seconds_left <= 0 or work <= 0 or progress.is_too_slow:
                runner.coverage.untried[family.name, n] += 1
                continue
            turn = run + family.sizes.index(n)
            case = self._variants.of(shape(n), run, [param_choices[turn % len(param_choices)]])
            if watched and self._spec.has_faults:
                case = attacked(case, self._faults.adversary(case, watched))
            seconds = min(self._spec.time_limit, self._seconds_left)
            outcome = runner.run(runner.limited(case, work, seconds))
            if isinstance(outcome, Passed):
                watched.append(outcome)
                if run == 0:
                    progress.rounds[n] = outcome.rounds
            if isinstance(outcome, CutShort):
                progress.cut_short.add(run)
            if isinstance(outcome, Passed | CutShort):
                progress.work_left -= outcome.work
                progress.is_too_slow |= outcome.seconds >= seconds
                self._seconds_left -= outcome.seconds

    def _run_long_line(self, family: Family) -> None:
        """Run the solution on a long path or ring, even if the budget had left that run out.

        It catches a solution that floods for a fixed number of rounds. If the rounds have stopped
        growing with n, the line is made longer than those rounds can cross.
        """
        runner, progress = self._runner, self._progress[family]
        rounds = progress.rounds
        while rounds and not progress.is_too_slow:
            *smaller, last = rounds
            is_fixed = bool(smaller) and rounds[smaller[-1]] == rounds[last]
            reach = rounds[last] * (2 if family.name == "rings" else 1) if is_fixed else 0
            n = next((n for n in _LONG_LINES if n > reach + 1), _LONG_LINES[-1])
            if not last < n <= self._spec.largest:
                return
            case = self._variants.of(family.shape(n), 0, runner.resolved.param_choices)
            runner.coverage.untried -= Counter([(family.name, n)])  # it is tried after all
            outcome = runner.run(runner.limited(case, math.inf, self._spec.time_limit))
            if not isinstance(outcome, Passed):
                return
            rounds[n] = outcome.rounds
