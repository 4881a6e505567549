"""Chooses the cases of a check, the smallest first.

Until time runs out, the next case depends only on how the earlier cases went.
"""

import functools
import itertools
import math
import random
import typing
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs

from emu.checking.cases.adversary import Adversary, Plan
from emu.checking.cases.case import TIED_SEED, Allowance, Case
from emu.checking.cases.graphs import FAMILIES, Family, awkward_graphs, small_graphs
from emu.checking.cases.inputs import SeededInputs
from emu.checking.cases.variants import DELAY_PATTERNS, PATTERNS_BESIDE_A_SEARCH, Variants
from emu.checking.runner import CaseRunner
from emu.checking.running import run_case
from emu.checking.running.child import ask_problem
from emu.checking.running.outcome import CutShort, Outcome, Passed
from emu.checking.running.to_scenario import most_faulty
from emu.checking.search.planner import SchedulePlanner, search_weight
from emu.checking.spec import ResolvedSpec
from emu.engine.wire import Message

ParamChoices: TypeAlias = Sequence[Mapping[str, Any]]

_TIED_GRAPHS = 10
_FEWEST_TO_OUTVOTE = 4  # the fewest nodes that can outvote a traitor
_LARGEST_SMALL = 16  # up to here a run may not be slow, and can be audited: a node costs a process
_LARGEST_MEDIUM = 50  # up to here no one round may be slow

# At three seeds. Each is shared out among the graphs that fit, so a few graphs get many runs.
_RUNS, _SEEDED_PLANS, _LISTED_PLANS = 600, 1500, 2400
_LIES = 800  # for each choice of parameters, on one graph
_WORK, _WORK_ON_FAULTS, _WORK_ON_LARGE_GRAPHS = 1e6, 1e6, 2e6
_TIME_LIMITS_ON_LARGE_GRAPHS = 4
_GLANCE = 16  # work for each node: enough to see the first messages
_STARTS = 200
_SHARE_BESIDE_A_SEARCH = 0.05  # of the ordinary runs, which take far longer than searched ones
_PATIENT_WORK, _PATIENT_ROUNDS = 1e5, 10**9  # for a run that may have to repeat lost messages
_OUTAGES, _DELAYS_IN_AN_OUTAGE = 150, 100
_LONG_LINES = (300, 600, 1200)  # a path or ring of such a size is tried whatever the budget


@attrs.define
class Suite:
    """Hands the cases to a `CaseRunner`. A shape is a case that has nothing but its graph yet."""

    resolved: ResolvedSpec
    runner: CaseRunner
    _variants: Variants = attrs.field(
        init=False, default=attrs.Factory(lambda self: Variants(self.resolved), takes_self=True)
    )
    _planner: SchedulePlanner = attrs.field(
        init=False,
        default=attrs.Factory(lambda self: SchedulePlanner(self.runner), takes_self=True),
    )
    _plans_listed: int = attrs.field(init=False, default=0)
    _params_with_many_lies: list[Mapping[str, Any]] = attrs.field(init=False, factory=list)
    """The choices of parameters that have been tried with hundreds of plans of lies."""

    def run(self, given: Sequence[Case]) -> None:
        """Run all cases on the `given` graphs or, if there are none, on the built-in graphs."""
        spec = self.resolved.spec
        built_in = itertools.chain(small_graphs(spec.nodes), awkward_graphs())
        shapes = given or [shape for shape in built_in if shape.n <= spec.largest]
        fitting = self._fitting(shapes)
        tied = [] if spec.may_fail else [s for s, _ in fitting if s.n > 1][:_TIED_GRAPHS]
        variety = sum(_variety(shape) for shape, _ in fitting)
        search_weights = sum(search_weight(shape) for shape, _ in fitting)
        for shape, param_choices in fitting:
            share = spec.effort * _variety(shape) / variety
            was_covered = self._planner.covers(shape)
            if (passed := self._without_faults(shape, param_choices, share)) is None:
                continue
            if passed and self._planner.applies_to(shape):
                variant = functools.partial(self._variants.of, shape, param_choices=param_choices)
                search_share = spec.effort * search_weight(shape) / search_weights
                self._planner.search(variant, search_share, max(run.work for run in passed))
            if was_covered and not self._planner.covers(shape):  # the search has met a timeout
                self._without_faults(shape, param_choices, share)
            if any(shape is each for each in tied):
                case = self._variants.of(shape, 0, param_choices, usual=True)
                self._run_case(attrs.evolve(case, seed=TIED_SEED))
            if spec.has_faults and not self._planner.covers(shape):
                for params in param_choices:
                    self._with_faults(shape, params, share / len(param_choices))
        self._audit(fitting)
        if not given:
            self._large_graphs()

    def costs_on_largest_graph(self, given: Sequence[Case]) -> dict[str, Any] | None:
        """Measure one more run, on the largest graph that has passed.

        The seeds of the other runs depend on how much work the solution did. This run has the
        same seed, ids and inputs for every solution, so that their costs can be compared.
        """
        sizes = self.runner.coverage.sizes
        largest = max(n for passed in sizes.values() for n in passed)
        shapes: Iterable[Case] = (
            reversed(given)
            if given
            else itertools.chain(
                (
                    f.shape(largest)
                    for f in FAMILIES
                    if largest in sizes.get(f.name, set()) & {*f.sizes}
                ),
                reversed([*small_graphs(self.resolved.spec.nodes), *awkward_graphs()]),
            )
        )
        for shape in shapes:
            if shape.n in sizes.get(shape.family, ()) and (fitting := self._fitting([shape])):
                params = fitting[0][1][:1]
                case = Variants(self.resolved).of(shape, 1, params, usual=True, patterns=["seeded"])
                seconds = self.resolved.spec.time_limit
                allowance = self.runner.round_limits.allowance(
                    case, math.inf, seconds, may_stall=True
                )
                cost = self.runner.cost_of(attrs.evolve(case, allowance=allowance))
                return (
                    {"graph": shape.family, "nodes": shape.n, **attrs.asdict(cost)}
                    if cost
                    else None
                )
        return None

    def _fitting(self, shapes: Sequence[Case]) -> list[tuple[Case, ParamChoices]]:
        """Return the graphs that a solution has to handle, each with the parameters that apply."""
        param_choices, fitting = self.resolved.param_choices, []
        cases = [attrs.evolve(shape, params=params) for shape in shapes for params in param_choices]
        objections = iter(
            ask_problem(
                self.runner.judge, functools.partial(run_case.objections, self.resolved, cases)
            )
        )
        for shape in shapes:
            against = list(itertools.islice(objections, len(param_choices)))
            if fits := [
                params for params, why in zip(param_choices, against, strict=True) if not why
            ]:
                fitting.append((shape, typing.cast("ParamChoices", fits)))
            else:
                self.runner.coverage.skip(str(against[0]), self._variants.fewest_runs(shape))
        return fitting

    def _run_case(self, case: Case) -> Outcome:
        """Run a case. Beyond the small graphs, a slow run is cut short and does not fail."""
        if case.n > _LARGEST_SMALL and not case.allowance:
            seconds, may_stall = self.resolved.spec.time_limit, case.n > _LARGEST_MEDIUM
            allowance = self.runner.round_limits.allowance(
                case, math.inf, seconds, may_stall=may_stall
            )
            case = attrs.evolve(case, allowance=allowance)
        if self._may_wait_out_losses and not case.allowance:
            return self._run_patiently(case)
        return self.runner.run_case(case)

    @property
    def _may_wait_out_losses(self) -> bool:
        """Whether the solution is asynchronous, loses messages, and may take any time."""
        spec = self.resolved.spec
        has_losses = self.resolved.runs_own_timing and bool(spec.fault_rates.get("loss"))
        return has_losses and "max_rounds" not in spec.budgets

    def _run_patiently(self, case: Case) -> Outcome:
        """Run a case under a limit on its work, and only if that is reached, under one on time.

        A solution that doubles its timeout after each loss can wait very long in a few steps.
        """
        seconds = self.resolved.spec.time_limit
        allowance = Allowance(_PATIENT_WORK, seconds, _PATIENT_ROUNDS, may_stall=False)
        outcome = self.runner.run_case(attrs.evolve(case, allowance=allowance))
        if not isinstance(outcome, CutShort):
            return outcome
        self.runner.coverage.untried -= Counter([(case.family, case.n)])
        return self.runner.run_case(case)

    def _series(self, cases: Iterable[Case], fewest: int, work: float) -> list[Passed] | None:
        """Run the `fewest` cases, and more while `work` lasts. Return None if one is cut short."""
        passed = []
        for run, case in enumerate(cases, 1):
            outcome = self._run_case(case)
            if isinstance(outcome, CutShort):
                self.runner.coverage.untried[case.family, case.n] += max(0, fewest - run)
                return None
            if isinstance(outcome, Passed):
                passed.append(outcome)
                work -= outcome.work
            if run >= fewest and work <= 0:
                break
        return passed

    def _without_faults(
        self, shape: Case, param_choices: ParamChoices, share: float
    ) -> list[Passed] | None:
        """Run one graph's `share` of the ordinary runs. Return None if one is cut short."""
        patterns: Sequence[str] = DELAY_PATTERNS
        if self._planner.covers(shape):
            patterns, share = PATTERNS_BESIDE_A_SEARCH, share * _SHARE_BESIDE_A_SEARCH
        fewest = max(self._variants.fewest_runs(shape, patterns), len(param_choices))
        variant = functools.partial(self._variants.of, shape, patterns=patterns)
        cases = (
            variant(run, param_choices, usual=run < fewest and not shape.given)
            for run in range(max(fewest, round(_RUNS * share)))
        )
        return self._series(cases, fewest, _WORK * share)

    def _with_faults(self, shape: Case, params: Mapping[str, Any], share: float) -> None:
        """Watch some runs without faults on this graph, and then attack it with plans of faults."""
        spec, first = self.resolved.spec, self._variants.of(shape, 0, [params], usual=True)
        if not any(self._adversary(first, []).complete_sets()):
            return
        count = max(spec.seeds, round(_SEEDED_PLANS * share))
        starts = self._starts(first, max(count, _STARTS if share > 1 / _STARTS else 0))
        distinct = list({start.inputs: start for start in starts}.values())
        calm = (attrs.evolve(first, seed=start.seed) for start in distinct[: 2**4])
        if not (watched := self._series(calm, 1, _WORK_ON_FAULTS * share / 2)):
            return
        adversary = self._adversary(first, watched)
        for name, plans in adversary.complete_sets():
            self._every_plan(first.tagged(faults=name), plans, distinct, watched[0].work)
        if adversary.picks_losses:
            self._outages(first, adversary, share)

        def drawn(run: int, start: SeededInputs) -> Case:
            case = self._variants.of(shape, run, [params], usual=True, renumbered=False)
            return self._attacked(attrs.evolve(case, seed=start.seed), adversary, start.odd_one)

        if adversary.crashes or adversary.traitors:
            cases = itertools.starmap(drawn, enumerate(starts[:count]))
            watched += self._series(cases, spec.seeds, _WORK_ON_FAULTS * share) or []
        if not adversary.traitors:
            return
        # A quorum that is one too small shows most easily on the smallest graph that can outvote a
        # traitor. Even there it takes several lies in a row, as one plan in a few hundred has.
        is_first = shape.n >= _FEWEST_TO_OUTVOTE and params not in self._params_with_many_lies
        if is_first:
            self._params_with_many_lies.append(params)
            self._many_plans(first, "lying traitors", adversary.lying, distinct, spec.effort)
        effort = spec.effort / 2 if is_first else share / 2
        if adversary.forges:
            forging = self._adversary(first, watched).forging
            self._many_plans(first, "traitors that forge", forging, distinct, effort)
        if adversary.liars:
            self._many_plans(
                first, "the task's own traitors", adversary.with_a_liar, distinct, effort
            )

    def _outages(self, case: Case, adversary: Adversary, share: float) -> None:
        """Run the case under new seeds, each with a link that loses all its mail for a long time.

        It takes timeouts to outlast that, and more time and messages than a budget allows for.
        """
        delays, budgets = self.resolved.delays, self.resolved.spec.budgets.keys() - {"bandwidth"}
        if budgets or not (delays and self.runner.coverage.uses_timeouts):
            return
        ticks = _DELAYS_IN_AN_OUTAGE * delays.longest
        case = case.tagged(faults=f"a link that loses all mail for {ticks:,} ticks")
        seeds = (self._variants.fresh_seed() for _ in range(math.ceil(_OUTAGES * share)))
        cases = (
            attrs.evolve(case, seed=seed, faults=adversary.outage(random.Random(seed), ticks))
            for seed in seeds
        )
        self._series(cases, 1, _WORK_ON_FAULTS * share / 2)

    def _many_plans(
        self,
        case: Case,
        name: str,
        draw: Callable[[random.Random], Plan | None],
        starts: Sequence[SeededInputs],
        effort: float,
    ) -> None:
        """Run plans of traitors that `draw` makes, going round the distinct inputs."""
        rng, case = random.Random(f"lies/{case.seed}"), case.tagged(faults=name)
        plans = (draw(rng) for _ in range(math.ceil(_LIES * effort)))
        cases = (
            attrs.evolve(case, seed=start.seed, faults=faults)
            for faults, start in zip(filter(None, plans), itertools.cycle(starts))
        )
        self._series(cases, 1, _WORK_ON_FAULTS * effort / 2)

    def _starts(self, case: Case, count: int) -> list[SeededInputs]:
        """Draw the inputs of `count` fresh seeds."""
        count = count if case.n <= _LARGEST_MEDIUM else self.resolved.spec.seeds
        seeds = [self._variants.fresh_seed() for _ in range(count)]
        return ask_problem(
            self.runner.judge, functools.partial(run_case.starts, self.resolved, case, seeds)
        )

    def _every_plan(
        self, case: Case, plans: Iterable[Plan], starts: Sequence[SeededInputs], work: float
    ) -> None:
        """Run each plan of faults on each of the inputs, if the budget has room for them all."""
        effort = self.resolved.spec.effort
        room = min(_LISTED_PLANS * effort - self._plans_listed, _WORK_ON_FAULTS * effort / work)
        most = int(min(room, _LISTED_PLANS * effort / 2) / len(starts))
        if case.n > _LARGEST_SMALL or len(listed := list(itertools.islice(plans, most + 1))) > most:
            return
        self._plans_listed += len(listed) * len(starts)
        for faults, start in itertools.product(listed, starts):
            self._run_case(attrs.evolve(case, seed=start.seed, faults=faults))

    def _adversary(self, case: Case, watched: Sequence[Passed]) -> Adversary:
        spec, said = self.resolved.spec, defaultdict[int, dict[str, Message]](dict)
        for passed in watched:
            for round, messages in passed.said.items():
                said[round] |= messages
        return Adversary(
            self._variants.links(case),
            most_faulty(spec.crashes, case),
            most_faulty(spec.byzantine, case),
            {round: [said[round][text] for text in sorted(said[round])] for round in sorted(said)},
            forges=not self.resolved.delays,
            broadcast_only=self.resolved.model.broadcast_only,
            liars=spec.traitors,
            last_round=max((passed.rounds for passed in watched), default=0),
            # A solution that may fail counts on losses that come by chance.
            picks_losses=bool(spec.fault_rates.get("loss") and not spec.may_fail),
        )

    def _attacked(self, case: Case, adversary: Adversary, odd_one: int | None = None) -> Case:
        """Return the case with a plan of faults that its seed draws."""
        if not (adversary.crashes or adversary.traitors):
            return case
        name, faults = adversary.drawn(random.Random(f"faults/{case.seed}"), odd_one)
        return attrs.evolve(case, faults=case.faults + faults).tagged(faults=name)

    def _audit(self, fitting: Sequence[tuple[Case, ParamChoices]]) -> None:
        """Audit a few runs, on the first and the last of the small graphs."""
        small = [each for each in fitting if each[0].n <= _LARGEST_SMALL]
        last = math.ceil(7 * min(1, self.resolved.spec.effort))
        chosen = [*small[:3], *small[3:][-last:]] or [x for x in fitting[:1] if x[0].n <= 100]
        for run, (shape, param_choices) in enumerate(chosen, 1):
            case = self._variants.of(shape, run, param_choices, usual=True)
            self._run_case(attrs.evolve(case, audited=True))

    def _large_graphs(self) -> None:
        """Run each family of graphs in growing sizes, until its share of the work is used up."""
        spec = self.resolved.spec
        samples = [f.shape(n) for f in FAMILIES for n in f.sizes[:2] if n <= spec.largest]
        fitting = {shape.family for shape, _ in self._fitting(samples)}
        families = [family for family in FAMILIES if family.name in fitting]
        runs = sum(family.runs for family in families)
        work = {f.name: _WORK_ON_LARGE_GRAPHS * spec.effort * f.runs / runs for f in families}
        seconds = _TIME_LIMITS_ON_LARGE_GRAPHS * spec.time_limit * spec.effort
        budget = _LargeGraphBudget(work, seconds)
        graphs = [(n, family) for family in families for n in family.sizes if n <= spec.largest]
        for n, family in sorted(graphs, key=lambda graph: graph[0]):
            self._run_family_at(family, n, budget)
        lines = (f for name in ("paths", "rings") for f in families if f.name == name)
        if line := next(lines, None):
            self._long_line(line, budget)

    def _long_line(self, family: Family, budget: "_LargeGraphBudget") -> None:
        """Run the solution on a long path or ring, even if the budget had left that run out.

        It catches a solution that floods for a fixed number of rounds. If the rounds have stopped
        growing with n, the line is made longer than those rounds can cross.
        """
        spec, rounds = self.resolved.spec, budget.rounds[family.name]
        while rounds and family.name not in budget.too_slow:
            *smaller, last = rounds
            is_fixed = bool(smaller) and rounds[smaller[-1]] == rounds[last]
            reach = rounds[last] * (2 if family.name == "rings" else 1) if is_fixed else 0
            n = next((n for n in _LONG_LINES if n > reach + 1), _LONG_LINES[-1])
            if not last < n <= spec.largest:
                return
            case = self._variants.of(family.shape(n), 0, self.resolved.param_choices)
            history, coverage = self.runner.round_limits, self.runner.coverage
            allowance = history.allowance(case, math.inf, spec.time_limit, may_stall=True)
            coverage.untried -= Counter([(family.name, n)])  # the budget had left this run out
            outcome = self.runner.run_case(attrs.evolve(case, allowance=allowance))
            if not isinstance(outcome, Passed):
                return
            rounds[n] = outcome.rounds

    def _run_family_at(self, family: Family, n: int, budget: "_LargeGraphBudget") -> None:
        """Run a family's cases on `n` nodes, and charge them to the budget."""
        spec, name, watched = self.resolved.spec, family.name, list[Passed]()
        shape = functools.cache(family.shape)
        for run in range(family.runs):
            # One order of ids that is slow must not keep the quick ones from the larger graphs.
            glances = int(not run) if (name, run) in budget.cut_short else 2
            work = max(budget.work[name], glances * _GLANCE * n)
            if budget.seconds <= 0 or work <= 0 or name in budget.too_slow:
                self.runner.coverage.untried[name, n] += 1
                continue
            turn = run + family.sizes.index(n)
            param_choices = self.resolved.param_choices
            case = self._variants.of(shape(n), run, [param_choices[turn % len(param_choices)]])
            if watched and spec.has_faults:
                case = self._attacked(case, self._adversary(case, watched))
            seconds = min(spec.time_limit, budget.seconds)
            allowance = self.runner.round_limits.allowance(case, work, seconds, may_stall=True)
            outcome = self.runner.run_case(attrs.evolve(case, allowance=allowance))
            if isinstance(outcome, Passed):
                watched.append(outcome)
                if run == 0:
                    budget.rounds[name][n] = outcome.rounds
            if isinstance(outcome, CutShort):
                budget.cut_short.add((name, run))
            if isinstance(outcome, Passed | CutShort):
                budget.work[name] -= outcome.work
                budget.seconds -= outcome.seconds
                if outcome.seconds >= seconds:
                    budget.too_slow.add(name)


def _variety(shape: Case) -> int:
    """Return a graph's weight in the sharing of runs. On one or two nodes most runs are alike."""
    return min(shape.n, 5) ** 2


@attrs.define
class _LargeGraphBudget:
    """The work and the time that are left for the large graphs."""

    work: dict[str, float]
    """By family."""
    seconds: float
    too_slow: set[str] = attrs.field(factory=set)
    cut_short: set[tuple[str, int]] = attrs.field(factory=set)
    """(family, run)."""
    rounds: defaultdict[str, dict[int, int]] = attrs.field(factory=lambda: defaultdict(dict))
    """Family -> size -> the rounds of the run with rising ids, if that run passed."""
