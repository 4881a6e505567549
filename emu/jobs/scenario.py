"""A scenario: a run as somebody asked for it, from flags, from a file or from Python."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

import attrs

from emu.engine.errors import InputError
from emu.graphs import GraphSource
from emu.jobs.catalog import ProtocolSource
from emu.problems import Problem
from emu.problems.needs import as_needs
from emu.support.loading.usercode import split_reference
from emu.support.text.suggestions import unknown

ID_ORDERS = ("sorted", "shuffled", "sparse", "labels", "none")
FAULT_KINDS = ("loss", "crash", "cut", "cut_one_way", "replace", "byzantine")


def _whole_number(least: int | None = None) -> Any:
    def validate(_scenario: object, field: "attrs.Attribute[Any]", value: object) -> None:
        if value is None and field.default is None:
            return
        if not isinstance(value, int) or isinstance(value, bool):
            raise InputError(f"{field.name} has to be a whole number, not {value!r}.")
        if least is not None and value < least:
            raise InputError(f"{field.name} has to be at least {least}, not {value}.")

    return validate


def _of_type(kind: Any, in_words: str) -> Any:
    def validate(_scenario: object, field: "attrs.Attribute[Any]", value: object) -> None:
        if not isinstance(value, kind):
            raise InputError(f"{field.name} has to be {in_words}, not {value!r}.")

    return validate


def _table() -> Any:
    return attrs.field(factory=dict, validator=_of_type(Mapping, "a mapping"))


def _one_of(kind: str, choices: tuple[str, ...], *, or_a_table: bool = False) -> Any:
    def validate(_scenario: object, _field: object, value: object) -> None:
        if not (value is None or value in choices or (or_a_table and isinstance(value, Mapping))):
            raise unknown(kind, value, choices)

    return attrs.field(default=None, validator=validate)


def _optional(kind: Any, in_words: str) -> Any:
    return attrs.field(default=None, validator=_of_type(kind | None, in_words))


def _needs(names: object) -> tuple[str, ...]:
    return as_needs(map(str, names) if isinstance(names, list | tuple) else str(names))


def with_faults_gathered(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A fault may stand alone, as its flag does, or in the table `faults`."""
    alone = {kind: settings[kind] for kind in FAULT_KINDS if settings.get(kind) is not None}
    rest = {key: value for key, value in settings.items() if key not in FAULT_KINDS}
    table = rest.get("faults") or {}
    return rest | {"faults": {**table, **alone}} if alone and isinstance(table, Mapping) else rest


def fault_entries(plan: Mapping[str, Any], kind: str) -> list[str]:
    entries = plan.get(kind, ())
    return [str(each) for each in (entries if isinstance(entries, list | tuple) else [entries])]


def split_traitor(entry: str) -> tuple[str, str | None]:
    """The node and the file in `NODE[=FILE.py]`."""
    node, equals, liar = entry.partition("=")
    return (node, liar.strip()) if equals and split_reference(liar.strip()) else (entry, None)


@attrs.frozen
class Scenario:
    """Nothing is loaded yet. None leaves a choice to the protocol, its problem or the graph."""

    protocol: ProtocolSource
    graph: GraphSource = "karate"
    model: str | None = None
    seed: int = attrs.field(default=0, validator=_whole_number())
    params: Mapping[str, object] = _table()
    bandwidth: int | None = attrs.field(default=None, validator=_whole_number(1))
    max_rounds: int | None = attrs.field(default=None, validator=_whole_number(0))
    ids: str | Mapping[Any, int] | None = _one_of("order of ids", ID_ORDERS, or_a_table=True)
    problem: str | Problem | None = attrs.field(
        default=None, validator=_of_type(str | Problem | None, "a name or a Problem")
    )
    inputs: Mapping[str, object] = _table()
    faults: Mapping[str, Any] = _table()
    reading: Mapping[str, Any] = _table()
    """How to read the graph: fields of `ReadOptions`."""
    description: str = ""
    hide: str | None = _one_of("thing to hide", ("n",))
    ports: str | Mapping[Any, Any] | None = _optional(str | Mapping, "a word or a table")
    delay: str | int | None = _optional(str | int, 'text such as "1..10"')
    slow: str | int | None = _optional(str | int, 'a node or a link, such as "0,1"')
    synchronizer: ProtocolSource | None = None
    force: bool | None = _optional(bool, "true or false")
    """Whether to start a run that is not expected to fit in memory."""
    needs: tuple[str, ...] = attrs.field(default=(), converter=_needs)
    """Besides those that the protocol and the problem declare."""
    max_messages: int | None = attrs.field(default=None, validator=_whole_number(0))
    max_bits: int | None = attrs.field(default=None, validator=_whole_number(0))

    def overridden(self, **changes: Any) -> Self:
        """This scenario with the changes that are not None. Tables are merged key by key."""
        given = {k: x for k, x in with_faults_gathered(changes).items() if x is not None}
        for name, value in given.items():
            if isinstance(old := getattr(self, name), dict) and isinstance(value, Mapping):
                given[name] = {**old, **value}
        return attrs.evolve(self, **given)

    def code(self) -> dict[str, object]:
        """By role, how each piece of the run's code is named."""
        traitors = enumerate(map(split_traitor, fault_entries(self.faults, "byzantine")))
        extra = {"synchronizer": self.synchronizer} | {f"liar-{i}": to for i, (_, to) in traitors}
        given = {role: source for role, source in extra.items() if source}
        return {"protocol": self.protocol, "problem": self.problem, **given}

    def with_code_moved(self, move: Callable[[str, Path], object]) -> Self:
        """With `move(role, path)` in place of the path of each file of code."""
        moved = {}
        for role, source in self.code().items():
            if isinstance(source, str | os.PathLike) and (named := split_reference(str(source))):
                path, name = named
                moved[role] = f"{move(role, path)}:{name}" if name else str(move(role, path))
        traitors = [
            f"{split_traitor(entry)[0]}={liar}" if (liar := moved.pop(f"liar-{i}", "")) else entry
            for i, entry in enumerate(fault_entries(self.faults, "byzantine"))
        ]
        return self.overridden(**moved, byzantine=traitors or None)
