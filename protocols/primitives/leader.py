"""A leader that adds up what the nodes report, and answers them all."""

import abc
import functools
import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from emu import Model, Node

Combine: TypeAlias = Callable[[Any, Any], Any]
"""Merges two reports into one. It has to be associative and commutative."""

NameFields: TypeAlias = Callable[[Any], Any]
"""Gives a total its field names back, which were lost on the way, before it is sent on."""

CLIQUE_LEADER = 0

_RECALL = "recall"


def identity(total: Any) -> Any:
    return total


def add_each(left: tuple[int, ...], right: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(map(operator.add, left, right))


def combined(reports: Iterable[Any], combine: Combine, form: NameFields = identity) -> Any:
    """All the reports in one. None is silence, both among them and as the result."""
    spoken = [report for report in reports if report is not None]
    return form(functools.reduce(combine, spoken)) if spoken else None


class Leader(abc.ABC):
    """One node's line to its leader. All nodes make each call in one round, and end it in one."""

    @abc.abstractmethod
    async def ask(
        self,
        report: Any,
        combine: Combine = operator.add,
        decide: Callable[[Any], Any] = identity,
        form: NameFields = identity,
    ) -> Any:
        """The leader combines all reports, and everyone gets what it decides from the total."""

    @abc.abstractmethod
    async def roll_call(self, report: Any, combine: Combine, form: NameFields = identity) -> Any:
        """Like `ask`, but a node that is silent, and that no other depends on, is let go.

        That node gets None and makes no further call. If all are silent, all are let go.
        """


class CliqueLeader(Leader):
    """Node 0, which is one link away from everyone. Each call takes two rounds."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._broadcasts = node.model is Model.BROADCAST_CLIQUE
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
            return await self._answer(decide(combined([report, *reports.values()], combine, form)))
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
        return None if total is None else await self._answer(total)

    async def recall(self) -> None:
        """Bring all n nodes back in step. Those that were let go sleep until the leader calls."""
        if self._node.id == CLIQUE_LEADER:
            self._members = None
            await self._answer(_RECALL)
        else:
            while (await self._node.wait()).get(CLIQUE_LEADER) != _RECALL:
                pass

    async def _answer(self, answer: Any) -> Any:
        if self._broadcasts or self._members is None:
            self._node.broadcast(answer)
        else:
            self._node.multicast(self._members, answer)
        await self._node.sync()
        return answer
