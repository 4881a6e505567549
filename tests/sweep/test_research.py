"""Own families of graphs, own measures, and which runs share a line."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

import emu
from emu.sweep.plan import plan
from emu.sweep.series import default_plots, series_of
from emu.sweep.sweep_file import find_sweep, read_sweep
from emu.sweep.table import with_graph_parameters
from tests.helpers import same_on_both_paths

FAMILY = """
    import networkx as nx
    from sizes import EXTRA

    def ladder(rungs):
        return nx.ladder_graph(rungs + EXTRA)
    """
STUDY = """
    protocol = "bfs"
    graph = "family.py:ladder:rungs={2,4}"
    measure = ["congestion", "mine.py:per_node"]

    [[plot]]
    x = "diameter"
    y = "per_node"
    xlabel = "hops across"
    ylabel = "messages for each node"
    """


@pytest.fixture
def study(write):
    write("own/family.py", FAMILY)
    write("own/sizes.py", "EXTRA = 0")
    write("own/mine.py", "def per_node(result, trace): return result.messages / trace.network.n")
    return write("own/study.toml", STUDY)


@same_on_both_paths
def test_an_own_family_and_measure_give_a_labelled_plot(study, emu_cli, table):
    assert emu_cli("sweep", study, "--out", "out", "--jobs", 1).exit_code == 0
    assert [(row["nodes"], row["diameter"]) for row in table()] == [("4", "2"), ("8", "4")]
    for row in table():
        result = emu.run("bfs", f"own/{row['graph']}", measure="congestion")
        assert row["measures.congestion"] == str(result.measures["congestion"])
        assert float(row["measures.per_node"]) == result.messages / len(result.graph)
    texts = ElementTree.parse("out/plots/per_node-by-diameter.svg").getroot().itertext()
    assert {"hops across", "messages for each node"} <= set(texts)


def test_own_families_and_measures_are_tracked_wherever_they_lie(study, sweep, write, table):
    sweep(study)
    Path("own").rename("moved")
    assert "(2 done before)" in sweep("moved/study.toml").output
    write("moved/sizes.py", "EXTRA = 1")
    assert "Running 2 rows again" in sweep("moved/study.toml").output
    assert [row["diameter"] for row in table()] == ["3", "5"]
    write("moved/mine.py", "def per_node(result): return {'each': 1}")
    output = sweep("moved/study.toml").output
    assert [row["measures.each"] for row in table()] == ["1", "1"]
    assert "left out: unknown name 'per_node'" in output


def rows_of(sweep, pool):
    """The planned rows with outcomes that are made up from the names of their graphs."""
    for run in plan(sweep, pool):
        row = with_graph_parameters(run.settings)
        n = row.get("graph.n") or int("".join(filter(str.isdigit, row["graph"])))
        rounds = n * (14 if "path" in row["graph"] else 1)
        facts = {"nodes": n, "max_degree": row.get("graph.d"), "rounds": rounds}
        for origin in run.origins:
            yield {**run.settings, **facts, **origin, "status": "valid"}


@pytest.fixture
def lines(write, pool):
    for name in ("paths-2", "paths-4", "stars-2", "stars-4"):
        write(f"{name}.txt", "a b\n")

    def draw(text, plot=""):
        sweep = read_sweep(write("s.toml", f'protocol = "bfs"\n{text}\n[[plot]]\n{plot}'))
        return {x.label: x.points for x in series_of(sweep.plots[0], list(rows_of(sweep, pool)))}

    return draw


def test_two_patterns_are_two_lines_unless_the_plot_joins_them(lines):
    files = 'graph = ["paths-*.txt", "stars-*.txt"]'
    assert lines(files) == {
        "bfs, paths-*.txt": {2: [28], 4: [56]},
        "bfs, stars-*.txt": {2: [2], 4: [4]},
    }
    assert lines(files, 'group = "protocol"') == {"bfs": {2: [28, 2], 4: [56, 4]}}
    assert list(lines(files, "group = []")) == ["all runs"]
    assert list(lines(files, 'group = ["pattern"]')) == ["paths-*.txt", "stars-*.txt"]
    assert list(lines(files, 'where = { pattern = "stars*" }')) == ["bfs"]
    specs = ["ring:n={4,8}", "ring:n={5,9}"]
    assert list(lines(f"graph = {specs}")) == [f"bfs, {spec}" for spec in specs]


def test_two_grids_are_two_lines(lines):
    grids = '[[grid]]\ngraph = ["paths-2.txt", "paths-4.txt"]\n[[grid]]\ngraph = "stars-2.txt"'
    assert list(lines(grids)) == ["bfs, grid 1", "bfs, grid 2"]
    assert lines(f'{grids}\nname = "stars"')["bfs, stars"] == {2: [2]}
    named = '[[grid]]\ngraph = "paths-*.txt"\nname = "paths"\n[[grid]]\ngraph = "ring:n={3,4}"'
    assert list(lines(named)) == ["bfs, paths", "bfs, ring"]
    assert list(lines(grids, "where = { grid = 2 }")) == ["bfs"]


def test_single_graphs_share_a_line_and_a_repeated_run_counts_once(lines):
    assert lines('graph = ["ring:n=4,seed={1,2}", "ring:n=8"]') == {"bfs": {4: [4, 4], 8: [8]}}
    twice = 'graph = ["ring:n={4,8}", "ring:n={4}"]'
    assert lines(twice) == lines(twice, 'group = "protocol"') == {"bfs": {4: [4], 8: [8]}}


def test_a_parameter_of_the_graph_can_be_an_axis(lines):
    by_d = lines('graph = "regular:n={6,8},d={2,3}"', 'x = "d"')
    assert by_d == {"bfs, n=6": {2: [6], 3: [6]}, "bfs, n=8": {2: [8], 3: [8]}}


def test_a_mean_over_listed_files_is_pointed_out(sweep, write):
    write("path.txt", "a b\nb c\nc d\n")
    write("star.txt", "a b\na c\na d\n")
    file = write("s.toml", 'protocol = "bfs"\ngraph = ["path.txt", "star.txt"]\n[[plot]]')
    assert "the mean over path.txt and star.txt" in " ".join(sweep(file).output.split())


def test_a_measure_that_was_asked_for_is_drawn_by_default():
    rows = [{"nodes": n, "measure": "awake", "measures.awake": 1, "measures.x": 2} for n in (4, 8)]
    assert [plot.name for plot in default_plots(rows)] == ["awake-by-n"]


@same_on_both_paths
@pytest.mark.parametrize("name", ["theorem-1.2", "theorem-1.3", "price-of-determinism"])
def test_shipped_plots_have_one_line_for_each_protocol_and_model(name, pool):
    sweep = find_sweep(name)
    rows = [row | {"bits": 1, "size": 1, "diameter": 1} for row in rows_of(sweep, pool)]
    for plot in sweep.plots:
        shown = {(row["protocol"], row["model"]) for row in rows if plot.shows(row)}
        assert len(series_of(plot, rows)) == len(shown), plot.name
