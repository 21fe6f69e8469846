"""The arcs of a schedule's critical paths: which operation each one waited for."""

import numpy as np

from fastjss.model.columns import Floats, Ints
from fastjss.model.schedule import Schedule
from fastjss.model.stops import open_time

_TOLERANCE = 5e-7  # half of the finest tick


def critical_predecessors(schedule: Schedule) -> Ints:
    """For each operation, the one before it in its job or on its machine that it waited for; -1 for none.

    A wait for a setup, maintenance or downtime continues a chain. A release date or a voluntary wait ends it.
    A shop with side constraints has more kinds of arc: see side/causes.py.
    """
    problem = schedule.problem
    in_job = np.arange(len(schedule.start)) - 1
    in_job[problem.jobs.first[:-1]] = -1
    job_ready = np.where(in_job >= 0, schedule.end[in_job], problem.jobs.release[problem.job_of])
    on_machine = np.full_like(in_job, -1)
    machine_ready = np.full(len(in_job), -np.inf)
    for machine, sequence in enumerate(_machine_sequences(schedule)):
        if len(sequence):
            on_machine[sequence[1:]] = sequence[:-1]
            machine_ready[sequence] = _machine_ready(schedule, machine, sequence)
    ready = np.maximum(job_ready, machine_ready).clip(max=schedule.start)
    wait = schedule.start - ready
    forced = (wait < _TOLERANCE) | (open_time(problem, schedule.machine, ready, schedule.start) < wait - _TOLERANCE)
    return np.where(forced, np.where(job_ready >= machine_ready, in_job, on_machine), -1)


def _machine_sequences(schedule: Schedule) -> list[Ints]:
    """Each machine's operations in order. Skipped steps need no machine."""
    busy = np.flatnonzero(schedule.end > schedule.start)
    order = busy[np.lexsort((schedule.start[busy], schedule.machine[busy]))]
    return np.split(order, np.searchsorted(schedule.machine[order], np.arange(1, len(schedule.problem.machines))))


def _machine_ready(schedule: Schedule, machine: int, sequence: Ints) -> Floats:
    """When the machine could start each operation, had setups and maintenance followed the one before at once."""
    setup = np.nan_to_num(schedule.setup_end[sequence] - schedule.setup_start[sequence])
    ready = np.append(0, schedule.end[sequence[:-1]]) + setup
    if schedule.problem.machines[machine].maintenance:
        tasks = [task for task in schedule.maintenance if task.machine == machine]
        following = np.searchsorted(schedule.start[sequence], [task.start for task in tasks])
        ready += np.bincount(following, [task.end - task.start for task in tasks], len(sequence) + 1)[:-1]
    return ready
