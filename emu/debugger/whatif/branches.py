"""The stack of what-if runs, each of which adds one fault to the run before it."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import attrs

from emu.debugger.session import Position
from emu.debugger.whatif.comparison import first_differences
from emu.debugger.whatif.rebuilding import job_of
from emu.debugger.whatif.saving import Saver
from emu.engine.errors import InputError
from emu.engine.fault_kinds import Fault
from emu.inspection.recorded import Recorded, Watcher, recording
from emu.jobs.job import Job

T = TypeVar("T")


@attrs.frozen
class Branch:
    """One what-if run, with the fault that it adds and the stop at which that was asked for."""

    run: Recorded
    fault: Fault
    asked_at: Position
    folder: contextlib.ExitStack
    """Closing it deletes the trace."""


class Branches:
    """The run that the debugger opened, and the what-if runs that are stacked on it."""

    def __init__(self, original: Recorded, watcher: Watcher) -> None:
        self._original, self._watcher, self._saver = original, watcher, Saver()
        self._branches: list[Branch] = []

    @property
    def current(self) -> Recorded:
        return self._branches[-1].run if self._branches else self._original

    @property
    def sentences(self) -> list[str]:
        return [each.fault.describe(self.current.trace.network.clock) for each in self._branches]

    def push(self, fault: Fault, at: Position, enter: Callable[[Recorded], T]) -> T:
        """Run the network again, and hand that run to `enter`. If either fails, nothing is kept."""
        job = self._job().with_fault(fault)
        with contextlib.ExitStack() as folder:
            run = folder.enter_context(recording(job, watcher=self._watcher))
            entered = enter(run)
            self._branches.append(Branch(run, fault, at, folder.pop_all()))
        return entered

    def pop(self) -> Branch:
        """Remove the latest what-if, and delete its trace."""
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
            self.pop()

    def _job(self) -> Job:
        """Return the current run's job. A stored trace's is rebuilt, and checked by a rerun."""
        if job := self.current.job:
            return job
        trace = self._original.trace
        job = job_of(trace, self._original.code)
        with recording(job, watcher=self._watcher) as again:
            if differences := first_differences(trace, again.trace):
                v, round = next(iter(differences.items()))
                raise InputError(
                    f"when the run is repeated, node {trace.network.name(v)} does something else "
                    f"in {trace.network.clock} {round:,}. Is this the code that was recorded?"
                )
        self._original = attrs.evolve(self._original, job=job)
        return job
