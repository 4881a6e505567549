"""From a bare graph to a run: its seed, parameters, ids, ports, root, weights and delays."""

import itertools
import random
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import networkx as nx

from emu.checking.cases import ports
from emu.checking.cases.case import Case
from emu.checking.cases.faults import Faults
from emu.checking.cases.graphs import EVERY_NUMBERING
from emu.checking.cases.id_orders import ORDERS, sparse_ids
from emu.checking.cases.weights import HEAVY, WEIGHTS
from emu.checking.spec import ResolvedSpec
from emu.engine.models import Model

_SCHEDULES = ("seeded", "one slow link", "even", "one slow node")
_LEAST_HEAVY = 100  # from here on, the limit on a message has room for such a weight


@attrs.frozen
class Variants:
    profile: ResolvedSpec
    _seeds: "itertools.count[int]" = attrs.field(init=False, factory=itertools.count)

    def fresh_seed(self) -> int:
        """No two cases share one, or node 0 would toss the same few coins in all of them."""
        return next(self._seeds)

    def fewest_runs(self, shape: Case) -> int:
        """Enough for each schedule and, on a teacher's graph, for each order of the ids."""
        orders = len(ORDERS) if shape.given and self._orders_ids(shape) else 1
        return max(self.profile.terms.seeds, orders, len(_SCHEDULES) * bool(self.profile.delays))

    def of(
        self,
        shape: Case,
        run: int,
        settings: Sequence[Mapping[str, Any]],
        *,
        usual: bool = False,
        renumbered: bool = True,
    ) -> Case:
        """As `run` counts up, each setting goes through its choices.

        A `usual` run has drawn weights, and ids that are shuffled unless it is the first.
        Only a `renumbered` one may have other numbers for the nodes than `shape` has.
        """
        terms, seed = self.profile.terms, self.fresh_seed()
        rng = random.Random(seed)
        case = attrs.evolve(
            shape,
            seed=seed,
            params=settings[run % len(settings)],
            gaps=terms.ids == "labels",
            faults=Faults(loss=terms.loss or 0),
        )
        order = _nth(ORDERS, run)
        if usual:
            order = "shuffled" if run and (shape.given or shape.n > EVERY_NUMBERING) else "rising"
        if not (renumbered or shape.given):
            order = "rising"
        if {"root", "parent"}.intersection(self.profile.needs):
            at_an_end = not usual and order in ("rising", "falling")
            case = attrs.evolve(case, root=0 if at_an_end else rng.randrange(case.n))
        if self.profile.weighted and all(weight is None for weight in case.edges.values()):
            name = _nth(WEIGHTS, run + run // len(ORDERS))  # so that each meets each order
            if usual or (name == HEAVY and case.n < _LEAST_HEAVY):
                name = "drawn"
            case = case.with_weights(WEIGHTS[name](case, rng)).tagged(weights=name)
        if terms.ids == "none":
            case = _with_ports(case, run)
        elif self._orders_ids(case):
            case = self._with_ids(case, order, rng).tagged(ids=order)
        return self._with_delays(case, run, rng)

    def links(self, case: Case) -> list[list[int]]:
        """For each node, those that it can send to."""
        if Model(str(self.profile.terms.model)).has_all_links:
            return [[u for u in range(case.n) if u != v] for v in range(case.n)]
        graph = case.skeleton()
        return [sorted(graph[v]) for v in range(case.n)]

    def _orders_ids(self, shape: Case) -> bool:
        fixed = ("none", "sorted", "labels") if shape.given else ("none",)
        return self.profile.terms.ids not in fixed

    def _with_ids(self, case: Case, order: str, rng: random.Random) -> Case:
        sparse = self.profile.terms.ids == "sparse"
        pool = sparse_ids(case.n, order, rng) if sparse else range(case.n)
        ids = ORDERS[order](pool, rng)
        if not case.given:
            rank = {x: place for place, x in enumerate(pool)}
            case = case.renamed({v: rank[x] for v, x in enumerate(ids)})
            return attrs.evolve(case, ids=pool) if sparse else case
        if order == "rising":  # as the labels are, which is what `emu run` does
            return attrs.evolve(case, ids=ids) if sparse else case
        at = dict(zip(nx.dfs_preorder_nodes(case.skeleton()), ids, strict=True))
        return attrs.evolve(case, ids=[at[v] for v in range(case.n)])

    def _with_delays(self, case: Case, run: int, rng: random.Random) -> Case:
        if not (delays := self.profile.delays):
            return case
        schedule = _SCHEDULES[run] if run < len(_SCHEDULES) else rng.choice(_SCHEDULES)
        v = rng.randrange(case.n)
        others = self.links(case)[v]
        if schedule == "even" or delays.shortest == delays.longest or not others:
            return attrs.evolve(case, delay=(delays.longest,) * 2).tagged(delays="even")
        slow = {"one slow link": (v, rng.choice(others)), "one slow node": (v,)}.get(schedule, ())
        span = delays.shortest, delays.longest
        return attrs.evolve(case, delay=span, slow=slow).tagged(delays=schedule)


def _with_ports(case: Case, run: int) -> Case:
    name = (ports.SYMMETRIC, None, ports.PAIRED, None)[run % 4]
    if name and ports.numbering(case.skeleton(), name):
        return attrs.evolve(case, ports=name).tagged(ports="symmetric")
    return case.tagged(ports="seeded")


def _nth(choices: Mapping[str, object], run: int) -> str:
    return list(choices)[run % len(choices)]
