"""Judging made-up outputs, the way a run's outputs are judged."""

import itertools

from emu import Answer
from emu.problems import find_problem
from emu.problems.evaluate import judge

CRASHED = object()


def verdict(problem, graph, outputs, root=0, **params):
    """`outputs` are in order of id, and so are the graph's nodes."""
    answer = Answer(
        graph=graph,
        outputs={v: out for v, out in zip(graph, outputs, strict=True) if out is not CRASHED},
        ids={v: i for i, v in enumerate(graph)},
        params=params,
        inputs={v: {"root": i == root} for i, v in enumerate(graph)},
    )
    return judge(find_problem(problem), answer)[1]


def accepted(problem, graph, choices, **params):
    """All the right answers in which each node returns one of `choices`."""
    answers = itertools.product(choices, repeat=len(graph))
    return {outputs for outputs in answers if verdict(problem, graph, outputs, **params).valid}


def assert_caught(found, words, witness):
    assert not found.valid
    assert words in found.summary
    assert list(found.witness) == list(witness)
