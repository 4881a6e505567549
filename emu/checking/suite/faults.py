"""Chooses which of the adversary's plans of faults to run on a graph, and how many of them."""

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs

from emu.checking.cases.adversary import Adversary, Plan
from emu.checking.cases.case import Case
from emu.checking.cases.inputs import SeededInputs
from emu.checking.cases.variants import Variants
from emu.checking.running import run_case
from emu.checking.running.outcome import Passed
from emu.checking.running.to_scenario import most_faulty
from emu.checking.suite.runner import LARGEST_MEDIUM, LARGEST_SMALL, CaseRunner
from emu.engine.wire import Message

_FEWEST_TO_OUTVOTE = 4  # the fewest nodes that can outvote a traitor
_DRAWS_OF_INPUTS = 200  # enough to meet all the distinct inputs of a very small graph
_MOST_WATCHED = 16  # runs without faults, from which the adversary learns the messages

# At three seeds. Each is shared out among the graphs that fit.
_DRAWN_PLANS, _LISTED_PLANS, _OUTAGES, _WORK = 1500, 2400, 150, 1e6
_LIES = 800  # for each choice of parameters, on one graph
_DELAYS_IN_AN_OUTAGE = 100


class FaultPlanner:
    """Runs the plans of faults of one check, a graph at a time."""

    def __init__(self, runner: CaseRunner, variants: Variants) -> None:
        self._runner, self._variants = runner, variants
        self._resolved, self._spec = runner.resolved, runner.resolved.spec
        self._plans_listed = 0
        self._params_with_many_lies: list[Mapping[str, Any]] = []
        """The choices of parameters that have been tried with hundreds of plans of lies."""

    def run(self, shape: Case, params: Mapping[str, Any], share: float) -> None:
        """Watch some runs without faults on this graph, and then attack it with plans of faults."""
        runner, seeds = self._runner, self._spec.seeds
        first = self._variants.of(shape, 0, [params], usual=True)
        if not any(self.adversary(first, []).complete_sets()):
            return
        count = max(seeds, round(_DRAWN_PLANS * share))
        has_large_share = share > 1 / _DRAWS_OF_INPUTS
        starts = self._starts(first, max(count, _DRAWS_OF_INPUTS) if has_large_share else count)
        distinct = list({start.inputs: start for start in starts}.values())
        calm = (attrs.evolve(first, seed=start.seed) for start in distinct[:_MOST_WATCHED])
        if not (watched := runner.run_series(calm, 1, _WORK * share / 2)):
            return
        adversary = self.adversary(first, watched)
        for name, plans in adversary.complete_sets():
            self._every_plan(first.tagged(faults=name), plans, distinct, watched[0].work)
        if adversary.picks_losses:
            self._outages(first, adversary, share)

        def drawn(run: int, start: SeededInputs) -> Case:
            case = self._variants.of(shape, run, [params], usual=True, renumbered=False)
            return attacked(attrs.evolve(case, seed=start.seed), adversary, start.odd_one)

        if adversary.crashes or adversary.traitors:
            cases = itertools.starmap(drawn, enumerate(starts[:count]))
            watched += runner.run_series(cases, seeds, _WORK * share) or []
        if adversary.traitors:
            self._traitors(first, adversary, watched, distinct, share)

    def adversary(self, case: Case, watched: Sequence[Passed]) -> Adversary:
        """Return an adversary for the case, which knows the messages of the `watched` runs."""
        spec, said = self._spec, defaultdict[int, dict[str, Message]](dict)
        for passed in watched:
            for round, messages in passed.said.items():
                said[round] |= messages
        return Adversary(
            self._variants.links(case),
            most_faulty(spec.crashes, case),
            most_faulty(spec.byzantine, case),
            {round: [said[round][text] for text in sorted(said[round])] for round in sorted(said)},
            forges=not self._resolved.delays,
            broadcast_only=self._resolved.model.broadcast_only,
            liars=spec.traitors,
            last_round=max((passed.rounds for passed in watched), default=0),
            # A solution that may fail counts on losses that come by chance.
            picks_losses=bool(spec.fault_rates.get("loss") and not spec.may_fail),
        )

    def _starts(self, case: Case, count: int) -> list[SeededInputs]:
        """Draw the inputs of `count` fresh seeds."""
        count = count if case.n <= LARGEST_MEDIUM else self._spec.seeds
        seeds = [self._variants.fresh_seed() for _ in range(count)]
        return self._runner.executor.ask_judge(run_case.starts, case, seeds)

    def _every_plan(
        self, case: Case, plans: Iterable[Plan], starts: Sequence[SeededInputs], work: float
    ) -> None:
        """Run each plan of faults on each of the inputs, if the budget has room for them all."""
        if case.n > LARGEST_SMALL:
            return
        budget = _LISTED_PLANS * self._spec.effort
        room = min(budget - self._plans_listed, budget / 2, _WORK * self._spec.effort / work)
        most = int(room / len(starts))
        listed = list(itertools.islice(plans, most + 1))
        if len(listed) <= most:
            self._plans_listed += len(listed) * len(starts)
            for faults, start in itertools.product(listed, starts):
                self._runner.run(attrs.evolve(case, seed=start.seed, faults=faults))

    def _outages(self, case: Case, adversary: Adversary, share: float) -> None:
        """Run the case under new seeds, each with a link that loses all its mail for a long time.

        It takes timeouts to outlast that, and more time and messages than a budget allows for.
        """
        delays = self._resolved.delays
        if self._spec.limits_whole_runs or not (delays and self._runner.coverage.uses_timeouts):
            return
        ticks = _DELAYS_IN_AN_OUTAGE * delays.longest
        case = case.tagged(faults=f"a link that loses all mail for {ticks:,} ticks")
        seeds = (self._variants.fresh_seed() for _ in range(math.ceil(_OUTAGES * share)))
        cases = (
            attrs.evolve(case, seed=seed, faults=adversary.outage(random.Random(seed), ticks))
            for seed in seeds
        )
        self._runner.run_series(cases, 1, _WORK * share / 2)

    def _traitors(
        self,
        case: Case,
        adversary: Adversary,
        watched: Sequence[Passed],
        starts: Sequence[SeededInputs],
        share: float,
    ) -> None:
        """Run plans in which traitors lie, forge, or run the task's own protocols for traitors.

        A quorum that is one too small shows most easily on the smallest graph that can outvote a
        traitor. Even there it takes several lies in a row, as one plan in a few hundred has. So
        that graph gets most of the plans.
        """
        effort = share / 2
        if case.n >= _FEWEST_TO_OUTVOTE and case.params not in self._params_with_many_lies:
            self._params_with_many_lies.append(case.params)
            self._many_plans(case, "lying traitors", adversary.lying, starts, self._spec.effort)
            effort = self._spec.effort / 2
        if adversary.forges:
            forging = self.adversary(case, watched).forging  # it has watched more runs by now
            self._many_plans(case, "traitors that forge", forging, starts, effort)
        if adversary.liars:
            self._many_plans(case, "the task's own traitors", adversary.with_a_liar, starts, effort)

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
        self._runner.run_series(cases, 1, _WORK * effort / 2)


def attacked(case: Case, adversary: Adversary, odd_one: int | None = None) -> Case:
    """Return the case with a plan of faults that its seed draws."""
    if not (adversary.crashes or adversary.traitors):
        return case
    name, faults = adversary.drawn(random.Random(f"faults/{case.seed}"), odd_one)
    return attrs.evolve(case, faults=case.faults + faults).tagged(faults=name)
