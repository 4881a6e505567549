"""A self-stabilising token ring: from any state, exactly one token comes to circulate."""

from __future__ import annotations

import random
from collections import defaultdict
from typing import Any

import networkx as nx

from emu.engine.history import Event
from emu.problems.base import Answer, Label, Problem, Verdict
from emu.problems.builtin.events import malformed_report, wrong
from emu.support.text.ordering import natural_order

# In units of n rounds. The end of the run is judged as two laps, in which the token may be slow.
_RUN, _LAP = 20, 3


def draw_states(graph: nx.Graph[Any], rng: random.Random) -> dict[Label, dict[str, int]]:
    """Draw a corrupted state for each node, often from few values, so that many collide."""
    n = len(graph)
    values = rng.sample(range(n + 1), min(n + 1, rng.choice([2, 3, n + 1, n + 1])))
    return {v: {"state": rng.choice(values), "rounds": _RUN * n} for v in natural_order(graph)}


def check(answer: Answer) -> Verdict:
    if verdict := malformed_report(answer.history, ["token"], "('token', node.round)"):
        return verdict
    holders: defaultdict[int, list[Event]] = defaultdict(list)
    for event in answer.history:
        holders[event.value[1]].append(event)
    lap = _LAP * len(answer.whole_graph)
    end = min(given["rounds"] for given in answer.inputs.values())
    stable_from = end
    while stable_from > 0 and len(holders[stable_from - 1]) == 1:
        stable_from -= 1
    if stable_from > max(0, end - 2 * lap):
        last = holders[stable_from - 1]
        what = f"there are still {len(last)} tokens" if last else "nobody holds the token"
        return wrong(f"not stable: in round {stable_from - 1}, {what}", *last)
    for first in (end - 2 * lap, end - lap):
        visited = {event.node for round in range(first, first + lap) for event in holders[round]}
        for v in answer.graph:
            if v not in visited:
                summary = f"node {v} does not get the token in rounds {first} to {first + lap - 1}"
                return Verdict(False, summary, witness=[v])
    summary = f"from round {stable_from} on there is one token, and it visits every node"
    return Verdict(True, summary, measures={"size": stable_from})


TOKEN_RING = Problem(
    "token-ring",
    'Start from node.input["state"], any number from 0 to n, and run node.input["rounds"] rounds, '
    'which is 20 n. Report ("token", node.round) in each round in which the node holds a token. In '
    "the last 6 n rounds there is exactly one, and it visits every node in each half of them. "
    'node.input["parent"] is the node before this one, and node.input["root"] marks one node.',
    check,
    needs=("ring", "root", "parent"),
    inputs=draw_states,
    graphs="ring:n={3..8,12,20}",
)
