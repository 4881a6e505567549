"""Tries every schedule of a run without faults, on a very small network.

A node is a pure function of the letters that it has received, so that sequence is its state, and a
global state is a tuple of those. Deliveries to different nodes then commute by themselves, and no
Python frame has to be copied or compared. The coins are fixed by the seed.
"""

from __future__ import annotations

import copy
from collections.abc import Generator, Iterator
from typing import NamedTuple, TypeAlias

import attrs

from emu.checking.search.stepping import (
    OutOfBudget,
    ScheduleEnding,
    StepCounter,
    Suspended,
    final_outputs,
    node_maker,
)
from emu.engine.fault_kinds import Move
from emu.engine.history import HistoryStep
from emu.engine.nodes.backend import GuestLog
from emu.engine.nodes.direct import DirectNode, Effects
from emu.engine.wire import Message
from emu.jobs.job import Job

_LONGEST_SCHEDULE = 300  # a protocol that gets this far has too many schedules, or no end
_STATES_BETWEEN_LOOKS = 4096  # at the clock
# What these take, in units of the time that it takes to visit one global state.
_COST_OF_A_STEP, _COST_OF_AN_ENDING = 2, 20


@attrs.frozen(eq=False)
class _NumberedLetter:
    """The `nth` letter of a link. Equal letters are one object, so they compare by identity.

    A user's requests to the node v count as letters from v to v.
    """

    sender: int
    receiver: int
    nth: int
    message: Message

    @property
    def is_request(self) -> bool:
        return self.sender == self.receiver

    def move(self) -> Move:
        if self.is_request:
            return Move("request", self.receiver)
        return Move("deliver", self.receiver, self.sender, self.nth)


class _Link(NamedTuple):
    """All that a node has sent on one link."""

    letters: tuple[_NumberedLetter, ...] = ()
    sent_at: tuple[int, ...] = ()
    """For each letter, how many letters the sender had received when it sent that one."""


@attrs.define(eq=False)
class _NodeState:
    """A node after one sequence of letters. The states of a node form a tree."""

    received: tuple[_NumberedLetter, ...]
    effects: Effects
    """What the last of those letters caused."""
    sent: dict[int, _Link]
    """By receiver."""
    read: list[int]
    """By sender, the set of the letters that have been received, with bit i for letter i + 1."""
    messages: int
    bits: int
    has_events: bool
    output_text: str
    guest_log: GuestLog | None
    live: DirectNode | None
    """A running copy of the node in this state, until a further letter moves that copy on."""
    after: dict[_NumberedLetter, _NodeState] = attrs.field(factory=dict)


_GlobalState: TypeAlias = tuple[_NodeState, ...]


class _NodeFailed(Exception):
    """A node broke a rule, or it did something else on a replay than it had done before."""


class Explorer:
    """A depth-first search of the global states. It visits each state once."""

    def __init__(self, job: Job, counter: StepCounter, budget: float) -> None:
        assert job.network.delays
        self._job, self._counter, self._budget = job, counter, budget
        self._reorder = job.network.delays.reorder
        self._new_node = node_maker(job)
        self._letters: dict[tuple[int, int, int, str], _NumberedLetter] = {}
        self._node_states: list[_NodeState] = []
        self._visited: set[_GlobalState] = set()
        self._outcomes: set[object] = set()
        self._endings = 0
        self._path: list[_NumberedLetter] = []

    @property
    def states(self) -> int:
        return len(self._visited)

    @property
    def work(self) -> int:
        """How much of the budget has been used, in the unit of one global state."""
        steps = self._counter.steps
        return self.states + _COST_OF_A_STEP * steps + _COST_OF_AN_ENDING * self._endings

    def endings(self) -> Generator[ScheduleEnding, None, None]:
        """Yield each distinct way in which a run can end. Raise `OutOfBudget` if there are more."""
        try:
            yield from self._search()
        except (_NodeFailed, Suspended):
            yield ScheduleEnding(self._moves)
        finally:
            for state in self._node_states:
                if state.live:
                    state.live.close()

    def _search(self) -> Iterator[ScheduleEnding]:
        visited, path = self._visited, self._path
        start = tuple(self._started(v) for v in range(self._job.network.n))
        visited.add(start)
        if not (first := self._deliverable(start)):
            yield from self._ended(start, start)
        stack = [(start, first)]
        while stack:
            state, untried = stack[-1]
            if not untried:
                del stack[-1], path[-1:]
                continue
            path.append(letter := untried.pop())
            v = letter.receiver
            after = state[v].after.get(letter) or self._stepped(state[v], letter)
            successor = (*state[:v], after, *state[v + 1 :])
            if successor in visited:
                path.pop()
                continue
            visited.add(successor)
            self._check_budget()
            if not (deliverable := self._deliverable(successor)):
                yield from self._ended(start, successor)
            stack.append((successor, deliverable))

    def _check_budget(self) -> None:
        if self.work > self._budget or len(self._path) > _LONGEST_SCHEDULE:
            raise OutOfBudget
        if not self.states % _STATES_BETWEEN_LOOKS:
            self._counter.check_time()

    def _deliverable(self, state: _GlobalState) -> list[_NumberedLetter]:
        """Return the letters that may arrive next. Mail for a node that has returned is dropped."""
        deliverable = []
        for sender, node in enumerate(state):
            for receiver, (letters, _) in node.sent.items():
                if state[receiver].effects.returned:
                    continue
                read = state[receiver].read[sender]
                if self._reorder and sender != receiver:
                    deliverable += [x for i, x in enumerate(letters) if not read >> i & 1]
                elif (count := read.bit_length()) < len(letters):
                    deliverable.append(letters[count])
        return deliverable

    def _started(self, v: int) -> _NodeState:
        """Create node `v`, run its first step, and return its state."""
        node = self._new_node(v)
        return self._state_of(node, self._counter.step(node), None, ())

    def _stepped(self, before: _NodeState, letter: _NumberedLetter) -> _NodeState:
        """Run a step that is not cached yet, after a replay of that one node if need be."""
        node, before.live = before.live, None
        letters = [letter]
        if not node:
            node, letters = self._new_node(letter.receiver), [*before.received, letter]
            self._counter.step(node)
        for each in letters:
            if node.backend.returned or node.backend.error:
                raise _NodeFailed
            sender = None if each.is_request else each.sender
            effects = self._counter.step(node, (sender, each.message))
        after = self._state_of(node, effects, before, (*before.received, letter))
        after.read[letter.sender] |= 1 << letter.nth - 1
        before.after[letter] = after
        return after

    def _state_of(
        self,
        node: DirectNode,
        effects: Effects,
        before: _NodeState | None,
        received: tuple[_NumberedLetter, ...],
    ) -> _NodeState:
        if effects.error:
            raise _NodeFailed
        v, sent = node.backend.id, dict(before.sent) if before else {}
        mail = [(u, message) for u, message, _ in effects.mail]
        for u, message in [*mail, *((v, request) for request in effects.requests)]:
            letters, sent_at = sent.get(u, _Link())
            letter = _NumberedLetter(v, u, len(letters) + 1, message)
            # By its repr, since 1, 1.0 and True are equal but are different messages.
            letter = self._letters.setdefault((v, u, letter.nth, repr(message)), letter)
            sent[u] = _Link((*letters, letter), (*sent_at, len(received)))
        try:  # the running copy may change these later
            decision, guest_log = copy.deepcopy((effects.decision, node.backend.guest_log))
            output_text = repr(decision)
        except Exception as error:
            raise OutOfBudget from error
        state = _NodeState(
            received,
            effects._replace(decision=decision),
            sent,
            read=list(before.read) if before else [0] * self._job.network.n,
            messages=len(mail) + (before.messages if before else 0),
            bits=sum(bits for *_, bits in effects.mail) + (before.bits if before else 0),
            has_events=bool(effects.events or (before and before.has_events)),
            output_text=output_text,
            guest_log=guest_log,
            live=node,
        )
        self._node_states.append(state)
        return state

    def _ended(self, start: _GlobalState, state: _GlobalState) -> Iterator[ScheduleEnding]:
        """Yield the ending of a final state, unless a problem could not tell it from another."""
        logs = [node.guest_log for node in state]
        unread = any(
            node.read[v].bit_length() < len(node.sent[v].letters)
            for v, node in enumerate(state)
            if v in node.sent
        )
        last = {v: node.effects for v, node in enumerate(state)}
        outputs = final_outputs(self._job, last, logs, unread_requests=unread)
        messages, bits = sum(node.messages for node in state), sum(node.bits for node in state)
        has_events = any(node.has_events for node in state)
        outcome = (messages, bits, *(node.output_text for node in state))
        if has_events or outputs is None or outcome not in self._outcomes:
            self._outcomes.add(outcome)
            self._endings += 1
            steps = list(self._history_steps(start)) if has_events else []
            yield ScheduleEnding(self._moves, outputs, messages, bits, steps)

    def _history_steps(self, start: _GlobalState) -> Iterator[HistoryStep]:
        nodes = list(start)
        for v, node in enumerate(nodes):
            yield HistoryStep(v, 0, 0, (), 0, node.effects.events)
        for tick, letter in enumerate(self._path, 1):
            u, v = letter.sender, letter.receiver
            node = nodes[v] = nodes[v].after[letter]
            senders, sent_at = () if u == v else (u,), nodes[u].sent[v].sent_at[letter.nth - 1]
            yield HistoryStep(v, len(node.received), tick, senders, sent_at, node.effects.events)

    def _moves(self) -> list[Move]:
        """Return the deliveries on the current search path, as the moves of a schedule."""
        return [letter.move() for letter in self._path]
