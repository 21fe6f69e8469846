"""The amended problem: the old one with its past pinned, the breakdowns entered and the job list brought up to date."""

from dataclasses import dataclass, replace

import numpy as np

from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InputError
from fastjss.model.machine import Machine
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.replanning.downtime import MachineCalendars, with_downtime
from fastjss.replanning.editing import add_jobs, keep_options
from fastjss.replanning.past import Past


@dataclass(frozen=True, eq=False)
class Amendment:
    """`old` is the old plan laid over the amended problem: new work has machine -1 and no times.

    `work`, `started` and `set_up` are those of `Past`, for the amended problem's operations.
    """

    old: Schedule
    now: float
    work: Floats
    started: np.ndarray
    set_up: np.ndarray
    busy_until: Floats  # per machine: when what is under way ends, or `now`

    @property
    def problem(self) -> Problem:
        return self.old.problem


def amend(past: Past, cancelled: np.ndarray, rush: Problem | None) -> Amendment:
    """Pin the past, enter the breakdowns, and change the jobs. A cancelled job keeps only its started operations."""
    plan, old = past.plan, past.plan.problem
    stays = past.started | ~cancelled[old.job_of]
    if not stays.any() and rush is None:
        raise InputError("cancel: no job would be left")
    problem = with_downtime(_pinned(past, cancelled), past.downtime)
    problem = replace(problem, machines=_machines(past, problem, stays))
    held, owner = past.started | _keeps_machine_on(past, stays), old.operation_of
    problem = keep_options(problem, stays[owner] & (~held[owner] | (old.options.machine == plan.machine[owner])))
    problem = add_jobs(problem, rush) if rush else problem
    busy_until = _busy_until(past)
    problem = reachable_windows(problem, past.now, busy_until)

    def carried(column: np.ndarray, filler: object) -> np.ndarray:
        return np.concatenate([column[stays], np.full(len(problem.operations) - stays.sum(), filler)])

    times = [carried(column, np.nan) for column in (plan.start, plan.end, plan.setup_start, plan.setup_end)]
    start, end = times[:2]
    laid_over = Schedule(
        problem, carried(plan.machine, -1), start, end, times[2], times[3], plan.maintenance, plan.switch_on
    )
    masks = carried(past.started, False), carried(past.set_up, False)
    return Amendment(laid_over, past.now, carried(past.work, np.nan), *masks, busy_until)


def _busy_until(past: Past) -> Floats:
    """By machine: when the operation or task that is under way ends, or else `now`."""
    running, until = past.started & (past.work > 0), np.full(len(past.plan.problem.machines), past.now)
    np.maximum.at(until, past.plan.machine[running], past.end[running])
    for task in past.services:
        until[task.machine] = max(until[task.machine], task.end)
    return until


def _held_operations(plan: Schedule) -> Ints:
    """The operations that the last rescheduling pinned only so that they might wait for its `now`."""
    record, jobs = plan.info.get("rescheduling"), plan.problem.jobs
    held = record.get("held") if isinstance(record, dict) else None
    if not isinstance(held, list) or not held:
        return np.arange(0)
    pinned = np.flatnonzero(np.isfinite(plan.problem.operations.fixed_start))
    owners = plan.problem.job_of[pinned]
    labels = {str(label) for label in held}
    places = zip(owners.tolist(), (pinned - jobs.first[owners]).tolist())
    return pinned[np.array([f"{jobs.names[job]}[{index}]" in labels for job, index in places], dtype=bool)]


def _pinned(past: Past, cancelled: np.ndarray) -> Problem:
    """Started work keeps its start and its speed. Cancelled jobs have no dates to meet."""
    plan, problem = past.plan, past.plan.problem
    fixed = np.where(past.restarted, np.nan, problem.operations.fixed_start)
    fixed[_held_operations(plan)] = np.nan
    operations = replace(problem.operations, fixed_start=np.where(past.started, plan.start, fixed))

    options, owner = problem.options, problem.operation_of
    settled = past.started[owner] & np.isfinite(options.min_duration)
    duration, shortest = (
        np.where(settled, past.work[owner], times) for times in (options.duration, options.min_duration)
    )
    due, deadline = (np.where(cancelled, np.nan, dates) for dates in (problem.jobs.due, problem.jobs.deadline))
    jobs = replace(problem.jobs, due=due, deadline=deadline)
    return replace(
        problem, jobs=jobs, operations=operations, options=replace(options, duration=duration, min_duration=shortest)
    )


def _keeps_machine_on(past: Past, stays: np.ndarray) -> np.ndarray:
    """A machine with economics and no operation was never on. One that has done maintenance keeps its first."""
    plan, first = past.plan, np.zeros(len(stays), dtype=bool)
    for machine in {task.machine for task in past.services if plan.problem.machines[task.machine].economics}:
        own = np.flatnonzero((plan.machine == machine) & stays & (past.work > 0))
        first[own[np.argsort(plan.start[own])[:1]]] = True
    return first


def _machines(past: Past, problem: Problem, stays: np.ndarray) -> tuple[Machine, ...]:
    """Done maintenance is pinned and the rest waits for `now`. A machine that is on stays switched on."""
    plan, now = past.plan, past.now
    done = {(task.machine, task.task): task.start for task in past.services}
    in_use = np.bincount(plan.machine[stays & (past.work > 0)], minlength=len(problem.machines)) > 0
    machines = []
    for number, machine in enumerate(problem.machines):
        tasks = tuple(
            replace(task, earliest=done[number, index], latest=done[number, index], skip_if_finished=False)
            if (number, index) in done
            else replace(task, earliest=max(task.earliest, now), latest=max(task.latest, now))
            for index, task in enumerate(machine.maintenance)
        )
        if economics := machine.economics:
            ahead = tuple(time for time in economics.switch_on_times if time >= now) or (
                max(economics.switch_on_times),
            )
            is_on = in_use[number] and plan.switch_on[number] < now
            economics = replace(economics, switch_on_times=(float(plan.switch_on[number]),) if is_on else ahead)
        machines.append(replace(machine, maintenance=tasks, economics=economics))
    return tuple(machines)


def reachable_windows(problem: Problem, now: float, free: Floats) -> Problem:
    """The problem with each maintenance window that can no longer be met extended to the first start that can.

    `free` says when each machine is through with what it has begun; no window opens sooner.
    """
    if not any(machine.maintenance for machine in problem.machines):
        return problem
    machines, hours = [], MachineCalendars(problem, free)
    for number, machine in enumerate(problem.machines):
        tasks, ready = list(machine.maintenance), float(free[number])
        for index in sorted(range(len(tasks)), key=lambda index: (tasks[index].latest, tasks[index].earliest)):
            task = tasks[index]
            if task.earliest < now:
                continue
            start, end = hours.first_fit(number, max(ready, task.earliest), task.duration)
            if np.isfinite(end):
                earliest = max(task.earliest, float(free[number]))
                tasks[index], ready = replace(task, earliest=earliest, latest=max(task.latest, start)), end
        machines.append(replace(machine, maintenance=tuple(tasks)))
    return replace(problem, machines=tuple(machines))
