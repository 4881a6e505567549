from pathlib import Path

import pytest

import emu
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


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("ben_or_never_adopts", "decisions {0: 0, 1: 1, 2: 0}"),
        ("bracha_one_ready_delivers", "honest nodes deliver {0: 0, 1: 1, 2: 0}"),
        ("locks", "no exclusion: nodes 0 and 1"),
    ],
)
def test_stored_schedules_forgeries_and_slow_users_still_fail(name, verdict):
    result = emu.run(Path(__file__).with_name("release-0.3.0") / f"{name}-1.toml")
    assert result.verdict.summary.startswith(verdict)
    assert not result.notes  # such as that the run has left its schedule
