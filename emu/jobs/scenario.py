"""A scenario is a run as somebody asked for it. Its fields are the table of settings.

Flags, the keys of scenario files, traces, sweeps and the check all follow from that table.
"""

import functools
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

import attrs

from emu.engine.delays import Delays
from emu.engine.errors import InputError
from emu.engine.fault_kinds import FAULT_KINDS, Traitor
from emu.engine.models import Model
from emu.graphs import GraphSource, ReadOptions, split_function_spec
from emu.jobs.catalog import ProtocolSource
from emu.jobs.fault_plan import fault_entries
from emu.jobs.settings import InCheck, Shape, mapping, of_type, one_of, setting, table_of, whole
from emu.problems import Problem
from emu.problems.needs import as_needs
from emu.support.loading.usercode import split_reference
from emu.support.text.patterns import parse_range

ID_ORDERS = ("sorted", "shuffled", "sparse", "labels", "none")
USUAL_DELAY = "1..10"
OTHER_LINKS = "default"
"""In a table of delays, the key for the links that have no entry."""

_HIDEABLE = ("n", "rng")
LONGEST_DELAY = 10**9 - 1


def parse_delay(written: str | int | Mapping[Any, Any]) -> Delays:
    """Read a number of ticks, a range such as `1..10`, or the default of a table of those."""
    if isinstance(written, Mapping):
        written = written.get(OTHER_LINKS, USUAL_DELAY)
    shortest, longest = parse_range(str(written)) or (None, None)
    if not (shortest and longest and 1 <= shortest <= longest <= LONGEST_DELAY):
        raise InputError(
            "a delay is SHORTEST..LONGEST in ticks, from 1 up, such as 1..10, "
            f"not {str(written)!r}."
        )
    return Delays(shortest, longest)


def _parse_delay_setting(name: str, value: Any) -> Any:
    of_type(str | int | Mapping, 'text such as "1..10", or a table of links')(name, value)
    for delay in value.values() if isinstance(value, Mapping) else [value]:
        parse_delay(str(delay))
    return dict(value) if isinstance(value, Mapping) else value


def _parse_hide(name: str, value: Any) -> str | None:
    """Read a word, a list, or words with commas between them, and join them by commas."""
    entries = value if isinstance(value, list | tuple) else [value]
    words = [word.strip() for entry in entries for word in str(entry).split(",")]
    hidden = {one_of("thing to hide", _HIDEABLE)(name, word) for word in words}
    return ",".join(word for word in _HIDEABLE if word in hidden) or None


def _parse_needs(_name: str, needs: object) -> tuple[str, ...]:
    return as_needs(map(str, needs) if isinstance(needs, list | tuple) else str(needs))


def _parse_measures(name: str, measures: object) -> tuple[object, ...]:
    parse = of_type(str | os.PathLike | Callable, "a name, FILE.py:FUNCTION or a function")
    entries = measures if isinstance(measures, list | tuple) else [measures]
    return tuple(dict.fromkeys(parse(f"each {name}", entry) for entry in entries))


_problem = of_type(str | Problem, "a name or a Problem")
_ids = one_of("order of ids", ID_ORDERS, or_a_table=True)
_ports = one_of("numbering of ports", ("seeded", "symmetric"), or_a_table=True)
_slow = of_type(str | int, 'a node or a link, such as "0,1"')
_switch = of_type(bool, "true or false")

# Rows that have most of their columns in common.
_budget = functools.partial(setting, Shape.NUMBER, parse=whole(0), in_check=InCheck.AS_FORMULA)
_table = functools.partial(setting, Shape.TABLE, default={}, parse=mapping(), has_flag=False)
_condition = functools.partial(setting, is_condition=True)
_task_condition = functools.partial(_condition, from_problem=True, in_check=InCheck.AS_GIVEN)
_remark = functools.partial(setting, traced=False, affects_result=False)


@attrs.frozen
class Scenario:
    """The settings of one run. None leaves a choice to the protocol, its problem or the graph.

    Each value is checked by itself. No code and no graph is loaded yet.
    """

    protocol: ProtocolSource = setting(
        Shape.CODE, "The code of each node.", default=attrs.NOTHING, has_flag=False, traced=False
    )
    graph: GraphSource = setting(
        Shape.TEXT, "The network.", "FILE|SPEC", default="karate", traced=False
    )
    model: str | None = _task_condition(
        Shape.TEXT, f"{', '.join(Model)}.", "MODEL", traced=False, is_condition=False
    )
    seed: int = setting(
        Shape.NUMBER, "Seeds each node's generator.", default=0, parse=whole(), traced=False
    )
    params: Mapping[str, object] = _table("The parameters of the protocol.", traced=False)
    problem: str | Problem | None = setting(
        Shape.CODE, "Check the outputs against it.", "NAME|FILE.py", parse=_problem, traced=False
    )
    bandwidth: int | None = _budget(
        "The limit on a message, by default 8 log2(n) + 64.", "BITS", parse=whole(1), traced=False
    )
    max_rounds: int | None = _budget("Fail after this many rounds.", "R")
    max_messages: int | None = _budget("Fail after this many messages.", "M")
    max_bits: int | None = _budget("Fail after this many bits in all.", "B")
    needs: tuple[str, ...] = setting(
        Shape.LIST, "More needs, such as a root.", default=(), parse=_parse_needs, has_flag=False
    )
    ids: str | Mapping[Any, int] | None = _task_condition(
        Shape.MIXED, f"How labels become ids: {', '.join(ID_ORDERS)}.", "IDS", parse=_ids
    )
    ports: str | Mapping[Any, Any] | None = _condition(
        Shape.MIXED, "How anonymous nodes number their ports.", "seeded|symmetric", parse=_ports
    )
    hide: str | None = _task_condition(
        Shape.LIST, "Do not tell the nodes n, or forbid node.rng.", "n|rng", parse=_parse_hide
    )
    delay: str | int | Mapping[str, str | int] | None = _task_condition(
        Shape.MIXED,
        "Run without rounds: each message takes so many ticks.",
        "1..10",
        parse=_parse_delay_setting,
    )
    slow: str | int | None = _condition(
        Shape.MIXED, "Only this node or link takes the longest delay.", "NODE|A,B", parse=_slow
    )
    reorder: bool | None = _task_condition(
        Shape.SWITCH, "Let messages on a link overtake each other.", parse=_switch
    )
    synchronizer: ProtocolSource | None = _task_condition(
        Shape.CODE, "Gives rounds; by default alpha.", "NAME|FILE.py", from_problem=False
    )
    inputs: Mapping[str, object] = _table("Inputs of nodes, which override the graph's attributes.")
    faults: Mapping[str, Any] = _table("The faults, by kind.", parse=mapping(FAULT_KINDS, "fault"))
    reading: Mapping[str, Any] = _table(
        "How to read the graph's file.", parse=mapping(attrs.fields_dict(ReadOptions)), traced=False
    )
    measure: tuple[object, ...] = setting(
        Shape.LIST,
        "Also measure congestion, awake, stages, or what a function returns.",
        "NAME|FILE.py:FUNCTION",
        default=(),
        parse=_parse_measures,
    )
    force: bool | None = _remark(Shape.SWITCH, "Start even if memory looks short.", parse=_switch)
    description: str = _remark(Shape.TEXT, "What `emu list` shows.", default="", has_flag=False)

    def overridden(self, **changes: Any) -> Self:
        """Return a copy with the changes that are not None. Tables are merged key by key."""
        given = {k: x for k, x in with_faults_gathered(changes).items() if x is not None}
        for name, value in given.items():
            if isinstance(old := getattr(self, name), dict) and isinstance(value, Mapping):
                given[name] = {**old, **value}
        return attrs.evolve(self, **given)

    def hides(self, what: str) -> bool:
        """Return whether `hide` names "n", or "rng"."""
        return what in (self.hide or "").split(",")

    def given(self) -> dict[str, Any]:
        """Return the settings whose values are not their defaults, in the order of the table."""
        values = attrs.asdict(self, recurse=False).items()
        return {name: value for name, value in values if value != SETTINGS[name].default}

    def without_conditions(self) -> Self:
        """Return a copy with the usual ids, knowledge and timing."""
        usual = {name: row.default for name, row in SETTINGS.items() if row.is_condition}
        return attrs.evolve(self, **usual)

    def code(self) -> dict[str, object]:
        """Return each piece of code that the scenario names, by its role in the run."""
        roles = [name for name, row in SETTINGS.items() if row.shape is Shape.CODE]
        code = {role: getattr(self, role) for role in roles}
        for i, entry in enumerate(fault_entries(self.faults, Traitor.kind)):
            is_value = isinstance(entry, Traitor)
            code[f"liar-{i}"] = entry.liar if is_value else Traitor.split(str(entry))[1]
        code |= {f"measure-{i}": entry for i, entry in enumerate(self.measure)}
        return {role: x for role, x in code.items() if x or role in ("protocol", "problem")}

    def with_code(self, code: Mapping[str, Any]) -> Self:
        """Return a copy with other code in these roles."""
        traitors = [
            _with_liar(entry, code[f"liar-{i}"]) if f"liar-{i}" in code else entry
            for i, entry in enumerate(fault_entries(self.faults, Traitor.kind))
        ]
        named = {role: source for role, source in code.items() if role in SETTINGS}
        measures = [code.get(f"measure-{i}", entry) for i, entry in enumerate(self.measure)]
        return self.overridden(**named, byzantine=traitors or None, measure=measures)

    def with_code_moved(self, move: Callable[[str, Path], object]) -> Self:
        """Return a copy with `move(role, path)` in place of the path of each file of code."""
        moved = {}
        for role, source in self.code().items():
            if isinstance(source, str | os.PathLike) and (named := split_reference(str(source))):
                path, name = named
                moved[role] = f"{move(role, path)}:{name}" if name else str(move(role, path))
        if function := split_function_spec(self.graph):
            moved["graph"] = f"{move('graph', function[0])}:{function[1]}"
        return self.with_code(moved)


SETTINGS = table_of(Scenario)
"""The table of settings, by name."""


def with_faults_gathered(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Move each fault that stands alone, as its flag does, into the table `faults`."""
    alone = {kind: settings[kind] for kind in FAULT_KINDS if settings.get(kind) is not None}
    rest = {key: value for key, value in settings.items() if key not in FAULT_KINDS}
    table = rest.get("faults") or {}
    return rest | {"faults": {**table, **alone}} if alone and isinstance(table, Mapping) else rest


def _with_liar(entry: object, liar: str) -> object:
    """Return an entry of `byzantine` with another file of code."""
    if isinstance(entry, Traitor):
        return attrs.evolve(entry, liar=liar)
    return f"{Traitor.split(str(entry))[0]}={liar}"
