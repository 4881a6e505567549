"""The interface to a leader, which combines the nodes' reports and answers them all."""

import abc
import functools
import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from emu import Node

Combine: TypeAlias = Callable[[Any, Any], Any]
"""Merges two reports into one. It has to be associative and commutative."""

NameFields: TypeAlias = Callable[[Any], Any]
"""Turns a total back into a named tuple before it is sent on, so that traces show its fields."""

CLIQUE_LEADER = 0

_RECALL = "recall"


def identity(total: Any) -> Any:
    return total


def add_each(left: tuple[int, ...], right: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(map(operator.add, left, right))


def max_each(left: tuple[int, ...], right: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(map(max, left, right))


def combined(reports: Iterable[Any], combine: Combine, form: NameFields = identity) -> Any:
    """Combine the reports that are not None into one. Return None if there are none."""
    spoken = [report for report in reports if report is not None]
    return form(functools.reduce(combine, spoken)) if spoken else None


class Leader(abc.ABC):
    """One node's connection to its leader. All nodes start and finish each call together."""

    @abc.abstractmethod
    async def ask(
        self,
        report: Any,
        combine: Combine = operator.add,
        decide: Callable[[Any], Any] = identity,
        form: NameFields = identity,
    ) -> Any:
        """Combine all nodes' reports at the leader, and return what it decides from the total."""

    @abc.abstractmethod
    async def roll_call(self, report: Any, combine: Combine, form: NameFields = identity) -> Any:
        """Combine and return all reports, and release the nodes that have nothing to report.

        A node is released if it reports None and no other report has to pass through it. It gets
        None, and makes no further call. If all nodes report None, all are released.
        """


class CliqueLeader(Leader):
    """The connection to node 0, which leads a clique. Each call takes two rounds."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._broadcasts = node.model.broadcast_only
        self._members: list[int] | None = None  # kept by the leader; None is everyone

    def __repr__(self) -> str:
        return f"<leader: id {CLIQUE_LEADER}>"

    async def ask(
        self,
        report: Any,
        combine: Combine = operator.add,
        decide: Callable[[Any], Any] = identity,
        form: NameFields = identity,
    ) -> Any:
        node = self._node
        if node.id == CLIQUE_LEADER:
            reports = await node.sync()
            return await self._reply(decide(combined([report, *reports.values()], combine, form)))
        if report is not None and self._broadcasts:
            node.broadcast(report)
        elif report is not None:
            node.send(CLIQUE_LEADER, report)
        await node.sync()
        return (await node.sync())[CLIQUE_LEADER]

    async def roll_call(self, report: Any, combine: Combine, form: NameFields = identity) -> Any:
        node = self._node
        if node.id != CLIQUE_LEADER:
            return None if report is None else await self.ask(report)
        reports = await node.sync()
        self._members = list(reports)
        total = combined([report, *reports.values()], combine, form)
        return None if total is None else await self._reply(total)

    async def recall(self) -> None:
        """Bring all n nodes back in step. Released nodes sleep here until the leader calls."""
        if self._node.id == CLIQUE_LEADER:
            self._members = None
            await self._reply(_RECALL)
        else:
            while (await self._node.wait()).get(CLIQUE_LEADER) != _RECALL:
                pass

    async def _reply(self, answer: Any) -> Any:
        if self._broadcasts or self._members is None:
            self._node.broadcast(answer)
        else:
            self._node.multicast(self._members, answer)
        await self._node.sync()
        return answer
