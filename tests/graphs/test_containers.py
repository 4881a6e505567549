import gzip
import random
import zipfile

import pytest

from emu.engine.errors import InputError
from tests.graphs.packing import ods, tarred, xlsx, zipped
from tests.graphs.writers import outline

each_archive = pytest.mark.parametrize("pack", [zipped, tarred])
each_workbook = pytest.mark.parametrize("pack", [xlsx, ods])
PROSE = "The file has the games between the colleges,\nas they were played.\n"


@each_archive
@pytest.mark.parametrize(
    "files",
    [
        {
            "x/README.x": PROSE,
            "x/meta.x": "name: x",
            "x/ent.x": "a b",
            "x/out.x": "% sym\n1 2\n2 3",
        },
        {"readme.html": "<html>", "x.edges": "1 2\n2 3", "x.node_labels": "1 7\n2 7\n3 8"},
        {"x_edges.csv": "from,to\n1,2\n2,3", "x_target.csv": "id,target\n1,0\n2,1\n3,1"},
        {"about.txt": PROSE, "x.dot": "graph { 1 -- 2 -- 3 }", "__MACOSX/._x.dot": "\0"},
        {"x.txt.gz": gzip.compress(b"1 2\n2 3")},
        {"x.xlsx": xlsx({"one": [[1, 2], [2, 3]]})},
    ],
)
def test_the_one_graph_in_an_archive_is_read(load, pack, files):
    loaded = load(pack(files), "download")
    assert outline(loaded.graph) == "1-2 2-3"
    assert (loaded.name, len(loaded.notes)) == ("download", 1)
    assert "--index" not in loaded.notes[0]


@each_archive
def test_index_picks_among_several(load, pack):
    data = pack({"g10.txt": "1 2", "g9.txt": "0 1 1\n1 0 0\n1 0 0"})
    assert load(data).notes[0] == "read g9.txt, of 2 graphs; --index picks another: 1 is g10.txt"
    assert outline(load(data, index=1).graph) == "1-2"
    with pytest.raises(InputError, match="must be at most 1"):
        load(data, index=2)
    assert len(load(pack({"two.g6": "DQc\nBw"}), index=1).graph) == 3


def test_format_names_the_container_or_what_is_in_it(load):
    data = zipped({"g.txt": "4 2\n1 2 7\n2 3 8"})
    assert load(data, format="ZIP").format == "counted"
    assert load(data, format="edgelist").graph.has_edge(4, 2)
    with pytest.raises(InputError, match="is no tar file"):
        load(data, format="tar")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({"README": PROSE}), "holds no graph"),
        (zipped({}), "holds no graph"),
        (tarred({"g.txt": "1 2 3\n2 3 x"}), r"graph.txt/g.txt, line 2"),
        (zipped({"g.txt": "1 2"})[:-30], "cut off"),
        (tarred({"g.txt": "1 2\n" * 999}, "")[:2000], "cut off"),
        (zipped({"g.txt": "1 2"}, zipfile.ZIP_BZIP2), "Unpack it first"),
        (zipped({"g": zipped({"g.txt": "1 2"})}), "zip archive.*Unpack it"),
        (zipped({"xl/workbook.xml": "<"}), "is no workbook"),
        (xlsx({"empty": []}), "holds no graph"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refuses(load, data, message):
    with pytest.raises(InputError, match=message):
        load(data)


@each_archive
def test_a_damaged_archive_gives_a_graph_or_an_input_error(load, pack):
    rng, files = random.Random(0), {"a/g.txt": "1 2\n2 3\n" * 9}
    whole = pack(files) if pack is zipped else pack(files, "")[:1024]
    for _ in range(80):
        data = bytearray(whole)
        data[rng.randrange(len(data))] = rng.randrange(256)
        try:
            loaded = load(bytes(data))
        except InputError:
            continue
        assert len(loaded.graph) > 0


@each_workbook
@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            [["From", "To", "Weight"], ["Doe, J.", "007", 1.5], [7, "007", 2]],
            "7-007=2 007-Doe, J.=1.5",
        ),
        (
            [[], [None, "Roads"], [None, None, "a", "b"], [None, "a", 0, 4], [None, "b", 4, 0]],
            "a-b=4",
        ),
        ([["a", "b", "c"], ["b", "a"], ["c", "a"]], "a-b a-c"),
        ([["1 2"], ["2 3"]], "1-2 2-3"),
    ],
)
def test_a_sheet_is_read_as_the_same_table_in_csv(load, pack, rows, expected):
    assert outline(load(pack({"one": rows})).graph) == expected


@each_workbook
def test_the_sheet_with_the_edges_is_found(load, pack):
    nodes, edges = [["Id", "Label"], [1, "a"], [2, "b"]], [["Source", "Target"], [1, 2]]
    loaded = load(pack({"About": [["Week 3"]], "People": nodes, "Ties": edges}))
    assert (outline(loaded.graph), loaded.format) == ("1-2", pack.__name__)
    assert loaded.notes == ("read the sheet Ties",)
    assert load(pack({"Ties": edges})).notes == ()
    assert outline(load(pack({"A": edges, "B": [[5, 6]]}), index=1).graph) == "5-6"
