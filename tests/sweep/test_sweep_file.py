import pytest

from emu.engine.errors import InputError
from emu.jobs.catalog import protocol_names, scenario_files, sweep_files
from emu.sweep.plan import plan
from emu.sweep.sweep_file import find_sweep, read_sweep
from tests.helpers import same_on_both_paths

pytestmark = same_on_both_paths


@pytest.fixture
def settings(write, pool):
    return lambda text: [run.settings for run in plan(read_sweep(write("s.toml", text)), pool)]


def test_the_seed_changes_fastest_whatever_the_order_of_the_lines(settings):
    rows = settings('seed = "1..2"\ngraph = "ring:n={4, 8..9}"\nprotocol = "luby-mis"')
    expected = [(f"ring:n={n}", seed) for n in (4, 8, 9) for seed in (1, 2)]
    assert [(row["graph"], row["seed"]) for row in rows] == expected


def test_grids_inherit_and_a_run_named_twice_is_one_row(settings):
    rows = settings("""
        protocol = "baswana-sen"
        [[grid]]
        params = { k = [2, 3] }
        [[grid]]
        model = ["congest", "clique"]
        """)
    assert [(row["model"], row["params.k"]) for row in rows] == [
        ("congest", 2),
        ("congest", 3),
        ("clique", 2),
    ]


def test_a_list_of_faults_is_one_value_and_a_list_of_lists_varies(settings):
    rows = settings("""
        protocol = "luby-mis"
        faults = { loss = [0, 0.5], crash = ["1@1", "2@2"], cut = [[], ["0,1"]] }
        """)
    assert [(row["faults.loss"], row["faults.cut"]) for row in rows] == [
        (loss, cut) for loss in (0, 0.5) for cut in ([], ["0,1"])
    ]
    assert all(row["faults.crash"] == ["1@1", "2@2"] for row in rows)


def test_a_star_finds_files_beside_the_sweep(settings, write):
    for name in ("b.txt", "a.txt", "c.csv"):
        write(f"data [1]/{name}", "1 2\n")
    rows = settings('protocol = "luby-mis"\ngraph = "data [1]/*.txt"')
    assert [row["graph"] for row in rows] == ["data [1]/a.txt", "data [1]/b.txt"]


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ("seeds = [1, 2]", "Did you mean 'seed'"),
        ("version = 2", "format version 2"),
        ("seed = []", "empty list"),
        ('seed = "5..1"', "ends before it begins"),
        ('seed = "0..99999999999"', "the most is 200,000"),
        ('graph = "grid:rows={1..999},cols={1..999}"', "the most is 200,000"),
        ('graph = ["ring:n=4", "rign:n=4"]', "Did you mean 'ring'"),
        ('graph = "ring:n={4,x}"', "n must be a whole number"),
        ('graph = "gone.txt"', "gone.txt"),
        ('graph = "*.gml"', "no file matches"),
        ('model = ["clique", "clqiue"]', "Did you mean 'clique'"),
        ("params = { kk = [2] }", "Did you mean 'k'"),
        ('params = { k = [2, "three"] }', "has to be a whole number"),
        ('problem = "spaner"', "Did you mean 'spanner'"),
        ("faults = { loss = [0.5, 5] }", "loss is a probability"),
        ('[[grid]]\nprotocol = "det-mys"', "Did you mean 'det-mis'"),
        ('measure = ["awake", "congestoin"]', "Did you mean 'congestion'"),
        ('measure = "awake"\n[[plot]]\ny = "awak / n"', "Did you mean 'awake'"),
        ('[[plot]]\ngroup = "protcol"', "Did you mean 'protocol'"),
        ("[[plot]]\ngroup = 3", "a list of columns"),
        ("grid = 3", r"\[\[grid\]\]"),
        ('[[plot]]\ny = "ronuds"', "Did you mean 'rounds'"),
        ('[[plot]]\nbound = "k * lg2(n)"', "Did you mean 'log2'"),
        ('[[plot]]\nbound = "sqrt(n, n)"', "is not a formula"),
        ('[[plot]]\nbound = "n.__class__"', "is not a formula"),
        ('[[plot]]\nbound = { baswana = "n" }', "Did you mean 'baswana-sen'"),
        ("[[plot]]\nwhere = { degre = 3 }", "Did you mean 'degree'"),
        ('[[plot]]\nname = "../up"', "cannot name a plot"),
        ("[[plot]]\n[[plot]]", "two plots are called rounds-by-n"),
    ],
)
def test_a_slip_is_refused_before_anything_runs(settings, lines, complaint):
    with pytest.raises(InputError, match=f"s.toml: .*{complaint}"):
        settings(f'protocol = "baswana-sen"\n{lines}')


@pytest.mark.parametrize("name", sweep_files())
def test_shipped_sweeps_are_sound_and_have_names_of_their_own(name, pool):
    sweep = find_sweep(name)
    assert sweep.description
    assert sweep.plots
    assert any(plot.bound for plot in sweep.plots) or not name.startswith("theorem")
    assert len(plan(sweep, pool)) > 10
    assert name not in (*protocol_names(), *scenario_files())


def test_each_command_points_to_the_other(emu_cli, write):
    write("s.toml", 'protocol = "det-mis"\nseed = [1, 2]')
    assert "emu sweep s.toml --out" in emu_cli("run", "s.toml").output
    assert "emu sweep theorem-1.2 --out" in emu_cli("run", "theorem-1.2").output
    assert "emu run mis-karate" in emu_cli("sweep", "mis-karate", "--out", "out").output
    assert "theorem-1.5" in emu_cli("list").output
    assert "emu sweep theorem-1.5" in emu_cli("list", "theorem-1.5").output
