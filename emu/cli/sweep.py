"""The command `emu sweep`, which runs a grid of scenarios and reports on the results."""

import contextlib
import math
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import click
from rich import box
from rich.table import Table
from rich.text import Text

from emu.batch import journal
from emu.batch.cluster import on_cluster
from emu.batch.pool import Pool, on_this_machine
from emu.cli.main import PROTOCOL_AT_FAULT
from emu.cli.progress import status_line
from emu.engine.errors import InputError
from emu.support.files.overwrite_guard import claim_output
from emu.support.text.formatting import counted
from emu.support.text.terminal import console, note, printable, show
from emu.sweep import table
from emu.sweep.folder import PLOTS, open_folder
from emu.sweep.plan import plan
from emu.sweep.plot import Plot
from emu.sweep.series import Series, default_plots, series_of
from emu.sweep.sweep_file import find_sweep
from emu.sweep.table import Row, Status

_FAILURES_SHOWN = 3


@click.command("sweep")
@click.argument("target", metavar="SWEEP.toml|NAME")
@click.option("--out", type=Path, required=True, metavar="DIR", help="The results folder.")
@click.option(
    "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Runs at once.  [default: all cores]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "--time-limit",
    type=click.FloatRange(0.01, 1e7),
    metavar="SECONDS",
    help="CPU time for one run.",
)
@click.option("--retry", is_flag=True, help="Run again what was killed.")
@click.option("--refresh", is_flag=True, help="Run again what an older revision of a protocol ran.")
def command(
    target: str,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    time_limit: float | None,
    retry: bool,
    refresh: bool,
) -> None:
    """Run a grid of scenarios, and write a checked row for each, and plots.

    A sweep file is a scenario in which any value may be a list; `emu list` has ready-made ones.
    The same command resumes a sweep that was stopped, or whose grid has grown.
    """
    if scheduler is not None and (jobs or not scheduler.strip()):
        raise InputError("--scheduler takes an address, and no --jobs: its workers set the pace.")
    if time_limit and math.isnan(time_limit):
        raise InputError("--time-limit takes a number of seconds.")
    for name in (table.FILE, journal.FILE):
        claim_output(out / name, "--out")
    sweep = find_sweep(target)
    with contextlib.closing(Pool()) as pool:
        runs = plan(sweep, pool)
        if len(runs) == 1:
            note("This is one run. Make any value a list to vary it, as in: seed = [0, 1, 2]")
        workers = (
            on_cluster(scheduler, time_limit, note)
            if scheduler
            else on_this_machine(pool, jobs, time_limit)
        )
        results = open_folder(out, sweep.path.stem, runs, note, retry=retry, refresh=refresh)
        with workers as submit, results as folder:
            reused = len(runs) - len(folder.missing())
            try:
                with status_line() as update:
                    folder.complete(submit, update)
            except KeyboardInterrupt:
                note(f"{len(folder.rows()):,} of {len(runs):,} done. The same command resumes.")
                raise
            rows, to_plot = folder.rows(), folder.rows_to_plot()
            plots = [(p, series_of(p, to_plot)) for p in sweep.plots or default_plots(rows)]
            _report(rows, reused, plots)
            note(f"wrote {out / table.FILE}")
            _explain(plots, to_plot)
            _draw(plots, out / PLOTS)
    if not all(Status(row["status"]).is_good for row in rows):
        sys.exit(PROTOCOL_AT_FAULT)


def _report(rows: Sequence[Row], reused: int, plots: Sequence[tuple[Plot, list[Series]]]) -> None:
    """Print how many runs ended in each status, the first failures, and the fitted bounds."""
    counts = Counter(row["status"] for row in rows)
    tally = [
        Text(f"{counts[status]:,} {status}", "bold green" if status.is_good else "bold red")
        for status in Status
        if counts[status]
    ]
    before = f" ({reused:,} done before)" if reused else ""
    show(Text.assemble(f"{counted(len(rows), 'run')}{before}: ", Text(", ").join(tally)))
    failures = [row for row in rows if not Status(row["status"]).is_good]
    for row in failures[:_FAILURES_SHOWN]:
        line = "  {status}: {protocol} on {graph}, seed {seed}: {detail}".format_map(row)
        console().print(printable(line), soft_wrap=True)
    if counts[Status.KILLED]:
        note("--retry runs again what was killed.")
    if any(line.fit for _, lines in plots for line in lines):
        show(_fits(plots))


def _fits(plots: Sequence[tuple[Plot, list[Series]]]) -> Table:
    """Make a table of the constant that was fitted for each line."""
    fits = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in ("plot", "line", "fit", "y / bound"):
        fits.add_column(heading, overflow="fold")
    for plot, lines in plots:
        for line in lines:
            if fit := line.fit:
                formula = f"{fit.constant:.3g} x {fit.bound.text}"
                ratios = f"{fit.least_ratio:.3g} to {fit.most_ratio:.3g}"
                fits.add_row(*map(printable, (plot.name, line.label, formula, ratios)))
    return fits


def _explain(plots: Sequence[tuple[Plot, list[Series]]], rows: Sequence[Row]) -> None:
    """Say why a plot is empty, and warn of a point that is the mean of unrelated graphs."""
    for plot, lines in plots:
        if not lines:
            reason = "no run that it selects has its x and y."
            try:
                plot.check(rows)  # only now are the names of all measures known
            except InputError as error:
                reason = str(error)
            note(f"The plot {plot.name} is left out: {reason}")
        elif plot.group is None and (mixed := next((x.mixed for x in lines if x.mixed), None)):
            note(
                f"In the plot {plot.name}, one point is the mean over {' and '.join(mixed[:2])}. "
                "To keep them apart, give each family its own pattern or [[grid]].",
                "yellow",
            )


def _draw(plots: Sequence[tuple[Plot, list[Series]]], folder: Path) -> None:
    """Write each plot that has data, or say how to install matplotlib."""
    if not (plots := [(plot, lines) for plot, lines in plots if lines]):
        return
    try:
        from emu.sweep.drawing import draw
    except ImportError:
        note("For the plots, pip install 'congest-emu[plot]' and repeat the command.", "yellow")
        return
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}.") from None
    for plot, lines in plots:
        draw(plot, lines, folder)
    note(f"wrote {counted(len(plots), 'plot')} in {folder}, as SVG and PDF")
