"""Runs two sub-protocols at one node side by side, in alternate rounds."""

import contextlib
import inspect
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from emu.engine.diagnostics.source_lines import current_stack, innermost_place
from emu.engine.errors import ProtocolError
from emu.engine.mail import NO_MAIL, Inbox
from emu.engine.nodes.node import Node
from emu.engine.nodes.stepping import HostedStepper

A = TypeVar("A")
B = TypeVar("B")


async def together(
    node: Node, f: Callable[[Node], Awaitable[A]], g: Callable[[Node], Awaitable[B]]
) -> tuple[A, B]:
    """Run `f(node)` and `g(node)` in alternate rounds, and return both results.

    All nodes call this in one round. Each of the two functions has its own mail and counts only
    its own rounds, so neither has to know of the other. A node returns when both have returned
    there, after at most twice the rounds of the slower one, and one more.
    """
    host, start = node._backend, node.round
    lanes = [_Lane(node, function, start + turn) for turn, function in enumerate((f, g))]
    with contextlib.ExitStack() as cleanup:
        for lane in lanes:
            cleanup.callback(lane.stepper.close)
        for name in ("stage", "guest_stack"):
            cleanup.callback(setattr, host, name, getattr(host, name))
        while True:
            lanes[(host.round - start) % 2].take_turn()
            running = [lane for lane in lanes if not lane.stepper.returned]
            if not running:
                results: list[Any] = [lane.stepper.output for lane in lanes]
                return results[0], results[1]
            waits = [due - host.round for lane in running if (due := lane.due) is not None]
            if await node.wait(min(waits, default=None)):
                lanes[(host.round - start - 1) % 2].mail = host.inbox  # it had the round before


class _Lane:
    """One of the two sub-protocols. It runs in every second round, from `first_round` on."""

    def __init__(
        self, node: Node, function: Callable[[Node], Awaitable[object]], first_round: int
    ) -> None:
        self._host = host = node._backend
        if not callable(function):
            if inspect.iscoroutine(function):
                function.close()
            host.refuse(
                "together() takes two functions, and calls them itself.",
                "Write together(node, f, g), or lambda node: f(node, k=2) to pass an argument.",
            )

        async def program(own_node: Node) -> object:
            return await function(node._rebuilt_on(own_node))

        self.stepper = stepper = HostedStepper(host, program)
        stepper.alarm, stepper.stage = host.round, host.stage
        self.mail: Inbox = NO_MAIL
        """What has come for its next turn."""
        self._start, self._first_round = host.round, first_round

    @property
    def due(self) -> int | None:
        """The node's round in which this sub-protocol runs next, unless mail comes earlier."""
        if self.mail:
            return self._host.round + 1
        alarm = self.stepper.alarm
        return None if alarm is None else self._first_round + 2 * (alarm - self._start)

    def take_turn(self) -> None:
        """Run the sub-protocol's next round if it is awake, and pass on what it does."""
        host, stepper = self._host, self.stepper
        mail, self.mail = self.mail, NO_MAIL
        own_round = self._start + (host.round - self._first_round) // 2
        if stepper.returned or not (mail or stepper.alarm == own_round):
            return
        stepper.rng, host.guest_stack = host.rng, stepper.stack
        stepper.resume(own_round, mail)
        host.rng, host.stage = stepper.rng, stepper.stage
        host.decision = stepper.decision or host.decision
        if isinstance(stepper.error, ProtocolError):
            stepper.error.place = innermost_place([*current_stack(), *stepper.stack()])
        if stepper.error:
            stepper.fail()
        for parcel in stepper.take_outbox():
            host.queue(parcel)
