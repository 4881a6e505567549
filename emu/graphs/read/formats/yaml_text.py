"""Converts YAML to the same data in JSON, within the limits."""

import io
import json
import re
from typing import ClassVar

import yaml

from emu.engine.errors import InputError
from emu.graphs.options import OverLimitError, ReadOptions
from emu.graphs.read.document import Document

_ROOM_FOR_ALIASES = 1_000_000


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """A safe loader that knows only JSON's scalars, so that NO, 007 and 1:30 stay names."""

    yaml_implicit_resolvers: ClassVar[dict[str, object]] = {}


for _tag, _pattern in {
    "null": "~|null|",
    "bool": "true|false",
    "int": "0|-?[1-9][0-9]{0,600}",
    "float": r"-?[0-9]+\.[0-9]+([eE][-+]?[0-9]+)?",
    "merge": "<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)


def to_json(document: Document, options: ReadOptions) -> str | None:
    """Return the JSON text, or None if nothing is nested, since `a: b` is also a plain table."""
    try:
        depth = deepest = 0
        for event in yaml.parse(document.text, _Loader):  # The loader would overflow its stack.
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            options.check_depth(document.name, deepest := max(depth, deepest))
        if deepest < 2:
            return None
        text, most = io.StringIO(), 10 * len(document.text) + _ROOM_FOR_ALIASES
        for piece in json.JSONEncoder().iterencode(yaml.load(document.text, _Loader)):
            if text.write(piece) + text.tell() > most:
                raise ValueError("its aliases expand to too much data")
    except (yaml.YAMLError, ValueError, TypeError, RecursionError) as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        if isinstance(error, OverLimitError):
            raise
        where = f"{document.name}, line {mark.line + 1}" if mark else document.name
        raise InputError(f"{where}: this YAML cannot be read: {problem}") from None
    return text.getvalue()
