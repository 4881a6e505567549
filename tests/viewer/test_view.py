"""`emu view` and `emu.view`, as far as they can be judged without a browser."""

import os
import signal
import subprocess
import sys
import tempfile
import webbrowser
from pathlib import Path

import pytest

import emu
from emu.viewer import excerpt
from emu.viewer.page_data.overview import costs_by_stage
from tests.viewer import pages
from tests.viewer.pages import MARKED_UP_GRAPH, data_in


def page_data(*run, **options):
    return data_in(emu.view(*run, **options).html)


@pytest.fixture
def opened(monkeypatch, tmp_path):
    """The addresses that a browser was asked to open."""
    addresses = []
    monkeypatch.setattr(webbrowser, "open", addresses.append)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return addresses


def test_a_trace_gives_the_same_small_page_as_its_run(emu_cli, opened, karate):
    assert emu_cli("view", karate.trace.path, "--out", "a.html").exit_code == 0
    page = Path("a.html").read_text(encoding="utf-8")
    assert page == karate.page.read_text(encoding="utf-8")
    assert len(page.encode()) < 2_000_000
    assert str(Path(emu.__file__).parent.parent) not in str(data_in(page))
    assert opened == []


def test_without_out_the_browser_opens(emu_cli, opened, tmp_path):
    done = emu_cli("view", "ghaffari-mis", "--graph", "path:n=3")
    assert opened == [page.as_uri() for page in tmp_path.glob("*/run.html")]
    assert opened
    assert "No browser could be started" in done.stderr


def test_a_failed_run_is_shown_and_named(emu_cli):
    done = emu_cli("view", f"{pages.__file__}:divides_by_zero", "--out", "run.html")
    assert done.exit_code == 0
    assert "failed: node 2, round 2" in done.stderr
    assert data_in(Path("run.html").read_text(encoding="utf-8"))["opening"] == {
        "index": 2,
        "node": 2,
    }


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--out run.trace", "has to end in .html"),
        ("--out nowhere/run.html", "does not exist"),
        ("--node 77", "77"),
        ("--round 9", "Choose from 0 to 3"),
        ("--rounds 7..", "The run has rounds 0 to 3"),
        ("--rounds 1-2", "takes FIRST..LAST"),
        ("--space-time", "Add --draw FILE"),
        ("--draw run.html", "ends in .svg, .pdf or .png"),
    ],
)
def test_bad_flags(emu_cli, opened, flags, complaint):
    done = emu_cli("view", f"{pages.__file__}:gossip", "--graph", "path:n=3", *flags.split())
    assert (done.exit_code, opened) == (2, [])
    assert complaint in done.stderr


def test_bad_calls(tmp_path):
    result = emu.run(pages.gossip, "path:n=3", trace=tmp_path / "run.trace")
    with pytest.raises(emu.InputError, match="a result holds no rounds"):
        emu.view(result)
    with pytest.raises(emu.InputError, match="takes no settings"):
        emu.view(tmp_path / "run.trace", seed=1)
    with pytest.raises(emu.InputError, match="takes a range"):
        emu.view(tmp_path / "run.trace", rounds=(1, 2))


def test_code_is_replayed_only_if_it_is_named(tmp_path):
    emu.run(pages.gossip, "path:n=3", trace=tmp_path / "run.trace")
    trace = emu.read_trace(tmp_path / "run.trace")
    assert page_data(trace)["code"]["replays"] == {}
    for code in (pages.gossip, pages.__file__):
        assert len(page_data(trace, code=code)["code"]["replays"]) == 3


def test_a_killed_run_plays_as_far_as_it_goes(tmp_path):
    path = tmp_path / "run.trace"
    emu.run(pages.gossip, "path:n=3", trace=path)
    path.write_bytes(path.read_bytes()[:-5])
    assert page_data(path)["ending"]["kind"] == "unfinished"


@pytest.mark.parametrize("scenario", ["classic-bfs", "classic-boruvka-mst", "classic-alpha"])
def test_a_run_without_its_end_has_the_costs_that_the_engine_counted(scenario, tmp_path):
    path = tmp_path / "run.trace"
    result = emu.run(scenario, trace=path)
    path.write_bytes(path.read_bytes()[:-5])
    assert costs_by_stage(emu.read_trace(path)) == result.stages


def test_no_text_of_the_run_is_in_the_markup():
    player = emu.view(pages.marked_up, MARKED_UP_GRAPH, model="local")
    assert "onerror" not in player._repr_html_()
    assert set(data_in(player.html)["labels"]) == set(MARKED_UP_GRAPH)


def test_a_long_run_keeps_the_rounds_near_the_one_asked_for(monkeypatch):
    monkeypatch.setattr(excerpt, "MOST_ITEMS", 300)
    told = page_data(pages.gossip, "path:n=3", params={"rounds": 100}, round=60)
    numbers = [round["number"] for round in told["rounds"]]
    assert numbers == list(range(-told["firstIndex"], numbers[-1] + 1))
    assert 50 < numbers[0] < 60 < numbers[-1] < 70
    assert "--rounds FIRST..LAST" in told["notes"][0]


def test_a_crowded_round_keeps_one_nodes_mail(monkeypatch):
    async def all_to_all(node):
        for u in node.neighbors:
            node.send(u, u)
        await node.sync()

    monkeypatch.setattr(excerpt, "MOST_ITEMS", 300)
    told = page_data(all_to_all, "complete:n=20", nodes=[7])
    assert (told["rounds"][0]["messages"], len(told["parcels"])) == (380, 38)
    assert "only the mail of node 7" in told["notes"][0]


def test_nodes_that_are_asked_for_are_always_replayed(monkeypatch):
    monkeypatch.setattr(excerpt, "MOST_STEPS", 1)
    assert set(page_data(pages.gossip, "path:n=9", nodes=[8, 3])["code"]["replays"]) == {"8", "3"}


def test_estimates_are_placed_at_the_bits_that_they_depend_on():
    async def by_blocks(node):
        node.show(expectation=1, estimator=1, seed="?????")
        for estimate, seed in [(0.5, "011??"), (0.25, "01100")]:
            await node.sync()
            node.show(estimator=estimate)
            await node.wait(2)
            node.show(seed=seed)

    [search] = page_data(by_blocks, "path:n=1")["searches"]["0"]
    assert search["estimates"] == [[0, 1, 0], [1, 0.5, 3], [3, 0.25, 5]]  # by index, not number


def test_a_run_does_not_load_the_viewer():
    script = "import sys, emu.cli.run; print(*(m for m in sys.modules if 'viewer.' in m))"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (loaded.returncode, loaded.stdout.split()) == (0, [])


@pytest.mark.parametrize("model", ["congest", "clique", "broadcast-clique"])
def test_replays_get_the_mail_that_the_nodes_got(model):
    async def listener(node):
        heard = []
        for turn in range(6):
            if node.id % 2 and model == "clique":
                node.broadcast(turn)
                heard.append(list((await node.wait(2)).items()))
            else:
                heard.append(list((await node.exchange(turn)).items()))
        return heard

    told = page_data(listener, "ring:n=7", model=model, faults={"loss": 0.3, "crash": ["2@3"]})
    assert [replay["diverged"] for replay in told["code"]["replays"].values()] == [None] * 7
    assert len({output for [(_, output)] in told["outputs"].values()}) > 2


def test_a_misspelt_node_is_refused_before_the_run(emu_cli, write):
    write("marks.py", "async def marks(node): open('ran', 'w').close()")
    for command in ("view", "debug"):
        done = emu_cli(command, "marks.py", "--node", "nobody")
        assert done.exit_code == 2
        assert "unknown node 'nobody'" in done.stderr
    with pytest.raises(emu.InputError, match="unknown node 'nobody'"):
        emu.view("marks.py", nodes=[0, "nobody"])
    assert not Path("ran").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
def test_sigterm_leaves_no_trace_in_the_temporary_folder(tmp_path):
    code = "import time\nasync def slow(node):\n print('running', flush=True)\n time.sleep(600)"
    (tmp_path / "slow.py").write_text(code)
    (folder := tmp_path / "temporary").mkdir()
    command = [sys.executable, "-m", "emu", "view", "slow.py", "--out", "a.html"]
    env = os.environ | {"TMPDIR": str(folder)}
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, env=env, cwd=tmp_path
    ) as process:
        assert process.stderr.readline() == "running\n"
        assert list(folder.glob("*/*.trace"))
        process.terminate()
    assert (process.returncode, list(folder.iterdir())) == (-signal.SIGTERM, [])
