"""Converts YAML to the same data in JSON, within the limits."""

import json
import re
from typing import ClassVar

import attrs
import yaml

from emu.engine.errors import InputError
from emu.graphs.read.document import Document

_ROOM_FOR_ALIASES = 1_000_000
_BAD_TAGGED_VALUE = (ValueError, TypeError, LookupError, AttributeError)  # As in `!!bool maybe`.
_LEAVES = (yaml.ScalarEvent, yaml.AliasEvent)
_SCALARS = {"null": "~|null|", "bool": "true|false", "int": "0|-?[1-9][0-9]{0,600}", "merge": "<<"}


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """A safe loader that knows only JSON's scalars, so that NO, 007 and 1:30 stay names."""

    yaml_implicit_resolvers: ClassVar[dict[str, object]] = {}


for _tag, _pattern in (_SCALARS | {"float": r"-?[0-9]+\.[0-9]+([eE][-+]?[0-9]+)?"}).items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)


def as_json(document: Document) -> Document:
    """Convert a document to JSON, unless nothing is nested, since `a: b` is also a plain table."""
    try:
        if _checked_depth(document) < 2:
            return document
        text = json.dumps(yaml.load(document.text, _Loader))
    except (yaml.YAMLError, RecursionError, *_BAD_TAGGED_VALUE) as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        where = f"{document.name}, line {mark.line + 1}" if mark else document.name
        raise InputError(f"{where}: this YAML cannot be read: {problem}") from None
    return attrs.evolve(document, text=text, suffix=".json", is_converted=True)


def _checked_depth(document: Document) -> int:
    """Measure the nesting, and refuse what would overflow the loader's stack or its memory."""
    size, deepest, opened, size_of = 0, 0, [], {}
    for event in yaml.parse(document.text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, size))
            document.check_depth(deepest := max(len(opened), deepest))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            size_of[anchor] = size - start
        elif isinstance(event, yaml.ScalarEvent):
            size_of[event.anchor] = len(event.value)
        size += 1 + (size_of.get(event.anchor, 0) if isinstance(event, _LEAVES) else 0)
        if size > 10 * len(document.text) + _ROOM_FOR_ALIASES:
            raise ValueError("its aliases expand to too much data")
    return deepest
