"""DIMACS, PACE, METIS, Matrix Market, Pajek and graph6."""

import pytest

from emu.engine.errors import InputError
from tests.graphs.writers import outline

MTX = "%%MatrixMarket matrix "
PROJECT = (
    "*Network a|*Vertices 2|*Edges|1 2|*Partition sides|*Vertices 2|1|2|"
    "*Network b|*Vertices 3|*Arcs|2 3|*Vector v|*Vertices 3|0.5|1|2"
)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("p edge 5 2|e 1 2|e 2 3", "1-2 2-3 4 5"),
        ("c|c" + " x|c" * 100 + "|P COL 3 1|n 3 7|c halfway|E\t1\t2", "1-2 3"),
        ("p edge 2 0", "1 2"),
        ("p sp 3 2|a 1 2 7|a 2 3 -1.5", "1-2=7 2-3=-1.5"),
        ("p max 2 1|n 1 s|n 2 t|a 1 2 9", "1-2=9"),
        ("p min 2 1|a 1 2 0 9 4", "1-2=4"),
        *((f"p {kind} 3 1|c note|1 2", "1-2 3") for kind in ("tw", "td", "tdp", "ds")),
        ("p ocr 2 2 1|1 3", "1-3 2 4"),
        ("p ocr 1 2 1 1|1|3|2|1 3", "1-3 2"),
        ("*Vertices 2|*Edges|1 2 % a remark", "1-2"),
        ("4 4|2 4|1 3|2 4|1 3", "1-2 1-4 2-3 3-4"),
        ("% note|4 1||% note|3|2||", "2-3 1 4"),
        ("3 1 1|2 7|1 7||", "1-2=7 3"),
        ("3 1 10|5 2|6 1|7", "1-2 3"),
        ("3 1 011 2|5 5 2 9|6 6 1 9|7 7", "1-2=9 3"),
        ("3 1 100|5 2|6 1|7", "1-2 3"),
        ("2 1 111|5 5 2 9|6 6 1 9", "1-2=9"),
        ("%MatrixMarket matrix coordinate pattern symmetric|3 3 2|2 1|3 2", "1-2 2-3"),
        (MTX + "coordinate real general|%|| 3 3 2|1 2 .5D+01|3 1 0", "1-2=5 1-3=0"),
        (MTX + "array real general|2 2|0|7|0|0", "1-2=7"),
        (MTX + "array integer symmetric|3 3|0|4|0|0|5|0", "1-2=4 2-3=5"),
        (MTX + "array real skew-symmetric|3 3|0|4|5", "1-3=4 2-3=5"),
        ("*Vertices 4|*Arcs|1 2|*Arcs|2 3", "1-2 2-3 4"),
        ("*Vertices 4|*Edgeslist|1 2 3 4", "1-2 1-3 1-4"),
        ('% x|*NETWORK n|*vertices 3|1 "a"|2 "a"|*Arcs :1 "r"|1 2 3 c Red|*Edges', "1-2=3 3"),
        ('*Vertices 3|*Edges|1 2 c Red l "x y"|2: 2 3 [1-4]', "1-2 2-3"),
        ('*Vertices 2|1 "a b"|2 c|*Edges|"a b" c', "1-2"),
        ("*Vertices 3|*Matrix|0 2 0|0 0|-1|0 0 0", "1-2=2 2-3=-1"),
        ("*Vertices 3 1|*Matrix|0 4", "1-3=4 2"),
        ("DQc", "0-2 0-4 1-3 3-4"),
        (">>graph6<<|DQc", "0-2 0-4 1-3 3-4"),
        (":Fa@x^", "0-1 0-2 1-2 5-6 3 4"),
        ("&DI?AO?", "0-2 0-4 1-3 3-4"),
    ],
)
def test_reads_without_a_remark(load, content, expected):
    loaded = load(content)
    assert outline(loaded.graph) == expected
    assert set(loaded.notes) <= {"dropped the direction of arcs that have no reverse"}


@pytest.mark.parametrize(
    ("content", "name", "expected", "note"),
    [
        ("p edge 3 1|e 0 1", "", "0-1 2", "numbered from 0"),
        ("p edge 3 2|e 10 20|e 20 30", "", "10-20 20-30", "there is a node 10; read 3 nodes"),
        ("p edge 3 1|e 1 7", "", "1-7 2 3", "there is a node 7; read 4 nodes"),
        ("p edge 2 99999999999|e 1 2", "", "1-2", "says 99,999,999,999 edges"),
        ("e 1 2", "", "1-2", "no `p` line"),
        ("3 5|2|1||", "", "1-2 3", "says 5 edges, but the file lists 1"),
        ("2 2|2|1 3|2", ".graph", "1-2 2-3", "there is a node 3"),
        ("3 1|2|1 3||", ".graph", "1-2 2-3", "at one end only"),
        ("2 1 1|2 5|1 4", "", "1-2=4", "kept the lighter weight"),
        ("1 2|2 3", ".graph", "1-2 2-3", "pass --format metis"),
        (MTX + "coordinate pattern general|2 3 1|1 1", "", "L1-R1 L2 R2 R3", "bipartite"),
        (MTX + "coordinate complex hermitian|2 2 1|2 1 1 -1", "", "1-2", "ignored the values"),
        (PROJECT, "", "1-2", "read the first of 2 graphs"),
        ("A_|Bg", "", "0-1", "read the first of 2 graphs; --index 0 to 1"),
    ],
)
def test_reads_and_says_what_is_odd(load, content, name, expected, note):
    loaded = load(content, f"graph{name}")
    assert outline(loaded.graph) == expected
    assert note in " ".join(loaded.notes)


@pytest.mark.parametrize(
    ("content", "name", "options", "expected"),
    [
        (PROJECT, "", {"index": 1}, "2-3 1"),
        ("A_|Bg", "", {"index": 1}, "0-1 1-2"),
        ("p sp 2 1|a 1 2 NaN", "", {"weight": "none"}, "1-2"),
        ("4 1|2|1", ".GRAPH", {}, "1-2 3 4"),
        ("2 0|||", ".graph", {}, "1 2"),
        ("3 3 1|2 1", ".MTX", {}, "1-2 3"),
    ],
)
def test_heeds_options_and_extensions(load, content, name, options, expected):
    assert outline(load(content, f"graph{name}", **options).graph) == expected


def test_keeps_what_the_file_says_about_nodes(load):
    pajek = load('*Vertices 2|1 "Doe, J." 0.25 0.5 0 box root true ic Red|2 b 1 1').graph
    assert pajek.nodes[1] == {"label": "Doe, J.", "pos": (0.25, -0.5), "root": True, "ic": "Red"}
    assert load("*Vertices 2|1 a 0.0 0.0|2 b 0.0 0.0").graph.nodes[1] == {"label": "a"}
    assert load("2 1 110 2|9 5 6 2|9 7 8 1").graph.nodes[1] == {"size": 9, "weight": (5, 6)}
    assert load("p edge 1 0|v 1 3 4").graph.nodes[1] == {"pos": (3, 4)}


@pytest.mark.parametrize(
    ("content", "name", "options", "message"),
    [
        ("p edge 3 2|e 1 2|e 2", "", {}, "line 3: an edge needs two nodes"),
        ("p edge 3 1|e 1 x", "", {}, "line 2: expected a node's number, but found 'x'"),
        ("p edge 2 1|e 1 2|p edge 2 1", "", {}, "line 3: a second `p` line"),
        ("p edge 2 1|what is this", "", {}, "line 2: .* not a line of DIMACS"),
        ("p sp 2 1|a 1 2 nan", "", {}, "line 2: the weight 'nan'"),
        ("p cnf 2 1|1 -2 0", "", {}, "a formula, not a graph"),
        ("p sp 2 1|a 1 2 3", "", {"weight": "km"}, "weights have no name"),
        ("3 2|2||1 3|2", ".graph", {}, "4 lists of neighbours for 3 nodes"),
        ("2 1 1|2 5|1", ".graph", {}, "line 3: .* one is missing"),
        ("2 1|1|0", ".graph", {}, "line 3: there is a node 0"),
        ("a b|b c", ".graph", {}, "(?s)line 1: .* --format edgelist"),
        (MTX + "coordinate real general|2 2 1|1 2 NaN", "", {}, "line 3: the weight 'NaN'"),
        (MTX + "coordinate real general|1 2|2 3", "", {}, "line 2: expected the size"),
        (MTX + "coordinate real general|2 3 1|3 1 1", "", {}, "outside the 2 by 3 matrix"),
        (MTX + "array real general|2 2|0|1", "", {}, "ends before row 1 of column 2"),
        ("*Vertices 2|*Edges|1 2 NaN c Red", "", {}, "line 3: the weight 'NaN'"),
        ("*Vertices 2|*Egdes|1 2", "", {}, r"line 2: .* Did you mean '\*edges'"),
        ("*Vertices 2|*Matrix|0 1|1", "", {}, "ends short of 2 by 2"),
        ("*Vertices 3|1 a|2 a|*Edges|a 3", "", {}, "line 5: several nodes have the label"),
        (b"I|ab", ".g6", {}, "line 1: .* cut off"),
        ("DQ", ".g6", {}, "line 1: .* cut off"),
        ("A_|Bg", "", {"index": 2}, "holds 2 graphs, so --index must be at most 1"),
        (":Fa@x^|;o", "", {"index": 1}, "line 2: incremental sparse6"),
    ],
)
def test_refuses(load, content, name, options, message):
    with pytest.raises(InputError, match=message):
        load(content, f"graph{name}", **options)
