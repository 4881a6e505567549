"""What consensus and Byzantine agreement have in common."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import Any

import networkx as nx

from emu.problems.base import Answer, Label, Verdict
from emu.support.text.formatting import brief, counted
from emu.support.text.ordering import natural_order


def draw_values(graph: nx.Graph[Any], rng: random.Random) -> dict[Label, dict[str, int]]:
    """Fair coins would hardly ever give the inputs that matter most: all alike, or all but one."""
    labels = natural_order(graph)
    n = len(labels)
    ones = set(rng.sample(labels, rng.choice([0, 1, n // 2, rng.randint(0, n), n - 1, n])))
    return {v: {"value": int(v in ones)} for v in labels}


def check_agreement(answer: Answer, proposers: Sequence[Label], whose: str) -> Verdict:
    """All decide the same, and that is the input of one of `proposers`."""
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
