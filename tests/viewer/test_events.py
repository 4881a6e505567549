"""Requests, timeouts, reports, and repeated and overtaking mail, on the page and in figures."""

from pathlib import Path
from xml.etree import ElementTree

import emu
from emu.viewer.figures.messages import COPY, OVERTAKES
from emu.viewer.palette import EVENT_SYMBOLS
from tests.viewer import pages
from tests.viewer.reading import each, now, texts
from tests.viewer.timing import settled


@emu.protocol(asynchronous=True)
async def three_messages(node):
    """Node 0 sends three numbers. Node 1 reports what it gets, until nothing comes for a while."""
    if node.id == 0:
        for number in (1, 2, 3):
            node.send(1, number)
        return
    while letter := await node.receive(timeout=20):
        node.report(letter[1])


# The third message overtakes the first two, and the first arrives twice.
UNRULY = {"reorder": True, "schedule": [f"deliver 0,1#{nth}" for nth in (3, 1, 1, 2)]}


def symbols(svg, kind):
    """Count the symbols of a kind in a figure, without the one in the legend."""
    return sum(path.get("d") == EVENT_SYMBOLS[kind] for path in svg.iterfind("{*}path")) - 1


def test_the_page_shows_reports_a_timeout_a_copy_and_an_overtaking_message(play):
    page = play(three_messages, "path:n=2", **UNRULY, address="#round=0&node=0")
    assert texts(page, "#outbox code") == ["1", "2", "3"]
    assert each(page, ".flights.copy, .flights.overtaking", "data-count") == ["1", "1"]
    page.keyboard.press("n")
    seen = []
    for _ in range(5):
        page.keyboard.press("ArrowRight")
        seen.append((*texts(page, "#inbox em"), *texts(page, "#events li")))
    assert seen == [
        ("overtakes an earlier message", "reports 3"),
        ("reports 1",),
        ("second copy", "reports 1"),
        ("reports 2",),
        ("times out",),
    ]
    assert settled(page).locator("#network g.event.timeout").count() == 1
    page.keyboard.press("s")
    settled(page)
    assert each(page, "#diagram g.event", "class") == [*["event report"] * 4, "event timeout"]
    assert sorted(texts(page, "#diagram text.event")) == ["1", "1", "2", "3"]
    assert each(page, ".arrows.copy, .arrows.overtaking", "data-count") == ["1", "1"]
    assert texts(page, "#diagram-key li") == ["report", "timeout", "second copy", "overtakes"]
    page.keyboard.press("o")  # a node cannot tell a copy from its original
    assert page.locator(".arrows.copy, .arrows.overtaking").count() == 0


def test_the_figure_shows_them_too(emu_cli):
    emu.run(three_messages, "path:n=2", **UNRULY, trace="run.trace")
    emu_cli("view", "run.trace", "--space-time", "--draw", "a.svg")
    svg = ElementTree.parse("a.svg").getroot()
    assert (symbols(svg, "report"), symbols(svg, "timeout")) == (4, 1)
    for pen in (COPY, OVERTAKES):
        assert svg.find(f"{{*}}path[@stroke-dasharray='{pen.dashes}']").get("d").count("M") == 1


def test_the_events_that_a_verdict_names_are_marked_and_linked(emu_cli, visit):
    result = emu.run(pages.grants_at_once, "complete:n=3", trace="run.trace")
    first, second = result.verdict.events
    emu_cli("view", "run.trace", "--space-time", "--draw", "a.svg", "--out", "a.html")

    page = visit(Path("a.html").resolve())
    assert now(page) == max(first.time, second.time)
    marked = "#diagram g.event[data-mark]"
    assert dict(
        zip(each(page, marked, "data-mark"), each(page, marked, "data-id"), strict=True)
    ) == {
        "1": str(first.node),
        "2": str(second.node),
    }
    page.click("#marked-events button >> nth=0")
    assert (now(page), each(page, "path.selected", "data-id")) == (first.time, [str(first.node)])
    assert texts(settled(page), "#network text.event") == ["'acquire'", "(1) 'granted'"]

    svg = ElementTree.parse("a.svg").getroot()
    requests = [event for event in result.history if event.kind == "request"]
    assert symbols(svg, "request") == len(requests)
    assert {"(1) 'granted'", f"(2) In tick {second.time}, {second}."} <= set(svg.itertext())


def test_a_forged_message_of_a_silent_traitor_is_drawn_as_a_lie(play):
    run = {"byzantine": "0=silent", "schedule": ["forge 0,1=7"]}
    page = play(three_messages, "path:n=2", **run, address="#round=0&node=0")
    assert texts(page, ".bubble.lie text") == ["7"]
    assert page.text_content("#node-status") == "traitor"
