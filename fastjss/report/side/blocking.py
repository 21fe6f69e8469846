"""How long finished work keeps a blocking machine."""

import numpy as np

from fastjss.model.checking.timeline import Timeline, scale_of
from fastjss.model.columns import Floats
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.stops import open_time


def blocks(problem: Problem) -> bool:
    """Whether any machine is blocking."""
    return "blocking" in problem.side_constraints


def leaving_times(schedule: Schedule) -> Floats:
    """When each operation's job leaves its machine, where that is after the operation's end; NaN elsewhere."""
    line = Timeline(schedule.problem, schedule, scale_of(schedule.problem, schedule))
    return np.where(line.leaves > line.end, line.leaves / line.scale, np.nan)


def held_times(schedule: Schedule) -> Floats:
    """For each machine, the time outside downtime in which it does nothing but hold a job."""
    problem, leaves = schedule.problem, leaving_times(schedule)
    held = np.flatnonzero(~np.isnan(leaves))
    machine, end, leaves = schedule.machine[held], schedule.end[held], leaves[held]
    # A job that stays for its next operation may be set up for meanwhile.
    setup = (np.clip(times[held + 1], end, leaves) for times in (schedule.setup_start, schedule.setup_end))
    set_up = np.nan_to_num(open_time(problem, machine, *setup)) * (schedule.machine[held + 1] == machine)
    times = open_time(problem, machine, end, leaves) - set_up
    return np.bincount(machine, times, len(problem.machines)).astype(np.float64)
