"""GML, GraphML, GEXF, DOT and JSON."""

import json

import networkx as nx
import pytest

from emu.engine.errors import InputError
from tests.graphs.writers import outline

GML_NODES = "graph [ node [ id 1 ] node [ id 2 ] "
XML_NODES = '<node id="a"/><node id="b"/>'
XML_EDGE = '<edge source="a" target="b"/>'
KEY = '<key id="k" for="edge" attr.name="Weight" attr.type="double"><default>4</default></key>'


def graphml(body, keys=""):
    return f"<graphml>{keys}<graph>{body}</graph></graphml>"


def gexf(nodes, edges="", head="", namespace="http://gexf.net/1.3"):
    body = f"{head}<nodes>{nodes}</nodes><edges>{edges}</edges>"
    return f'<gexf xmlns="{namespace}"><graph>{body}</graph></gexf>'


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('graph[edge[source 2 target "1"]node[id 1 label "x"]node[id 2 label "x"]]', "1-2"),
        ('Creator "a [|b" Version 2 graph|[ # note|node [ id "007" label "a # ] b" ] ]', "007"),
        (GML_NODES + "edge [ source 1 target 2 value 9 weight 2.5E0 ] ]", "1-2=2.5"),
        ('graph [ node [ id 1 path "C:\\"|says "\\"hi\\" twice" a [ node [ id 2 ] ] ] ]', "1"),
        ("||<?xml version='1.0'?><!-- <node id='z'/> -->" + graphml(XML_EDGE + XML_NODES), "a-b"),
        (graphml(XML_NODES + XML_EDGE, KEY), "a-b=4"),
        (graphml(f'<node id="g"><graph>{XML_NODES}</graph></node>{XML_EDGE}'), "a-b g"),
        (graphml('<node id="a"><data key="x"><node id="drawn"/></data></node>'), "a"),
        ('<g:graphml><g:graph><g:node id="a &amp; b"/></g:graph></g:graphml>', "a & b"),
        *(
            (gexf(XML_NODES, '<edge source="a" target="b" weight="2.0"/>', namespace=url), "a-b=2")
            for url in ("http://www.gephi.org/gexf", "http://www.gexf.net/1.2draft", "")
        ),
        (gexf(f'<node id="g"><nodes>{XML_NODES}</nodes></node>', XML_EDGE), "a-b g"),
        (graphml(f"{KEY}<nodes>{XML_NODES}</nodes><edges>{XML_EDGE}</edges>"), "a-b=4"),
        (
            graphml(
                XML_NODES + '<edge source="a" target="b"><data key="weight">3</data></edge>',
                '<key id="weight" for="edge" attr.name="Edge Weight"/>',
            ),
            "a-b=3",
        ),
        ("graph { a -- b [weight=2]; b -- c [Weight=3] }", "a-b=2 b-c=3"),
        (
            '{"nodes": [{"name": "1"}, {"name": "2"}, {"name": "3"}], "links": [["1", "2"]]}',
            "1-2 3",
        ),
        ('{"Nodes": [1.0, 2, 3], "links": [], "Edges": [{"src": 1, "dst": 2.0}]}', "1-2 3"),
        ("graph { a -- b -- c; d }", "a-b b-c d"),
        ("STRICT DiGraph G|{|graph [rankdir=LR] size=3|a:p:n -> b:s -> -1.5|}", "-1.5-b a-b"),
        ("graph { a -- { b c } -- subgraph s { d } }", "a-b a-c b-d c-d"),
        ("graph { subgraph s { a } subgraph s { b } -- c; d, e -- f }", "a-c b-c d-f e-f"),
        ("graph { edge [weight=2] a -- b { edge [weight=3] b -- c } c -- d }", "a-b=2 b-c=3 c-d=2"),
        ('graph { "a" + "\\"b" -- "no\\|de" [label=<x<b>--</b>>][bold] }', 'a"b-node'),
        ('# 1 "x"|/* a -- b|*/ graph { é--"1" // c|"http://x" 1 }', "1-é http://x"),
        ('{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": "2"}]}', "1-2"),
        ('{"nodes": [{"id": 1}, {"id": 2}], "edges": [{"source": 1, "target": 2}]}', "1-2"),
        ('{"nodes": [{"name": "a"}, {}], "links": [{"source": 0, "target": 1}]}', "0-1"),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [["a", "b", 3]]}', "a-b=3"),
        ('{"nodes": ["a", "b", "{"], "edges": [{"from": "a", "to": {"id": "b"}}]}', "a-b {"),
        ('{"graph": {"nodes": {"a": {}, "b": {}}, "edges": [["a", "b"]]}}', "a-b"),
        ('[{"source": "a", "target": "b", "attributes": {"weight": "2"}}]', "a-b=2"),
        (
            '[{"data": {"id": "a"}}, {"data": {"id": 1}}, {"data": {"source": "a", "target": 1}}]',
            "1-a",
        ),
    ],
)
def test_reads_without_a_remark(load, content, expected):
    loaded = load(content)
    assert outline(loaded.graph) == expected
    assert set(loaded.notes) <= {"dropped the direction of arcs that have no reverse"}


@pytest.mark.parametrize("as_data", [nx.adjacency_data, nx.cytoscape_data])
def test_reads_the_other_json_of_networkx(load, as_data):
    graph = nx.Graph([((0, 1), (0, 2), {"weight": 2})])
    assert outline(load(json.dumps(as_data(graph))).graph) == "(0, 1)-(0, 2)=2"


@pytest.mark.parametrize(
    ("content", "expected", "note"),
    [
        (GML_NODES + "edge [ source 1 target 3 ] ]", "1-3 2", "added 1 node (3) that only edges"),
        (
            'graph [ node [ id 1 label "a" ] node [ id 2 label "b" ] edge [ source a target b ] ]',
            "1-2",
            "give the labels of their nodes",
        ),
        (GML_NODES + "node [ id 2 ] ]", "1 2", "merged the nodes that share 1 id (2)"),
        ('{"nodes": [{"id": "a"}, {"id": "b"}], "links": [[0, 1]]}', "a-b", "give positions"),
        (
            '<gexf><graph mode="dynamic"><edges><edge source="a" target="b"><attvalues>'
            '<attvalue for="weight" value="2"/></attvalues></edge></edges></graph></gexf>',
            "a-b=2",
            "changes over time",
        ),
    ],
)
def test_reads_and_says_what_is_odd(load, content, expected, note):
    loaded = load(content)
    assert outline(loaded.graph) == expected
    assert note in " ".join(loaded.notes)


@pytest.mark.parametrize(
    "content",
    [
        "graph [ node [ id 1 ] ] graph [ node [ id 2 ] ]",
        "graph { 1 } digraph { 2 }",
        graphml('<node id="1"/></graph><graph><node id="2"/>'),
        '{"graphs": [{"nodes": [1], "edges": []}, {"nodes": [2], "edges": []}]}',
    ],
)
def test_index_picks_one_of_several_graphs(load, content):
    assert [list(load(content, index=index).graph) for index in (0, 1)] == [[1], [2]]
    assert "first of 2 graphs" in load(content).notes[0]


@pytest.mark.parametrize(
    "content",
    [
        'graph [ node [ id 1 label "Zo&#235;" root 1 Longitude 3 Latitude 4 ] ]',
        'graph [ node [ id 1 label "Zoë" root 1 graphics [ x 3.0 y 4.0 ] ] ]',
        'graph [ node [ id 1 label "Zoë" root 1 pos 3 pos 4 ] ]',
        'Creator "yFiles" graph [ node [ id 1 label "Zoë" root 1 graphics [ x 3 y -4 ] ] ]',
        graphml(
            '<node id="1"><data key="y"><y:ShapeNode><y:Geometry x="3" y="-4"/>'
            "<y:NodeLabel>Zoë</y:NodeLabel></y:ShapeNode></data></node>",
            '<key id="r" attr.name="root" attr.type="boolean"><default>true</default></key>',
        ),
        gexf(
            '<node id="1" label="Zoë"><viz:position x="3" y="4" z="0"/>'
            '<attvalues><attvalue for="0" value="true"/></attvalues></node>',
            head='<attributes class="node"><attribute id="0" title="root" type="boolean"/>'
            "</attributes>",
        ),
        'graph { node [root=true] 1 [label="Zoë", pos="3,4!"] }',
        '{"nodes": [{"id": 1, "name": "Zoë", "root": true, "x": 3, "y": 4}], "links": []}',
    ],
)
def test_keeps_attributes_a_label_and_a_position(load, content):
    node = load(content).graph.nodes[1]
    assert (node["label"], node["root"], node["pos"]) == ("Zoë", True, (3.0, 4.0))


def test_xml_may_declare_its_code_page(load):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>' + graphml('<node id="Łódź"/>')
    assert list(load(text.encode("iso-8859-2")).graph) == ["Łódź"]


def test_the_user_picks_the_weight(load):
    content = 'graph { a -- b [weight=heavy, label="7"] }'
    assert outline(load(content, weight="label").graph) == "a-b=7"
    assert outline(load(content, weight="none").graph) == "a-b"
    with pytest.raises(InputError, match="Did you mean 'label'"):
        load(content, weight="lable")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GML_NODES + "|edge [ source 1 target 2 weight NAN ] ]", "line 2: the weight 'NAN'"),
        (GML_NODES + "|edge [ source 1 ] ]", "line 2: this edge needs one target"),
        (GML_NODES + "|edge [ source 1", r"line 2: `edge \[` never closes"),
        (GML_NODES + "]|]", "line 2: expected a key and a value"),
        ("|" + graphml('|<edge source="a" target="b" weight="NaN"/>'), "line 3: the weight 'NaN'"),
        (graphml("|<node/>"), "line 2: this <node> has no id"),
        (graphml("<hyperedge/>"), "a hyperedge"),
        (graphml('|<node id="a & b"/>'), "line 2: this is not valid XML"),
        (f"<graphml><graph/>|{XML_EDGE}</graphml>", "line 2: this <edge> is outside every <graph>"),
        ("graph {|C# -- F#|}", "line 2: unexpected '#'"),
        ("<graphml></graphml>", "holds no graph"),
        ('<!DOCTYPE gexf [<!ENTITY x SYSTEM "other.txt">]><gexf>&x;</gexf>', "entity 'x'"),
        ("graph {|a -- b [weight=nan] }", "line 2: the weight 'nan'"),
        ("graph {|a -- ; }", "line 2: expected a name, but found ';'"),
        ("graph { node-1 -- node-2 }", "unexpected '-'. A name that holds it needs quotes"),
        ("graph {|/* a }", "line 2: a comment never closes"),
        (
            '{"links": [{"source": 1, "target": 2},|{"source": 1, "target": 3, "value": NaN}]}',
            "line 2",
        ),
        ('{"nodes": [],|"links": [{"source": 1}]}', 'line 2: an edge needs a "source"'),
        ('{"nodes": [{"id": 1},|{}], "links": []}', 'line 2: this node has no "id"'),
        ('{"nodes": [{}], "links": [[0, 1]]}', "neither names nor positions"),
        ('{"message": "Not Found"}', 'has no "links" or "edges".*message'),
        ('{"links": [[1, 2],]}', "not valid JSON"),
    ],
)
def test_refuses(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)
