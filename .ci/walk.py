"""The README's walk, typed into the system's shell. It needs only `emu` on the PATH.

Arguments choose among its steps.
"""

import contextlib
import csv
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

FLOOD = """\
async def flood_max(node, rounds: int = 20):
    best = node.id
    for _ in range(rounds):
        inbox = await node.exchange(best)
        best = max([best, *inbox.values()])
    return best
"""
LUBY = """\
import emu

@emu.protocol(problem="mis")
async def mine(node):
    while True:
        ticket = node.rng.getrandbits(30), node.id
        rivals = await node.exchange(ticket)
        if all(ticket < other for other in rivals.values()):
            node.broadcast(True)
            return True
        await node.sync()
        if node.inbox:
            return False
"""
STUCK_ALONE = """\
seen = set()

async def stuck(node):
    seen.add(node.id)
    await node.sync()
    while len(seen) < 2:
        pass
"""
SPIN = """\
import os, pathlib

async def spin(node):
    pathlib.Path("pid").write_text(str(os.getpid()))
    {}
"""
SWEEP = """\
protocol = ["luby-mis", "det-mis"]
graph = "ring:n={8,16,32}"
"""
SMALL_CHECK = "--graph ring:n=5 --seeds 1"  # a full check takes minutes under Wine


def typed(command, *expected, status=0, keys=""):
    start = time.monotonic()
    done = subprocess.run(
        command, shell=True, input=keys.encode(), capture_output=True, timeout=600
    )
    output = (done.stdout + done.stderr).decode(errors="replace")
    print(f"{time.monotonic() - start:5.1f} s  {command}", flush=True)
    missing = [words for words in expected if words not in output]
    if done.returncode != status or missing or "Traceback" in output:
        raise SystemExit(f"status {done.returncode}, and {missing} missing, in:\n{output!a}")
    return output


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def soon(condition):
    end = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.1)


def run():
    typed("emu list", "det-mis")
    typed("emu run det-mis", "valid")
    write("flood.py", FLOOD)
    typed("emu run flood.py --graph ring:n=8", "0: 7")
    write("g.csv", "a,b\nb,c\n")
    typed("emu graph g.csv", "nodes")
    same_file = r".\G.CSV" if sys.platform == "win32" else "./g.csv"
    typed(f"emu run bfs --graph g.csv --out {same_file}", "would replace", status=2)


def check():
    typed("emu new mine.py --problem mis", "wrote mine.py")
    verdict = typed('emu check mine.py --out "my failures"', "not independent", status=1)
    typed(re.search(r"emu debug [^\r\n]*", verdict)[0], "node 0", keys="next\nquit\n")
    write("mine.py", LUBY)
    typed(f"emu check mine.py {SMALL_CHECK}", "passed")
    write("spin.py", SPIN.format("9**9**9"))
    typed("emu check spin.py --problem mis", "spin.py:5", status=1)


def marking():
    Path("class").mkdir()
    write("class/right.py", LUBY)
    write("class/wrong.py", FLOOD)
    typed(f"emu check class --problem mis --marks marks.csv {SMALL_CHECK}", "1 of 2", status=1)
    assert len(Path("marks.csv").read_text(encoding="utf-8-sig").splitlines()) == 3


def audit():
    write("flood.py", FLOOD)
    typed("emu audit flood.py", "passed")
    write("stuck.py", STUCK_ALONE)
    typed("emu audit stuck.py", "never ends the round", status=1)


def debug_and_view():
    typed("emu debug det-mis --node 11", "round 1", keys="next\nquit\n")
    typed("emu view det-mis --out run.html", "wrote run.html")
    typed("emu view det-mis --round 40 --draw round.svg", "wrote round.svg")
    for file in ("run.html", "round.svg"):
        assert "<svg" in Path(file).read_text(encoding="utf-8")


def sweep():
    write("rings.toml", SWEEP)
    typed("emu sweep rings.toml --out results", "valid")
    with Path("results/results.csv").open(newline="", encoding="utf-8-sig") as table:
        assert {row["status"] for row in csv.DictReader(table)} == {"valid"}
    assert list(Path("results/plots").glob("*.svg"))
    typed("emu sweep rings.toml --out results", "done before")


def stopped_sweeps():
    write("spin.toml", 'protocol = "spin.py"')
    write("spin.py", SPIN.format("while True: pass"))
    typed("emu sweep spin.toml --out spun --time-limit 5", "1 killed", status=1)
    (pid := Path("pid")).unlink()
    write("spin.py", SPIN.format("9**9**9"))
    with subprocess.Popen(["emu", "sweep", "spin.toml", "--out", "killed"]) as command:
        soon(lambda: pid.exists() and pid.read_text())
        worker = psutil.Process(int(pid.read_text()))
        command.kill()
    soon(lambda: not worker.is_running())
    print("         a killed sweep left no worker")


STEPS = {
    step.__name__: step
    for step in (run, check, marking, audit, debug_and_view, sweep, stopped_sweeps)
}

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory(prefix="caf\u00e9 ", ignore_cleanup_errors=True) as folder,
        contextlib.chdir(folder),
    ):
        for name in sys.argv[1:] or STEPS:
            STEPS[name]()
    print("The walk passed.")
