"""The command `emu new`, which writes the starting point of a solution."""

import textwrap
from pathlib import Path
from typing import Any

import click

from emu.checking.spec import CheckSpec
from emu.cli.new_template import StartingPoint
from emu.cli.run_options import setting_option, with_options
from emu.engine.errors import InputError
from emu.jobs.scenario import SETTINGS
from emu.problems import find_problem, known_problems
from emu.support.files.atomic import check_writable, create_files
from emu.support.text.terminal import console, printable_lines


@click.command("new")
@click.argument("file", type=Path, metavar="FILE.py")
@click.option("--problem", "source", metavar="NAME|FILE.py", help="What it is to solve.")
@with_options([setting_option(row) for row in SETTINGS.values() if row.from_problem])
def command(file: Path, source: str | None, **settings: Any) -> None:
    """Write the starting point of a protocol of your own."""
    if file.suffix.casefold() != ".py":
        raise InputError(f"a protocol is a Python file, so its name ends in .py, as in {file}.py")
    if not source:
        raise InputError(f"say what it is to solve, with --problem: {', '.join(known_problems())}.")
    problem = find_problem(source)
    start = StartingPoint(problem, CheckSpec(str(file), source).with_options(**settings))
    lines = [
        f"wrote {file}, which runs, but does not solve {problem.name} yet.",
        textwrap.fill(problem.statement, 79),
        "",
        f"Run it on one graph:  {start.command('run')}",
        f"Find where it fails:  {start.command('check')}",
    ]
    check_writable(file)
    if not create_files({file: start.text().encode(errors="replace")}):
        raise InputError(f"{file} exists already. Choose another name.")
    console().print(printable_lines("\n".join(lines)), soft_wrap=True)
