"""The job behind a stored trace. As ever, no file that the trace names is loaded."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.engine.models import Model, default_bandwidth
from emu.engine.network import Network
from emu.jobs.catalog import ProtocolSource
from emu.jobs.declaration import Protocol
from emu.jobs.job import Job
from emu.jobs.scenario import Scenario, fault_entries, split_traitor
from emu.problems import Problem, find_problem
from emu.problems.lookup import known_problems
from emu.support.text.ordering import natural_order
from emu.trace.code import CodeUnavailable
from emu.trace.format import Packer
from emu.trace.read import Trace

_SETTINGS = (
    "ids", "ports", "hide", "delay", "slow", "inputs", "needs", "max_rounds", "max_messages",
    "max_bits",
)  # fmt: skip


def job_of(trace: Trace, code: Protocol | CodeUnavailable) -> Job:
    if isinstance(code, CodeUnavailable):
        raise InputError(f"that needs the run's code: {code}.")
    network, problem = trace.network, _problem(trace, code)
    faults = trace.settings.get("faults") or _faults_of_version_1(network)
    for _, liar in map(split_traitor, fault_entries(faults, "byzantine")):
        if liar:
            raise InputError(
                f"a traitor runs {liar}, which a stored trace does not load. "
                "Give emu debug the arguments of the run, in place of its trace."
            )
    settings = {key: trace.settings[key] for key in _SETTINGS if key in trace.settings}
    if list(network.labels) != natural_order(network.labels):
        settings.setdefault("ids", "shuffled")  # which version 1 does not say
    needs = [
        *code.declaration.needs,
        *(problem.needs if problem else ()),
        *settings.get("needs", ()),
    ]
    usual_bandwidth = default_bandwidth(network.model, network.naming.id_bound or network.n)
    is_usual = network.model is Model.LOCAL or network.bandwidth == usual_bandwidth
    scenario = Scenario(
        _source(code),
        _graph(trace, with_parents="parent" in needs),
        model=str(network.model),
        seed=network.seed,
        params=_given_params(trace, code),
        bandwidth=None if is_usual else network.bandwidth,
        problem=None if _declares_the_problem(code, trace) or not problem else trace.problem,
        faults=faults,
        synchronizer=_source(code.synchronizer) if code.synchronizer else None,
        **settings,
    )
    job = Job.prepare(scenario)
    now = job.network  # which has the limits
    as_recorded = attrs.evolve(
        network, max_rounds=now.max_rounds, max_messages=now.max_messages, max_bits=now.max_bits
    )
    return attrs.evolve(job, protocol=code, problem=problem, network=as_recorded)


def _source(code: Protocol) -> ProtocolSource:
    return code.name if code.registered else code.function


def _problem(trace: Trace, code: Protocol) -> Problem | None:
    """None for one from a file of its own, too."""
    if code.declaration.problem and _declares_the_problem(code, trace):
        return find_problem(code.declaration.problem)
    return known_problems().get(trace.problem or "")


def _declares_the_problem(code: Protocol, trace: Trace) -> bool:
    declared = code.declaration.problem
    return declared is not None and find_problem(declared).name == trace.problem


def _given_params(trace: Trace, code: Protocol) -> dict[str, Any]:
    """A default is left to the code, which has it exactly."""
    pack = Packer().pack_any
    defaults = {parameter.name: pack(parameter.default) for parameter in code.parameters}
    return {name: x for name, x in trace.params.items() if pack(x) != defaults.get(name)}


def _graph(trace: Trace, *, with_parents: bool) -> nx.Graph[Any]:
    """The nodes' inputs are its attributes."""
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


def _faults_of_version_1(network: Network) -> Mapping[str, Any]:
    """It has them only as the engine took them."""
    faults, name = network.faults, network.labels
    plan = {
        "loss": faults.loss,
        "crash": [f"{name[v]}@{round}" for v, round in faults.crashes.items()],
        "cut_one_way": [
            f"{name[cut.sender]},{name[cut.receiver]}@{cut.first}.."
            f"{'' if cut.last is None else cut.last}"
            for cut in faults.cuts
        ],
    }
    return {kind: entries for kind, entries in plan.items() if entries}
