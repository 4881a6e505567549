"""Splits the rounds of a run into the steps that single nodes saw."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from operator import attrgetter
from typing import Any

import attrs

from emu.engine.nodes.backend import MAIN_STAGE
from emu.trace.mail import inboxes, outbox
from emu.trace.records import RecordedRound, Step

_START = Step(0, MAIN_STAGE, {}, (), (), {})


def steps_of(
    rounds: Iterable[RecordedRound], nodes: Iterable[int], *, asynchronous: bool
) -> Iterator[tuple[int, Step]]:
    """Yield (node, step) in the order of the run, until all of `nodes` have finished."""
    latest = dict.fromkeys(nodes, _START)
    before = None
    for now in rounds:
        ran = latest.keys() & now.ran
        if before and ran:
            mail = inboxes(before.parcels, before.lost, ran, before.replaced)
        for v in sorted(ran):
            step = _step_without_mail(v, latest[v], now)
            if delivery := now.delivered.get(v):
                inbox = {delivery.sender: delivery.message}
                step = attrs.evolve(step, inbox=inbox, origin=delivery.origin, delivery=delivery)
            elif before:
                step = _with_mail(step, v, mail[v], before)
            latest[v] = step
            yield v, step
            if step.returned or step.crashed:
                del latest[v]
        if not latest:
            return
        before = None if asynchronous else now


def _step_without_mail(v: int, last: Step, now: RecordedRound) -> Step:
    """Build node `v`'s step in the round `now`, still without its inbox."""
    returned, sender = v in now.returned, attrgetter("sender")
    first_flight = bisect_left(now.flights, v, key=sender)
    return Step(
        round=now.number,
        stage=now.stages.get(v, last.stage),
        inbox={},
        outbox=outbox(now.parcels, v),
        lost=tuple(link for link in now.lost if link[0] == v),
        shown={**last.shown, **now.shown[v]} if v in now.shown else last.shown,
        returned=returned,
        output=now.returned[v] if returned else now.decided.get(v, last.output),
        crashed=v in now.crashed,
        decided=last.decided or v in now.decided,
        index=now.index,
        replaced=tuple(each for each in now.replaced if each[0] == v),
        flights=tuple(now.flights[first_flight : bisect_right(now.flights, v, key=sender)]),
        silenced=now.silenced.get(v),
        requests=(now.requests[v],) if v in now.requests else (),
        timed_out=v in now.timeouts,
        reports=now.reports.get(v, ()),
    )


def _with_mail(step: Step, v: int, inbox: Mapping[int, Any], before: RecordedRound) -> Step:
    """Add to a step the inbox that was sent in the round `before`, and its faults."""
    return attrs.evolve(
        step,
        inbox=inbox,
        origin=before.index if inbox else None,
        lost=(*(link for link in before.lost if link[1] == v), *step.lost),
        replaced=(*(each for each in before.replaced if each[1] == v), *step.replaced),
    )
