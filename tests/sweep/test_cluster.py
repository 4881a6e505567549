"""A real scheduler and real workers, each a process that listens on loopback alone."""

import json
import sys
from pathlib import Path

import distributed
import psutil
import pytest

from tests.helpers import same_on_both_paths

pytestmark = same_on_both_paths

SERVER = """
    import asyncio, sys, dask, distributed

    async def serve(role):
        dask.config.set({f"distributed.{role}.http.routes": []})
        quiet = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
        if role == "scheduler":
            server = distributed.Scheduler(port=0, scheduler_file="scheduler.json", **quiet)
        else:
            server = distributed.Worker(sys.argv[2], nthreads=1, local_directory="dask", **quiet)
        async with server:
            await server.finished()

    asyncio.run(serve(sys.argv[1]))
    """


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_local_sweep(
    lab, sweep, write, monkeypatch, tmp_path
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # a worker that is killed cannot tidy up
    server, contact = write("server.py", SERVER), Path("scheduler.json")
    scheduler = lab.start(server, "scheduler")
    write("own/family.py", "import networkx as nx\ndef line(n): return nx.path_graph(n)")
    write("own/mine.py", "def steps(result, trace): return len(list(trace.steps(0)))")
    own_code = 'protocol = "gated.py"\ngraph = "family.py:line:n=4"\nmeasure = "mine.py:steps"'
    grids = f"[[grid]]\n{lab.sweep.read_text()}[[grid]]\n{own_code}\n"
    lab.sweep.write_text(grids + "[[plot]]\nwhere = { diameter = 0 }")
    lab.gate.touch()
    sweep(lab.sweep)
    lab.gate.unlink()
    lab.log.write_text("")

    lab.wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    caller = lab.start_sweep("--out", "far", "--scheduler", address)
    with distributed.Client(address, set_as_default=False) as client:
        files_and_tasks = 7 + 8
        lab.wait_until(
            lambda: (
                client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
                == files_and_tasks
            )
        )
    Path("own").rename("hidden")  # before there is any worker to see it
    workers = [lab.start(server, "worker", address) for _ in range(2)]
    lab.wait_until(lambda: sum(k >= 2 for k, _ in lab.runs()) == 2)
    for process in (scheduler, caller, *workers):
        assert {c.laddr.ip for c in psutil.Process(process.pid).net_connections()} == {"127.0.0.1"}

    its_run = psutil.Process(workers[0].pid).children(recursive=True)
    workers[0].kill()
    lab.wait_for_the_end_of(its_run)
    lab.gate.touch()
    assert "6 runs: 6 unchecked" in caller.communicate()[0]
    assert Path("far/results.csv").read_bytes() == Path("out/results.csv").read_bytes()
    assert len(lab.runs()) > 6
    assert psutil.Process(workers[1].pid).children() == []


@pytest.mark.exhaustive
def test_a_run_that_keeps_taking_its_worker_down_is_a_row(lab, sweep, write, table, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(Path.cwd()))
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")  # for speed; it is 3
    server, contact = write("server.py", SERVER), Path("scheduler.json")
    lab.start(server, "scheduler")
    lab.wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    worker = lab.start(server, "worker", address)
    write("fatal.py", "import os\nasync def fatal(node, pid: int): os.kill(pid, 9)")
    file = write("s.toml", f'protocol = "fatal.py"\nparams = {{ pid = {worker.pid} }}')

    caller = lab.start("-m", "emu", "sweep", file, "--out", "out", "--scheduler", address)
    assert "1 run: 1 killed" in caller.communicate()[0]
    assert table()[0]["detail"] == "1 Dask worker died during the run."
    assert "1 run (1 done before): 1 killed" in sweep(file).output


def test_without_dask_the_extra_is_named(emu_cli, sweep, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    file = write("s.toml", 'protocol = "luby-mis"')
    done = emu_cli("sweep", file, "--out", "out", "--scheduler", "tcp://127.0.0.1:1")
    assert done.exit_code == 2
    assert "congest-emu[cluster]" in done.output
    assert not Path("out").exists()
