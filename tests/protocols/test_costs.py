"""What the paper's protocols, and those built on them, say of a run before it starts."""

import pytest

import emu
from emu.jobs.job import Job
from emu.jobs.scenario import Scenario
from emu.support.isolation import memory


@pytest.fixture(autouse=True)
def _a_laptop(monkeypatch):
    monkeypatch.setattr(memory, "room", lambda: 16e9)


def warnings_before(protocol, graph, **settings):
    return " ".join(Job.prepare(Scenario(protocol, graph, force=True, **settings)).warnings)


@pytest.mark.parametrize(
    ("protocol", "graph", "settings", "advice"),
    [
        ("det-mis", "ring:n=6000", {"model": "congest"}, "det-luby"),
        ("det-mis", "ring:n=300", {"model": "congest", "delay": "1..10"}, "det-luby"),
        ("boruvka-mst", "ring:n=900", {"delay": "1..10", "ids": "shuffled"}, "ghs-mst"),
        ("det-luby", "complete:n=300", {"params": {"search": "bits"}}, "search=auto"),
        ("det-coloring-bitwise", "complete:n=250", {"params": {"search": "bits"}}, "search=auto"),
        ("det-mis-bounded", "complete:n=200", {}, "det-luby"),
        ("det-mis-bounded", "ring:n=4096", {"params": {"block": "paper"}}, "det-luby"),
        ("det-coloring", "star:n=200", {}, "det-coloring-bitwise"),
        ("det-spanner", "ring:n=20000", {"params": {"search": "exact"}}, "search=shortlist"),
        ("lenzen-routing", "ring:n=2000", {}, "load=all-to-one"),
    ],
)
def test_a_long_run_is_announced(protocol, graph, settings, advice):
    assert f"Try {advice}" in warnings_before(protocol, graph, **settings)
    assert not warnings_before(protocol, "ring:n=20", **settings)


@pytest.mark.parametrize(
    ("protocol", "graph", "params"),
    [
        ("det-mis-bounded", "regular:n=4096,d=8", {}),
        ("det-coloring", "regular:n=1024,d=8", {}),
        ("det-spanner", "ring:n=20000", {"k": 3}),
        ("lenzen-routing", "ring:n=20000", {"load": "all-to-one"}),
    ],
)
def test_a_run_within_reach_is_not(protocol, graph, params):
    assert not warnings_before(protocol, graph, params=params)


@pytest.mark.parametrize(
    ("protocol", "graph", "params"),
    [
        ("lenzen-routing", "ring:n=9000", {}),
        ("det-coloring", "star:n=2000", {}),
        ("det-mis-bounded", "star:n=20000", {}),
        ("det-spanner", "ring:n=9000", {"search": "exact", "block": "paper"}),
    ],
)
def test_a_run_that_cannot_fit_is_refused(protocol, graph, params):
    with pytest.raises(emu.InputError, match=r"would need about .* Try .* --force"):
        emu.run(protocol, graph, params=params)


def test_a_synchroniser_is_charged_to_every_protocol():
    async def undeclared(node):
        pass

    phase_king = {"graph": "complete:n=160", "params": {"f": 53}}
    assert not warnings_before("phase-king", **phase_king)
    assert "will take roughly" in warnings_before("phase-king", **phase_king, delay="1..10")
    in_a_clique = {"model": "clique", "delay": "1..10"}
    assert "will take roughly" in warnings_before(undeclared, "ring:n=500", **in_a_clique)
    assert not warnings_before(undeclared, "ring:n=50", **in_a_clique)
