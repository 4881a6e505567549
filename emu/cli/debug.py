"""The command `emu debug`, which opens the debugger on a trace or a new run."""

import click

from emu.cli.recorded import protocol_option, recorded, with_progress
from emu.cli.run_options import RunArguments, run_options
from emu.debugger.api import open_shell
from emu.debugger.command_input import piped_script


@click.command("debug")
@run_options
@protocol_option
@click.option("--node", metavar="LABEL", help="The node.  [default: where the run failed]")
@click.option("--round", type=click.IntRange(min=0), metavar="R", help="The round to open at.")
def command(
    arguments: RunArguments, protocol_file: str | None, node: str | None, round: int | None
) -> None:
    """Step through one node's view, forward and back.

    TARGET is a trace from `emu run --trace`, or whatever `emu run` takes. At the prompt, `help`
    lists the commands. They can also come from a pipe.
    """
    with recorded(arguments, protocol_file, [] if node is None else [node]) as run:
        open_shell(run, node, round, piped_script(), with_progress)
