"""Random graphs in every form of table, read with no flag. None may be wrong in silence.

EMU_TABLE_TRIALS sets how many graphs of each form.
"""

import os
import random
import re

import networkx as nx
import pytest

from emu.engine.errors import InputError
from tests.graphs.table_forms import FORMS, ORDINARY
from tests.graphs.writers import outline

TRIALS = int(os.environ.get("EMU_TABLE_TRIALS", 15))
TOWNS = ["Ulm", "Bonn", "Kiel", "Jena", "Gera", "Hof", "Trier", "Mainz", "Essen", "Halle"]
TOWNS += ["Fulda", "Celle", "Emden", "Gotha"]
FAMILIES = [
    lambda rng: nx.cycle_graph(rng.randint(3, 12)),
    lambda rng: nx.path_graph(rng.randint(2, 8)),
    lambda rng: nx.star_graph(rng.randint(2, 8)),
    lambda rng: nx.complete_graph(rng.randint(2, 6)),
    lambda rng: nx.random_labeled_tree(rng.randint(3, 14), seed=rng),
    lambda rng: nx.random_regular_graph(rng.randint(2, 4), 2 * rng.randint(3, 7), seed=rng),
    lambda rng: nx.gnm_random_graph(rng.randint(3, 4), rng.randint(2, 4), seed=rng),
    lambda rng: nx.gnm_random_graph(rng.randint(6, 14), rng.randint(8, 24), seed=rng),
]
NAMINGS = [lambda v: v, lambda v: v + 1, lambda v: 100 + 7 * v, "ABCDEFGHIJKLMN".__getitem__]


def random_graph(form, rng):
    while len((shape := rng.choice(FAMILIES)(rng)).edges) < form.least_edges:
        pass
    if not form.keeps_isolated_nodes:
        shape.remove_nodes_from(list(nx.isolates(shape)))
    shape = nx.convert_node_labels_to_integers(shape, ordering="sorted")
    name = rng.choice([*NAMINGS, TOWNS.__getitem__]) if form.names else NAMINGS[0]
    if form.format == "counted":
        name = rng.choice([*NAMINGS[:2], NAMINGS[3]])
    if form.needs_words:
        name = TOWNS.__getitem__
    graph = nx.empty_graph(map(name, range(len(shape))))
    graph.add_edges_from((name(u), name(v)) for u, v in shape.edges)
    if form.weights or (form.weights is None and rng.random() < 0.5):
        weights = rng.choice([range(2, 10), range(2, 100), [0.5, 2.25, 7]])
        for _, _, edge in graph.edges(data=True):
            edge["weight"] = rng.choice(weights)
    return graph


def attempt(load, text, **options):
    """The outline of the graph, if there is one, and all that was said."""
    try:
        loaded = load(text.encode(), **options)
    except InputError as error:
        return None, str(error)
    return outline(loaded.graph), " ".join(loaded.notes)


def advised(said):
    return re.findall(r"--(format|weight) (\w+)", said)


def is_also_an_edge_list(name, graph):
    """Say whether nothing in the text tells this form from a plain list of other edges."""
    if FORMS[name].format == "matrix":  # Such as "0 7|7 0".
        return len(graph) == 2
    if name == "n m":  # In "3 2|0 1|1 2", the counts continue the path.
        return len(graph) <= 3
    if name == "dashes":  # In "a-b,4|a-c,5", the hyphens may be part of the names.
        sources, targets = map(set, zip(*graph.edges, strict=True))
        return nx.is_weighted(graph) and not sources & targets
    return False


@pytest.mark.parametrize("name", FORMS)
def test_the_graph_is_right_unless_the_text_is_ambiguous_and_the_flag_is_named(load, name):
    form, rng = FORMS[name], random.Random(name)
    for _ in range(TRIALS):
        graph = random_graph(form, rng)
        text = "\n".join(form.write(graph)) + "\n"
        found, said = attempt(load, text)
        followed = [attempt(load, text, **{flag: value})[0] for flag, value in advised(said)]
        assert all(followed), (text, said)
        if found != outline(graph):
            assert is_also_an_edge_list(name, graph), (text, said)
            assert outline(graph) in followed, (text, said)
        assert attempt(load, text, format=form.format)[0] == outline(graph), text


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_edge_list_is_right_and_has_no_note(load, name):
    form, rng = ORDINARY[name], random.Random(name)
    for _ in range(3 * TRIALS):
        graph = random_graph(form, rng)
        text = "\n".join(form.write(graph)) + "\n"
        found, said = attempt(load, text)
        assert found == outline(graph), (text, said)
        # Two names that occur only in the first line may be a header.
        assert not said or said.startswith("read line 1 as an edge; if it names"), text
