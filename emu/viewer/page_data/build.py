"""Collects all that the page knows of a run into one JSON object, for page/data/run.js.

A node is given by its number in the trace, and a round by its index among the page's rounds.
Values from the protocol are already text, so the page never interprets one.
"""

import itertools
from collections.abc import Callable, Collection, Sequence
from typing import Any

import attrs
import networkx as nx

from emu.engine.costs import Ledger
from emu.engine.history import REPORT, REQUEST, Event
from emu.engine.network import Network
from emu.inspection.verdict import culprits
from emu.jobs.declaration import Protocol
from emu.support.text.ordering import natural_order
from emu.trace.code import CodeUnavailable
from emu.trace.read import Trace
from emu.trace.records import Ending, RecordedRound
from emu.trace.snapshot import describe
from emu.viewer.excerpt import Excerpt, ViewOptions, choose_excerpt
from emu.viewer.layout import lay_out
from emu.viewer.page_data.code import replayed_code
from emu.viewer.page_data.colouring import automatic_colouring
from emu.viewer.page_data.mail import MailLog
from emu.viewer.page_data.overview import costs_by_stage, ids_in_verdict, outcome, subtitle
from emu.viewer.page_data.searches import SearchLog
from emu.viewer.page_data.states import History, StateLog
from emu.viewer.palette import BADGES, EVENT_SYMBOLS, SHAPES, page_looks
from emu.viewer.values import weight_text


def page_data(
    trace: Trace,
    code: Protocol | CodeUnavailable,
    asked: ViewOptions,
    update: Callable[[str], None] = lambda _status: None,
) -> dict[str, Any]:
    """Return the data of the page that the user `asked` for. `update` hears of the progress."""
    network, excerpt = trace.network, choose_excerpt(trace, asked)
    states = StateLog(network, set(excerpt.nodes))
    rounds = _read_rounds(trace, excerpt, states, update)
    marked = _mark_events(excerpt.marked, trace.labels, rounds["rounds"], excerpt.rounds.start)
    replays = replayed_code(trace, code, excerpt, update)
    update("laying out the graph")
    return {
        "protocol": trace.protocol,
        "graphName": trace.graph_name,
        "subtitle": subtitle(trace),
        "bandwidth": network.bandwidth if network.model.bounded else None,
        "asynchronous": network.delays is not None,
        "unit": network.clock,
        "traitors": sorted(network.faults.traitors),
        "twoFaced": [
            v
            for v, traitor in network.faults.traitors.items()
            if not (traitor.liar or traitor.silent)
        ],
        "notes": excerpt.notes,
        "nearest": excerpt.nodes,
        "opening": {
            "index": excerpt.index(excerpt.opening),
            # Without a chosen node the page shows the diagram, where marked events are seen.
            "node": None if marked and not asked.nodes else next(iter(excerpt.focus), None),
        },
        "askedNode": excerpt.focus[0] if asked.nodes else None,
        "firstIndex": excerpt.index(0),
        "lastIndex": excerpt.index(excerpt.last),
        "lastRound": excerpt.last_number,
        "costs": [(stage, *attrs.astuple(cost)) for stage, cost in costs_by_stage(trace).items()],
        "shapes": SHAPES | BADGES | EVENT_SYMBOLS,
        "looks": page_looks(),
        "ending": _ending_json(trace) | {"events": marked},
        **_names(network, excerpt),
        **_graph_json(trace, excerpt),
        **rounds,
        **states.to_json(),
        **automatic_colouring(trace, excerpt, states, replays),
        "code": replays,
    }


def _ending_json(trace: Trace) -> dict[str, Any]:
    ending = trace.ending or Ending()
    kind, text = outcome(trace)
    return {
        "kind": kind,
        "text": text,
        "witness": culprits(trace),
        "groups": ending.groups,
        "edges": ending.edges,
        "arrows": ending.arrows,
        "ids": list(ids_in_verdict(trace).items()),
        "remarks": (ending.result or {}).get("notes", []),
    }


def _names(network: Network, excerpt: Excerpt) -> dict[str, Any]:
    """List the nodes' labels, and their ports or ids. Ids are text, as JSON rounds large ints."""
    labels = [str(label) for label in network.labels]
    by_label = {network.labels[v]: v for v in excerpt.nodes}
    names = {"labels": labels, "nodes": [by_label[label] for label in natural_order(by_label)]}
    if (ports := network.naming.ports) is not None:
        numbered = {v: {u: port for port, u in enumerate(ports[v])} for v in excerpt.nodes}
        return names | {"ports": numbered}
    ids = [str(network.address(v, v)) for v in range(network.n)]
    return names if ids == labels else names | {"ids": ids}


def _graph_json(trace: Trace, excerpt: Excerpt) -> dict[str, Any]:
    network = trace.network
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from((v, {"pos": network.inputs.get(v, {}).get("pos")}) for v in excerpt.nodes)
    edges = [
        (v, u, weight_text(weight) if trace.weighted else None)
        for v in sorted(graph)
        for u, weight in network.weights[v].items()
        if v < u and u in graph
    ]
    graph.add_edges_from((v, u) for v, u, _ in edges)
    return {
        "layout": attrs.asdict(lay_out(graph)),
        "edges": edges,
        "degrees": {v: len(network.weights[v]) for v in graph},
    }


def _read_rounds(
    trace: Trace, excerpt: Excerpt, states: StateLog, update: Callable[[str], None]
) -> dict[str, Any]:
    """Read the rounds once, and gather their mail, shown state, captions and seed searches."""
    network, drawn = trace.network, set(excerpt.nodes)
    searches, parcels = SearchLog(), MailLog(network)
    rounds: list[dict[str, Any]] = []
    captions: dict[str, History] = {}
    for round in itertools.islice(trace.rounds(), excerpt.rounds.stop):
        update(f"reading {network.clock} {round.number:,}")
        index = excerpt.index(round.index)
        only_node = excerpt.nodes[0] if round.index in excerpt.crowded else None
        states.add_round(index, round)
        parcels.add_round(index, round, drawn if only_node is None else {only_node})
        for v, shown in round.shown.items():
            searches.add_shown(index, v, shown)
        for stage, sentence in round.captions.items():
            captions.setdefault(stage, []).append((index, sentence))
        if index >= 0:
            rounds.append(_round_json(round, network, drawn) | {"mailOnlyOf": only_node})
    failure = trace.ending and trace.ending.error
    if failure and failure.refused:
        parcels.add_refused(excerpt.index(excerpt.last), failure.refused)
    return {
        "rounds": rounds,
        "captions": list(captions.items()),
        "searches": searches.to_json(),
        **parcels.to_json([round["number"] for round in rounds]),
    }


def _round_json(round: RecordedRound, network: Network, drawn: set[int]) -> dict[str, Any]:
    ledger = Ledger(network.n)
    ledger.charge_mail(round.parcels, iter([round.stage]))
    return {
        "number": round.number,
        "stage": round.stage,
        "messages": ledger.total.messages,
        "bits": ledger.total.bits,
        "lostCount": len(round.lost),
        "ran": sorted(drawn.intersection(round.ran)),
        "events": _events_of(round, drawn),
    }


def _events_of(round: RecordedRound, drawn: Collection[int]) -> list[dict[str, Any]]:
    """List the events of the drawn nodes in one round, those of each node in their order."""
    events = [(v, REQUEST, describe(value)) for v, value in round.requests.items()]
    events += [(v, "timeout", "") for v in round.timeouts]
    events += [(v, REPORT, describe(x)) for v, values in round.reports.items() for x in values]
    return [{"node": v, "kind": kind, "text": text} for v, kind, text in events if v in drawn]


def _mark_events(
    marked: Sequence[Event], labels: Sequence[Any], rounds: Sequence[dict[str, Any]], first: int
) -> list[dict[str, Any]]:
    """Number the marked events from 1, in the page's `rounds` and in the list that is returned.

    `first` is the position in the trace of the page's first round.
    """
    listed = []
    for mark, event in enumerate(marked, 1):
        index, v = event.step - first, labels.index(event.node)
        wanted = {"node": v, "kind": event.kind, "text": describe(event.value)}
        on_page = rounds[index]["events"] if index in range(len(rounds)) else []
        if wanted in on_page:
            on_page[on_page.index(wanted)]["mark"] = mark
        listed.append(
            {"mark": mark, "node": v, "index": index, "time": event.time, "text": str(event)}
        )
    return listed
