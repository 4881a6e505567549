"""The audit in each setting of the model: it passes what is honest, and catches what is not."""

import pytest

from emu.audit import AuditError
from emu.jobs.scenario import Scenario
from tests.helpers import audit, same_on_both_paths

IN_ROUNDS = """
    seen = []

    async def solve(node, cheat: bool = False):
        seen.append(1)
        heard = [node.rng.getrandbits(8), len(node.neighbors)]
        for _ in range(3):
            for to in node.neighbors:
                node.send(to, (to, len(heard)))
            await node.sync()
            heard += node.inbox.items()
        return heard, cheat and len(seen)
    """
ASYNCHRONOUS = """
    import emu
    seen = []

    @emu.protocol(asynchronous=True)
    async def solve(node, cheat: bool = False):
        seen.append(1)
        node.broadcast(2)
        heard = []
        while True:
            node.decide((tuple(heard), cheat and len(seen)))
            sender, hops = await node.receive()
            heard.append(sender)
            if hops:
                node.broadcast(hops - 1)
    """
PEEKING_SYNCHRONIZER = """
    from protocols.synchronizers.alpha import alpha
    started = []

    async def peeking(node, guest):
        started.append(1)
        await alpha(node, guest)
        node.broadcast(len(started))
    """

NAMINGS = [
    *({"ids": ids} for ids in ("shuffled", "sparse", "labels", "none")),
    {"ids": {0: 9, 1: 7, 2: 5, 3: 3}},
    {"ids": "none", "ports": "symmetric"},
    {"ids": "sparse", "hide": "n"},
]
FAULTS = [
    {"loss": 0.3},
    {"crash": "1@1:0"},
    {"cut_one_way": "1,0@0..4"},
    {"replace": "1,0@0=0"},
    {"byzantine": "0"},
    {"byzantine": "0=liar.py"},
]
DELAYS = [{"delay": "1..10"}, {"slow": "0,1"}, {"delay": 2, "ids": "none", "hide": "n"}]


@pytest.fixture(autouse=True)
def in_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@same_on_both_paths
@pytest.mark.parametrize(
    ("code", "settings"),
    [
        *((IN_ROUNDS, settings) for settings in NAMINGS + FAULTS + DELAYS),
        (IN_ROUNDS, {"delay": "1..3", "byzantine": "0"}),
        *((ASYNCHRONOUS, settings) for settings in NAMINGS[1:4:2] + FAULTS + DELAYS),
    ],
    ids=lambda x: {IN_ROUNDS: "rounds", ASYNCHRONOUS: "ticks"}[x] if isinstance(x, str) else str(x),
)
def test_only_the_cheat_is_caught(write, code, settings):
    write("liar.py", code.replace("cheat and len", "len"))  # a traitor is not audited
    scenario = Scenario(write("solve.py", code), "ring:n=4").overridden(**settings)
    assert any(audit(scenario).outputs.values())
    with pytest.raises(AuditError, match="replayed alone") as caught:
        audit(scenario.overridden(params={"cheat": True}))
    assert caught.value.node in ({1, 2, 3} if "byzantine" in settings else {0, 1, 2, 3})


def test_a_synchroniser_is_audited_with_its_guest(write):
    host = str(write("peeking.py", PEEKING_SYNCHRONIZER))
    with pytest.raises(AuditError, match=r"node 0, tick \d+ .* 1 to ids .* 4 to ids"):
        audit(Scenario(write("solve.py", IN_ROUNDS), "ring:n=4", synchronizer=host))
