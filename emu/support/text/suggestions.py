"""Builds the error for an unknown name, with a suggestion of the nearest known name."""

import difflib
from collections.abc import Iterable

from emu.engine.errors import InputError

_MOST_LISTED = 12


def unknown(kind: str, name: object, known: Iterable[str], where: str = "") -> InputError:
    """Return an error such as: unknown model 'clqiue'. Did you mean 'clique'?"""
    choices = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).casefold(), choices, n=1)
    if nearest:
        advice = f"Did you mean {choices[nearest[0]]!r}?"
    elif choices:
        listed = list(choices.values())
        more = ", ..." if len(listed) > _MOST_LISTED else "."
        advice = f"Choose from: {', '.join(listed[:_MOST_LISTED])}{more}"
    else:
        advice = "There are none."
    return InputError(f"unknown {kind} {name!r}{f' {where}' if where else ''}. {advice}")
