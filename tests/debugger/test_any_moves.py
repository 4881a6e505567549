"""Any sequence of commands leads to the stop that a simple model predicts, with one screen."""

import contextlib
import io

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import emu
from emu.debugger.command_input import Script
from emu.debugger.screens.stop import ending, stop
from emu.debugger.session import Session
from emu.debugger.shell import Shell
from emu.debugger.whatif.branches import Branches
from emu.inspection.recorded import recording, unwatched
from emu.runner import job_from
from tests.helpers import sampled

N = 4


async def in_rounds(node):
    heard = []
    for turn in range(4):
        heard += (await node.exchange(node.rng.randrange(9))).values()
        if turn == node.id:
            await node.wait(2)
    return len(heard)


@emu.protocol(asynchronous=True)
async def under_delays(node):
    heard = []
    node.decide(None)
    node.broadcast(2)
    while True:
        _, hops = await node.receive()
        heard.append(hops)
        if hops > 1:
            node.broadcast(hops - 1)


def screen(session):
    return [row.plain for row in (*stop(session, [], 100), *ending(session))]


def screens_going_forward(run, node):
    with contextlib.closing(Session(run.trace, run.code, node)) as session:
        for index, _ in enumerate(run.trace.steps(node)):
            session.move(index - session.index)
            yield screen(session)


class Moves(RuleBasedStateMachine):
    """The model is a node, an index into its steps, and the moment that was last asked for."""

    def __init__(self, run, expected_screens):
        super().__init__()
        self.steps = [list(run.trace.steps(node)) for node in range(N)]
        self.expected_screens = expected_screens
        self.session, self.branches = Session(run.trace, run.code, 0), Branches(run, unwatched)
        self.shell = Shell(self.session, self.branches, Script([]))
        self.node, self.breaks = 0, set()
        self.land_on(0)

    @property
    def step(self):
        return self.steps[self.node][self.index]

    def land_on(self, index):
        self.index = max(0, min(index, len(self.steps[self.node]) - 1))
        self.moment = self.step.round, self.step.index

    def land_at(self, node, moment):
        earlier = [step for step in self.steps[node] if (step.round, step.index) <= moment]
        self.node, self.index, self.moment = node, len(earlier) - 1, moment

    def move_to(self, index):
        """A move that is refused at the first or last stop keeps the moment."""
        if max(0, min(index, len(self.steps[self.node]) - 1)) != self.index:
            self.land_on(index)

    def type(self, line):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            self.shell.execute(line)
        return output.getvalue()

    def hits(self):
        return [i for i, step in enumerate(self.steps[self.node]) if step.round in self.breaks]

    @rule(count=st.integers(-3, 3).filter(bool))
    def next_or_back(self, count):
        self.type(f"next {count}" if count > 0 else f"back {-count}")
        self.move_to(self.index + count)

    @rule(round=st.integers(0, 8))
    def goto(self, round):
        self.type(f"goto {round}")
        self.land_at(self.node, (round, float("inf")))

    @rule(node=st.integers(0, N - 1))
    def visit(self, node):
        self.type(f"node {node}")
        self.land_at(node, self.moment)

    @precondition(lambda self: self.step.inbox)
    @rule()
    def follow(self):
        sender, read = min(self.step.inbox), self.step
        self.type(f"from {sender}")
        sent = read.delivery.sent if read.delivery else read.round - 1
        self.land_at(sender, (sent, read.origin))
        assert read.inbox[sender] in [message for _, _, message, _, _ in self.step.outbox]

    @rule(round=st.integers(0, 6))
    def set_a_breakpoint(self, round):
        self.type(f"break if round == {round}")
        self.breaks.add(round)

    @rule()
    def run_forward(self):
        self.type("continue")
        self.move_to(min((i for i in self.hits() if i > self.index), default=999))

    @rule()
    def run_back(self):
        self.type("reverse-continue")
        self.move_to(max((i for i in self.hits() if i < self.index), default=0))

    @rule(line=st.sampled_from(["print heard.append(99)", "print node.rng.random()", "up", "down"]))
    def look(self, line):
        self.type(line)

    @precondition(lambda self: self.step.inbox)
    @rule()
    def what_if_and_undo(self):
        assert "is lost" in self.type(f"whatif drop {min(self.step.inbox)}")
        self.type("next")
        self.type("undo")
        self.land_on(self.index)

    @invariant()
    def the_screen_is_that_of_the_predicted_stop(self):
        assert (self.session.timeline.node_id, self.session.index) == (self.node, self.index)
        assert screen(self.session) == self.expected_screens[self.node][self.index]

    def teardown(self):
        self.session.close()
        self.branches.close()


@pytest.mark.parametrize(("code", "options"), [(in_rounds, {}), (under_delays, {"delay": "1..2"})])
@pytest.mark.parametrize("sequences", sampled([2, 8], [2]))
def test_any_sequence_of_moves(code, options, sequences):
    with recording(job_from(code, f"ring:n={N}", options)) as run:
        expected = [list(screens_going_forward(run, node)) for node in range(N)]
        quick = settings(max_examples=sequences, stateful_step_count=20)
        run_state_machine_as_test(lambda: Moves(run, expected), settings=quick)
