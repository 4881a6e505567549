"""Figures of an answer, of a round and of the space-time diagram."""

import itertools
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import emu
from emu.viewer.figures import answer
from emu.viewer.figures.answer import draw_answer
from emu.viewer.palette import ALARM, INK, PORT, SENT, LookPalette, looks_for
from tests.viewer import pages
from tests.viewer.pages import MARKED_UP_GRAPH, MARKUP
from tests.viewer.reading import by_node, each


def titles(svg):
    return [title.text for title in svg.iterfind(".//{*}path/{*}title")]


def test_the_drawing_shows_the_answer(emu_cli):
    done = emu_cli("run", "det-mis", "--draw", "mis.svg")
    assert (done.exit_code, done.stderr.strip()) == (0, "wrote mis.svg")
    svg, outputs = ElementTree.parse("mis.svg").getroot(), emu.run("det-mis").outputs
    expected = {f"{v}: {'in the MIS' if joined else 'removed'}" for v, joined in outputs.items()}
    assert set(titles(svg)) == expected
    assert f"in the MIS ×{sum(outputs.values())}" in set(svg.itertext())


def test_the_edges_of_an_answer_stand_out():
    result = emu.run("baswana-sen", "gnp:n=12,p=0.7,weights=1..9")
    svg = ElementTree.fromstring(draw_answer(result))
    chosen = svg.find(f".//{{*}}path[@stroke='{INK}'][@fill='none']")
    assert chosen.get("d").count("M") == len(result.verdict.edges) < len(result.graph.edges)


def test_a_wrong_answer_is_drawn_with_its_witness(emu_cli):
    done = emu_cli("run", f"{pages.__file__}:everyone_joins", "--draw", "wrong.svg")
    assert done.exit_code == 1
    rings = ElementTree.parse("wrong.svg").findall(f".//{{*}}circle[@stroke='{ALARM}']")
    assert len(rings) == 3  # one is in the legend


@pytest.mark.parametrize("name", ["answer.jpg", "nowhere/answer.svg"])
def test_a_bad_destination_is_refused_before_the_run(emu_cli, name):
    done = emu_cli("run", "det-mis", "--draw", name, "--trace", "run.trace")
    assert done.exit_code == 2
    assert name in done.stderr
    assert not list(Path().iterdir())


def test_markup_stays_text():
    result = emu.run(pages.marked_up, MARKED_UP_GRAPH, model="local")
    svg = ElementTree.fromstring(draw_answer(result).encode())
    assert f"{MARKUP}: returned {MARKUP}" in titles(svg)
    assert "<img" not in draw_answer(result) + result._repr_html_()


def test_a_notebook_shows_the_verdict_and_a_picture_that_is_not_too_large(monkeypatch):
    result = emu.run("ghaffari-mis", "ring:n=9")
    for part in (result.verdict.summary, f"{result.rounds} rounds", "<svg"):
        assert part in result._repr_html_()
    monkeypatch.setattr(answer, "MOST_NODES", 8)
    assert "<svg" not in result._repr_html_()


def test_groups_differ_in_colour_or_shape_and_the_first_eight_even_in_grey():
    def grey(look):
        red, green, blue = bytes.fromhex(look.fill[1:])
        return 0.299 * red + 0.587 * green + 0.114 * blue

    palette = LookPalette()
    looks = [palette.look(f"colour {i}") for i in range(32)]
    assert len({(look.fill, look.shape) for look in looks}) == 32
    states = [palette.look(x) for x in ("undecided", "golden", "marked", "in the MIS", "removed")]
    for some in (looks[:8], states):
        for a, b in itertools.combinations(some, 2):
            assert a.shape != b.shape or abs(grey(a) - grey(b)) > 25, (a, b)


def test_many_numbers_share_a_short_scale_on_which_a_common_one_stands_alone():
    looks = looks_for({str(i): 1 for i in range(70)} | {"30": 50, "inf": 1})
    assert len({looks[str(i)] for i in range(70)}) == 7
    assert (looks["30"].name, looks["inf"].name) == ("30", "inf")
    assert looks["0"].name.startswith("0 to ")


def segments(svg, colour):
    """The (start, end) of each line in the first path of this colour."""
    path = svg.find(f".//{{*}}path[@stroke='{colour}'][@fill='none']").get("d")
    numbers = [[float(x) for x in line] for line in re.findall(r"M(\S+) (\S+)L(\S+) ([^M]+)", path)]
    return [(complex(x, y), complex(x2, y2)) for x, y, x2, y2 in numbers]


def places(svg):
    """The centre of each node, by its name."""
    return {
        shape[0].text.split(":")[0]: complex(
            *map(float, re.findall(r"[\d.]+", shape.get("transform"))[:2])
        )
        for shape in svg.iterfind(".//{*}path[{*}title]")
    }


def nearest(centres, point):
    return min(centres, key=lambda name: abs(centres[name] - point))


def test_the_arrows_of_an_answer_point_the_way_that_the_verdict_says():
    svg = ElementTree.fromstring(
        draw_answer(emu.run(pages.flood, "ring:n=5", problem=pages.DOWNHILL))
    )
    drawn = {tuple(int(nearest(places(svg), end)) for end in line) for line in segments(svg, INK)}
    assert drawn == {(1, 0), (2, 1), (3, 2), (4, 3), (4, 0)}


def test_anonymous_nodes_are_drawn_with_their_ports():
    async def idle(node):
        return None

    result = emu.run(idle, "ring:n=5", ids="none")
    svg = ElementTree.fromstring(draw_answer(result))
    centres, drawn = places(svg), {}
    for text in svg.iterfind(f".//{{*}}text[@fill='{PORT}']"):
        spot = complex(float(text.get("x")), float(text.get("y")) - 4)
        v = nearest(centres, spot)
        others = {u: centres[u] for u in centres if u != v}
        drawn[int(v), int(text.text)] = int(nearest(others, spot))
    assert drawn == {(v, i): u for v, us in result.ports.items() for i, u in enumerate(us)}
    assert len(drawn) == 10


@pytest.mark.parametrize("command", ["run", "view", "view --space-time"])
def test_each_figure_is_written_in_each_format_with_legible_text(emu_cli, command):
    for name, signature in {"a.svg": b"<svg", "a.pdf": b"%PDF", "a.PNG": b"\x89PNG"}.items():
        done = emu_cli(*command.split(), "luby-mis", "--draw", name)
        assert (done.exit_code, done.stderr.strip()) == (0, f"wrote {name}")
        assert Path(name).read_bytes().startswith(signature)
    svg = ElementTree.parse("a.svg").getroot()
    points_per_unit = 240 / float(svg.get("viewBox").split()[2])  # in one column of a paper
    assert min(float(x.get("font-size")) for x in svg.iterfind(".//{*}text")) * points_per_unit >= 6


def test_without_the_library_only_svg_is_offered(emu_cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "vl_convert", None)
    refused = emu_cli("view", "luby-mis", "--draw", "a.pdf")
    assert refused.exit_code == 2
    assert "congest-emu[plot]" in refused.stderr
    assert emu_cli("view", "luby-mis", "--draw", "a.svg").exit_code == 0


@pytest.mark.parametrize(
    ("protocol", "flags", "round"),
    [
        (f"{pages.__file__}:flood", "--graph path:n=7 --crash 6@1", 1),
        ("luby-mis", "--graph ring:n=9", 1),
        ("async-bellman-ford", "--graph complete:n=4", 9),
    ],
    ids=["variable", "state", "delays"],
)
def test_a_round_is_drawn_as_the_page_shows_it(emu_cli, visit, protocol, flags, round):
    emu_cli("view", protocol, *f"{flags} --round {round} --draw a.svg --out a.html".split())
    svg, page = ElementTree.parse("a.svg").getroot(), visit(Path("a.html").resolve())
    looks = each(page, ".node", "data-look")
    assert sorted(titles(svg)) == [f"{v}: {look}" for v, look in enumerate(looks)]
    values = [text.text for text in svg.iterfind(".//{*}text[@font-weight='bold']")]
    assert sorted(values) == sorted(by_node(page, ".caption.value").values())
    assert len(segments(svg, SENT)) == sum(map(int, each(page, ".sent [data-count]", "data-count")))


def test_a_broadcast_to_many_shows_where_it_is_lost_or_replaced(emu_cli):
    run = [
        "view",
        f"{pages.__file__}:gossip",
        "--graph",
        "ring:n=20",
        "--model",
        "broadcast-clique",
    ]
    emu_cli(*run, "--cut", "0,7", "--replace", "3,9@1=99", "--round", "1", "--draw", "a.svg")
    svg = ElementTree.parse("a.svg").getroot()
    assert {"broadcast", "lost", "a traitor's, or replaced"} <= set(svg.itertext())
    [(start, end)] = segments(svg, ALARM)
    assert (nearest(places(svg), start), nearest(places(svg), end)) == ("3", "9")


@pytest.mark.parametrize("n", [3, 40])
def test_a_figure_says_how_many_values_had_no_room(emu_cli, write, n):
    write("p.py", "async def p(node):\n  node.show(value=10**12 + node.id)\n  await node.sync()")
    emu_cli("view", "p.py", "--graph", f"path:n={n}", "--round", "0", "--draw", "a.svg")
    svg = ElementTree.parse("a.svg").getroot()
    written = len(svg.findall(".//{*}text[@font-weight='bold']"))
    left_out = re.findall(r"no room for (\d+) of", " ".join(svg.itertext()))
    assert left_out == ([str(n - written)] if n > 3 else [])
    assert written + sum(map(int, left_out)) == n


def test_a_legend_lists_crashes_first_and_then_numbers_by_size():
    async def fraction(node):
        await node.sync()
        return (0.25, -1, 0.125, -2, 0)[node.id]

    result = emu.run(fraction, "path:n=5", faults={"crash": ["4@1"]})
    legend = [x for x in ElementTree.fromstring(draw_answer(result)).itertext() if "×" in x]
    assert legend == ["crashed ×1", *(f"returned {x} ×1" for x in (-2, -1, 0.125, 0.25))]


def test_the_diagram_has_an_arrow_for_each_message_and_widens_for_asked_rounds(emu_cli):
    run = ["view", f"{pages.__file__}:gossip", "--graph", "path:n=3", "--space-time"]
    emu_cli(*run, "--cut", "0,1@1", "--draw", "a.svg")
    svg = ElementTree.parse("a.svg").getroot()
    assert (len(segments(svg, SENT)), len(segments(svg, ALARM))) == (10, 2)
    emu_cli(*run, "--set", "rounds=40", "--rounds", "0..", "--draw", "b.svg")
    assert len(segments(ElementTree.parse("b.svg").getroot(), SENT)) == 160


def test_the_diagram_says_so_if_it_ends_within_the_last_tick(emu_cli):
    @emu.protocol(asynchronous=True)
    async def burst(node):
        for _ in range(50):
            if node.id:
                await node.receive()
            else:
                node.send(1, 0)

    emu.run(burst, "path:n=2", delay="1", trace="run.trace")
    emu_cli("view", "run.trace", "--space-time", "--draw", "a.svg")
    assert re.search(
        r"Ticks 0 to 1 of 1, with \d+ of the 51 waves", Path("a.svg").read_text("utf-8")
    )


@pytest.mark.parametrize("flags", [[], ["--space-time"]])
def test_markup_stays_text_in_the_figures_of_a_view(emu_cli, flags):
    emu.run(pages.marked_up, MARKED_UP_GRAPH, model="local", trace="run.trace")
    for name in ("a.svg", "a.pdf"):
        assert emu_cli("view", "run.trace", "--round", "0", "--draw", name, *flags).exit_code == 0
    assert not ElementTree.parse("a.svg").findall(".//{*}img")
    assert "&lt;/script&gt;" in Path("a.svg").read_text(encoding="utf-8")
