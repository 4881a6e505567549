"""The description of a check: as it was asked for, and after its code has been loaded."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import attrs
import networkx as nx

from emu.engine.delays import Delays
from emu.engine.errors import InputError
from emu.engine.fault_kinds import FAULT_KINDS, Fault, RandomFault
from emu.engine.models import Model
from emu.graphs import GraphSource
from emu.graphs.measure.formula import Formula
from emu.jobs.scenario import SETTINGS
from emu.jobs.settings import InCheck
from emu.problems import Problem
from emu.problems.needs import as_needs
from emu.saving.files import existing_reference
from emu.support.loading.usercode import split_reference
from emu.support.text.formatting import brief
from emu.support.text.suggestions import unknown

MOST_NODES = 7
"""The size of the largest graphs in networkx's atlas of all small graphs."""

GIVEN_SETTINGS = [name for name, row in SETTINGS.items() if row.in_check is InCheck.AS_GIVEN]
BUDGETS = [name for name, row in SETTINGS.items() if row.in_check is InCheck.AS_FORMULA]
RANDOM_FAULTS = {name: kind for name, kind in FAULT_KINDS.items() if issubclass(kind, RandomFault)}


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


def _traitors(traitors: Any) -> tuple[str, ...]:
    """Name each traitor's code by its file. A function has to be at the top level of one."""
    names = []
    for traitor in traitors if isinstance(traitors, list | tuple) else [traitors]:
        name = existing_reference(traitor) if callable(traitor) else str(traitor)
        if not (name and split_reference(name)):
            raise InputError(
                "a traitor is FILE.py[:FUNCTION], or an async function at the top level of a "
                f"file that can be imported, not {brief(traitor)}."
            )
        names.append(name)
    return tuple(names)


def _modules(names: Any) -> tuple[str, ...]:
    """Validate the module names of `forbid`, and return them without duplicates."""
    listed = names if isinstance(names, list | tuple) else [names]
    for name in listed:
        if not (isinstance(name, str) and all(map(str.isidentifier, name.split(".")))):
            raise InputError(f'forbid takes names of modules, as "networkx", not {brief(name)}.')
    return tuple(dict.fromkeys(listed))


def _require(name: str, value: Any, least: float, most: float, in_words: str, kind: Any) -> None:
    """Raise unless a setting is a number of type `kind` from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, kind) or not least <= value <= most:
        raise InputError(f"{name} has to be {in_words}, not {brief(value)}.")


def _probability(name: str, value: Any) -> Any:
    _require(name, value, 0, 1 - 1e-9, "a probability, from 0 to less than 1", int | float)
    return value


def _number(default: Any, least: float, most: float, what: str = "a whole number") -> Any:
    """Declare a field that accepts the numbers from `least` to `most`."""

    def validate(_spec: object, field: "attrs.Attribute[Any]", value: object) -> None:
        kind = int | type(default)
        _require(field.name, value, least, most, f"{what} from {least} to {most:,}", kind)

    return attrs.field(default=default, validator=validate)


@attrs.frozen
class CheckSpec:
    """The protocol to check, and the rules that it has to meet. No code is loaded yet."""

    protocol: str
    problem: str | None = None
    graphs: tuple[GraphSource, ...] = attrs.field(default=(), converter=_graphs)
    settings: Mapping[str, Any] = attrs.field(factory=dict)
    """The values of the `GIVEN_SETTINGS` that are set. They go into each scenario."""
    budgets: Mapping[str, Formula] = attrs.field(factory=dict)
    """The formulas of the `BUDGETS` that are set."""
    fault_rates: Mapping[str, float] = attrs.field(factory=dict)
    """The probabilities of the `RANDOM_FAULTS` that are set."""
    params: Mapping[str, object] = attrs.field(factory=dict, converter=_params)
    allow_need: tuple[str, ...] = attrs.field(default=(), converter=as_needs)
    """What the protocol may count on, besides what the problem needs."""
    crashes: Formula | None = attrs.field(default=None, converter=_formula)
    byzantine: Formula | None = attrs.field(default=None, converter=_formula)
    traitors: tuple[str, ...] = attrs.field(default=(), converter=_traitors)
    """The protocols, as FILE.py[:FUNCTION], that traitors run besides the check's own attacks."""
    may_fail: float | None = None
    forbid: tuple[str, ...] = attrs.field(default=(), converter=_modules)
    """The modules that the solution may not import."""
    classmates: tuple[str, ...] = ()
    """The files and folders of the other submissions, which the solution may not use."""
    nodes: int = _number(6, 1, MOST_NODES)
    """Every graph with at most this many nodes is tried."""
    largest: int = _number(1200, 1, 10**6)
    """No built-in graph has more nodes."""
    seeds: int = _number(3, 1, 1000)
    time_limit: float = _number(5.0, 0.01, 86_400, "a number of seconds")
    """Seconds of CPU for one run."""

    def with_options(self, **options: Any) -> Self:
        """Return a copy with these keywords of `emu.check`. A value of None changes nothing."""
        settings, budgets, rates = dict(self.settings), dict(self.budgets), dict(self.fault_rates)
        fields = {}
        for name, value in options.items():
            if value is None:
                continue
            if name in GIVEN_SETTINGS:
                settings[name] = value
            elif name in BUDGETS:
                budgets[name] = Formula(str(value))
            elif name in RANDOM_FAULTS:
                rates[name] = _probability(name, value)
            else:
                fields[name] = _probability(name, value) if name == "may_fail" else value
        return attrs.evolve(self, settings=settings, budgets=budgets, fault_rates=rates, **fields)

    @property
    def problem_folder(self) -> Path:
        """The folder from which the problem names its graphs and its traitors."""
        in_file = split_reference(self.problem or "")
        return in_file[0].parent if in_file else Path()

    @property
    def random_faults(self) -> tuple[Fault, ...]:
        return tuple(RANDOM_FAULTS[name](p) for name, p in self.fault_rates.items() if p)

    @property
    def has_faults(self) -> bool:
        return bool(self.crashes or self.byzantine or self.random_faults)

    @property
    def limits_whole_runs(self) -> bool:
        """Whether there is a budget of rounds, of messages or of bits in all."""
        return bool(self.budgets.keys() - {"bandwidth"})

    @property
    def effort(self) -> float:
        """The factor by which each budget of runs and of work is scaled. It is 1 at three seeds."""
        return self.seeds * min(self.seeds, 3) / 9

    def completed_by(self, problem: Problem) -> Self:
        """Return a copy in which the problem supplies every setting that was left out."""
        if not isinstance(problem.faults, Mapping):
            raise InputError(f'the faults of {problem.name} have to be such as {{"crashes": "f"}}.')
        faults = ["crashes", "byzantine", *RANDOM_FAULTS]
        if strays := sorted(problem.faults.keys() - set(faults)):
            raise unknown("fault", strays[0], faults, f"of {problem.name}")
        names = [*(name for name in GIVEN_SETTINGS if SETTINGS[name].from_problem), *BUDGETS]
        offered = {name: getattr(problem, name) for name in [*names, "may_fail"]}
        offered |= problem.faults
        own = attrs.asdict(self, recurse=False)
        own |= {**self.settings, **self.budgets, **self.fault_rates}
        missing = {name: value for name, value in offered.items() if own.get(name) is None}
        missing["forbid"] = self.forbid + _modules(problem.forbid)
        theirs = [str(self.problem_folder / name) for name in _traitors(problem.traitors)]
        traitors = self.traitors or theirs
        return self.with_options(graphs=self.graphs or problem.graphs, traitors=traitors, **missing)


@attrs.frozen
class PartSpec:
    """The check of one part of a problem. A problem without parts is one part, without a name."""

    spec: CheckSpec
    name: str | None = None
    points: float = 1


@attrs.frozen
class ResolvedSpec:
    """What the checker learns by loading the protocol and the problem, as plain data."""

    spec: CheckSpec
    """The spec with the problem's settings filled in and the model chosen, but without graphs."""
    problem: str
    model: Model
    problem_source: str | None = None
    """How a scenario names the problem; None if it is an object that the protocol declares."""
    needs: Sequence[str] = ()
    weighted: bool = False
    param_choices: Sequence[Mapping[str, Any]] = ({},)
    """Each choice of parameters to try."""
    delays: Delays | None = None
    synchronizer: str | None = None
    mix_up: str = ""
    """The words that begin any failure, if the solution declares another problem."""
    runs_own_timing: bool = False
    """Whether the code on trial is asynchronous: the protocol, or a synchroniser from a file."""
    has_users: bool = False

    @property
    def is_searchable(self) -> bool:
        """Whether the solution has to be right under every order of delivery.

        It does not if the delays are so even that two messages always take longer than one, or if
        a table gives the links their own delays. A solution may rely on such bounds.
        """
        if not (self.delays and self.runs_own_timing) or self.has_table_of_delays:
            return False
        return self.delays.longest >= 2 * self.delays.shortest

    @property
    def has_table_of_delays(self) -> bool:
        return isinstance(self.spec.settings.get("delay"), Mapping)
