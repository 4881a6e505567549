"""Writes the table under a verdict: what was tried, or the case on which the protocol fails."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from emu.checking.cases.case import Case
from emu.checking.cases.graphs import SMALL
from emu.checking.cases.inputs import DrawnInputs
from emu.checking.findings import RANDOM_SCHEDULES, Coverage
from emu.checking.running.outcome import Failed
from emu.checking.spec import ResolvedSpec
from emu.engine.fault_kinds import Move
from emu.graphs.measure.formula import Formula
from emu.jobs.scenario import Scenario
from emu.support.text.formatting import brief, counted

Rows: TypeAlias = Iterator[tuple[str, str]]

_MOST_EDGES, _MOST_NODES, _MOST_FAULTS = 40, 12, 12
_IDS = {"sparse": "sparse ids", "none": "no ids", "labels": "labels as ids"}


def heading(name: str, resolved: ResolvedSpec) -> Rows:
    """Yield the row that names the protocol, the problem and the settings."""
    settings = resolved.spec.settings
    parts = [name, f"for {resolved.problem}", f"in {resolved.model}"]
    if settings.get("ids") in _IDS:
        parts.append(f"with {_IDS[settings['ids']]}")
    if "hide" in settings:
        hidden = str(Scenario(name, hide=settings["hide"]).hide)
        parts.append(f"without {hidden.replace(',', ' and ')}")
    if settings.get("reorder"):
        parts.append("on links that reorder")
    if resolved.synchronizer:
        parts.append(f"inside the synchroniser {resolved.synchronizer}")
    yield "protocol", ", ".join(parts)


def of_a_pass(resolved: ResolvedSpec, coverage: Coverage, *, given: bool) -> Rows:
    """Yield the rows that say what a check has tried."""
    spec, tags = resolved.spec, coverage.tags
    yield from _titled("graphs", _given(coverage) if given else _built_in(coverage))
    if coverage.skipped:
        why = f"it needs: {', '.join(resolved.needs)}" if resolved.needs else "they do not fit"
        yield "skipped", f"{counted(coverage.skipped, 'run')}, as {why}"
    if coverage.untried:
        first = _by_size({name: min(sizes) for name, sizes in coverage.untried_sizes().items()})
        heading = f"{counted(coverage.untried.total(), 'run')} that would take too long:"
        lines = [f"from {n:,} nodes: {', '.join(first[n])}" for n in sorted(first)]
        yield from _titled("not tried", [heading, *lines])
    tried = [params for params in resolved.param_choices if repr(params) in coverage.params]
    if any(tried):
        yield "parameters", "; ".join(", ".join(_assigned(each)) for each in tried)
    for topic in ("ids", "ports", "weights"):
        if tags[topic]:
            yield topic, ", ".join(tags[topic])
    if delays := resolved.delays:
        span = "by link" if resolved.has_table_of_delays else f"{delays.shortest}..{delays.longest}"
        patterns = [name for name in tags["delays"] if name != RANDOM_SCHEDULES]
        yield "delays", f"{span}: {', '.join(patterns)}"
    if resolved.runs_own_timing:
        yield from _titled("schedules", _schedules(resolved, coverage))
    faults = [fault.describe() for fault in spec.random_faults]
    for name, runs in tags["faults"].items():
        faults.append(f"{name}: {counted(runs.total(), 'run')}, on graphs of {_span(runs)}")
    if spec.has_faults:
        yield from _titled("faults", faults or ["none, as the formula came to 0"])
    limits = [f"{what}: at most {budget.text}" for what, budget in _budgets(resolved).items()]
    yield from _titled("budget", limits)
    if spec.may_fail:
        wrong = counted(coverage.unlucky, "more run")
        yield "chance", f"{wrong} failed, which a probability of {spec.may_fail:g} explains"
    replayed = f"in {counted(coverage.audited, 'run')}, each node did the same when replayed alone"
    yield "audit", replayed if coverage.audited else "none, as no graph is small enough"


def _schedules(resolved: ResolvedSpec, coverage: Coverage) -> Iterator[str]:
    """Say what the searches have tried, or why there was no search."""
    if runs := coverage.tags["delays"].get(RANDOM_SCHEDULES):
        yield f"{runs.total():,} random ones, on graphs of {_span(runs)}"
    if cases := coverage.explored:
        graphs = len(
            {(case["nodes"], repr([edge[:2] for edge in case["edges"]])) for case in cases}
        )
        sizes, states = {case["nodes"] for case in cases}, sum(case["states"] for case in cases)
        yield (
            f"every one, without faults, for {counted(len(cases), 'seed')} on "
            f"{counted(graphs, 'graph')} of {_span(sizes)} ({counted(states, 'state')})"
        )
    if coverage.uses_timeouts:
        yield "only timed runs once a node used a timeout, as it may rely on the delays' bounds"
    elif not resolved.is_searchable:
        yield "only timed runs, as a solution may rely on these delays"
    elif not runs:
        yield "only timed runs, as no graph is small enough for a search"


def _built_in(coverage: Coverage) -> Iterator[str]:
    """Yield phrases that say which built-in graphs were tried, and up to what size."""
    if small := coverage.sizes.get(SMALL):
        yield f"all of up to {counted(max(small), 'node')}" + (
            " that fit" if coverage.skipped else ""
        )
    largest = _by_size({name: max(ns) for name, ns in coverage.sizes.items() if name != SMALL})
    yield from (f"up to {n:,} nodes: {', '.join(largest[n])}" for n in sorted(largest))


def _given(coverage: Coverage) -> Iterator[str]:
    """Yield a phrase for each family of the user's graphs, with the sizes that were tried."""
    for family, sizes in coverage.sizes.items():
        listed = ", ".join(f"{n:,}" for n in sorted(sizes))
        yield f"{family}, with " + (f"{listed} nodes" if 1 < len(sizes) <= 12 else _span(sizes))


def of_a_failure(resolved: ResolvedSpec, failure: Failed, case: Case, drawn: DrawnInputs) -> Rows:
    """Yield the rows that describe a counterexample."""
    edges = [f"{u}-{v}" + "".join(f" (weight {x})" for x in w) for u, v, *w in case.edge_list()]
    shape = f"with edges {_listed(edges, _MOST_EDGES)}" if edges else "no edges"
    source, size = case.given and case.given.source, counted(case.n, "node")
    yield "graph", f"{source}, with {size}" if source else f"{size}, {shape}"
    root = [] if case.root is None or drawn.has_root else [f"root {case.label(case.root)}"]
    yield "run", ", ".join([f"seed {case.seed}", *root, *_assigned(case.params)])
    if case.ids:
        yield "ids", _by_node({case.label(v): x for v, x in enumerate(case.ids)})
    if resolved.spec.settings.get("ids") == "none":
        yield "ports", "so that all nodes see the same" if case.ports else "numbered by the seed"
    inputs = [f"{name} = {_by_node(table)}" for name, table in drawn.tables().items()]
    yield from _titled("inputs", inputs)
    if case.delay and not case.faults_of(Move):
        yield "delays", _delays(case, *case.delay)
    if case.longest_request:
        yield "users", f"slow: a request takes up to {case.longest_request:,} ticks"
    clock = "tick" if resolved.delays else "round"
    faults = [f.relabel(case.label).describe(clock) for f in case.faults if not isinstance(f, Move)]
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [f"and {len(faults) - _MOST_FAULTS:,} more"]
    yield from _titled("faults", faults)
    yield from _titled("schedule", failure.steps)
    if budget := _budgets(resolved).get(failure.kind):
        yield "budget", budget.explained(case.measures())


def _delays(case: Case, shortest: int, longest: int) -> str:
    """Describe the message delays of a case in words."""
    if shortest == longest:
        return f"{counted(longest, 'tick')} for every message"
    if not case.slow:
        return f"{shortest} to {longest} ticks, drawn by the seed"
    what = "on the link" if len(case.slow) == 2 else "to and from node"
    ends = "-".join(str(case.label(v)) for v in case.slow)
    return f"{longest} ticks {what} {ends}, and {shortest} elsewhere"


def _budgets(resolved: ResolvedSpec) -> dict[str, Formula]:
    """Return the budgets by what they limit, which is also the kind of failure that breaks them."""
    return {name.removeprefix("max_"): budget for name, budget in resolved.spec.budgets.items()}


def _titled(title: str, lines: Iterable[str]) -> Rows:
    """Yield a row for each line, with the title on the first row only."""
    return ((title if place == 0 else "", line) for place, line in enumerate(lines))


def _by_size(sizes: Mapping[str, int]) -> dict[int, list[str]]:
    """Group the names of graph families by their size."""
    return {n: [name for name in sizes if sizes[name] == n] for n in sizes.values()}


def _span(sizes: Collection[int]) -> str:
    """Format the range of these sizes, such as "4 to 64 nodes"."""
    return (f"{min(sizes):,} to " if len(sizes) > 1 else "") + counted(max(sizes), "node")


def _listed(items: list[str], most: int) -> str:
    """Join the first `most` items with commas, and add "..." if there are more."""
    return ", ".join(items[:most]) + (", ..." if len(items) > most else "")


def _by_node(table: Mapping[Any, Any]) -> str:
    """Format the first entries of a table as "node: value", separated by commas."""
    return _listed([f"{v}: {brief(value)}" for v, value in table.items()], _MOST_NODES)


def _assigned(params: Mapping[str, Any]) -> list[str]:
    """Format each parameter as "name=value"."""
    return [f"{name}={value}" for name, value in params.items()]
