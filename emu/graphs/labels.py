"""Parses and looks up labels, which are the names that the user's graph gives its nodes."""

import functools
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Generic, TypeVar

from emu.engine.errors import InputError
from emu.support.text.formatting import brief
from emu.support.text.ordering import natural_order
from emu.support.text.suggestions import unknown

Label = TypeVar("Label", bound=Hashable)

# Python can be set to refuse the conversion of more than 640 digits.
_CANONICAL_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,600}")


def parse_label(text: str) -> int | str:
    """Parse text as an int if that prints the same again, so that "7" and "007" stay two nodes."""
    return int(text) if _CANONICAL_INTEGER.fullmatch(text) else text


def whole(text: str, meaning: str = "a node's number") -> int:
    """Parse a non-negative integer. `meaning` says in the error what was expected."""
    if text.isdecimal() and len(text) <= 100:
        return int(text)
    raise InputError(f"expected {meaning}, but found {brief(text)}")


def ends(fields: list[str], parse: Callable[[str], int] = whole) -> tuple[int, int]:
    """Parse the first two fields of a line as the numbers of an edge's two nodes."""
    if len(fields) < 2:
        raise InputError("an edge needs two nodes. Is the file cut off?")
    return parse(fields[0]), parse(fields[1])


class LabelIndex(Generic[Label]):
    """Finds the labels that people type, in constant time for each."""

    def __init__(self, labels: Iterable[Label]) -> None:
        self._by_text = {str(label): label for label in labels}

    def __contains__(self, text: str) -> bool:
        return text in self._by_text

    def find(self, text: str) -> Label:
        """Return the label that prints as `text`.

        If there is none, return the only label that differs from it just in case and spaces.
        """
        if text in self._by_text:
            return self._by_text[text]
        if len(alike := self._by_loose_text.get(_loosely(text), ())) == 1:
            return alike[0]
        raise unknown("node", text, map(str, natural_order(self._by_text.values())))

    @functools.cached_property
    def _by_loose_text(self) -> Mapping[str, Sequence[Label]]:
        alike = defaultdict(list)
        for text, label in self._by_text.items():
            alike[_loosely(text)].append(label)
        return alike


def find_label(labels: Iterable[Label], text: str) -> Label:
    """Return the label that a person means by `text`. To find many, use a `LabelIndex`."""
    return LabelIndex(labels).find(text)


def _loosely(text: str) -> str:
    """Remove whitespace and fold the case, so that labels can be compared without either."""
    return "".join(text.split()).casefold()
