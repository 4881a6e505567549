"""Saving a run: its code as source, and its graph with exact labels."""

import functools
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import emu
from emu.graphs import load_graph
from emu.jobs.scenario import Scenario
from emu.saving.files import files_of
from emu.support.files.atomic import write_files

pytestmark = pytest.mark.usefixtures("emu_cli")  # for its empty folder

PRELUDE = """
import enum, functools, math
import networkx as nx
import numpy as np
import emu
from pathlib import Path
from emu.jobs.scenario import Scenario
from emu.saving.files import files_of
"""
SCRIPTS = {
    "helpers and constants": """
LIMIT, TABLE = 3, {"a": math.inf}
class Side(enum.IntEnum):
    LEFT = 4
@functools.cache
def double(x): return 2 * x
async def f(node): return (double(node.id), LIMIT, str(TABLE["a"]), int(Side.LEFT))
""",
    "a closure with a counter and a default": """
def make(step):
    count = 0
    async def counting(node, by=step):
        nonlocal count
        count += 0
        return count + by
    return counting
f = make(5)
""",
    "lambdas on one line": """
if True:
    rules = {"up": lambda x: x + 1, "down": lambda x: (lambda y: y - x)(0)}
async def f(node): return (rules["up"](node.id), rules["down"](node.id))
""",
    "data that is changed after it is made": """
ring = nx.Graph()
ring.add_edge(1, 2)
squares = np.zeros(3)
squares[2] = 4
async def f(node): return (len(ring), float(squares[node.id]))
""",
    "a partial": """
async def scaled(node, factor): return factor * node.id
f = functools.partial(scaled, factor=7)
""",
    "a problem that a function made": """
def make(least):
    problem = emu.Problem("big", "", lambda a: emu.Verdict(min(a.outputs.values()) >= least, "."))
    @emu.protocol(problem=problem)
    async def solution(node): return node.id
    return solution
f = make(1)
""",
    "data whose statement would now give another value": """
import random
size = 2
numbers = np.arange(size)
size = 5
drawn = frozenset(random.sample(range(10**6), 3))
graph = nx.Graph()
nx.add_path(graph, "ab")
async def g(node, k=size): return (len(numbers), sum(drawn), len(graph), k)
size = 6
async def f(node): return (await g(node),)
""",
    "instances of the script's classes": """
import collections, dataclasses, fractions
@dataclasses.dataclass(frozen=True)
class Rule:
    k: object
Pair = collections.namedtuple("Pair", "a b")
Side = enum.Enum("Side", "LEFT RIGHT")
rule = Rule(1)
for i in range(3):
    rule = Rule((rule, Pair(i, Side.RIGHT), fractions.Fraction(1, 3)))
async def f(node): return repr(rule)
""",
    "functions that calls have wrapped or declared": """
def plus(k):
    def wrap(function):
        @functools.wraps(function)
        def wrapper(): return k + function()
        return wrapper
    return wrap
def one(): return 1
three = plus(2)(one)
async def f(node):
    node.broadcast(three())
    return (await node.receive())[1]
emu.protocol(asynchronous=True)(f)
""",
}


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_code_from_a_script_is_saved_as_source_that_does_the_same(script, write):
    ending = """
for file, data in files_of(Scenario(f, "path:n=3"), Path("run.toml")).items():
    file.write_bytes(data)
result = emu.run(f, "path:n=3")
print((result.outputs, result.valid))
"""
    file = write("script.py", PRELUDE + script + ending)
    printed = subprocess.check_output([sys.executable, file], text=True)
    again = emu.run("run.toml")
    assert printed.strip() == str((again.outputs, again.valid))
    assert "files_of" not in Path("run-code.py").read_text()


def test_code_that_would_be_saved_with_another_meaning_is_refused():
    async def inner(node):
        return 1

    @functools.wraps(inner)
    async def wrapped(node):
        return 1 + await inner(node)

    with pytest.raises(emu.InputError, match="wrapped by a call"):
        files_of(Scenario(wrapped), Path("run.toml"))


def test_a_counterexample_holds_the_source_of_its_function():
    async def idle(node):
        return False

    report = emu.check(idle, problem="mis")
    assert Path("counterexamples/idle-1-code.py").read_text().startswith("async def idle(node):")
    assert emu.run(report.counterexample.scenario).valid is False


def test_a_counterexample_without_source_is_saved_with_advice():
    scope = {"__name__": "__main__"}
    exec("async def typed(node): return False", scope)
    with pytest.warns(RuntimeWarning, match="Define typed in typed-1-code.py"):
        report = emu.check(scope["typed"], problem="mis")
    Path("counterexamples/typed-1-code.py").write_text("async def typed(node): return False")
    assert emu.run(report.counterexample.scenario).valid is False


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="it holds the bytecode of Python 3.11")
def test_pickled_code_from_release_0_2_0_still_runs():
    result = emu.run(Path(__file__).with_name("release-0.2.0") / "heads_up-1.toml")
    assert (result.model, result.verdict.summary) == ("clique", "somebody joined")
    assert result.valid is False


def test_labels_attributes_and_weights_come_back_exactly():
    graph = nx.path_graph(["7", 8, "007", (0, "1"), -1.5, "a, b"])
    graph.nodes["7"].update(id=3, pos=(1, 2), far=float("inf"), nothing=None)
    nx.set_edge_attributes(graph, 2.0, "weight")
    write_files(files_of(Scenario("bfs", graph), Path("run.toml")))
    again = load_graph("run-graph.json").graph
    assert repr(list(again.nodes(data=True))) == repr(list(graph.nodes(data=True)))
    assert repr(list(again.edges(data=True))) == repr(list(graph.edges(data=True)))


def test_a_damaged_saved_graph_is_refused(write):
    with pytest.raises(emu.InputError, match="Remove that key"):
        load_graph(write("g.json", '{"exact": true, "nodes": [1], "edges": []}'))


def test_a_counterexample_on_labels_that_are_strings_of_digits_fails_again():
    graph = nx.parse_edgelist(["0 1", "1 2", "2 10", "10 007", "007 7"])
    report = emu.check("flood-max", graphs=[graph], loss=0.3, seeds=1)
    assert emu.run(report.counterexample.scenario).verdict.summary == report.failure.message


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_a_what_if_on_a_trace_of_anonymous_nodes_is_saved(seed, capsys):
    settings = {"ids": "none", "seed": seed}
    emu.run("stabilizing-bfs", "path:n=3", trace="t.trace", **settings)
    emu.debug("t.trace", node=1, commands=["next", "whatif drop 0", "save b"])
    assert "***" not in capsys.readouterr().out
    expected = emu.run("stabilizing-bfs", "path:n=3", cut_one_way="0,1@0", **settings)
    assert emu.run("b.toml").to_json() == expected.to_json()
