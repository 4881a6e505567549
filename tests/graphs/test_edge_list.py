import random

import networkx as nx
import pytest

from emu.engine.errors import InputError
from emu.graphs import load_graph
from emu.support.text.ordering import natural_order
from tests.graphs.writers import outline


def edges(loaded):
    return {(*natural_order([u, v]), w) for u, v, w in loaded.graph.edges(data="weight")}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("10 20|20 900", {(10, 20, None), (20, 900, None)}),
        ("# note|C# F#|F# Go", {("C#", "F#", None), ("F#", "Go", None)}),
        ("1 2 0.5|2 3 1.5", {(1, 2, 0.5), (2, 3, 1.5)}),
        ("1 2 0|2 3 -4|3 4 .5e1|4 5 1,5", {(1, 2, 0), (2, 3, -4), (3, 4, 5.0), (4, 5, 1.5)}),
        ("7 007|-1 +1", {(7, "007", None), (-1, "+1", None)}),
        ("  1   2  ||\t2\t\t3\t|3 4\t", {(1, 2, None), (2, 3, None), (3, 4, None)}),
        ("1 2\t5", {(1, 2, 5)}),
        ("a b\t0.5", {("a", "b", 0.5)}),
        ("a b\t5|b c\t6", {("a", "b", 5), ("b", "c", 6)}),
        ("a b 5|c d\t6", {("a", "b", 5), ("c", "d", 6)}),
        ("New York\t5|Boston\t\t6", {(5, "New York", None), (6, "Boston", None)}),
        ("1 2 # first, of two|// aside|2 3 % last", {(1, 2, None), (2, 3, None)}),
        ("New York\tSão Paulo\t7", {("New York", "São Paulo", 7)}),
        ("Doe, J.\tRoe, R.", {("Doe, J.", "Roe, R.", None)}),
        ('"Doe, J." "#1" 2', {("#1", "Doe, J.", 2)}),
        ("1 -> 2|2 - 3 4", {(1, 2, 1), (2, 3, 4)}),
        ("(0, 0) (0, 1) {}", {("(0, 0)", "(0, 1)", None)}),
        ("1 2 {'kind': 'a', 'weight': np.float64(2.5)}", {(1, 2, 2.5)}),
        ("Weight TARGET Source|3 a b", {("a", "b", 3)}),
        ("My little network|source target|a b", {("a", "b", None)}),
        ("gene1 gene2|1 2", {(1, 2, None)}),
        ("go to|from to", {("go", "to", None), ("from", "to", None)}),
        ("u v|v w", {("u", "v", None), ("v", "w", None)}),
        ("From\tTo\tKind\tWeight|a\tb\t\t5|b\tc\tx\t", {("a", "b", 5), ("b", "c", 1)}),
        ("# src dst time|1 2 99", {(1, 2, None)}),
        ("% sym unweighted|1 2 1 1082040961", {(1, 2, None)}),
        ("% asym posweighted|1 2 3 1082040961", {(1, 2, 3)}),
        ("% sym dynamic|1 2 +1 100|1 2 -1 200", {(1, 2, None)}),
        ("#node1\tnode2\tid1\tid2|a\tb\t96.E1\t96.E2", {("a", "b", None)}),
        ("# u v w|1 2 3", {(1, 2, 3)}),
        ("SOURCE_FORUM\tTARGET_FORUM\tPOST|a\tb\tx1", {("a", "b", None)}),
        ('"V1" "V2"|"1" 5 6|"2" 6 7', {(5, 6, None), (6, 7, None)}),
        ('"from"\t"to"\t"weight"|"1"\t5\t6\t2|"2"\t6\t7\t3', {(5, 6, 2), (6, 7, 3)}),
        ("% bip unweighted|1 1|1 2", {("L1", "R1", None), ("L1", "R2", None)}),
    ],
)
def test_reads(load, content, expected):
    loaded = load(content)
    assert edges(loaded) == expected
    assert set(loaded.graph) == {end for u, v, _ in expected for end in (u, v)}
    assert loaded.weighted == any(weight is not None for *_, weight in expected)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("4 2|1 2 7|2 3 -1", "1-2=7 2-3=-1 4"),
        ('4 2|"1" "2" 7|"2" "3" 8', "1-2=7 2-3=8 4"),
        ("4 5|1 2|1 3|1 4|2 3|3 4", "1-2 1-3 1-4 2-3 3-4"),
        ("4|2|0 1|1 2", "0-1 1-2 3"),
        ("3|0 1|1 2", "0-1 1-2"),
        ("4 4 2|2 1|3 2", "1-2 2-3 4"),
    ],
)
def test_counts_above_the_edges_are_no_edge(load, content, expected):
    loaded = load(content)
    assert outline(loaded.graph) == expected
    assert "took line 1 for the size of the graph" in " ".join(loaded.notes)


def test_a_first_edge_that_may_be_the_counts_can_stay_an_edge(load):
    assert outline(load("2 3|1 3|3 4|4 5").graph) == "1-3 2-3 3-4 4-5"
    assert "if it counts the nodes" in " ".join(load("4 9|1 2 7|2 3 8").notes)
    assert load("4 2|1 2 7|2 3 8", format="edgelist").graph.has_edge(4, 2)


@pytest.mark.parametrize("content", ["8 12|1 2|2 3|3 5|5 8|1 8", "7 9|0 1|1 2|2 4|0 4"])
def test_counts_above_a_file_that_is_cut_off_are_noted(load, content):
    assert "if it counts the nodes" in " ".join(load(content).notes)


def test_loops_go_and_repeats_keep_the_lightest_weight(load):
    loaded = load("1 2 5|2 1 3|1 2 4|9 9 1|2 3|3 2 8")
    assert edges(loaded) == {(1, 2, 3), (2, 3, 1)}
    assert 9 in loaded.graph
    assert loaded.notes == (
        "dropped 1 loop; merged 3 repeated or reverse edges, keeping the lightest weight;"
        " gave weight 1 to 1 edge without one",
    )


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("# Nodes: 5 Edges: 2|1 2|2 3", "the header says 5 nodes, but the file has 3"),
        ("% sym unweighted|% 7 3 3|1 2|2 3", "the header says 7 edges, but the file lists 2"),
        ("6 3|1 2|2 3|4 5", "edges below their counts (6 nodes, 3 edges)"),
        ("Name\tFriend|ann\tbob", "if it names the columns"),
        ("node1 node2|a b", "if it names the columns"),
        ("1 2 1082040961|2 3 1082155839", "look like timestamps"),
        ("1 2 3 77|2 3 4 78", "ignored column 4"),
    ],
)
def test_says_what_looks_wrong(load, content, note):
    (only,) = load(content).notes
    assert note in only


def test_a_file_that_agrees_with_its_header_needs_no_note(load):
    assert load("# Nodes: 3 Edges: 2|# FromNodeId ToNodeId|1 2|2 3").notes == ()


@pytest.mark.parametrize(
    ("content", "weight", "expected"),
    [
        ("1 2 3 4", "4", 4),
        ("1 2 red", "none", None),
        ("from to weight cost|1 2 3 4", "Cost", 4),
        ("1 2 {'weight': 3, 'cost': 4}", "cost", 4),
    ],
)
def test_the_user_picks_the_weight(load, content, weight, expected):
    assert edges(load(content, weight=weight)) == {(1, 2, expected)}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("# a||1 2 1|2 3 NaN", {}, "graph.txt, line 4: the weight 'NaN'"),
        ("1 2 1e999", {}, "line 1: .* not a finite number"),
        ("1 2 1,000", {}, "may mean 1000 or 1.000"),
        ("2020|1 2|2 3", {}, "line 1: an edge needs two nodes"),
        ("99999999999 2|1 2 7|2 3 8", {}, "--max-nodes"),
        ("1 2|3", {}, "line 2: an edge needs two nodes"),
        ("from\tto\tweight|\tb\t3", {}, "line 2: an edge needs two nodes"),
        ("a\t\t3", {}, "line 1: .* one of them is empty"),
        ("1\t2\t5|2\t\t3", {}, "line 2: .* one of them is empty"),
        ("1\t2\t5|\t2\t3", {}, "line 2: .* one of them is empty"),
        ("New York\t5", {}, "line 1: this may be two nodes and a weight"),
        ("from to|a b 3", {}, "line 2: .* at most 2"),
        ("1 2|New York Los Angeles", {}, "line 2: 4 fields"),
        (f"1{' ' * 700}2|" * 100 + "1 2 3 4", {}, "line 101: .* 4 fields"),
        ("ann #cats|#cats #dogs", {}, "line 2: names in this file start with #"),
        ("# nothing else", {}, "has no nodes"),
        ("from to cost|1 2 3", {"weight": "cots"}, "Did you mean 'cost'"),
        ("1 2 3", {"weight": "cost"}, "Give its number"),
        ("1 2 3", {"weight": "2"}, "holds nodes"),
        ("1 2 3", {"weight": "5"}, "no edge has the weight '5'"),
        ("1 2 {'cost': 1}", {"weight": "cots"}, "no edge has the weight 'cots'"),
        ("1 2", {"index": 1}, "holds one graph"),
        ("1 2|3 4", {"max_nodes": 3}, "--max-nodes"),
        ("1 2|2 3", {"max_edges": 1}, "--max-edges"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refuses(load, content, options, message):
    with pytest.raises(InputError, match=message):
        load(content, **options)


@pytest.mark.parametrize("data", [True, False, ["weight"]])
@pytest.mark.parametrize("delimiter", [" ", "\t"])
def test_reads_back_what_networkx_writes(tmp_path, data, delimiter):
    original = load_graph("gnp:n=40,p=0.2,weights=-5..5")
    nx.write_edgelist(original.graph, tmp_path / "saved", data=data, delimiter=delimiter)
    expected = {(u, v, weight if data else None) for u, v, weight in edges(original)}
    assert edges(load_graph(tmp_path / "saved")) == expected


def test_any_text_gives_a_simple_graph_or_an_input_error(load):
    rng = random.Random(0)
    pieces = [*'0123 \t\t  ||||#%"(){},;:-²', "a", "from", "to", "weight", "% bip", "1 2", "->"]
    for _ in range(400):
        try:
            loaded = load("".join(rng.choices(pieces, k=rng.randint(1, 14))))
        except InputError:
            continue
        assert len(loaded.graph) > 0
        assert nx.number_of_selfloops(loaded.graph) == 0
