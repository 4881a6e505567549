"""Tables other than plain edges, one by one. test_any_table.py has the random ones."""

import re
import shlex

import networkx as nx
import pytest

from emu.engine.errors import InputError
from emu.graphs import load_graph
from tests.graphs.writers import outline

PATH, WEIGHTED = "0-1 1-2", "0-1=5 1-2=7"


@pytest.mark.parametrize(
    ("content", "expected", "no_edge"),
    [
        ("010|101|010", PATH, "0"),
        ("[[False  True False]| [ True False  True]| [False  True False]]", PATH, "0"),
        ("array([[0., 5., 0.],|       [5., 0., 7.],|       [0., 7., 0.]])", WEIGHTED, "0"),
        ("int g[3][3] = {|{0, 5, 0},|{5, 0, 7},|{0, 7, 0}|};", WEIGHTED, "0"),
        ("A =||  0  5  0|  5  0  7|  0  7  0", WEIGHTED, "0"),
        ("3|0|0 5 -1|5 0 7|-1 7 0", WEIGHTED, "-1"),
        ("3 3|0 5 999|5 0 7|999 7 0|2", WEIGHTED, "999"),
        ("5000 5 5000|5 5000 7|5000 7 5000", WEIGHTED, "5000"),
        ("0 0 inf|0 0 7|inf 7 0", "0-1=0 1-2=7", "inf"),
        (",5,|5,,7|,7,", WEIGHTED, "a blank"),
        (",a,b,c,Sum|a,0,1,1,2|b,1,0,0,1|c,1,0,0,1|Sum,2,1,1,4", "a-b a-c", "0"),
        (",a,b,c,Remark|a,0,1,1,ok|b,1,0,0,ok|c,1,0,0,ok", "a-b a-c", "0"),
        (",2.5,9|2.5,,7|9,7,0", "0-1=2.5 0-2=9 1-2=7", None),
        ("a: 0 1 1|b: 1 0 0|c: 1 0 0", "a-b a-c", "0"),
        ("3|5 dc01 1234|9 dc02 1233|7 dc03 1233|0 1 1|1 0 0|1 0 0", "5-7 5-9", "0"),
        ("- 5 -|5 - 7|- 7 -", WEIGHTED, "-"),
        ("- - 5|- - 7|5 7 -", "0-2=5 1-2=7", "-"),
        ("0|5 0|0 7 0", WEIGHTED, "0"),
        ("0 5 0|0 0 7|0 0 0", WEIGHTED, "0"),
        ("0,1,2|0,5,0|5,0,7|0,7,0", WEIGHTED, "0"),
        ('"","V1","V2","V3"|"1",0,5,0|"2",5,0,7|"3",0,7,0', "1-2=5 2-3=7", "0"),
        ("     [,1] [,2] [,3]|[1,] 0 5 0|[2,] 5 0 7|[3,] 0 7 0", "1-2=5 2-3=7", "0"),
        ("km;c;a;b|a;0;0;1,5|b;2;1,5;0|c;0;0;2", "a-b=1.5 b-c=2", "0"),
        (",a,b,c|a,,x,|b,x,,x|c,,x,", "a-b b-c", "a blank"),
        ('{"nodes": ["a", "b"], "matrix": [[null, 4], [4, 0]]}', "a-b=4", None),
        ('{"a": {"a": 0, "b": 4}, "b": {"a": 4, "b": 0}}', "a-b=4", None),
    ],
)
def test_matrices(load, content, expected, no_edge):
    loaded = load(content)
    assert (outline(loaded.graph), loaded.format) == (expected, "matrix")
    assert (f"took {no_edge} for no edge" if no_edge else "every pair") in loaded.notes[0]


@pytest.mark.parametrize(
    ("content", "expected", "format"),
    [
        ("0 1 2 3|1 2", "0-1 0-2 0-3 1-2", "adjlist"),
        ("1: 2 3|2: 3", "1-2 1-3 2-3", "adjlist"),
        ("La Paz: Rio, San Jose|Rio: La Paz", "La Paz-Rio La Paz-San Jose", "adjlist"),
        ("Node 0: 1|Node 1: 0, 2|Node 2: 1", PATH, "adjlist"),
        ("3 vertices, 2 edges|0: 1|1: 0 2|2: 1", PATH, "adjlist"),
        ("#-c|# GMT Mon|# |0 1 2|1 2 3", "0-1 0-2 1-2 1-3", "adjlist"),
        ("0 1 5|1 0 5 2 7|2 1 7", WEIGHTED, "adjlist"),
        ("0: [(1, 5)]|1: [(0, 5), (2, 7)]|2: [(1, 7)]", WEIGHTED, "adjlist"),
        ("0 1 -1|1 0 2 -1|2 1 -1", PATH, "adjlist"),
        ("0 1 1|1 2 0 2|2 1 1", PATH, "adjlist"),
        ("[[1], [0, 2], [1]]", PATH, "adjlist"),
        ("graph = {0: {1}, 1: {0, 2}, 2: {1}, 3: set()}", f"{PATH} 3", "adjlist"),
        ('[{"id": 0, "to": [1]}, {"id": 1, "to": [2]}]', PATH, "adjlist"),
        ('{"Zo\\u00eb": [["b", 5]], "b": []}', "Zoë-b=5", "adjlist"),
        ("a b|b a|c d|d c e|e d", "a-b c-d d-e", "adjlist"),
        ("a ->|c -> d|d -> c e|e -> d", "c-d d-e a", "adjlist"),
        ("0 - 1|1 - 0, 2|2 - 1", PATH, "adjlist"),
        ("0 -> 1 -> NULL|1 -> 0 -> 2 -> NULL|2 -> 1 -> NULL", PATH, "adjlist"),
        ('[graph]|a = ["b", "c"]|b = ["a"]|c = ["a"]', "a-b a-c", "adjlist"),
        ("3|0 dc01 3332 1|1 dc33 5678 0 2|2 dc21 5231 1", PATH, "adjlist"),
        ("0 127.0.0.1:80 1|1 127.0.0.1:81 0 2|2 127.0.0.1:82 1", PATH, "adjlist"),
        ("3 6 100|0 dc01 3332|1 dc33 5678|2 dc21 5231|1 # of node 0|0 2|1", PATH, "adjlist"),
        ('{"nodes": [{"port": 80, "id": 1, "neighbors": [0, 2]}]}', PATH, "adjlist"),
        ("3|2 dc01 3332|0 dc33 5678|1 dc21 5231|(0,1) 5|(1,2) 7", WEIGHTED, "counted"),
        ("undirected|0 1|1 2|-1", PATH, "edgelist"),
        ("0 1 5|1 2 7|END OF INPUT", WEIGHTED, "edgelist"),
        ("a b|b end|end", "a-b b-end", "adjlist"),
        ("a knows b|b knows c", "a-b b-c", "triples"),
        ("a 5 b|b 7 c", "a-b=5 b-c=7", "triples"),
        ('{"edge_index": [[0, 1, 2, 3, 4], [1, 2, 3, 4, 0]]}', "0-1 0-4 1-2 2-3 3-4", "transposed"),
        (b"| from | to | weight |\n|--|---|--|\n| 0 | 1 | 5 |\n| 1 | 2 | 7 |", WEIGHTED, "pairs"),
        ("G.add_edge(0, 1, weight=5)|G.add_edge(1, 2, weight=7)", WEIGHTED, "pairs"),
        ("{(0, 1): 5, (1, 2): 7}", WEIGHTED, "pairs"),
        ("0-1, 1-2, 2-3|3-4", f"{PATH} 2-3 3-4", "pairs"),
        ("0,1;1,2;2,3", f"{PATH} 2-3", "pairs"),
        ("[0, 1]|[1, 2]", PATH, "pairs"),
        ("(0,1), (1,2), (2,3)", f"{PATH} 2-3", "pairs"),
        ("0,1 5|1,2 7", WEIGHTED, "pairs"),
        ("x-ray 5|t-shirt 6", "5-x-ray 6-t-shirt", "edgelist"),
        ("Nodes: 4|Edges: 2|0 1|1 2", f"{PATH} 3", "counted"),
        ("3|a|b|c|1|a b 4", "a-b=4 c", "counted"),
        ("2020-01-05 a b|2020-01-06 b c", "a-b b-c", "keyed"),
        ("edge 0 1 5|edge 1 2 7|edge 1 3 2", f"{WEIGHTED} 1-3=2", "keyed"),
        ("  source target|0 a b|1 b c", "a-b b-c", "edgelist"),
        ('{"source": {"0": 0, "1": 1}, "target": {"0": 1, "1": 2}}', PATH, "json"),
        ("*Vertices 5 3|*Edges|1 1|2 1|3 2", "1-4 2-4 3-5", "pajek"),
        ('*Vertices 3 2|1 "a"|2 "b"|1 "x"|*Edges|1 1|2 1', "1-3 2-3", "pajek"),
        ("*Vertices 5 3|*Edges|1 4|2 4|3 5", "1-4 2-4 3-5", "pajek"),
    ],
)
def test_other_tables(load, content, expected, format):
    loaded = load(content)
    assert nx.utils.graphs_equal(loaded.graph, load(content, format=format).graph)
    assert (outline(loaded.graph), loaded.format) == (expected, format)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("0 1 0|0 0 1|1 0 0", "dropped the direction"),
        ("a: b, c|b: a|c:", "dropped the direction"),
        ("# Directed graph|1 2|2 3", "dropped the direction"),
        ("graph [ directed 1 edge [ source 1 target 2 ] ]", "dropped the direction"),
        (
            '<graphml><graph edgedefault="directed">'
            '<edge source="1" target="2"/></graph></graphml>',
            "dropped the direction",
        ),
        ("digraph { a -> b }", "dropped the direction"),
        ("&DI?AO?", "dropped the direction"),
        ("p sp 2 1|a 1 2 7", "dropped the direction"),
        ("*Vertices 2|*Arcs|1 2", "dropped the direction"),
        ("1 2 -1|2 3 0|1 3 -1", "look like codes"),
        ("a b 1999|b c 2004|a c 2011", "look like years"),
        ("1.5 7.1|2.2 8.3|0.4 9.9|3.1 4.4|5.6 6.2", "hardly a name occurs twice"),
        ("ann 31|bob 31|cy 45|di 45|ed 31", "the two columns share no name"),
        ("0,1,2|0,1,9|1,2,4", "if it numbers the columns"),
        ("1 288 149|2 288 129|3 270 133", "the first column counts the rows"),
        ("id,lat,lon|1,50.1,7.2|2,51.0,6.9", "the two columns share no name"),
        ("V = {1,2,3}|E = {(1,2),(2,3)}", "the punctuation '=' is read as a node"),
        ('{"a": {"x": 1, "y": 2}, "b": {"x": 3, "y": 4}}', "every row lists the same names"),
        ("3|11|25|7|0 1 0|1 0 1|0 1 0", "passed over 3 more lines"),
        ("Week 3,,|a,b,c|b,a|c,a", "if it is a title"),
        ("Zoë: a, b|a: Zoe\u0308", "look alike"),
        ("1 2|2 3|0 0", "if it marks the end"),
    ],
)
def test_says_what_was_dropped_or_is_in_doubt(load, content, note):
    assert note in " ".join(load(content).notes)


@pytest.mark.parametrize(
    "content", ["digraph { a -> b -> a }", "0 1 1|0 0 1|0 0 0", "a: b, c|b: c"]
)
def test_no_direction_is_said_to_be_lost_where_none_is(load, content):
    assert "direction" not in " ".join(load(content).notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",a,b,c|a,#DIV/0!,2,9|b,2,0,1|c,9,1,0", "line 2: .*#DIV/0!"),
        ("0;2,5;1.200|2,5;0;3|1.200;3;0", "line 1: .* may mean 1200"),
        ("0 1 0 1|1 0 1|0 1 0 1|1 0 1 0", "line 2: .* no square"),
    ],
)
def test_a_flawed_matrix_is_refused_at_its_flaw(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


@pytest.mark.parametrize("damaged", ["(c, d 9", "c, d) 9", "(c, ) 9", "(c, d) x", "(c", "c"])
@pytest.mark.parametrize("line", [1, 3, 5, 60])
def test_a_damaged_line_among_pairs_in_brackets_is_refused(load, damaged, line):
    lines = [f"(n{i}, n{i + 1}) 5" for i in range(max(4, line - 1))]
    lines.insert(line - 1, damaged)
    with pytest.raises(InputError, match=f"line {line}: "):
        load("|".join(lines))


def test_a_networkx_graph_gets_the_same_notes():
    first, second = load_graph(nx.DiGraph([(1, 2, {"id": 7, "cost": 3})])).notes
    assert "dropped the direction" in first
    assert "its edges have cost; --weight cost" in second


def said_about(load, content, name):
    try:
        return " ".join(load(content, name).notes)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(
    ("content", "name", "expected"),
    [
        ("1 2 3|2 3 1|3 1 2", "g", "1-2 1-3 2-3"),
        ("4 3|0 1|1 2|1 3", "g", "0-1 1-2 1-3 3-4"),
        ("0 7|7 0", "g", "0-1=7"),
        ("a-b,4|a-c,5", "g", "a-b=4 a-c=5"),
        ("a,a,b,c|d,c,c,d", "g", "a-c a-d b-c c-d"),
        ("Ulm Hof Jena Kiel|Hof Gera", "g", "Gera-Hof Hof-Ulm Jena-Ulm Kiel-Ulm"),
        ("1 0 1|2 0 2|3 1 2|4 2 3|5 0 3", "g", "0-1 0-2 0-3 1-2 2-3"),
        ("1 2 red|2 3 blue", "g", "1-2 2-3"),
        ("1 2 1082040961|2 3 1082155839", "g", "1-2 2-3"),
        ("from,to,kind,road km|a,b,x,3", "g", "a-b=3"),
        ("graph { a -- b [color=red, len=2] }", "g", "a-b=2"),
        ("1 2 5|2 3 7", "g.net", "1-2=5 2-3=7"),
        ("1 2 5|2 3 7", "g.lgl", "1-2=5 2-3=7"),
    ],
)
def test_the_flag_that_is_advised_gives_the_other_graph(load, content, name, expected):
    said = said_about(load, content, name)
    ((flag, value),) = re.findall(r'--(format|weight) (\w+|"[^"]+")', said)
    assert outline(load(content, name, **{flag: shlex.split(value)[0]}).graph) == expected


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("New York Boston|San Jose Denver|El Paso Reno", "g"),
        ("from,to,kind|a,b,road", "g"),
        ("1 2 red|3", "g"),
        ("1 binds 2|2 binds 3", "g.sif"),
        (',a,b,c,d|a,0,2,9,3|b,2,0,"1,200",4|c,9,"1,200",0,5|d,3,4,5,0', "g"),
        ("AB5, BC4, CD8, DC8", "g"),
        ("<a> <p> <b> .|<b> <p> <c> .", "g"),
        ("0 1 0|1 0 1|0 1 0||0 1 1|1 0 1|1 1 0", "g"),
        ("1 2 2 3 3 4", "g"),
        ("graph LR|a --> b|b --> c", "g"),
        ("0 1 1 0|1 0 0 1|1 0 0 1", "g"),
        ("[[0, 1, 1, 0], [1, 0, 0, 1], [1, 0", "g"),
    ],
)
def test_a_flag_that_would_not_help_is_not_advised(load, content, name):
    said = said_about(load, content, name)
    assert said
    assert not re.search(r"pass --format|this gives", said)
