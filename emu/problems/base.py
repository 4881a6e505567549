"""A problem, the answer that it is given, and its verdict."""

from __future__ import annotations

import random
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.engine.history import Event
from emu.engine.nodes.user import UserProgram
from emu.graphs import GraphSource
from emu.support.text.formatting import brief

Label: TypeAlias = Hashable
Edge: TypeAlias = tuple[Label, Label]
DrawInputs: TypeAlias = Callable[
    ["nx.Graph[Any]", random.Random], Mapping[Label, Mapping[str, Any]]
]

MALFORMED_OUTPUT = (ValueError, TypeError, LookupError)
"""What a problem's `relabel` raises for an output that has the wrong shape."""


@attrs.frozen(kw_only=True)
class Answer:
    """All that a checker sees. Nodes go by the graph's own labels."""

    graph: nx.Graph[Any]
    """The graph without the crashed nodes and the traitors."""
    whole_graph: nx.Graph[Any] = attrs.Factory(lambda self: self.graph, takes_self=True)
    """The graph with all of its nodes."""
    outputs: Mapping[Label, Any]
    """The output of each node of `graph`."""
    params: Mapping[str, Any] = attrs.field(factory=dict)
    """The protocol's parameters."""
    ids: Mapping[Label, int] = attrs.field(factory=dict)
    """The ids that the code saw. Anonymous nodes have none, and `ports` instead."""
    inputs: Mapping[Label, Mapping[str, Any]] = attrs.field(factory=dict)
    """Each node's inputs, by their names."""
    ports: Mapping[Label, Sequence[Label]] = attrs.field(factory=dict)
    """For each anonymous node, the neighbour behind each of its ports."""
    byzantine: Sequence[Label] = ()
    """The traitors."""
    rounds: int = 0
    """The number of rounds that the run took."""
    messages: int = 0
    """The number of messages that were sent."""
    bits: int = 0
    """The size of those messages together."""
    history: Sequence[Event] = ()
    """The requests as nodes received them, and the reports. Order them by `Event.before`."""


def _as_nodes(nodes: Any) -> Sequence[Label]:
    """Convert a checker's witness to a sequence. It may be any iterable, one label, or None."""
    if isinstance(nodes, list | tuple):
        return nodes
    if isinstance(nodes, Iterable) and not isinstance(nodes, str):
        return tuple(nodes)
    return () if nodes is None else (nodes,)


def _as_edges(edges: Any) -> Sequence[Edge]:
    """Convert a checker's edges to pairs. Those from networkx may also carry their data."""
    try:
        pairs = [(u, v) for u, v, *_ in (() if edges is None else edges)]
    except (TypeError, ValueError):
        raise InputError(
            f"the edges and arrows of a verdict are lists of pairs of nodes, not {brief(edges)}."
        ) from None
    return tuple(pairs) if isinstance(edges, tuple) else pairs


def _as_table(table: Any) -> Mapping[Any, Any]:
    """Accept a checker's measures or groups, which are a mapping or None."""
    if not isinstance(table, Mapping | None):
        raise InputError(f"the measures and the groups of a verdict are dicts, not {brief(table)}.")
    return {} if table is None else table


@attrs.frozen
class Verdict:
    """Whether an answer is right, and what to show of it."""

    valid: bool
    """Whether the answer is right."""
    summary: str
    """One line: what the right answer amounts to, or what is wrong with it."""
    witness: Sequence[Label] = attrs.field(default=(), converter=_as_nodes, kw_only=True)
    """The nodes that prove a wrong answer wrong, the one to look at first in front."""
    measures: Mapping[str, float] = attrs.field(factory=dict, converter=_as_table, kw_only=True)
    """Figures for scripts and sweeps. `size` is the size of the answer."""
    groups: Mapping[Label, str] = attrs.field(
        factory=dict, converter=_as_table, kw_only=True, repr=False
    )
    """For pictures: each node's entry in the legend, such as "in the MIS"."""
    edges: Sequence[Edge] = attrs.field(default=(), converter=_as_edges, kw_only=True, repr=False)
    """For pictures: the edges that the answer consists of."""
    arrows: Sequence[Edge] = attrs.field(default=(), converter=_as_edges, kw_only=True, repr=False)
    """For pictures: the directed edges of the answer, each from its first node to its second."""
    events: Sequence[Event] = attrs.field(default=(), kw_only=True, repr=False)
    """The events of the history that show what is wrong. Their nodes are the default witness."""

    def __attrs_post_init__(self) -> None:
        is_list = isinstance(self.events, Sequence)
        if not (is_list and all(isinstance(event, Event) for event in self.events)):
            raise InputError("the events of a verdict are a list of entries of answer.history.")
        if not self.witness and self.events:
            nodes = tuple(dict.fromkeys(event.node for event in self.events))
            object.__setattr__(self, "witness", nodes)  # the class is frozen


def _unchanged(output: Any, _labels: Sequence[Label]) -> Any:
    return output


@attrs.frozen(init=False)
class Part:
    """A part of an exercise, which earns its points if the solution passes the check of that part.

    The keywords are those of `Problem`, such as `graphs`, `max_rounds` and `faults`. In this part
    they replace the problem's own.
    """

    name: str
    """What the report, the table of marks and `FILE.py:PART` call it."""
    points: float
    """What a solution earns if it passes. It earns nothing otherwise."""
    keywords: Mapping[str, Any] = attrs.field(hash=False)
    """The keywords of `Problem` that it sets."""

    def __init__(self, name: str, points: float, **keywords: Any) -> None:
        self.__attrs_init__(name, points, keywords)


@attrs.frozen
class Problem:
    """A definition of a right answer."""

    name: str
    """What reports and tables call the problem."""
    statement: str
    """What each node has to return."""
    check: Callable[[Answer], Verdict]
    """The function that judges an `Answer`, and returns a `Verdict`."""
    needs: Sequence[str] = attrs.field(default=(), kw_only=True)
    """What it needs of its input, in the words of `@emu.protocol(needs=...)`."""
    weighted: bool = attrs.field(default=False, kw_only=True)
    """Whether weights bear on the answer. If so, `emu check` puts weights on its graphs."""
    params: Mapping[str, Sequence[Any]] = attrs.field(factory=dict, kw_only=True, hash=False)
    """The parameters that a solution takes, each with values to try, the usual one first."""
    relabel: Callable[[Any, Sequence[Label]], Any] = attrs.field(default=_unchanged, kw_only=True)
    """Given an output and the label of each id, replace the ids in that output by labels.

    It raises ValueError, TypeError or LookupError for an output that has the wrong shape.
    """
    inputs: DrawInputs | None = attrs.field(default=None, kw_only=True)
    """Given the graph and a generator: label -> that node's inputs, unless the user gives them."""
    user: UserProgram | None = attrs.field(default=None, kw_only=True)
    """An async function of an `emu.User`. It runs beside each honest node, and makes requests."""
    model: str | None = attrs.field(default=None, kw_only=True)
    """The model of its runs, unless a run names another."""
    ids: str | None = attrs.field(default=None, kw_only=True)
    """How its runs give nodes their ids, as `--ids` does."""
    hide: str | Sequence[str] | None = attrs.field(default=None, kw_only=True, hash=False)
    """What its runs hide from the nodes, as `--hide` does."""
    delay: str | None = attrs.field(default=None, kw_only=True)
    """The delays of its runs, as `--delay` gives them."""
    reorder: bool | None = attrs.field(default=None, kw_only=True)
    """Whether messages on a link may overtake each other in its runs."""
    graphs: GraphSource | Sequence[GraphSource] = attrs.field(default=(), kw_only=True, hash=False)
    """The graphs that `emu check` tries in place of its own."""
    allows: Callable[[nx.Graph[Any], Mapping[str, Any]], bool] | None = attrs.field(
        default=None, kw_only=True
    )
    """Given a graph and the parameters: whether a solution has to work there.

    Among the parameters, "asynchronous" says whether the check runs under delays.
    """
    faults: Mapping[str, str | float] = attrs.field(factory=dict, kw_only=True, hash=False)
    """A formula for the most `crashes` or `byzantine` nodes, or the probability of a `loss` or
    a `duplicate`.
    """
    traitors: Sequence[str | Callable[..., Any]] = attrs.field(default=(), kw_only=True, hash=False)
    """Protocols for the traitors to run, besides the check's own attacks: functions or files."""
    max_rounds: str | int | None = attrs.field(default=None, kw_only=True)
    """The budget of rounds in `emu check`, as a formula of the graph."""
    max_messages: str | int | None = attrs.field(default=None, kw_only=True)
    """The budget of messages in `emu check`, as a formula of the graph."""
    max_bits: str | int | None = attrs.field(default=None, kw_only=True)
    """The budget for the bits of all messages in `emu check`, as a formula of the graph."""
    bandwidth: str | int | None = attrs.field(default=None, kw_only=True)
    """The limit on one message in `emu check`, as a formula of the graph."""
    may_fail: float | None = attrs.field(default=None, kw_only=True)
    """The probability with which a solution may fail on any one input."""
    forbid: str | Sequence[str] = attrs.field(default=(), kw_only=True, hash=False)
    """Modules that a solution may not import, such as "networkx" or "protocols"."""
    parts: Sequence[Part] = attrs.field(default=(), kw_only=True, hash=False)
    """If there are any, each is checked by itself, and earns its own points."""


def part_of(problem: Problem, name: str) -> Problem:
    """Return the problem that the part of this name sets."""
    part = next(part for part in problem.parts if part.name == name)
    return attrs.evolve(problem, **part.keywords, parts=())
