"""The line beside a page's title: all that it takes to know what was run."""

from emu.engine.faults import Faults
from emu.engine.models import Model
from emu.support.text.formatting import counted
from emu.trace.read import Trace
from emu.viewer.palette import as_text


def setting(trace: Trace) -> list[str]:
    """What is unusual comes first, as a narrow screen cuts the line short."""
    network = trace.network
    edges = sum(map(len, network.weights)) // 2
    is_local = network.model is Model.LOCAL
    limit = "messages of any size" if is_local else f"{network.bandwidth:,} bits a message"
    faults, delays, host = _faults(network.faults), network.delays, trace.synchronizer
    phrases = [
        faults and f"Faults: {', '.join(faults)}",
        delays and f"delays of {delays.shortest} to {counted(delays.longest, 'tick')}",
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
    """So that nobody takes their effects for the algorithm's."""
    cut_links = {frozenset((cut.sender, cut.receiver)) for cut in faults.cuts}
    phrases = {
        f"{100 * faults.loss:g}% message loss": faults.loss,
        f"{counted(len(faults.crashes), 'node')} set to crash": faults.crashes,
        counted(len(cut_links), "cut link"): cut_links,
        counted(len(faults.traitors), "traitor"): faults.traitors,
        counted(len(faults.replacements), "replacement"): faults.replacements,
    }
    return [phrase for phrase, present in phrases.items() if present]
