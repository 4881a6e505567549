"""Prints to the terminal, so that users' text is never read as markup or as a control code."""

import json
from collections.abc import Iterable

import click
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text


def printable(value: object) -> str:
    """Return a value as text in which control characters are written as escapes."""
    text = str(value)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def printable_lines(value: object) -> str:
    """Return a value as text with control characters escaped, except for its line breaks."""
    return "\n".join(map(printable, str(value).split("\n")))


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # rich would exit with 1, which says that the protocol is at fault


def console(*, stderr: bool = False) -> Console:
    """Return a rich console that reads no markup, and raises BrokenPipeError on a closed pipe."""
    out = _Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if out.width < 1:  # COLUMNS=0 says that the width is not known; rich would print nothing
        out.width = 80
    return out


def show(*renderables: RenderableType) -> None:
    """Print to stdout, without the spaces that pad a table's rows."""
    out = console()
    for segments in out.render_lines(Group(*renderables), pad=False):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        out.print(line, soft_wrap=True)


def note(message: object, style: str = "dim") -> None:
    """Print a remark on stderr, without wrapping it, so that a command in it can be copied."""
    console(stderr=True).print(Text(printable_lines(message), style), soft_wrap=True)


def facts(rows: Iterable[tuple[str, object]]) -> Table:
    """Build a table of two columns, with a name and its value in each row."""
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for name, value in rows:
        table.add_row(printable(name), value if isinstance(value, Text) else printable(value))
    return table


def print_json(document: object) -> None:
    click.echo(json.dumps(document, allow_nan=False))
