"""The page's address, the browser's history, and the keys after a click."""

import re

import pytest

from tests.viewer import pages
from tests.viewer.reading import node, now


def test_back_returns_to_the_previous_node_in_the_round_where_it_was_left(play):
    page = play(pages.gossip, "path:n=4", address="#round=0&node=1")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    page.click("#inbox .letter >> nth=1")
    page.wait_for_url(re.compile("#round=1&node=2$"))
    page.go_back()
    page.wait_for_selector("#node-name:text-is('Node 1')")
    assert now(page) == 2
    page.go_forward()
    page.wait_for_selector("#node-name:text-is('Node 2')")


def test_an_address_says_what_of_it_the_page_lacks(play):
    async def naps(node):
        await node.wait(5)

    page = play(naps, "path:n=2")
    for address, expected in {
        "round=99": "This page has no round “99”, only 0 to 5. You see round 5 instead.",
        "round=2x": "This page has no round “2x”, only 0 to 5. You see round 0 instead.",
        "round=3": "No node ran in round 3. You see round 0 instead.",
        "round=5&wave=2": "That round has no wave “2”. You see round 5 instead.",
        "node=<b>&pane=x": "This page has no node “<b>”. This page has no pane “x”.",
        "round=5&node=1&lecture=0&why=false": "",
    }.items():
        assert page.evaluate(GO_TO, address) == expected
    assert page.get_attribute("html", "class") == "with-pane"
    assert page.get_attribute("#why", "aria-pressed") == "false"
    assert page.evaluate(GO_TO, "round=9&lecture=1")
    assert page.is_visible("#address-note")
    page.keyboard.press("Home")
    assert page.is_hidden("#address-note")


GO_TO = """(address) => {
  history.replaceState(null, "", `#${address}`);
  dispatchEvent(new HashChangeEvent("hashchange"));
  return document.querySelector("#address-note").textContent;
}"""


def test_a_lecture_on_a_phone_has_step_buttons(visit, karate):
    page = visit(karate.page, "#round=20&lecture=1", size=(360, 740))
    page.click("#next-round")
    assert now(page) == 21
    assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.parametrize("lecture", [0, 1])
def test_the_page_keys_step_after_a_click_in_a_pane_or_a_menu(visit, karate, lecture):
    page = visit(karate.page, f"#round=20&node=3&pane=node&lecture={lecture}")
    clicks = ["#source", "#variable-list", node(5), *([] if lecture else ["#colouring", "#speed"])]
    for count, place in enumerate(clicks, 1):
        page.click(place)
        if page.evaluate("document.activeElement.matches('select')"):
            page.keyboard.press("Enter")  # closes the menu without a change
        page.keyboard.press("PageDown")
        assert now(page) == 20 + count, place
