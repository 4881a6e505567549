"""From what the nodes returned to outputs on the user's labels, and a verdict on them."""

import operator
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from emu.problems.base import Answer, Label, Problem, Verdict
from emu.support.text.formatting import brief
from emu.support.text.ordering import natural_order


@attrs.frozen
class _Labels(Sequence[Label]):
    """Id or port -> label. Unlike a list, it does not take -1, True or 1.0 for one."""

    _labels: Mapping[int, Label]

    def __len__(self) -> int:
        return len(self._labels)

    def __getitem__(self, address: Any) -> Any:
        if isinstance(address, bool) or operator.index(address) not in self._labels:
            raise IndexError(address)
        return self._labels[address]


def judge(problem: Problem, returned: Answer) -> tuple[Mapping[Label, Any], Verdict]:
    """`returned` holds the outputs as the nodes gave them, with ids or ports for nodes."""
    by_id = _Labels({node_id: label for label, node_id in returned.ids.items()})
    outputs = {}
    for label, output in returned.outputs.items():
        labels = _Labels(dict(enumerate(returned.ports[label]))) if returned.ports else by_id
        try:
            outputs[label] = problem.relabel(output, labels)
        except (ValueError, TypeError, LookupError):
            ports = " Anonymous nodes name a neighbour by its port." if returned.ports else ""
            wrong = f"node {label} returned {brief(output)}. {problem.statement}{ports}"
            return returned.outputs, Verdict(False, wrong, witness=[label])
    if len(outputs) == len(returned.graph):
        return outputs, problem.check(attrs.evolve(returned, outputs=outputs))
    survivors = returned.graph.subgraph(outputs)
    verdict = problem.check(attrs.evolve(returned, graph=survivors, outputs=outputs))
    return outputs, attrs.evolve(verdict, summary=f"{verdict.summary} ({_scope(returned)})")


def _scope(returned: Answer) -> str:
    crashed = returned.graph.nodes - returned.outputs.keys() - set(returned.byzantine)
    left_out = [
        f"the {kind} {', '.join(map(str, natural_order(nodes)))}"
        for kind, nodes in (("crashed", crashed), ("Byzantine", returned.byzantine))
        if nodes
    ]
    return f"judged on the graph without {' and '.join(left_out)}"
