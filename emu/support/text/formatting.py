"""Formats numbers, sizes, times and values for use in a sentence."""

import re
import reprlib


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 node" or "1,200 nodes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def brief(value: object) -> str:
    """Return a short repr of any value, for use in a message."""
    try:
        return re.sub(r"<int instance with [^>]*>", "a huge number", reprlib.repr(value))
    except ValueError:  # Python will not print thousands of digits; newer ones write the above
        return "a huge number"


def amount_of_memory(size: float) -> str:
    return _in_units(size, {"MB": 1e6, "GB": 1e9, "TB": 1e12})


def length_of_time(seconds: float) -> str:
    units = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "years": 3.2e7}
    return _in_units(seconds, units)


def _in_units(amount: float, units: dict[str, float]) -> str:
    """Format an amount to two digits, in the largest unit of which there are at least two."""
    smallest = next(iter(units))
    unit = next((name for name in reversed(units) if amount >= 2 * units[name]), smallest)
    rounded = float(f"{amount / units[unit]:.2g}")
    return f"{rounded:,g} {unit}"
