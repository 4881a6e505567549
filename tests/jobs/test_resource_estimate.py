import json

import pytest

import emu

GIGABYTE = 10**9


@pytest.fixture(autouse=True)
def small_machine(monkeypatch):
    monkeypatch.setattr("emu.support.isolation.memory.room", lambda: 4 * GIGABYTE)


def declaring(**appetite):
    @emu.protocol(**appetite, instead="luby-mis")
    async def glutton(node, k: int = 2):
        return "ran"

    return glutton


def test_a_run_that_cannot_fit_is_refused_with_a_way_out():
    glutton = declaring(memory="1000000 * n^k")
    assert emu.run(glutton, "ring:n=60").outputs[0] == "ran"
    for call in ({"graph": "ring:n=70"}, {"graph": "ring:n=60", "params": {"k": 9999}}):
        with pytest.raises(emu.InputError, match=r"would need.*room for 4.*luby-mis.*--force"):
            emu.run(glutton, **call)


def test_force_turns_the_refusal_into_a_warning():
    with pytest.warns(RuntimeWarning, match="would need about 4.9 GB"):
        assert emu.run(declaring(memory="10^6 * n^2"), "ring:n=70", force=True).outputs[0] == "ran"


def test_an_estimate_can_read_each_measure():
    seen = {}

    def seconds(given):
        seen.update(given)
        return 0

    emu.run(declaring(seconds=seconds), "star:n=5")
    assert seen == {
        "n": 5, "m": 4, "degree": 4, "wedges": 20, "diameter": 2, "k": 2, "model": "congest",
        "ids": "sorted", "synchronized": 0,
    }  # fmt: skip


def test_a_long_run_says_so_first_and_beside_the_json(emu_cli, write):
    write(
        "slow.py",
        """
        import emu

        @emu.protocol(seconds="10 * m", instead="luby-mis")
        async def slow(node):
            return 0
        """,
    )
    done = emu_cli("run", "slow.py", "--graph", "ring:n=60", "--json")
    assert "roughly 10 minutes on this graph. Try luby-mis instead." in done.stderr
    assert json.loads(done.stdout)["nodes"] == 60
    assert "roughly 60 seconds" in emu_cli("run", "slow.py", "--graph", "ring:n=6").stderr
    assert not emu_cli("run", "slow.py", "--graph", "ring:n=5").stderr


@pytest.mark.parametrize("estimate", ["n * size", "n +", lambda given: given["size"]])
def test_an_estimate_without_a_value_is_named(estimate):
    with pytest.raises(emu.InputError, match=r"size|n \+"):
        emu.run(declaring(memory=estimate), "ring:n=6")
