"""The screens that look beyond one stop: the run's events, its schedule and a causal past."""

import itertools
from collections.abc import Iterator

from rich.text import Text

from emu.debugger.session import Session
from emu.debugger.text import FAULT, QUIET, at_most, listed, plain, section
from emu.debugger.verdict import moment_of
from emu.engine.history import Event
from emu.inspection.past import Past, causal_past
from emu.support.text.formatting import counted
from emu.trace.read import Trace
from emu.trace.snapshot import describe

_MOST_EVENTS, _MOST_PAST_ROWS, _MOST_NAMED = 12, 8, 8


def events(session: Session, *, whole: bool) -> Iterator[Text]:
    """List the requests and reports of the run: all of them, or those around this stop."""
    history = session.trace.history()
    if not history:
        yield plain("this run has no requests and no reports", QUIET)
    so_far = sum(event.step <= session.step.index for event in history)
    first = max(0, min(so_far - _MOST_EVENTS // 2, len(history) - _MOST_EVENTS))
    listed_events = history if whole else history[first : first + _MOST_EVENTS]
    pointed_at = {event.index for event in session.evidence.events}
    for event in listed_events:
        row = _event_row(session, event)
        yield row.append("  in the verdict", FAULT) if event.index in pointed_at else row
    if hidden := len(history) - len(listed_events):
        yield plain(f"and {hidden:,} more; see `events all`", QUIET)


def events_of_verdict(session: Session) -> list[Text]:
    """List the requests and reports that the verdict points at."""
    rows = [_event_row(session, event) for event in session.evidence.events]
    return at_most(_MOST_EVENTS, rows, "see `events all`")


def _event_row(session: Session, event: Event) -> Text:
    node_id, time, record = moment_of(session.trace, event)
    is_here = (node_id, record) == (session.timeline.node_id, session.step.index)
    when = plain(f"#{event.index + 1}, {session.clock} {time:,}: ", QUIET)
    return Text.assemble(
        when, plain(event, "bold" if is_here else ""), ("  (here)" if is_here else "", "cyan")
    )


def schedule(trace: Trace) -> list[Text]:
    moves = [move_row(trace, i) for i in range(1, len(trace.network.faults.schedule) + 1)]
    return moves or [plain("this run has no schedule", QUIET)]


def move_row(trace: Trace, number: int) -> Text:
    """Format the move of the schedule that has this number, counted from 1."""
    move = trace.network.faults.schedule[number - 1].relabel(trace.labels.__getitem__)
    return Text.assemble((f"{number:,}. ", QUIET), plain(move.describe()))


def causal_summary(session: Session) -> Iterator[Text]:
    """List the nodes in this stop's causal past, those with the most recent news first."""
    network, past = session.trace.network, _causal_past_here(session)
    others = counted(network.n - 1, "other node")
    yield plain(
        f"By {_time_and_node(session)} can have heard of {len(past.news):,} of {others}.", "cyan"
    )
    ages = {v: hop.sent.round for v, hop in sorted(past.news.items())}
    by_age = itertools.groupby(sorted(ages, key=lambda v: -ages[v]), ages.__getitem__)
    rows = [
        plain(f"{session.clock} {round:,}: {listed([*map(network.name, nodes)], _MOST_NAMED)}")
        for round, nodes in by_age
    ]
    yield from section("as of", at_most(_MOST_PAST_ROWS, rows, "see `why LABEL`"))
    if unheard := [v for v in range(network.n) if v != past.node and v not in past.news]:
        yield from section("never", [plain(listed([*map(network.name, unheard)], _MOST_NAMED))])


def causal_chain(session: Session, origin: int) -> Iterator[Text]:
    """List the chain of messages that brings this node the latest news of `origin`."""
    trace, name = session.trace, session.trace.network.name
    if origin == session.timeline.node_id:
        yield plain(f"This is {session.name}. Name another, or none.", "cyan")
        return
    if not (hops := list(_causal_past_here(session).chain(origin))):
        yield plain(f"By {_time_and_node(session)} has had no news of node {name(origin)}.", "cyan")
        return
    news = f"node {name(origin)} as of {session.clock} {hops[0].sent.round:,}"
    yield plain(f"By {_time_and_node(session)} can have heard of {news}:", "cyan")
    reading = {(hop.receiver, hop.read.index): hop for hop in hops}
    for v, step in trace.steps_of({hop.receiver for hop in hops}):
        if hop := reading.get((v, step.index)):
            when = plain(f"{session.clock} {hop.sent.round:,}".ljust(11), QUIET)
            way = plain(f" {name(hop.sender)} -> {name(v)}  ")
            yield Text.assemble(when, way, plain(describe(step.inbox[hop.sender]), "bold"))
        if hop == hops[-1]:
            return


def _causal_past_here(session: Session) -> Past:
    return causal_past(session.trace, session.timeline.node_id, session.step.index)


def _time_and_node(session: Session) -> str:
    return f"{session.clock} {session.step.round:,}, {session.name}"
