"""Turns a case into a scenario. The check runs that scenario, and a counterexample saves it."""

from typing import Any

from emu.checking.cases import ports
from emu.checking.cases.case import Case
from emu.checking.cases.inputs import DrawnInputs
from emu.checking.spec import ResolvedSpec
from emu.engine.models import id_bits
from emu.graphs.measure.formula import Formula
from emu.jobs.scenario import Scenario
from emu.problems.needs import UnmetNeed


def usual_round_limit(n: int) -> int:
    """Return a limit on rounds below that of `emu run`, so that an endless protocol fails soon."""
    return 1000 + 16 * n * id_bits(n) ** 2


def most_faulty(formula: Formula | None, case: Case) -> int:
    """Return how many nodes may fail. One node is always spared.

    The formula is rounded down, unlike a budget, so that `(n-1)/3` means what it says.
    """
    if not formula:
        return 0
    return max(0, min(-Formula(f"-({formula.text})").at(case.measures()), case.n - 1))


def scenario_of(resolved: ResolvedSpec, case: Case, drawn: DrawnInputs) -> Scenario:
    spec, graph = resolved.spec, case.graph()
    measures = case.measures(graph)

    def at(formula: Formula | None, least: int = 0) -> int | None:
        return max(least, formula.at(measures)) if formula else None

    tables: dict[str, Any] = drawn.tables()
    if blanks := [(name, v) for name in tables for v, x in tables[name].items() if x is None]:
        graph = graph.copy()
        for name, v in blanks:  # TOML has no None, so the graph carries it
            graph.nodes[v][name] = tables[name].pop(v)
    if case.root is not None and not drawn.has_root:
        tables["root"] = case.label(case.root)
    max_rounds = case.allowance.max_rounds if case.allowance else usual_round_limit(case.n)
    return Scenario(
        spec.protocol,
        graph,
        model=spec.model,
        seed=case.seed,
        params=case.params,
        problem=resolved.problem_source,
        needs=spec.allow_need,
        inputs=tables,
        ids=_ids(resolved, case),
        ports=_ports(case),
        hide=spec.hide,
        delay=case.delay and "{}..{}".format(*case.delay),
        slow=",".join(str(case.label(v)) for v in case.slow) or None,
        synchronizer=spec.synchronizer,
        faults=case.faults.plan(case.label),
        bandwidth=at(spec.bandwidth, least=1),
        max_rounds=at(spec.max_rounds) if spec.max_rounds else max_rounds,
        max_messages=at(spec.max_messages),
        max_bits=at(spec.max_bits),
    )


def _ids(resolved: ResolvedSpec, case: Case) -> Any:
    if case.ids:
        return {case.label(v): x for v, x in enumerate(case.ids)}
    return "sorted" if resolved.spec.ids == "shuffled" else resolved.spec.ids


def _ports(case: Case) -> dict[Any, list[Any]] | None:
    if not case.ports:
        return None
    if not (numbering := ports.numbering(case.skeleton(), case.ports)):
        raise UnmetNeed("this graph has no symmetric numbering of its ports.")
    return {case.label(v): list(map(case.label, others)) for v, others in numbering.items()}
