"""Reads a protocol's parameters from text, and checks them against its signature."""

import contextlib
import inspect
import numbers
import types
import typing
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from emu.engine.errors import InputError
from emu.jobs.declaration import Protocol
from emu.support.text.suggestions import unknown

_WORDS = {"true": True, "false": False, "none": None}
_KINDS: dict[object, str] = {
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    str: "text",
    type(None): "none",
}


class CommandLineText(str):
    """Text from a command line, whose type the parameter will decide."""

    __slots__ = ()

    def guess(self) -> object:
        """Return the number, truth value or None that the text spells, or else the text."""
        for number in (int, float):
            with contextlib.suppress(ValueError):
                return number(self)
        return _WORDS.get(self.casefold(), str(self))


def parse_assignments(assignments: Iterable[str]) -> dict[str, object]:
    """Parse the values of `--set name=value` flags."""
    values: dict[str, object] = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as k=3, not {assignment!r}.")
        values[name.strip().replace("-", "_")] = CommandLineText(value.strip())
    return values


def bind(protocol: Protocol, given: Mapping[str, object]) -> dict[str, Any]:
    """Check the given parameters against the signature, and add the defaults of the others."""
    declared = protocol.parameters
    named = {p.name: p for p in declared if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in declared)
    values = {name: p.default for name, p in named.items() if p.default is not p.empty}
    for name, value in given.items():
        if name not in named and not takes_any:
            raise unknown("parameter", name, named, f"of {protocol.name}")
        values[name] = _checked(name, value, _allowed(named.get(name)))
    for name in named:
        if name not in values:
            raise InputError(f"{protocol.name} needs its parameter {name}: --set {name}=VALUE")
    return values


def describe(parameter: inspect.Parameter) -> str:
    """Describe a parameter with its default and type, as in `k=2 (a whole number)`."""
    default = "" if parameter.default is parameter.empty else f"={parameter.default}"
    allowed = _allowed(parameter)
    return parameter.name + default + (f" ({_in_words(allowed)})" if allowed else "")


def _allowed(parameter: inspect.Parameter | None) -> list[Any]:
    """List the types and literal values in a parameter's hint, or none if we cannot check it."""
    if parameter is None:
        return []
    hint = parameter.annotation
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    allowed: list[Any] = []
    for option in typing.get_args(hint) if is_union else [hint]:
        if typing.get_origin(option) is Literal:
            allowed += typing.get_args(option)
        elif isinstance(option, type) and option in _KINDS:
            allowed.append(option)
        else:
            return []
    return allowed


def _checked(name: str, value: object, allowed: list[Any]) -> object:
    """Return the first reading of a value that its parameter allows, or raise."""
    readings = [value.guess(), str(value)] if isinstance(value, CommandLineText) else [value]
    if not allowed:
        return readings[0]
    for reading in readings:
        if any(_fits(reading, option) for option in allowed):
            return int(reading) if _is_whole(reading) else reading
    if not any(isinstance(option, type) for option in allowed):
        raise unknown("value", readings[-1], map(str, allowed), f"for {name}")
    raise InputError(f"the parameter {name} has to be {_in_words(allowed)}, not {readings[0]!r}.")


def _is_whole(value: object) -> typing.TypeGuard[int]:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _fits(value: object, option: object) -> bool:
    """Say whether a value has this type, or is this literal value."""
    if option in (int, float) and _is_whole(value):
        return True
    if isinstance(option, type):
        return option is not int and isinstance(value, option)
    return value == option


def _in_words(allowed: list[Any]) -> str:
    """Name the allowed types and values for a user."""
    return " or ".join(_KINDS.get(option, str(option)) for option in allowed)
