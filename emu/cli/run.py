"""The command `emu run`, which runs one scenario and reports its result."""

import contextlib
import sys
from pathlib import Path

import click

from emu.cli.export import check_export, exported
from emu.cli.main import PROTOCOL_AT_FAULT
from emu.cli.progress import RunProgress, status_line
from emu.cli.report import report
from emu.cli.run_options import RunArguments, run_options
from emu.engine.errors import ProtocolError
from emu.runner import execute
from emu.support.files.atomic import write_files
from emu.support.files.overwrite_guard import claim_output
from emu.support.isolation.memory import is_lack_of_memory
from emu.support.text.terminal import note, print_json, show


@click.command("run")
@run_options
@click.option("--out", type=Path, metavar="FILE", help="Write the result to this file.")
@click.option("--trace", type=Path, metavar="FILE", help="Record the run, for emu debug and view.")
@click.option("--draw", type=Path, metavar="FILE", help="Draw the answer, as SVG, PDF or PNG.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else.")
def command(
    arguments: RunArguments, out: Path | None, trace: Path | None, draw: Path | None, as_json: bool
) -> None:
    """Run a protocol or a scenario, and check its answer.

    TARGET is a protocol or a scenario from `emu list`, your own FILE.py[:FUNCTION], or a
    SCENARIO.toml. Flags override what a scenario says.
    """
    if out:
        check_export(out)
    if draw:
        from emu.viewer.figures.answer import draw_answer  # here, so other runs do not wait for it
        from emu.viewer.figures.files import check_figure, encoded

        check_figure(draw)
    for flag, path in {"--out": out, "--trace": trace, "--draw": draw}.items():
        claim_output(path, flag)
    # What a protocol prints must not end up inside the JSON.
    try:
        with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):
            job = arguments.job()
            with status_line() as update:
                result = execute(job, [RunProgress(job.network.n, update)], trace)
    except ProtocolError as error:
        if is_lack_of_memory(error):
            raise
        node = None if error.round is None else str(error.node)
        if as_json:
            failure = {"message": str(error), "node": node, "round": error.round}
            print_json({"valid": False, "error": failure})
        if node is not None:
            error.add_note(_how_to_debug(arguments, node, error.round))
        raise
    # Files come first, since whoever reads stdout may leave early.
    files = {out: exported(result, out)} if out else {}
    write_files(files | ({draw: encoded(draw_answer(result), draw)} if draw else {}))
    if as_json:
        print_json(result.to_json())
    else:
        show(report(result, job.graph.name))
    for written in filter(None, [out, draw, trace]):
        note(f"wrote {written}")
    if result.verdict and not result.valid:
        suspect = next(iter(result.verdict.witness or result.outputs))
        times = (event.time for event in result.verdict.events if event.node == suspect)
        when = next(times, result.ticks or result.rounds)
        note(_how_to_debug(arguments, suspect, when), "red")
        sys.exit(PROTOCOL_AT_FAULT)


def _how_to_debug(arguments: RunArguments, node: object, round: int | None) -> str:
    return f"Step through it: {arguments.command_line('debug', '--node', node, '--round', round)}"
