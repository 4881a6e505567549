"""The argument `TRACE|<run arguments>`: open a trace, or record one first."""

import contextlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

import click

from emu.cli.progress import RunProgress, status_line
from emu.cli.run_options import RunArguments
from emu.engine.errors import InputError
from emu.engine.observer import Observer
from emu.inspection.recorded import Recorded, opened, recording
from emu.jobs.job import Job
from emu.trace.read import names_a_trace, read_trace

protocol_option = click.option(
    "--protocol",
    "protocol_file",
    metavar="FILE.py",
    help="Your protocol's file, so that a trace of it can be replayed.",
)


def recorded(
    arguments: RunArguments, protocol_file: str | None, nodes: Iterable[str]
) -> AbstractContextManager[Recorded]:
    """Open the trace that the arguments name, or else record their run.

    `nodes` are the labels that the user has typed, which are checked before a run starts.
    """
    path = Path(arguments.target)
    if names_a_trace(path):
        trace = read_trace(path)
        settings = dict(arguments.overrides)
        synchronizer = settings.pop("synchronizer", None)  # names code, as --protocol does
        if flags := RunArguments(arguments.target, settings).flags():
            raise InputError(
                f"{path} is a run that has already happened, so {flags[0]} cannot apply."
            )
        return contextlib.nullcontext(opened(trace, protocol_file, synchronizer))
    if protocol_file:
        raise InputError(f"--protocol goes with a trace, and {arguments.target} is not one.")
    with contextlib.redirect_stdout(sys.stderr):
        return recording(arguments.job(), nodes, with_progress)


@contextlib.contextmanager
def with_progress(job: Job) -> Iterator[Sequence[Observer]]:
    """Show the progress of a run, and send what its protocol prints to stderr."""
    with contextlib.redirect_stdout(sys.stderr), status_line() as update:
        yield [RunProgress(job.network.n, update)]
