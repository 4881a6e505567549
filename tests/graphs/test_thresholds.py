"""The sizes of the table reader's samples, each with a file at that size and one beyond it."""

import pytest

from emu.engine.errors import InputError
from tests.graphs.writers import outline

HOSTS = "0 dc01 3332|1 dc33 5678|2 dc21 5231"
TRIANGLE = "0 1 1|1 0 1|1 1 0"


def path(nodes):
    return "".join(f"n{i} n{i + 1}|" for i in range(nodes - 1))


def square_with_a_word(size):
    rows = [["0" if i == j else "7" for j in range(size)] for i in range(size)]
    rows[-1][0] = "word"
    return "|".join(map(" ".join, rows))


def ring_of_lists(n):
    return "|".join(f"{v} {(v - 1) % n} {(v + 1) % n}" for v in range(n))


def keyed_path(rows):
    """Times before the edges of a path, and then one loop."""
    return "".join(f"{100 + i} {i} {i + 1}|" for i in range(rows - 1)) + "200 3 3"


def two_sides(edges):
    return "|".join(f"{i // 2} {100 + i % 3}" for i in range(edges))


def fields_above_a_point(count):
    """So many fields above the weight 2.5, which shows that the first weight is 1500."""
    short = 2 * count % 3
    return 'a,b,"1,500"|' + "a,c|" * short + "a,c,9|" * ((count - 2 * short) // 3 - 1) + "b,c,2.5"


def long_lists(steps):
    """More lists of neighbours than are sampled. Each edge is listed at one end, or at both."""
    rows = ([v, *((v + step) % 9000 for step in steps(v))] for v in range(9000))
    return "|".join(" ".join(f"v{name}" for name in row) for row in rows)


# The file of a size, the largest size for which the words are said, and those words.
BOUNDARIES = {
    "title rows": (lambda k: "title|" * k + "from to|a b", 10, "names of the columns"),
    "columns": (lambda k: "x," * k + "from,to|" + "y," * k + "a,b", 198, "a-b"),
    "digits of a count": (lambda k: "9" * k + " 2|1 2 7|2 3 8", 18, "--max-nodes"),
    "counts": (lambda k: "3 2" + " 1" * (k - 2) + "|0 1|1 2", 4, "size of the graph"),
    "counted fields": (lambda k: f"3 2|0 1{' 7' * (k - 2)}|1 2{' 8' * (k - 2)}", 5, "the size of"),
    "last pair": (lambda k: f"3|{HOSTS}|(0,1) 5|(1,2) 7" + " " * k, 192, "section of nodes"),
    "rows above a matrix": (lambda k: "a title|" * k + TRIANGLE, 5, "read an adjacency matrix"),
    "rows below a matrix": (lambda k: TRIANGLE + "|end here" * k, 2, "read an adjacency matrix"),
    "rows above lists": (
        lambda k: "".join(f"title{i} part{i}|" for i in range(k - 1)) + "node links|p q r|q p|r p",
        2,
        "for a header",
    ),
    "rows above hosts": (lambda k: "3|" * k + f"{HOSTS}|1|0 2|1", 2, "section of nodes"),
    "rated corner": (square_with_a_word, 100, "too many for an edge"),
    "length of a pair": (lambda k: f"(a, b)|(b, {'c' * (k - 5)})", 300, "pairs:"),
    "names looked at": (lambda k: path(k - 1) + "n0 =", 1000, "'=' is read as a node"),
    "text above a title": (lambda k: "#" * k + "|Edges:|a b", 1992, "for a title"),
    "opening rows": (lambda k: "1 2|" * (k - 1) + "1 2 3 4", 50, "where line 1 has 2"),
    "sampled fields": (fields_above_a_point, 19_999, "=1500"),
    "counts above long lists": (
        lambda k: "9999 " * k + "|" + long_lists(lambda v: (1, -1)),
        2,
        "for the size of the graph",
    ),
    "sampled lines": (lambda k: "a b|" * k + "c,d|" * 99, 25, "line 1: an edge needs"),
    "sampled width": (lambda k: "a" * k + ",b|c,d|e", 1999, "line 3: an edge"),
    "longest line": (lambda k: "1" + " " * (k - 2) + "2", 3_000_000, "1-2"),
    "ring of lists": (ring_of_lists, 6, "may also be an edge list"),
    "rows around one that is wider": (lambda k: path(k) + f"n{k - 1} n{k} n0", 10, "adjlist:"),
    "loops among keyed edges": (lambda k: keyed_path(40 - k), 20, "keyed:"),
    "edges between two sides": (lambda k: two_sides(39 - k), 19, "share no name"),
    "nodes for few edges": (lambda k: f"{k} 2|1 2|2 3", 30, "edges below their counts"),
    "numbers in a row": (
        lambda k: "|".join(f"{i} {i + 1}{' 9' * (k - 2)}" for i in range(4)),
        10,
        "0-1=9",
    ),
    "rows shown": (lambda k: "a b|" * (k - 1) + "last", 3, "split into: last"),
    "columns shown": (lambda k: "a|" + "b " * (k - 1) + "last", 8, "| last"),
    "characters shown": (lambda k: "a|b " + "c" * (k - 1) + "!", 30, "c!"),
    "ranges advised": (
        lambda k: "".join(f"{i} {i + 1}|end|" for i in range(k)),
        3,
        "--lines 1..",
    ),
    "text searched": (lambda k: "1 2|2 3|x|y|#".ljust(k, "#"), 500_000, "--lines 1..2"),
}


def described(load, content):
    try:
        loaded = load(content)
    except InputError as error:
        return str(error)
    return f"{loaded.format}: {outline(loaded.graph)}; {'; '.join(loaded.notes)}"


@pytest.mark.parametrize("name", BOUNDARIES)
def test_a_boundary_is_where_it_is_said_to_be(load, name):
    file, largest, words = BOUNDARIES[name]
    assert words in described(load, file(largest))
    assert words not in described(load, file(largest + 1))


def test_long_one_sided_lists_need_three_lengths_to_count_as_lists(load):
    three, two = (long_lists(lambda v, k=k: range(1, 2 + v % k)) for k in (3, 2))
    assert load(three.replace("v", "v.")).format == "adjlist"
    assert described(load, two.replace("v", "v.")).startswith("graph.txt, line 2")
