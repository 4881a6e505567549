"""How `emu check` judges solutions that repeat lost messages."""

from pathlib import Path

import pytest

from tests.helpers import same_on_both_paths

pytestmark = same_on_both_paths

STOP_AND_WAIT = (Path(__file__).parent / "verdicts/links_by_numbers.py").read_text()


@pytest.fixture
def check_edited(check, write):
    """Check stop-and-wait with a count of the timeouts since its last ack, and one more edit."""

    def run(old, new):
        source = STOP_AND_WAIT
        for before, after in [
            ("    while True:", "    tries = 0\n    while True:"),
            ("send = mail is None", "send = mail is None; tries += send"),
            ("del waiting[0]", "del waiting[0]; tries = 0"),
            (old, new),
        ]:
            assert source.count(before) == 1
            source = source.replace(before, after)
        write("link.py", source)
        return check("link.py", "--problem", "reliable-links", "--seeds", 1)

    return run


@pytest.mark.exhaustive
def test_giving_up_fails_in_an_outage(check_edited, reproduce):
    report = check_edited("25 if waiting", "25 if waiting and tries < 30")
    assert "never delivers" in report["failure"]["message"]
    assert "cut_one_way" in report["counterexample"]["faults"]
    reproduce(report)


@pytest.mark.exhaustive
def test_a_timeout_may_grow_past_the_usual_limit_on_time(check_edited):
    report = check_edited("25 if waiting", "25 * 10 ** min(tries, 5) if waiting")
    assert (report["passed"], report["cut_short"]) == (True, 0)


def test_a_long_wait_is_allowed_on_a_larger_graph_too(check):
    races = Path(__file__).with_name("races.py")
    call = [f"{races}:waits_for_long", "--problem", f"{races}:ALL_SAY_TRUE", "--loss", 0.1]
    assert check(*call, "--graph", "path:n=17", "--max-messages", 0, "--seeds", 1)["passed"]


@pytest.mark.exhaustive
def test_a_number_may_be_used_again_once_its_copies_have_arrived(check, write):
    """This is why a solution with timeouts is not searched: a search holds copies for longer."""
    source = STOP_AND_WAIT.replace("expected += 1", "expected = (expected + 1) % 16")
    write("link.py", source.replace("number += 1", "number = (number + 1) % 16"))
    assert check("link.py", "--problem", "reliable-links", "--reorder", "--seeds", 1)["passed"]


def test_repeating_for_ever_still_fails(check_edited):
    report = check_edited('node.send(other, ("ack", mail[1][1]))', "pass")
    assert report["failure"]["kind"] == "rounds"


def test_numbers_have_to_survive_wrapping_around(check_edited):
    report = check_edited("mail[1][1] == expected", "mail[1][1] % 32 == expected")
    assert "never delivers" in report["failure"]["message"]
