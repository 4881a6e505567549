"""The page's address, the browser's history, and the keys after a click."""

import pytest

from tests.viewer import pages
from tests.viewer.reading import node, now
from tests.viewer.timing import hold_timers, let_pass, settled

# It resolves after the page's own listener has run.
TRAVERSE = """(steps) => new Promise((done) => {
  addEventListener("hashchange", () => done(), { once: true });
  history.go(steps);
})"""


def go(page, steps):
    """Go back or forward in the history, and return the node, the round and the address."""
    page.evaluate(TRAVERSE, steps)
    return page.text_content("#node-name"), now(page), page.evaluate("location.hash")


@pytest.fixture
def two_entries(play):
    """A page whose user has left node 1 in round 2 for node 2 in round 1."""
    page = play(pages.gossip, "path:n=4", address="#round=0&node=1")
    hold_timers(page)
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    page.click("#inbox .letter >> nth=1")
    let_pass(page, 1000)
    return page


def test_back_returns_to_the_previous_node_in_the_round_where_it_was_left(two_entries):
    assert go(two_entries, -1) == ("Node 1", 2, "#round=2&node=1")
    let_pass(two_entries, 1000)
    assert go(two_entries, 1) == ("Node 2", 1, "#round=1&node=2")


@pytest.mark.parametrize("key", ["x", "ArrowLeft", "p"], ids=["nothing", "a round", "a node"])
def test_a_late_timer_does_not_overwrite_the_entry_that_the_user_goes_to(two_entries, key):
    page = two_entries
    # The browser has changed the address by `popstate`, and fires `hashchange` in a later task.
    page.evaluate("addEventListener('popstate', () => pass(1000))")
    go(page, -1)
    page.keyboard.press(key)
    assert go(page, 1) == ("Node 2", 1, "#round=1&node=2")
    let_pass(page, 1000)
    assert go(page, -1) == ("Node 1", 2, "#round=2&node=1")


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
    menus = [] if lecture else ["#colouring", "#speed"]
    for count, place in enumerate(["#source", "#variable-list", node(5), *menus], 1):
        if place in menus:  # a real click opens a window of the browser's, which takes the keys
            page.dispatch_event(place, "pointerdown")
            page.focus(place)
        else:
            settled(page).click(place)
        page.keyboard.press("PageDown")
        assert now(page) == 20 + count, place
