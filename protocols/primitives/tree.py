"""Elects a leader and grows a BFS tree in each connected component, along the graph's edges."""

import operator
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import attrs

from emu import Inbox, Node
from protocols.primitives.leader import (
    CliqueLeader,
    Combine,
    Leader,
    NameFields,
    combined,
    identity,
)


class Roll(NamedTuple):
    height: int
    total: Any


@attrs.define
class Tree(Leader):
    """One node's place in a BFS tree whose root is the leader. A call takes 2 * height rounds.

    Reports climb on a timetable, a level a round, so silence needs no message and a node
    sleeps until its turn.
    """

    node: Node = attrs.field(repr=False)
    root: int
    parent: int
    """The root is its own parent."""
    depth: int
    children: list[int] = attrs.field(factory=list)
    height: int = 0
    """The depth of the deepest node that still takes part."""

    @property
    def is_root(self) -> bool:
        return self.root == self.node.id

    @property
    def links(self) -> list[int]:
        return self.children if self.is_root else [self.parent, *self.children]

    async def ask(
        self,
        report: Any,
        combine: Combine = operator.add,
        decide: Callable[[Any], Any] = identity,
        form: NameFields = identity,
    ) -> Any:
        nothing_to_say = report is None and not self.is_root
        mail = await self.node.wait(None if nothing_to_say else self.height - self.depth)
        if self.parent in mail:  # its whole subtree was silent, and this is the answer already
            answer = mail[self.parent]
        else:
            answer = await self._pass_up(combined([report, *mail.values()], combine, form), decide)
        if decide is identity and answer is not None:
            answer = form(answer)
        await self.pass_down(answer)
        return answer

    async def roll_call(self, report: Any, combine: Combine, form: NameFields = identity) -> Any:
        def combine_with_depth(left: tuple[int, Any], right: tuple[int, Any]) -> tuple[int, Any]:
            return max(left[0], right[0]), combine(left[1], right[1])

        mail = await self.node.wait(self.height - self.depth)
        own = None if report is None else (self.depth, report)
        if not (subtree := combined([own, *mail.values()], combine_with_depth)):
            return None
        self.children = list(mail)
        self.height, total = await self._pass_up(Roll(subtree[0], form(subtree[1])), identity)
        await self.pass_down(Roll(self.height, form(total)))
        return total

    async def _pass_up(self, total: Any, decide: Callable[[Any], Any]) -> Any:
        """Send a subtree's total to the parent, and wait for the root's answer."""
        if self.is_root:
            return decide(total)
        self.node.send(self.parent, total)
        return (await self.node.wait())[self.parent]

    async def pass_down(self, answer: Any) -> None:
        """Send the root's answer to the children, and wait until the whole tree has it."""
        if self.children:
            self.node.multicast(self.children, answer)
        await self.node.wait(self.height - self.depth)


_WAVE, _ECHO, _ELECTED = range(3)
_ABOUT = "Each id spreads as a wave. The smallest wipes out the others, and grows a BFS tree."


class Wave(NamedTuple):
    kind: int
    root: int


class Echo(NamedTuple):
    kind: int
    root: int
    height: int


class Elected(NamedTuple):
    kind: int
    leader: int
    height: int


async def elect(node: Node, among: Collection[int] | None = None) -> Tree:
    """Grow the BFS tree of the smallest id in this component, in at most 3 D + 1 rounds.

    Every node starts a wave, and a smaller id's wave wipes out a larger one's. A node echoes to
    its parent when all its other neighbours have joined its wave. Only the smallest id's wave
    reaches everyone, so only its echo gets home: nobody needs to know the diameter D.

    `among` narrows the graph to the edges to these neighbours, who have to name this node too.
    """
    neighbors = node.neighbors if among is None else among
    start = node.round
    tree = Tree(node, root=node.id, parent=node.id, depth=0)
    node.multicast(neighbors, Wave(_WAVE, tree.root))
    unheard = set(neighbors)
    while unheard or not tree.is_root:
        mail = await node.wait()
        if tree.parent in mail and mail[tree.parent][0] == _ELECTED:
            tree.height = mail[tree.parent][2]
            break
        root, parent = min((message[1], sender) for sender, message in mail.items())
        if root < tree.root:
            depth = node.round - start
            tree = Tree(node, root, parent, depth, height=depth)
            unheard = set(neighbors)
            node.multicast(unheard - {parent}, Wave(_WAVE, root))
            node.show(leader=root, parent=parent, depth=depth)
        _echo_when_complete(tree, unheard, mail)
    await tree.pass_down(Elected(_ELECTED, tree.root, tree.height))
    return tree


def _echo_when_complete(tree: Tree, unheard: set[int], mail: Inbox) -> None:
    """Record the neighbours that have joined this wave, and echo to the parent once all have."""
    for sender, (kind, root, *deepest) in mail.items():
        if root != tree.root:
            continue
        if kind == _ECHO:
            tree.children.append(sender)
            tree.height = max(tree.height, *deepest)
        unheard.remove(sender)
        if not unheard and not tree.is_root:
            tree.node.send(tree.parent, Echo(_ECHO, root, tree.height))


async def find_leader(node: Node) -> Leader:
    """Return a connection to a leader: node 0 in a clique, or an elected one in each component."""
    if node.model.has_all_links:
        return CliqueLeader(node)
    with node.stage("election", _ABOUT):
        return await elect(node)
