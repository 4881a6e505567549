"""The description of a check: as it was asked for, and after its code has been loaded."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import attrs
import networkx as nx

from emu.engine.delays import Delays
from emu.engine.errors import InputError
from emu.graphs import GraphSource
from emu.graphs.measure.formula import Formula
from emu.problems import Problem
from emu.problems.needs import as_needs
from emu.support.text.formatting import brief
from emu.support.text.suggestions import unknown

MOST_NODES = 7
"""The size of the largest graphs in networkx's atlas of all small graphs."""

_FAULTS = ("crashes", "byzantine", "loss")
_SET_BY_A_PROBLEM = (
    "model", "ids", "hide", "delay", "max_rounds", "max_messages", "max_bits", "bandwidth",
    "may_fail",
)  # fmt: skip


def _formula(written: Formula | str | float | None) -> Formula | None:
    return written if isinstance(written, Formula | None) else Formula(str(written))


def _graphs(graphs: GraphSource | Iterable[GraphSource] | None) -> tuple[GraphSource, ...]:
    if isinstance(graphs, str | os.PathLike | nx.Graph):
        return (graphs,)
    if not isinstance(graphs, Iterable | None):
        raise InputError(f"graphs is a list of specs, files or networkx graphs, not {graphs!r}.")
    return tuple(graphs or ())


def _params(params: Mapping[str, object]) -> dict[str, object]:
    if not isinstance(params, Mapping):
        raise InputError(f'params is a dict, such as {{"k": 2}}, not {brief(params)}.')
    return dict(params)


def _between(least: float, most: float, in_words: str, kind: Any = int | float) -> Any:
    """Return an attrs validator that accepts the numbers from `least` to `most`."""

    def validate(spec: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value is None and field.default is None:
            return
        if isinstance(value, bool) or not isinstance(value, kind) or not least <= value <= most:
            raise InputError(f"{field.name} has to be {in_words}, not {brief(value)}.")

    return validate


def _count(default: int, least: int, most: int) -> int:
    in_words = f"a whole number from {least} to {most:,}"
    return attrs.field(default=default, validator=_between(least, most, in_words, int))


_PROBABILITY = _between(0, 1 - 1e-9, "a probability, from 0 to less than 1")


@attrs.frozen
class CheckSpec:
    """The protocol to check, and the rules that it has to meet. No code is loaded yet."""

    protocol: str
    problem: str | None = None
    graphs: tuple[GraphSource, ...] = attrs.field(default=(), converter=_graphs)
    model: str | None = None
    ids: str | None = None
    hide: str | None = None
    delay: str | int | None = None
    synchronizer: str | None = None
    params: Mapping[str, object] = attrs.field(factory=dict, converter=_params)
    allow_need: tuple[str, ...] = attrs.field(default=(), converter=as_needs)
    """What the protocol may count on, besides what the problem needs."""
    crashes: Formula | None = attrs.field(default=None, converter=_formula)
    byzantine: Formula | None = attrs.field(default=None, converter=_formula)
    loss: float | None = attrs.field(default=None, validator=_PROBABILITY)
    max_rounds: Formula | None = attrs.field(default=None, converter=_formula)
    max_messages: Formula | None = attrs.field(default=None, converter=_formula)
    max_bits: Formula | None = attrs.field(default=None, converter=_formula)
    bandwidth: Formula | None = attrs.field(default=None, converter=_formula)
    may_fail: float | None = attrs.field(default=None, validator=_PROBABILITY)
    nodes: int = _count(6, 1, MOST_NODES)
    """Every graph with at most this many nodes is tried."""
    largest: int = _count(1200, 1, 10**6)
    """No built-in graph has more nodes."""
    seeds: int = _count(3, 1, 1000)
    time_limit: float = attrs.field(
        default=5.0, validator=_between(0.01, 86_400, "a number of seconds, from 0.01 to 86,400")
    )
    """Seconds of CPU for one run."""

    @property
    def has_faults(self) -> bool:
        return bool(self.crashes or self.byzantine or self.loss)

    @property
    def effort(self) -> float:
        """The factor by which each budget of runs and of work is scaled. It is 1 at three seeds."""
        return self.seeds * min(self.seeds, 3) / 9

    def completed_by(self, problem: Problem) -> Self:
        """Return a copy in which the problem supplies every setting that was left out."""
        if not isinstance(problem.faults, Mapping):
            raise InputError(f'the faults of {problem.name} have to be such as {{"crashes": "f"}}.')
        if strays := sorted(problem.faults.keys() - set(_FAULTS)):
            raise unknown("fault", strays[0], _FAULTS, f"of {problem.name}")
        offered: dict[str, Any] = {key: getattr(problem, key) for key in _SET_BY_A_PROBLEM}
        offered |= problem.faults
        return attrs.evolve(
            self,
            graphs=self.graphs or problem.graphs,
            **{key: value for key, value in offered.items() if getattr(self, key) is None},
        )


@attrs.frozen
class ResolvedSpec:
    """What the checker learns by loading the protocol and the problem, as plain data."""

    spec: CheckSpec
    """The spec with the problem's settings filled in and the model chosen, but without graphs."""
    problem: str
    problem_source: str | None = None
    """How a scenario names the problem; None if it is an object that the protocol declares."""
    needs: Sequence[str] = ()
    weighted: bool = False
    param_choices: Sequence[Mapping[str, Any]] = ({},)
    """Each choice of parameters to try."""
    delays: Delays | None = None
    synchronizer: str | None = None


@attrs.frozen
class GraphSources:
    """The graphs to try in place of the built-in ones.

    They may be large, so they are kept out of the `ResolvedSpec` that is sent with every case.
    """

    sources: Sequence[GraphSource]
    folder: Path
    """The folder that relative file names start from."""
