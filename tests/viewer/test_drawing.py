from pathlib import Path
from xml.etree import ElementTree

import pytest

import emu
from emu.viewer import summary
from emu.viewer.drawing import draw
from emu.viewer.palette import ALARM, CHOSEN_EDGE, LookPalette, looks_for
from tests.viewer import pages
from tests.viewer.pages import MARKED_UP_GRAPH, MARKUP


def titles(svg):
    return [title.text for title in svg.iterfind(".//{*}path/{*}title")]


def test_the_drawing_shows_the_answer(emu_cli):
    done = emu_cli("run", "det-mis", "--draw", "mis.svg")
    assert (done.exit_code, done.stderr.strip()) == (0, "wrote mis.svg")
    svg, outputs = ElementTree.parse("mis.svg").getroot(), emu.run("det-mis").outputs
    expected = {f"{v}: {'in the MIS' if joined else 'removed'}" for v, joined in outputs.items()}
    assert set(titles(svg)) == expected
    assert f"in the MIS ({sum(outputs.values())})" in set(svg.itertext())


def test_the_edges_of_an_answer_stand_out():
    result = emu.run("baswana-sen", "gnp:n=12,p=0.7,weights=1..9")
    svg = ElementTree.fromstring(draw(result))
    chosen = svg.find(f".//{{*}}path[@stroke='{CHOSEN_EDGE}'][@fill='none']")
    assert chosen.get("d").count("M") == len(result.verdict.edges) < len(result.graph.edges)


def test_a_wrong_answer_is_drawn_with_its_witness(emu_cli):
    done = emu_cli("run", f"{pages.__file__}:everyone_joins", "--draw", "wrong.svg")
    assert done.exit_code == 1
    assert len(ElementTree.parse("wrong.svg").findall(f".//{{*}}circle[@stroke='{ALARM}']")) == 2


@pytest.mark.parametrize("name", ["answer.png", "nowhere/answer.svg"])
def test_a_bad_destination_is_refused_before_the_run(emu_cli, name):
    done = emu_cli("run", "det-mis", "--draw", name, "--trace", "run.trace")
    assert done.exit_code == 2
    assert name in done.stderr
    assert not list(Path().iterdir())


def test_markup_stays_text():
    result = emu.run(pages.marked_up, MARKED_UP_GRAPH, model="local")
    svg = ElementTree.fromstring(draw(result).encode())
    assert f"{MARKUP}: returned {MARKUP}" in titles(svg)
    assert "<img" not in draw(result) + result._repr_html_()


def test_a_notebook_shows_the_verdict_and_a_picture_that_is_not_too_large(monkeypatch):
    result = emu.run("ghaffari-mis", "ring:n=9")
    for part in (result.verdict.summary, f"{result.rounds} rounds", "<svg"):
        assert part in result._repr_html_()
    monkeypatch.setattr(summary, "MOST_NODES", 8)
    assert "<svg" not in result._repr_html_()


def test_thirty_two_groups_all_look_different():
    palette = LookPalette()
    looks = [palette.look(f"colour {i}") for i in range(32)]
    assert len({(look.fill, look.shape) for look in looks}) == 32


def test_many_numbers_share_a_short_scale():
    looks = looks_for({str(i): i for i in range(70)} | {"inf": float("inf")})
    assert (looks["0"].name, looks["69"].name, looks["inf"].name) == ("0 to 9", "60 to 69", "inf")
