"""The flags that say how a graph is read, shared by every command that takes one."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import attrs
import click

from emu.graphs import ReadOptions

Result = TypeVar("Result")

_DEFAULTS = ReadOptions()


def _limit(name: str, meaning: str) -> Callable[[Any], Any]:
    """Make the option `--max-NAME`, which limits the size of a graph."""
    default = getattr(_DEFAULTS, f"max_{name}")
    return click.option(
        f"--max-{name}",
        type=click.IntRange(min=1),
        metavar="N",
        help=f"Refuse {meaning} (default: {default:,}).",
    )


_FLAGS = [
    click.option("--format", metavar="NAME", help="The graph file's format (default: by content)."),
    click.option(
        "--weight",
        metavar="NAME",
        help="The attribute or column (name or number) with the weights, or 'none'.",
    ),
    click.option(
        "--columns",
        metavar="S,T[,W]",
        help="A table's columns of source, target and weight, by header or number.",
    ),
    click.option("--lines", metavar="A..B", help="Read only these lines of the graph file."),
    click.option("--encoding", metavar="NAME", help="The graph file's encoding, such as cp1251."),
    click.option(
        "--index",
        type=click.IntRange(min=0),
        metavar="I",
        help="Which graph of a file that holds several (default: 0, the first).",
    ),
    _limit("nodes", "a graph with more nodes"),
    _limit("edges", "a graph with more edges"),
    _limit("bytes", "a graph file that unpacks to more bytes"),
    _limit("depth", "a graph file that is nested deeper"),
]


def graph_options(command: Callable[..., Result]) -> Callable[..., Result]:
    """Add the flags, and pass `command` those that were given as one keyword, `reading`.

    Only those that were given, so that they can be laid over the values of a scenario.
    """

    @functools.wraps(command)
    def with_reading(*args: object, **kwargs: object) -> Result:
        flags = {name: kwargs.pop(name) for name in attrs.fields_dict(ReadOptions)}
        reading = {name: value for name, value in flags.items() if value is not None}
        return command(*args, reading=reading, **kwargs)

    for flag in reversed(_FLAGS):
        flag(with_reading)
    return with_reading
