"""A proper colouring from a given range of colours."""

import functools
import numbers

from emu.problems.base import Answer, Verdict
from emu.support.text.formatting import brief


def check_palette(answer: Answer, highest: int, reason: str = "") -> Verdict:
    """The colours are 0 to `highest`. `reason` follows that range in a verdict."""
    graph, colors = answer.graph, answer.outputs
    for v, color in colors.items():
        if isinstance(color, bool) or not isinstance(color, numbers.Integral):
            wrong = f"node {v} returned {brief(color)}, not a whole number"
            return Verdict(False, wrong, witness=[v])

    used = len(set(colors.values()))
    verdict = functools.partial(
        Verdict,
        measures={"size": used},
        groups={v: f"colour {brief(int(color))}" for v, color in colors.items()},
    )
    for v, color in colors.items():
        if not 0 <= color <= highest:
            wrong = f"node {v} has colour {brief(int(color))}, outside 0..{highest}{reason}"
            return verdict(False, wrong, witness=[v])
        if alike := [u for u in graph[v] if colors[u] == color]:
            u = min(alike, key=str)
            wrong = f"not proper: nodes {v} and {u} are adjacent, and both have colour {color}"
            return verdict(False, wrong, witness=[v, u])
    return verdict(True, f"a proper colouring with {used:,} of the {highest + 1:,} colours allowed")
