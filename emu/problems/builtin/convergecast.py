"""Convergecast: a spanning tree of the root's component, and the nodes counted up it."""

from emu.problems.base import Answer, Problem, Verdict
from emu.problems.builtin.rooted import ClaimedTree, relabel
from emu.support.text.formatting import brief


def check(answer: Answer) -> Verdict:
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


PROBLEM = Problem(
    "convergecast",
    "Return (count, parent): the number of nodes in this node's subtree, itself included, and "
    "its parent's id, in any spanning tree of the root's component. The root, where "
    'node.input["root"] is True, has the parent None. A node with no path returns (None, None).',
    check,
    needs=("root",),
    relabel=relabel,
)
