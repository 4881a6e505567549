"""Marks many submissions for `emu check`, with a line for each and a table of marks."""

import functools
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from rich.text import Text

from emu.checking.api import run_check, validate
from emu.checking.reporting.report import Report, in_parts
from emu.checking.spec import CheckSpec
from emu.cli.main import INPUT_AT_FAULT, PROTOCOL_AT_FAULT
from emu.cli.progress import status_line
from emu.engine.errors import InputError
from emu.jobs.catalog import protocol_names, synchronizer_names
from emu.support.files.atomic import check_writable, write_files
from emu.support.files.overwrite_guard import claim_output, note_input
from emu.support.loading.usercode import split_reference
from emu.support.text.ordering import natural_order
from emu.support.text.patterns import names_matching
from emu.support.text.spreadsheet import csv_bytes
from emu.support.text.terminal import console, note, print_json, printable

STYLES = {"passed": "bold green", "FAILED": "bold red", "ERROR": "bold yellow"}

_COLUMNS = ("submission", "passed", "kind", "message", "runs", "cut_short", "command")


def submissions(
    targets: Sequence[str], synchronizers: Sequence[str], spec: CheckSpec, *, wanted: bool
) -> dict[str, CheckSpec]:
    """Return the check of each submission by its name: of each protocol, or of each synchroniser.

    The result is empty if only one of each is named, and no marks are `wanted`.
    """
    protocols = [file for target in targets for file in _files(target, protocol_names())]
    hosts = [file for named in synchronizers for file in _files(named, synchronizer_names())]
    many_protocols, many_hosts = protocols != [targets[0]], hosts != list(synchronizers[:1])
    if many_protocols and many_hosts:
        raise InputError("mark several protocols or several synchronisers, but not both at once.")
    if not (many_protocols or many_hosts or wanted):
        return {}
    if not (spec.problem or many_hosts):
        raise InputError("say what the submissions are to solve, with --problem.")
    role, files, others = (
        ("synchronizer", hosts, protocols) if many_hosts else ("protocol", protocols, hosts)
    )
    teachers = [_path(source) for source in (spec.problem, *others, *spec.traitors) if source]
    if not (files := [file for file in files if not _path(file) or _path(file) not in teachers]):
        named = synchronizers if many_hosts else targets
        raise InputError(f"there is no submission in {', '.join(named)}.")
    return {file: spec.with_options(**{role: file}) for file in files}


def _files(target: str, registered: Collection[str]) -> list[str]:
    # A folder that is named like a protocol, such as bfs, has to be written bfs/.
    if os.path.isdir(target) and target.casefold() not in registered:  # noqa: PTH112
        if not (files := natural_order(f.as_posix() for f in Path(target).glob("[!.]*.py"))):
            raise InputError(
                f"{target} has no .py file. If each student has a folder, "
                f'name their files as in "{Path(target).as_posix()}/*/solution.py".'
            )
        return files
    return names_matching(target, Path()) if "*" in target else [target]  # Windows leaves it to us


def _path(source: str) -> Path | None:
    in_file = split_reference(source)
    return in_file[0].resolve() if in_file else None


def mark(specs: Mapping[str, CheckSpec], out: Path, marks: Path | None, *, as_json: bool) -> int:
    """Check each file, and return the exit status. A file without a verdict stops no other."""
    files, spec = list(specs), next(iter(specs.values()))
    if marks:
        if marks.suffix.casefold() != ".csv":
            raise InputError(f"the marks are written as CSV, so name a .csv file, not {marks}.")
        check_writable(marks)
        for graph in spec.graphs:
            note_input(str(graph))
        claim_output(marks, "--marks")
    if spec.problem:
        validate(spec)
    width, reports = max(len(printable(file)) for file in files), []
    for number, file in enumerate(files, 1):
        reports.append(report := _checked(specs[file], file, out, f"{number} of {len(files)}"))
        if not as_json:
            (verdict, detail), *_ = in_parts(report)
            name, headline = f"{printable(file):{width}}  ", detail.partition("\n")[0]
            line = Text.assemble(name, (f"{verdict:6}", STYLES[verdict]), f"  {headline}")
            console().print(line, soft_wrap=True)
    if marks:
        write_files({marks: csv_bytes([_COLUMNS, *map(_row, reports)])})
    passed, errors = sum(map(bool, reports)), sum(bool(report.error) for report in reports)
    trouble = f"{errors:,} got no verdict" if errors else None
    if as_json:
        each = [report.to_json() for report in reports]
        print_json({"passed": passed == len(reports), "error": trouble, "submissions": each})
    else:
        totals = [f"{passed:,} of {len(reports):,} passed", trouble, marks and f"wrote {marks}"]
        console().print(f"\n{printable('; '.join(map(str, filter(None, totals))))}", soft_wrap=True)
    if errors:
        return INPUT_AT_FAULT
    return PROTOCOL_AT_FAULT if passed < len(reports) else 0


def _checked(spec: CheckSpec, file: str, out: Path, place: str) -> Report:
    try:
        with status_line() as update:
            return run_check(
                spec,
                out,
                name=file,
                progress=lambda status: update(f"{file}, {place}: {status}"),
                warn=functools.partial(note, style="yellow"),
            )
    except InputError as error:
        return Report(protocol=file, error=str(error))


def _row(report: Report) -> Iterator[object]:
    failure, found = report.failure, report.counterexample
    yield from (report.protocol, None if report.error else int(report.passed))
    yield from (failure.kind, failure.message) if failure else (None, report.error)
    yield from (report.runs, report.cut_short, found and found.command)
