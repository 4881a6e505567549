"""A marking loses nothing when it is stopped, and does again only what has changed."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from emu.checking.marking import task as marking_task
from tests.checking.marking.students import RIGHT, SAMPLES, WRONG, hand_in, notebook, zipped
from tests.helpers import is_alive, same_on_both_paths, sampled, soon

pytestmark = same_on_both_paths

BROKEN = "async def f(node) oops"
FLAGS = ["--problem", "mis", "--graph", "path:n=2", "--seeds", "1", "--marks", "marks.csv"]


@pytest.mark.exhaustive
def test_the_sample_class(mark):
    marks = mark(SAMPLES / "class")
    assert len(marks) == 9
    assert [name for name in marks if not marks[name]["passed"]] == ["s6", "s7", "s9"]
    assert not any(each["error"] for each in marks.values())


def test_only_what_has_changed_is_checked_again(mark, checks):
    task = (SAMPLES / "mis_problem.py").read_text().replace('"ring:n={3..6}"', '"edge.txt"')
    hand_in({"class/task.py": task, "class/edge.txt": "a b", "class/a.py": BROKEN})
    hand_in({"class/b/x.py": BROKEN, "class/b/data.txt": "1", "class/c.ipynb": notebook(BROKEN)})

    def checked_after(files, *flags):
        hand_in(files)
        checks.clear()
        mark("class", "--problem", "class/task.py", *flags)
        return sorted(checks)

    assert checked_after({}) == ["a.py", "c.py", "x.py"]
    assert checked_after({"class/c.ipynb": notebook("plot()", BROKEN)}) == []
    assert checked_after({"class/b/data.txt": "2", "class/d.py": BROKEN}) == ["d.py", "x.py"]
    assert len(checked_after({"class/edge.txt": "a c"})) == 4
    assert len(checked_after({}, "--max-rounds", "n")) == 4
    assert checked_after({}, "--max-rounds", "n", "--retry") == []


def test_retry_checks_again_what_ended_its_process(mark, checks):
    hand_in({"class/a.py": "import os; os.abort()", "class/b.py": BROKEN})
    for flags in ([], [], ["--retry"]):
        mark("class", *flags)
    assert checks == ["a.py", "b.py", "a.py"]


def test_a_new_library_has_everything_checked_again(mark, checks, monkeypatch, write):
    hand_in({"class/a.py": BROKEN})
    monkeypatch.setattr(marking_task, "_installation", marking_task._installation.__wrapped__)
    mark("class")
    monkeypatch.syspath_prepend(write("site/plots-1.0.dist-info/METADATA", "").parents[1])
    mark("class")
    assert checks == ["a.py", "a.py"]


def test_a_file_that_is_edited_during_its_check_gets_no_mark(mark):
    hand_in({"class/a.py": "print('#', file=open(__file__, 'a'), flush=True)"})
    assert mark("class")["a"]["error"].startswith(f"{Path('class/a.py')} was changed during")


def test_the_results_may_lie_among_the_submissions(mark):
    hand_in({"class/a.zip": zipped({"x.py": WRONG}), "class/marks.csv": "of last year"})
    for _ in range(2):
        assert list(mark("class", "--out", "class", "--marks", "class/marks.csv")) == ["a"]


@pytest.mark.skipif(os.name != "posix", reason="it makes links")
def test_what_cannot_be_read_gets_a_row(mark):
    hand_in({"class/a.py": f"import {'long' * 99}"})
    Path("class/b.py").symlink_to("b.py")
    errors = [report["error"] for report in mark("class").values()]
    assert [error.startswith("cannot read class/") for error in errors] == [True, True]


def test_a_stored_journal_of_version_1_opens_and_knows_its_table(mark, table):
    shutil.copytree(SAMPLES / "version-1", ".", dirs_exist_ok=True)
    before, journal = table(), Path("counterexamples/journal.jsonl").read_bytes()
    mark("class", "--marks", "marks.csv")
    assert [row["kind"] for row in table()] == [row["kind"] for row in before] == ["load"]
    assert Path("counterexamples/journal.jsonl").read_bytes().startswith(journal)
    assert not list(Path().glob("marks.old-*"))


def test_an_edited_table_is_kept(mark, table):
    hand_in({"class/a.py": "raise ValueError('=1\\x1b[2J\\x00\\r')"})
    mark("class", "--marks", "marks.csv")
    assert r"=1\x1b[2J\x00\r" in table()[0]["message"]
    Path("marks.csv").write_text(edited := "a.py,a point for effort")
    hand_in({"class/b.py": BROKEN})
    mark("class", "--marks", "marks.csv")
    assert [path.read_text() for path in Path().glob("marks.old-*")] == [edited]
    assert len(table()) == 2


@pytest.mark.parametrize("writes", sampled([2, 3, 4], [3]))
def test_a_full_disk_loses_no_mark(emu_cli, checks, table, monkeypatch, writes):
    hand_in({f"class/{name}.py": BROKEN for name in "abc"})
    emu_cli("check", "class", *FLAGS[:-1], "unbroken.csv", "--out", "other")
    room, fsync = iter(range(writes)), os.fsync

    def fsync_while_there_is_room(file):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(file)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync_while_there_is_room)
        done = emu_cli("check", "class", *FLAGS)
    assert done.exit_code == 2
    assert "No space left" in done.output
    finished = Path("counterexamples/journal.jsonl").read_text().count('"submission"')
    assert sum(row["passed"] == "0" for row in table()) == finished >= done.output.count("FAILED")
    emu_cli("check", "class", *FLAGS)
    assert table() == table("unbroken.csv")


WAITING = (
    f"import os, time\nwhile not os.path.exists(os.environ['GATE']): time.sleep(0.02)\n{WRONG}"
)


@pytest.mark.exhaustive
@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_stopped_marking_resumes(emu_cli, table, monkeypatch, tmp_path, stop):
    hand_in({"class/a.py": WRONG, "class/b.py": WAITING, "class/c.py": BROKEN})
    monkeypatch.setenv("GATE", str(tmp_path / "gate"))
    flags = [*FLAGS, "--time-limit", "60", "--jobs", "2"]
    with subprocess.Popen([sys.executable, "-m", "emu", "check", "class", *flags]) as marking:
        assert soon(
            lambda: Path("marks.csv").exists() and [x["passed"] for x in table()] == ["0", "", "0"]
        )
        started = psutil.Process(marking.pid).children(recursive=True)
        marking.send_signal(getattr(signal, stop))
    assert soon(lambda: not any(map(is_alive, started)))
    assert table()[1]["message"].startswith("not marked yet")
    Path("gate").touch()
    assert "unchanged since the last marking" in emu_cli("check", "class", *flags).output
    resumed = table()
    shutil.rmtree("counterexamples")
    emu_cli("check", "class", *flags)
    assert table() == resumed


@pytest.mark.exhaustive
def test_a_cluster_gives_the_same_marks(emu_cli, table, monkeypatch):
    import distributed

    from emu.batch import cluster

    task = (SAMPLES / "mis_problem.py").read_text().replace('"ring:n={3..6}"', '"edge.txt"')
    hand_in({"course/task.py": task, "course/edge.txt": "a b", "course/class/a.py": RIGHT})
    hand_in({"course/class/b.zip": zipped({"x.py": WRONG}), "course/class/c.py": "import a"})
    hand_in({"family.py": "import networkx as nx\ndef line(n): return nx.path_graph(n)"})
    flags = ["course/../course/class", "--problem", "course/task.py", "--seeds", 1]
    flags += ["--graph", "family.py:line:n=2", "--graph", "course/edge.txt"]
    emu_cli("check", *flags, "--marks", "here.csv")
    saved = Path("counterexamples/b-1.toml").read_text()
    shutil.rmtree("counterexamples")
    run = cluster.Pool.run

    def run_on_copies(pool, task, time_limit):
        assert not task.spec.problem.startswith(str(Path.cwd()))
        assert not task.spec.protocol.startswith(str(Path.cwd()))
        assert not task.spec.graphs[0].startswith((str(Path.cwd()), "family"))
        return run(pool, task, time_limit)

    monkeypatch.setattr(cluster.Pool, "run", run_on_copies)
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, **options
    ) as dask:
        done = emu_cli(
            "check", *flags, "--marks", "far.csv", "--scheduler", dask.scheduler_address, "--json"
        )
    assert [each["passed"] for each in json.loads(done.stdout)["submissions"]] == [
        True,
        False,
        False,
    ]
    assert table("far.csv") == table("here.csv")
    assert Path("counterexamples/b-1.toml").read_text() == saved
