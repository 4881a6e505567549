"""Finding the variables and shown values that differ between two consecutive stops."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import attrs

from emu.trace.snapshot import Frame, describe

_CODE_REPRS = ("<function ", "<bound method ", "<built-in ", "<class ", "<module ")
_IGNORED_NAMES = ("_", "inbox")


@attrs.frozen
class Change:
    """A name whose value is new or has changed, with both values as text."""

    name: str
    old: str | None
    """None for a name that is new."""
    new: str


def shown_changes(before: Mapping[str, object], now: Mapping[str, object]) -> Iterator[Change]:
    """Yield the values published with `node.show` that are new or have changed."""
    for name, value in now.items():
        old = describe(before[name]) if name in before else None
        if old != (new := describe(value)):
            yield Change(name, old, new)


def variable_changes(before: Sequence[Frame], now: Sequence[Frame]) -> list[Change]:
    """List the changed variables. A value that is passed down unchanged is listed at most once."""
    unchanged = {item for frame in before for item in frame.variables.items()}
    earlier = {call: frame.variables for call, frame in _calls(before)}
    changes: dict[tuple[str, str], Change] = {}
    for call, frame in _calls(now):
        was = earlier.get(call, {})
        for name, new in frame.variables.items():
            if name in _IGNORED_NAMES or name in frame.mail:  # the mail has a row of its own
                continue
            if (old := was.get(name)) is None:
                is_changed = (name, new) not in unchanged and name.partition(".")[0] != "self"
            else:
                is_changed = old != new
            if is_changed and not new.startswith(_CODE_REPRS):
                changes.setdefault((name, new), Change(name, old, new))
    return list(changes.values())


def _calls(frames: Sequence[Frame]) -> Iterator[tuple[object, Frame]]:
    """Pair each frame with a key that identifies the same call at another stop.

    Depth would not do, since a synchroniser's calls come and go beside those of its guest.
    """
    nested: Counter[tuple[str, str]] = Counter()
    for frame in frames:
        nested[function := (frame.file, frame.function)] += 1
        yield (function, nested[function]), frame
