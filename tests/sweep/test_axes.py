"""Each setting of a run, as an axis of a sweep."""

import json

import pytest

import emu

GRAPH = "ring:n=5"

# Its costs tell one setting from another: they follow from the addresses and the mail.
PROBE = """
    async def probe(node):
        heard = 0
        for _ in range(3):
            node.send(min(node.neighbors), bytes((sum(node.neighbors) + heard) % 7))
            await node.sync()
            heard += sum(len(mail) + sender for sender, mail in node.inbox.items())
    """
LIAR = "async def liar(node):\n    node.broadcast(bytes(3))"
CHATTY = """
    from protocols.synchronizers.alpha import alpha

    async def chatty(node, guest):
        return await alpha(node, guest)
    """

AXES = {
    'ids = ["sorted", "shuffled", "sparse", "labels", "none", { 0=9, 1=7, 2=5, 3=3, 4=1 }]': [
        *({"ids": ids} for ids in ("sorted", "shuffled", "sparse", "labels", "none")),
        {"ids": {0: 9, 1: 7, 2: 5, 3: 3, 4: 1}},
    ],
    'ids = "none"\nports = ["seeded", "symmetric", { 0 = [4, 1] }]': [
        {"ids": "none", "ports": ports} for ports in ("seeded", "symmetric", {0: [4, 1]})
    ],
    'hide = [false, "n"]': [{}, {"hide": "n"}],
    'delay = [false, 3, "1..10"]': [{}, {"delay": 3}, {"delay": "1..10"}],
    'delay = { default = 2, "0,1" = [1, 30] }': [
        {"delay": {"default": 2, "0,1": ticks}} for ticks in (1, 30)
    ],
    'hide = [["rng"], ["n", "rng"]]': [{"hide": "rng"}, {"hide": ["n", "rng"]}],
    'slow = [2, "0,1"]': [{"slow": 2}, {"slow": "0,1"}],
    'synchronizer = ["alpha", "chatty.py"]': [{"synchronizer": s} for s in ("alpha", "chatty.py")],
    'crash = [[], ["1@1:0"], ["1@1:0", "3@0"]]': [
        {"crash": crash} for crash in ([], ["1@1:0"], ["1@1:0", "3@0"])
    ],
    """replace = [["1,0@0=b'x'"], ["1,0@0=b'xxx'"]]""": [
        {"replace": f"1,0@0=b'{forged}'"} for forged in ("x", "xxx")
    ],
    'delay = 1\ncut_one_way = [["1,0@0#9"], ["1,0@999"]]': [
        {"delay": 1, "cut_one_way": cut} for cut in ("1,0@0#9", "1,0@999")
    ],
    'byzantine = [["1"], ["1=liar.py"]]': [{"byzantine": "1"}, {"byzantine": "1=liar.py"}],
    "max_messages = [15, 99]\nmax_bits = 9999": [{"max_messages": most} for most in (15, 99)],
    'needs = [["connected"], ["connected", "root"]]': [{}, {}],
}


@pytest.fixture
def files(write):
    for name, text in {"probe.py": PROBE, "liar.py": LIAR, "chatty.py": CHATTY}.items():
        write(name, text)
    return lambda text: write("s.toml", f'protocol = "probe.py"\ngraph = "{GRAPH}"\n{text}')


def test_rows_say_what_single_runs_say_in_each_setting(files, sweep, table):
    file = files("".join(f"[[grid]]\nseed = {seed}\n{axis}\n" for seed, axis in enumerate(AXES)))
    runs = [{"seed": seed, **run} for seed, runs in enumerate(AXES.values()) for run in runs]
    assert f"{len(runs)} runs: {len(runs)} unchecked" in sweep(file).output
    for row, settings in zip(table(), runs, strict=True):
        result = emu.run("probe.py", GRAPH, **settings)
        for cost in ("rounds", "messages", "bits", "lost_messages", "ticks"):
            value = getattr(result, cost)
            assert row[cost] == ("" if value is None else str(value)), settings
    assert f"({len(runs)} done before)" in sweep(file).output


def test_a_liar_or_a_synchroniser_that_changes_is_run_again(files, sweep, write):
    file = files('grid = [{ byzantine = "1=liar.py" }, { synchronizer = "chatty.py" }, {}]')
    sweep(file)
    write("liar.py", f"{LIAR}\n")
    write("chatty.py", f"{CHATTY}\n    # edited")
    assert "3 runs (1 done before)" in sweep(file).output


def test_a_setting_that_a_protocol_cannot_take_is_a_row(sweep, write, table):
    write("size.py", "async def size(node): return node.n")
    text = """
        [[grid]]
        protocol = "flood-max"
        ids = ["sorted", "none"]
        [[grid]]
        protocol = "size.py"
        hide = [false, "n"]
        """
    sweep(write("s.toml", text))
    assert [row["status"] for row in table()] == ["valid", "refused", "unchecked", "failed"]


@pytest.mark.parametrize(
    ("axis", "complaint"),
    [
        ('delay = [3, "1...10"]', "a delay is SHORTEST..LONGEST"),
        ('ids = "none"\nports = ["seeded", "symetric"]', "Did you mean 'symmetric'"),
        ('synchronizer = ["alpha", "alfa"]', "Did you mean 'alpha'"),
    ],
)
def test_a_misspelt_setting_is_refused_before_anything_runs(files, sweep, axis, complaint):
    done = sweep(files(axis))
    assert (done.exit_code, complaint in done.output) == (2, True), done.output


def test_unruly_links_and_schedules_are_axes_too(sweep, write, table):
    axes = {
        "duplicate": [0, 1],
        "reorder": [False, True],
        "schedule": [["deliver 0,2#1"], ["lose 0,1#1"]],
    }
    grids = "".join(f"[[grid]]\n{key} = {json.dumps(values)}\n" for key, values in axes.items())
    graph = "complete:n=6,weights=1..99"
    shared = f'protocol = "async-bellman-ford"\ngraph = "{graph}"\nmeasure = "awake"\n'
    sweep(write("s.toml", shared + grids))
    runs = [{key: value} for key, values in axes.items() for value in values]
    for row, setting in zip(table(), runs, strict=True):
        result = emu.run("async-bellman-ford", graph, measure="awake", **setting)
        figures = [result.ticks, result.lost_messages, result.measures["awake"]]
        assert [int(row[x]) for x in ("ticks", "lost_messages", "measures.awake")] == figures
    assert [row["reorder"] for row in table()] == ["", "", "false", "true", "", ""]
