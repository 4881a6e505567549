"""Tells what happened in an asynchronous run, as a numbered list of who received what."""

import math

import attrs

from emu.engine.mail import Letter
from emu.engine.network import Network
from emu.engine.observer import Observer, Round
from emu.problems import Verdict
from emu.support.text.formatting import brief

_MOST_LINES = 24


@attrs.frozen
class _ToldStep:
    tick: int
    node: str
    text: str
    guest_round: int
    """The last round in which the guest of a synchroniser has run by then."""


class Narrator(Observer):
    """Notes each delivery, with the reports and the decision that it led to.

    It holds only plain data, since the judge's process finishes the story once it has a verdict.
    """

    def __init__(self, network: Network) -> None:
        self._labels, self._faults = list(map(str, network.labels)), network.faults
        self._steps: list[_ToldStep] = []
        self._decisions: dict[int, str | None] = {}
        self._decided_at: dict[str, int] = {}

    def round_ended(self, round: Round) -> None:
        for actor in round.ran:
            v, label = actor.id, self._labels[actor.id]
            deeds = [f"reports {brief(value)}" for value in round.reports.get(v, ())]
            has_output = actor.decision or (actor.finished and not (actor.crashed or actor.error))
            output = actor.decision[0] if actor.decision and actor.output is None else actor.output
            decision = brief(output) if has_output else None
            if decision != self._decisions.get(v) and v not in self._faults.traitors:
                self._decisions[v], self._decided_at[label] = decision, round.number
                deeds.append(f"decides {decision}")
            if round.delivered and v in round.delivered:
                text = ", and ".join([self._arrival(round.delivered[v]), *deeds])
                guest_round = next(reversed(actor.guest_log.sent), -1) if actor.guest_log else -1
                step = _ToldStep(round.number, label, f"node {label} {text}", guest_round)
                self._steps.append(step)

    def lines(self, last_tick: int | None) -> tuple[str, ...]:
        """Return the list up to `last_tick`. A line names its tick, unless that is its number."""
        labels, schedule = self._labels, self._faults.schedule
        end = math.inf if last_tick is None else max(last_tick, len(schedule))
        steps = [step for step in self._steps if step.tick <= end]
        told = [(step.tick, step.text) for step in steps]
        for tick, move in enumerate(schedule, 1):
            if move.action == "lose":
                told.append((tick, move.relabel(labels.__getitem__).describe()))
        lines = [
            f"{i}. {text}" if schedule and i == tick else f"{i}. at tick {tick}, {text}"
            for i, (tick, text) in enumerate(sorted(told, key=lambda each: each[0]), 1)
        ]
        if len(lines) > _MOST_LINES:
            first, last = _MOST_LINES // 3, _MOST_LINES // 2
            lines[first:-last] = [f"({len(lines) - first - last:,} more steps)"]
        if schedule and len(steps) < len(self._steps):
            lines.append("The remaining mail then arrives, oldest first.")
        return tuple(lines)

    def decisive_step(self, verdict: Verdict) -> tuple[str, int] | None:
        """Return the node and the tick at which to start looking for the cause of a verdict.

        That is the first of these that there is: the last event that the verdict points at, the
        step in which a guest got the wrong mail, the last move of the schedule, and the step in
        which a witness took its last decision.
        """
        if verdict.events:
            event = max(verdict.events, key=lambda event: event.index)
            return str(event.node), event.time
        wrong_round = verdict.measures.get("wrong_guest_round", math.inf)
        for step in self._steps:
            if step.guest_round >= wrong_round and step.node in map(str, verdict.witness):
                return step.node, step.tick
        moves = len(self._faults.schedule)
        if scheduled := [step for step in self._steps if step.tick <= moves]:
            return scheduled[-1].node, scheduled[-1].tick
        deciders = [label for label in map(str, verdict.witness) if label in self._decided_at]
        return (deciders[0], self._decided_at[deciders[0]]) if deciders else None

    def _arrival(self, letter: Letter | None) -> str:
        """Describe what wakes a node: a timeout, a request or a message."""
        if not letter:
            return "times out"
        sender, message = letter
        if sender is None:
            return f"gets the request {brief(message)}"
        role = "the traitor" if sender in self._faults.traitors else "node"
        return f"gets {brief(message)} from {role} {self._labels[sender]}"
