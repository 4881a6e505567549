"""How long `emu check` takes to pass a right solution, to report a wrong one, and to search.

EMU_BENCH_PEER names the `emu` command of another installation, such as the last release. Without
it, the peer is this version, held to graphs of up to 100 nodes.
"""

import inspect
import math
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx

from emu.checking.search.every_schedule import Explorer
from emu.checking.search.stepping import StepCounter, looks_wrong
from emu.engine.emulation import rare_collections
from emu.runner import job_from
from protocols.classic import ricart_agrawala
from tests.benchmarks.harness import COST, measure, table, unit

EMU = [sys.executable, "-m", "emu"]
LUBY = """
async def luby(node):
    while True:
        mine = node.rng.randrange(node.n**4), node.id
        joins = all(mine {wins} theirs for theirs in (await node.exchange(mine)).values())
        if any((await node.exchange(joins)).values()) or joins:
            return joins
"""
SOLUTIONS = {
    "a right Luby": (LUBY.format(wins=">"), 0),
    "wrong on two nodes": (LUBY.format(wins="!="), 1),
}


def seconds(command, source, status, problem="mis"):
    """On the clock, and of CPU in the processes that the command waits for."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(source)
        started, before = time.monotonic(), os.times()
        words = [*command, "mine.py", "--problem", problem]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return time.monotonic() - started, sum(os.times()[2:4]) - sum(before[2:4])


def rows(peer):
    for name, solution in SOLUTIONS.items():
        heats = [[seconds(each, *solution) for each in ([*EMU, "check"], peer)] for _ in range(2)]
        for place, clock in enumerate(("clock", "CPU")):
            ours, theirs = (min(heat[who][place] for heat in heats) for who in (0, 1))
            yield name, clock, f"{ours:.1f} s", f"{theirs:.1f} s", f"{ours / theirs:.2f}"


def every_schedule_on_k4(has_detours):
    """With detours, each shortcut is heavier than the way round it, and must be corrected."""
    graph = nx.complete_graph(4)
    if has_detours:
        nx.set_edge_attributes(graph, {(u, v): 2 * (v - u) - 1 for u, v in graph.edges}, "weight")
    job = job_from("async-bellman-ford", graph, {})

    def work():
        explorer = Explorer(job, StepCounter(), math.inf)
        with rare_collections():
            assert not any(looks_wrong(job, ending) for ending in explorer.endings())
        return explorer.states

    return work


def search_rows():
    for weights, has_detours in (("equal weights", False), ("detours", True)):
        sample = measure(every_schedule_on_k4, has_detours, repeat=2)
        job = f"every schedule of async-bellman-ford on K4, with {weights}"
        yield f"{job}: {sample.value:,} states", *sample.cost
    source = inspect.getsource(ricart_agrawala)
    _, cpu = seconds([*EMU, "check"], source, 0, "mutual-exclusion")
    yield "emu check of a right Ricart-Agrawala", f"{cpu:.1f} s", f"{cpu / unit():.2f}", ""


def main():
    other = os.environ.get("EMU_BENCH_PEER")
    peer = [other, "check"] if other else [*EMU, "check", "--largest", "100"]
    title = f"emu check, against `{shlex.join(['emu', *peer[peer.index('check') :]])}`"
    title += " of another installation" * bool(other)
    table(title, ["solution", "time", "this", "peer", "ratio"], rows(peer))
    table("Searching the schedules", ["job", *COST], search_rows())
