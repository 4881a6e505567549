"""The function `emu.debug`, which opens the debugger from Python."""

import operator
from collections.abc import Hashable, Iterable
from typing import Unpack

from emu.engine.errors import InputError
from emu.graphs import GraphSource
from emu.inspection.recorded import recorded_call
from emu.jobs.catalog import ProtocolSource
from emu.jobs.keywords import Options
from emu.runner import TraceFile
from emu.trace.read import Trace


def debug(
    protocol: ProtocolSource | Trace,
    graph: GraphSource | None = None,
    *,
    node: Hashable | None = None,
    round: int | None = None,
    commands: str | Iterable[str] | None = None,
    code: ProtocolSource | None = None,
    trace: TraceFile = None,
    **options: Unpack[Options],
) -> None:
    """Step through one node's view of a run, at a prompt in the terminal or the notebook.

    Give it the arguments of `emu.run`, or a trace. It opens at `node` and `round`, or else where
    the run went wrong. To see the variables in a trace of your own protocol, name its function or
    its file as `code`. `commands` are typed in for you, one a line, and then nothing is asked.
    """
    from emu.debugger.command_input import Script, piped_script
    from emu.debugger.shell import open_shell

    if round is not None and (not hasattr(round, "__index__") or round < 0):
        raise InputError(f"`round` takes a whole number, 0 or more, not {round!r}.")
    if isinstance(commands, str):
        commands = commands.strip().splitlines()
    script = piped_script() if commands is None else Script(map(str, commands))
    nodes = [] if node is None else [node]
    with recorded_call(protocol, graph, options, nodes=nodes, code=code, keep=trace) as run:
        open_shell(run, node, None if round is None else operator.index(round), script)
