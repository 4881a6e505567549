"""What a row of the table of settings consists of. The table itself is the class `Scenario`."""

import enum
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeAlias

import attrs

from emu.engine.errors import InputError
from emu.support.text.suggestions import unknown

Parser: TypeAlias = Callable[[str, Any], Any]
"""Given a setting's name and a value that is not None, checks the value and returns it."""


class Shape(enum.Enum):
    """How a flag and a TOML file write the value of a setting."""

    TEXT = enum.auto()
    CODE = enum.auto()
    """A registered name or FILE.py[:NAME]. In Python it may be the object itself."""
    NUMBER = enum.auto()
    SWITCH = enum.auto()
    MIXED = enum.auto()
    """Text in a flag. In a file it may be a number or a table too."""
    LIST = enum.auto()
    TABLE = enum.auto()


class InCheck(enum.Enum):
    """How `emu check` takes a setting."""

    NOT = enum.auto()
    AS_GIVEN = enum.auto()
    AS_FORMULA = enum.auto()
    """As a formula of the graph, which an `emu.Problem` may state too."""


@attrs.frozen(kw_only=True)
class Setting:
    """One setting of a run: how it is written, and which tools carry it.

    The defaults are the safe ones: a new setting gets a flag, a trace stores it, and a sweep
    keeps runs apart that differ in it.
    """

    name: str = ""
    default: Any = None
    shape: Shape
    parse: Parser = lambda _name, value: value
    help: str
    metavar: str | None = None
    has_flag: bool = True
    """Whether `--name` sets it."""
    traced: bool = True
    """Whether a trace stores it under `settings`. The trace's header has keys for the others."""
    affects_result: bool = True
    """Whether it is a column of a sweep, and a part of the key of each run."""
    is_condition: bool = False
    """Whether it changes what nodes know or how mail travels. A result lists such settings."""
    from_problem: bool = False
    """Whether an `emu.Problem` may set it for the runs that do not."""
    in_check: InCheck = InCheck.NOT

    @property
    def flag(self) -> str:
        return flag_for(self.name)


def flag_for(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def setting(shape: Shape, help: str, metavar: str | None = None, **columns: Any) -> Any:
    """Declare a field of `Scenario`, with its row of the table. See `Setting` for the columns."""
    row = Setting(shape=shape, help=help, metavar=metavar, **columns)

    def convert(value: Any, field: "attrs.Attribute[Any]") -> Any:
        return None if value is None and row.default is None else row.parse(field.name, value)

    converter = attrs.Converter(convert, takes_field=True)
    return attrs.field(default=row.default, converter=converter, metadata={Setting: row})


def table_of(cls: type[attrs.AttrsInstance]) -> dict[str, Setting]:
    """Collect the rows that `setting` has declared, by name."""
    return {f.name: attrs.evolve(f.metadata[Setting], name=f.name) for f in attrs.fields(cls)}


def whole(least: int | None = None) -> Parser:
    """Make a parser that accepts the integers from `least` up."""

    def parse(name: str, value: object) -> int:
        if not isinstance(value, int) or isinstance(value, bool):
            raise InputError(f"{name} has to be a whole number, not {value!r}.")
        if least is not None and value < least:
            raise InputError(f"{name} has to be at least {least}, not {value}.")
        return value

    return parse


def of_type(kind: Any, in_words: str) -> Parser:
    """Make a parser that accepts the instances of `kind`."""

    def parse(name: str, value: object) -> object:
        if not isinstance(value, kind):
            raise InputError(f"{name} has to be {in_words}, not {value!r}.")
        return value

    return parse


def one_of(what: str, choices: Collection[str], *, or_a_table: bool = False) -> Parser:
    """Make a parser that accepts one of these words."""

    def parse(_name: str, value: object) -> object:
        is_choice = isinstance(value, str) and value in choices
        if not (is_choice or (or_a_table and isinstance(value, Mapping))):
            raise unknown(what, value, choices)
        return value

    return parse


def mapping(keys: Collection[str] | None = None, what: str = "key") -> Parser:
    """Make a parser that copies a mapping. With `keys`, it accepts no other keys."""

    def parse(name: str, value: Any) -> dict[Any, Any]:
        table = dict(of_type(Mapping, "a mapping")(name, value))
        if keys is not None and (strange := [key for key in table if key not in keys]):
            raise unknown(what, strange[0], keys, f"of {name}" if what == "key" else "")
        return table

    return parse
