"""Defines `emu view`, which writes a web page that plays a run, or a figure of the run."""

import sys
import tempfile
import webbrowser
from pathlib import Path

import click

from emu.cli.progress import status_line
from emu.cli.recorded import protocol_option, recorded
from emu.cli.run_options import RunArguments, run_options
from emu.engine.errors import InputError
from emu.support.files.atomic import write_files
from emu.support.files.overwrite_guard import claim_output
from emu.support.text.patterns import parse_range
from emu.support.text.terminal import note
from emu.trace.code import CodeUnavailable
from emu.viewer.excerpt import ViewOptions
from emu.viewer.figures.files import check_figure, encoded
from emu.viewer.figures.round import draw_round
from emu.viewer.figures.space_time import draw_space_time
from emu.viewer.page_data.build import page_data
from emu.viewer.player import check_page, make_player


@click.command("view")
@run_options
@protocol_option
@click.option("--out", type=Path, metavar="FILE.html", help="Write the page here; do not open it.")
@click.option("--draw", type=Path, metavar="FILE", help="Draw a round, as SVG, PDF or PNG.")
@click.option("--space-time", is_flag=True, help="With --draw: draw the space-time diagram.")
@click.option("--node", "nodes", multiple=True, metavar="LABEL", help="Open at this node.")
@click.option("--round", type=int, metavar="R", help="Open at this round, or draw it.")
@click.option("--rounds", metavar="FIRST..LAST", help="Keep only these rounds.")
def command(
    arguments: RunArguments,
    protocol_file: str | None,
    out: Path | None,
    draw: Path | None,
    space_time: bool,
    nodes: tuple[str, ...],
    round: int | None,
    rounds: str | None,
) -> None:
    """Play a run in the browser, from one page that needs no server, or draw a figure of it.

    TARGET is a trace, or anything that `emu run` takes. Of a run that is too large for a page,
    the part near --node and --round is kept. Without --round, --draw draws the last round.
    """
    if space_time and not draw:
        raise InputError("--space-time chooses a figure, but no file is named. Add --draw FILE.")
    for flag, path, check in (("--out", out, check_page), ("--draw", draw, check_figure)):
        if path:
            check(path)
            claim_output(path, flag)
    kept = None if rounds is None else _parse_rounds(rounds)
    asked = ViewOptions(nodes, round, kept, at_end=bool(draw) and not space_time)
    with recorded(arguments, protocol_file, nodes) as run, status_line() as update:
        data = page_data(run.trace, run.code, asked, update)

    if data["ending"]["kind"] in ("failed", "wrong"):
        note("{kind}: {text}".format(**data["ending"]), "red")
    if isinstance(run.code, CodeUnavailable):
        note(f"The page has no source and no variables: {run.code}.", "yellow")
    for remark in data["notes"]:
        note(remark, "yellow")
    if draw:
        svg = draw_space_time(data, all_rounds=bool(rounds)) if space_time else draw_round(data)
        write_files({draw: encoded(svg, draw)})
        note(f"wrote {draw}")
    if out or not draw:
        page = out or Path(tempfile.mkdtemp(prefix="emu-view-"), "run.html")
        make_player(data).save(page)
        note(f"wrote {page}")
        if not out and not webbrowser.open(page.as_uri()):
            note("No browser could be started. Open that file in one.", "yellow")


def _parse_rounds(text: str) -> range:
    if not (ends := parse_range(text)):
        raise InputError(f"--rounds takes FIRST..LAST, such as 10..50, not {text}.")
    return range(ends[0] or 0, sys.maxsize if ends[1] is None else ends[1] + 1)
