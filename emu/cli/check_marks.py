"""Marks many submissions for `emu check`, with a line for each and a table of marks."""

import contextlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import attrs
from rich.text import Text

from emu.batch import journal
from emu.batch.cluster import on_cluster
from emu.batch.pool import Pool, Submit, on_this_machine
from emu.checking.marking.entries import Entry, list_entries, names_one_protocol, single_entry
from emu.checking.marking.exercise import Exercise, load_exercise
from emu.checking.marking.marker import UNPACKED, ClassMarker
from emu.checking.marking.marks import Mark, gradescope_bytes
from emu.checking.marking.roster import read_roster, with_roster
from emu.checking.running.child import checks_at_once
from emu.checking.spec import CheckSpec
from emu.cli.main import INPUT_AT_FAULT, PROTOCOL_AT_FAULT
from emu.cli.progress import status_line
from emu.engine.errors import InputError
from emu.jobs.catalog import protocol_names, synchronizer_names
from emu.support.files.atomic import check_writable, write_files
from emu.support.files.overwrite_guard import claim_output, note_input
from emu.support.text.terminal import console, note, print_json, printable

STYLES = {"passed": "bold green", "FAILED": "bold red", "ERROR": "bold yellow"}

_WIDEST_NAME = 50
_COUNTEREXAMPLE = re.compile(r".*-\d+(\.toml|-graph\.json)")


@attrs.frozen(kw_only=True)
class MarkingFlags:
    """The flags of `emu check` that only a marking has. Any of them asks for a marking."""

    marks: Path | None
    roster: Path | None
    gradescope: Path | None
    jobs: int | None
    scheduler: str | None
    retry: bool


def role_to_mark(targets: Sequence[str], hosts: Sequence[str], flags: MarkingFlags) -> str | None:
    """Return whether each "protocol" or each "synchronizer" is marked, or None for one check."""
    many_protocols = not names_one_protocol(targets, protocol_names())
    many_hosts = not names_one_protocol(hosts, synchronizer_names())
    if many_protocols and many_hosts:
        raise InputError("mark several protocols or several synchronisers, but not both at once.")
    if many_hosts:
        return "synchronizer"
    return "protocol" if many_protocols or any(attrs.astuple(flags)) else None


def mark(
    targets: Sequence[str],
    role: str,
    spec: CheckSpec,
    out: Path,
    flags: MarkingFlags,
    *,
    as_json: bool,
) -> int:
    """Mark all that the targets stand for, and return the exit status."""
    _check_flags(flags, out)
    exercise = load_exercise(spec, role)
    for file in exercise.files:
        note_input(file)
    entries = _entries(targets, exercise, out, flags)
    with (
        journal.open_journal(out, "marking", exercise.name) as opened,
        _workers(flags) as submit,
    ):
        marker = ClassMarker(exercise, out, flags.marks, opened, note)
        marker.plan(entries, retry=flags.retry)
        width = min(_WIDEST_NAME, max(len(_label(entry)) for entry in entries))
        try:
            for finished in _in_order(marker, submit):
                if not as_json:
                    _print_line(finished, width)
        except (KeyboardInterrupt, InputError):
            done = len(entries) - len(marker.waiting)
            note(f"{done:,} of {len(entries):,} done. The same command resumes.")
            raise
    if flags.gradescope:
        write_files({flags.gradescope: gradescope_bytes(marker.marks[0], exercise)})
    return _conclude(marker, flags, as_json=as_json)


def _check_flags(flags: MarkingFlags, out: Path) -> None:
    """Refuse flags that contradict each other, and files that could not be written in the end."""
    if flags.scheduler is not None and (flags.jobs or not flags.scheduler.strip()):
        raise InputError("--scheduler takes an address, and no --jobs: its workers set the pace.")
    for flag, file, suffix in (
        ("--marks", flags.marks, ".csv"),
        ("--gradescope", flags.gradescope, ".json"),
    ):
        if file:
            if file.suffix.casefold() != suffix:
                raise InputError(
                    f"{flag} writes {suffix[1:].upper()}, so name a {suffix} file, not {file}."
                )
            check_writable(file)
            claim_output(file, flag)
    claim_output(out / journal.FILE, "--out")


def _entries(
    targets: Sequence[str], exercise: Exercise, out: Path, flags: MarkingFlags
) -> list[Entry]:
    """List the submissions, without the lecturer's own files that lie among them."""
    if flags.gradescope:
        if len(targets) > 1 or "*" in targets[0] or flags.roster:
            raise InputError("--gradescope marks one student, so name one file or one folder.")
        return [single_entry(targets[0])]
    registered = protocol_names() if exercise.role == "protocol" else synchronizer_names()
    of_task = _with_parents(exercise.files)
    ours = _with_parents([flags.marks, flags.roster, out / journal.FILE, out / UNPACKED])
    entries = []
    for entry in list_entries(targets, registered, note):
        if not entry.path:
            entries.append(entry)
        elif entry.real_path in of_task:
            note(f"{entry.name} belongs to the task, and is not marked.")
        elif not (entry.real_path in ours or _is_earlier_output(entry.real_path, out, flags.marks)):
            entries.append(entry)
    if flags.roster:
        entries = with_roster(entries, read_roster(flags.roster))
    if not entries:
        raise InputError(f"there is no submission in {', '.join(targets)}.")
    counts = Counter(entry.student for entry in entries)
    return [
        entry.with_note(f"one of {counts[entry.student]} from this student")
        if counts[entry.student] > 1
        else entry
        for entry in entries
    ]


def _with_parents(files: Iterable[Path | None]) -> set[Path]:
    """Return the real paths of these files, and of all folders above them."""
    real = [file.resolve() for file in files if file]
    return {path for file in real for path in (file, *file.parents)}


def _is_earlier_output(path: Path, out: Path, table: Path | None) -> bool:
    """Return whether a file is a counterexample or an old table from an earlier marking."""
    if table and path.name.startswith(f"{table.stem}.old-"):
        return True
    return path.parent == out.resolve() and bool(_COUNTEREXAMPLE.fullmatch(path.name))


@contextlib.contextmanager
def _workers(flags: MarkingFlags) -> Iterator[Submit]:
    """Yield a function that submits a check to the cluster, or to this machine's cores."""
    with contextlib.closing(Pool()) as pool:
        workers = (
            on_cluster(flags.scheduler, None, note)
            if flags.scheduler
            else on_this_machine(pool, flags.jobs or checks_at_once(), None)
        )
        with workers as submit:
            yield submit


def _in_order(marker: ClassMarker, submit: Submit) -> Iterator[Mark]:
    """Run the checks, and yield each mark as soon as it and all before it are finished."""
    steps, total = marker.run(submit), len(marker.marks)
    next(steps)
    for row in range(total):
        with status_line() as update:
            while row in marker.waiting:
                update(f"{total - len(marker.waiting):,} of {total:,} marked")
                next(steps)
        yield marker.marks[row]
    marker.write_table()


def _label(entry: Entry) -> str:
    return printable(entry.name or entry.student)


def _print_line(mark: Mark, width: int) -> None:
    notes = "".join(f" ({each})" for each in mark.entry.notes)
    verdict = (f"{mark.verdict:6}", STYLES[mark.verdict])
    line = Text.assemble(
        f"{_label(mark.entry):{width}}  ", verdict, "  ", printable(mark.headline + notes)
    )
    console().print(line, soft_wrap=True)


def _conclude(marker: ClassMarker, flags: MarkingFlags, *, as_json: bool) -> int:
    """Print the totals or the JSON, and return the exit status."""
    marks = marker.marks
    counts = Counter(mark.verdict for mark in marks)
    passed, errors = counts["passed"], counts["ERROR"]
    trouble = f"{errors:,} got no verdict" if errors else None
    if as_json:
        each = [mark.to_json() for mark in marks]
        print_json({"passed": passed == len(marks), "error": trouble, "submissions": each})
    else:
        reused = marker.reused and f"{marker.reused:,} unchanged since the last marking"
        written = [f"wrote {file}" for file in (flags.marks, flags.gradescope) if file]
        totals = [f"{passed:,} of {len(marks):,} passed", trouble, reused, *written]
        console().print(f"\n{printable('; '.join(map(str, filter(None, totals))))}", soft_wrap=True)
    if errors:
        return INPUT_AT_FAULT
    return PROTOCOL_AT_FAULT if passed < len(marks) else 0
