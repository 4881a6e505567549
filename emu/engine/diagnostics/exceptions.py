"""Explaining protocol code that went wrong without breaking a rule of the model."""

import difflib
import inspect
import linecache
import re
import traceback

from attrs.exceptions import FrozenInstanceError

from emu.engine.diagnostics.source_lines import innermost_place
from emu.engine.errors import ProtocolError

_OF_A_NODE = re.compile(r"(Translated)?Node\.")


def explain(exception: BaseException) -> ProtocolError:
    """An exception that escaped from a node's code, as an error that points at that code."""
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
    elif "coroutine" in problem:
        advice.append("An `await` is missing before the call that gave this value.")
        _close_forgotten_calls(exception)
    elif "NoneType" in problem and "await" in problem:
        advice.append(
            "Only node.sync(), node.exchange(), node.wait() and node.receive() take `await`."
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
    return type(error.obj) is tuple and not hasattr(list, error.name or "")


def _close_forgotten_calls(exception: BaseException) -> None:
    """Or Python would warn of each again, under a name of ours."""
    frames = traceback.walk_tb(exception.__traceback__)
    held = [value for frame, _ in frames for value in frame.f_locals.values()]
    for value in [getattr(exception, "obj", None), *held]:
        if inspect.iscoroutine(value) and inspect.getcoroutinestate(value) == "CORO_CREATED":
            value.close()


def missing_await(function: str = "") -> ProtocolError:
    call = f"{function}()"
    if function.endswith((".next_letter", "Node._open")):
        call = "node.receive()"
    elif not function or function.endswith(".end_round") or _OF_A_NODE.match(function):
        call = "node.sync(), node.exchange() or node.wait()"
    return ProtocolError(f"{call} was called without `await`.", "Put `await` before the call.")
