"""Mutual exclusion: users take turns to hold a lock."""

import itertools
from typing import NamedTuple

from emu.engine.history import REPORT, Event
from emu.engine.nodes.user import User
from emu.problems.base import Answer, Problem, Verdict
from emu.problems.builtin.events import events_by_node, wrong
from emu.support.text.formatting import counted


class CriticalSection(NamedTuple):
    """The time from a grant of the lock to its release. A crashed node may never release it."""

    grant: Event
    release: Event | None

    def before(self, other: "CriticalSection") -> bool:
        return self.release is not None and self.release.before(other.grant)


async def use_the_lock(user: User) -> None:
    """Acquire and release the lock up to twice. A user that never does must not block others."""
    for _ in range(user.rng.choice([0, 1, 1, 1, 2, 2, 2, 2])):
        user.request("acquire")
        await user.next_report()
        user.request("release")


def check(answer: Answer) -> Verdict:
    sections: list[CriticalSection] = []
    unanswered: list[Event] = []
    for v, events in events_by_node(answer).items():
        for earlier, event, later in zip(
            [None, *events], events, [*events[1:], None], strict=False
        ):
            if event.kind == REPORT:
                if event.value != "granted":
                    return wrong(f"{event}, but the only report is 'granted'", event)
                if earlier is None or earlier.value != "acquire":
                    return wrong(f"node {v} grants the lock, but nobody there waits for it", event)
                sections.append(CriticalSection(event, later))
            elif event.value == "acquire" and later is None and v in answer.graph:
                unanswered.append(event)
    # The history lists the grants in an order that agrees with happens-before, which is transitive.
    sections.sort(key=lambda section: section.grant.index)
    for a, b in itertools.pairwise(sections):
        if not a.before(b):
            return wrong(
                f"no exclusion: nodes {a.grant.node} and {b.grant.node} can hold the lock at once, "
                "since neither grant comes after the other's release",
                a.grant,
                b.grant,
            )
    if unanswered:
        return wrong(f"node {unanswered[0].node} waits for the lock for ever", *unanswered)
    summary = f"{counted(len(sections), 'critical section')}, each after the one before"
    return Verdict(True, summary, measures={"size": len(sections)})


MUTUAL_EXCLUSION = Problem(
    "mutual-exclusion",
    'node.receive() gives (None, "acquire") when the user wants the lock. Report "granted" when it '
    'has it; (None, "release") follows, after any length of time. Grant every request, and only '
    "after a chain of messages from the release before it. The messages have to stop once no user "
    "wants the lock, so a token cannot circulate for ever.",
    check,
    user=use_the_lock,
    model="clique",
    delay="1..10",
    graphs="complete:n={2..4}",
)
