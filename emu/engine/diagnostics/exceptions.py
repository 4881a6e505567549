"""Turns an exception from protocol code into an error that names the line and gives advice."""

import difflib
import dis
import gc
import inspect
import linecache
import re
import traceback

from attrs.exceptions import FrozenInstanceError

from emu.engine.diagnostics.source_lines import innermost_place
from emu.engine.errors import ProtocolError

_OF_A_NODE = re.compile(r"(Translated|Restricted)?Node\.")
_BEHIND_RECEIVE = (".next_letter", "._translated_letter", "._letter_from_inside", "._oldest_letter")


def explain(exception: BaseException) -> ProtocolError:
    """Convert an exception that escaped from a node's code to an error that points at that code."""
    place = innermost_place(traceback.walk_tb(exception.__traceback__))
    if isinstance(exception, ProtocolError) and exception.round is None:  # raised on purpose
        exception.place = exception.place or place
        return exception
    advice = [linecache.getline(place.file, place.line).strip()] if place else []
    problem = traceback.format_exception_only(exception)[0].strip()
    if isinstance(exception, SystemExit):
        problem = "the protocol called exit()."
        advice.append("A node stops by returning its output.")
    elif isinstance(exception, MemoryError):
        problem, advice = "there is no memory left.", []
    elif isinstance(exception, FrozenInstanceError):
        problem = "the protocol assigned to an attribute of a read-only object, such as `node`."
        advice.append("Keep a node's state in local variables.")
    elif isinstance(exception, TypeError | AttributeError) and _close_unawaited_calls(exception):
        advice.append("An `await` is missing before the call that gave this value.")
    elif isinstance(exception, TypeError) and _was_raised_by_await(exception):
        advice.append(
            "Only node.sync(), node.exchange(), node.wait() and node.receive() take `await`, "
            "and so do your own async functions."
        )
    elif isinstance(exception, AttributeError) and _is_missing_field(exception):
        advice.append(
            "A message that was sent as a NamedTuple arrives as a plain tuple. "
            "Unpack it, or rebuild it: MyMessage(*message)."
        )
    elif isinstance(exception, AttributeError) and exception.name:
        nearest = difflib.get_close_matches(exception.name, dir(exception.obj), n=1)
        advice += [
            f"Did you mean {name!r}?" for name in nearest if f"mean: {name!r}" not in problem
        ]
    if own_frame := exception.__traceback__:  # a notebook prints the cause; start at its code
        exception.with_traceback(own_frame.tb_next)
    error = ProtocolError(problem, *filter(None, advice))
    error.place, error.__cause__ = place, exception
    return error


def _is_missing_field(error: AttributeError) -> bool:
    """Return whether the code asked a plain tuple for what looks like a NamedTuple's field."""
    return type(error.obj) is tuple and not hasattr(list, error.name or "")


def _was_raised_by_await(exception: BaseException) -> bool:
    """Return whether the instruction that failed was an `await` of something not awaitable."""
    last = exception.__traceback__
    while last and last.tb_next:
        last = last.tb_next
    return bool(last and last.tb_frame.f_code.co_code[last.tb_lasti] == dis.opmap["GET_AWAITABLE"])


def _close_unawaited_calls(exception: BaseException) -> bool:
    """Close the unstarted coroutines that the failed code holds, and return whether it held any.

    Python would otherwise warn of each one again, under the name of a function of the engine.
    """
    frames = traceback.walk_tb(exception.__traceback__)
    held = [value for frame, _ in frames for value in frame.f_locals.values()]
    unawaited = [
        value
        for value in [getattr(exception, "obj", None), *held, *gc.get_referents(*held)]
        if inspect.iscoroutine(value) and inspect.getcoroutinestate(value) == inspect.CORO_CREATED
    ]
    for coroutine in unawaited:
        coroutine.close()
    return bool(unawaited)


def missing_await(function: str) -> ProtocolError:
    """Return the error for a call that was never awaited, given the function's qualified name."""
    call = f"{function}()"
    if function.endswith(_BEHIND_RECEIVE):
        call = "node.receive()"
    elif function.endswith(".end_round") or _OF_A_NODE.match(function):
        call = "node.sync(), node.exchange() or node.wait()"
    return ProtocolError(f"{call} was called without `await`.", "Put `await` before the call.")
