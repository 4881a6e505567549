"""Turns a replayed node's frames and variables into text that outlives the replay."""

import dataclasses
import functools
import inspect
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from types import FrameType, MappingProxyType, MemberDescriptorType
from typing import Any

import attrs

from emu.engine.mail import BoardInbox
from emu.engine.nodes.node import Node
from emu.engine.nodes.synchronizer import Guest
from emu.trace.format import without_address

_LETTERS_PER_ITEM = 20
_COLLECTIONS = (list, tuple, set, frozenset, dict, MappingProxyType)
_HANDLES = (Node, Guest)
_INBOXES = (MappingProxyType, BoardInbox)


class _Describer(reprlib.Repr):
    """Abbreviates long values, and prints inboxes and other mappings like dicts."""

    def __init__(self, most_items: int) -> None:
        super().__init__()
        self.maxdict = self.maxlist = self.maxtuple = most_items
        self.maxset = self.maxfrozenset = most_items
        self.maxstring = self.maxother = _LETTERS_PER_ITEM * most_items

    def repr_instance(self, x: Any, level: int) -> str:
        if isinstance(x, MappingProxyType) or (isinstance(x, Mapping) and len(x) > self.maxdict):
            return self.repr_dict(dict(x), level)
        return super().repr_instance(x, level)


_describer = functools.cache(_Describer)


def describe(value: object, most_items: int = 12) -> str:
    """Return a short repr that is the same in every replay."""
    if value is None or type(value) in (bool, float):  # for speed: the viewer describes millions
        return repr(value)
    try:
        text = without_address(_describer(most_items).repr(value))
    except ValueError:  # Python refuses to print an int of some thousand digits
        text = f"<a long {type(value).__name__}>"
    longest = _LETTERS_PER_ITEM * most_items
    text = text if len(text) <= longest else f"{text[:longest]}..."
    # With its size, a collection is seen to change even past the items that are listed.
    if isinstance(value, _COLLECTIONS) and len(value) > most_items:
        return f"{text} ({len(value):,} items)"
    return text


@attrs.frozen
class Frame:
    """One call on a node's stack: where it stands, and its variables as text."""

    file: str
    line: int
    function: str
    first_line: int
    """Where the function begins."""
    variables: Mapping[str, str]
    mail: frozenset[str] = frozenset()
    """The variables that just hold an inbox."""


def snapshot(stack: Sequence[tuple[FrameType, int]]) -> list[Frame]:
    """Copy the live frames of `Replay.stack` into frozen `Frame`s."""
    described: dict[int, list[tuple[str, str]]] = {}
    return [
        Frame(
            frame.f_code.co_filename,
            line,
            frame.f_code.co_name,
            frame.f_code.co_firstlineno,
            dict(_variables(frame.f_locals, described)),
            frozenset(name for name, x in frame.f_locals.items() if type(x) in _INBOXES),
        )
        for frame, line in stack
    ]


def own_frame(files: Sequence[str], protocol_file: str) -> int:
    """Return the position of the innermost frame in the protocol's own file, or else the last."""
    return max((i for i, file in enumerate(files) if file == protocol_file), default=len(files) - 1)


def _variables(
    names: Mapping[str, object], described: dict[int, list[tuple[str, str]]]
) -> Iterator[tuple[str, str]]:
    """Yield (name, text) for each variable, or for each of its fields."""
    for name, value in names.items():
        if id(value) not in described:  # for speed: callers and callees hold the same objects
            described[id(value)] = _parts(value)
        for suffix, text in described[id(value)]:
            yield name + suffix, text


def _parts(value: object) -> list[tuple[str, str]]:
    """List (".field", text) for each field of an object, or ("", text) for a plain value."""
    if isinstance(value, _HANDLES):
        return []
    fields = ((name, getattr(value, name, None)) for name in _fields(value))
    parts = [(f".{name}", describe(x)) for name, x in fields if not isinstance(x, _HANDLES)]
    return parts or [("", describe(value))]


def _fields(value: Any) -> Sequence[str]:
    """List the fields to show of an object. One with a hand-written repr has none."""
    kind: Any = type(value)
    if kind.__repr__ is object.__repr__:
        return [*getattr(value, "__dict__", ()), *_slots(kind)]
    return _generated_fields(kind)


@functools.lru_cache(256)
def _slots(kind: type) -> list[str]:
    """List the names of a class's slots, inherited ones included."""
    members = ((name, x) for base in kind.__mro__ for name, x in vars(base).items())
    return [name for name, x in members if isinstance(x, MemberDescriptorType)]


@functools.lru_cache(256)
def _generated_fields(kind: type) -> list[str]:
    """List the fields in a class's repr, if attrs or dataclasses generated that repr."""
    code = getattr(inspect.unwrap(kind.__repr__), "__code__", None)
    if code and code.co_filename.startswith("<attrs") and attrs.has(kind):
        return [field.name for field in attrs.fields(kind) if field.repr]
    if code and code.co_filename == "<string>" and dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind) if field.repr]
    return []
