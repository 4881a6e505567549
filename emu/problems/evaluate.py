"""Translates the ids in the nodes' outputs to the graph's labels, and checks the answer."""

import operator
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from emu.problems.base import MALFORMED_OUTPUT, Answer, Label, Problem, Verdict
from emu.support.text.formatting import brief
from emu.support.text.ordering import natural_order


@attrs.frozen
class _Labels(Sequence[Label]):
    """Maps an id or a port to a label. Unlike a list, it refuses -1, True and 1.0 as indices."""

    _labels: Mapping[int, Label]

    def __len__(self) -> int:
        return len(self._labels)

    def __getitem__(self, address: Any) -> Any:
        if isinstance(address, bool) or operator.index(address) not in self._labels:
            raise IndexError(address)
        return self._labels[address]


def judge(problem: Problem, returned: Answer) -> tuple[Mapping[Label, Any], Verdict]:
    """Return the outputs with labels in place of ids or ports, and the problem's verdict."""
    by_id = _Labels({node_id: label for label, node_id in returned.ids.items()})
    outputs = {}
    for label, output in returned.outputs.items():
        labels = _Labels(dict(enumerate(returned.ports[label]))) if returned.ports else by_id
        try:
            outputs[label] = problem.relabel(output, labels)
        except MALFORMED_OUTPUT:
            ports = " Anonymous nodes name a neighbour by its port." if returned.ports else ""
            wrong = f"node {label} returned {brief(output)}. {problem.statement}{ports}"
            return returned.outputs, Verdict(False, wrong, witness=[label])
    if len(outputs) == len(returned.graph):
        return outputs, problem.check(attrs.evolve(returned, outputs=outputs))
    survivors = returned.graph.subgraph(outputs)
    verdict = problem.check(attrs.evolve(returned, graph=survivors, outputs=outputs))
    return outputs, attrs.evolve(verdict, summary=f"{verdict.summary} ({_scope(returned)})")


def _scope(returned: Answer) -> str:
    """Say which crashed and Byzantine nodes the verdict leaves out."""
    crashed = returned.graph.nodes - returned.outputs.keys() - set(returned.byzantine)
    left_out = [
        f"the {kind} {', '.join(map(str, natural_order(nodes)))}"
        for kind, nodes in (("crashed", crashed), ("Byzantine", returned.byzantine))
        if nodes
    ]
    return f"judged on the graph without {' and '.join(left_out)}"
