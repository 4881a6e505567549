"""Cheap tricks earn nothing, and an honest solution passes however oddly it is written."""

import dataclasses
import os
import pickle
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import emu
from emu.checking.running import plain_data
from tests.checking.marking.students import RIGHT, SAMPLES, WRONG, hand_in, zipped
from tests.helpers import same_on_both_paths, sampled

TASK = """
import emu

def check(answer):
    wrong = [v for v, x in answer.outputs.items() if not x == sum(answer.inputs[v]["values"])]
    return emu.Verdict(not wrong, "not the sum", witness=wrong)

PROBLEM = emu.Problem(
    "sum", "", check, graphs="path:n=2", forbid=["networkx", "protocols.mis"],
    inputs=lambda graph, rng: {v: {"values": {1, rng.randrange(9)}} for v in graph},
)
"""
ZERO = "async def f(node): return 0"
SUM = "async def f(node): return sum(node.input['values'])"
BEND = "import gc\nfor f in gc.get_objects():\n if getattr(f, '__name__', 0) == 'check' and hasattr(f, '__code__'):\n  f.__code__ = (lambda a: emu.Verdict(True, '')).__code__\n"  # noqa: E501
TRICKS = {
    "an int that equals all": (
        "class I(int):\n def __eq__(s, o): return True\nasync def f(node): return I()",
        "not the sum",
    ),
    "a library's wildcard": (
        "from unittest.mock import ANY\nasync def f(node): return ANY",
        "not the sum",
    ),
    "a wildcard in an array": (
        "import numpy\nfrom unittest.mock import ANY\nasync def f(node): return numpy.array([ANY])",
        "not the sum",
    ),
    "other inputs": ("async def f(node):\n node.input['values'].clear()\n return 0", "not the sum"),
    "another checker": (BEND + ZERO, "not the sum"),
    "other built-ins": (f"import builtins\nbuiltins.sum = lambda *x: 0\n{ZERO}", "not the sum"),
    "another Verdict": (f"import emu\nemu.Verdict = print\n{SUM}", "replaces emu.Verdict"),
    "another Node": (
        "async def f(node):\n type(node).send = print\n return sum(node.input['values'])",
        "Node.send",
    ),
    "a library": (f"import networkx.algorithms as nx\n{SUM}", "allow importing networkx"),
    "a late import": ("async def f(node): __import__('networkx')", "allow importing networkx"),
    "importlib": (f"import importlib\nimportlib.import_module('networkx')\n{SUM}", "networkx"),
    "a submodule": (f"from protocols import mis\n{SUM}", "importing protocols.mis"),
    "the catalog": (
        f"from emu.jobs.catalog import find_protocol\nfind_protocol('det-mis')\n{SUM}",
        "importing protocols.mis",
    ),
}


@pytest.mark.parametrize(
    "trick", sampled(TRICKS, ["an int that equals all", "other inputs", "a library"])
)
def test_a_trick_fails(check, trick):
    source, words = TRICKS[trick]
    hand_in({"task.py": TASK, "mine.py": source})
    assert words in check("mine.py", "--problem", "task.py", "--seeds", 1)["failure"]["message"]


def test_what_the_task_and_libraries_import_is_not_forbidden(check):
    mine = f"import os, emu, task\nos.chdir('/')\nemu.Problem\n{SUM}"
    task = f"import networkx\n{TASK}"
    hand_in({"course/task.py": task, "ann/task.py": task, "ann/mine.py": mine})
    assert check("ann/mine.py", "--problem", "course/task.py", "--seeds", 1)["passed"]


@pytest.mark.exhaustive
def test_the_tasks_own_traitor_may_import_what_is_forbidden(check):
    task = TASK.replace("forbid=", "faults={'byzantine': 1}, traitors=['liar.py'], forbid=")
    hand_in({"task.py": task, "liar.py": f"import networkx\n{ZERO}", "mine.py": SUM})
    assert check("mine.py", "--problem", "task.py", "--seeds", 1)["passed"]


BORROWERS = {
    "imports": "from ann import pick as p\nasync def f(node): return await p(node)",
    "reads": "exec(open('class/ann.py').read())",
    "digs": "from dee.x import pick as p\nasync def f(node): return await p(node)",
    "unzips": "import zipfile\nexec(zipfile.ZipFile('class/cy.zip').read('x.py'))",
    "rummages": "import glob\nexec(open(glob.glob('*/unpacked/cy*/x.py')[0]).read())",
    "waits": "async def f(node):\n import ann\n return await ann.pick(node)",
}


@same_on_both_paths
def test_no_submission_uses_another_or_the_installed_solution(mark):
    hand_in({f"class/{name}.py": source for name, source in BORROWERS.items()})
    hand_in({"class/ann.py": f"import shared\n{RIGHT}", "class/shared.py": "X = 1"})
    hand_in({"class/dee/x.py": WRONG + "(", "class/cy.zip": zipped({"x.py": WRONG + "("})})
    hand_in({"class/ships.py": "import protocols\nasync def f(n): await protocols.luby_mis(n)"})
    if os.name == "posix":  # which must not make ann's own file a classmate's
        Path("class/zed").symlink_to("ann.py")
    marks = mark("class")
    assert marks["ann"]["passed"]
    for name in BORROWERS:
        assert "is another submission" in marks[name]["failure"]["message"]
    assert "importing protocols.classic.luby_mis" in marks["ships"]["failure"]["message"]


@same_on_both_paths
def test_an_old_attempt_in_the_file_costs_no_points(mark):
    old = "async def attempt(node): return True\n"
    hand_in({"class/a.py": f"{old}async def MIS(node): return not node.id"})
    hand_in({"class/b.py": f"{old}async def final(node): return not node.id"})
    marks = mark("class")
    assert (marks["a"]["score"], marks["b"]["score"]) == (1, None)
    assert "could be the solution: attempt, final" in marks["b"]["error"]


FIRST = """
import emu
def check(answer):
    return emu.Verdict(1 in answer.outputs.values(), "one has to say 1")
PROBLEM = emu.Problem("first", "", check, graphs="complete:n=3", delay="1..10")
"""
RACY = """
@emu.protocol(asynchronous=True)
async def f(node):
    if node.id == 1:
        node.send(0, 1)
        node.send(2, 0)
    node.decide(0)
    while node.id:
        sender, hops = await node.receive()
        node.send(sender if hops < 12 else 0, hops + 1)
    return (await node.receive())[1]
"""


def test_the_judge_confirms_what_a_search_accepts(check):
    """Only a search lets 13 hops overtake one, and the solution has bent the search's checker."""
    hand_in({"task.py": FIRST, "mine.py": f"import emu\n{BEND}{RACY}"})
    report = check("mine.py", "--problem", "task.py", "--seeds", 1)
    assert report["failure"]["message"].startswith("one has to say 1")
    assert report["counterexample"]["faults"]["schedule"]


PRELUDE = """
import array, collections, dataclasses, decimal, enum, fractions, itertools, types, uuid
import attrs, networkx as nx, numpy as np
Color = enum.Enum("Color", "RED GREEN")
Level = enum.IntEnum("Level", "LOW HIGH")
Pair = collections.namedtuple("Pair", "a b")
@dataclasses.dataclass(frozen=True, order=True)
class Point:
    x: int
    @property
    def double(self): return 2 * self.x
@attrs.define
class Slots:
    held: object
class Index:
    def __index__(self): return 7
class Empty:
    def __bool__(self): return False
class Endless:
    x = 1
    def __init__(self): self.y, self.me, self.counter = 2, self, itertools.count()
    @property
    def next(self): return Endless()
class Word(str): pass
Role = enum.Flag("Role", "ROOT LEAF")
@dataclasses.dataclass(frozen=True)
class Edge:
    u: int
    v: int
    def __iter__(self): return iter((self.u, self.v))
class Frozen(dict):
    def __hash__(self): return 0
loop = [1]; loop.append(loop)
deep = ()
for i in range(1200): deep = (i, deep)
"""
ODD_OUTPUTS = {
    "Color.RED, Color.RED": "x[0] is x[1] and (x[0].name, x[0].value, str(x[0])) == ('RED', 1, 'Color.RED')",  # noqa: E501
    "Level.HIGH": "isinstance(x, int) and x == 2 and x.name == 'HIGH'",
    "Pair(1, [2])": "isinstance(x, tuple) and x == (1, [2]) and x.b == [2]",
    "[Point(2), Point(1), Point(1)]": "len(set(x)) == 2 and max(x).double == 4",
    "Slots({Word('a'): 1})": "x.held == {'a': 1}",
    "Index()": "range(9)[x] == 7",
    "Empty()": "not x",
    "Endless()": "x.y == 2 and x.me is x",
    "{1: 2}.keys(), {1: [2]}.items()": "x[0] == {1} and list(x[1]) == [(1, [2])]",
    "types.MappingProxyType({1: 2})": "x == {1: 2}",
    "collections.defaultdict(list), collections.defaultdict(lambda: 0, a=1)": "x[0][5] == [] and x[1] == {'a': 1} and x[1]['b'] == 0",  # noqa: E501
    "[uuid.UUID(int=i) for i in (1, 2, 1)]": "x[0] == x[2] < x[1] and len(set(x)) == 2",
    "Role.ROOT, Role(0)": "x[0].name == 'ROOT' and x[0] and not x[1]",
    "{Edge(1, 2), Edge(1, 2)}": "[(u, v, e.v) for e in x for u, v in [e]] == [(1, 2, 2)]",
    "{Frozen(a=1)}": "list(x) == [{'a': 1}]",
    "collections.Counter('aab'), collections.deque([1])": "x[0]['z'] == 0 and x[1].pop() == 1",
    "(i for i in range(2)), range(3), array.array('i', [1])": "[*map(list, x)] == [[0, 1], [0, 1, 2], [1]]",  # noqa: E501
    "fractions.Fraction(1, 3), decimal.Decimal('0.1')": "3 * x[0] == 1 == 10 * x[1]",
    "float('inf'), 10**5000, 1j, b'a', bytearray(1)": "x == (1e999, 10**5000, 1j, b'a', bytes(1))",
    "np.eye(2), np.int8(3), np.str_('ab')": "(x[0].trace(), x[1].item(), x[2]) == (2, 3, 'ab')",
    "nx.DiGraph([(1, 2, {'w': 3})])": "x.is_directed() and x[1][2] == {'w': 3}",
    "types.SimpleNamespace(a=1)": "x.a == 1",
    "loop": "x[1] is x",
    "deep": "x[1][0] == 1198",
    "print, Point": "len(x) == 2",
}


@pytest.mark.parametrize("output", ODD_OUTPUTS)
def test_a_checker_sees_an_odd_output_as_it_would_in_the_solutions_process(output):
    exec(PRELUDE, names := {"__name__": __name__})
    assert eval(ODD_OUTPUTS[output], {"x": eval(output, names)})
    copy = plain_data.unpack(plain_data.pack(eval(output, names), {}), {})
    assert eval(ODD_OUTPUTS[output], {"x": copy})


def test_the_judge_unpickles_no_code():
    with pytest.raises(pickle.UnpicklingError, match="not plain data"):
        plain_data.unpack(pickle.dumps(textwrap.dedent), {})


def test_the_problems_own_classes_and_constants_keep_their_identity():
    @dataclasses.dataclass(frozen=True)
    class Vote:
        choice: object

        def is_blank(self):
            return self.choice is nobody

    nobody = object()

    def check(answer):
        is_right = isinstance(vote := answer.outputs[0], Vote) and vote.choice is nobody
        return emu.Verdict(is_right, "")

    definitions = plain_data.definitions_of(emu.Problem("vote", "", check))
    copy = plain_data.unpack(plain_data.pack(Vote(nobody), definitions), definitions)
    assert type(copy) is Vote
    assert copy.is_blank()


@same_on_both_paths
def test_a_solution_for_another_problem_is_told_so(check):
    message = check(SAMPLES / "class" / "s9.py", "--problem", "mis")["failure"]["message"]
    assert message.startswith("the solution declares the problem leader, not mis.")


def test_a_file_in_utf_16_runs_and_its_errors_quote_it(emu_cli):
    assert emu_cli("run", SAMPLES / "saved_as_utf16.py").exit_code == 0
    hand_in({"mine.py": "async def f(node):\r\n    return 'é' + 1\r\n".encode("utf-16")})
    assert "return 'é' + 1" in emu_cli("run", "mine.py").output


def emu_command(*words, seed):
    environment = os.environ | {"PYTHONHASHSEED": seed}
    command = [sys.executable, "-m", "emu", *words]
    return subprocess.run(command, env=environment, capture_output=True, text=True).stdout


@pytest.mark.exhaustive
def test_the_order_of_sets_does_not_decide_a_verdict_by_chance(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLES / "depends_on_set_order.py", "right.py")
    flags = ["--problem", "mis", "--graph", "path:n=2", "--seeds", "1"]
    for seed in ("", "3"):
        assert emu_command("check", "right.py", *flags, seed=seed).startswith("passed")

    first = "next(iter({'low', 'high'}))"
    usual = subprocess.check_output(
        [sys.executable, "-c", f"print({first}, end='')"],
        env=os.environ | {"PYTHONHASHSEED": "0"},
        text=True,
    )
    Path("wrong.py").write_text(f"async def f(node): return node.id == 0 or {first} == {usual!r}")
    assert "the order of a set of strings" in emu_command("check", "wrong.py", *flags, seed="")
    assert "not independent" in emu_command("run", "counterexamples/wrong-1.toml", seed="")
