"""The extra figures that the setting `measure` asks for, built in or from a user's function."""

import inspect
import math
import numbers
import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.engine.network import Network
from emu.engine.observer import Observer, Round
from emu.result import Result
from emu.support.loading.libraries import is_numpy
from emu.support.loading.user_functions import (
    functions_among,
    line_that_raised,
    names_in_file,
    signature_of,
)
from emu.support.loading.usercode import split_reference
from emu.support.text.formatting import brief
from emu.support.text.suggestions import unknown
from emu.trace.read import read_trace


class _Congestion(Observer):
    """Finds the most messages that are sent over one link in one direction."""

    def __init__(self, network: Network) -> None:
        # Counting by list of receivers makes a broadcast cost one step, and not one for each link.
        self._sent = defaultdict[int, Counter[tuple[int, ...] | None]](Counter)

    def round_ended(self, round: Round) -> None:
        for sender, receivers, _, _, _ in round.parcels:
            self._sent[sender][receivers] += 1

    def value(self) -> int:
        most = 0
        for sent in self._sent.values():
            direct: Counter[int] = Counter()
            for receivers, count in sent.items():
                for receiver in receivers or ():
                    direct[receiver] += count
            most = max(most, sent[None] + max(direct.values(), default=0))
        return most


class _Awake(Observer):
    """Finds the most rounds, or under delays the most ticks, in which one node runs."""

    def __init__(self, network: Network) -> None:
        self._faults = network.faults
        self._counts, self._latest = [0] * network.n, [-1] * network.n

    def round_ended(self, round: Round) -> None:
        now = round.number
        for actor in round.ran:
            if self._latest[v := actor.id] != now and not self._faults.has_crashed(v, now):
                self._latest[v] = now
                self._counts[v] += 1

    def value(self) -> int:
        return max(self._counts)


COUNTED: dict[str, type[_Congestion | _Awake]] = {"congestion": _Congestion, "awake": _Awake}
STAGES = "stages"


class Measuring:
    """Takes the measures of one run. It is made before the run, so that a mistake shows at once."""

    def __init__(self, asked: Iterable[object], network: Network) -> None:
        names, self._functions = load_measures(asked)
        self.counters = {name: COUNTED[name](network) for name in names if name != STAGES}
        """The observers that have to watch the run."""
        self._wants_stages = STAGES in names

    @property
    def needs_trace(self) -> bool:
        return any(_takes(function, 2) for function in self._functions)

    def with_built_in(self, result: Result) -> Result:
        """Return the result with the built-in measures added."""
        figures = {name: counter.value() for name, counter in self.counters.items()}
        if self._wants_stages:
            figures |= _costs_by_stage(result)
        return _with_figures(result, figures)

    def with_users(self, result: Result, trace: Path | None) -> Result:
        """Call the user's functions in turn, and return the result with their figures added."""
        for function in self._functions:
            arguments = [result, read_trace(trace)] if trace and _takes(function, 2) else [result]
            result = _with_figures(result, _call(function, arguments))
        return result


def is_built_in(measure: object) -> bool:
    return isinstance(measure, str) and measure.strip().casefold() in (*COUNTED, STAGES)


def load_measures(asked: Iterable[Any]) -> tuple[list[str], list[Callable[..., Any]]]:
    """Return the names of the built-in measures that are asked for, and the user's functions."""
    names, functions = [], []
    for entry in asked:
        if isinstance(entry, str | os.PathLike):
            if is_built_in(entry):
                names.append(str(entry).strip().casefold())
                continue
            if not (in_file := split_reference(str(entry))):
                raise unknown("measure", entry, [*COUNTED, STAGES, "FILE.py:FUNCTION"])
            entry = _function_in_file(*in_file)
        is_plain = callable(entry) and not inspect.iscoroutinefunction(entry)
        if not (is_plain and (_takes(entry, 1) or _takes(entry, 2))):
            raise InputError(
                f"{_function_name(entry)} cannot be a measure. "
                "Write one as `def name(result, trace): ...`, and return a number."
            )
        functions.append(entry)
    return names, functions


def _function_in_file(path: Path, name: str | None) -> Any:
    defined = names_in_file(path)
    if not name:
        raise InputError(f"name the function that measures, as in {path}:FUNCTION")
    if name not in defined:
        raise unknown("function", name, functions_among(defined), f"in {path}")
    return defined[name]


def _takes(function: Callable[..., Any], count: int) -> bool:
    """Return whether the function can be called with so many arguments."""
    try:
        signature_of(function).bind(*[None] * count)
    except (TypeError, ValueError):
        return False
    return True


def _function_name(function: object) -> str:
    return getattr(function, "__name__", None) or brief(function)


def _call(function: Callable[..., Any], arguments: Sequence[object]) -> dict[str, float | None]:
    """Call a user's measure, which returns a number or a mapping from names to numbers."""
    name = _function_name(function)
    try:
        returned = function(*arguments)
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        place = line_that_raised(error)
        where = f" ({place})" if place else ""
        raise InputError(
            f"the measure {name}{where} raised {type(error).__name__}: {error}"
        ) from error
    figures = returned if isinstance(returned, Mapping) else {name: returned}
    return {str(key): _number(value, name) for key, value in figures.items()}


def _number(value: Any, measure: str) -> float | None:
    """Convert a figure to a plain number. None, infinity and NaN all mean that there is none."""
    value = value.item() if is_numpy(value, "generic") else value
    if value is None or isinstance(value, int):
        return value
    if not isinstance(value, numbers.Real):
        raise InputError(
            f"the measure {measure} gave {brief(value)}. "
            "Return a number, or a dict from names to numbers."
        )
    return float(value) if math.isfinite(value) else None


def _costs_by_stage(result: Result) -> dict[str, int]:
    """Name each stage's costs so that a formula can use them, as in `rounds_in_seed_search`."""
    figures: Counter[str] = Counter()
    for stage, cost in result.stages.items():
        for unit, amount in attrs.asdict(cost).items():
            figures["_".join([unit, "in", *re.findall(r"\w+", stage)])] += amount
    return dict(figures)


def _with_figures(result: Result, figures: Mapping[str, float | None]) -> Result:
    if taken := figures.keys() & result.measures.keys():
        raise InputError(f"two measures are called {min(taken)}. Give yours another name.")
    return attrs.evolve(result, measures={**result.measures, **figures})
