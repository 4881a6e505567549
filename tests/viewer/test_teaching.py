"""Colouring by variables, the table, the causal past, the lecture mode and the shortlist."""

import re
from typing import NamedTuple

import pytest

from tests.viewer import pages
from tests.viewer.reading import by_node, each, node, now, rows, texts
from tests.viewer.timing import settled


class Offer(NamedTuple):
    price: int
    item: str


async def market(node):
    with node.stage("offer", about="Each node names its price."):
        node.show(state="selling", price=10 * node.id)
        with node.stage("a library's own"):
            await node.exchange(Offer(10 * node.id, "figs"))
    with node.stage("rest"):
        await node.sync()


def test_a_protocol_that_shows_nothing_is_coloured_and_labelled_by_its_variables(play):
    page = play(pages.flood, "path:n=5", address="#round=1")
    assert each(page, ".node", "data-look") == ["1", "2", "3", "4", "4"]
    assert by_node(page, ".caption.value") == dict(enumerate("12344"))
    assert len(set(each(page, ".node path", "fill"))) == 4
    page.select_option("#colouring", label="heard")
    assert by_node(settled(page), ".caption.value") == dict(enumerate("12221"))
    page.wait_for_url(re.compile("colour=.heard"))


def test_failing_all_else_a_collection_gives_the_colours_but_an_inbox_does_not(play):
    async def collect(node):
        letters = await node.exchange(node.id)
        known = {node.id, *letters.values()}
        await node.sync()
        return len(known)

    page = play(collect, "path:n=3", address="#round=1")
    assert each(page, ".node", "data-look") == ["{0, 1}", "{0, 1, 2}", "{1, 2}"]


def test_the_table_sorts_by_value_and_chooses_a_node(play):
    page = play(pages.flood, "path:n=12", address="#round=1")
    page.keyboard.press("t")
    heading, first, *_ = rows(page, "#table")
    assert dict(zip(heading, first, strict=True)) == {
        "node": "0", "best": "1", "rounds": "3", "heard": "1", "inbox": "{1: 1}",
    }  # fmt: skip
    page.dblclick('#table [data-key=".best"]')
    assert [int(row[1]) for row in rows(page, "#table")[1:]] == [11, *range(11, 0, -1)]
    page.keyboard.press("ArrowRight")
    assert [int(row[1]) for row in rows(page, "#table")[1:]] == [11, 11, *range(11, 1, -1)]
    page.click('#table tr[data-id="7"]')
    assert each(page, "path.selected", "data-id") == ["7"]


def test_the_causal_past_grows_by_a_hop_a_round_and_stops_at_a_cut(play):
    page = play(pages.flood, "path:n=7", faults={"cut": ["1,2"]}, address="#round=1&node=3")
    page.keyboard.press("w")
    assert each(page, ".node:not(.unheard)", "data-id") == ["2", "3", "4"]
    assert each(page, ".arrows.lit", "data-count") == ["2"]
    page.keyboard.press("End")
    assert each(page, ".node:not(.unheard)", "data-id") == ["2", "3", "4", "5", "6"]
    assert "node 3 can have heard of 4 of 6 other nodes" in page.text_content("#diagram-note")
    settled(page).click("#diagram .dot >> nth=7", force=True)
    assert (now(page), each(page, "path.selected", "data-id")) == (1, ["0"])


def test_a_lecture_has_large_type_a_large_picture_and_the_protocols_words(play):
    page = play(market, "path:n=2")

    def sizes():
        picture = settled(page).locator("#network").bounding_box()
        return picture["width"] * picture["height"], page.locator("#round").bounding_box()["height"]

    usual = sizes()
    page.keyboard.press("l")
    large = sizes()
    assert large[0] > 1.5 * usual[0]
    assert large[1] > 1.25 * usual[1]
    assert page.inner_text("#about") == "Each node names its price."
    assert texts(page, ".bubble text") == ["price=0", "item='figs'", "price=10", "item='figs'"]
    assert by_node(page, ".caption.value") == {0: "0", 1: "10"}
    page.click(node(1))
    page.keyboard.press("PageDown")
    assert (page.inner_text("#about"), sizes()) == ("", large)
    page.keyboard.press("l")
    assert texts(page, "#inbox code") == ["Offer(price=0, item='figs')"]


async def shortlists(node):
    """On the first list a seed passes. On the second none does, and bits are fixed in turn."""
    node.show(expectation=2, goal="minimize", candidates=(3, 1.5, 0.5, 2.5), estimator=0.5)
    await node.sync()
    node.show(candidate=2)
    await node.sync()
    node.show(expectation=2, goal="minimize", candidates=(3, 4), estimator=2)
    await node.sync()
    node.show(candidate=None, seed="1?", estimator=1)
    await node.sync()


def test_a_shortlist_is_drawn_as_its_candidates_against_the_expectation(play):
    page = play(shortlists, "path:n=1", address="#round=1")
    assert page.text_content("#search-values") == "taken 0.5 < expectation 2"
    assert each(page, ".candidate.taken", "data-value") == ["0.5"]
    assert each(page, ".candidate.worse", "data-value") == ["3", "2.5"]
    level = float(each(page, "path.expectation", "d")[0].split()[1].split("H")[0])
    tops, heights = (map(float, each(page, ".candidate", x)) for x in ("y", "height"))
    reach = [h if y + h / 2 < level else -h for y, h in zip(tops, heights, strict=True)]
    assert [x / reach[0] for x in reach] == pytest.approx([1, -0.5, -1.5, 0.5])
    page.keyboard.press("ArrowRight")
    assert "2 seeds, none taken" in page.text_content("#search-chart")
    page.keyboard.press("ArrowRight")
    assert (each(page, ".candidate", "y"), each(page, "#seed", "data-seed")) == ([], ["1?"])
