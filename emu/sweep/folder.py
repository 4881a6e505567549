"""A results folder, with what it has of one sweep's cells and what it still lacks."""

import contextlib
import json
import queue
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future
from pathlib import Path

import attrs

from emu.engine.errors import EmuError, InputError
from emu.support.text.formatting import counted
from emu.sweep import journal, table
from emu.sweep.columns import Row, Status
from emu.sweep.journal import Journal, Record
from emu.sweep.plan import Cell
from emu.sweep.pool import Submit
from emu.sweep.tasks import Task

PLOTS = "plots"

_TICK_SECONDS = 0.2
_TABLE_SECONDS = 5.0
_MOST_OPEN = 5000  # enough for a large cluster, and little for its scheduler to hold


@attrs.frozen
class Folder:
    path: Path
    cells: Sequence[Cell]
    _journal: Journal
    _note: Callable[[str], None]

    def rows(self) -> list[Row]:
        """Of the cells that have been run, in the order of the sweep file."""
        records = self._journal.records
        return [
            {**cell.settings, **records[cell.run.key].outcome, "diameter": self._diameter(cell)}
            for cell in self.cells
            if cell.run.key in records
        ]

    def missing(self, *, retry: bool) -> list[Cell]:
        return [cell for cell in self.cells if self._lacks(cell.run, retry)]

    def complete(self, submit: Submit, update: Callable[[str], None], *, retry: bool) -> None:
        """Do what is missing. However this ends, the table has all that was finished."""
        missing = self.missing(retry=retry)
        settings = {cell.run.key: cell.settings for cell in missing}
        graphs = {cell.diameter.key: cell.diameter for cell in self.cells if cell.diameter}
        tasks = [cell.run for cell in missing] + [
            t for t in graphs.values() if self._lacks(t, retry)
        ]
        done, bad, due = len(self.cells) - len(missing), 0, 0.0
        try:
            for finished in _as_finished(tasks, submit):
                if finished:
                    task, outcome = finished
                    self._journal.add(Record(task.key, settings.get(task.key, {}), outcome))
                    done += task.is_run
                    bad += task.is_run and not Status(outcome["status"]).is_good
                    if time.monotonic() >= due:
                        with contextlib.suppress(InputError):  # a spreadsheet may hold it open
                            self._write_table()
                        due = time.monotonic() + _TABLE_SECONDS + len(self.cells) / 1000
                trouble = f", {bad:,} without a right answer" if bad else ""
                update(f"{done:,} of {counted(len(self.cells), 'run')}{trouble}")
        finally:
            self._write_table()

    def _lacks(self, task: Task, retry: bool) -> bool:
        record = self._journal.records.get(task.key)
        return not record or (retry and record.outcome.get("status") == Status.KILLED)

    def _diameter(self, cell: Cell) -> object:
        record = self._journal.records.get(cell.diameter.key) if cell.diameter else None
        return record and record.outcome.get("diameter")

    def _write_table(self) -> None:
        if kept := table.write_table(self.path, self.rows()):
            self._note(
                f"{table.FILE} was edited, or has rows that no longer apply. It is now {kept}"
            )


@contextlib.contextmanager
def open_folder(
    path: Path, sweep_name: str, cells: Sequence[Cell], note: Callable[[str], None]
) -> Iterator[Folder]:
    with contextlib.suppress(OSError):  # opening the journal says what is wrong with the path
        others = [name for name in (table.FILE, PLOTS) if (path / name).exists()]
        if others and not (path / journal.FILE).exists():
            raise InputError(
                f"{path} holds {others[0]} but no {journal.FILE}, so it cannot be resumed, and "
                "will not be overwritten. Choose another --out."
            )
    with journal.open_journal(path, sweep_name) as opened:
        keys = {cell.run.key for cell in cells}
        unused = [r for r in opened.records.values() if r.settings and r.key not in keys]
        if unused and opened.sweep_name != sweep_name:
            raise InputError(
                f"{path} holds the results of another sweep, {opened.sweep_name}. "
                "Choose another --out."
            )
        if opened.damaged_lines:
            note(f"{journal.FILE}: skipped {counted(opened.damaged_lines, 'damaged line')}")
        folder = Folder(path, cells, opened, note)
        before = {_text(record.settings) for record in unused}
        if stale := sum(_text(cell.settings) in before for cell in folder.missing(retry=False)):
            note(f"Running {counted(stale, 'row')} again, as the code or the graph has changed.")
        yield folder


def _text(settings: Mapping[str, object]) -> str:
    return json.dumps(settings, sort_keys=True)


def _as_finished(tasks: Sequence[Task], submit: Submit) -> Iterator[tuple[Task, Row] | None]:
    """Each task with its outcome, and None now and then while all are busy."""
    waiting = list(reversed(tasks))
    begun: dict[Future[Row], Task] = {}
    finished: queue.SimpleQueue[Future[Row]] = queue.SimpleQueue()
    while waiting or begun:
        try:
            while waiting and len(begun) < _MOST_OPEN and finished.empty():
                future = submit(task := waiting.pop())
                begun[future] = task
                future.add_done_callback(finished.put)
            future = finished.get(timeout=_TICK_SECONDS)
            outcome = future.result()
        except queue.Empty:
            yield None
        except EmuError:
            raise
        except CancelledError:
            raise InputError("the scheduler is gone. The same command resumes.") from None
        except Exception as error:
            raise InputError(
                f"the workers cannot go on: {error!r}. The same command resumes. "
                "On a cluster, the scheduler and each worker need congest-emu installed."
            ) from None
        else:
            yield begun.pop(future), outcome
