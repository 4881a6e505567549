"""Turns a case into a scenario. The check runs that scenario, and a counterexample saves it."""

import functools
from typing import Any

from emu.checking.cases.case import Case
from emu.checking.cases.inputs import DrawnInputs
from emu.checking.cases.patterns import port_numbering
from emu.checking.spec import ResolvedSpec
from emu.engine.fault_kinds import Move, Replacement, Traitor, write_labels
from emu.engine.models import id_bits
from emu.engine.wire import Message, message_bits
from emu.graphs.measure.formula import Formula
from emu.jobs.fault_plan import fault_table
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
    return max(0, min(-_negated(formula.text).at(case.measures()), case.n - 1))


@functools.cache
def _negated(text: str) -> Formula:
    return Formula(f"-({text})")


def scenario_of(resolved: ResolvedSpec, case: Case, drawn: DrawnInputs) -> Scenario:
    spec, graph = resolved.spec, case.graph()
    tables: dict[str, Any] = drawn.tables()
    if blanks := [(name, v) for name in tables for v, x in tables[name].items() if x is None]:
        graph = graph.copy()
        for name, v in blanks:  # TOML has no None, so the graph carries it
            graph.nodes[v][name] = tables[name].pop(v)
    if case.root is not None and not drawn.has_root:
        tables["root"] = case.label(case.root)
    limit = case.allowance.max_rounds if case.allowance else usual_round_limit(case.n)
    budgets = {"max_rounds": limit}
    for name, formula in spec.budgets.items():
        budgets[name] = max(1 if name == "bandwidth" else 0, formula.at(case.measures(graph)))
    if case.faults_of(Move):  # each delivery takes a tick, so time says nothing about the solution
        budgets["max_rounds"] = limit
    forged = _forged_messages(case)  # the engine counts them, but they are not the solution's
    for name, more in ("max_messages", len(forged)), ("max_bits", sum(map(message_bits, forged))):
        if name in budgets:
            budgets[name] += more
    delay = case.written_delay(clique=resolved.model.has_all_links)
    chosen: dict[str, Any] = {
        "ids": _ids(resolved, case),
        "ports": _ports(case),
        "delay": delay or spec.settings.get("delay"),
        "slow": write_labels(*map(case.label, case.slow)) or None,
    }
    return Scenario(
        spec.protocol,
        graph,
        seed=case.seed,
        params=case.params,
        problem=resolved.problem_source,
        needs=spec.allow_need,
        inputs=tables,
        faults=fault_table(fault.relabel(case.label) for fault in case.faults),
        **{**spec.settings, **budgets, **chosen},
    )


def _forged_messages(case: Case) -> list[Message]:
    """Return what the silent traitors send."""
    silent = {traitor.node for traitor in case.faults_of(Traitor) if traitor.silent}
    in_rounds = [lie.message for lie in case.faults_of(Replacement) if lie.cut.sender in silent]
    return in_rounds + [move.message for move in case.faults_of(Move) if move.action == "forge"]


def _ids(resolved: ResolvedSpec, case: Case) -> Any:
    """Return the scenario's `ids` setting that reproduces the ids of a case."""
    if case.ids:
        return {case.label(v): x for v, x in enumerate(case.ids)}
    ids = resolved.spec.settings.get("ids")
    return "sorted" if ids == "shuffled" else ids  # the case has shuffled the nodes already


def _ports(case: Case) -> dict[Any, list[Any]] | None:
    """Return each node's neighbours in port order, or None if the case sets no ports."""
    if not case.ports:
        return None
    if not (numbering := port_numbering(case.skeleton(), case.ports)):
        raise UnmetNeed("this graph has no symmetric numbering of its ports.")
    return {case.label(v): list(map(case.label, others)) for v, others in numbering.items()}
