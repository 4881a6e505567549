import textwrap

import pytest

import emu
from emu.audit import AuditError, verify
from emu.jobs.catalog import protocol_names, scenario_files
from emu.jobs.scenario import Scenario
from emu.jobs.scenario_file import find_scenario
from emu.support.isolation.child import Child
from emu.support.loading.usercode import load_module
from tests.helpers import audit, same_on_both_paths


@pytest.fixture
def student(write):
    """A file whose protocol runs `first` in round 0, and returns `answer` in round 1."""

    def protocol_file(top, answer, first="pass"):
        body = f"async def solve(node):\n    {first}\n    await node.sync()\n    return {answer}\n"
        return write("student.py", f"{textwrap.dedent(top)}\n{body}")

    return protocol_file


def caught(protocol, graph="path:n=3"):
    with pytest.raises(AuditError) as failure:
        audit(Scenario(protocol, graph))
    return failure.value


HIDING_PLACES = {
    "global": ("seen = set()", "seen"),
    "class attribute": ("class Box: seen = set()", "Box.seen"),
    "function attribute": ("def f(): pass\nf.seen = set()", "f.seen"),
    "closure": ("box = (lambda seen: lambda: seen)(set())", "box()"),
    "mutable default": ("def box(seen=set()): return seen", "box()"),
    "cached mutable": ("import functools\nbox = functools.cache(set)", "box()"),
    "sibling module": ("import audit_sibling", "audit_sibling.seen"),
    "another module": ("import colorsys", "vars(colorsys).setdefault('seen', set())"),
}


@pytest.mark.parametrize("place", HIDING_PLACES)
def test_shared_state_is_caught_even_after_earlier_runs(student, write, place):
    write("audit_sibling.py", "seen = set()")
    top, seen = HIDING_PLACES[place]
    file = student(top, f"len({seen})", first=f"{seen}.add(node.id)")
    emu.run(file, "path:n=3")
    error = caught(file)
    assert (error.node, error.round) == (0, 1)
    assert "it returns 1; in the run it returned 3" in str(error)


@pytest.mark.parametrize(
    ("top", "seen"),
    [
        ("seen = {}", "seen"),
        ("import audit_sibling", "audit_sibling.seen"),
        ("import builtins", "vars(builtins)"),
        ("", "vars(__import__('tabnanny', globals()))"),
        ("import os", "os.environ"),
    ],
)
def test_one_replay_leaves_nothing_for_the_next(student, write, top, seen):
    """Replayed in order in one process, each node would find what it found in the run."""
    write("audit_sibling.py", "seen = {}")
    first = f"node.id or {seen}.update(LEFT_BY_0='yes')"
    last = f"{seen}.pop('LEFT_BY_0', 0) if node.id == 1 else 0"
    assert caught(student(top, last, first), "path:n=2").node == 1


# Each gives the same answer in every run, so that no comparison could catch it.
OUTSIDE = [
    ("import random", "random.random() < 2", "global `random`"),
    ("from random import choice, seed\nseed(1)", "choice([7])", "global `random`"),
    ("import random\nCOIN = random.random() < 2", "COIN", "global `random`"),
    ("import networkx as nx", "len(nx.gnp_random_graph(3, 0.5))", "global `random`"),
    ("import numpy as np\nnp.random.seed(1)", "np.random.rand() < 2", "numpy's global"),
    ("import time", "time.time() > 0", "clock"),
    ("from time import monotonic_ns as now", "now() > 0", "clock"),
    ("import time\nSTARTED = time.time() > 0", "STARTED", "clock"),
    ("from datetime import datetime", "datetime.now().year > 0", "clock"),
    ("from datetime import datetime", "datetime.today().year > 0", "clock"),
    ("from datetime import date", "date.today().year > 0", "clock"),
]


@pytest.mark.parametrize(("top", "answer", "named"), OUTSIDE)
def test_the_clock_and_global_generators_are_always_caught(student, top, answer, named):
    error = caught(student(top, answer), "path:n=1")
    assert named in error.problem
    assert error.round == (0 if answer.isupper() else 1)


@pytest.mark.parametrize(
    ("top", "answer"),
    [
        ("import functools\nsquare = functools.cache(lambda x: x * x)", "square(node.n)"),
        ("squares = {}", "squares.setdefault(node.n, node.n**2)"),
        ("import random\nrandom.seed(1)", "node.rng.random(), random.Random(node.id).random()"),
        ("import numpy as np", "np.random.default_rng(node.rng.getrandbits(64)).random(2)"),
        ("import logging", "logging.getLogger('student').error('hello'), print('hello')"),
        ("from datetime import *", "date(2020, 1, 2), isinstance(datetime(1, 1, 1).date(), date)"),
        ("", "{frozenset({1}): object(), 'nan': float('nan')}"),
    ],
)
def test_honest_protocols_pass(student, top, answer):
    assert audit(Scenario(student(top, answer), "path:n=2")).rounds == 1


def test_a_node_that_spins_alone_is_stopped(student, monkeypatch):
    monkeypatch.setattr(verify, "SPARE_SECONDS", 0.05)
    file = student("seen = set()", "any(iter(lambda: len(seen) > 1, 2))", "seen.add(node.id)")
    assert "never ends the round" in caught(file).problem


def test_a_node_that_blocks_alone_is_stopped(student, monkeypatch):
    monkeypatch.setattr(verify, "SPARE_SECONDS", 0.2)
    top = "import queue\nshared = queue.Queue()"
    error = caught(student(top, "shared.get()", "node.id or [*map(shared.put, 'aaa')]"))
    assert (error.node, error.round, error.place.line) == (1, 1, 6)
    assert "never ends the round" in error.problem


def test_a_node_in_one_long_call_is_stopped(student, monkeypatch):
    monkeypatch.setattr(verify, "SPARE_SECONDS", 0.05)
    error = caught(student("seen = set()", "len(seen) > 1 or 9**9**9", "seen.add(node.id)"))
    assert (error.node, error.round, error.place.line) == (0, 1, 5)


def test_a_node_that_ends_its_process_alone_is_named(student):
    answer = "len(seen) > 1 or node.id < 2 or os._exit(0)"
    error = caught(student("import os\nseen = set()", answer, "seen.add(node.id)"))
    assert (error.node, error.round) == (2, 1)
    assert "ended the Python process, with status 0" in error.problem


def test_a_batch_begins_where_the_last_one_ended(student, monkeypatch):
    monkeypatch.setattr(verify, "_LEAST_BATCH", 2)
    file = student("seen = set()", "node.id == 4 and len(seen)", "seen.add(node.id)")
    assert caught(file, "path:n=5").node == 4


def test_a_function_is_found_again_by_its_file(student):
    solve = load_module(student("", "node.id")).solve
    faults = {"loss": 0.3, "crash": "2@1"}
    assert audit(Scenario(solve, "ring:n=5", faults=faults)).crashed == (2,)

    async def inner(node):
        pass

    with pytest.raises(emu.InputError, match="top of a file"):
        audit(Scenario(inner))


def test_the_command_names_node_round_and_line(emu_cli, student, write):
    student("import random", "random.random()")
    write("names.txt", "ann bob\n")
    done = emu_cli("audit", "student.py", "--graph", "names.txt")
    assert done.exit_code == 1
    assert "node ann, round 1 (student.py:5): it draws on the global `random`" in done.output
    assert "emu debug student.py --graph names.txt --node ann --round 1" in done.output


def test_the_command_does_not_pass_over_a_wrong_answer(emu_cli, student):
    done = emu_cli("audit", student("", "True"), "--graph", "path:n=2", "--problem", "mis")
    assert (done.exit_code, done.output[:6]) == (1, "passed")
    assert "WRONG" in done.output


# A ring meets nearly every need, and a scenario's own graph may be far too large for a test.
SMALL = "ring:n=6,weights=1..9"


@pytest.mark.parametrize("name", protocol_names())
def test_every_shipped_protocol_passes(name):
    graph = "path:n=2" if name == "alternating-bit" else SMALL
    assert audit(Scenario(name, graph)).valid is not False


def has_settings(name):
    return find_scenario(name).given().keys() - {"protocol", "graph", "description"}


@same_on_both_paths
@pytest.mark.parametrize("name", list(filter(has_settings, scenario_files())))
def test_every_shipped_scenario_with_settings_passes(name):
    scenario = find_scenario(name)
    if not (scenario.faults or scenario.inputs or scenario.reading):  # these name nodes or columns
        scenario = scenario.overridden(graph=SMALL)
    assert audit(scenario).valid is not False


def test_an_honest_protocol_needs_no_new_process_for_each_node(write, monkeypatch):
    started, spawn = [], Child._spawn
    monkeypatch.setattr(Child, "_spawn", lambda child: started.append(child) or spawn(child))
    file = write("honest.py", "async def honest(node): return len(await node.exchange(0))")
    assert set(audit(Scenario(file, "ring:n=12")).outputs.values()) == {2}
    assert len(started) <= 2
