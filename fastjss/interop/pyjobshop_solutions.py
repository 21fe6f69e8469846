"""Schedules as PyJobShop's solutions, and back."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fastjss.interop.pyjobshop_import import routes_of
from fastjss.interop.support import refuse, require
from fastjss.model.checking.setup_rules import changeovers
from fastjss.model.checking.timeline import Timeline
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import decimals_of, to_ticks

if TYPE_CHECKING:
    import pyjobshop


def to_solution(schedule: Schedule, data: "pyjobshop.ProblemData") -> "pyjobshop.Solution":
    """Convert a schedule to PyJobShop, as for its `initial_solution`.

    Args:
        schedule: The schedule.
        data: What its problem was made from, or turned into.

    Returns:
        The solution.

    Raises:
        InputError: The schedule does not fit the data, or has finer decimals than its problem.
        FastjssError: PyJobShop is not installed.
    """
    library, problem = require("pyjobshop"), schedule.problem
    if decimals_of(schedule.start, schedule.end) > problem.decimals:
        refuse("PyJobShop", ["a schedule with finer decimals than its problem"])
    scale, skipped = 10**problem.decimals, (problem.options.duration[schedule.option] == 0).tolist()
    starts, ends = to_ticks(schedule.start, scale).tolist(), to_ticks(schedule.end, scale).tolist()
    # What no operation stands for is a machine's initial family, at time 0.
    placed = {task: (data.task2modes(task)[0], 0, 0) for task in range(data.num_tasks)}
    for i, (task, machine) in enumerate(zip(_tasks_of(data, problem), schedule.machine.tolist())):
        resource, modes = data.machine_idcs[machine], data.task2modes(task)
        fitting = [m for m in modes if resource in data.modes[m].resources]
        fitting += [m for m in modes if skipped[i] and not data.modes[m].resources]
        if not fitting:
            raise InputError(f"{problem.label(i)} stands on {problem.machines[machine].name}, where it has no mode")
        placed[task] = fitting[0], starts[i], ends[i]
    tasks = [
        library.ScheduledTask(m, data.modes[m].resources, start, end, breaks=end - start - data.modes[m].duration)
        for m, start, end in placed.values()
    ]
    return library.Solution(data, tasks)


def from_solution(solution: "pyjobshop.Solution", data: "pyjobshop.ProblemData", problem: Problem) -> Schedule:
    """Convert a solution of PyJobShop.

    Args:
        solution: A complete solution.
        data: The data that it solves.
        problem: What that data was made from, or turned into.

    Returns:
        The schedule, not yet checked. Each setup ends as its operation starts.

    Raises:
        InputError: The solution is empty, or the three do not belong together.
    """
    if len(solution.tasks) != data.num_tasks:
        raise InputError("the solution is empty, or belongs to other data")
    tasks, scale = [solution.tasks[task] for task in _tasks_of(data, problem)], 10**problem.decimals
    numbers = {resource: number for number, resource in enumerate(data.machine_idcs)}
    machine = np.array([next((numbers[r] for r in task.resources if r in numbers), -1) for task in tasks])
    skips = (problem.options.duration == 0) & (machine[problem.operation_of] < 0)
    machine[problem.operation_of[skips]] = problem.options.machine[skips]
    start, end = np.array([(task.start, task.end) for task in tasks]).T / scale
    return _with_setups(Schedule(problem, machine, start, end), scale)


def _tasks_of(data: Any, problem: Problem) -> list[int]:
    """The task of each operation."""
    routes = routes_of(data)
    sizes = [len(route) for route in routes], len(data.machine_idcs)
    if sizes != (np.diff(problem.jobs.first).tolist(), len(problem.machines)):
        raise InputError("the data and the problem differ in their jobs, operations or machines")
    return [task for route in routes for task in route]


def _with_setups(schedule: Schedule, scale: int) -> Schedule:
    """The schedule with each changeover right before its operation. PyJobShop only leaves the time for it."""
    if not any(machine.setups for machine in schedule.problem.machines):
        return schedule
    line = Timeline(schedule.problem, schedule, scale)
    times = np.zeros_like(line.start)
    times[line.activities.owner] = changeovers(line, line.activities.owner)
    setup_start, setup_end = np.where(times > 0, [line.start - times, line.start], np.nan) / scale
    return replace(schedule, setup_start=setup_start, setup_end=setup_end)
