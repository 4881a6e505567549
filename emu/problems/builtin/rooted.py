"""Convergecast, and what all problems share whose nodes return a number and a parent."""

import math
import numbers
from collections.abc import Sequence
from typing import Any, Self

import attrs
import networkx as nx

from emu.problems.base import Answer, Edge, Label, Problem, Verdict
from emu.support.text.formatting import brief

UNREACHED = (None, None)


def relabel(output: object, labels: Sequence[Label]) -> tuple[Any, Label | None]:
    if not isinstance(output, tuple | list):
        raise TypeError(output)
    number, parent = output
    return _plain(number), None if parent is None else labels[parent]


def _plain(number: object) -> float | None:
    """Convert an output to a finite int or float. Infinity and None both become None."""
    if isinstance(number, numbers.Integral) and not isinstance(number, bool):
        return int(number)
    if isinstance(number, float) and math.isfinite(number):
        return float(number)
    if number is None or number == math.inf:
        return None
    raise TypeError(number)


@attrs.frozen
class ClaimedTree:
    """The parents that the nodes returned, which should span the root's component as a tree."""

    answer: Answer
    root: Label | None
    """None if the root has crashed."""
    edges: list[Edge]
    """Pairs of a parent and its child."""

    @classmethod
    def of(cls, answer: Answer) -> Self:
        root = next((v for v in answer.graph if answer.inputs.get(v, {}).get("root")), None)
        edges = [(u, v) for v, (_, u) in answer.outputs.items() if answer.graph.has_edge(u, v)]
        return cls(answer, root, edges)

    @property
    def arrows(self) -> list[Edge]:
        return [(child, parent) for parent, child in self.edges]

    def top_down(self) -> list[Label]:
        """List the nodes whose parents lead to the root, each after its parent."""
        if self.root is None:
            return []
        tree = nx.DiGraph(self.edges)
        tree.add_node(self.root)
        return list(nx.dfs_preorder_nodes(tree, self.root))

    def fault(self) -> Verdict | None:
        """Return a failing verdict if the parents do not form such a tree."""
        graph, outputs = self.answer.graph, self.answer.outputs
        reachable = set() if self.root is None else nx.node_connected_component(graph, self.root)
        for v, (_, parent) in outputs.items():
            if v not in reachable:
                if outputs[v] != UNREACHED:
                    return self.wrong(
                        f"node {v} has no path to the root, so it should return {UNREACHED}", v
                    )
            elif v == self.root:
                if parent is not None:
                    return self.wrong(f"node {v} is the root, but has the parent {parent}", v)
            elif parent is None:
                return self.wrong(f"node {v} has a path to the root, but no parent", v)
            elif not graph.has_edge(v, parent):
                why = "is not its neighbour" if parent in graph else "has crashed"
                return self.wrong(f"node {v} has the parent {parent}, which {why}", v)
        if cut_off := reachable.difference(self.top_down()):
            v = min(cut_off, key=str)
            return self.wrong(f"the parents of node {v} go round in a cycle, not to the root", v)
        return None

    def wrong(self, summary: str, *witness: Label) -> Verdict:
        return Verdict(False, summary, witness=list(witness), edges=self.edges, arrows=self.arrows)

    def right(self, summary: str, **measures: float) -> Verdict:
        groups = {
            v: "root" if v == self.root else "unreached" if output == UNREACHED else "in the tree"
            for v, output in self.answer.outputs.items()
        }
        size = sum(group != "unreached" for group in groups.values())
        summary = f"{summary}; it spans {size:,} of {len(groups):,} nodes"
        return Verdict(
            True,
            summary if size else "no tree, as there is no root",
            measures={"size": size, **measures},
            groups=groups,
            edges=self.edges,
            arrows=self.arrows,
        )


def check_convergecast(answer: Answer) -> Verdict:
    tree = ClaimedTree.of(answer)
    if fault := tree.fault():
        return fault
    sizes = dict.fromkeys(tree.top_down(), 1)
    for v in reversed(sizes):
        claimed, parent = answer.outputs[v]
        if claimed != sizes[v]:
            wrong = f"node {v} returned the count {brief(claimed)}, but its subtree has {sizes[v]}"
            return tree.wrong(wrong, v)
        if parent is not None:
            sizes[parent] += sizes[v]
    return tree.right("a tree with every subtree counted")


CONVERGECAST = Problem(
    "convergecast",
    "Return (count, parent): the number of nodes in this node's subtree, itself included, and "
    "its parent's id, in any spanning tree of the root's component. The root, where "
    'node.input["root"] is True, has the parent None. A node with no path returns (None, None).',
    check_convergecast,
    needs=("root",),
    relabel=relabel,
)
