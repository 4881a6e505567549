"""The keywords of `emu.run` and `emu.check`, typed for editors. A test holds them to `SETTINGS`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

from emu.graphs import GraphSource
from emu.jobs.catalog import ProtocolSource
from emu.problems import Problem

Entries: TypeAlias = str | int | Sequence[str | int]
Measure: TypeAlias = str | Callable[..., object]
Budget: TypeAlias = str | int | None


class Options(TypedDict, total=False):
    """The keywords of `emu.run`. They are the keys of a scenario file."""

    model: str | None
    seed: int
    params: Mapping[str, object] | None
    problem: str | Problem | None
    bandwidth: int | None
    max_rounds: int | None
    max_messages: int | None
    max_bits: int | None
    needs: str | Sequence[str]
    ids: str | Mapping[Any, int]
    ports: str | Mapping[Any, Sequence[Any]] | None
    hide: str | Sequence[str] | None
    delay: str | int | Mapping[str, str | int] | None
    reorder: bool | None
    slow: str | int | None
    synchronizer: ProtocolSource | None
    inputs: Mapping[str, object] | None
    faults: Mapping[str, Any] | None
    reading: Mapping[str, Any] | None
    measure: Measure | Sequence[Measure]
    force: bool
    loss: float
    duplicate: float
    crash: Entries
    cut: Entries
    cut_one_way: Entries
    replace: Entries
    byzantine: Entries
    schedule: Sequence[str]


class CheckOptions(TypedDict, total=False):
    """The keywords of `emu.check`. They are the flags of `emu check`."""

    graphs: GraphSource | Iterable[GraphSource] | None
    model: str | None
    ids: str | None
    hide: str | Sequence[str] | None
    delay: str | int | Mapping[str, str | int] | None
    reorder: bool | None
    params: Mapping[str, object]
    allow_need: str | Iterable[str]
    crashes: Budget
    byzantine: Budget
    traitors: ProtocolSource | Sequence[ProtocolSource]
    loss: float | None
    max_rounds: Budget
    max_messages: Budget
    max_bits: Budget
    bandwidth: Budget
    may_fail: float | None
    forbid: str | Sequence[str]
    nodes: int
    largest: int
    seeds: int
    time_limit: float
