"""A sweep's results folder: finding the runs that it lacks, and running them."""

import contextlib
import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import attrs

from emu.batch import journal
from emu.batch.journal import Journal, Record
from emu.batch.pool import Aborted, Submit, Task, as_finished
from emu.engine.errors import InputError
from emu.support.text.formatting import counted
from emu.sweep import table
from emu.sweep.plan import REVISIONS_FILE, PlannedRun
from emu.sweep.table import Row, Status
from emu.sweep.tasks import status_columns

PLOTS = "plots"

_TABLE_SECONDS = 5.0


@attrs.frozen
class ResultsFolder:
    """An open results folder, together with the runs that the sweep plans."""

    path: Path
    runs: Sequence[PlannedRun]
    _journal: Journal
    _note: Callable[[str], None]
    _retry: bool
    _refresh: bool

    def rows(self) -> list[Row]:
        """Return a row for each finished run, in the order of the sweep file."""
        return [self._row(run) for run in self.runs if run.task.key in self._journal.records]

    def rows_to_plot(self) -> list[Row]:
        """Return a copy of each run's row for each grid and pattern of the sweep that names it."""
        return [{**self._row(run), **origin} for run in self.runs for origin in run.origins]

    def missing(self) -> list[PlannedRun]:
        """Return the runs that have no result, and those that `--retry` or `--refresh` repeat."""
        repeated = {run.task.key for run in self.outdated()} if self._refresh else set()
        return [r for r in self.runs if self._needs_running(r.task) or r.task.key in repeated]

    def outdated(self) -> list[PlannedRun]:
        """Return the runs whose rows were made by another revision of their code."""
        records = self._journal.records
        kept = [(run, records[run.task.key]) for run in self.runs if run.task.key in records]
        return [run for run, record in kept if record.revisions != run.revisions]

    def complete(self, submit: Submit, update: Callable[[str], None]) -> None:
        """Run what is missing. However this ends, results.csv then has every finished run."""
        missing = self.missing()
        by_key = {run.task.key: run for run in missing}
        graphs = {run.diameter.key: run.diameter for run in self.runs if run.diameter}
        tasks = [run.task for run in missing]
        tasks += [task for task in graphs.values() if self._needs_running(task)]
        done, bad, due = len(self.runs) - len(missing), 0, 0.0
        try:
            for finished in as_finished(tasks, submit):
                if finished:
                    task, outcome = finished
                    if isinstance(outcome, Aborted):
                        status = Status.KILLED if outcome.killed else Status.FAILED
                        outcome = status_columns(status, outcome.reason)
                    record = Record(task.key, {}, outcome)
                    if run := by_key.get(task.key):
                        record = Record(task.key, run.settings, outcome, run.code, run.revisions)
                    self._journal.add(record)
                    done += task.is_run
                    bad += task.is_run and not Status(outcome["status"]).is_good
                    if time.monotonic() >= due:
                        with contextlib.suppress(InputError):  # a spreadsheet may hold it open
                            self._write_table()
                        due = time.monotonic() + _TABLE_SECONDS + len(self.runs) / 1000
                trouble = f", {bad:,} without a right answer" if bad else ""
                update(f"{done:,} of {counted(len(self.runs), 'run')}{trouble}")
        finally:
            self._write_table()

    def _needs_running(self, task: Task) -> bool:
        record = self._journal.records.get(task.key)
        return not record or (self._retry and record.outcome.get("status") == Status.KILLED)

    def _row(self, run: PlannedRun) -> Row:
        records = self._journal.records
        of_graph = records.get(run.diameter.key) if run.diameter else None
        diameter = of_graph and of_graph.outcome.get("diameter")
        return {**run.settings, **records[run.task.key].outcome, "diameter": diameter}

    def _write_table(self) -> None:
        if kept := table.write_table(self.path, self.rows()):
            self._note(
                f"{table.FILE} was edited, or has rows that no longer apply. It is now {kept}"
            )


@contextlib.contextmanager
def open_folder(
    path: Path,
    sweep_name: str,
    runs: Sequence[PlannedRun],
    note: Callable[[str], None],
    *,
    retry: bool = False,
    refresh: bool = False,
) -> Iterator[ResultsFolder]:
    """Open and lock a results folder, unless it holds results that belong to something else."""
    with contextlib.suppress(OSError):  # opening the journal says what is wrong with the path
        others = [name for name in (table.FILE, PLOTS) if (path / name).exists()]
        if others and not (path / journal.FILE).exists():
            raise InputError(
                f"{path} holds {others[0]} but no {journal.FILE}, so it cannot be resumed, and "
                "will not be overwritten. Choose another --out."
            )
    with journal.open_journal(path, "sweep", sweep_name) as opened:
        keys = {run.task.key for run in runs}
        unused = [r for r in opened.records.values() if r.settings and r.key not in keys]
        if unused and opened.name != sweep_name:
            raise InputError(
                f"{path} holds the results of another sweep, {opened.name}. Choose another --out."
            )
        if opened.damaged_lines:
            note(f"{journal.FILE}: skipped {counted(opened.damaged_lines, 'damaged line')}")
        folder = ResultsFolder(path, runs, opened, note, retry, refresh)
        before = {_canonical_json(record.settings) for record in unused}
        if stale := sum(_canonical_json(run.settings) in before for run in folder.missing()):
            note(f"Running {counted(stale, 'row')} again, as the code or the graph has changed.")
        if (outdated := folder.outdated()) and not refresh:
            protocols = ", ".join(sorted({str(run.settings["protocol"]) for run in outdated}))
            note(
                f"Keeping {counted(len(outdated), 'row')} from another revision of the code for "
                f"{protocols}, whose results may differ now. Add --refresh to run them again."
            )
        kept = [(run, record) for run in runs if (record := opened.records.get(run.task.key))]
        same = [(run, record) for run, record in kept if record.revisions == run.revisions]
        if edited := sum(record.code not in ("", run.code) for run, record in same):
            note(
                f"Keeping {counted(edited, 'row')} whose installed code has changed, as its "
                f"revision is the same. If the results change, raise it in {REVISIONS_FILE}."
            )
        yield folder


def _canonical_json(settings: Mapping[str, object]) -> str:
    return json.dumps(settings, sort_keys=True)
