"""The searches agree with a naive enumeration and with the real engine."""

import random
from collections import Counter, defaultdict

import attrs
import pytest

import emu
from emu.checking.search.every_schedule import Explorer
from emu.checking.search.random_schedules import Powers, RandomRun
from emu.checking.search.stepping import OutOfBudget, StepCounter
from emu.engine.fault_kinds import Move, Traitor
from emu.engine.history import build_history
from emu.engine.observer import Observer
from emu.jobs.fault_plan import fault_table
from emu.runner import execute, job_from
from tests.helpers import same_on_both_paths

pytestmark = same_on_both_paths


@emu.protocol(asynchronous=True)
async def first_two(node):
    """Return after two messages, in the order of their arrival. Pass the first one on."""
    if node.id == 0:
        node.send(1, True)
        node.send(1, 1)
        node.send(2, 0)
    heard = []
    while len(heard) < 2:
        node.decide(heard)  # a list that goes on changing
        heard.append(await node.receive())
        if len(heard) == 1 and node.id:
            node.send(3 - node.id, node.rng.randrange(100))
    return heard


@emu.protocol(asynchronous=True)
async def relay(node):
    while True:
        sender, message = await node.receive()
        node.report(message)
        if sender is None:
            node.broadcast(message)


async def asks_once(user):
    user.request(user.index)
    if user.index and await user.next_report() == 0:
        user.request("late")


@emu.protocol(asynchronous=True)
async def gossip(node):
    heard = []
    node.broadcast(node.rng.randrange(100))
    while len(heard) < 6:
        node.decide(tuple(heard))
        heard.append(await node.receive())
        node.report(heard[-1])
        if len(heard) % 2:
            node.broadcast(len(heard))
    return tuple(heard)


def anything(_answer):
    return emu.Verdict(True, "anything goes")


WITH_USERS = emu.Problem("relay", "Report what arrives.", anything, user=asks_once)


def outcome(outputs, messages, history):
    """All that a problem can see of a run, apart from its ticks."""
    events = sorted(history, key=lambda event: event.node)
    order = [(a.node, a.kind, a.value, [a.before(b) for b in events]) for a in events]
    return repr((sorted(outputs.items()), messages, order))


def outcome_of_ending(job, ending):
    history = build_history(job.network.labels, ending.steps)
    return outcome(ending.outputs, ending.messages, history)


def naive_outcomes(protocol, graph, n, most_on_a_link, options):
    """Extend a schedule by every move that the real engine can make, and merge nothing."""
    links = [(u, v) for u in range(n) for v in range(n) if u != v]
    moves = [Move("deliver", v, u, k + 1) for u, v in links for k in range(most_on_a_link)]
    outcomes = []

    def extend(schedule):
        # A run with this schedule as its prefix shows what has been sent by the prefix's end.
        watcher = Watcher(len(schedule))
        job = job_from(protocol, graph, {**options, "faults": fault_table(schedule)})
        result = execute(job, [watcher])
        pending = [
            m for m in moves if m not in schedule and m.nth <= watcher.sent[m.sender, m.node]
        ]
        if not options.get("reorder"):
            pending = [
                m for m in pending if m.nth == 1 or attrs.evolve(m, nth=m.nth - 1) in schedule
            ]
        if "problem" in options:
            pending += [Move("request", v) for v in range(n) if watcher.has_request(v, schedule)]
        pending = [move for move in pending if move.node not in watcher.returned]
        if not pending:
            outcomes.append(outcome(result.outputs, result.messages, result.history))
        for move in pending:
            extend([*schedule, move])

    extend([])
    return outcomes


class Watcher(Observer):
    """Notes what has been sent, reported and returned by a given tick."""

    def __init__(self, last_tick):
        self.last_tick, self.sent, self.returned = last_tick, Counter(), set()
        self.reports = defaultdict(list)

    def round_ended(self, round):
        if round.number <= self.last_tick:
            self.sent.update((parcel[0], u) for parcel in round.parcels for u in parcel[1])
            self.returned.update(actor.id for actor in round.ran if actor.finished)
            for v, values in round.reports.items():
                self.reports[v] += values

    def has_request(self, v, schedule):
        made = 1 + (v > 0 and self.reports[v][:1] == [0])  # as `asks_once` does
        return schedule.count(Move("request", v)) < made


@pytest.mark.parametrize(
    ("protocol", "n", "options"),
    [
        (first_two, 3, {}),
        (first_two, 3, {"reorder": True}),
        (relay, 2, {"problem": WITH_USERS}),
        (relay, 2, {"problem": WITH_USERS, "reorder": True}),
    ],
)
def test_every_schedule_gives_the_outcomes_of_a_naive_enumeration(protocol, n, options):
    naive = naive_outcomes(protocol, f"complete:n={n}", n, 2, options)
    job = job_from(protocol, f"complete:n={n}", options)
    found = [outcome_of_ending(job, each) for each in Explorer(job, StepCounter(), 1e6).endings()]
    assert sorted(found) == sorted(set(naive))
    assert 2 < len(found) < len(naive)


def test_a_search_that_cannot_finish_says_so():
    explorer = Explorer(job_from(gossip, "complete:n=4", {}), StepCounter(), 500)
    with pytest.raises(OutOfBudget):
        list(explorer.endings())


@pytest.mark.parametrize(
    ("powers", "traitors", "reorder", "made"),
    [
        (Powers(), [], False, "deliver"),
        (Powers(doomed=[0, 2]), [], False, "crash"),
        (Powers(loss=0.2), [], True, "lose"),
        (Powers(duplicate=0.5), [], False, "deliver"),
        (Powers(duplicate=0.5, loss=0.1), [], True, "lose"),
        (Powers(doomed=[3]), [Traitor(1, silent=True)], False, "forge"),
        (Powers(), [Traitor(1)], True, "deliver"),
    ],
)
def test_the_real_engine_repeats_a_random_run(powers, traitors, reorder, made):
    plans = []
    for seed in range(10):
        options = {"seed": seed, "reorder": reorder}
        job = job_from(gossip, "complete:n=4", {**options, "faults": fault_table(traitors)})
        run = RandomRun(job, StepCounter(), random.Random(seed), powers, pool=[7, ("a", None)])
        ending = run.ending(most_steps=1000)
        plans += ending.plan()
        faults = fault_table([*traitors, *ending.plan()])
        result = emu.run(gossip, "complete:n=4", faults=faults, **options)
        survivors = result.outputs.keys() - {*result.crashed, *result.byzantine}
        outputs = {v: result.outputs[v] for v in survivors}
        assert not result.notes
        assert outcome(outputs, ending.messages, result.history) == outcome_of_ending(job, ending)
    assert made in {getattr(fault, "action", fault.kind) for fault in plans}


def test_a_late_decision_is_often_cut_short_by_a_crash():
    @emu.protocol(asynchronous=True)
    async def announces_late(node):
        if node.id == 1:
            for count in range(100):
                node.send(0, count)
        while node.id == 0 and (await node.receive())[1] < 99:
            pass
        if node.id == 0:
            node.broadcast("decided")
        return True

    job = job_from(announces_late, "complete:n=3", {})
    runs = (RandomRun(job, StepCounter(), random.Random(i), Powers(doomed=[0])) for i in range(40))
    crashes = [each for run in runs for each in run.ending(1000).plan() if each.kind == "crash"]
    assert sum(crash.round == 100 and len(crash.heard_by) == 1 for crash in crashes) >= 5
