"""Reading a `[[plot]]` table, which chooses the rows, the axes and the bound to fit."""

import contextlib
import fnmatch
import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.engine.models import Model
from emu.graphs.measure.formula import Formula
from emu.jobs.scenario_file import known_keys
from emu.measures import COUNTED
from emu.support.text.suggestions import unknown
from emu.sweep.table import (
    Row,
    asked_measures,
    column_names,
    is_number,
    quantities,
    with_graph_parameters,
)

_SCALES = ("x", "y", "xy", "none")
_LARGEST = 1e100  # so that a fit can square it
_NAME = re.compile(r"\w[\w.-]{0,99}")


class AxisFormula(Formula):
    """A column's name, or a formula over the columns, that gives a number for each row."""

    def of(self, row: Row) -> float | None:
        """Return the value for a row, or None if it is missing or too extreme to draw."""
        values = {name: value for name, value in quantities(row).items() if is_number(value)}
        try:
            value = values[self.text] if self.text in values else self.value(values)
            return float(value) if value == 0 or 1 / _LARGEST < abs(value) < _LARGEST else None
        except (InputError, ArithmeticError, ValueError):
            return None

    def check(self, known: Collection[str]) -> None:
        """Raise an InputError if the formula uses a name that is not in `known`."""
        # Only a run tells which measures its checker has.
        if self.text not in known and not self.text.startswith("measures."):
            with contextlib.suppress(ArithmeticError, ValueError):  # the rows may give it a value
                self.value(dict.fromkeys(known, math.pi))


@attrs.frozen
class Plot:
    """The description of one plot in a sweep file."""

    name: str
    x: AxisFormula
    y: AxisFormula
    bound: Mapping[str, AxisFormula] = attrs.field(factory=dict)
    """By a model, or by a pattern for the protocol. The first that matches counts."""
    where: Mapping[str, Sequence[object]] = attrs.field(factory=dict)
    group: Sequence[str] | None = None
    """The columns that tell lines apart. None stands for all that differ, except x and seeds."""
    title: str = ""
    xlabel: str | None = None
    ylabel: str | None = None
    log: str | None = None

    @property
    def needs_diameter(self) -> bool:
        return "diameter" in self.names

    @property
    def names(self) -> set[str]:
        """Every name that the plot's formulas, `where` and `group` use."""
        formulas = [self.x, self.y, *self.bound.values()]
        return {*self.where, *(self.group or ())}.union(*(each.names for each in formulas))

    def shows(self, row: Row) -> bool:
        """Return whether a row matches the plot's `where`."""
        values = quantities(row)
        return all(
            any(_matches(values.get(name), wanted) for wanted in choices)
            for name, choices in self.where.items()
        )

    def bound_for(self, row: Row) -> AxisFormula | None:
        """Return the first bound whose pattern matches the row's protocol or model."""
        for pattern, bound in self.bound.items():
            if _matches(row["protocol"], pattern) or row["model"] == pattern:
                return bound
        return None

    def check(self, rows: Sequence[Row]) -> None:
        """Refuse a misspelt column, model or protocol, given planned rows or finished ones."""
        known = set(column_names({key: None for row in rows for key in with_graph_parameters(row)}))
        protocols = {row["protocol"] for row in rows}
        if to_come := {name for row in rows if "status" not in row for name in asked_measures(row)}:
            known |= to_come | {f"measures.{name}" for name in to_come}
            if to_come - set(COUNTED):  # the stages and users' functions choose their own names
                known |= self.names
        for formula in (self.x, self.y, *self.bound.values()):
            formula.check(known)
        if misspelt := {*self.where, *(self.group or ())} - known:
            raise unknown("column", min(misspelt), known, f"in the plot {self.name}")
        for model in self.where.get("model", ()):
            if not any(_matches(str(each), model) for each in Model):
                raise unknown("model", model, map(str, Model), f"in the plot {self.name}")
        for pattern in (*(self.bound.keys() - set(Model)), *self.where.get("protocol", ())):
            if not any(_matches(protocol, pattern) for protocol in protocols):
                raise unknown("protocol", pattern, protocols, f"in the plot {self.name}")


def plot_from(table: Mapping[str, Any]) -> Plot:
    """Validate a `[[plot]]` table, and return its plot."""
    fields = known_keys(table, attrs.fields_dict(Plot))
    bound, where = fields.pop("bound", {}), fields.pop("where", {})
    group = fields.pop("group", None)
    group = [group] if isinstance(group, str) else group
    is_names = isinstance(group, list) and all(isinstance(name, str) for name in group)
    if not (group is None or is_names):
        raise InputError('a plot\'s group is a list of columns, such as: group = ["protocol", "k"]')
    bounds = bound if isinstance(bound, dict) else {"*": bound}
    for key, value in [*fields.items(), *(("bound", each) for each in bounds.values())]:
        if not isinstance(value, str):
            raise InputError(f"a plot's {key} has to be text in quotes, not {value!r}.")
    if not isinstance(where, dict):
        raise InputError("a plot's where has to be a table, such as: where = { degree = 8 }")
    if fields.get("log", "x") not in _SCALES:
        raise unknown("log", fields["log"], _SCALES, "in a plot")
    x, y = fields.pop("x", "n").strip(), fields.pop("y", "rounds").strip()
    name = fields.pop("name", "-".join(re.findall(r"\w+", f"{y} by {x}"))[:100])
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot name a plot's files. Use letters, digits, `.`, `-` and `_`."
        )
    return Plot(
        name,
        AxisFormula(x),
        AxisFormula(y),
        {protocol: AxisFormula(text) for protocol, text in bounds.items()},
        {key: value if isinstance(value, list) else [value] for key, value in where.items()},
        group,
        **fields,
    )


def _matches(value: object, wanted: object) -> bool:
    """Compare a cell with a value of `where`, in which `*` stands for any text."""
    if isinstance(value, str) and isinstance(wanted, str):
        return value == wanted or fnmatch.fnmatchcase(value.casefold(), wanted.casefold())
    return value == wanted
