"""Marks the entries of a class, and keeps each finished mark in the table and in a journal."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from emu.batch.journal import Journal, Record
from emu.batch.pool import Aborted, Submit, TaskResult, as_finished
from emu.batch.sources import SourceFiles
from emu.checking.examine import PartResult
from emu.checking.marking.entries import Entry
from emu.checking.marking.exercise import Exercise
from emu.checking.marking.marks import Mark, table_bytes
from emu.checking.marking.task import MarkingTask
from emu.checking.marking.unpacking import Solution, find_solution, holds_a_protocol
from emu.checking.reporting.counterexample_file import save
from emu.checking.reporting.report import build_report, combined
from emu.checking.running.outcome import Kind
from emu.engine.errors import InputError
from emu.saving.files import not_yet_written
from emu.support.files.atomic import replacing, unused_backup_name, write_files
from emu.support.loading.usercode import split_reference

UNPACKED = "unpacked"

_NOT_YET = "not marked yet. The same command marks it."
_LONGEST_STEM = 50  # characters, which can take four bytes each in the name of a file


@attrs.define
class ClassMarker:
    """The marks of one class, of which some may still have to be worked out."""

    exercise: Exercise
    out: Path
    """The folder of the journal, the counterexamples and the unpacked submissions."""
    table: Path | None
    journal: Journal
    note: Callable[[str], None]
    marks: list[Mark] = attrs.field(factory=list)
    waiting: dict[int, MarkingTask] = attrs.field(factory=dict)
    """The checks that are still to run, by their rows."""
    reused: int = 0
    _stems: list[str] = attrs.field(factory=list)

    def plan(self, entries: Sequence[Entry], *, retry: bool) -> None:
        """Give each entry a row: with its mark from the journal, or with why it has none so far.

        With `retry`, a mark is not reused if a limit on time or memory has affected it.
        """
        self._stems = _file_stems(entries)
        owned = [(x.student, x.real_path) for x in entries if x.path and holds_a_protocol(x.path)]
        solutions = {}
        for row, entry in enumerate(entries):
            found = self._unpacked(row, entry, _of_classmates(entry, owned))
            if isinstance(found, Solution):
                solutions[row] = found
                entry = entry.with_note(found.note) if found.note else entry
            reason = found if isinstance(found, str) else _NOT_YET
            self.marks.append(Mark.without_verdict(entry, reason, self.exercise))
        owned += [
            (entries[row].student, solution.sources.folder.resolve())
            for row, solution in solutions.items()
            if solution.is_converted
        ]
        for row, solution in solutions.items():
            entry = self.marks[row].entry
            reference = ":".join(filter(None, [str(solution.file), entry.function]))
            classmates = _of_classmates(entry, owned)
            task = MarkingTask.of(
                self.exercise, entry.name, reference, solution.sources, classmates
            )
            if mark := self._earlier_mark(entry, task, retry=retry):
                self.marks[row] = mark
                self.reused += 1
            else:
                self.waiting[row] = task

    def run(self, submit: Submit) -> Iterator[None]:
        """Run the checks that are waiting. This yields after each, and now and then in between."""
        self.write_table()
        yield
        rows = {task.key: row for row, task in self.waiting.items()}
        for finished in as_finished(list(self.waiting.values()), submit):
            if finished:
                self._finish(rows[finished[0].key], finished[1])
            yield

    def write_table(self) -> None:
        """Write the table. If the old file is not one that we wrote, keep it under another name."""
        if not (path := self.table):
            return
        data = table_bytes(self.marks, self.exercise.points)
        try:
            old = path.read_bytes() if path.is_file() else None
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}.") from None
        if old == data:
            return
        if _table_key(data) not in self.journal.records:
            self.journal.add(Record(_table_key(data), {}, {}))
        with replacing(path) as draft:
            draft.write_bytes(data)
            if old and _table_key(old) not in self.journal.records:
                kept = unused_backup_name(path)
                write_files({kept: old})
                self.note(f"{path} was edited, or is from another marking. It is now {kept}")

    def _unpacked(self, row: int, entry: Entry, classmates: Sequence[Path]) -> Solution | str:
        """Find an entry's solution and write its converted files, or say why there is none."""
        if not entry.path:  # an installed protocol, or a student on the roster
            return Solution(Path(entry.name), SourceFiles()) if entry.name else "handed in nothing."
        in_file = split_reference(self.exercise.spec.problem or "")
        names = [self.exercise.name, *([in_file[0].stem] if in_file else [])]
        folder = self.out / UNPACKED / self._stems[row]
        try:
            solution, files = find_solution(entry, names, classmates, folder)
            write_files(not_yet_written(files))  # a zip may hold a name that this system refuses
        except InputError as error:
            return _from_here(str(error))
        except OSError as error:
            return _from_here(f"cannot read {error.filename}: {error.strerror}.")
        return solution

    def _earlier_mark(self, entry: Entry, task: MarkingTask, *, retry: bool) -> Mark | None:
        """Return the mark that the journal has for this very check, if it is still of use."""
        if not (record := self.journal.records.get(task.key)):
            return None
        mark = Mark(entry, **record.outcome)
        is_stale = not _has_its_counterexamples(mark, self.out) or (retry and _met_a_limit(mark))
        return None if is_stale else mark

    def _finish(self, row: int, outcome: TaskResult) -> None:
        """Save a check's counterexamples, and put its mark in the table and then in the journal.

        In that order, the table has every mark that counts as finished, wherever we are stopped.
        An entry without a verdict stays out of the journal, so that it is tried again.
        """
        entry = self.marks[row].entry
        if edited := self.waiting[row].edited_file():
            reason = f"{edited} was changed during the marking. The same command marks it again."
            mark = Mark.without_verdict(entry, _from_here(reason), self.exercise)
        elif isinstance(outcome, Aborted):
            mark = Mark.without_verdict(entry, outcome.reason, self.exercise)
        elif "error" in outcome:
            mark = Mark.without_verdict(entry, _from_here(outcome["error"]), self.exercise)
        else:
            mark = self._mark(row, outcome["results"])
        self.marks[row] = mark
        try:
            self.write_table()
        except InputError as error:
            if not isinstance(error.__context__, PermissionError):  # a spreadsheet holds it open
                raise
        if not mark.report["error"]:
            stored: Mapping[str, Any] = {"report": mark.report, "feedback": mark.feedback}
            self.journal.add(Record(self.waiting[row].key, {"submission": entry.name}, stored))
        del self.waiting[row]

    def _mark(self, row: int, results: Sequence[PartResult]) -> Mark:
        """Save the counterexample of each part that failed, and return the mark."""
        entry, reports = self.marks[row].entry, []
        for result in results:
            findings, saved = result.findings, None
            if failure := findings.failure:
                failure = attrs.evolve(failure, message=_from_here(failure.message))
                findings = attrs.evolve(findings, failure=failure)
            if findings.case:
                saved = save(findings, self._stems[row], result.part.name, self.out, {}, self.note)
            reports.append(build_report(entry.name, attrs.evolve(result, findings=findings), saved))
        return Mark.of(entry, combined(reports))


def _of_classmates(entry: Entry, owned: Sequence[tuple[str, Path]]) -> list[Path]:
    """Return the paths that other students own. A link to the entry's own files is not one."""
    around = {entry.real_path, *entry.real_path.parents}
    return [path for student, path in owned if student != entry.student and path not in around]


def _file_stems(entries: Sequence[Entry]) -> list[str]:
    """Return a distinct beginning for the names of each entry's files, whichever finishes first."""
    stems, counts = [], Counter[str]()
    for entry in entries:
        stem = re.sub(r"[^\w-]", "_", entry.student)[:_LONGEST_STEM] or "submission"
        counts[stem.casefold()] += 1
        stems.append(stem if counts[stem.casefold()] == 1 else f"{stem}__{counts[stem.casefold()]}")
    return stems


def _from_here(text: str) -> str:
    """Shorten the absolute paths in a message to paths from the working folder."""
    here = Path.cwd()
    return text if here == here.parent else text.replace(f"{here}{os.sep}", "")


def _table_key(data: bytes) -> str:
    """Return the journal key which records that the marker wrote a table with this content."""
    return f"table {hashlib.sha256(data).hexdigest()[:16]}"


def _has_its_counterexamples(mark: Mark, out: Path) -> bool:
    """Return whether the files that a mark's commands open are still where they were saved."""
    files = [Path(x["counterexample"]["scenario"]) for x in mark.reports if x["counterexample"]]
    return all(file.parent == out and file.is_file() for file in files)


def _met_a_limit(mark: Mark) -> bool:
    kinds = [Kind(report["failure"]["kind"]) for report in mark.reports if report["failure"]]
    return bool(mark.report["cut_short"]) or any(kind.is_fatal for kind in kinds)
