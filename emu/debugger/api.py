"""Opening the debugger on a run, from Python or from the command line."""

import contextlib
import operator
from collections.abc import Hashable, Iterable
from typing import Unpack

from emu.debugger.command_input import Script, piped_script
from emu.debugger.screens.stop import greeting
from emu.debugger.session import Session
from emu.debugger.shell import Shell
from emu.debugger.verdict import Evidence, NodeAtTime
from emu.debugger.whatif.branches import Branches
from emu.engine.errors import InputError
from emu.graphs import GraphSource
from emu.inspection.recorded import Recorded, Watcher, recorded_call, unwatched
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
    if round is not None and (not hasattr(round, "__index__") or round < 0):
        raise InputError(f"`round` takes a whole number, 0 or more, not {round!r}.")
    if isinstance(commands, str):
        commands = commands.strip().splitlines()
    script = piped_script() if commands is None else Script(map(str, commands))
    nodes = [] if node is None else [node]
    with recorded_call(protocol, graph, options, nodes=nodes, code=code, keep=trace) as run:
        open_shell(run, node, None if round is None else operator.index(round), script)


def open_shell(
    run: Recorded,
    node: Hashable | None,
    round: int | None,
    script: Script | None,
    watcher: Watcher = unwatched,
) -> None:
    """Run the debugger on a recorded run. `watcher` shows the progress of what-if runs."""
    trace, evidence = run.trace, Evidence(run.trace)
    if node is None:
        start = evidence.decisive or NodeAtTime(0, 0)
    else:
        start = NodeAtTime(trace.id_of(node), 0)
    if round is not None:
        start = evidence.stop_within(start.node_id, round)
    with (
        contextlib.closing(Branches(run, watcher)) as branches,
        contextlib.closing(Session(trace, run.code, start.node_id)) as session,
    ):
        shell = Shell(session, branches, script)
        shell.say(greeting(trace))
        remark = session.go_to(start.round, record=start.record)
        if node is None and round is None:
            remark = _go_to_wrong_guest_round(session) or remark
        shell.show_stop(remark)
        shell.interact()


def _go_to_wrong_guest_round(session: Session) -> str:
    """If a synchroniser gave this node's guest wrong mail, go to that stop and return the verdict.

    The trace does not hold the guest's rounds, so the stop is found by replaying the node.
    """
    timeline, end = session.timeline, session.trace.ending
    if end and end.result and (round := end.result.get("measures", {}).get("wrong_guest_round")):
        for index in range(session.index):
            if (guest := timeline.guest(index)) and guest.round >= round:
                session.move(index - session.index)
                return f"WRONG: {end.result['verdict']}"
    return ""
