"""Each row of an expected.tsv is a test: a solution, a teacher's flags, and the exit status."""

import csv
import re
import shutil
from pathlib import Path

import pytest

from emu.checking.failures import investigate
from tests.helpers import same_on_both_paths, sampled

pytestmark = same_on_both_paths

HERE = Path(__file__).parent
ROWS = {
    f"{row['file']} {row['flags']}": (folder, row)
    for folder in (HERE / "submissions", HERE / "verdicts")
    for row in csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t")
}
FOUND_AT_ONCE = (
    "leader_without_messages.py",
    "one_round_consensus.py",
    "bracha_one_ready_delivers.py",
    "beta_without_acks.py",
    "leader_by_coins.py",
    "ricart_agrawala_no_tie_break.py",
    "causal_on_arrival.py",
    "links_deliver_twice.py",
)


@pytest.mark.parametrize(
    "call", sampled(ROWS, [call for call in ROWS if set(call.split()) & set(FOUND_AT_ONCE)])
)
def test_the_verdict(check, reproduce, emu_cli, monkeypatch, call):
    folder, row = ROWS[call]
    monkeypatch.setattr(investigate, "_SHRINK_SECONDS", 1)  # a path of 300 nodes would take all
    shutil.copytree(folder, Path(), dirs_exist_ok=True)
    report = check(*call.split())
    assert report["passed"] == (row["exit"] == "0"), (row["why"], report["failure"])
    if not report["passed"]:
        reproduce(report)
        again = emu_cli("run", report["counterexample"]["scenario"])
        assert again.exit_code == 1
        assert report["failure"]["message"].splitlines()[0] in re.sub(r"\s+", " ", again.output)
