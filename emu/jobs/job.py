"""A job: a scenario with everything loaded, checked and decided, ready for the engine."""

import random
from collections.abc import Mapping, Sequence
from typing import Any, Self

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.engine.models import Model, default_bandwidth, default_max_rounds
from emu.engine.network import Network
from emu.graphs import LoadedGraph, ReadOptions, load_graph
from emu.jobs.catalog import find_protocol
from emu.jobs.declaration import Protocol
from emu.jobs.fault_plan import liar_files, read_faults
from emu.jobs.inputs import add_missing, gather_inputs
from emu.jobs.naming import check_naming, name_nodes
from emu.jobs.parameters import bind
from emu.jobs.programs import liar_params
from emu.jobs.resource_estimate import Measures
from emu.jobs.scenario import Scenario
from emu.jobs.timing import read_delays, slowed, with_synchronizer
from emu.problems import Problem, find_problem
from emu.problems.base import Label
from emu.problems.needs import Inputs, as_needs, meet
from emu.support.text.ordering import natural_order
from emu.support.text.suggestions import unknown

_SET_BY_A_PROBLEM = ("model", "ids", "hide", "delay")


@attrs.frozen
class Job:
    scenario: Scenario
    """As it was asked for, with the settings that its problem supplies."""
    protocol: Protocol
    params: Mapping[str, Any]
    problem: Problem | None
    graph: LoadedGraph
    network: Network
    inputs: Inputs
    """By label, as the checker wants them. The network has them by id."""
    warnings: Sequence[str]
    """What the user should hear before the run starts."""

    @classmethod
    def prepare(cls, scenario: Scenario) -> Self:
        # The graph comes last: a misspelt name should not wait for a large file.
        protocol = find_protocol(scenario.protocol)
        named = scenario.problem or protocol.declaration.problem
        problem = find_problem(named) if named else None
        if problem:
            unset = [key for key in _SET_BY_A_PROBLEM if getattr(scenario, key) is None]
            scenario = scenario.overridden(**{key: getattr(problem, key) for key in unset})
        model = protocol.choose_model(scenario.model)
        if model is Model.LOCAL and scenario.bandwidth is not None:
            raise InputError("the local model has no limit on messages, so it takes no bandwidth.")
        check_naming(scenario, protocol, model)
        if delays := read_delays(scenario, protocol, model):
            protocol = with_synchronizer(scenario, protocol)
        params = bind(protocol, scenario.params)
        for key in scenario.reading.keys() - attrs.fields_dict(ReadOptions):
            raise unknown("key", key, attrs.fields_dict(ReadOptions), "of reading")

        graph = load_graph(scenario.graph, ReadOptions(**scenario.reading))
        synchronized = protocol.synchronizer is not None
        setting = {"model": model, "ids": scenario.ids or "sorted", "synchronized": +synchronized}
        measures = Measures(graph.graph, {**params, **setting})
        resources = protocol.declaration.resources
        warnings = resources.check(protocol.name, measures, force=bool(scenario.force))
        labels = natural_order(graph.graph)
        inputs = gather_inputs(graph.graph, labels, scenario.inputs)
        if problem and problem.inputs:
            drawn = problem.inputs(graph.graph, random.Random(f"inputs/{scenario.seed}"))
            add_missing(inputs, drawn)
        declared = (*protocol.declaration.needs, *(problem.needs if problem else ()))
        needs = dict.fromkeys([*declared, *scenario.needs])
        meet(as_needs(needs), protocol.name, graph.graph, inputs)

        network = _network(scenario, graph.graph, labels, model)
        network = attrs.evolve(
            network,
            inputs=_inputs_by_id(inputs, network, with_parents="parent" in needs),
            delays=delays and slowed(delays, scenario.slow, network),
            synchronized=synchronized,
        )
        job = cls(scenario, protocol, params, problem, graph, network, inputs, warnings)
        return job.with_faults(scenario.faults) if scenario.faults else job

    def with_faults(self, plan: Mapping[str, Any]) -> Self:
        """The same run with these faults in place of its own."""
        network = attrs.evolve(self.network, faults=read_faults(plan, self.network))
        liars = {v: self._liar(file) for v, file in liar_files(plan, network).items() if file}
        return attrs.evolve(
            self,
            scenario=attrs.evolve(self.scenario, faults=plan),
            protocol=attrs.evolve(self.protocol, liars=liars),
            network=network,
        )

    @property
    def settings(self) -> dict[str, Any]:
        """What the nodes were told, and the timing, where these are not as usual."""
        scenario, delays = self.scenario, self.network.delays
        settings = {
            "ids": None if scenario.ids == "sorted" else scenario.ids,
            "ports": scenario.ports,
            "hide": scenario.hide,
            "delay": delays and f"{delays.shortest}..{delays.longest}",
            "slow": scenario.slow,
            "synchronizer": self.protocol.synchronizer and self.protocol.synchronizer.name,
        }
        return {name: value for name, value in settings.items() if value is not None}

    def _liar(self, file: str) -> Protocol:
        liar = find_protocol(file)
        bind(liar, liar_params(liar, self.params))
        if liar.declaration.asynchronous and not self.network.delays:
            raise InputError(f"the traitor {liar.name} is asynchronous, and this run is in rounds.")
        if self.protocol.declaration.asynchronous and not liar.declaration.asynchronous:
            raise InputError(
                f"{self.protocol.name} is asynchronous, so the traitor {liar.name} has to be too. "
                "Declare @emu.protocol(asynchronous=True)."
            )
        return liar


def _network(
    scenario: Scenario, graph: "nx.Graph[Any]", labels: Sequence[Label], model: Model
) -> Network:
    order, naming = name_nodes(scenario, graph, labels)
    n, limit = len(order), scenario.max_rounds
    return Network(
        order,
        _weights_by_id(graph, {label: node_id for node_id, label in enumerate(order)}),
        model,
        scenario.bandwidth or default_bandwidth(model, naming.id_bound or n),
        scenario.seed,
        naming=naming,
        max_rounds=default_max_rounds(n) if limit is None else limit,
        max_messages=scenario.max_messages,
        max_bits=scenario.max_bits,
    )


def _weights_by_id(graph: "nx.Graph[Any]", ids: Mapping[Label, int]) -> list[dict[int, float]]:
    adjacency = dict(graph.adjacency())
    return [
        dict(sorted([(ids[u], edge.get("weight", 1)) for u, edge in adjacency[label].items()]))
        for label in ids
    ]


def _inputs_by_id(
    inputs: Inputs, network: Network, *, with_parents: bool
) -> dict[int, dict[str, Any]]:
    ids = {label: node_id for node_id, label in enumerate(network.labels)}
    by_id = {ids[v]: given for v, given in inputs.items() if given}
    for v, given in by_id.items() if with_parents else ():
        if given["parent"] is not None:
            by_id[v] = given | {"parent": network.address(v, ids[given["parent"]])}
    return by_id
