"""One node's code, from its start to its end."""

import contextlib
import inspect
import re
import warnings
from collections.abc import Awaitable, Callable, Iterator
from typing import Any, TypeAlias

import trio

from emu.engine.diagnostics.exceptions import explain, missing_await
from emu.engine.errors import InputError
from emu.engine.nodes.backend import Halt, NodeBackend
from emu.engine.nodes.node import Node
from emu.engine.nodes.translated_node import node_behind

Program: TypeAlias = Callable[[Node], Awaitable[object]]
"""A protocol with its parameters filled in."""

_NEVER_AWAITED = r"coroutine '(.*)' was never awaited"


async def run_program(program: Program, port: NodeBackend) -> object:
    """Whatever goes wrong in the node's code ends up in `port.error`."""
    try:
        output = await program(node_behind(port))
    except Halt as halt:
        port.fall_back_to(halt)
        if port.error and not port.error.__traceback__:
            port.error.with_traceback(halt.__traceback__)  # where the debugger finds the frames
        return None
    except BrokenPipeError:  # the reader of what it prints has gone, which is not its fault
        raise
    except InputError as refusal:  # the protocol cannot take this graph or these parameters
        port.error = port.error or refusal
        return None
    except (KeyboardInterrupt, GeneratorExit, trio.Cancelled):
        raise
    except BaseException as exception:
        port.fall_back_to(exception)
        if not port.error:
            port.blame(explain(exception))
        return None
    if inspect.iscoroutine(output):
        output.close()
        port.blame(missing_await(output.__qualname__))
    return output


@contextlib.contextmanager
def catching_missing_awaits(running_port: Callable[[], NodeBackend | None]) -> Iterator[None]:
    """Turn Python's "never awaited" warning into a fault of the node that caused it."""
    with warnings.catch_warnings():
        show_other = warnings.showwarning

        def show(message: Warning | str, *details: Any) -> None:
            forgotten = re.fullmatch(_NEVER_AWAITED, str(message))
            if forgotten and (port := running_port()):
                port.blame(missing_await(forgotten[1]))
            else:
                show_other(message, *details)

        warnings.filterwarnings("always", _NEVER_AWAITED, RuntimeWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield
