"""Which operation holds up which: the links of a schedule's critical paths."""

import numpy as np

from fastjss.model.columns import Floats, Ints
from fastjss.model.schedule import Schedule
from fastjss.model.stops import open_time

_NOISE = 5e-7  # half of the finest tick


def held_by(schedule: Schedule) -> Ints:
    """For each operation, the one before it in its job or on its machine that it waited for; -1 for none.

    A wait for a setup, maintenance or downtime continues a chain. A release date or a voluntary wait ends it.
    """
    problem = schedule.problem
    in_job = np.arange(len(schedule.start)) - 1
    in_job[problem.jobs.first[:-1]] = -1
    job_ready = np.where(in_job >= 0, schedule.end[in_job], problem.jobs.release[problem.job_of])
    on_machine, machine_ready = np.full_like(in_job, -1), np.full(len(in_job), -np.inf)
    for machine, lane in enumerate(_lanes(schedule)):
        if len(lane):
            on_machine[lane[1:]] = lane[:-1]
            machine_ready[lane] = _machine_ready(schedule, machine, lane)
    ready = np.maximum(job_ready, machine_ready).clip(max=schedule.start)
    wait = schedule.start - ready
    forced = (wait < _NOISE) | (open_time(problem, schedule.machine, ready, schedule.start) < wait - _NOISE)
    return np.where(forced, np.where(job_ready >= machine_ready, in_job, on_machine), -1)


def _lanes(schedule: Schedule) -> list[Ints]:
    """Each machine's operations in order. Skipped steps need no machine."""
    busy = np.flatnonzero(schedule.end > schedule.start)
    order = busy[np.lexsort((schedule.start[busy], schedule.machine[busy]))]
    return np.split(order, np.searchsorted(schedule.machine[order], np.arange(1, len(schedule.problem.machines))))


def _machine_ready(schedule: Schedule, machine: int, lane: Ints) -> Floats:
    """When the machine could start each operation, had setups and maintenance followed the one before at once."""
    ready = np.append(0, schedule.end[lane[:-1]]) + np.nan_to_num(schedule.setup_end[lane] - schedule.setup_start[lane])
    if schedule.problem.machines[machine].maintenance:
        tasks = [task for task in schedule.maintenance if task.machine == machine]
        following = np.searchsorted(schedule.start[lane], [task.start for task in tasks])
        ready += np.bincount(following, [task.end - task.start for task in tasks], len(lane) + 1)[:-1]
    return ready
