"""Reports, users, and happens-before."""

import contextlib

import attrs
import networkx as nx
import pytest
import trio

import emu
from emu.engine.history import HistoryStep, build_history
from emu.engine.nodes.direct import DirectNode
from emu.jobs.job import Job
from emu.jobs.programs import programs
from emu.jobs.scenario import Scenario
from emu.trace.replay import Replay

asynchronous = emu.protocol(asynchronous=True)


def problem_with(user, check=lambda answer: emu.Verdict(True, "fine")):
    return emu.Problem("test", "Anything.", check, user=user)


def gossip_step(node, known, heard):
    """Sometimes report an event with all the events that are known to come before it."""
    known.update(heard)
    if node.rng.random() < 0.5:
        name = (node.id, len(known))
        node.report((name, sorted(known)))
        known.add(name)
    node.send(node.rng.choice(node.neighbors), sorted(known))


async def gossip_in_rounds(node):
    known = set()
    for _ in range(5):
        inbox = await node.wait(node.rng.randint(1, 3))
        gossip_step(node, known, [name for names in inbox.values() for name in names])


@asynchronous
async def gossip(node):
    known = set()
    for _ in range(6):
        letter = await node.receive(timeout=node.rng.randint(1, 8))
        gossip_step(node, known, letter[1] if letter else ())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("protocol", "options"),
    [
        (gossip_in_rounds, {}),
        (gossip_in_rounds, {"loss": 0.3, "crash": "2@4"}),
        (gossip, {}),
        (gossip, {"reorder": True, "duplicate": 0.4, "loss": 0.2, "crash": "2@9"}),
    ],
)
def test_before_is_what_the_nodes_could_have_learnt(protocol, options, seed, tmp_path):
    path = tmp_path / "run.trace"
    result = emu.run(protocol, "complete:n=4", model="local", seed=seed, trace=path, **options)
    stored = emu.read_trace(path).history()
    assert stored == result.history
    assert len(stored) > 3
    for history in (result.history, stored):
        for b in history:
            assert {a.value[0] for a in history if a.before(b)} == set(b.value[1])


def test_a_broadcast_in_a_clique_orders_events():
    async def protocol(node):
        node.report("early")
        if node.id == 0:
            node.broadcast(1)
        await node.sync()
        node.report("late")

    early_0, early_1, _, late_1 = emu.run(protocol, "path:n=2", model="clique").history
    assert early_0.before(late_1)
    assert not early_0.before(early_1)
    assert (late_1.node, late_1.kind, late_1.value, late_1.time) == (1, "report", "late", 1)


@pytest.mark.parametrize("timing", [{}, {"delay": "1..5"}])
def test_a_report_is_a_copy_of_any_size_and_costs_nothing(timing):
    async def protocol(node):
        values = list(range(500))
        node.report(values)
        values.clear()

    result = emu.run(protocol, "complete:n=1", **timing)
    assert [event.value for event in result.history] == [tuple(range(500))]
    assert result.messages == result.bits == 0


def test_a_report_holds_what_a_message_can():
    async def protocol(node):
        node.report({1, 2})

    with pytest.raises(emu.ProtocolError, match="A report holds the same kinds of values"):
        emu.run(protocol, "path:n=2")


@asynchronous
async def double(node):
    while True:
        sender, value = await node.receive()
        if sender is None:
            node.report(2 * value)
            node.broadcast(value)


async def doubler(user):
    value = user.index + 1
    for _ in range(3):
        user.request(value)
        value = await user.next_report()


@pytest.mark.parametrize("ids", ["sorted", "sparse", "none"])
def test_a_user_answers_its_nodes_reports_and_waiting_is_no_deadlock(ids):
    result = emu.run(double, "path:n=2", problem=problem_with(doubler), ids=ids)
    sequences = [[e.value for e in result.history if e.node == v] for v in (0, 1)]
    assert sorted(sequences) == [[1, 2, 2, 4, 4, 8], [2, 4, 4, 8, 8, 16]]
    assert (result.valid, result.messages) == (True, 6)


def test_requests_keep_their_order_and_arrive_once_on_the_worst_links():
    async def user(user):
        for number in range(20):
            user.request(number)

    links = {"reorder": True, "duplicate": 1, "loss": 1}
    result = emu.run(double, "complete:n=1", problem=problem_with(user), **links)
    requests = [event for event in result.history if event.kind == "request"]
    assert [event.value for event in requests] == list(range(20))
    assert 1 <= requests[0].time <= requests[-1].time <= 10


def test_a_user_knows_its_node_and_has_its_own_generator():
    async def user(user):
        user.request((user.label, user.input["x"], user.neighbors, user.n, user.rng.random()))

    @asynchronous
    async def protocol(node):
        *known, coin = (await node.receive())[1]
        return tuple(known[:2]), known[2:] == [node.neighbors, node.n], coin == node.rng.random()

    options = {"problem": problem_with(user), "inputs": {"x": {"a": 5, "b": 6}}, "ids": "sparse"}
    outputs = emu.run(protocol, nx.path_graph("ab"), **options).outputs
    assert outputs == {"a": (("a", 5), True, False), "b": (("b", 6), True, False)}


def test_traitors_have_no_user_and_no_events():
    @asynchronous
    async def protocol(node):
        node.report("up")
        await double(node)

    result = emu.run(protocol, "path:n=2", problem=problem_with(doubler), byzantine=1)
    assert {event.node for event in result.history} == {0}


def test_a_node_cannot_pass_by_returning_before_its_requests():
    @asynchronous
    async def protocol(node):
        return None

    result = emu.run(protocol, "path:n=2", problem=problem_with(doubler))
    assert not result.valid
    assert "node 0 returned before it had received its user's request 1" in result.verdict.summary
    assert emu.run(double, "path:n=2", problem=problem_with(doubler), crash="0@1").valid


async def divides_by_zero(user):
    user.request(1 / 0)


async def requests_a_set(user):
    user.request({1})


async def sleeps(user):
    await trio.lowlevel.checkpoint()


@pytest.mark.parametrize(
    ("user", "complaint"),
    [
        (divides_by_zero, "ZeroDivisionError"),
        (requests_a_set, "A request holds"),
        (sleeps, r"can await only user\.next_report"),
    ],
)
def test_a_mistake_in_a_user_is_the_problems(user, complaint):
    with pytest.raises(emu.InputError, match=complaint) as caught:
        emu.run(double, "path:n=2", problem=problem_with(user))
    assert "the problem's user of node 0 failed at test_history.py:" in str(caught.value)


def test_users_need_an_asynchronous_protocol():
    with pytest.raises(emu.InputError, match=r"Declare @emu\.protocol\(asynchronous=True\)"):
        emu.run(gossip_in_rounds, "path:n=2", problem=problem_with(doubler))


def test_a_verdict_points_at_events_in_the_result_and_the_trace(tmp_path):
    def check(answer):
        return emu.Verdict(False, "too large", events=[e for e in answer.history if e.value == 16])

    path = tmp_path / "run.trace"
    result = emu.run(double, "path:n=2", problem=problem_with(doubler, check), trace=path)
    trace, as_json = emu.read_trace(path), result.to_json()
    assert list(result.verdict.witness) == [1]
    assert [str(trace.history()[i]) for i in trace.ending.events] == ["node 1 reports 16"]
    assert [as_json["history"][i]["value"] for i in as_json["events"]] == [16]


@asynchronous
async def everything(node):
    for _ in range(12):
        letter = await node.receive(timeout=4)
        node.report(letter[1] if letter and letter[0] is None else 0)
        node.broadcast(letter is None)
    await double(node)


def recorded(tmp_path):
    options = {"problem": problem_with(doubler), "reorder": True, "duplicate": 0.3, "loss": 0.3}
    emu.run(everything, "complete:n=3", trace=tmp_path / "run.trace", **options)
    job = Job.prepare(Scenario(everything).overridden(graph="complete:n=3", **options))
    return emu.read_trace(tmp_path / "run.trace"), job


def test_requests_timeouts_and_copies_are_replayed(tmp_path):
    trace, job = recorded(tmp_path)
    steps = list(trace.steps(0))
    with Replay(trace, job.protocol, 0) as replay:
        for step in steps:
            replay.advance(step)
    assert sum(len(step.requests) for step in steps) == 3
    assert any(step.timed_out for step in steps)
    assert any(step.delivery and step.delivery.duplicate for step in steps)


def test_a_replay_that_reports_something_else_diverges(tmp_path):
    trace, job = recorded(tmp_path)
    start, first, *_ = trace.steps(0)
    with Replay(trace, job.protocol, 0) as replay:
        replay.advance(start)
        with pytest.raises(emu.EmuError, match="in the run it reported 'other'"):
            replay.advance(attrs.evolve(first, reports=("other",)))


def test_stepping_nodes_directly_gives_the_mail_and_history_of_the_run(tmp_path):
    trace, job = recorded(tmp_path)
    program_at, steps, requested = programs(job.protocol, job.params, job.network), [], {}
    with contextlib.ExitStack() as stack:
        nodes = [DirectNode(job.network, v, program_at(v), doubler) for v in range(3)]
        for node in nodes:
            stack.callback(node.close)
        for v, step in trace.steps_of(range(3)):
            letter = next(iter(step.inbox.items()), None)
            effects = nodes[v].step((None, requested[v].pop(0)) if step.requests else letter)
            requested.setdefault(v, []).extend(effects.requests)
            assert effects.mail == tuple((u, p[2], p[3]) for p in step.outbox for u in p[1])
            when = step.index, step.round
            steps.append(HistoryStep(v, *when, step.inbox, step.origin or 0, effects.events))
    assert build_history(trace.labels, steps) == trace.history()


def test_a_verdict_can_point_only_at_events():
    with pytest.raises(emu.InputError, match=r"entries of answer\.history"):
        emu.Verdict(False, "wrong", witness=[0], events=[3])
