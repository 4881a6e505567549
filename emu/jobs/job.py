"""A job is a scenario with everything loaded, checked and decided, ready for the engine."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Mapping, Sequence
from typing import Any, Self

import attrs
import networkx as nx

from emu.engine.delays import Delays
from emu.engine.errors import InputError
from emu.engine.fault_kinds import Fault
from emu.engine.models import UNLIMITED, Model, default_bandwidth, default_max_rounds
from emu.engine.network import Network
from emu.graphs import LoadedGraph, ReadOptions, load_graph
from emu.jobs.catalog import find_protocol
from emu.jobs.declaration import Protocol
from emu.jobs.fault_plan import NodeNames, fault_entries, read_faults
from emu.jobs.inputs import add_missing, gather_inputs
from emu.jobs.naming import name_nodes
from emu.jobs.parameters import bind
from emu.jobs.programs import liar_params
from emu.jobs.resource_estimate import Measures
from emu.jobs.scenario import OTHER_LINKS, SETTINGS, Scenario, parse_delay
from emu.jobs.setup import Setup
from emu.problems import Problem
from emu.problems.base import Label
from emu.problems.needs import Inputs, as_needs, meet
from emu.support.text.ordering import natural_order


@attrs.frozen
class Job:
    """Everything that the engine and the problem's checker need for one run."""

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
        """Load the scenario's code, and then its graph, so that a misspelt name fails at once."""
        return cls.build(Setup.load(scenario))

    @classmethod
    def build(cls, setup: Setup) -> Self:
        """Load the graph, and build the network on it."""
        scenario, protocol, problem = setup.scenario, setup.protocol, setup.problem
        params = bind(protocol, scenario.params)
        graph = load_graph(scenario.graph, ReadOptions(**scenario.reading))
        resources, measures = protocol.declaration.resources, _measures(setup, graph.graph, params)
        warnings = resources.check(protocol.name, measures, force=bool(scenario.force))

        labels = natural_order(graph.graph)
        inputs = gather_inputs(graph.graph, labels, scenario.inputs)
        if problem and problem.inputs:
            drawn = problem.inputs(graph.graph, random.Random(f"inputs/{scenario.seed}"))
            add_missing(inputs, drawn)
        declared = (*protocol.declaration.needs, *(problem.needs if problem else ()))
        needs = dict.fromkeys([*declared, *scenario.needs])
        meet(as_needs(needs), protocol.name, graph.graph, inputs)

        rounds = resources.rounds_to_allow(protocol.name, measures)
        network = _network(scenario, graph.graph, labels, setup.model, rounds)
        network = attrs.evolve(
            network,
            inputs=_inputs_by_id(inputs, network, with_parents="parent" in needs),
            delays=setup.delays and _delays(setup.delays, scenario, network),
            synchronized=protocol.synchronizer is not None,
        )
        job = cls(scenario, protocol, params, problem, graph, network, inputs, warnings)
        return job._with_faults(scenario.faults) if scenario.faults else job

    def with_fault(self, fault: Fault) -> Self:
        """Return the same run with one more fault, which names nodes by their labels."""
        table = self.scenario.faults
        return self._with_faults({**table, fault.kind: [*fault_entries(table, fault.kind), fault]})

    def _with_faults(self, table: Mapping[str, Any]) -> Self:
        """Return the job with this table of faults in place of its own."""
        faults = read_faults(table, self.network)
        liars = {v: self._load_liar(t.liar) for v, t in faults.traitors.items() if t.liar}
        return attrs.evolve(
            self,
            scenario=attrs.evolve(self.scenario, faults=table),
            protocol=attrs.evolve(self.protocol, liars=liars),
            network=attrs.evolve(self.network, faults=faults),
        )

    @property
    def settings(self) -> dict[str, Any]:
        """The conditions of the run that are not the usual ones, as its result lists them."""
        delays, synchronizer = self.network.delays, self.protocol.synchronizer
        delay: Any = f"{delays.shortest}..{delays.longest}" if delays else None
        if isinstance(self.scenario.delay, Mapping):
            delay = {**self.scenario.delay, OTHER_LINKS: delay}
        in_force = attrs.evolve(
            self.scenario,
            ids=None if self.scenario.ids == "sorted" else self.scenario.ids,
            delay=delay,
            reorder=self.scenario.reorder or None,
            synchronizer=synchronizer.name if synchronizer else None,
        )
        return {name: x for name, x in in_force.given().items() if SETTINGS[name].is_condition}

    def _load_liar(self, file: str) -> Protocol:
        """Load the code that a traitor runs, and check that it fits the run."""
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


def check_node_names(scenario: Scenario) -> None:
    """Refuse faults and inputs that name nodes which the graph lacks. This loads no code."""
    graph = load_graph(scenario.graph, ReadOptions(**scenario.reading)).graph
    labels = natural_order(graph)
    gather_inputs(graph, labels, scenario.inputs)
    # Which links there are, and how wide, depends on the protocol, so allow every one.
    read_faults(scenario.faults, Network(labels, [], Model.CLIQUE, UNLIMITED, scenario.seed))


def _measures(setup: Setup, graph: nx.Graph[Any], params: Mapping[str, Any]) -> Measures:
    """Return the names that a protocol's estimates of its memory, time and rounds may use."""
    scenario, protocol = setup.scenario, setup.protocol
    known = {
        **params,
        "model": setup.model,
        "ids": scenario.ids or "sorted",
        "synchronized": int(protocol.synchronizer is not None),
    }
    return Measures(graph, known)


def _network(
    scenario: Scenario, graph: nx.Graph[Any], labels: Sequence[Label], model: Model, rounds: float
) -> Network:
    """Build the network. Unless the scenario limits the rounds, it allows at least `rounds`."""
    order, naming = name_nodes(scenario, graph, labels)
    n, limit = len(order), scenario.max_rounds
    if limit is None:
        limit = int(min(max(default_max_rounds(n), rounds), UNLIMITED))
    return Network(
        order,
        _weights_by_id(graph, {label: node_id for node_id, label in enumerate(order)}),
        model,
        scenario.bandwidth or default_bandwidth(model, naming.id_bound or n),
        scenario.seed,
        naming=attrs.evolve(naming, hides_rng=scenario.hides("rng")),
        max_rounds=limit,
        max_messages=scenario.max_messages,
        max_bits=scenario.max_bits,
    )


def _delays(usual: Delays, scenario: Scenario, network: Network) -> Delays:
    """Add to the delays those settings that name nodes: a table's links, and what is slow."""
    links = []
    if isinstance(scenario.delay, Mapping):
        names = NodeNames(network)
        for key, written in scenario.delay.items():
            if key == OTHER_LINKS:
                continue
            if "," not in str(key):
                raise InputError(
                    f'a key in a table of delays is a link such as "a,b", or {OTHER_LINKS}, '
                    f"not {key!r}."
                )
            own = parse_delay(written)
            links.append((*names.link(str(key)), own.shortest, own.longest))
    return attrs.evolve(usual, slow=_slow(scenario, network), links=tuple(links))


def _slow(scenario: Scenario, network: Network) -> tuple[int, ...]:
    """Return the node, or the two ends of the link, whose mail takes the longest delay."""
    if scenario.slow is None:
        return ()
    names, text = NodeNames(network), str(scenario.slow)
    if "," not in text:
        return (names.node(text),)
    with contextlib.suppress(InputError):  # a label may itself hold a comma
        return (names.node(text),)
    return names.link(text)


def _weights_by_id(graph: nx.Graph[Any], ids: Mapping[Label, int]) -> list[dict[int, float]]:
    adjacency = dict(graph.adjacency())
    return [
        dict(sorted([(ids[u], edge.get("weight", 1)) for u, edge in adjacency[label].items()]))
        for label in ids
    ]


def _inputs_by_id(
    inputs: Inputs, network: Network, *, with_parents: bool
) -> dict[int, dict[str, Any]]:
    """Key the inputs by id. A parent is given as the node's own code would address it."""
    ids = {label: node_id for node_id, label in enumerate(network.labels)}
    by_id = {ids[v]: given for v, given in inputs.items() if given}
    if with_parents:
        for v, given in by_id.items():
            if given["parent"] is not None:
                by_id[v] = given | {"parent": network.address(v, ids[given["parent"]])}
    return by_id
