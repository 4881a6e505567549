"""YAML as the same data in JSON, and graphs inside other objects and foreign elements."""

import json

import networkx as nx
import pytest
import yaml

from emu.engine.errors import InputError
from tests.graphs.writers import outline

GRAPH = nx.Graph(
    [("a", "b", {"weight": 5}), ("b", "c", {"weight": 2.5}), ("a", "c", {"weight": 4})]
)
VALUES = [
    nx.to_dict_of_lists(GRAPH),
    nx.to_dict_of_dicts(GRAPH),
    nx.node_link_data(GRAPH, edges="links"),
    nx.node_link_data(GRAPH, edges="links")["links"],
    {u: {v: edge["weight"] for v, edge in GRAPH[u].items()} for u in GRAPH},
    [[u, v, weight] for u, v, weight in GRAPH.edges(data="weight")],
    [[0, 1, 1], [1, 0, 1], [1, 1, 0]],
]


@pytest.mark.parametrize("value", VALUES, ids=str)
def test_yaml_and_wrapped_values_give_the_graph_of_the_plain_json(load, value):
    expected = outline(load(json.dumps(value)).graph)
    assert len(expected.split()) == 3
    wrapped = {"kind": "demo", "meta": {"year": 2020}, "network": value}
    for each in value, wrapped, {"network": value}, {"version": 1, "course": wrapped}:
        assert outline(load(json.dumps(each)).graph) == expected
        assert outline(load(yaml.dump(each), "g.txt").graph) == expected
        assert outline(load(yaml.dump(each, default_flow_style=None), "g.yml").graph) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("NO:|- 007|- 1:30|2020-01-01:", "1:30-NO 007-NO 2020-01-01"),
        ("a: &both [c, d]|b: *both|c: [a, b]", "a-c a-d b-c b-d"),
        ("a: b, c|b: a|c: a", "a-b a-c"),
    ],
)
def test_yaml_keeps_names_as_they_are_typed(load, content, expected):
    assert outline(load(content, "g.yaml").graph) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a:|- b|c: [d", "line [34]: this YAML cannot be read"),
        ("a:|- !!python/object/apply:os.getcwd []", "line 2: .*python/object"),
        ("a:|- !!bool maybe", "this YAML cannot be read"),
        ("a:|- !!timestamp noon", "this YAML cannot be read"),
        ("a: &loop|- *loop", "this YAML cannot be read"),
        ("edges:|- {source: a}", 'g.yaml: an edge needs a "source" and a "target"'),
    ],
)
def test_yaml_refusals(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content, "g.yaml")


def test_an_object_with_two_graphs_is_not_guessed_at(load):
    with pytest.raises(InputError, match='no "links" or "edges"'):
        load(json.dumps({"first": VALUES[2], "second": VALUES[2]}))


def test_gml_has_nodes_without_an_id_and_ids_with_zeros(load):
    nodes = 'node [ id 0 ] node [ label "alone" ] node [ id 02 ] node [ id "007" ]'
    loaded = load(f"graph [ {nodes} edge [ source 0 target 2 ] ]")
    assert outline(loaded.graph) == "0-2 1 007"
    assert loaded.graph.nodes[1] == {"label": "alone"}


def test_foreign_elements_in_the_data_of_graphml_are_no_nodes(load):
    foreign = '<x:graph><x:node id="no"/><x:edge source="a" target="no"/></x:graph><x:node id="n"/>'
    nodes = f'<node id="a"><data key="d">{foreign}</data></node><node id="b"/>'
    text = f'<graphml><graph>{nodes}<edge source="a" target="b"/></graph></graphml>'
    assert outline(load(text).graph) == "a-b"
