"""A case as a scenario. The check runs it, and a counterexample saves the very same."""

from typing import Any

from emu.checking.cases import ports
from emu.checking.cases.case import Case
from emu.checking.cases.inputs import Drawn
from emu.checking.spec import ResolvedSpec
from emu.engine.models import id_bits
from emu.graphs.measure.formula import Formula
from emu.jobs.scenario import Scenario
from emu.problems.needs import UnmetNeed


def usual_patience(n: int) -> int:
    """Less room than `emu run` gives, so that an endless protocol fails at once."""
    return 1000 + 16 * n * id_bits(n) ** 2


def most_faulty(formula: Formula | None, case: Case) -> int:
    """Rounded down, unlike a budget, so that `(n-1)/3` means what it says. One node is spared."""
    if not formula:
        return 0
    return max(0, min(-Formula(f"-({formula.text})").at(case.measures()), case.n - 1))


def scenario_of(profile: ResolvedSpec, case: Case, drawn: Drawn) -> Scenario:
    terms, graph = profile.terms, case.graph()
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
    patience = case.allowance.patience if case.allowance else usual_patience(case.n)
    return Scenario(
        terms.protocol,
        graph,
        model=terms.model,
        seed=case.seed,
        params=case.params,
        problem=profile.problem_source,
        needs=terms.allow_need,
        inputs=tables,
        ids=_ids(profile, case),
        ports=_ports(case),
        hide=terms.hide,
        delay=case.delay and "{}..{}".format(*case.delay),
        slow=",".join(str(case.label(v)) for v in case.slow) or None,
        synchronizer=terms.synchronizer,
        faults=case.faults.plan(case.label),
        bandwidth=at(terms.bandwidth, least=1),
        max_rounds=at(terms.max_rounds) if terms.max_rounds else patience,
        max_messages=at(terms.max_messages),
        max_bits=at(terms.max_bits),
    )


def _ids(profile: ResolvedSpec, case: Case) -> Any:
    if case.ids:
        return {case.label(v): x for v, x in enumerate(case.ids)}
    return "sorted" if profile.terms.ids == "shuffled" else profile.terms.ids


def _ports(case: Case) -> dict[Any, list[Any]] | None:
    if not case.ports:
        return None
    if not (numbering := ports.numbering(case.skeleton(), case.ports)):
        raise UnmetNeed("this graph has no symmetric numbering of its ports.")
    return {case.label(v): list(map(case.label, others)) for v, others in numbering.items()}
