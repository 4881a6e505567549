"""The barrier at which node tasks wait for their next round or message."""

from collections.abc import Awaitable, Collection

from trio.lowlevel import (
    Abort,
    Task,
    current_task,
    enable_ki_protection,
    reschedule,
    wait_task_rescheduled,
)


def _stay_parked(_raise_cancel: object) -> Abort:
    """Refuse to cancel a parked task, so that only the barrier can wake a node."""
    return Abort.FAILED


class Barrier:
    """Lets node tasks and one coordinator take turns. The coordinator runs while all are parked.

    A KeyboardInterrupt must not strike while the counts are updated. Callers of `park` therefore
    need `enable_ki_protection`.
    """

    def __init__(self) -> None:
        self.closed = False
        """Once true, the run is over, and a task that wakes has to stop."""
        self._running = 0
        self._parked: set[Task] = set()
        self._coordinator: Task | None = None

    def park(self, task: Task) -> Awaitable[None]:
        """Arrive, and sleep until this task is released or the barrier is closed."""
        self._parked.add(task)
        if self._running > 1:  # for speed: all but the last to arrive skip a call
            self._running -= 1
        else:
            self.arrive()
        return wait_task_rescheduled(_stay_parked)

    @enable_ki_protection
    def arrive(self) -> None:
        """Count one task as having ended its turn. The last one wakes the coordinator."""
        self._running -= 1
        if not self._running and self._coordinator:
            coordinator, self._coordinator = self._coordinator, None
            reschedule(coordinator)

    @enable_ki_protection
    async def release(self, tasks: Collection[Task]) -> None:
        """Let these parked tasks run, and return when all have arrived again."""
        self._wake(tasks)
        await self.arrivals(len(tasks))

    @enable_ki_protection
    async def arrivals(self, count: int) -> None:
        """Return when `count` tasks, none of which has run yet in this round, have arrived."""
        if count:
            self._running, self._coordinator = count, current_task()
            await wait_task_rescheduled(self._stop_waiting)

    @enable_ki_protection
    def close(self) -> None:
        """End the run, and wake every parked task so that it can stop."""
        self.closed = True
        self._wake(list(self._parked))

    def _wake(self, tasks: Collection[Task]) -> None:
        self._parked.difference_update(tasks)
        for task in tasks:
            reschedule(task)

    def _stop_waiting(self, _raise_cancel: object) -> Abort:
        """Let a cancellation end the coordinator's wait."""
        self._coordinator = None
        return Abort.SUCCEEDED
