"""Helpers that lay out styled text for the debugger's screens."""

from collections.abc import Iterable, Iterator, Sequence

from rich.text import Text

from emu.support.text.terminal import printable

CHANGED, FAULT, QUIET = "bold yellow", "bold red", "dim"
_LONG_VALUE = 6
MARGIN = 9
"""The width of the column of headings."""


def plain(value: object, style: str = "") -> Text:
    """Convert a value to text that is safe to print. All users' text passes through here."""
    return Text(printable(value), style)


def section(heading: str, rows: Iterable[Text], style: str = "cyan") -> Iterator[Text]:
    """Indent the rows, and put the heading in the margin of the first."""
    for row in rows:
        yield Text.assemble((heading.ljust(MARGIN), style), row)
        heading = ""


def at_most(count: int, rows: Sequence[Text], the_rest: str) -> list[Text]:
    """Shorten a list to `count` rows, of which the last says how to see the rest."""
    if len(rows) <= count:
        return list(rows)
    return [*rows[: count - 1], plain(f"and {len(rows) - count + 1:,} more; {the_rest}", QUIET)]


def listed(names: Sequence[str], most: int) -> str:
    """Join the first few names with commas, and count the others."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def flowed(items: Iterable[Text], width: int) -> list[Text]:
    """Arrange the items in rows, as many to a row as fit the width."""
    rows: list[Text] = []
    for item in items:
        if rows and rows[-1].cell_len + 2 + item.cell_len <= width:
            rows[-1] = Text.assemble(rows[-1], "  ", item)
        else:
            rows.append(item)
    return rows


def change(name: str, old: str | None, new: str, width: int) -> Text:
    """Format `name = new (was old)`, highlighting only the differences within a long value."""
    value = plain(new)
    if old is None or len(old) != len(new) or len(new) < _LONG_VALUE or new[-1].isdigit():
        value.stylize(CHANGED)
    else:
        for i, (was, now) in enumerate(zip(old, new, strict=True)):
            if was != now:
                value.stylize(f"{CHANGED} reverse", i, i + 1)
    row = Text.assemble(plain(name, "bold"), " = ", value)
    if old is not None and row.cell_len + 10 < width:
        row.append(plain(f"  (was {old})", QUIET))
    return row
