from pathlib import Path

import pytest

from emu.jobs.scenario import Scenario
from emu.jobs.scenario_file import read_scenario, scenario_toml
from tests.helpers import same_on_both_paths


@pytest.fixture
def failing(check, write):
    write("my work/mine.py", "async def mine(node, x: int | None = 1):\n    return 1 / x / 0")
    return lambda *flags: check("my work/mine.py", "--problem", "mis", *flags)


@same_on_both_paths
def test_no_file_is_overwritten_and_none_piles_up(failing, write):
    notes = write("counterexamples/mine-1-graph.json", "my notes")
    first = Path(failing()["counterexample"]["scenario"])
    assert first.name == "mine-2.toml"
    assert failing()["counterexample"]["scenario"] == str(first)
    first.write_text("# edited")
    assert failing()["counterexample"]["scenario"].endswith("mine-3.toml")
    assert (notes.read_text(), first.read_text()) == ("my notes", "# edited")


def test_the_command_repeats_the_parameters(failing, reproduce):
    report = failing("--set", "x=none", "--out", "other place/deep")
    assert "NoneType" in report["failure"]["message"]
    reproduce(report)


@same_on_both_paths
def test_the_verdict_stands_if_it_cannot_be_saved(failing, write):
    write("counterexamples", "a file")
    found = failing()["counterexample"]
    assert (found["nodes"], found["scenario"], found["command"]) == (1, None, None)


def test_a_written_scenario_reads_back(tmp_path):
    scenario = Scenario("bfs", "ring:n=5", seed=3, params={"a": 'x"y'}, inputs={"root": 2})
    path = tmp_path / "s.toml"
    path.write_text(scenario_toml(scenario, tmp_path))
    assert read_scenario(path) == scenario
