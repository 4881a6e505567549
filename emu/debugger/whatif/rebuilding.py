"""Rebuilding the job behind a stored trace, without loading any file that the trace names."""

from __future__ import annotations

from typing import Any

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.engine.models import default_bandwidth
from emu.jobs.catalog import ProtocolSource
from emu.jobs.declaration import Protocol
from emu.jobs.fault_plan import fault_table
from emu.jobs.job import Job
from emu.jobs.scenario import Scenario
from emu.measures import is_built_in
from emu.problems import Problem, find_problem
from emu.problems.lookup import known_problems
from emu.support.text.ordering import natural_order
from emu.trace.code import CodeUnavailable
from emu.trace.format import Packer
from emu.trace.read import Trace


def job_of(trace: Trace, code: Protocol | CodeUnavailable) -> Job:
    """Return a job that repeats the run in a trace."""
    if isinstance(code, CodeUnavailable):
        raise InputError(f"that needs the run's code: {code}.")
    network, problem = trace.network, _problem(trace, code)
    if not problem and any(record.requests for record in trace.rounds()):
        raise InputError(
            f"the nodes' users belong to the problem {trace.problem}, which a stored trace does "
            "not load. Give emu debug the arguments of the run, in place of its trace."
        )
    for traitor in network.faults.traitors.values():
        if traitor.liar:
            raise InputError(
                f"a traitor runs {traitor.liar}, which a stored trace does not load. "
                "Give emu debug the arguments of the run, in place of its trace."
            )
    faults = [fault.relabel(network.labels.__getitem__) for fault in network.faults.planned]
    settings: dict[str, Any] = {
        **trace.settings,
        "faults": fault_table(faults),
        "measure": list(filter(is_built_in, trace.settings.get("measure", ()))),
        "synchronizer": _name_or_function(code.synchronizer) if code.synchronizer else None,
    }
    if list(network.labels) != natural_order(network.labels):
        settings.setdefault("ids", "shuffled")  # which version 1 does not say
    if network.naming.ports is not None:
        # An attribute that tells anonymous nodes apart is withheld, unless the inputs name it.
        names = {name for given in network.inputs.values() for name in given}
        told: dict[str, Any] = {name: {} for name in sorted(names - set(network.naming.withheld))}
        settings["inputs"] = told | settings.get("inputs", {})
    needs = [
        *code.declaration.needs,
        *(problem.needs if problem else ()),
        *settings.get("needs", ()),
    ]
    usual_bandwidth = default_bandwidth(network.model, network.naming.id_bound or network.n)
    is_usual = not network.model.bounded or network.bandwidth == usual_bandwidth
    scenario = Scenario(
        _name_or_function(code),
        _graph(trace, with_parents="parent" in needs),
        model=str(network.model),
        seed=network.seed,
        params=_given_params(trace, code),
        bandwidth=None if is_usual else network.bandwidth,
        problem=None if _declares_the_problem(code, trace) or not problem else trace.problem,
        **settings,
    )
    job = Job.prepare(scenario)
    now = job.network  # which has the limits
    as_recorded = attrs.evolve(
        network, max_rounds=now.max_rounds, max_messages=now.max_messages, max_bits=now.max_bits
    )
    return attrs.evolve(job, protocol=code, problem=problem, network=as_recorded)


def _name_or_function(code: Protocol) -> ProtocolSource:
    return code.name if code.registered else code.function


def _problem(trace: Trace, code: Protocol) -> Problem | None:
    """Return the trace's problem, or None if it has none or the problem is in a user's file."""
    if code.declaration.problem and _declares_the_problem(code, trace):
        return find_problem(code.declaration.problem)
    return known_problems().get(trace.problem or "")


def _declares_the_problem(code: Protocol, trace: Trace) -> bool:
    declared = code.declaration.problem
    return declared is not None and find_problem(declared).name == trace.problem


def _given_params(trace: Trace, code: Protocol) -> dict[str, Any]:
    """Return the parameters that differ from their defaults, which the code has more exactly."""
    pack = Packer().pack_any
    defaults = {parameter.name: pack(parameter.default) for parameter in code.parameters}
    return {name: x for name, x in trace.params.items() if pack(x) != defaults.get(name)}


def _graph(trace: Trace, *, with_parents: bool) -> nx.Graph[Any]:
    """Rebuild the trace's graph, with the nodes' inputs as attributes."""
    network, labels = trace.network, trace.labels
    graph: nx.Graph[Any] = nx.Graph(name=trace.graph_name)
    for v, label in enumerate(labels):
        given = dict(network.inputs.get(v, {}))
        if with_parents and (parent := network.resolve(v, given.get("parent"))) is not None:
            given["parent"] = labels[parent]
        graph.add_nodes_from([(label, given)])
    graph.add_edges_from(
        (labels[v], labels[u], {"weight": weight} if trace.weighted else {})
        for v, weights in enumerate(network.weights)
        for u, weight in weights.items()
    )
    return graph
