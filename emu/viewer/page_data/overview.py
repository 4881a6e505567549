"""Describes a run as a whole: its settings, its costs and how it ended."""

import re
from collections.abc import Mapping

from emu.engine.costs import Cost, Ledger
from emu.engine.faults import Faults
from emu.inspection.verdict import culprits
from emu.support.text.formatting import counted
from emu.trace.read import Trace
from emu.viewer.values import as_text

_MOST_IDS = 8


def subtitle(trace: Trace) -> list[str]:
    """List the run's settings as phrases, unusual ones first, since a narrow screen cuts them."""
    network = trace.network
    edges = sum(map(len, network.weights)) // 2
    is_bounded = network.model.bounded
    limit = f"{network.bandwidth:,} bits a message" if is_bounded else "messages of any size"
    faults, delays, host = _faults(network.faults), network.delays, trace.synchronizer
    phrases = [
        faults and f"Faults: {', '.join(faults)}",
        delays and f"delays of {delays.shortest} to {counted(delays.longest, 'tick')}",
        delays and delays.links and "some links have their own delays",
        delays and delays.reorder and "links reorder",
        host and f"synchroniser {host[0]}",
        network.naming.ports is not None and "anonymous",
        network.naming.hides_n and "n is hidden",
        *(f"{name}={as_text(value)}" for name, value in trace.params.items()),
        f"{trace.graph_name}: {counted(network.n, 'node')}, {counted(edges, 'edge')}",
        f"{network.model}, {limit}",
        f"seed {network.seed}",
    ]
    return [phrase for phrase in phrases if isinstance(phrase, str)]


def _faults(faults: Faults) -> list[str]:
    """Name the injected faults, so that nobody takes their effects for the algorithm's."""
    cut_links = {frozenset((cut.sender, cut.receiver)) for cut in faults.cuts}
    phrases = {
        f"{100 * faults.loss:g}% message loss": faults.loss,
        f"{100 * faults.duplicate:g}% of messages arrive twice": faults.duplicate,
        f"a schedule of {counted(len(faults.schedule), 'move')}": faults.schedule,
        f"{counted(len(faults.crashes), 'node')} set to crash": faults.crashes,
        counted(len(cut_links), "cut link"): cut_links,
        counted(len(faults.traitors), "traitor"): faults.traitors,
        counted(len(faults.replacements), "replacement"): faults.replacements,
    }
    return [phrase for phrase, present in phrases.items() if present]


def outcome(trace: Trace) -> tuple[str, str]:
    """Say how the run ended, as one word and the details."""
    ending = trace.ending
    if ending and ending.error:
        return "failed", ending.error.text
    if not ending or not ending.result:
        return "unfinished", "the trace stops here; the run was killed, or is still going on"
    if ending.result["valid"] is None:
        return "done", "no problem was named, so the outputs are not checked"
    return "valid" if ending.result["valid"] else "wrong", ending.result["verdict"]


def ids_in_verdict(trace: Trace) -> dict[int, str]:
    """Return the ids of the nodes that the verdict names by label, where the two differ."""
    network = trace.network
    if network.naming.ports is not None:
        return {}
    words = set(re.findall(r"\bnode ([^\s,;:]+)", outcome(trace)[1]))
    named = [*culprits(trace), *(v for v, label in enumerate(trace.labels) if str(label) in words)]
    ids = {v: str(network.address(v, v)) for v in named[:_MOST_IDS]}
    return {v: text for v, text in ids.items() if text != str(trace.labels[v])}


def costs_by_stage(trace: Trace) -> Mapping[str, Cost]:
    """Return each stage's cost from the result, or count it again if the run has no result."""
    if trace.ending and trace.ending.result:
        return {stage: Cost(**cost) for stage, cost in trace.ending.result["stages"].items()}
    ledger, delays = Ledger(trace.network.n), trace.network.delays
    for round in trace.rounds():
        time = delays.time(round.number) if delays else round.number
        if time > ledger.total.rounds:
            ledger.charge_rounds(time - ledger.total.rounds)
        ledger.charge_mail(round.parcels, iter([round.stage]))
    return ledger.stages
