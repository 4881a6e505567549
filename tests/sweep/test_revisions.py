"""A sweep keeps the rows of a shipped protocol and says when its revision has been raised."""

import hashlib
import json
import shutil
import tomllib
from importlib import metadata
from pathlib import Path

import networkx as nx
import pytest

import emu
import protocols
from emu.batch.pool import Pool
from tests.helpers import same_on_both_paths

pytestmark = same_on_both_paths

HERE = Path(__file__).parent
RELEASED = HERE / "release-0.2.0"
PINS = HERE / "pinned_results.toml"
REVISIONS = tomllib.loads(Path(protocols.__file__).with_name("revisions.toml").read_text())
PROTOCOLS, SYNCHRONIZERS = (
    sorted(
        entry.name for entry in metadata.distribution("congest-emu").entry_points.select(group=g)
    )
    for g in ("emu.protocols", "emu.synchronizers")
)
COSTS = ("rounds", "messages", "bits", "max_message_bits", "ticks")


def results_digest(name):
    """Hash a protocol's outputs and costs on those of a few graphs that it accepts."""
    protocol, options = name, {}
    if name in SYNCHRONIZERS:
        protocol, options = "bfs", {"synchronizer": name, "delay": "1..5"}
    results = []
    graphs = (nx.karate_club_graph(), "ring:n=7", "path:n=6", "complete:n=5")
    for graph in ["path:n=2"] if name == "alternating-bit" else graphs:
        try:
            document = emu.run(protocol, graph, seed=1, **options).to_json()
        except emu.InputError:
            continue
        results.append([document.get(key) for key in ("outputs", *COSTS)])
    assert results, f"{name} accepts none of these graphs."
    return hashlib.sha256(json.dumps(results, sort_keys=True).encode()).hexdigest()[:12]


@pytest.mark.parametrize("name", [*PROTOCOLS, *SYNCHRONIZERS])
def test_results_change_only_with_the_revision(name):
    key, digest = f"{name}@{REVISIONS.get(name, 1)}", results_digest(name)
    pinned = tomllib.loads(PINS.read_text())
    assert key in pinned, f'Add this line to {PINS.name}: "{key}" = "{digest}"'
    assert pinned[key] == digest, (
        f"The results of {name} have changed. If that is meant, raise its number in "
        "protocols/revisions.toml, so that sweeps say so."
    )


def test_each_revision_belongs_to_a_shipped_protocol():
    assert set(REVISIONS) <= {*PROTOCOLS, *SYNCHRONIZERS}


def test_a_sweep_of_the_last_release_resumes_without_running_anything(sweep, tmp_path, table):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    old = table(RELEASED / "out/results.csv")
    revised = [row for row in old if REVISIONS.keys() & {row["protocol"], row["synchronizer"]}]
    printed = sweep("shipped.toml").output
    assert f"{len(old)} runs ({len(old)} done before)" in printed
    assert f"Keeping {len(revised)} rows from another revision" in printed
    assert all(row.items() <= new.items() for row, new in zip(old, table(), strict=True))


@pytest.mark.exhaustive
def test_installed_code_is_keyed_by_its_source_or_else_its_revision(sweep, write, monkeypatch):
    write("site/own-1.dist-info/METADATA", "Name: own\nVersion: 1")
    write("site/own-1.dist-info/entry_points.txt", "[emu.protocols]\nidle = own:idle")
    monkeypatch.syspath_prepend("site")
    monkeypatch.setattr("emu.cli.sweep.Pool", Pool)  # only a new worker has that path
    file = write("s.toml", 'protocol = "idle"\ngraph = "path:n=2"')

    def after_editing(name, text):
        write(f"site/own/{name}", text)
        return sweep(file).output

    after_editing("__init__.py", "async def idle(node): pass")
    assert "Running 1 row again" in after_editing("__init__.py", "async def idle(node): return")
    after_editing("revisions.toml", "")
    kept = after_editing("__init__.py", "async def idle(node): return None")
    assert "(1 done before)" in kept
    assert "Keeping 1 row whose installed code has changed" in kept
    assert "Keeping 1 row from another revision" in after_editing("revisions.toml", "idle = 2")
    assert "done before" not in sweep(file, "--refresh").output
    assert "Keeping" not in sweep(file).output
