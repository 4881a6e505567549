from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given

import emu
from emu.graphs.measure import diameter as module
from emu.graphs.measure.diameter import diameter
from tests.helpers import graphs


def test_rows_say_what_single_runs_say(sweep, write, table):
    text = """
        protocol = ["baswana-sen", "det-spanner"]
        graph = "grid:rows=3,cols={3,5}"
        params = { k = [2, 3] }
        [[plot]]
        x = "diameter"
        """
    done = sweep(write("s.toml", text), "--jobs", 2)
    assert done.exit_code == 0
    assert "8 runs: 8 valid" in done.output
    assert "congest-emu[plot]" in done.output
    for row in table():
        result = emu.run(row["protocol"], row["graph"], params={"k": int(row["params.k"])})
        facts = result.to_json() | result.verdict.measures
        for name in ("model", "nodes", "edges", "rounds", "messages", "bits", "size"):
            assert row[name] == str(facts[name])
        assert float(row["measures.stretch"]) == facts["stretch"]
        assert int(row["diameter"]) == nx.diameter(result.graph)


def test_whatever_becomes_of_a_run_is_a_row(sweep, write, table):
    write(
        "moods.py",
        """
        import os, signal, emu

        @emu.protocol(problem="mis", needs="connected")
        async def moods(node, mood):
            if mood == "exit": os._exit(3)
            if mood == "kill": os.killpg(0, signal.SIGKILL)
            if mood == "raise": raise ValueError("no")
            while mood == "spin": pass
            return node.id == 0 or mood == "=1+1"
        """,
    )
    text = """
        protocol = "moods.py"
        [[grid]]
        graph = "path:n=2"
        params = { mood = ["exit", "kill", "raise", "spin", "=1+1", "größer"] }
        [[grid]]
        graph = "gnp:n=2,p=0"
        params = { mood = "fine" }
        """
    assert sweep(write("s.toml", text), "--time-limit", 0.5).exit_code == 1
    rows = table()
    expected = ["killed", "killed", "failed", "killed", "wrong", "valid", "refused"]
    assert [row["status"] for row in rows] == expected
    assert "status 3" in rows[0]["detail"]
    assert "moods.py:7" in rows[2]["detail"]
    assert "time limit" in rows[3]["detail"]
    assert [row["params.mood"] for row in rows[4:6]] == ["'=1+1", "größer"]
    assert Path("out/results.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_retry_runs_again_only_what_was_killed(sweep, lab, write):
    lab.sweep.write_text('protocol = "gated.py"\nparams = { k = [0, 1] }')
    write(
        "own/tools/answer.py",
        f"import os\nanswer = lambda k: not k or os.path.exists({str(lab.gate)!r}) or os._exit(1)",
    )
    assert "1 unchecked, 1 killed" in sweep(lab.sweep).output
    lab.gate.touch()
    assert "2 runs (1 done before): 2 unchecked" in sweep(lab.sweep, "--retry").output


def test_runs_share_no_modules(sweep, write, table):
    write("earlier/helper.py", "left = []")
    emu.run(str(write("earlier/p.py", "import helper\nasync def p(v): pass")), "path:n=1")
    for folder, value in ("a", 1), ("b", 100):
        write(f"{folder}/helper.py", f"left = [{value}]")
        write(f"{folder}/p.py", "import helper\nasync def p(v): await v.wait(helper.left.pop())")
    sweep(write("s.toml", 'protocol = ["a/p.py", "b/p.py"]\ngraph = "path:n=1"\nseed = [0, 1]'))
    assert [row["rounds"] for row in table()] == ["1", "1", "100", "100"]


@given(graphs())
def test_diameter_is_the_largest_of_any_component(graph):
    parts = map(graph.subgraph, nx.connected_components(graph))
    assert diameter(graph) == max(map(nx.diameter, parts))


@pytest.mark.parametrize(
    "graph", [nx.cycle_graph(61), nx.lollipop_graph(5, 40), nx.grid_2d_graph(5, 9)]
)
def test_diameter_of_deep_graphs_and_in_blocks(graph, monkeypatch):
    monkeypatch.setattr(module, "_SOURCES_AT_ONCE", 7)
    assert diameter(graph) == nx.diameter(graph)


@pytest.mark.parametrize("hoard", ["bytes(2**50)", "[[node] for _ in itertools.count()]"])
def test_a_lack_of_memory_is_killed_not_failed(sweep, write, table, hoard):
    write(
        "hungry.py",
        f"""
        import itertools, psutil
        me = psutil.Process()
        me.rlimit(psutil.RLIMIT_AS, (me.memory_info().vms + 2**26, psutil.RLIM_INFINITY))

        async def hungry(node):
            return {hoard}
        """,
    )
    assert "--retry" in sweep(write("s.toml", 'protocol = "hungry.py"\ngraph = "path:n=2"')).output
    assert [(row["status"], row["detail"]) for row in table()] == [
        ("killed", "the run ran out of memory.")
    ]
