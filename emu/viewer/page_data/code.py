"""Replays the nodes to collect their source lines and variables for the page."""

import collections
import contextlib
import inspect
import linecache
import textwrap
import tokenize
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from emu.engine.notebook import source_name
from emu.jobs.declaration import Protocol
from emu.trace.code import CodeUnavailable, source_file
from emu.trace.read import Trace
from emu.trace.records import Step
from emu.trace.replay import Diverged, Replay
from emu.trace.snapshot import Frame, snapshot
from emu.viewer.excerpt import Excerpt
from emu.viewer.page_data.states import History

_Function = tuple[str, int, str]  # file, first line, name


@attrs.define
class _Listing:
    """What the replays have revealed of one function."""

    place: int
    """The function's position in the page's list."""
    callers: set[_Function] = attrs.Factory(set)
    variables: set[str] = attrs.Factory(set)
    inboxes: set[str] = attrs.Factory(set)
    """The variables that have held an inbox."""


def replayed_code(
    trace: Trace, code: Protocol | CodeUnavailable, excerpt: Excerpt, update: Callable[[str], None]
) -> dict[str, Any]:
    """Return the functions, each replayed node's stacks, and why the other nodes have none."""
    if isinstance(code, CodeUnavailable):
        return {"functions": [], "replays": {}, "missing": f"{code}."}
    functions: dict[_Function, _Listing] = {}
    with contextlib.ExitStack() as replays:
        logs = {
            v: _StackLog(replays.enter_context(Replay(trace, code, v)), functions)
            for v in excerpt.replayed
        }
        for v, step in trace.steps_of(logs):
            if step.index >= excerpt.rounds.stop:
                break
            update(f"replaying {trace.network.clock} {step.round:,}")
            logs[v].advance(excerpt.index(step.index), step)
        for log in logs.values():
            log.record_stack()
    home = source_file(code)
    return {
        "functions": [
            _source(*each)
            | {"own": each[0] == home, "inboxes": sorted(listing.inboxes)}
            | {"shadowing": _shadowing(listing, functions, home)}
            for each, listing in functions.items()
        ],
        "replays": {v: {"stacks": log.stacks, "diverged": log.diverged} for v, log in logs.items()},
        "missing": "the run is too large to replay every node. Ask for this one with --node LABEL.",
    }


def own_variables(code: Mapping[str, Any]) -> dict[str, dict[int, History]]:
    """Return each node's history of each variable of the protocol's own file, inboxes excepted.

    `code` comes from `replayed_code`. A variable has the value None while it does not exist.
    """
    functions = code["functions"]
    inboxes = {name for each in functions if each["own"] for name in each["inboxes"]}
    histories: dict[str, dict[int, History]] = collections.defaultdict(dict)
    for v, replay in code["replays"].items():
        stack: dict[tuple[int, int], dict[str, str | None]] = {}
        before: dict[str, str] = {}
        end: History = [(replay["diverged"][0], [])] if replay["diverged"] else []
        for index, frames in [*replay["stacks"], *end]:
            stack = {
                (depth, place): stack.get((depth, place), {}) | dict(changes)
                for depth, (place, _, changes) in enumerate(frames)
                if functions[place]["own"]
            }
            now = {
                name: text
                for (_, place), variables in stack.items()
                for name, text in variables.items()
                if text is not None and name not in functions[place]["shadowing"]
            }
            for name in before | now:
                if before.get(name) != now.get(name) and name not in inboxes:
                    histories[name].setdefault(v, []).append((index, now.get(name)))
            before = now
    return histories


def _shadowing(listing: _Listing, functions: Mapping[_Function, _Listing], home: str) -> list[str]:
    """List a function's variables that share a name with one of a caller in the file `home`."""
    outer = (functions[caller].variables for caller in listing.callers if caller[0] == home)
    return sorted(listing.variables & set().union(*outer))


@attrs.define
class _StackLog:
    """Records one node's call stack in each of the page's rounds, and as the page begins."""

    _replay: Replay
    _functions: dict[_Function, _Listing]
    stacks: list[tuple[int, list[Any]]] = attrs.Factory(list)
    diverged: tuple[int, str] | None = None
    _unrecorded: int | None = None
    _last: Sequence[Frame] = ()

    def advance(self, index: int, step: Step) -> None:
        if index >= 0:
            self.record_stack()
        if self.diverged:
            return
        try:
            self._replay.advance(step)
            self._unrecorded = index
        except Diverged as error:
            self.diverged, self._unrecorded = (index, str(error)), None
        if index >= 0:
            self.record_stack()

    def record_stack(self) -> None:
        """Record the stack of the latest step, unless that is done already."""
        if self._unrecorded is not None:
            stack = snapshot(self._replay.stack)
            self.stacks.append((self._unrecorded, _changes(self._last, stack, self._functions)))
            self._last, self._unrecorded = stack, None


def _changes(
    before: Sequence[Frame], stack: Sequence[Frame], functions: dict[_Function, _Listing]
) -> list[Any]:
    """List each frame's function, its line, and its variables that are new, changed or gone."""
    frames = []
    for depth, frame in enumerate(stack):
        same = depth < len(before) and _function_key(before[depth]) == _function_key(frame)
        old, new = before[depth].variables if same else {}, frame.variables
        changed = [
            (name, new.get(name)) for name in {**old, **new} if old.get(name) != new.get(name)
        ]
        listing = functions.setdefault(_function_key(frame), _Listing(len(functions)))
        listing.inboxes |= frame.mail
        listing.variables.update(name for name, _ in changed)
        if not same:
            callers = set(map(_function_key, stack[:depth]))
            if _function_key(frame) not in callers:  # a recursive call shadows only itself
                listing.callers |= callers
        frames.append((listing.place, frame.line, changed))
    return frames


def _function_key(frame: Frame) -> _Function:
    return frame.file, frame.first_line, frame.function


def _source(file: str, first_line: int, name: str) -> dict[str, Any]:
    """Return a function's source and file name. The folder is private, so it is left out."""
    rest = linecache.getlines(file)[first_line - 1 :]
    try:
        block = inspect.getblock(rest) if rest else []
    except (tokenize.TokenError, SyntaxError):  # a lambda that begins in mid-expression
        block = rest[:1]
    lines = textwrap.dedent("".join(block)).rstrip().split("\n") if block else []
    return {"name": name, "file": source_name(file), "firstLine": first_line, "lines": lines}
