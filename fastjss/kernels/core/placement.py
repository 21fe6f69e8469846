"""The steps by which every kernel places an operation.

1. Ready time: `ready_time`, when both the job and the machine are free.
2. Setup: `place_with_setup` puts a changeover before the work, and `place_task` a maintenance task.
3. Calendar: `place_work` fits the work around downtime.
4. Commit: `commit` keeps the job and the machine busy until the work ends.

`place_next`, `earliest_end` and `least_tail` take steps 1 and 3 at once, for shops without setups. Work that no longer
fits its machine's calendar is placed as if there were none, with a violation in ticks that search can reduce.
`latest_start` is step 3 with time reversed, for backward passes.
"""

import numpy as np

from fastjss.kernels.core.calendar import Calendar, earliest, latest
from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.runtime.intrinsics import later
from fastjss.kernels.runtime.jit import Array, inline


@inline
def ready_time(job_free: int, machine_free: int) -> int:
    """The later of two times, without a branch."""
    return later(np.int64(job_free), np.int64(machine_free))


@inline
def place_work(calendar: Calendar | None, machine: int, ready: int, work: int) -> tuple[int, int, int]:
    """Place `work` >= 0 at its first chance from `ready` on. Returns (start, end, violation)."""
    if calendar is not None and work:
        start, end = earliest(calendar, machine, ready, work)
        if start < NEVER:
            return start, end, 0
        return ready, ready + work, work + max(ready - calendar.hours[machine].steady, 0)
    return ready, ready + work, 0


@inline
def place_next(
    calendar: Calendar | None, machine: int, job_free: int, machine_free: int, work: int
) -> tuple[int, int, int]:
    """Place work as the next of its job and of its machine. Returns (start, end, violation)."""
    return place_work(calendar, machine, ready_time(job_free, machine_free), work)


@inline
def place_with_setup(
    calendar: Calendar | None, machine: int, job_free: int, machine_free: int, setup: int, work: int
) -> tuple[int, int, int, int, int]:
    """Place a setup as soon as the machine is free, and the work once the job is there too.

    Returns (setup start, setup end, start, end, violation).
    """
    setup_start, setup_end, setup_violation = place_work(calendar, machine, machine_free, setup)
    start, end, violation = place_next(calendar, machine, job_free, setup_end, work)
    return setup_start, setup_end, start, end, setup_violation + violation


@inline
def place_task(calendar: Calendar | None, task: np.record, machine_free: int) -> tuple[int, int, int]:
    """Place a maintenance TASK, no sooner than its window opens. Returns (start, end, violation)."""
    return place_next(calendar, task.machine, task.earliest, machine_free, task.duration)


@inline
def earliest_end(calendar: Calendar | None, machine: int, job_free: int, machine_free: int, work: int) -> int:
    """The end of `work` > 0 as the next of its job and of its machine; NEVER or more if it does not fit."""
    # Under downtime `ready_time` slows tabu search by over a quarter: a branch lets the division start early.
    return earliest(calendar, machine, max(job_free, machine_free), work)[1]


@inline
def least_tail(
    calendar: Calendar | None, machine: int, job_tail: int, machine_tail: int, work: int, horizon: int
) -> int:
    """`earliest_end` with time reversed: how long before `horizon` work must start to leave room for both tails."""
    return horizon - latest(calendar, machine, horizon - max(job_tail, machine_tail), work)[0]


@inline
def latest_start(calendar: Calendar | None, machine: int, due: int, work: int) -> int:
    """The last start from which `work` >= 0 ends by `due`."""
    return latest(calendar, machine, due, work)[0] if work else due


@inline
def commit(job_free: Array, job: int, machine_free: Array, machine: int, end: int) -> None:
    """Keep a job and a machine busy until `end`. The arrays hold the time at which each is free."""
    job_free[job] = machine_free[machine] = end
