"""The order of a check: the small or given graphs, then the audit, and then the large graphs.

Until time runs out, the next case depends only on how the earlier cases went. A *shape* is a case
that has nothing but its graph yet.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs

from emu.checking.cases.case import TIED_SEED, Case
from emu.checking.cases.graphs import FAMILIES, awkward_graphs, small_graphs
from emu.checking.cases.variants import DELAY_PATTERNS, PATTERNS_BESIDE_A_SEARCH, Variants
from emu.checking.running import run_case
from emu.checking.running.executor import CaseExecutor
from emu.checking.running.outcome import CutShort, Passed
from emu.checking.suite.faults import FaultPlanner
from emu.checking.suite.large_graphs import LargeGraphPlanner
from emu.checking.suite.runner import LARGEST_SMALL, CaseRunner
from emu.checking.suite.schedules import SchedulePlanner, search_weight
from emu.jobs.scenario import LONGEST_DELAY

ParamChoices: TypeAlias = Sequence[Mapping[str, Any]]

_TIED_GRAPHS = 10
_FIRST_AUDITED, _LAST_AUDITED, _LARGEST_AUDITED = 3, 7, 100

# At three seeds. Each is shared out among the graphs that fit, so a few graphs get many runs.
_RUNS, _WORK = 600, 1e6
_SHARE_BESIDE_A_SEARCH = 0.05  # of the ordinary runs, which take far longer than searched ones
_RUNS_WITH_SLOW_USERS, _WORK_WITH_SLOW_USERS = 50, 2e4  # in all, and for one run
_SLOWNESS_OF_USERS = (100, 100_000)  # as multiples of the longest delay


class Suite:
    """All the runs of the check of one part."""

    def __init__(self, executor: CaseExecutor) -> None:
        self._resolved, self._spec = executor.resolved, executor.resolved.spec
        self._runner, self._variants = CaseRunner(executor), Variants(executor.resolved)
        self._schedules = SchedulePlanner(self._runner)
        self._faults = FaultPlanner(self._runner, self._variants)
        self._slowness_of_users = list(_SLOWNESS_OF_USERS)
        self.coverage = self._runner.coverage

    def run(self, given: Sequence[Case]) -> None:
        """Run all cases on the `given` graphs or, if there are none, on the built-in graphs."""
        spec = self._spec
        fitting = self._fitting(given or self._built_in_shapes())
        tied = [] if spec.may_fail else [s for s, _ in fitting if s.n > 1][:_TIED_GRAPHS]
        variety = sum(_variety(shape) for shape, _ in fitting)
        search_weights = sum(search_weight(shape) for shape, _ in fitting)
        for shape, param_choices in fitting:
            share = spec.effort * _variety(shape) / variety
            search_share = spec.effort * search_weight(shape) / search_weights
            is_tied = any(shape is each for each in tied)
            self._run_graph(shape, param_choices, share, search_share, is_tied=is_tied)
        self._audit(fitting)
        if not given:
            samples = [f.shape(n) for f in FAMILIES for n in f.sizes[:2] if n <= spec.largest]
            names = {shape.family for shape, _ in self._fitting(samples)}
            families = [family for family in FAMILIES if family.name in names]
            LargeGraphPlanner(self._runner, self._variants, self._faults, families).run()

    def costs_on_largest_graph(self, given: Sequence[Case]) -> dict[str, Any] | None:
        """Measure one more run, on the largest graph that has passed.

        The seeds of the other runs depend on how much work the solution did. This run has the
        same seed, ids and inputs for every solution, so that their costs can be compared.
        """
        sizes = self.coverage.sizes
        largest = max(n for passed in sizes.values() for n in passed)
        shapes: Iterable[Case] = reversed(given)
        if not given:
            families = [f for f in FAMILIES if largest in f.sizes]
            large = (f.shape(largest) for f in families if largest in sizes.get(f.name, ()))
            shapes = itertools.chain(large, reversed(self._built_in_shapes()))
        for shape in shapes:
            if shape.n in sizes.get(shape.family, ()) and (fitting := self._fitting([shape])):
                [(_, param_choices)] = fitting
                variants = Variants(self._resolved)  # with seeds of its own
                case = variants.of(shape, 1, param_choices[:1], usual=True, patterns=["seeded"])
                case = self._runner.limited(case, math.inf, self._spec.time_limit)
                if cost := self._runner.executor.cost_of(case):
                    return {"graph": shape.family, "nodes": shape.n, **attrs.asdict(cost)}
                break
        return None

    def _built_in_shapes(self) -> list[Case]:
        shapes = itertools.chain(small_graphs(self._spec.nodes), awkward_graphs())
        return [shape for shape in shapes if shape.n <= self._spec.largest]

    def _fitting(self, shapes: Sequence[Case]) -> list[tuple[Case, ParamChoices]]:
        """Return the graphs that a solution has to handle, each with the parameters that apply."""
        choices = self._resolved.param_choices
        cases = [attrs.evolve(shape, params=params) for shape in shapes for params in choices]
        objections = iter(self._runner.executor.ask_judge(run_case.objections, cases))
        fitting: list[tuple[Case, ParamChoices]] = []
        for shape in shapes:
            against = list(itertools.islice(objections, len(choices)))
            if fits := [params for params, why in zip(choices, against, strict=True) if not why]:
                fitting.append((shape, fits))
            else:
                self.coverage.skip(str(against[0]), self._variants.fewest_runs(shape))
        return fitting

    def _run_graph(
        self,
        shape: Case,
        param_choices: ParamChoices,
        share: float,
        search_share: float,
        *,
        is_tied: bool,
    ) -> None:
        """Give one graph its share of the ordinary runs, the searches and the plans of faults."""
        counts_on_search = self._schedules.covers(shape)
        passed = self._ordinary_runs(shape, param_choices, share, beside_search=counts_on_search)
        if passed is None:
            return
        is_covered = False
        if passed and self._schedules.applies_to(shape):
            variant = functools.partial(self._variants.of, shape, param_choices=param_choices)
            usual_work = max(run.work for run in passed)
            is_covered = self._schedules.search(variant, search_share, usual_work)
            is_covered &= self._schedules.covers(shape)
        if counts_on_search and not is_covered:  # the search met a timeout, or was too slow
            self._ordinary_runs(shape, param_choices, share, beside_search=False)
        if self._resolved.has_users and self.coverage.uses_timeouts:
            self._slow_users(shape, param_choices, share)
        if is_tied:
            case = self._variants.of(shape, 0, param_choices, usual=True)
            self._runner.run(attrs.evolve(case, seed=TIED_SEED))
        if self._spec.has_faults and not is_covered:
            for params in param_choices:
                self._faults.run(shape, params, share / len(param_choices))

    def _ordinary_runs(
        self, shape: Case, param_choices: ParamChoices, share: float, *, beside_search: bool
    ) -> list[Passed] | None:
        """Run a share of the cases without planned faults. Return None if one is cut short."""
        patterns: Sequence[str] = DELAY_PATTERNS
        if beside_search:
            patterns, share = PATTERNS_BESIDE_A_SEARCH, share * _SHARE_BESIDE_A_SEARCH
        fewest = max(self._variants.fewest_runs(shape, patterns), len(param_choices))
        variant = functools.partial(self._variants.of, shape, patterns=patterns)
        cases = (
            variant(run, param_choices, usual=run < fewest and not shape.given)
            for run in range(max(fewest, round(_RUNS * share)))
        )
        return self._runner.run_series(cases, fewest, _WORK * share)

    def _slow_users(self, shape: Case, param_choices: ParamChoices, share: float) -> None:
        """Run cases in which requests take far longer than messages.

        A solution with timeouts may rely on how long a message takes, but not on when a user acts.
        Waiting for such a user takes more time, and perhaps messages, than a budget allows for.
        """
        delays = self._resolved.delays
        if self._spec.limits_whole_runs or shape.n > LARGEST_SMALL or not delays:
            return
        for slowness in list(self._slowness_of_users):
            longest = min(slowness * delays.longest, LONGEST_DELAY)
            for run in range(math.ceil(_RUNS_WITH_SLOW_USERS * share)):
                case = self._variants.of(shape, run, param_choices, patterns=["seeded"])
                case = attrs.evolve(case, longest_request=longest).tagged(delays="slow users")
                if isinstance(self._runner.run_patiently(case, _WORK_WITH_SLOW_USERS), CutShort):
                    self._slowness_of_users.remove(slowness)  # the solution polls while it waits
                    break

    def _audit(self, fitting: Sequence[tuple[Case, ParamChoices]]) -> None:
        """Audit a few runs, on the first and the last of the small graphs."""
        small = [each for each in fitting if each[0].n <= LARGEST_SMALL]
        last = math.ceil(_LAST_AUDITED * min(1, self._spec.effort))
        chosen = [*small[:_FIRST_AUDITED], *small[_FIRST_AUDITED:][-last:]]
        if not chosen:
            chosen = [each for each in fitting[:1] if each[0].n <= _LARGEST_AUDITED]
        for run, (shape, param_choices) in enumerate(chosen, 1):
            case = self._variants.of(shape, run, param_choices, usual=True)
            self._runner.run(attrs.evolve(case, audited=True))


def _variety(shape: Case) -> int:
    """Return a graph's weight in the sharing of runs. On one or two nodes most runs are alike."""
    return min(shape.n, 5) ** 2
