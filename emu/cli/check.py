"""The command `emu check`, which looks for a case on which a protocol fails."""

import contextlib
import functools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import click
from rich.text import Text

from emu.checking.api import run_check
from emu.checking.reporting.report import Report, in_parts
from emu.checking.spec import BUDGETS, GIVEN_SETTINGS, RANDOM_FAULTS, CheckSpec
from emu.cli.check_marks import STYLES, MarkingFlags, mark, role_to_mark
from emu.cli.main import INPUT_AT_FAULT, PROTOCOL_AT_FAULT
from emu.cli.progress import status_line
from emu.cli.run_options import fault_option, setting_option, with_options
from emu.engine.errors import EmuError
from emu.jobs.parameters import parse_assignments
from emu.jobs.scenario import SETTINGS
from emu.problems.needs import NEEDS
from emu.support.text.terminal import console, facts, note, print_json, show

_DEFAULTS = {key: x for key, x in attrs.asdict(CheckSpec("")).items() if x not in (None, (), {})}


@contextlib.contextmanager
def _errors_as_json(protocol: str | None, *, as_json: bool) -> Iterator[None]:
    """Under --json, print a report for an error too, so that stdout always has one object."""
    try:
        yield
    except (EmuError, click.UsageError, OSError, MemoryError) as error:
        if as_json:
            message = error.format_message() if isinstance(error, click.UsageError) else str(error)
            print_json(Report(protocol=protocol, error=message or "out of memory").to_json())
        raise


class _Command(click.Command):
    """A command that also reports a mistake in its own flags as JSON."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _errors_as_json(None, as_json="--json" in args):
            return super().parse_args(ctx, args)


@click.command(
    "check", cls=_Command, context_settings={"default_map": _DEFAULTS, "show_default": True}
)
@click.argument("targets", nargs=-1, required=True, metavar="FILE.py[:FUNCTION]|PROTOCOL|FOLDER...")
@click.option("--problem", metavar="NAME|FILE.py", help="What it solves, unless it declares that.")
@click.option(
    "--graph",
    "graphs",
    multiple=True,
    metavar="FILE|SPEC",
    help='Try these in place of the built-in graphs: "ring:n={8,16}".',
)
@with_options([setting_option(SETTINGS[x]) for x in GIVEN_SETTINGS if x != "synchronizer"])
@click.option(
    "--synchronizer",
    "synchronizers",
    multiple=True,
    metavar="NAME|FILE.py|FOLDER",
    help="The code that gives rounds under delays. Given several, or a folder, it marks each.",
)
@click.option("--set", "fixed", multiple=True, metavar="NAME=VALUE", help="Fix a parameter.")
@click.option(
    "--allow-need",
    multiple=True,
    metavar="NEED",
    help=f"What it may count on, besides what the problem needs: {', '.join(NEEDS)}.",
)
@click.option("--crashes", metavar="FORMULA", help="Up to so many nodes crash.")
@click.option("--byzantine", metavar="FORMULA", help="Up to so many nodes are traitors.")
@click.option(
    "--traitor",
    "traitors",
    multiple=True,
    metavar="FILE.py",
    help="A protocol for the traitors to run, besides the built-in attacks.",
)
@with_options([fault_option(kind) for kind in RANDOM_FAULTS.values()])
@with_options([setting_option(SETTINGS[name], type=str, metavar="FORMULA") for name in BUDGETS])
@click.option("--may-fail", type=float, metavar="P", help="A run may fail with probability P.")
@click.option("--forbid", multiple=True, metavar="MODULE", help="A module that it may not import.")
@click.option("--nodes", type=int, metavar="N", help="Try all graphs up to this size, 7 at most.")
@click.option("--largest", type=int, metavar="N", help="Leave out larger built-in graphs.")
@click.option("--seeds", type=int, metavar="N", help="The fewest runs on each graph.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="CPU time for one run.")
@click.option(
    "--out", type=Path, default="counterexamples", metavar="DIR", help="Where to save a failure."
)
@click.option("--marks", type=Path, metavar="FILE.csv", help="Write a row for each submission.")
@click.option("--roster", type=Path, metavar="FILE", help="The students, who each get a row.")
@click.option("--gradescope", type=Path, metavar="FILE.json", help="Write one student's results.")
@click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Submissions at once.  [default: all cores]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Mark on this Dask cluster.")
@click.option("--retry", is_flag=True, help="Mark again what met a limit on time or memory.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else.")
def command(
    targets: tuple[str, ...],
    synchronizers: tuple[str, ...],
    fixed: tuple[str, ...],
    out: Path,
    as_json: bool,
    **options: Any,
) -> None:
    """Try a protocol on hundreds of graphs, and find a smallest case on which it fails.

    It runs on all small graphs and on large ones, with ids in many orders, under the faults and
    delays of its task, and is audited. Given a folder or several files, it marks each, and
    the same command resumes a marking that was stopped.
    A FORMULA may use n, m, diameter and degree, as in "2*log2(n)+8".
    This is no sandbox: the code runs with your rights.
    """
    warn = functools.partial(note, style="yellow")
    with _errors_as_json(targets[0], as_json=as_json):
        flags = MarkingFlags(
            **{name: options.pop(name) for name in attrs.fields_dict(MarkingFlags)}
        )
        spec = CheckSpec(targets[0]).with_options(params=parse_assignments(fixed), **options)
        spec = spec.with_options(synchronizer=next(iter(synchronizers), None))
        if role := role_to_mark(targets, synchronizers, flags):
            handed_in = targets if role == "protocol" else synchronizers
            sys.exit(mark(handed_in, role, spec, out, flags, as_json=as_json))
        with status_line() as update:
            report = run_check(spec, out, progress=update, warn=warn)
    if as_json:
        print_json(report.to_json())
    else:
        for part in report.parts:
            _print_report(part)
            console().print()
        _print_report(report)
    if report.error:
        sys.exit(INPUT_AT_FAULT)
    if not report.passed:
        sys.exit(PROTOCOL_AT_FAULT)


def _print_report(report: Report) -> None:
    out = console()
    (verdict, detail), rows, closing = in_parts(report)
    out.print(Text.assemble((verdict, STYLES[verdict]), f": {detail}"), soft_wrap=True)
    if rows:
        show("", facts(rows))
    if closing:
        out.print(f"\n{closing}", soft_wrap=True)
