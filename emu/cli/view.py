"""Defines `emu view`, which writes a web page that plays a run."""

import sys
import tempfile
import webbrowser
from pathlib import Path

import click

from emu.cli.progress import status_line
from emu.cli.recorded import protocol_option, recorded
from emu.cli.run_options import RunArguments, run_options
from emu.engine.errors import InputError
from emu.support.files.overwrite_guard import claim_output
from emu.support.text.patterns import parse_range
from emu.support.text.terminal import note
from emu.trace.code import CodeUnavailable
from emu.viewer.excerpt import ViewOptions
from emu.viewer.page_data.overview import outcome
from emu.viewer.player import check_page, make_player


@click.command("view")
@run_options
@protocol_option
@click.option("--out", type=Path, metavar="FILE.html", help="Write the page here; do not open it.")
@click.option("--node", "nodes", multiple=True, metavar="LABEL", help="Open at this node.")
@click.option("--round", type=int, metavar="R", help="Open at this round.")
@click.option("--rounds", metavar="FIRST..LAST", help="Keep only these rounds.")
def command(
    arguments: RunArguments,
    protocol_file: str | None,
    out: Path | None,
    nodes: tuple[str, ...],
    round: int | None,
    rounds: str | None,
) -> None:
    """Play a run in the browser, from one page that needs no server and no network.

    TARGET is a trace, or anything that `emu run` takes. Of a run that is too large for a page,
    the part near --node and --round is kept.
    """
    if out:
        check_page(out)
    claim_output(out, "--out")
    asked = ViewOptions(nodes, round, None if rounds is None else _parse_rounds(rounds))
    with recorded(arguments, protocol_file, nodes) as run, status_line() as update:
        player = make_player(run.trace, run.code, asked, update)
    kind, details = outcome(run.trace)
    if kind in ("failed", "wrong"):
        note(f"{kind}: {details}", "red")
    if isinstance(run.code, CodeUnavailable):
        note(f"The page has no source and no variables: {run.code}.", "yellow")
    for remark in player.notes:
        note(remark, "yellow")
    path = out or Path(tempfile.mkdtemp(prefix="emu-view-"), "run.html")
    player.save(path)
    note(f"wrote {path}")
    if not out and not webbrowser.open(path.as_uri()):
        note("No browser could be started. Open that file in one.", "yellow")


def _parse_rounds(text: str) -> range:
    if not (ends := parse_range(text)):
        raise InputError(f"--rounds takes FIRST..LAST, such as 10..50, not {text}.")
    return range(ends[0] or 0, sys.maxsize if ends[1] is None else ends[1] + 1)
