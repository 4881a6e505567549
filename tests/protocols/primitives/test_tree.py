import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

import emu
from protocols.primitives import bfs_tree
from tests.helpers import graphs


async def place_in_tree(node):
    tree = await bfs_tree(node)
    elected = node.round
    size = await tree.ask(1)
    return tree, elected, size


@given(graphs(max_nodes=20), st.randoms(use_true_random=False))
def test_each_component_gets_the_bfs_tree_of_its_smallest_id(dense, rng):
    graph = dense.copy()
    graph.remove_edges_from([edge for edge in dense.edges if rng.random() < 0.5])
    outputs = emu.run(place_in_tree, graph).outputs
    for component in nx.connected_components(graph):
        root = min(component)
        depths = nx.shortest_path_length(graph, root)
        for v in component:
            tree, elected, size = outputs[v]
            assert (tree.root, tree.depth, tree.height) == (root, depths[v], max(depths.values()))
            assert sorted(tree.children) == [u for u in graph[v] if outputs[u][0].parent == v]
            assert v == root or depths[tree.parent] == depths[v] - 1
            assert elected == outputs[root][1] <= 3 * tree.height + 1
            assert size == len(component)


def test_a_roll_call_lets_go_of_silent_branches_and_keeps_relays():
    async def call_twice(node):
        tree = await bfs_tree(node)
        if await tree.roll_call(1 if node.id == 2 else None, max) is None:
            return "let go"
        start = node.round
        return await tree.ask(node.id), node.round - start

    outputs = emu.run(call_twice, "path:n=5").outputs
    assert list(outputs.values()) == [(3, 4), (3, 4), (3, 4), "let go", "let go"]


def test_an_election_among_some_edges_ignores_the_others():
    async def elect_by_parity(node):
        tree = await bfs_tree(node.within([u for u in node.neighbors if u % 2 == node.id % 2]))
        return tree.root, await tree.ask(1)

    outputs = emu.run(elect_by_parity, "complete:n=5").outputs
    assert list(outputs.values()) == [(0, 3), (1, 2), (0, 3), (1, 2), (0, 3)]
