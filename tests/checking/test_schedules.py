"""What `emu check` finds by searching schedules and by forging, and what it then says."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest

from emu.checking.failures import investigate
from emu.checking.running.narrator import Narrator
from emu.checking.search.tasks import SearchResult
from emu.checking.suite import schedules
from emu.runner import execute, job_from
from tests.checking import mutants, races
from tests.helpers import same_on_both_paths, sampled

RACES = Path(__file__).with_name("races.py")
TRIANGLE = ["--graph", "complete:n=3", "--seeds", 1]
NAMED = ["class", "class/beta.py class/beta_without_acks.py"]


@pytest.fixture
def verdicts():
    """The folder of solutions and problems, copied into the working folder."""
    shutil.copytree(Path(__file__).with_name("verdicts"), Path(), dirs_exist_ok=True)


def saved_faults(report):
    return tomllib.loads(Path(report["counterexample"]["scenario"]).read_text())["faults"]


@same_on_both_paths
def test_one_forged_message_is_all_that_is_left(emu_cli, verdicts):
    done = emu_cli("check", "bracha_one_ready_delivers.py", "--problem", "bracha_problem.py")
    [scenario] = Path("counterexamples").glob("*.toml")
    [move] = tomllib.loads(scenario.read_text())["faults"]["schedule"]
    link, message = move.removeprefix("forge ").split("=")
    traitor, victim = link.split(",")
    assert f"1. node {victim} gets {message} from the traitor {traitor}, and decides" in done.output
    assert f"--node {victim} --round 1\n" in done.output


@same_on_both_paths
@pytest.mark.parametrize(
    ("call", "deed"),
    [
        ("ricart_agrawala_no_tie_break.py --problem mutual-exclusion", "reports 'granted'"),
        (
            "flood-max --synchronizer beta_without_acks.py --problem beta_problem.py",
            r"\('(go|safe)',",
        ),
    ],
)
def test_the_debugger_opens_at_the_step_that_matters(emu_cli, verdicts, call, deed):
    said = " ".join(emu_cli("check", *call.split()).output.split())
    node, tick = re.search(r"--node (\d+) --round (\d+)", said).groups()
    assert re.search(rf"at tick {tick}, node {node} gets [^.]*{deed}", said)
    assert f"at tick {int(tick) + 1}," not in said


@pytest.mark.exhaustive
def test_every_schedule_finds_what_is_too_rare_for_chance(check, reproduce, monkeypatch):
    call = [f"{RACES}:fails_in_one_order", "--problem", f"{RACES}:ALL_SAY_TRUE", "--seeds", 1]
    monkeypatch.setattr(schedules, "_STEPS", 1)
    report = check(*call, "--graph", "path:n=3")
    assert len(saved_faults(report)["schedule"]) > 4
    reproduce(report)
    monkeypatch.setattr(schedules, "_STATES", 1000)
    cut_short = check(*call, "--graph", "path:n=3")
    assert (cut_short["passed"], cut_short["explored"]) == (True, [])


@same_on_both_paths
@pytest.mark.usefixtures("few_steps")
def test_the_summary_names_the_cases_with_every_schedule(check, emu_cli):
    call = ["async-bellman-ford", "--graph", "complete:n={2,3,5}", "--seeds", 1]
    explored = check(*call)["explored"]
    assert [(case["nodes"], len(case["edges"])) for case in explored] == [(2, 1), (3, 3)]
    assert explored[0]["states"] == 2  # before and after the root's only message
    said = " ".join(emu_cli("check", *call).output.split())
    assert "every one, without faults, for 2 seeds on 2 graphs of 2 to 3 nodes" in said


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("function", "delay", "passes"),
    [
        ("trusts_the_shortest_way", "5..9", True),
        ("trusts_the_shortest_way", "4..9", False),
        ("trusts_a_timeout", "1..10", True),
        ("trusts_a_timeout", "1..12", False),
    ],
)
def test_a_solution_may_rely_on_narrow_bounds_and_on_timeouts(check, function, delay, passes):
    problem = f"{RACES}:ALL_SAY_TRUE"
    report = check(f"{RACES}:{function}", "--problem", problem, "--delay", delay, *TRIANGLE)
    assert report["passed"] == passes
    assert not passes or "random schedules" not in report["tried"]["delays"]


def test_a_schedule_under_which_the_code_ends_the_process_is_found(check):
    problem = f"{RACES}:ALL_SAY_TRUE"
    call = [f"{RACES}:exits_after_a_streak", "--problem", problem, "--graph", "path:n=3"]
    report = check(*call, "--seeds", 1)
    assert report["failure"]["kind"] == "exit"
    assert saved_faults(report)["schedule"]


@pytest.mark.exhaustive
def test_a_schedule_after_which_the_run_never_ends_is_found(check, monkeypatch):
    monkeypatch.setattr(investigate, "_SHRINK_SECONDS", 0)
    call = [f"{RACES}:argues_after_a_streak", "--problem", f"{RACES}:ALL_SAY_TRUE", "--seeds", 1]
    report = check(*call, "--graph", "path:n=3")
    assert report["failure"]["kind"] == "rounds"
    assert saved_faults(report)["schedule"]


@pytest.mark.exhaustive
def test_the_alternating_bit_needs_links_that_keep_order(check, reproduce):
    reproduce(check("alternating-bit", "--reorder", "--seeds", 1))


@pytest.mark.usefixtures("few_steps")
def test_a_crash_may_cut_the_last_broadcast_short(check, reproduce):
    call = [f"{RACES}:tells_all_once", "--problem", f"{RACES}:ALL_SAY_THE_SAME", *TRIANGLE]
    assert check(*call)["passed"]
    report = check(*call, "--crashes", 1)
    [crash] = saved_faults(report)["crash"]
    assert re.fullmatch(r"\d@0:\d", crash)  # whichever node has the id 0 reaches one of two
    reproduce(report)


@same_on_both_paths
def test_faults_are_tried_in_timed_runs_if_no_schedule_ends_in_time(check, monkeypatch):
    monkeypatch.setattr(schedules.SchedulePlanner, "_ask", lambda *_: SearchResult())
    call = [f"{RACES}:tells_all_once", "--problem", f"{RACES}:ALL_SAY_THE_SAME", *TRIANGLE]
    assert list(saved_faults(check(*call, "--crashes", 1))) == ["crash"]


def test_the_lines_of_a_schedule_are_numbered_without_gaps():
    moves = ["crash 1", "deliver 0,1#1", "deliver 0,2#1"]
    job = job_from(races.tells_all_once, "complete:n=3", {"schedule": moves})
    execute(job, [narrator := Narrator(job.network)])
    [line] = narrator.lines(None)
    assert line == "1. at tick 3, node 2 gets 'news' from node 0, and decides 'news'"


@same_on_both_paths
@pytest.mark.parametrize("model", sampled(["clique", "broadcast-clique"], ["clique"]))
def test_a_traitor_in_rounds_speaks_when_the_honest_code_is_silent(check, reproduce, model):
    call = [f"{RACES}:believes_any_echo", "--problem", f"{RACES}:ALL_SAY_TRUE", *TRIANGLE]
    report = check(*call, "--model", model, "--byzantine", 1)
    assert saved_faults(report)["byzantine"][0].endswith("=silent")
    reproduce(report)


@pytest.mark.exhaustive
def test_forged_messages_do_not_count_against_a_budget(check):
    call = [f"{RACES}:ignores_its_mail", "--problem", f"{RACES}:ALL_SAY_TRUE", *TRIANGLE]
    report = check(*call, "--byzantine", 1, "--max-messages", "2*m")
    assert report["passed"]
    assert "traitors that forge" in report["tried"]["faults"]


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("solution", "liar"),
    [("obeys_a_password", "says_the_password"), ("obeys_in_rounds", "says_it_in_rounds")],
)
@pytest.mark.usefixtures("few_steps")
def test_a_teacher_can_name_traitors(check, reproduce, solution, liar):
    call = [f"{RACES}:{solution}", "--problem", f"{RACES}:ALL_SAY_TRUE", "--byzantine", 1]
    assert check(*call, *TRIANGLE)["passed"]
    reproduce(check(*call, *TRIANGLE, "--traitor", f"{RACES}:{liar}"))


@pytest.mark.exhaustive
@pytest.mark.usefixtures("few_steps")
def test_a_problem_can_name_traitors(check, reproduce):
    reproduce(check(f"{RACES}:obeys_a_password", "--problem", f"{RACES}:WITH_A_LIAR", *TRIANGLE))


@same_on_both_paths
@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--traitor liar.py", "no node may be one"),
        ("--traitor liar.py --byzantine 1", "the traitor liar.py does not load"),
        ("--traitor liar --byzantine 1", "a traitor is FILE.py"),
    ],
)
def test_a_bad_traitor_is_not_held_against_the_solution(emu_cli, write, flags, complaint):
    write("liar.py", "1 / 0")
    done = emu_cli("check", "luby-mis", *flags.split())
    assert done.exit_code == 2
    assert complaint in done.output


@same_on_both_paths
@pytest.mark.parametrize("named", sampled(NAMED, NAMED[:1]))
@pytest.mark.usefixtures("few_steps")
def test_each_synchroniser_is_marked_under_its_own_name(check, verdicts, named):
    Path("class").mkdir()
    for name in ("beta.py", "beta_without_acks.py"):
        shutil.move(name, "class")
    flags = [word for name in named.split() for word in ("--synchronizer", name)]
    call = ["flood-max", "--problem", "beta_problem.py", "--graph", "ring:n=3", "--seeds", 1]
    right, wrong = check(*call, *flags, "--time-limit", 1)["submissions"]
    assert (right["protocol"], right["passed"]) == ("class/beta.py", True)
    assert "the synchroniser is wrong" in wrong["failure"]["message"]
    assert "beta_without_acks-1.toml" in wrong["counterexample"]["scenario"]


MUTANTS = [
    ("bracha", "ready > 2 * f  ->  ready >= 2 * f"),
    ("bracha", "2 * echoes > n + f or ready > f  ->  2 * echoes > n + f"),
    ("ben-or", "len(proposals) > f  ->  len(proposals) >= f"),
    ("ricart-agrawala", "clock = max(clock, theirs)  ->  pass"),
    (
        "vector-clocks",
        "has_causes and theirs[sender] == clock[sender]  ->  theirs[sender] == clock[sender]",
    ),
]


@same_on_both_paths
@pytest.mark.parametrize("mutant", sampled(MUTANTS, MUTANTS[3:4]), ids=lambda mutant: mutant[0])
def test_a_subtle_mutant_is_caught(mutant):
    name, label = mutant
    assert mutants.is_caught(name, mutants.mutants(name)[label])


@pytest.mark.exhaustive
def test_the_mutants_that_are_listed_as_right_exist():
    labels = {name: mutants.mutants(name) for name in dict(mutants.STILL_RIGHT.keys())}
    assert [(name, x) for name, x in mutants.STILL_RIGHT if x not in labels[name]] == []
