"""Turns a bare graph into a run, by choosing its seed, ids, ports, root, weights and delays."""

import itertools
import random
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import networkx as nx

from emu.checking.cases.case import Case
from emu.checking.cases.graphs import EVERY_NUMBERING
from emu.checking.cases.patterns import (
    HEAVY,
    ORDERS,
    PAIRED,
    SYMMETRIC,
    WEIGHTS,
    port_numbering,
    sparse_ids,
)
from emu.checking.spec import ResolvedSpec

DELAY_PATTERNS = ("seeded", "one slow link", "even", "one slow node")
PATTERNS_BESIDE_A_SEARCH = ("seeded", "even")
_LEAST_HEAVY = 100  # from here on, the limit on a message has room for such a weight


@attrs.frozen
class Variants:
    """Makes the cases on a graph. Successive runs go through the choices of each setting."""

    resolved: ResolvedSpec
    _seeds: "itertools.count[int]" = attrs.field(init=False, factory=itertools.count)

    @property
    def _ids(self) -> str | None:
        """Return the spec's setting for how ids are assigned, if it has one."""
        return self.resolved.spec.settings.get("ids")

    def fresh_seed(self) -> int:
        """Return an unused seed. With one seed, node 0 would toss the same coins in all cases."""
        return next(self._seeds)

    def fewest_runs(self, shape: Case, patterns: Sequence[str] = DELAY_PATTERNS) -> int:
        """Return how many runs it takes to try each pattern of delay and each order of the ids."""
        orders = len(ORDERS) if shape.given and self._orders_ids(shape) else 1
        return max(self.resolved.spec.seeds, orders, len(patterns) if self.resolved.delays else 1)

    def of(
        self,
        shape: Case,
        run: int,
        param_choices: Sequence[Mapping[str, Any]],
        *,
        usual: bool = False,
        renumbered: bool = True,
        patterns: Sequence[str] = DELAY_PATTERNS,
    ) -> Case:
        """Return the case with the number `run` on the graph of `shape`.

        A `usual` run has drawn weights, and ids that are shuffled unless it is the first.
        Only a `renumbered` one may have other numbers for the nodes than `shape` has.
        """
        spec, seed = self.resolved.spec, self.fresh_seed()
        rng = random.Random(seed)
        case = attrs.evolve(
            shape,
            seed=seed,
            params=param_choices[run % len(param_choices)],
            gaps=self._ids == "labels",
            faults=spec.random_faults,
        )
        order = _nth(ORDERS, run)
        if usual:
            order = "shuffled" if run and (shape.given or shape.n > EVERY_NUMBERING) else "rising"
        if not (renumbered or shape.given):
            order = "rising"
        if {"root", "parent"}.intersection(self.resolved.needs):
            at_an_end = not usual and order in ("rising", "falling")
            case = attrs.evolve(case, root=0 if at_an_end else rng.randrange(case.n))
        if self.resolved.weighted and all(weight is None for weight in case.edges.values()):
            name = _nth(WEIGHTS, run + run // len(ORDERS))  # so that each meets each order
            if usual or (name == HEAVY and case.n < _LEAST_HEAVY):
                name = "drawn"
            case = case.with_weights(WEIGHTS[name](case, rng)).tagged(weights=name)
        if self._ids == "none":
            case = _with_ports(case, run)
        elif self._orders_ids(case):
            case = self._with_ids(case, order, rng).tagged(ids=order)
        return self._with_delays(case, run, rng, patterns)

    def links(self, case: Case) -> list[list[int]]:
        """Return, for each node, the nodes that it can send to."""
        if self.resolved.model.has_all_links:
            return [[u for u in range(case.n) if u != v] for v in range(case.n)]
        graph = case.skeleton()
        return [sorted(graph[v]) for v in range(case.n)]

    def _orders_ids(self, shape: Case) -> bool:
        """Return whether the check may choose the order of the ids on this graph."""
        fixed = ("none", "sorted", "labels") if shape.given else ("none",)
        return self._ids not in fixed

    def _with_ids(self, case: Case, order: str, rng: random.Random) -> Case:
        sparse = self._ids == "sparse"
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

    def _with_delays(
        self, case: Case, run: int, rng: random.Random, patterns: Sequence[str]
    ) -> Case:
        if not (delays := self.resolved.delays):
            return case
        if self.resolved.has_table_of_delays:
            return case.tagged(delays="seeded")
        pattern = patterns[run] if run < len(patterns) else rng.choice(patterns)
        v = rng.randrange(case.n)
        others = self.links(case)[v]
        if pattern == "even" or delays.shortest == delays.longest or not others:
            return attrs.evolve(case, delay=(delays.longest,) * 2).tagged(delays="even")
        slow = {"one slow link": (v, rng.choice(others)), "one slow node": (v,)}.get(pattern, ())
        span = delays.shortest, delays.longest
        return attrs.evolve(case, delay=span, slow=slow).tagged(delays=pattern)


def _with_ports(case: Case, run: int) -> Case:
    name = (SYMMETRIC, None, PAIRED, None)[run % 4]
    if name and port_numbering(case.skeleton(), name):
        return attrs.evolve(case, ports=name).tagged(ports="symmetric")
    return case.tagged(ports="seeded")


def _nth(choices: Mapping[str, object], run: int) -> str:
    """Return the name of the choice for this run, cycling through the choices in order."""
    return list(choices)[run % len(choices)]
