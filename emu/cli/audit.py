"""The `emu audit` command, which checks that no node depends on state outside itself."""

import sys

import click
from rich.text import Text

from emu.audit import audit_job
from emu.cli.main import PROTOCOL_AT_FAULT
from emu.cli.progress import RunProgress, status_line
from emu.cli.report import verdict_line
from emu.cli.run_options import RunArguments, run_options
from emu.engine.errors import ProtocolError
from emu.support.text.terminal import show


@click.command("audit")
@run_options
def command(arguments: RunArguments) -> None:
    """Check that each node depends only on its start and its mail.

    After the run each node is replayed in a process of its own, and has to send and return the
    same. That catches shared state, the clock and the global `random`. TARGET and the flags are
    those of `emu run`.
    """
    job = arguments.job()
    n = job.network.n - len(job.network.faults.traitors)
    try:
        with status_line() as update:
            result = audit_job(
                job,
                arguments.scenario().protocol,
                [RunProgress(job.network.n, update)],
                lambda count: update(f"{count:,} of {n:,} nodes replayed alone"),
            )
    except ProtocolError as error:
        debug = arguments.command_line("debug", "--node", error.node, "--round", error.round)
        error.add_note(f"Step through it: {debug}")
        raise
    who = "honest node" if result.byzantine else "node"
    summary = f": replayed alone, every {who} sends and returns the same ({n:,} of {n:,})"
    show(Text.assemble(("passed", "bold green"), summary), verdict_line(result))
    if result.valid is False:
        sys.exit(PROTOCOL_AT_FAULT)
