"""Reliable links: delivery once and in order, over a link that loses and repeats messages."""

import itertools

from emu.engine.history import REPORT, REQUEST
from emu.engine.nodes.user import User
from emu.problems.base import Answer, Problem, Verdict
from emu.problems.builtin.events import events_by_node, malformed_report, wrong
from emu.support.text.formatting import counted

_AT_ONCE = 6
_USERS_FOR_ONE_LONG_STREAM = 16


async def send_numbers(user: User) -> None:
    """Send six distinct numbers at once, and two more later, when the link may have gone idle.

    Now and then it sends all its other numbers at once too. That fills a large window, and makes
    sequence numbers wrap around. Most runs stay short, so that most counterexamples are.
    """
    own = range(user.index, 128, 2)
    numbers = user.rng.sample(own, _AT_ONCE + 2)
    at_once = numbers[:_AT_ONCE]
    if user.rng.randrange(_USERS_FOR_ONE_LONG_STREAM) == 0:
        at_once += [m for m in own if m not in numbers]
    for m in at_once:
        user.request(("send", m))
    for m, deliveries in zip(numbers[_AT_ONCE:], (_AT_ONCE, 1), strict=True):
        for _ in range(deliveries):
            await user.next_report()
        user.request(("send", m))


def check(answer: Answer) -> Verdict:
    if verdict := malformed_report(answer.history, ["deliver"], "('deliver', m)"):
        return verdict
    events, missing = events_by_node(answer), None
    for u, v in itertools.permutations(answer.graph, 2):
        sends = [event for event in events[u] if event.kind == REQUEST]
        deliveries = [event for event in events[v] if event.kind == REPORT]
        for position, event in enumerate(deliveries):
            m = event.value[1]
            if same := [each for each in deliveries[:position] if each.value == event.value]:
                return wrong(f"node {v} delivers {m} twice", same[0], event)
            if not any(send.value[1] == m and send.before(event) for send in sends):
                return wrong(f"node {v} delivers {m}, which node {u} has not sent", event)
            if (due := sends[position]).value[1] != m:
                summary = f"node {v} delivers {m} without {due.value[1]}, which was sent before it"
                return wrong(f"out of order: {summary}", event, due)
        if len(deliveries) < len(sends):
            send = sends[len(deliveries)]
            summary = f"node {v} never delivers {send.value[1]}, which node {u} sent"
            missing = Verdict(False, summary, witness=[v, u], events=[send])
    count = sum(event.kind == REPORT for event in answer.history)
    summary = f"{counted(count, 'message')}, each delivered once and in order"
    return missing or Verdict(True, summary, measures={"size": count})


RELIABLE_LINKS = Problem(
    "reliable-links",
    'At both of two nodes, node.receive() gives (None, ("send", m)), with a new m below 128. The '
    'other node reports ("deliver", m), once and in order, although the link loses and repeats '
    "messages, perhaps many in a row. A message takes 1 to 10 ticks.",
    check,
    needs=("pair",),
    user=send_numbers,
    delay="1..10",
    graphs="path:n=2",
    faults={"loss": 0.3, "duplicate": 0.3},
)
