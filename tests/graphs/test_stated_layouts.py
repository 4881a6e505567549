"""--columns and --lines, the refusal of contradicted guesses, and the command that is advised."""

import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from emu.cli.graph import command
from emu.engine.errors import InputError
from emu.graphs import ReadOptions, load_graph
from emu.jobs.scenario_file import read_scenario
from tests.graphs.writers import outline

PATH, WEIGHTED = "a-b b-c", "a-b=5 b-c=7"


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("km,nach,von|5,b,a|7,c,b", {"columns": "von,nach,km"}, WEIGHTED),
        ("km,nach,von|5,b,a|7,c,b", {"columns": "VON, 2"}, PATH),
        ("km,nach,von|5,b,a|7,c,b", {"columns": "von,nach", "weight": "km"}, WEIGHTED),
        ("km,nach,von|5,b,a|7,c,b", {"columns": "von,nach,km", "weight": "none"}, PATH),
        ("Roads,of,2020|x,hero,villain|y,a,b|z,b,c", {"columns": ["hero", "villain"]}, PATH),
        ("source,target,weight|a,b,5|b,c,7", {"columns": [1, 2]}, PATH),
        ("0,1,2|a,b,5|b,c,7", {"columns": "1,2,3"}, WEIGHTED),
        ("E a b 5|E b c 7 and a remark", {"columns": "2,3,4"}, WEIGHTED),
        ("a pp b|b pp c", {"columns": "1,3"}, PATH),
        ("(a,b) 5|(b,c) 7", {"columns": "1,2,3"}, WEIGHTED),
        ("0 1 1|1 0 1|1 1 0", {"columns": "1,3"}, "0-1"),
        ('[[5, "a", "b"], [7, "b", "c"]]', {"columns": "2,3,1"}, WEIGHTED),
        (
            '[{"u": "a", "v": "b", "c": 5}, {"u": "b", "v": "c", "c": 7}]',
            {"columns": "u,v,c"},
            WEIGHTED,
        ),
        ("x,v,near|1,a,b|2,b,a c|3,c", {"columns": "v,near", "format": "adjlist"}, PATH),
        ("some words of prose|a b|b c|more", {"lines": "2..3"}, PATH),
        ("title|a b|b c", {"lines": "2.."}, PATH),
        ("a b|b c|x y", {"lines": "..2"}, PATH),
        ("to,from|x|a,b|b,c|y", {"lines": "1,3-4", "columns": "to,from"}, PATH),
        ("x y z|0 1 0|1 0 1|0 1 0|the end", {"lines": "2..4"}, "0-1 1-2"),
    ],
)
def test_a_stated_layout_is_followed(load, content, options, expected):
    assert outline(load(content, **options).graph) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a b", {"columns": "1"}, "columns must be the source, the target"),
        ("a b", {"columns": "1,1"}, "columns must be the source, the target"),
        ("a b", {"columns": "1,3"}, "has only 2 columns"),
        ("a b", {"columns": "from,to"}, "no column named 'from'"),
        ("from,to,km|a,b,1", {"columns": "from,to,kms"}, "Did you mean 'km'"),
        ("graph { a -- b }", {"columns": "1,2"}, "has no --columns"),
        ("a b", {"lines": "0..3"}, "lines must be a range"),
        ("a b", {"lines": "3..2"}, "lines must be a range"),
        ("a b", {"lines": "5.."}, "no text in the lines 5"),
        ("x|y|a b 1|b c z", {"lines": "3.."}, "line 4: the weight 'z'"),
    ],
)
def test_a_stated_layout_that_does_not_fit_is_refused(load, content, options, message):
    with pytest.raises(InputError, match=message):
        load(content, **options)


def test_a_scenario_states_the_layout(tmp_path):
    (tmp_path / "g.txt").write_bytes("x\n5 Омск Уфа\n".encode("koi8-r"))
    reading = 'columns = [2, 3, 1]\nlines = "2.."\nencoding = "koi8-r"'
    (tmp_path / "s.toml").write_text(f'protocol = "bfs"\ngraph = "g.txt"\n[reading]\n{reading}')
    scenario = read_scenario(tmp_path / "s.toml")
    loaded = load_graph(scenario.graph, ReadOptions(**scenario.reading))
    assert (outline(loaded.graph), loaded.notes) == ("Омск-Уфа=5", ())


def follow_the_advice(said):
    """Parse the advised command as `emu graph` does, and load its graph."""
    emu, graph, *words = shlex.split(said.rpartition("): ")[2])
    assert (emu, graph) == ("emu", "graph")
    assert CliRunner().invoke(command, words).exit_code == 0
    flags = {flag[2:]: value for flag, value in zip(words[1::2], words[2::2], strict=True)}
    return load_graph(words[0], ReadOptions(**flags))


@pytest.mark.parametrize(
    ("content", "problem", "expected"),
    [
        ("nodes 4|link 0 1|link 1 2|link 1 3|start 3", "'link' recurs", "0-1 1-2 1-3"),
        ("n 4|r 0 1|r 1 2|r 1 3|go 3", "'r' recurs", "0-1 1-2 1-3"),
        ("edge 0 1 5|edge 1 2 7", "'edge' recurs", "0-1=5 1-2=7"),
        ("1 dc1 7100|2 dc2 7101|3 dc3 7102|1 2 5|2 3 7", "host and port", "1-2=5 2-3=7"),
        ("a,b,81,5|b,a,80,5|b,c,82,7|c,b,81,7", "agree in column 4", WEIGHTED),
        ("peso,a,de|7.5,2,1|3,3,2|4,3,1", "holds fractions", "1-2=7.5 1-3=4 2-3=3"),
        ('v,near,x|0,"1,2",9|1,"0,2",8|2,"0,1",7', "lists several nodes", "0-1 0-2 1-2"),
        ("# Nodes: 3 Edges: 2|1 2|2 3|3 x", "'x' would be one node too many", None),
        ("c,b,a,node|0,1,0,a|1,0,1,b|0,1,0,c", "as in a matrix", None),
        ("s1:1 s2:1|s2:2 s3:1|s3:2 s1:2", "are ports of nodes", None),
        ("from,to,weight|a,b,5|x,,1|b,c,7", "line 3: an edge needs two nodes", WEIGHTED),
        ("1 2 red|2 3 blue", "'red' is not a finite number", "1-2 2-3"),
    ],
)
def test_a_refusal_shows_the_split_and_a_command_that_works(load, content, problem, expected):
    with pytest.raises(InputError, match=problem) as refusal:
        load(content, "my graph.txt")
    said = str(refusal.value)
    if expected:
        assert "line 2 was split into: " in said
        assert outline(follow_the_advice(said).graph) == expected
    else:
        assert len(load(content, format=said.rpartition("pass --format ")[2]).graph) > 1


def test_the_advised_command_keeps_the_flags_that_were_given(load):
    with pytest.raises(InputError, match="--format edgelist --max-depth 500 --weight none"):
        load("1 2 red|2 3 blue", format="edgelist", max_depth=500)


def test_a_doubt_shows_the_split_and_a_command_that_settles_it(load):
    doubted = load("ann 31|bob 31|cy 45|di 45|ed 31")
    assert "line 1 was split into: ann | 31" in doubted.notes
    settled = follow_the_advice(doubted.notes[-1])
    assert (outline(settled.graph), settled.notes) == (outline(doubted.graph), ())


@pytest.mark.parametrize(
    "name", ["commands.txt", "port-before-cost.txt", "neighbours-in-a-cell.xlsx"]
)
def test_the_command_for_a_sample_file_gives_its_graph(name):
    with pytest.raises(InputError) as refusal:
        load_graph(Path(__file__).parent / "cases" / name)
    graph = follow_the_advice(str(refusal.value)).graph
    assert sorted(degree for _, degree in graph.degree) == [1, 2, 2, 3, 3, 3]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("ann 1 5|ann 2 1|bob 1 2", "1-ann=5 1-bob=2 2-ann=1"),
        ("hub 1 2|hub 2 3|hub 3 1", "1-hub=2 2-hub=3 3-hub=1"),
        ("a-1 b-1|a-2 b-2|a-3 b-3", "a-1-b-1 a-2-b-2 a-3-b-3"),
        ("1.1 1.2 5|1.2 2 7", "2-1.2=7 1.1-1.2=5"),
    ],
)
def test_edges_that_only_resemble_a_contradiction_are_read(load, content, expected):
    assert outline(load(content).graph) == expected
