"""Consensus in spite of crashes, and agreement in spite of Byzantine nodes."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from emu.problems.base import Answer, Label, Problem, Verdict
from emu.support.text.formatting import brief, counted
from emu.support.text.ordering import natural_order


def draw_values(graph: nx.Graph[Any], rng: random.Random) -> dict[Label, dict[str, int]]:
    """Draw an input bit for each node, often all alike or all but one, which are the hard cases."""
    labels = natural_order(graph)
    n = len(labels)
    ones = set(rng.sample(labels, rng.choice([0, 1, n // 2, rng.randint(0, n), n - 1, n])))
    return {v: {"value": int(v in ones)} for v in labels}


def single_value(output: object, _labels: Sequence[Label]) -> object:
    """Refuse an output such as an array, of which `==` does not say whether it equals another."""
    hash(output)
    return output


def check_agreement(answer: Answer, proposers: Sequence[Label], whose: str) -> Verdict:
    """Check that all nodes decide the same value, and that one of `proposers` had it as input."""
    groups = {v: f"decides {brief(output)}" for v, output in answer.outputs.items()}
    (first, decision), *others = answer.outputs.items()
    for v, output in others:
        if output != decision:
            wrong = f"node {first} decides {brief(decision)}, and node {v} decides {brief(output)}"
            return Verdict(False, f"no agreement: {wrong}", witness=[first, v], groups=groups)
    proposed = list(dict.fromkeys(answer.inputs[v]["value"] for v in proposers))
    if decision not in proposed:
        inputs = " or ".join(map(brief, proposed[:4]))
        wrong = f"all decide {brief(decision)}, but the input of every {whose} is {inputs}"
        return Verdict(False, f"not valid: {wrong}", witness=[first], groups=groups)
    summary = f"agreement on {brief(decision)} among {counted(len(groups), 'node')}"
    return Verdict(True, summary, measures={"size": len(groups)}, groups=groups)


def check_consensus(answer: Answer) -> Verdict:
    return check_agreement(answer, list(answer.whole_graph), "node")


def consensus_is_possible(graph: nx.Graph[Any], params: Mapping[str, Any]) -> bool:
    """Return whether f is small enough. Under delays, a slow half looks like a crashed half."""
    return bool(params["f"] * (2 if params.get("asynchronous") else 1) < len(graph))


CONSENSUS = Problem(
    "consensus",
    'Return a decision, the same at all nodes, which has to be some node\'s node.input["value"], '
    "0 or 1. Up to f nodes crash, perhaps half way through a broadcast, and f < n. "
    "Under delays, 2 f < n.",
    check_consensus,
    params={"f": (1, 2, 3, 0)},
    relabel=single_value,
    inputs=draw_values,
    model="clique",
    graphs="complete:n={1..8,12,20,150}",
    allows=consensus_is_possible,
    faults={"crashes": "f"},
)


def check_byzantine(answer: Answer) -> Verdict:
    honest = [v for v in answer.whole_graph if v not in answer.byzantine]
    return check_agreement(answer, honest, "honest node")


BYZANTINE_AGREEMENT = Problem(
    "byzantine-agreement",
    "Return 0 or 1, the same at all honest nodes. If they all have the same "
    'node.input["value"], return that. Up to f nodes may send anything, and 3 f < n.',
    check_byzantine,
    params={"f": (1, 2, 0)},
    relabel=single_value,
    inputs=draw_values,
    model="clique",
    graphs="complete:n={1..8,10,20,150}",
    allows=lambda graph, params: 3 * params["f"] < len(graph),
    faults={"byzantine": "f"},
)
