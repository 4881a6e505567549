"""The page in a real browser, held against the trace."""

import itertools
import linecache
import re

import pytest

import emu
from emu.jobs.catalog import find_protocol
from emu.trace.replay import Replay
from emu.trace.snapshot import describe, snapshot
from emu.viewer import excerpt
from tests.viewer import pages
from tests.viewer.pages import MARKED_UP_GRAPH, MARKUP
from tests.viewer.reading import PANEL, each, node, now, walk
from tests.viewer.timing import hold_timers, let_pass, settled


def test_the_panel_follows_the_trace_and_the_replay(visit, karate):
    page = visit(karate.page)
    page.click(node(12))
    steps = list(karate.trace.steps(12))
    marked = 0
    with Replay(karate.trace, find_protocol("det-mis"), 12) as replay:
        before = {}
        for step, (round, panel) in zip(steps[:30], walk(page, 30, PANEL), strict=True):
            assert round == step.round
            replay.advance(step)
            frames = {frame.function: frame for frame in snapshot(replay.stack)}
            assert panel["inbox"] == [
                [f"from {sender}", describe(said), f"{emu.message_bits(said)}/112 bits"]
                for sender, said in step.inbox.items()
            ]
            assert panel["outbox"] == [
                ["to all", describe(said), f"{bits}/112 bits"]
                for _, _, said, bits, _ in step.outbox
            ]
            assert panel["shown"] == {key: str(value) for key, value in step.shown.items()}
            frame = frames[panel["function"][0]]
            source = linecache.getline(frame.file, frame.line).rstrip()
            assert (panel["line"], panel["variables"]) == ([[frame.line, source]], frame.variables)
            old = before[frame.function].variables if frame.function in before else {}
            assert set(panel["changed"]) == {k for k, _ in frame.variables.items() - old.items()}
            marked += len(panel["changed"])
            before = frames
    assert len(steps) > 30
    assert marked
    page.keyboard.press("End")
    assert page.text_content("#output") == f"returned {steps[-1].output}"


def test_keys_and_buttons_jump_by_round_stage_and_phase(visit, karate):
    rounds = list(karate.trace.rounds())
    stages = [b.number for a, b in itertools.pairwise(rounds) if a.stage != b.stage]
    phases = [r.number for r in rounds if "phase" in r.shown.get(0, {})]
    page = visit(karate.page)
    for key, expected in [
        ("ArrowLeft", 0),
        ("Shift+ArrowRight", stages[0]),
        ("Shift+ArrowRight", stages[1]),
        ("ArrowDown", phases[1]),
        ("PageDown", phases[1] + 1),
        ("ArrowUp", phases[1]),
        ("End", rounds[-1].number),
        ("ArrowRight", rounds[-1].number),
        ("Shift+ArrowLeft", stages[-1]),
        ("Home", 0),
    ]:
        page.keyboard.press(key)
        assert (key, now(page)) == (key, expected)
        assert page.text_content("#stage") == rounds[expected].stage
    for button, expected in [("next-phase", phases[0]), ("previous-round", phases[0] - 1)]:
        page.click(f"#{button}")
        assert now(page) == expected


def test_scrubbing_playing_and_the_address(visit, karate):
    page = visit(karate.page, "#round=17&node=5")
    assert (now(page), page.text_content("#node-name")) == (17, "Node 5")
    box = page.locator("#timeline").bounding_box()
    slot = box["width"] / len(list(karate.trace.rounds()))
    page.mouse.move(box["x"] + 90.5 * slot, box["y"] + 20)
    page.mouse.down()
    assert now(page) == 90
    page.mouse.move(box["x"] + 30.5 * slot, box["y"] - 200)
    page.mouse.up()
    page.wait_for_url(re.compile("#round=30&node=5$"))

    hold_timers(page)
    page.select_option("#speed", "15")
    page.click("#play")
    for milliseconds, expected in [(60, 30), (10, 31), (70, 32)]:
        let_pass(page, milliseconds)
        assert now(page) == expected
    page.keyboard.press("Space")
    let_pass(page, 1000)
    assert (page.text_content("#play"), now(page)) == ("Play", 32)


def test_nodes_look_as_their_state_and_at_last_as_the_answer(visit, karate):
    marking = next(r for r in karate.trace.rounds() if "marked" in str(r.shown))
    page = visit(karate.page, f"#round={marking.number}")
    shown = [[s.shown for s in karate.trace.steps(v)][marking.number] for v in range(34)]
    assert each(page, ".node", "data-look") == [state["state"] for state in shown]
    assert "marked" in page.text_content("#legend")
    page.select_option("#colouring", "show.golden")
    assert each(page, ".node", "data-look") == [str(state["golden"]) for state in shown]
    page.select_option("#colouring", index=0)
    page.click("#timeline")
    page.keyboard.press("End")
    assert each(page, ".node", "data-look") == [karate.trace.ending.groups[v] for v in range(34)]


def test_the_seed_fills_in_as_the_estimator_rises(visit, karate):
    steps = [step for step in karate.trace.steps(0) if step.stage == "seed search"]
    page = visit(karate.page, f"#round={steps[0].round}")
    read = """() => [
      document.querySelector("#seed").dataset.seed,
      document.querySelector("#search-values").textContent,
    ]"""
    for step, (round, (seed, values)) in zip(steps[:27], walk(page, 27, read), strict=True):
        assert (round, seed) == (step.round, step.shown["seed"])
        told = [float(x) for x in re.findall(r"[\d.]+", values)]
        assert told == pytest.approx([step.shown["estimator"], step.shown["expectation"]], 1e-3)
    heights = [-float(y) for y in each(page, "#search-chart circle", "cy")]
    assert len(heights) == 1 + len(steps[0].shown["seed"])
    assert heights == sorted(heights)
    assert heights[0] < heights[-1]


def test_a_message_leads_to_its_sender_and_a_node_sees_only_so_much(play):
    page = play(pages.gossip, "path:n=6", address="#round=2&node=3")
    assert each(page, ".on-edge", "data-count") == ["8", "2"]  # the others' arrows, and its own
    page.click("#inbox .letter >> nth=1")
    assert (now(page), page.text_content("#node-name")) == (1, "Node 4")
    page.check("#alone")
    assert each(page, ".node:not(.hidden)", "data-id") == ["3", "4", "5"]
    assert each(page, ".node:not(.unknown)", "data-id") == ["4"]
    settled(page).click('.bubble[data-sender="5"]')
    assert (now(page), page.text_content("#node-name")) == (0, "Node 5")
    page.keyboard.press("Escape")
    assert not each(page, ".node.hidden", "data-id")


def test_pan_and_zoom(visit, karate):
    page = visit(karate.page)

    def after(move):
        move()
        settled(page)
        boxes = [page.locator(node(v)).bounding_box() for v in (0, 33)]
        return [round(box["x"] + box["width"] / 2, 1) for box in boxes]

    def drag():
        page.hover(node(0))
        page.mouse.down()
        page.mouse.move(start[0] + 100, 300)
        page.mouse.up()

    start = after(lambda: None)
    dragged = after(drag)
    assert dragged[0] > start[0] + 50
    assert dragged[0] - dragged[1] == pytest.approx(start[0] - start[1], abs=0.5)
    assert page.is_hidden("#panel")
    zoomed = after(lambda: page.keyboard.press("+"))
    assert abs(zoomed[0] - zoomed[1]) > 1.3 * abs(start[0] - start[1])
    assert after(lambda: page.click("#zoom-fit")) == start


def test_a_wrong_answer_opens_with_its_witness_lit(play):
    page = play(pages.everyone_joins, "path:n=4")
    assert now(page) == 1
    assert each(page, "path.witness", "data-id") == ["0", "1"]
    assert page.locator(".edges.blamed").count() == 1
    assert "not independent" in page.inner_text("#verdict")


def test_an_error_opens_at_its_node_round_and_line(play):
    page = play(pages.divides_by_zero, "ring:n=5")
    assert (now(page), page.text_content("#node-name")) == (2, "Node 2")
    assert "ZeroDivisionError" in page.inner_text("#verdict")
    assert "1 // countdown" in page.text_content("#source .current")


def test_faults_show(play):
    faults = {"crash": ["3@1"], "cut": ["0,1"]}
    page = play(pages.gossip, "path:n=4", faults=faults, address="#round=1&node=1")
    assert each(page, ".node", "data-look") == ["0", "2", "3", "crashed"]
    assert page.locator(".losses").count() == 1
    assert "Faults: 1 node set to crash, 1 cut link" in page.text_content("header")
    assert "2 lost" in page.text_content("#traffic")
    assert page.locator("#inbox .lost .party").all_text_contents() == ["from 0"]
    assert page.text_content("#outbox em") == "lost to 0"
    page.keyboard.press("o")
    assert page.locator("#inbox .party").all_text_contents() == ["from 2"]


def test_tree_edges_and_chosen_edges_stand_out(play):
    async def grow(node):
        await node.sync()
        node.show(parent=node.id - 1 if node.id else None, edges=node.neighbors[1:])
        await node.sync()

    page = play(grow, "path:n=5")
    assert page.locator(".edges.tree, .edges.chosen").count() == 0
    page.keyboard.press("ArrowRight")
    assert [d.count("M") for d in each(page, ".edges.chosen, .edges.tree", "d")] == [3, 4]


def test_markup_stays_text(play):
    page = play(pages.marked_up, MARKED_UP_GRAPH, model="local", nodes=[MARKUP])
    page.select_option("#colouring", index=page.locator("#colouring option").count() - 1)
    for place in (
        "#node-name",
        "#shown",
        "#source",
        "#variables",
        "#outbox",
        "#stage",
        "#costs",
    ):
        assert MARKUP in page.text_content(place), place
    assert page.locator("img, script").count() == 2


def test_the_page_says_why_variables_are_missing(play, tmp_path):
    emu.run(pages.gossip, "path:n=3", trace=tmp_path / "run.trace")
    page = play(tmp_path / "run.trace", nodes=[1], round=1)
    assert "--protocol pages.py" in page.inner_text("#no-code")
    assert page.locator("#inbox .letter").count() == 2

    ticks = itertools.count()

    async def impure(node):
        await node.exchange(0)
        await node.exchange(next(ticks))

    page = play(impure, "path:n=2", nodes=[0])
    assert page.is_visible("#source .current")
    page.keyboard.press("ArrowRight")
    assert "replayed alone, it sends" in page.inner_text("#no-code")


def test_part_of_a_large_run_plays(play, monkeypatch):
    monkeypatch.setattr(excerpt, "MOST_NODES", 5)
    rounds = {"params": {"rounds": 30}, "rounds": range(10, 13)}
    page = play(pages.gossip, "path:n=50", nodes=[20], address="#round=10&node=22", **rounds)
    assert each(page, ".node", "data-id") == ["18", "19", "20", "21", "22"]
    assert "5 of 50 nodes" in page.inner_text("#notices")
    panel = page.evaluate(PANEL)
    assert [row[:2] for row in panel["inbox"]] == [["from 21", "30"], ["from 23", "32"]]
    assert (panel["shown"], panel["variables"]["best"]) == ({"best": "32"}, "32")


def test_on_a_phone_nothing_is_wider_than_the_screen(visit, karate):
    page = visit(karate.page, "#round=20&node=0", size=(360, 740))
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.click("#next-round")
    assert now(page) == 21


def test_the_player_runs_embedded_in_a_notebook(visit, tmp_path):
    cell = emu.view(pages.gossip, "ring:n=4")._repr_html_()
    (tmp_path / "notebook.html").write_text(f"<!doctype html>{cell}", encoding="utf-8")
    player = visit(tmp_path / "notebook.html", ready="iframe").frames[1]
    player.wait_for_selector(node(2))
    settled(player).click(node(2))
    settled(player).click("#next-round")
    assert player.locator("#inbox .letter").count() == 2


def test_a_long_output_is_not_cut(play):
    async def wordy(node):
        return tuple(range(10**6, 10**6 + 10))

    page = play(wordy, "path:n=1", nodes=[0])
    assert page.inner_text("#output") == f"returned {tuple(range(10**6, 10**6 + 10))}"
    fits = "(p) => p.scrollWidth <= p.clientWidth && p.scrollHeight <= p.clientHeight"
    assert page.eval_on_selector("#output", fits)


def test_the_outbox_holds_the_message_that_broke_the_limit(play):
    async def chatty(node):
        await node.exchange("far too much to say in one go")

    page = play(chatty, "path:n=2")
    assert page.evaluate(PANEL)["outbox"] == [
        ["to 1", "'far too much to say in one go'", "240/72 bits"]
    ]
    assert page.text_content("#outbox em") == "refused"
