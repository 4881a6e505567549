"""Runs one node of a live network as a trio task that reads from a bounded channel."""

import traceback
from collections.abc import Sequence
from types import MappingProxyType

import trio
from trio.lowlevel import Task, current_task, enable_ki_protection

from emu.engine.barrier import Barrier
from emu.engine.diagnostics.source_lines import innermost_place
from emu.engine.errors import Place
from emu.engine.mail import NO_MAIL, BoardInbox, Inbox, Letter
from emu.engine.network import Network
from emu.engine.nodes.backend import Halt, NodeBackend
from emu.engine.nodes.program import Program, run_program
from emu.engine.wire import Message, Wire


class Actor(NodeBackend):
    """The backend of a node in a live run in rounds. The node waits at the barrier."""

    __slots__ = (
        "_barrier", "_receive_channel", "_unread", "board", "crashed", "finished", "output",
        "send_channel", "task", "timeout_rounds",
    )  # fmt: skip

    task: Task
    send_channel: trio.MemorySendChannel[Letter]
    _receive_channel: trio.MemoryReceiveChannel[Letter]

    def __init__(
        self, network: Network, node_id: int, wire: Wire, barrier: Barrier, *, recording: bool
    ) -> None:
        super().__init__(network, node_id, wire, recording=recording)
        # One slot a link is enough: a node with mail always wakes and empties its channel.
        slots = max(1, network.link_count(node_id))  # a request needs no link
        self.send_channel, self._receive_channel = trio.open_memory_channel(slots)
        self._unread = 0
        self._barrier = barrier
        self.board = NO_MAIL
        self.timeout_rounds: int | None = 1
        self.finished = self.crashed = False
        self.output: object = None

    async def run(self, program: Program) -> None:
        """Run the node's code to its end. This is the body of the node's task."""
        self.task = current_task()
        if self._barrier.closed:
            return
        try:
            self.output = self.final_output(await run_program(program, self))
        except KeyboardInterrupt as interrupt:
            self._barrier.close()  # at once, or each node in an endless loop would need its own
            network = self.network
            interrupt.add_note(f"node {network.labels[self.id]}, {network.clock} {self.round}")
            if place := innermost_place(traceback.walk_tb(interrupt.__traceback__)):
                interrupt.add_note(f"at {place}")
            raise
        self.finished = True
        self._barrier.arrive()

    def accept(self, letters: Sequence[Letter]) -> None:
        """Put a round's letters on this node's channel. If it has finished, they are dropped."""
        if not self.finished:
            channel = self.send_channel
            for letter in letters:
                channel.send_nowait(letter)
            self._unread = len(letters)

    @property
    def place(self) -> Place | None:
        """The line of protocol code at which the node waits."""
        return innermost_place([*self.task.iter_await_frames(), *self.guest_stack()])

    def crash(self) -> None:
        """Stop the node for good. The task stays parked until the run is over."""
        self.finished = self.crashed = True

    @enable_ki_protection
    async def end_round(self, timeout_rounds: int | None) -> Inbox:
        if current_task() is not self.task:
            self.refuse("a node is one task; only that task can end the node's round.")
        self.timeout_rounds = timeout_rounds
        barrier = self._barrier
        if not barrier.closed:
            await barrier.park(self.task)
        if barrier.closed:
            raise Halt
        direct: dict[int, Message] = {}
        if self._unread:
            channel = self._receive_channel
            for _ in range(self._unread):  # for speed: counting is cheaper than a WouldBlock
                sender, message = channel.receive_nowait()
                direct[sender] = message
            self._unread = 0
        board = self.board
        self.inbox = BoardInbox(board, direct, self.id) if board else MappingProxyType(direct)
        return self.inbox


class AsynchronousActor(Actor):
    """The backend of a node in a live asynchronous run. It wakes for one message at a time."""

    __slots__ = ()

    async def end_round(self, timeout_rounds: int | None) -> Inbox:
        self.refuse_clock()

    @enable_ki_protection
    async def next_letter(self, timeout: int | None) -> Letter | None:
        if current_task() is not self.task:
            self.refuse("a node is one task; only that task can receive the node's mail.")
        self.alarm = timeout and self.round + timeout
        barrier = self._barrier
        if not barrier.closed:
            await barrier.park(self.task)
        if barrier.closed:
            raise Halt
        try:
            return self._receive_channel.receive_nowait()
        except trio.WouldBlock:  # the timeout woke it
            return None
