"""The cases of a check, the smallest first.

Which come next may depend on how earlier ones went, but on nothing else, until time runs out.
"""

import functools
import itertools
import math
import random
import typing
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import attrs

from emu.checking.cases.adversary import Adversary
from emu.checking.cases.case import Case
from emu.checking.cases.faults import Faults
from emu.checking.cases.graphs import FAMILIES, SIZES, Family, awkward_graphs, small_graphs
from emu.checking.cases.inputs import Start
from emu.checking.cases.variants import Variants
from emu.checking.coverage import Coverage
from emu.checking.running import run_case
from emu.checking.running.outcome import CutShort, Outcome, Passed
from emu.checking.running.round_limits import Pace
from emu.checking.running.to_scenario import most_faulty
from emu.checking.spec import ResolvedSpec
from emu.engine.models import Model

Reply = TypeVar("Reply")
Settings: TypeAlias = Sequence[Mapping[str, Any]]

TIED_SEED = 328_686
"""The first seed under which nodes 0 and 1 start with the same 20 random bits, the top one 0.

So they draw the same from any range of up to 2^20 values. Left to chance, a tie among a thousand
tickets would slip through a whole check as often as not.
"""

_TIED_GRAPHS = 10
_LEAST_BESIEGED = 4  # the fewest nodes that can outvote a traitor
_LARGEST_SMALL = 16  # up to here a run may not be slow, and can be audited: a node costs a process
_LARGEST_MIDDLING = 50  # up to here no one round may be slow

# At three seeds. Each is shared out among the graphs that fit, so a few graphs get many runs.
_RUNS, _SEEDED_PLANS, _LISTED_PLANS = 600, 1500, 2400
_LIES = 800  # for each choice of parameters, on one graph
_WORK, _WORK_ON_FAULTS, _WORK_ON_LARGE_GRAPHS = 1e6, 1e6, 2e6
_TIME_LIMITS_ON_LARGE_GRAPHS = 4
_GLANCE = 16  # work for each node: enough to see the first messages
_STARTS = 200


class CaseRunner(typing.Protocol):
    """Where the cases are run."""

    coverage: Coverage
    pace: Pace

    def run_case(self, case: Case) -> Outcome:
        """Run it, and count it. A failure ends the check."""

    def ask(self, work: Callable[[], Reply]) -> Reply:
        """Something that runs the problem's code, but none of the protocol's."""


@attrs.define
class Suite:
    profile: ResolvedSpec
    bench: CaseRunner
    _variants: Variants = attrs.field(
        init=False, default=attrs.Factory(lambda self: Variants(self.profile), takes_self=True)
    )
    _plans_listed: int = attrs.field(init=False, default=0)
    _params_with_many_lies: list[Mapping[str, Any]] = attrs.field(init=False, factory=list)
    """The choices of parameters that have had their many lies."""

    def run(self, given: Sequence[Case]) -> None:
        """On the `given` graphs or, if there are none, on the built-in ones."""
        terms = self.profile.terms
        built_in = itertools.chain(small_graphs(terms.nodes), awkward_graphs())
        shapes = given or [shape for shape in built_in if shape.n <= terms.largest]
        fitting = self._fitting(shapes)
        tied = [] if terms.may_fail else [s for s, _ in fitting if s.n > 1][:_TIED_GRAPHS]
        variety = sum(_variety(shape) for shape, _ in fitting)
        for shape, settings in fitting:
            share = terms.effort * _variety(shape) / variety
            if not self._without_faults(shape, settings, share):
                continue
            if any(shape is each for each in tied):
                case = self._variants.of(shape, 0, settings, usual=True)
                self._run_case(attrs.evolve(case, seed=TIED_SEED))
            for params in settings if terms.has_faults else ():
                self._with_faults(shape, params, share / len(settings))
        self._audit(fitting)
        if not given:
            self._large_graphs()

    def _fitting(self, shapes: Sequence[Case]) -> list[tuple[Case, Settings]]:
        """The graphs that a solution has to handle, each with the parameters for which it has."""
        settings, fitting = self.profile.settings, []
        cases = [attrs.evolve(shape, params=params) for shape in shapes for params in settings]
        objections = iter(
            self.bench.ask(functools.partial(run_case.objections, self.profile, cases))
        )
        for shape in shapes:
            against = list(itertools.islice(objections, len(settings)))
            if fits := [params for params, why in zip(settings, against, strict=True) if not why]:
                fitting.append((shape, typing.cast("Settings", fits)))
            else:
                self.bench.coverage.skip(str(against[0]), self._variants.fewest_runs(shape))
        return fitting

    def _run_case(self, case: Case) -> Outcome:
        if case.n > _LARGEST_SMALL and not case.allowance:
            seconds, may_stall = self.profile.terms.time_limit, case.n > _LARGEST_MIDDLING
            allowance = self.bench.pace.allowance(case, math.inf, seconds, may_stall=may_stall)
            case = attrs.evolve(case, allowance=allowance)
        return self.bench.run_case(case)

    def _series(self, cases: Iterable[Case], fewest: int, work: float) -> list[Passed] | None:
        """At least the `fewest`, and more while the work lasts. None if one is cut short."""
        passed = []
        for run, case in enumerate(cases, 1):
            outcome = self._run_case(case)
            if isinstance(outcome, CutShort):
                self.bench.coverage.untried[case.family, case.n] += max(0, fewest - run)
                return None
            if isinstance(outcome, Passed):
                passed.append(outcome)
                work -= outcome.work
            if run >= fewest and work <= 0:
                break
        return passed

    def _without_faults(self, shape: Case, settings: Settings, share: float) -> bool:
        fewest = max(self._variants.fewest_runs(shape), len(settings))
        cases = (
            self._variants.of(shape, run, settings, usual=run < fewest and not shape.given)
            for run in range(max(fewest, round(_RUNS * share)))
        )
        return self._series(cases, fewest, _WORK * share) is not None

    def _with_faults(self, shape: Case, params: Mapping[str, Any], share: float) -> None:
        terms, first = self.profile.terms, self._variants.of(shape, 0, [params], usual=True)
        if not any(self._adversary(first, []).complete_sets()):
            return
        count = max(terms.seeds, round(_SEEDED_PLANS * share))
        starts = self._starts(first, max(count, _STARTS * (share > 1 / _STARTS)))
        distinct = list({start.inputs: start for start in starts}.values())
        calm = (attrs.evolve(first, seed=start.seed) for start in distinct[: 2**4])
        if not (watched := self._series(calm, 1, _WORK_ON_FAULTS * share / 2)):
            return
        adversary = self._adversary(first, watched)
        for name, plans in adversary.complete_sets():
            self._every_plan(first.tagged(faults=name), plans, distinct, watched[0].work)

        def drawn(run: int, start: Start) -> Case:
            case = self._variants.of(shape, run, [params], usual=True, renumbered=False)
            return self._attacked(attrs.evolve(case, seed=start.seed), adversary, start.odd_one)

        if adversary.crashes or adversary.traitors:
            cases = itertools.starmap(drawn, enumerate(starts[:count]))
            self._series(cases, terms.seeds, _WORK_ON_FAULTS * share)
        if (
            adversary.traitors
            and shape.n >= _LEAST_BESIEGED
            and params not in self._params_with_many_lies
        ):
            self._params_with_many_lies.append(params)
            self._many_lies(first.tagged(faults="lying traitors"), adversary, distinct)

    def _many_lies(self, case: Case, adversary: Adversary, starts: Sequence[Start]) -> None:
        """On the smallest graph, where a quorum that is one short has no slack to hide in.

        Even there it takes several lies in a row, which only one plan in a few hundred has.
        """
        rng, effort = random.Random(f"lies/{case.seed}"), self.profile.terms.effort
        plans = (adversary.lying(rng) for _ in range(round(_LIES * effort)))
        cases = (
            attrs.evolve(case, seed=start.seed, faults=faults)
            for faults, start in zip(filter(None, plans), itertools.cycle(starts))
        )
        self._series(cases, 1, _WORK_ON_FAULTS * effort / 2)

    def _starts(self, case: Case, count: int) -> list[Start]:
        count = count if case.n <= _LARGEST_MIDDLING else self.profile.terms.seeds
        seeds = [self._variants.fresh_seed() for _ in range(count)]
        return self.bench.ask(functools.partial(run_case.starts, self.profile, case, seeds))

    def _every_plan(
        self, case: Case, plans: Iterable[Faults], starts: Sequence[Start], work: float
    ) -> None:
        """Each plan on each of the inputs, if there is room for them all."""
        effort = self.profile.terms.effort
        room = min(_LISTED_PLANS * effort - self._plans_listed, _WORK_ON_FAULTS * effort / work)
        most = int(min(room, _LISTED_PLANS * effort / 2) / len(starts))
        if case.n > _LARGEST_SMALL or len(listed := list(itertools.islice(plans, most + 1))) > most:
            return
        self._plans_listed += len(listed) * len(starts)
        for faults, start in itertools.product(listed, starts):
            self._run_case(attrs.evolve(case, seed=start.seed, faults=faults))

    def _adversary(self, case: Case, watched: Iterable[Passed]) -> Adversary:
        terms, said = self.profile.terms, defaultdict[int, set[str]](set)
        for passed in watched:
            for round, messages in passed.said.items():
                said[round] |= messages
        return Adversary(
            self._variants.links(case),
            most_faulty(terms.crashes, case),
            most_faulty(terms.byzantine, case),
            {round: sorted(said[round]) for round in sorted(said)},
            forges=not (self.profile.delays or terms.model == Model.BROADCAST_CLIQUE),
            # A solution that may fail counts on losses that come by chance.
            picks_losses=bool(terms.loss and not terms.may_fail),
        )

    def _attacked(self, case: Case, adversary: Adversary, odd_one: int | None = None) -> Case:
        if not (adversary.crashes or adversary.traitors):
            return case
        name, faults = adversary.drawn(random.Random(f"faults/{case.seed}"), odd_one)
        faults = attrs.evolve(faults, loss=case.faults.loss)
        return attrs.evolve(case, faults=faults).tagged(faults=name)

    def _audit(self, fitting: Sequence[tuple[Case, Settings]]) -> None:
        small = [each for each in fitting if each[0].n <= _LARGEST_SMALL]
        last = math.ceil(7 * min(1, self.profile.terms.effort))
        chosen = [*small[:3], *small[3:][-last:]] or [x for x in fitting[:1] if x[0].n <= 100]
        for run, (shape, settings) in enumerate(chosen, 1):
            case = self._variants.of(shape, run, settings, usual=True)
            self._run_case(attrs.evolve(case, audited=True))

    def _large_graphs(self) -> None:
        """Each family climbs in size until its share of the work is done."""
        terms = self.profile.terms
        if not (sizes := [n for n in SIZES if n <= terms.largest]):
            return
        fitting = self._fitting([family.shape(n) for n in sizes[:2] for family in FAMILIES])
        families = [f for f in FAMILIES if any(shape.family == f.name for shape, _ in fitting)]
        runs = sum(family.runs for family in families)
        work = {f.name: _WORK_ON_LARGE_GRAPHS * terms.effort * f.runs / runs for f in families}
        seconds = _TIME_LIMITS_ON_LARGE_GRAPHS * terms.time_limit * terms.effort
        purse = _Purse(work, seconds)
        for n, family in itertools.product(sizes, families):
            if n <= family.largest:
                self._climb(family, n, purse)

    def _climb(self, family: Family, n: int, purse: "_Purse") -> None:
        terms, name, watched = self.profile.terms, family.name, list[Passed]()
        shape = functools.cache(family.shape)
        for run in range(family.runs):
            # One order of ids that is slow must not keep the quick ones from the larger graphs.
            glances = int(not run) if (name, run) in purse.cut_short else 2
            work = max(purse.work[name], glances * _GLANCE * n)
            if purse.seconds <= 0 or work <= 0 or name in purse.too_slow:
                self.bench.coverage.untried[name, n] += 1
                continue
            turn = run + SIZES.index(n)
            settings = self.profile.settings
            case = self._variants.of(shape(n), run, [settings[turn % len(settings)]])
            if watched and terms.has_faults:
                case = self._attacked(case, self._adversary(case, watched))
            seconds = min(terms.time_limit, purse.seconds)
            allowance = self.bench.pace.allowance(case, work, seconds, may_stall=True)
            outcome = self.bench.run_case(attrs.evolve(case, allowance=allowance))
            watched += [outcome] if isinstance(outcome, Passed) else []
            if isinstance(outcome, CutShort):
                purse.cut_short.add((name, run))
            if isinstance(outcome, Passed | CutShort):
                purse.work[name] -= outcome.work
                purse.seconds -= outcome.seconds
                if outcome.seconds >= seconds:
                    purse.too_slow.add(name)


def _variety(shape: Case) -> int:
    """Its part of the runs. On one or two nodes, most would repeat each other."""
    return min(shape.n, 5) ** 2


@attrs.define
class _Purse:
    """What is left for the large graphs."""

    work: dict[str, float]
    """By family."""
    seconds: float
    too_slow: set[str] = attrs.field(factory=set)
    cut_short: set[tuple[str, int]] = attrs.field(factory=set)
    """(family, run)."""
