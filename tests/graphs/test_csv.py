import pytest

from emu.engine.errors import InputError
from tests.graphs.writers import outline


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("\ufeffSource;Target;Weight|a;b;1,5", "a-b=1.5"),
        ("from;to;value|Doe, J.;b;1,500", "Doe, J.-b=1.5"),
        ("1, 2|2 , 3,|,,", "1-2 2-3"),
        ("sep=;|a,1;b,2", "a,1-b,2"),
        ('Source,Target,Note|"Doe, ""J""" , b,"x"|b,c,"two|lines,here"', 'Doe, "J"-b b-c'),
        ('source\ttarget|"a ""x"""\t5" disk', '5" disk-a "x"'),
        ("Id,Type,Target,Source,Weight|0,Directed,a,b,2.0", "a-b=2"),
        ("Edges, 2020|,,|,From node,To node|,a,b", "a-b"),
        ("My graph|node_1,node_2|1,2", "1-2"),
        (",0,1|0,a,b|1,b,c", "a-b b-c"),
        ('"","V1","V2"|"1","a","b"', "a-b"),
        ("Person 1,Person 2|ann,bob", "ann-bob"),
        ("Person 1\tPerson 2|ann\tbob", "ann-bob"),
        ("a,b,\N{MINUS SIGN}4", "a-b=-4"),
        ("hero,villain,scenes|ann,bob,3", "ann-bob=3"),
        ("weight,hero,villain|3,ann,bob", "ann-bob=3"),
        ("node1,node2|node3,node4", "node1-node2 node3-node4"),
        ("u,v|v,w", "u-v v-w"),
        ("# made today, by hand|source,target|#cats,ann|#note", "#cats-ann"),
        ("# target,source,weight|1,2,3", "1-2=3"),
        ("% bip unweighted|% 1 1 1|1,1", "L1-R1"),
        ("1,2,-10,1289241911", "1-2=-10"),
        ("NA,null|null,007", "007-null NA-null"),
        ("airline,source airport,destination airport|2B,AER,KZN", "AER-KZN"),
        ("Edge,Start Node,End Node,km|1,a,b,3", "a-b=3"),
        ("caller,callee,from time,to time|a,b,1,2", "a-b"),
        ("source1,target1|source2,target2", "source1-target1 source2-target2"),
        ("Source,Target|a,b|Source,Target|b,c", "a-b b-c"),
        (b"1|2|-1\n2|3|0", "1-2=-1 2-3=0"),
        (b"gi|1 gi|2", "gi|1-gi|2"),
        ("0,0 0,1|0,1 1,1", "0,0-0,1 0,1-1,1"),
    ],
)
def test_reads(load, content, expected):
    assert outline(load(content).graph) == expected


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("hero,villain|ann,bob", "read line 1 as an edge; if it names the columns"),
        ("1,2|#2,3|1,3", "read line 2 as an edge; a comment needs a space"),
        ("hero,villain,weight|ann,bob,3", "took the columns hero and villain"),
        ("source,target|1,2.0|2,3.0", "2 and 2.0 are two nodes"),
        ("1,2|2,3|3,4|4,NaN", "every node is a number but 'NaN'"),
        ("from,to|San Jose,a|San\xa0Jose,b", "'San\\xa0Jose' and 'San Jose' look alike"),
        ("from,to|Zoë,a|Zoe\u0308,b", "look alike, but are two nodes"),
        ("source,target,km|a,b,3", "took the column km for the weights"),
        ("source,target,time|a,b,3", "ignored column time; --weight time"),
        ("from,to|Cove,a|COVE,b", "'COVE' and 'Cove' differ only in case"),
    ],
)
def test_says_what_it_guessed(load, content, note):
    assert note in " ".join(load(content).notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("source,target,weight|a,b,1,5", "line 2: .* 4 fields.* needs quotes"),
        ('source,target,weight|a,b,"1,500"', "line 2: .* may mean 1500 or 1.500"),
        ("a;b;1.200|b;c;1,5", "line 2: .* '1.200' may mean 1200"),
        (",2|2,3", "line 1: an edge needs two nodes"),
        ("a,b,NaN|b,c,1", "line 1: the weight 'NaN'"),
        ("source,target|a,b|,c", "line 3: an edge needs two nodes"),
        ('source,target|a,"b|c,d', "line 2: a quote opens here"),
        (",talk,dinner,walk|ann,1,0,1|bob,0,1,1|cy,1,1,0|di,0,0,1", "a matrix of 0s and 1s"),
        ("SUID,score,shared name|71,4.0,a (pp) b", "one of Cytoscape's tables"),
        ("Id,Label|1,Ann|2,Bob", "a table of nodes"),
    ],
)
def test_refuses(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_in_a_csv_file_bars_separate_names_too(load):
    assert outline(load(b"New York|San Jose", "flights.csv").graph) == "New York-San Jose"
