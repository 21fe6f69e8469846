"""Partial schedules under blocking without `max_wait`, which grow by one job's move to a free machine.

Jobs that wait for each other in a circle all move at once, so there is no deadlock.
"""

import numpy as np

from fastjss.kernels.core.shop import Index, Time
from fastjss.kernels.runtime.jit import Array, inline, record, subroutine

NONE = -1

# An operation that takes time. A job's steps are consecutive.
STEP = record(
    length=Time,  # the least time for which it keeps its machine
    lag=Time,  # from leaving the previous machine to its start: exactly if that one holds, and otherwise at least
    rest=Time,  # the least time from its start to its job's completion
    key=np.uint64,  # random; together they tell how far the jobs have come
    start=Time,  # as last begun, in whichever partial schedule
    machine=Index,
    job=Index,
    holds=np.bool_,  # whether the job keeps the machine until it leaves for its next step
    last=np.bool_,
)
PARTIAL = record(
    now=Time,  # the latest start that was chosen
    work=Time,  # begun so far
    makespan=Time,  # of the steps begun, each with the rest of its job
    key=np.uint64,
    begun=np.int64,  # steps
)
MACHINE = record(
    free=Time,  # the end of its last step
    load=Time,  # work not yet begun
    waiting=np.int32,  # the next step of the job that holds it, or NONE
    wanted=Index,  # that step's machine, or else this one
)
JOB = record(left=Time, step=np.int64)  # of a job between machines: when it left, and its next step. Otherwise NONE
TURN = record(machine=np.int64, step=np.int64, leaves=Time)  # a stack of these holds the jobs that moved in circles


@inline
def next_step(steps: Array, machines: Array, jobs: Array, source: int) -> tuple[int, int]:
    """The step that can begin from a source, or NONE, and when its job can leave. Sources are machines, then jobs."""
    if source < len(machines):
        step, left = np.int64(machines[np.uint64(source)].waiting), machines[np.uint64(source)].free
    else:
        job = jobs[np.uint64(source - len(machines))]
        step, left = job.step, job.left
    if step != NONE and machines[steps[np.uint64(step)].machine].waiting != NONE:
        step = np.int64(NONE)
    return step, left


@inline
def move(steps: Array, partial: np.record, machines: Array, jobs: Array, turns: Array, step: int, left: int) -> None:
    """Begin a step from `next_step`, and then those that it closes a circle for. It only writes to `jobs`."""
    row = steps[np.uint64(step)]
    start = max(left + row.lag, machines[row.machine].free)
    if step and steps[np.uint64(step - 1)].holds:
        number = steps[np.uint64(step - 1)].machine
        machine = machines[number]
        machine.free, machine.waiting, machine.wanted = start - row.lag, NONE, number
    partial.now = max(partial.now, start)
    _begin(steps, partial, machines, jobs, step, start)
    if _circle_length(machines, np.int64(row.machine)):
        _turn_circles(steps, partial, machines, jobs, turns, np.int64(row.machine))


@inline
def _begin(steps: Array, partial: np.record, machines: Array, jobs: Array, step: int, start: int) -> None:
    row = steps[np.uint64(step)]
    machine, job = machines[row.machine], jobs[row.job]
    row.start, machine.free, machine.load = start, start + row.length, machine.load - row.length
    machine.waiting, machine.wanted = NONE, row.machine
    job.left, job.step = machine.free, NONE if row.holds or row.last else step + 1
    if row.holds:
        machine.waiting, machine.wanted = step + 1, steps[np.uint64(step + 1)].machine
    partial.makespan = max(partial.makespan, start + row.rest)
    partial.work += row.length
    partial.key ^= row.key
    partial.begun += 1


@inline
def _circle_length(machines: Array, first: int) -> int:
    """How many jobs wait for each other in a circle through this machine, or 0."""
    number = first
    for length in range(1, len(machines) + 1):
        machine = machines[np.uint64(number)]
        if machine.waiting == NONE:
            break
        number = np.int64(machine.wanted)
        if number == first:
            return length
    return np.int64(0)


@subroutine
def _turn_circles(steps: Array, partial: np.record, machines: Array, jobs: Array, turns: Array, first: int) -> None:
    """Move the jobs of the circle through a machine, and of every circle that forms in turn."""
    turns[0].machine, size = first, 1
    while size:
        size -= 1
        number = turns[size].machine
        end = size + _circle_length(machines, number)
        for turn in range(size, end):
            machine = machines[number]
            turns[turn].machine, turns[turn].step, turns[turn].leaves = number, machine.waiting, machine.free
            number = np.int64(machine.wanted)
        # Each job arrives no sooner than the next one leaves. Twice round the circle carries that to all.
        leaves = turns[size].leaves
        for _ in range(2):
            for turn in range(end - 1, size - 1, -1):
                leaves = turns[turn].leaves = max(turns[turn].leaves, leaves - steps[turns[turn].step].lag)
        for turn in range(size, end):
            _begin(steps, partial, machines, jobs, turns[turn].step, turns[turn].leaves + steps[turns[turn].step].lag)
        size = end
