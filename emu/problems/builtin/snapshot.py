"""A consistent snapshot of a bank, taken while payments go on."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Mapping
from typing import Any

import networkx as nx

from emu.engine.history import REPORT, REQUEST, Event
from emu.engine.nodes.user import User
from emu.problems.base import Answer, Label, Problem, Verdict
from emu.problems.builtin.events import malformed_report, wrong
from emu.support.text.formatting import counted

_MOST_PAYMENTS = 3
_TAGS = ("received", "recorded", "in transit")
_FORMS = "('received', amount), ('recorded', balance) or ('in transit', amount)"


def draw_balances(graph: nx.Graph[Any], _rng: random.Random) -> dict[Label, dict[str, int]]:
    """Give every node enough money for all the payments that its user can make."""
    return {v: {"balance": 10 * len(graph)} for v in graph}


async def pay_neighbours(user: User) -> None:
    """Make payments, some at once and some after reports. The root's user starts the snapshot.

    No two payments in the network have the same amount, so an amount names a payment.
    """
    amounts = range(1 + user.index, 1 + _MOST_PAYMENTS * user.n, user.n) if user.neighbors else ()
    requests: list[object] = [("pay", user.rng.choice(user.neighbors), x) for x in amounts]
    at_once = user.rng.randint(1, 2)
    if user.input["root"]:
        requests.insert(user.rng.randint(0, at_once), "start")
        at_once += 1
    for position, request in enumerate(requests):
        if position >= at_once:
            await user.next_report()
        user.request(request)


def check(answer: Answer) -> Verdict:
    if verdict := malformed_report(answer.history, _TAGS, _FORMS):
        return verdict
    requests = [event for event in answer.history if event.kind == REQUEST]
    payments = {event.value[2]: event for event in requests if event.value != "start"}
    starts = [event for event in requests if event.value == "start"]
    reports: dict[str, dict[Any, Event]] = {tag: {} for tag in _TAGS}
    for event in answer.history:
        if event.kind == REPORT:
            tag, number = event.value
            key = event.node if tag == "recorded" else number
            if key in reports[tag]:
                return wrong(
                    f"{event}, although that is reported already", reports[tag][key], event
                )
            causes = starts if tag == "recorded" else [payments[key]] if key in payments else []
            if not any(cause.before(event) for cause in causes):
                what = "the start" if tag == "recorded" else "any such payment"
                return wrong(f"{event}, but cannot know of {what}", event)
            reports[tag][key] = event
    records, receipts, in_transit = reports["recorded"], reports["received"], reports["in transit"]
    for v in answer.whole_graph:
        if v not in records:
            return Verdict(False, f"node {v} never records its balance", witness=[v])
    return (
        _lost_payment(answer, payments, receipts)
        or _wrong_cut(payments, receipts, records, in_transit)
        or _check_balances(answer, payments, receipts, records, in_transit)
    )


def _lost_payment(
    answer: Answer, payments: Mapping[int, Event], receipts: Mapping[int, Event]
) -> Verdict | None:
    """Return a failing verdict if a payment is not received by the node that it is for."""
    by_id = {node_id: label for label, node_id in answer.ids.items()}
    for amount, payment in payments.items():
        to = payment.value[1]
        payee = answer.ports[payment.node][to] if answer.ports else by_id[to]
        if amount not in receipts or receipts[amount].node != payee:
            return wrong(f"node {payee} never receives {amount} from node {payment.node}", payment)
    return None


def _wrong_cut(
    payments: Mapping[int, Event],
    receipts: Mapping[int, Event],
    records: Mapping[Label, Event],
    in_transit: Mapping[int, Event],
) -> Verdict | None:
    """Return a failing verdict if the snapshot counts a payment twice, or not at all."""
    for amount, payment in payments.items():
        receipt = receipts[amount]
        payer, payee = records[payment.node], records[receipt.node]
        paid, received = payment.index < payer.index, receipt.index < payee.index
        name = f"the payment of {amount} from node {payer.node} to node {payee.node}"
        if received and not paid:
            summary = f"{name} is received before the cut, but made after it"
            return wrong(f"not consistent: {summary}", payee, receipt, payment, payer)
        if paid and not received and amount not in in_transit:
            summary = f"{name} crosses the cut, but is not reported as in transit"
            return wrong(f"money is missing: {summary}", receipt, payee, payment, payer)
        if amount in in_transit and (received or not paid):
            summary = f"{name} is reported as in transit, but does not cross the cut"
            return wrong(f"money is counted twice: {summary}", in_transit[amount], payment)
    return None


def _check_balances(
    answer: Answer,
    payments: Mapping[int, Event],
    receipts: Mapping[int, Event],
    records: Mapping[Label, Event],
    in_transit: Mapping[int, Event],
) -> Verdict:
    """Check that each node has recorded the balance that it had at that moment."""
    balances = Counter({v: answer.inputs[v]["balance"] for v in records})
    for sign, events in ((-1, payments), (1, receipts)):
        for amount, event in events.items():
            if event.index < records[event.node].index:
                balances[event.node] += sign * amount
    for v, record in records.items():
        if record.value[1] != balances[v]:
            return wrong(f"{record}, but its balance then is {balances[v]}", record)
    total = balances.total() + sum(in_transit)
    summary = f"a consistent snapshot of {total:,}, with {counted(len(in_transit), 'payment')}"
    return Verdict(True, f"{summary} in transit", measures={"size": len(in_transit)})


SNAPSHOT = Problem(
    "snapshot",
    'A node starts with node.input["balance"]. On the request ("pay", neighbour, amount) it pays '
    'at once, and the neighbour reports ("received", amount) when the money arrives. After the '
    'request "start" at the root, each node reports ("recorded", balance) once, and ("in transit", '
    "amount) for each payment to it that crosses the cut. The cut has to be consistent.",
    check,
    needs=("connected", "root"),
    inputs=draw_balances,
    user=pay_neighbours,
    delay="1..10",
)
