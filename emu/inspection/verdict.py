"""Finds the nodes and the events that a recorded run's error or verdict points at."""

from emu.engine.history import Event
from emu.trace.read import Trace


def culprits(trace: Trace) -> list[int]:
    """Return the node that failed, or the nodes that prove an answer wrong."""
    if trace.ending is None:
        return []
    error = trace.ending.error
    return [error.node] if error and error.node is not None else list(trace.ending.witness)


def marked_events(trace: Trace) -> list[Event]:
    """Return the requests and reports that the verdict points at, in the verdict's order."""
    positions = trace.ending.events if trace.ending else ()
    history = trace.history() if positions else ()
    return [history[position] for position in positions if position in range(len(history))]
