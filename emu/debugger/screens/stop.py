"""The screen of a stop, which looks the same however the stop was reached."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from rich.text import Text

from emu.debugger.expressions import Value
from emu.debugger.screens.changes import Change, shown_changes, variable_changes
from emu.debugger.screens.code import function_and_place, source_line
from emu.debugger.screens.history import events_of_verdict, move_row
from emu.debugger.screens.mail import Mail
from emu.debugger.session import Session
from emu.debugger.text import CHANGED, FAULT, MARGIN, QUIET, at_most, change, flowed, plain, section
from emu.debugger.verdict import NodeAtTime, moment_of
from emu.support.text.formatting import counted
from emu.trace.read import Trace
from emu.trace.snapshot import Frame, describe

_MOST_CHANGES, _MOST_SHOWN_ROWS, _MOST_NEW_ROWS = 5, 3, 2
_WIDEST_ITEM = 44
_AND_MORE = "  ..."


def greeting(trace: Trace) -> Iterator[Text]:
    """Yield the opening lines, which say what run this is."""
    network = trace.network
    run = f"{trace.protocol} on {trace.graph_name}, in {network.model}"
    yield plain(f"{run}. `help` lists the commands.", QUIET)
    if moves := len(network.faults.schedule):
        advice = "Move i happens at tick i, and `schedule` lists them"
        yield plain(f"The run follows a schedule of {counted(moves, 'move')}. {advice}.", QUIET)
    elif delays := network.delays:
        span = counted(delays.longest, "tick")
        span = span if delays.shortest == delays.longest else f"{delays.shortest}..{span}"
        span += " unless their link has its own delay" if delays.links else ""
        yield plain(f"Messages take {span}, and each delivery is a stop.", QUIET)
    if trace.synchronizer:
        advice = "`watch guest.round` and `continue` go by its rounds"
        yield plain(f"It is the guest of {trace.synchronizer[0]}: {advice}.", QUIET)


def stop(session: Session, what_ifs: Sequence[str], width: int) -> Iterator[Text]:
    """Yield the screen for the current stop: its place in the code, its mail and what changed."""
    timeline, index, step = session.timeline, session.index, session.step
    watched = session.breakpoints.watched
    # The stop before comes first, since a replay only goes forward.
    frames_before = timeline.frames(index - 1) if index else []
    values_before = {each: timeline.value(index - 1, each) for each in watched if index}
    frames, room = timeline.frames(index), width - MARGIN

    yield _heading(session, width)
    yield from section("what if", map(plain, what_ifs), CHANGED)
    moves = session.trace.network.faults.schedule
    if 1 <= step.round <= len(moves) and moves[step.round - 1].node == timeline.node_id:
        yield from section("move", [move_row(session.trace, step.round)])
    yield from section("traitor", _traitor_rows(session), FAULT)
    yield from section("at", _places(session, frames))
    if guest := timeline.guest(index):
        yield from section("guest", [plain(f"has run its round {guest.round:,}")])
    yield from _input_and_output(session, room)
    shown_before = timeline[index - 1].shown if index else {}
    news = list(shown_changes(shown_before, step.shown))
    yield from section("shown", _shown(step.shown, news, room))
    changes = variable_changes(*(_protocol_first(session, f) for f in (frames_before, frames)))
    yield from _changes(news, changes, room)
    watches = (
        _watch_row(each.text, values_before.get(each), timeline.value(index, each), room)
        for each in watched
    )
    yield from section("watch", watches)


def _input_and_output(session: Session, width: int) -> Iterator[Text]:
    """Yield the rows for what woke the node, what it sent and reported, and faults in its mail."""
    step, mail = session.step, Mail(session.timeline, session.index)
    if step.requests:
        yield from section("request", _value_rows(step.requests, "from its user"))
    elif step.timed_out:
        yield from section("timeout", [plain("no mail came in time, so receive returned None")])
    else:
        heading = "unread" if session.timeline.missed(session.index) else "in"
        yield from section(heading, mail.received(width) or [plain("nothing", QUIET)])
    yield from section("out", mail.sent(width) or [plain("nothing", QUIET)])
    reports = _value_rows(step.reports)
    yield from section("report", at_most(_MOST_SHOWN_ROWS, reports, "see `events`"))
    yield from section("refused", mail.refused(width), FAULT)
    yield from section("lost", mail.lost(), FAULT)
    yield from section("replaced", mail.replaced(), FAULT)
    yield from section("repeated", mail.repeated(), FAULT)
    yield from section("order", mail.reordered(), FAULT)


def ending(session: Session) -> Iterator[Text]:
    """Yield the rows that say how the node and the run ended. These are never cropped."""
    end = session.trace.ending
    if reason := session.timeline.why_no_code(session.index):
        yield from section("no code", [plain(f"{reason}.", "yellow")])
    yield from _outcome(session)
    if session.timeline.has(session.index + 1) and not _is_evidence(session):
        return
    if end is None:
        yield from section("end", [plain("the trace is cut off: the run was killed, or goes on")])
    elif end.error:
        yield from section("error", map(plain, end.error.text.split("\n")), FAULT)
    elif end.result and (valid := end.result["valid"]) is not None:
        word, style = ("valid", "bold green") if valid else ("WRONG", FAULT)
        yield from section(word, [plain(end.result["verdict"])], style)
        yield from section("events", events_of_verdict(session), style)


def _is_evidence(session: Session) -> bool:
    """Return whether this stop is one that a wrong answer's verdict is about."""
    evidence, step = session.evidence, session.step
    here = NodeAtTime(session.timeline.node_id, step.round, step.index)
    return here in (evidence.decisive, *(moment_of(session.trace, x) for x in evidence.events))


def _value_rows(values: Sequence[object], remark: str = "") -> list[Text]:
    return [plain(describe(x), "bold").append(f" {remark}".rstrip(), "not bold") for x in values]


def _outcome(session: Session) -> Iterator[Text]:
    """Yield a row if the node crashed, fell silent, decided or returned at this stop."""
    step, faults = session.step, session.trace.network.faults
    if session.timeline.missed(session.index):
        yield from section("crashed", [plain(f"before it could run this {session.clock}")], FAULT)
    elif session.timeline.node_id in faults.traitors:  # its output is not judged
        if step.crashed or step.returned:
            yield from section("silent", [plain(step.silenced or "from here on")], FAULT)
    elif step.crashed:
        yield from section("crashed", [plain("while it sent this mail")], FAULT)
    elif step.returned or step.decided:
        word = "returns" if step.returned else "decided"
        yield from section(word, [plain(describe(step.output), "bold")], "bold green")


def _traitor_rows(session: Session) -> Iterator[Text]:
    """Yield a row that says how the node lies, if it is a traitor."""
    if not (traitor := session.trace.network.faults.traitors.get(session.timeline.node_id)):
        return
    if traitor.silent:
        yield plain("sends only what a schedule forges")
    elif traitor.liar:
        yield plain(f"runs {traitor.liar}")
    else:
        other = ", ".join(f"{name}={describe(x)}" for name, x in traitor.twin_input.items())
        yield plain(f"two-faced: you see one copy, and the other has {other or 'its own coins'}")


def _protocol_first(session: Session, frames: Sequence[Frame]) -> list[Frame]:
    """Reorder a stack so that the protocol's frames come before the synchroniser's."""
    hosts = session.timeline.synchronizer_depth([frame.file for frame in frames])
    return [*frames[hosts:], *frames[:hosts]]


def _watch_row(text: str, before: Value | None, now: Value, width: int) -> Text:
    if now.failed:
        return plain(now.text if now.unset == text else f"{text}: {now.text}", QUIET)
    if now == before:
        return plain(f"{text} = {now.text}")
    return change(text, before.text if before and not before.failed else None, now.text, width)


def _heading(session: Session, width: int) -> Text:
    """Format the title line, with the node, the round and the stage."""
    timeline, index, step, end = session.timeline, session.index, session.step, session.trace.ending
    total = f" of {end.result[f'{session.clock}s']:,}" if end and end.result else ""
    remark = ""
    if session.trace.network.delays:
        if len(stops := timeline.stops_in(step.round)) > 1:
            remark = f" (delivery {stops.index(index) + 1:,} of {len(stops):,})"
    elif index and (slept := step.round - timeline[index - 1].round - 1):
        remark = f" (after {counted(slept, 'round')} asleep)"
    title = Text.assemble(
        ("-- ", QUIET),
        plain(f"{session.name}, {session.clock} {step.round:,}", "bold"),
        f"{total}: ",
        plain(timeline.stage(index), "magenta"),
        remark,
    )
    return title.append(f" {'-' * (min(width, 80) - title.cell_len - 1)}".rstrip(), QUIET)


def _shown(state: Mapping[str, object], news: Sequence[Change], width: int) -> list[Text]:
    """Lay out the values published with `node.show`, highlighting those that changed."""
    changed = {each.name for each in news}
    items = (
        _short_assignment(name, describe(x), CHANGED if name in changed else "")
        for name, x in state.items()
    )
    return at_most(_MOST_SHOWN_ROWS, flowed(items, width), "see `print shown`")


def _changes(shown: Sequence[Change], variables: Sequence[Change], width: int) -> Iterator[Text]:
    """Yield the rows `changed` and `new`. Shown values come first, as the author chose them."""
    changed = [each for each in dict.fromkeys([*shown, *variables]) if each.old is not None]
    rows = [change(each.name, each.old, each.new, width) for each in changed]
    yield from section("changed", at_most(_MOST_CHANGES, rows, "see `locals` and `up`"))
    new = {each.name: each.new for each in (*shown, *variables) if each.old is None}
    rows = flowed(itertools.starmap(_short_assignment, new.items()), width - len(_AND_MORE))
    if rows[_MOST_NEW_ROWS:]:
        rows[_MOST_NEW_ROWS - 1].append(_AND_MORE, QUIET)
    yield from section("new", rows[:_MOST_NEW_ROWS])


def _places(session: Session, frames: Sequence[Frame]) -> Iterator[Text]:
    """Yield the line where the node waits, after the protocol's own line if that is another."""
    own = [frame for frame in frames if session.source and frame.file == session.source.main]
    for frame in [*own[-1:], *(frame for frame in frames[-1:] if frame not in own)]:
        yield function_and_place(frame)
        yield plain(f"  {source_line(frame)}")


def _short_assignment(name: str, value: str, style: str = "") -> Text:
    item = Text.assemble(plain(f"{name}=", QUIET), plain(value, style))
    item.truncate(_WIDEST_ITEM, overflow="ellipsis")
    return item
