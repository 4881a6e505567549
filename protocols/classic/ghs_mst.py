"""The asynchronous minimum spanning forest of Gallager, Humblet and Spira."""

import math
from typing import Any, Literal, NamedTuple, TypeAlias

import attrs

import emu
from emu import Node
from protocols.classic.links import POINT_TO_POINT, Edge


class Fragment(NamedTuple):
    """The paper's messages Connect ("join"), Initiate ("find" or "found") and Test ("test")."""

    kind: Literal["join", "find", "found", "test"]
    level: int
    name: int


Exit: TypeAlias = tuple[float, Edge]
"""An edge that leaves a fragment, with its weight. No two compare equal."""

NO_EXIT = math.inf, Edge(0, 0)


@emu.protocol(models=POINT_TO_POINT, problem="mst", asynchronous=True, uses="id")
async def ghs_mst(node: Node) -> list[int]:
    """Gallager, Humblet and Spira's minimum spanning forest: fragments merge at their own pace.

    A fragment joins the one behind its lightest exit. Two of one level that choose each other make
    one of the next level, and a lower one is absorbed. So there are at most log2 n levels, and
    2 m + 6 n log2 n messages. Equal weights are ordered by the ids at the ends.

    Gallager, Humblet and Spira, "A Distributed Algorithm for Minimum-Weight Spanning Trees".
    """
    with node.stage("merge", "Each fragment finds its lightest exit, and joins the one behind it."):
        me = GhsNode(node, name=node.id)
        me.wake_up()
        weights: dict[int, float] = {}
        put_off: list[tuple[int, Any]] = []
        while me.state != "done":
            u, message = await node.receive()
            match message:  # a weight may fill a message, so a Report comes in two parts
                case int() | float():
                    weights[u] = message
                    continue
                case low, high:
                    message = "report", (weights.pop(u), Edge(low, high))
            due = [(u, message)]
            while due:
                before = me.level, me.state
                put_off += [letter for letter in due if not me.handle(*letter)]
                if (me.level, me.state) == before:
                    break
                due, put_off = put_off, []
                me.show()
    return sorted(me.branches)


@attrs.define
class GhsNode:
    """One node's state in its fragment, which is named after the larger id on its core edge."""

    node: Node = attrs.field(repr=False)
    name: int
    level: int = 0
    state: Literal["find", "found", "joining", "done"] = "done"
    basic: dict[int, None] = attrs.Factory(dict)
    """The edges that are neither branches nor rejected, lightest first."""
    branches: set[int] = attrs.Factory(set)
    parent: int = -1
    """Toward the core, whose two ends are each other's parents."""
    testing: int | None = None
    reports_due: int = 0
    best: Exit = NO_EXIT
    toward_best: int = -1

    def wake_up(self) -> None:
        self.basic = dict.fromkeys(sorted(self.node.neighbors, key=self.exit_to))
        if self.basic:
            self.toward_best = next(iter(self.basic))
            self.change_root()
        self.show()

    def show(self) -> None:
        edges = sorted(self.branches)
        self.node.show(state=self.state, cluster=self.name, level=self.level, edges=edges)

    def exit_to(self, u: int) -> Exit:
        return self.node.weights[u], Edge.between(self.node.id, u)

    def handle(self, u: int, message: Any) -> bool:
        """Act on a message. Return False if it has to wait for another level or state."""
        match message:
            case "join", level, _ if level < self.level:
                self.basic.pop(u)
                self.branches.add(u)
                self.send_initiate([u])
            case "join", level, _:
                if u in self.basic:
                    return False
                self.node.send(u, Fragment("find", level + 1, max(self.node.id, u)))
            case "find" | "found" as state, level, name:
                self.state, self.level, self.name = state, level, name
                self.parent, self.best = u, NO_EXIT
                self.send_initiate(list(self.branches - {u}))
                if state == "find":
                    self.test_lightest_edge()
            case "test", level, _ if level > self.level:
                return False
            case "test", _, name if name != self.name:
                self.node.send(u, "accept")
            case "test", _, _ if u != self.testing:
                self.basic.pop(u, None)
                self.node.send(u, "reject")
            case ("test", _, _) | "reject":  # two tests that cross reject each other
                self.basic.pop(u, None)
                self.test_lightest_edge()
            case "accept":
                self.testing = None
                self.consider_exit(self.exit_to(u), u)
            case "report", theirs if u != self.parent:
                self.reports_due -= 1
                self.consider_exit(theirs, u)
            case "report", _ if self.state == "find":
                return False
            case "report", theirs if theirs > self.best:
                self.change_root()
            case "report", theirs if theirs < self.best:
                pass  # the other end of the core sees to it
            case "reroot":
                self.change_root()
            case ("report", _) | "halt":  # neither half has an exit
                self.state = "done"
                self.node.multicast(self.branches - {u}, "halt")
        return True

    def send_initiate(self, children: list[int]) -> None:
        finding = self.state == "find"
        self.reports_due += len(children) if finding else 0
        news = Fragment("find" if finding else "found", self.level, self.name)
        self.node.multicast(children, news)

    def test_lightest_edge(self) -> None:
        self.testing = next(iter(self.basic), None)
        if self.testing is None:
            self.report_if_ready()
        else:
            self.node.send(self.testing, Fragment("test", self.level, self.name))

    def consider_exit(self, exit: Exit, u: int) -> None:
        if exit < self.best:
            self.best, self.toward_best = exit, u
        self.report_if_ready()

    def report_if_ready(self) -> None:
        if not self.reports_due and self.testing is None:
            self.state = "found"
            for part in self.best:
                self.node.send(self.parent, part)

    def change_root(self) -> None:
        """Forward "reroot" towards the lightest outgoing edge, or send "join" over that edge."""
        if (u := self.toward_best) in self.branches:
            self.node.send(u, "reroot")
        else:
            self.state = "joining"
            self.basic.pop(u)
            self.branches.add(u)
            self.node.send(u, Fragment("join", self.level, self.name))
