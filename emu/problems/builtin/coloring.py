"""Proper colourings, with maximum degree + 1 colours or with three."""

import functools
import numbers

from emu.problems.base import Answer, Problem, Verdict
from emu.support.text.formatting import brief


def check_palette(answer: Answer, highest: int, reason: str = "") -> Verdict:
    """Check for a proper colouring with colours 0 to `highest`. `reason` explains that limit."""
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


def check(answer: Answer) -> Verdict:
    graph = answer.whole_graph  # a crash takes no colour away from the others
    return check_palette(answer, max(len(graph[v]) for v in graph), " (the maximum degree)")


COLORING = Problem(
    "coloring",
    "Return a colour from 0 to the graph's maximum degree that no neighbour returns.",
    check,
)

THREE_COLORING = Problem(
    "3-coloring",
    "Return a colour, 0, 1 or 2, that no neighbour returns. Each component is a ring or a tree, "
    'and node.input["parent"] is the id of the next node round it or up it, or None at a root.',
    functools.partial(check_palette, highest=2),
    needs=("parent",),
)
