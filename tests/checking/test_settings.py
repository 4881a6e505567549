"""In each setting, wrong solutions are caught, on a case that is shrunk and can be run again."""

from pathlib import Path

import pytest

from tests.helpers import same_on_both_paths, sampled

pytestmark = same_on_both_paths

WRONG = Path(__file__).with_name("wrong_in_settings.py")

# The function, the problem with its flags, the kind of failure, and the most nodes that it takes.
CASES = """
f_rounds                      consensus --set f=1                                   wrong     3
f_rounds                      consensus --set f=2                                   wrong     4
stops_when_nothing_changes    consensus --set f=2                                   wrong     4
three_rounds_at_most          consensus --set f=3 --graph complete:n=5              wrong     5
waits_for_larger_ids          mis --crashes 1                                       deadlock  2
floods_the_largest_id         leader --crashes 1                                    wrong     2
repeats_the_majority          byzantine-agreement --set f=1 --seeds 2               wrong     4
one_king_too_few              byzantine-agreement --set f=1                         wrong     4
sure_too_soon                 byzantine-agreement --graph complete:n=4 --seeds 2    wrong     4
expects_all_to_vote           byzantine-agreement --set f=1                         error     4
adds_up_the_votes             byzantine-agreement --graph complete:n=4              error     4
takes_silence_for_leaving     mis --byzantine 1                                     wrong     3
floods_the_largest_id         leader --byzantine 1                                  wrong     2
trusts_its_first_message      bfs-tree                                              wrong     3
keeps_corrections_to_itself   bfs-tree --nodes 1                                    wrong     5
takes_turns                   mis --ids sparse                                      wrong     1
compares_the_low_bits         mis --ids sparse                                      wrong     2
names_itself_by_its_ports     leader --ids none --graph ring:n={7,9}                wrong     7
tosses_once                   mis --ids none                                        wrong     2
stops_after_a_quiet_spell     leader --hide n --nodes 1                             wrong     5
floods_the_largest_id         leader --hide n                                       error     1
tells_only_news               leader --loss 0.1                                     wrong     2
takes_silence_for_leaving     mis --loss 0.01                                       wrong     2
answers_every_offer           bfs-tree --max-messages 2*m                           messages  2
repeats_its_distance          bfs-tree --max-messages 4*m                           messages  4
counts_in_floats              bfs-tree --max-bits 2*m*(log2(n)+16)                  bits      2
sends_the_whole_path          bfs-tree --max-bits 2*m*(log2(n)+24) --nodes 1        bits      4
draws_from_n_tickets          leader --ids none --may-fail 0.05                     wrong     3
draws_from_a_hundred_tickets  leader --ids none --may-fail 0.001 --graph ring:n=12  wrong     12
only_ever_lowers              stabilizing-bfs-tree                                  wrong     2
settles_in_half_the_time      stabilizing-bfs-tree --nodes 1                        wrong     5
keeps_the_first_distance      all-pairs --nodes 1                                   wrong     7
gossips_for_too_short_a_time  all-pairs                                             wrong     2
""".strip().splitlines()


@pytest.fixture
def caught(check, emu_cli):
    """The report of a check that fails, once `emu run` has shown the same failure."""

    def run(*args):
        report = check("--seeds", 1, *args)
        assert not report["passed"]
        again = emu_cli("run", report["counterexample"]["scenario"])
        assert again.exit_code == 1
        assert report["failure"]["message"].splitlines()[0] in " ".join(again.output.split())
        return report

    return run


@pytest.mark.parametrize(
    "case", sampled(CASES, CASES[:30:5]), ids=lambda x: "-".join(x.split()[:2])
)
def test_a_wrong_solution_is_caught(caught, case):
    function, *task, kind, nodes = case.split()
    report = caught(f"{WRONG}:{function}", "--problem", *task)
    assert report["failure"]["kind"] == kind
    assert report["counterexample"]["nodes"] <= int(nodes)


@pytest.mark.usefixtures("few_steps")
@pytest.mark.parametrize(
    ("function", "kind"), [("counts_markers", "wrong"), ("leaves_without_a_word", "deadlock")]
)
def test_a_wrong_synchroniser_is_caught(caught, function, kind):
    report = caught("luby-mis", "--delay", "1..10", "--synchronizer", f"{WRONG}:{function}")
    assert (report["failure"]["kind"], report["counterexample"]["nodes"]) == (kind, 3)


def test_only_what_a_failure_takes_is_left(caught):
    flags = ["--problem", "consensus", "--set", "f=2", "--graph", "complete:n=5"]
    found = caught(f"{WRONG}:f_rounds", *flags)["counterexample"]
    assert sorted(crash[1:4] + str(crash.count(",")) for crash in found["faults"]["crash"]) == [
        "@0:0",
        "@1:0",
    ]
    assert list(found["inputs"]["value"].values()).count(0) == 1
    assert found["settings"] == {}


def test_a_race_is_shrunk_to_one_slow_link(caught):
    found = caught(f"{WRONG}:trusts_its_first_message", "--problem", "bfs-tree")["counterexample"]
    assert found["settings"]["delay"] == "1..3"
    assert len(found["settings"]["slow"].split(",")) == 2


def test_a_loss_by_chance_is_spelt_out(caught):
    report = caught(f"{WRONG}:tells_only_news", "--problem", "leader", "--loss", 0.1)
    assert report["counterexample"]["faults"] == {"cut_one_way": ["1,0@0"]}


def test_a_forced_tie_is_named_and_chance_forgives_it(caught, quick_check):
    call = [f"{WRONG}:tosses_once", "--problem", "mis"]
    assert "This seed forces a tie" in caught(*call)["failure"]["message"]
    assert quick_check(*call, "--may-fail", 0.05)["passed"]


def test_a_node_with_a_comma_in_its_label_can_crash(check, write):
    write("cities.csv", 'source,target\n"Paris, TX",Paris\nParis,Rome\nRome,"Paris, TX"\n')
    report = check("flood-set", "--graph", "cities.csv", "--seeds", 1, "--set", "f=1")
    assert report["passed"]
    assert "seeded crashes" in report["tried"]["faults"]


def test_the_summary_names_only_the_parameters_that_fit_a_graph(emu_cli):
    done = emu_cli("check", "phase-king", "--graph", "complete:n=2", "--seeds", 1)
    assert "parameters  f=0\n" in done.output
