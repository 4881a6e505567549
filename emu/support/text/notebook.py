"""How a value looks in a notebook."""

import functools
import html


@functools.singledispatch
def as_html(value: object) -> str:
    """The viewer registers its pictures here, so that what it draws need not import it."""
    return f"<pre>{html.escape(repr(value))}</pre>"
