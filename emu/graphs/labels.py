"""Labels, the names by which people know nodes."""

import re
from collections.abc import Hashable, Iterable
from typing import TypeVar

from emu.support.text.ordering import natural_order
from emu.support.text.suggestions import unknown

Label = TypeVar("Label", bound=Hashable)

# Python can be set to refuse the conversion of more than 640 digits.
_CANONICAL_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,600}")


def parse_label(text: str) -> int | str:
    """An int if it prints as `text` again, so that "7" and "007" stay two nodes."""
    return int(text) if _CANONICAL_INTEGER.fullmatch(text) else text


def find_label(labels: Iterable[Label], text: str) -> Label:
    """The label that a person means by `text`."""
    by_text = {str(label): label for label in labels}
    if text in by_text:
        return by_text[text]
    alike = [label for name, label in by_text.items() if _loosely(name) == _loosely(text)]
    if len(alike) == 1:
        return alike[0]
    raise unknown("node", text, map(str, natural_order(by_text.values())))


def _loosely(text: str) -> str:
    return "".join(text.split()).casefold()
