"""Runs one node's code from start to end, and turns its exceptions into that node's error."""

import contextlib
import inspect
import re
import warnings
from collections.abc import Awaitable, Callable, Iterator
from typing import Any, TypeAlias

import trio

from emu.engine.diagnostics.exceptions import explain, missing_await
from emu.engine.diagnostics.source_lines import node_entry
from emu.engine.errors import InputError
from emu.engine.nodes.backend import Halt, NodeBackend
from emu.engine.nodes.node import Node
from emu.engine.nodes.translated_node import create_node

Program: TypeAlias = Callable[[Node], Awaitable[object]]
"""A protocol with its parameters filled in."""

_NEVER_AWAITED = r"coroutine '(.*)' was never awaited"


@node_entry
async def run_program(program: Program, backend: NodeBackend) -> object:
    """Run a node's code and return its output. Any error is stored in `backend.error`."""
    try:
        output = await program(create_node(backend))
    except Halt as halt:
        backend.restore_stage_of(halt)
        if backend.error and not backend.error.__traceback__:
            backend.error.with_traceback(halt.__traceback__)  # where the debugger finds the frames
        return None
    except BrokenPipeError:  # stdout was closed, which is not the protocol's fault
        raise
    except InputError as refusal:  # the protocol cannot take this graph or these parameters
        backend.error = backend.error or refusal
        return None
    except (KeyboardInterrupt, GeneratorExit, trio.Cancelled):
        raise
    except BaseException as exception:
        backend.restore_stage_of(exception)
        if not backend.error:
            backend.blame(explain(exception))
        return None
    if inspect.iscoroutine(output):
        output.close()
        backend.blame(missing_await(output.__qualname__))
    return output


@contextlib.contextmanager
def catching_missing_awaits(running_backend: Callable[[], NodeBackend | None]) -> Iterator[None]:
    """Turn Python's "never awaited" warning into an error of the node that caused it."""
    with warnings.catch_warnings():
        show_other = warnings.showwarning

        def show(message: Warning | str, *details: Any) -> None:
            forgotten = re.fullmatch(_NEVER_AWAITED, str(message))
            if forgotten and (backend := running_backend()):
                backend.blame(missing_await(forgotten[1]))
            else:
                show_other(message, *details)

        warnings.filterwarnings("always", _NEVER_AWAITED, RuntimeWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield
