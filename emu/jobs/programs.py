"""Builds each node's program: the protocol or a traitor's code, in a synchroniser if needed."""

import copy
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from emu.engine.network import Network
from emu.engine.nodes.byzantine import forger, idle, two_faced
from emu.engine.nodes.node import Node
from emu.engine.nodes.program import Program
from emu.engine.nodes.synchronizer import synchronized
from emu.jobs.declaration import Protocol


def programs(
    protocol: Protocol, params: Mapping[str, Any], network: Network
) -> Callable[[int], Program]:
    """Return a function that gives the program of the node with an id."""

    def hosted(program: Program, code: Protocol) -> Program:
        """Put a program into the run's synchroniser, if its code needs rounds."""
        if code.declaration.asynchronous or not protocol.synchronizer:
            return program
        return synchronized(program, protocol.synchronizer.function)

    bare = _bound(protocol, params)
    honest = hosted(bare, protocol)

    def program_at(node_id: int) -> Program:
        if not (traitor := network.faults.traitors.get(node_id)):
            return honest
        if traitor.silent:
            # Like any traitor, it keeps its synchroniser going, unless the schedule speaks for it.
            forges = any(
                m.action == "forge" and m.sender == node_id for m in network.faults.schedule
            )
            return hosted(idle, protocol) if protocol.synchronizer and not forges else forger
        if not traitor.liar:
            return hosted(two_faced(bare, traitor.twin_input), protocol)
        liar = protocol.liars[node_id]
        return hosted(_bound(liar, liar_params(liar, params)), liar)

    return program_at


def liar_params(liar: Protocol, params: Mapping[str, Any]) -> dict[str, Any]:
    """Pick those parameters of the run that a traitor's own code takes."""
    return {p.name: params[p.name] for p in liar.parameters if p.name in params}


def _bound(protocol: Protocol, params: Mapping[str, Any]) -> Program:
    """Bind the parameters to the protocol function. Defaults are left for Python to fill in."""
    given = protocol.without_defaults(params)

    def program(node: Node) -> Awaitable[object]:
        # Each node gets its own copy, or a list among them would be a way round the links.
        return protocol.function(node, **{name: _own(value) for name, value in given.items()})

    return program


def _own(value: object) -> object:
    """Return a copy of a value, unless it is immutable."""
    return value if isinstance(value, int | float | str | None) else copy.deepcopy(value)
