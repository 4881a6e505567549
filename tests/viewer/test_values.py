"""The page's numbers, names and captions say what the run did, and agree with one another."""

import re

import networkx as nx
import pytest

import emu
from emu.viewer.values import shortened
from tests.viewer import pages
from tests.viewer.reading import PANEL, by_node, each, now, rows, texts
from tests.viewer.timing import settled

ROUNDED = {
    12347.699999999999: "12347.7",
    -98765.43218: "-98765.4322",
    1234567.123456: "1234567.1235",
    0.1 + 0.2: "0.3",
    0.0123456: "0.01235",
    1 / 3e7: "3.3333e-08",
    (1 / 3, 7): "(0.3333, 7)",
    ("v1.234567",): "('v1.234567',)",
}


def column(page, name):
    heading, *body = rows(page, "#table")
    return [row[heading.index(name)] for row in body]


def test_rounding_keeps_every_digit_left_of_the_point(play):
    async def tell(node):
        node.show(value=list(ROUNDED)[node.id])

    page = play(tell, f"path:n={len(ROUNDED)}", address="#round=0&pane=table")
    assert column(page, "value") == list(ROUNDED.values())
    assert [shortened(repr(value)) for value in ROUNDED] == list(ROUNDED.values())


def test_distances_and_weights_add_up_in_the_picture(play):
    graph = nx.Graph()
    weights = [5120.1, 7224.2, 1.1, 2.3, 0.7, 1234567]
    graph.add_weighted_edges_from((v, v + 1, weight) for v, weight in enumerate(weights))
    page = play("bellman-ford", graph, address="#round=6")
    distances = by_node(page, ".caption.value")
    assert (distances[4], distances[5]) == ("12347.7", "12348.4")
    assert "1234567" in texts(page, ".caption.weight")


def test_the_table_sorts_as_python_does_and_lists_the_protocols_own_variable(play):
    page = play(pages.awkward_values, "path:n=5", address="#round=1&pane=table")
    assert column(page, "best") == ["1", "2", "3", "4", "4"]  # the helper's is -1
    for name in ("big", "neg", "ticket", "tiny", "close"):
        page.click(f'#table [data-key=".{name}"]')
        assert column(page, "node") == list("01234" if name == "close" else "43210"), name
    page.select_option("#colouring", "largest_nearby.best")
    assert set(each(page, ".node", "data-look")) == {"-1"}


def test_the_leaders_pane_agrees_with_the_chart_of_a_shortlist(play, tmp_path):
    page = play("mis-luby", trace=tmp_path / "run.trace", rounds=range(70, 76), nodes=[0], round=73)
    [step] = (each for each in emu.read_trace(tmp_path / "run.trace").steps(0) if each.round == 73)
    bars = ["taken" in kind for kind in each(page, ".candidate", "class")]
    assert bars.index(True) == int(page.evaluate(PANEL)["shown"]["candidate"])
    listed = page.inner_text("#shown div:has(dt:text-is('candidates')) dd")
    assert [float(x) for x in listed.strip("()").split(",")] == list(step.shown["candidates"])
    assert len(bars) == len(step.shown["candidates"]) > 12


def test_det_mis_marks_its_leader_and_explains_its_numbers(visit, karate):
    steps = list(karate.trace.steps(0))
    told = next(step for step in steps if "expectation" in step.shown)
    page = visit(karate.page, f"#round={told.round}")
    assert each(page, "path.leader", "data-id") == ["0"]
    [bubble] = texts(page, ".bubble text")
    assert f"{told.shown['expectation']} as {bubble}." in page.inner_text("#search-note")
    marking = next(r for r in karate.trace.rounds() if "marked" in str(r.shown))
    page = visit(karate.page, f"#round={marking.number}")
    assert "no undecided neighbour left then joins" in page.inner_text("#about")


@pytest.mark.parametrize("size", [(1280, 720), (1024, 768)])
def test_the_outcome_of_a_search_stays_on_the_screen_in_a_lecture(visit, karate, size):
    done = next(step for step in karate.trace.steps(0) if step.shown.get("removed_weight"))
    page = visit(karate.page, f"#round={done.round}&lecture=1", size=size)
    assert re.fullmatch(r"removed weight \d+, golden weight \d+", page.inner_text("#search-note"))
    for part in ("#search-note b", "#seed"):
        box = page.locator(part).bounding_box()
        assert box["x"] + box["width"] <= size[0]
        assert box["y"] + box["height"] <= page.locator("footer").bounding_box()["y"]


def test_a_verdict_says_which_ids_its_labels_stand_for(play):
    leader = emu.run("flood-max", "ring:n=20", ids="shuffled").outputs[0]
    page = play("flood-max", "ring:n=20", ids="shuffled")
    page.keyboard.press("End")
    assert f"node {leader} is the leader" in page.inner_text("#verdict")
    assert f"node {leader} has id 19" in page.inner_text("#verdict")
    assert by_node(settled(page), ".caption.name")[19] == f"node {leader}"


@pytest.mark.parametrize("model", ["congest", "broadcast-clique"])
def test_a_message_to_several_nodes_leads_to_each_of_them(play, model):
    page = play(pages.gossip, "star:n=6", model=model, address="#round=1&node=0")
    page.click("#outbox .letter")
    assert texts(page, "#outbox .receivers button") == list("12345")
    page.click("#outbox .receivers button >> nth=3")
    assert (now(page), page.text_content("#node-name")) == (2, "Node 4")


def test_the_arrows_of_an_answer_are_drawn(play):
    page = play(pages.flood, "path:n=4", problem=pages.DOWNHILL, address="#round=3")
    assert [d.count("M") for d in each(page, ".tree-heads", "d")] == [3]
    assert "arrow of the answer" in page.text_content("#legend")
