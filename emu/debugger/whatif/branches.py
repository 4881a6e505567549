"""The run that was opened, and those that branch off it, each off the one before."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import attrs

from emu.debugger.session import Position
from emu.debugger.whatif.comparison import first_differences
from emu.debugger.whatif.parse import Supposition
from emu.debugger.whatif.rebuilding import job_of
from emu.debugger.whatif.saving import Saver
from emu.engine.errors import InputError
from emu.inspection.recorded import Recorded, Watcher, recording
from emu.jobs.job import Job

T = TypeVar("T")


@attrs.frozen
class Branch:
    run: Recorded
    supposition: Supposition
    asked_at: Position
    folder: contextlib.ExitStack
    """Closing it deletes the trace."""


class Branches:
    def __init__(self, trunk: Recorded, watcher: Watcher) -> None:
        self._trunk, self._watcher, self._saver = trunk, watcher, Saver()
        self._branches: list[Branch] = []

    @property
    def current(self) -> Recorded:
        return self._branches[-1].run if self._branches else self._trunk

    @property
    def sentences(self) -> list[str]:
        return [branch.supposition.sentence for branch in self._branches]

    def grow(self, supposition: Supposition, at: Position, enter: Callable[[Recorded], T]) -> T:
        """Run the network again, and hand that run to `enter`. If either fails, nothing is kept."""
        job = self._job()
        job = job.with_fault(supposition.fault)
        with contextlib.ExitStack() as folder:
            run = folder.enter_context(recording(job, watcher=self._watcher))
            entered = enter(run)
            self._branches.append(Branch(run, supposition, at, folder.pop_all()))
        return entered

    def prune(self) -> Branch:
        if not self._branches:
            raise InputError("there is no what-if to undo.")
        branch = self._branches.pop()
        branch.folder.close()
        return branch

    def save(self, path: Path) -> list[Path]:
        description = f"What if {' and '.join(self.sentences)}?" if self._branches else ""
        return self._saver.save(self._job(), self.current.trace, path, description)

    def close(self) -> None:
        while self._branches:
            self.prune()

    def _job(self) -> Job:
        if job := self.current.job:
            return job
        trace = self._trunk.trace
        job = job_of(trace, self._trunk.code)
        with recording(job, watcher=self._watcher) as again:
            for v, round in first_differences(trace, again.trace).items():
                raise InputError(
                    f"run again as it was, node {trace.network.name(v)} does something else in "
                    f"{trace.network.clock} {round:,}. Is this the code that was recorded?"
                )
        self._trunk = attrs.evolve(self._trunk, job=job)
        return job
