"""Past a limit the refusal is quick and small, which a child process under hard caps shows."""

import gzip
import json
import os
import subprocess
import sys
import tarfile

import pytest

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder
from emu.graphs.read import unpacking
from tests.graphs.packing import ods, xlsx, zipped
from tests.graphs.writers import SAMPLE, WRITERS, written

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (500 << 20, 500 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from emu.engine.errors import InputError
from emu.graphs import ReadOptions, load_graph

def refusal(source):
    try:
        load_graph(source, ReadOptions(max_bytes=10**7) if "small" in source else ReadOptions())
    except InputError as error:
        return str(error)
    except MemoryError:
        return "MemoryError"

print(json.dumps({source: refusal(source) for source in sys.argv[1:]}))
"""
ENTITIES = "".join(f'<!ENTITY e{i} "{f"&e{i - 1};" * 10}">' for i in range(1, 12))
ALIASES = "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 60))
MERGES = ALIASES.replace("[", "{<<: [").replace("]", "]}")
GROUP = "{" + " ".join(map(str, range(5000))) + "}"
MEGABYTE = gzip.compress(b"1 2\n" * 250_000)
FAR_CELL = '<row><c r="A1"><v>1</v></c><c r="{}"><v>2</v></c></row>'
REPEATED = (
    '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value="1"'
    ' table:number-columns-repeated="90" office:value-type="float"/></table:table-row>'
)


def tar_of_megabytes(count):
    entry = tarfile.TarInfo("edges.txt")
    entry.size = count * 10**6
    return gzip.compress(entry.tobuf()) + MEGABYTE * count + gzip.compress(bytes(2048))


def zip_that_declares(size):
    data = bytearray(zipped({"edges.txt": b"1 2\n" * 250_000}))
    at = data.rindex(b"PK\x01\x02") + 24
    data[at : at + 4] = size.to_bytes(4, "little")
    return bytes(data)


HUGE = {
    "edges.tar.gz": (tar_of_megabytes(450), "--max-edges"),
    "declared.zip": (zip_that_declares(10**9), "--max-bytes"),
    "understated.zip": (zip_that_declares(99), "damaged"),
    "corner.xlsx": (xlsx({"far": FAR_CELL.format("XFD1048576")}), "--max-bytes"),
    "small-limit.xlsx": (xlsx({"far": FAR_CELL.format("BZ1000000")}), "--max-bytes"),
    "small-limit.ods": (ods({"full": REPEATED}), "--max-bytes"),
    "beyond-the-cap.ods": (ods({"full": REPEATED}), "MemoryError"),
    "declared.col.gz": (gzip.compress(b"p edge 99999999999 1\n") + MEGABYTE * 450, "--max-nodes"),
    "complete:n=1000000": (None, "--max-edges"),
    "nodes.col": ("p edge 99999999999 1\ne 1 2", "--max-nodes"),
    "nodes.graph": ("99999999999 1\n2\n1", "--max-nodes"),
    "nodes.mtx": ("%%MatrixMarket matrix coordinate\n2 99999999999 1\n1 2", "--max-nodes"),
    "nodes.net": ("*Vertices 99999999999", "--max-nodes"),
    "nodes.s6": (":~~~~~~~~", "--max-nodes"),
    "product.dot": (f"graph {{ {GROUP} -- {GROUP} }}", "--max-edges"),
    "edges.gz": (MEGABYTE * 450, "--max-edges"),
    "comments.gz": (gzip.compress(b"# .\n" * 250_000) * 4000, "--max-bytes"),
    "entities.graphml": (
        f'<!DOCTYPE graphml [<!ENTITY e0 "ha">{ENTITIES}]><graphml>&e11;</graphml>',
        "entity 'e0' is refused",
    ),
    "one-line.zip": (zipped({"edges.txt": b"1 " * 10**7}), "has a line of megabytes"),
    "aliases.yaml": (f"a0: &a0 [x, y]\n{ALIASES}", "aliases expand"),
    "merges.yaml": (f"a0: &a0 {{x: y}}\n{MERGES}", "aliases expand"),
    "deep.yaml": ("- " * 100_000, "--max-depth"),
    "deep.gml": ("graph [ " + "a [ " * 100_000, "--max-depth"),
    "deep.dot": ("graph " + "{" * 100_000, "--max-depth"),
    "deep.json": ("[" * 100_000, "--max-depth"),
    "deep.gexf": ("<gexf>" + "<a>" * 100_000, "--max-depth"),
    "quotes.json": ('{"' + '\\"' * 200_000, "cut off"),
    "quotes.dot": ('graph { "' + '\\"' * 200_000, "cut off"),
    "spaces.gml": ("graph [ a" + " " * 400_000, "expected a key and a value"),
}


@pytest.mark.exhaustive
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on memory")
def test_refusals_fit_under_caps_on_memory_and_time(tmp_path):
    for name, (content, _) in HUGE.items():
        if content:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    child = subprocess.run(
        [sys.executable, "-c", CAPPED, *HUGE],
        cwd=tmp_path,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
    )
    assert child.returncode == 0, child.stderr
    refusals = json.loads(child.stdout)
    for name, (_, message) in HUGE.items():
        assert message in refusals[name], name


@pytest.mark.parametrize("format", WRITERS)
def test_the_limits_hold_in_every_format(load, format):
    text = written(SAMPLE, format)
    assert len(load(text, max_nodes=6, max_edges=10).graph) == 6
    with pytest.raises(InputError, match="limit of 5 nodes"):
        load(text, max_nodes=5)
    with pytest.raises(InputError, match="limit of 4 edges"):
        load(text, max_edges=4)


@pytest.mark.parametrize(
    ("head", "line"),
    [
        ("from to", "a b"),
        ("from,to", "1,2"),
        ("p edge 2 1", "e 1 2"),
        ("%%MatrixMarket matrix coordinate pattern general|2 2 1", "1 2"),
    ],
)
def test_too_many_lines_are_refused_from_the_head_alone(load, monkeypatch, head, line):
    text = head + f"|{line}" * 20_000
    assert len(load(text + "|% more" * 99, max_edges=20_000).graph) == 2
    added = []
    add_edge = GraphBuilder.add_edge
    monkeypatch.setattr(GraphBuilder, "add_edge", lambda *args: added.append(add_edge(*args)))
    monkeypatch.setattr(unpacking, "_HEAD", 1000)
    with pytest.raises(InputError, match="--max-edges"):
        load(text, max_edges=19_000)
    assert len(added) < 1000


def test_the_depth_can_be_raised(load):
    assert len(load("graph [ node [ id 1 " + "a [ " * 5000 + "]" * 5002, max_depth=5002).graph) == 1
    with pytest.raises(InputError, match="nested too deeply"):
        load("graph " + "{" * 5000, max_depth=10_000)
