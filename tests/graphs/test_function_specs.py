"""Specs that name the user's own function."""

import random
from pathlib import Path

import networkx as nx
import pytest

import emu
from emu.engine.errors import InputError
from emu.graphs import ReadOptions, is_spec, load_graph, split_spec
from emu.jobs.scenario_file import read_scenario, scenario_toml
from tests.graphs.writers import outline

FAMILY = """
import networkx as nx
import numpy as np

def ladder(n):
    return nx.ladder_graph(n)

def edges(n, step=1.5, name="v"):
    for i in range(n):
        yield f"{name}{i}", f"{name}{i + 1}", i * step

def unseeded(n):
    return nx.gnp_random_graph(n, np.random.uniform(0.3, 0.7))

def seeded(seed=3):
    return [("seed", seed)]

def arcs():
    return nx.DiGraph([(0, 1), (1, 0), (1, 1)])

def fails(n):
    return nx.path_graph(1 // n)

def nothing():
    print("forgot to return")
"""


@pytest.fixture(autouse=True)
def family(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("family.py").write_text(FAMILY)


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("family.py:ladder:n=2", "0-1 0-2 1-3 2-3"),
        ("family.py:ladder:n=1,weights=7", "0-1=7"),
        ("family.py:edges:n=2,step=2.5,name=x", "x0-x1=0.0 x1-x2=2.5"),
        ("family.py:seeded", "3-seed"),
        ("family.py:seeded:seed=5", "5-seed"),
        ("family.py:arcs", "0-1"),
    ],
)
def test_the_function_gives_the_graph(spec, expected):
    loaded = load_graph(spec)
    assert is_spec(spec)
    assert (outline(loaded.graph), loaded.name, loaded.format) == (expected, spec, "generator")


def test_the_seed_decides_the_graph_of_a_function_that_takes_none():
    state = random.getstate()
    first, again, other = (load_graph(f"family.py:unseeded:n=20,seed={s}") for s in (1, 1, 2))
    assert outline(first.graph) == outline(again.graph) != outline(other.graph)
    assert random.getstate() == state


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("family.py:lader:n=2", "Did you mean 'ladder'"),
        ("family.py:n=2", "names a function after its file, as in family.py:ladder"),
        ("family.py:ladder", "give a value for n. For example: family.py:ladder:n=8"),
        ("family.py:ladder:n=2,k=3", "unknown parameter 'k'"),
        ("family.py:fails:n=0", "family.py:22: fails raised ZeroDivisionError"),
        ("family.py:nothing", "nothing returned None. Return a networkx graph"),
        ("family.py:ladder:n=0", "has no nodes"),
        ("missing.py:ladder:n=2", "cannot read missing.py"),
    ],
)
def test_refuses(spec, message, capsys):
    with pytest.raises(InputError, match=message):
        load_graph(spec)
    assert capsys.readouterr().out == ""


def test_a_limit_of_no_nodes_checks_the_spec_without_calling_the_function():
    with pytest.raises(InputError, match="--max-nodes"):
        load_graph("family.py:fails:n=0", ReadOptions(max_nodes=0))


def test_a_windows_path_keeps_its_drive():
    assert split_spec(r"C:\work\family.py:ladder:n=3") == (r"C:\work\family.py:ladder", "n=3")


def test_a_scenario_finds_the_file_beside_itself(tmp_path, monkeypatch):
    Path("run.toml").write_text('protocol = "luby-mis"\ngraph = "family.py:ladder:n=3"')
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    scenario = read_scenario(Path("../run.toml"))
    assert nx.is_isomorphic(load_graph(scenario.graph).graph, nx.ladder_graph(3))
    assert 'graph = "family.py:ladder:n=3"' in scenario_toml(scenario, tmp_path)
    assert emu.run("luby-mis", graph=scenario.graph).valid
