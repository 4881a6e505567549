"""How `emu check` treats problems with users."""

import tomllib
from pathlib import Path

import pytest

import emu
from emu.checking.failures import investigate
from tests.helpers import same_on_both_paths

pytestmark = same_on_both_paths

LOCKS = Path(__file__).with_name("locks.py")
PAIR = ["--graph", "complete:n=2", "--seeds", 1]


@pytest.mark.parametrize("patience", [100, pytest.param(50_000, marks=pytest.mark.exhaustive)])
def test_a_lock_that_is_taken_back_fails_with_slow_users(check, reproduce, patience):
    lease = ["--set", f"patience={patience}", "--set", "takes_back=true"]
    report = check(f"{LOCKS}:coordinator", *lease, *PAIR)
    assert "no exclusion" in report["failure"]["message"]
    saved = tomllib.loads(Path(report["counterexample"]["scenario"]).read_text())
    longest = {key: int(span.split("..")[1]) for key, span in saved["delay"].items()}
    assert longest["0,1"] <= 10 < patience // 2 < longest["default"] < 20 * patience
    reproduce(report)


def test_a_lock_that_polls_while_it_waits_for_slow_users_passes(check):
    report = check(f"{LOCKS}:coordinator", "--set", "patience=20", *PAIR)
    assert (report["passed"], report["cut_short"]) == (True, 0)
    assert "slow users" in report["tried"]["delays"]


def test_a_budget_turns_slow_users_off(check):
    report = check(f"{LOCKS}:coordinator", "--set", "patience=20", "--max-rounds", 20, *PAIR)
    assert report["passed"]
    assert "slow users" not in report["tried"]["delays"]


def test_the_verdict_on_a_circulating_token_gives_the_reason(check, monkeypatch):
    monkeypatch.setattr(investigate, "_SHRINK_SECONDS", 0)
    failure = check(f"{LOCKS}:circulating_token", *PAIR)["failure"]
    assert failure["kind"] == "rounds"
    assert "A token that circulates for ever" in failure["message"]


def test_the_users_of_a_counterexample_ask_for_little(check):
    report = check(f"{LOCKS}:grants_at_once", "--graph", "complete:n=3", "--seeds", 1)
    history = emu.run(report["counterexample"]["scenario"]).history
    assert [event.value for event in history].count("acquire") == 2
