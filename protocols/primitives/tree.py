"""Elects a leader and grows a BFS tree in each connected component, along the graph's edges."""

import operator
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import attrs

from emu import Inbox, Node, ProtocolError
from protocols.primitives.leader import (
    CLIQUE_LEADER,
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
    """The node, with the links that the tree was grown on."""
    root: int
    """The id of the root, which is the smallest in the tree."""
    parent: Any
    """The id of this node's parent. The root has None."""
    depth: int
    """This node's distance from the root."""
    children: list[int] = attrs.field(factory=list)
    """The ids of this node's children."""
    height: int = 0
    """The depth of the deepest node that still takes part."""

    @property
    def is_root(self) -> bool:
        """Whether this node is the root."""
        return self.root == self.node.id

    @property
    def links(self) -> list[int]:
        """The ids of this node's parent, if it has one, and of its children."""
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

    async def convergecast(
        self, values: Iterable[Any], combine: Combine = operator.add
    ) -> list[Any] | None:
        """Combine the j-th values of all nodes, for each j. The root gets the list, others None.

        All nodes give K values, of which None is left out, and return after height + K rounds.
        """
        node, values = self.node, list(values)
        counts = await node.wait(self.height - self.depth)
        for child in self.children:
            if counts.get(child) != len(values):
                raise ProtocolError(
                    f"this node gave {len(values)} values to convergecast(), and its child with "
                    f"id {child} {'gave ' + repr(counts[child]) if child in counts else 'none'}.",
                    "All nodes of the tree call it in the same round, with equally many values.",
                )
        totals, parent = [], [] if self.is_root else [self.parent]
        node.multicast(parent, len(values))
        for value in values:
            mail = await node.sync()
            totals.append(combined([value, *(mail[child] for child in self.children)], combine))
            node.multicast(parent, totals[-1])
        await node.wait(self.depth)
        return totals if self.is_root else None

    async def broadcast(self, items: Iterable[Any] | None = None) -> list[Any]:
        """Return the root's K items at every node, after height + K rounds."""
        node, own = self.node, list(items) if self.is_root and items is not None else []
        mail: Any = {None: len(own)} if self.is_root else await node.wait(self.depth)
        if self.parent not in mail:
            raise ProtocolError(
                f"this node called broadcast(), and its parent with id {self.parent} did not.",
                "All nodes of the tree call it in the same round.",
            )
        node.multicast(self.children, count := mail[self.parent])
        heard = []
        for j in range(count):
            mail = await node.sync()
            heard.append(own[j] if self.is_root else mail[self.parent])
            node.multicast(self.children, heard[-1])
        await node.wait(self.height - self.depth)
        return heard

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


async def bfs_tree(node: Node) -> Tree:
    """Grow the BFS tree of the smallest id in this component, in at most 3 D + 1 rounds.

    All nodes of a component call this in one round, and return in one. It uses only the graph's
    edges, also in a clique.

    Every node starts a wave, and a smaller id's wave wipes out a larger one's. A node echoes to
    its parent when all its other neighbours have joined its wave. Only the smallest id's wave
    reaches everyone, so only its echo gets home: nobody needs to know the diameter D.
    """
    if node.model.has_all_links:
        node = node.within(node.neighbors)
    neighbors, start = node.neighbors, node.round
    tree = Tree(node, root=node.id, parent=None, depth=0)
    node.multicast(neighbors, Wave(_WAVE, tree.root))
    unheard = set(neighbors)
    while unheard or not tree.is_root:
        mail = await (_first_waves(node) if node.round == start else node.wait())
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
    if tree.is_root:
        node.show(leader=node.id)
    await tree.pass_down(Elected(_ELECTED, tree.root, tree.height))
    return tree


async def _first_waves(node: Node) -> Inbox:
    """End the first round, whose waves show that all neighbours began in that round too."""
    mail = await node.sync()
    for u in node.neighbors:
        if mail.get(u) != Wave(_WAVE, u):
            raise ProtocolError(
                f"this node called find_leader() or bfs_tree() in round {node.round - 1}, "
                f"and its neighbour with id {u} did not.",
                "All nodes make this call in the same round; node.until(round) aligns them.",
                "After node.within(), two neighbours both have to choose each other.",
            )
    return mail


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
    """Return a connection to a leader: node 0 in a clique, or an elected one in each component.

    In a clique this takes no round. Elsewhere all nodes call it in one round, and return in one.
    """
    if node.model.has_all_links:
        if node.id == CLIQUE_LEADER:
            node.show(leader=node.id)
        return CliqueLeader(node)
    with node.stage("election", _ABOUT):
        return await bfs_tree(node)
