"""The output of the `why` command: which nodes can have influenced this one, and how."""

import itertools
from collections.abc import Iterator

from rich.text import Text

from emu.debugger.session import Session
from emu.debugger.text import QUIET, at_most, listed, plain, section
from emu.inspection.past import Past, causal_past
from emu.support.text.formatting import counted
from emu.trace.snapshot import describe

_MOST_ROWS, _MOST_NAMED = 8, 8


def whole_past(session: Session) -> Iterator[Text]:
    """List the nodes in this stop's causal past, those with the most recent news first."""
    network, past = session.trace.network, _past(session)
    others = counted(network.n - 1, "other node")
    yield plain(f"By {_now(session)} can have heard of {len(past.news):,} of {others}.", "cyan")
    ages = {v: hop.sent.round for v, hop in sorted(past.news.items())}
    by_age = itertools.groupby(sorted(ages, key=lambda v: -ages[v]), ages.__getitem__)
    rows = [
        plain(f"{session.clock} {round:,}: {listed([*map(network.name, nodes)], _MOST_NAMED)}")
        for round, nodes in by_age
    ]
    yield from section("as of", at_most(_MOST_ROWS, rows, "see `why LABEL`"))
    if unheard := [v for v in range(network.n) if v != past.node and v not in past.news]:
        yield from section("never", [plain(listed([*map(network.name, unheard)], _MOST_NAMED))])


def chain(session: Session, origin: int) -> Iterator[Text]:
    """List the chain of messages that brings this node the latest news of `origin`."""
    trace, name = session.trace, session.trace.network.name
    if origin == session.timeline.node_id:
        yield plain(f"This is {session.name}. Name another, or none.", "cyan")
        return
    if not (hops := list(_past(session).chain(origin))):
        yield plain(f"By {_now(session)} has had no news of node {name(origin)}.", "cyan")
        return
    news = f"node {name(origin)} as of {session.clock} {hops[0].sent.round:,}"
    yield plain(f"By {_now(session)} can have heard of {news}:", "cyan")
    reading = {(hop.receiver, hop.read.index): hop for hop in hops}
    for v, step in trace.steps_of({hop.receiver for hop in hops}):
        if hop := reading.get((v, step.index)):
            when = plain(f"{session.clock} {hop.sent.round:,}".ljust(11), QUIET)
            way = plain(f" {name(hop.sender)} -> {name(v)}  ")
            yield Text.assemble(when, way, plain(describe(step.inbox[hop.sender]), "bold"))
        if hop == hops[-1]:
            return


def _past(session: Session) -> Past:
    return causal_past(session.trace, session.timeline.node_id, session.step.index)


def _now(session: Session) -> str:
    return f"{session.clock} {session.step.round:,}, {session.name}"
