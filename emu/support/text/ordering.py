"""Sorts labels of any types in the order that people expect, with "n2" before "n10"."""

import re
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any, TypeVar

Label = TypeVar("Label", bound=Hashable)

_DIGITS = re.compile(r"([0-9]+)")


def natural_order(labels: Iterable[Label]) -> list[Label]:
    """Sort labels: numbers by value, then strings with "n2" before "n10", tuples, and the rest."""
    listed: list[Any] = list(labels)
    all_ints = all(type(label) is int for label in listed)  # Speed: the usual case needs no key.
    return sorted(listed, key=None if all_ints else _natural_key)


def _natural_key(label: object) -> tuple[Any, ...]:
    match label:
        case Real() if label == label:  # NaN has no place among the numbers.
            return 0, label
        case str():
            return 1, _runs(label), label
        case tuple():
            return 2, [_natural_key(part) for part in label]
        case frozenset():  # Its repr follows the hash seed.
            return 3, sorted(map(_natural_key, label))
        case _:
            return 4, type(label).__qualname__, _runs(str(label)), str(label)


def _runs(text: str) -> list[Any]:
    """Split text into runs of letters and digits, where digits compare by value at any length."""
    runs: list[Any] = _DIGITS.split(text)
    numbers = [digits.lstrip("0") for digits in runs[1::2]]
    runs[1::2] = [(len(number), number) for number in numbers]
    return runs
