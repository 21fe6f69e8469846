"""Schedules as PyJobShop's solutions, and back."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fastjss.interop.pyjobshop_layout import Layout
from fastjss.interop.support import refuse, require
from fastjss.model.arguments import instance
from fastjss.model.checking.setup_rules import changeovers
from fastjss.model.checking.timeline import Timeline
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem, as_problem
from fastjss.model.schedule import Schedule, ScheduleLike, as_schedule
from fastjss.model.ticks import decimals_of, to_ticks
from fastjss.model.timetable import stated_choices

if TYPE_CHECKING:
    import pyjobshop


def to_solution(schedule: ScheduleLike, data: "pyjobshop.ProblemData") -> "pyjobshop.Solution":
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
    library, schedule = require("pyjobshop"), as_schedule(schedule)
    problem, data = schedule.problem, instance(data, library.ProblemData, "data")
    if decimals_of(schedule.start, schedule.end) > problem.decimals:
        refuse("PyJobShop", ["a schedule with finer decimals than its problem"])
    layout, scale = Layout(data), 10**problem.decimals
    for i in np.flatnonzero(schedule.option < 0)[:1].tolist():
        name = problem.machines[schedule.machine[i]].name
        raise InputError(f"{problem.label(i)} stands on {name}, where it has no mode, or several and none is chosen")
    choices = schedule.option - problem.operations.first[:-1]
    columns = choices, to_ticks(schedule.start, scale), to_ticks(schedule.end, scale)
    placed = {}
    for task, choice, start, end in zip(_tasks_of(layout, problem), *(column.tolist() for column in columns)):
        placed[task] = _scheduled(library, data, data.task2modes(task)[choice], start, end)
    for (before, after), lag in layout.lags.items():
        trip = None if lag.trip is None else layout.trip_mode(lag.trip, placed[before].mode, placed[after].mode)
        time = 0 if trip is None else data.modes[trip].duration
        if layout.holds(before, after):
            placed[before].idle = placed[after].start - time - (lag.least or 0) - placed[before].end
            placed[before].end += placed[before].idle
        if lag.trip is not None and trip is not None:
            placed[lag.trip] = _scheduled(library, data, trip, placed[before].end, placed[before].end + time)
    for task in (*layout.initial, *layout.absences):
        mode, start = data.task2modes(task)[0], data.tasks[task].earliest_start
        placed[task] = _scheduled(library, data, mode, start, start + data.modes[mode].duration)
    return library.Solution(data, [placed[task] for task in range(data.num_tasks)])


def _scheduled(library: Any, data: Any, mode: int, start: int, end: int) -> Any:
    given = data.modes[mode]
    return library.ScheduledTask(mode, given.resources, start, end, breaks=end - start - given.duration)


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
    library, problem = require("pyjobshop"), as_problem(problem)
    solution, data = instance(solution, library.Solution, "solution"), instance(data, library.ProblemData, "data")
    if len(solution.tasks) != data.num_tasks:
        raise InputError("the solution is empty, or belongs to other data")
    numbers, scale = _tasks_of(Layout(data), problem), 10**problem.decimals
    tasks = [solution.tasks[task] for task in numbers]
    choice = [data.task2modes(number).index(task.mode) for number, task in zip(numbers, tasks)]
    option = problem.operations.first[:-1] + choice
    start, end = np.array([(task.start, task.end - task.idle) for task in tasks]).T / scale
    schedule = Schedule(problem, problem.options.machine[option], start, end, choice=stated_choices(problem, option))
    return _with_setups(schedule, scale)


def _tasks_of(layout: Layout, problem: Problem) -> list[int]:
    """The task of each operation. Its modes are the operation's options, in order."""
    tasks = [task for route in layout.routes for task in route]
    sizes = [len(route) for route in layout.routes], [len(layout.data.task2modes(task)) for task in tasks]
    wanted = np.diff(problem.jobs.first).tolist(), np.diff(problem.operations.first).tolist()
    if sizes != wanted or len(layout.machines) != len(problem.machines):
        raise InputError("the data and the problem differ in their jobs, operations or machines")
    return tasks


def _with_setups(schedule: Schedule, scale: int) -> Schedule:
    """The schedule with each changeover right before its operation. PyJobShop only leaves the time for it."""
    if not any(machine.setups for machine in schedule.problem.machines):
        return schedule
    line = Timeline(schedule.problem, schedule, scale)
    times = np.zeros_like(line.start)
    times[line.activities.owner] = changeovers(line, line.activities.owner)
    setup_start, setup_end = np.where(times > 0, [line.start - times, line.start], np.nan) / scale
    return replace(schedule, setup_start=setup_start, setup_end=setup_end)
