"""The amended problem: the old one with its past pinned, the breakdowns entered and the job list brought up to date."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InputError
from fastjss.model.machine import Machine
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.replanning.downtime import MachineCalendars, with_absences, with_downtime
from fastjss.replanning.editing import add_jobs, keep_options, with_arrivals
from fastjss.replanning.past import Past, cut_off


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
    on_the_way: np.ndarray  # its job cannot wait on the blocking machine that it comes from, as that is taken
    origin: Ints  # its operation in the past's plan, or -1
    busy_until: Floats  # per machine: when what is under way ends, or `now`

    @property
    def problem(self) -> Problem:
        return self.old.problem


def amend(past: Past, cancelled: np.ndarray, rush: Problem | None, may_wait: bool = False) -> Amendment:
    """Pin the past, enter the breakdowns, and change the jobs. A cancelled job keeps only its started operations.

    A job cannot return to a blocking machine that has been taken. So restarted work gets a skipped step before it,
    which keeps the time at which the job left; and if it `may_wait` on arrival, so does work that is on the way.
    """
    plan, old = past.plan, past.plan.problem
    stays = past.started | ~cancelled[old.job_of]
    if not stays.any() and rush is None:
        raise InputError("cancel: no job would be left")
    problem = with_absences(with_downtime(_pinned(past, cancelled), past.downtime), past.absences)
    problem = replace(problem, machines=_machines(past, problem, stays))
    problem = add_jobs(problem, rush) if rush else problem
    held, owner, left = past.started | _keeps_machine_on(past, stays), old.operation_of, cut_off(past)
    kept = stays[owner] & (~held[owner] | (np.arange(len(owner)) == plan.option[owner]))
    problem = _with_options(problem, np.append(kept, np.ones(len(problem.options) - len(kept), bool)))
    busy_until = _busy_until(past)
    problem = reachable_windows(problem, past.now, busy_until)
    new, arrives = len(problem.operations) - stays.sum(), left & stays & (past.restarted | may_wait)
    choice, steps = np.where(held, 0, plan.option - old.operations.first[:-1]), np.flatnonzero(arrives[stays])
    if len(steps):
        problem = with_arrivals(problem, steps, problem.operations.first[steps] + choice[arrives], plan.start[arrives])
        waited, limits = plan.start - np.roll(plan.end, 1), problem.operations.max_wait.copy()
        spare = np.where(past.restarted, np.nan, old.operations.max_wait - waited).round(MAX_DECIMALS)
        limits[steps + np.arange(len(steps)) + 1] = spare[arrives]
        problem = replace(problem, operations=replace(problem.operations, max_wait=limits))

    def carried(column: np.ndarray, of_new: object, of_arrivals: Any = None) -> np.ndarray:
        column = np.concatenate([column[stays], np.full(new, of_new)])
        return np.insert(column, steps, column[steps] if of_arrivals is None else of_arrivals)

    times = [carried(plan.start, np.nan), carried(plan.end, np.nan, plan.start[arrives])]
    setups = [carried(column, np.nan, np.nan) for column in (plan.setup_start, plan.setup_end)]
    laid_over = Schedule(problem, carried(plan.machine, -1), times[0], times[1], setups[0], setups[1], plan.maintenance)
    laid_over = replace(laid_over, switch_on=plan.switch_on, choice=carried(choice, -1, 0))
    return Amendment(
        laid_over,
        past.now,
        work=carried(past.work, np.nan, 0),
        started=carried(past.started, False, True),
        set_up=carried(past.set_up, False, False),
        on_the_way=carried(left & ~arrives, False, False),
        origin=carried(np.arange(len(stays)), -1, -1),
        busy_until=busy_until,
    )


def _with_options(problem: Problem, kept: np.ndarray) -> Problem:
    """`keep_options`, unless work would lose an operation that it comes after: it might lack a part."""
    links, stays = problem.links, np.bincount(problem.operation_of, kept) > 0
    for row in np.flatnonzero(stays[links.operation] & ~stays[links.after])[:1].tolist():
        later, earlier = problem.label(links.operation[row]), problem.label(links.after[row])
        raise InputError(f"cancel: {later} comes after {earlier}, which would not be done; cancel its job too")
    return keep_options(problem, kept)


def _busy_until(past: Past) -> Floats:
    """By machine: when the operation or task that is under way ends, or else `now`."""
    running, until = past.started & (past.work > 0), np.full(len(past.plan.problem.machines), past.now)
    np.maximum.at(until, past.plan.machine[running], past.end[running])
    for task in past.services:
        until[task.machine] = max(until[task.machine], task.end)
    return until


def held_operations(plan: Schedule) -> Ints:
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
    fixed[held_operations(plan)] = np.nan
    limits = np.where(past.restarted, np.nan, problem.operations.max_wait)  # its first start kept the limit
    operations = replace(problem.operations, fixed_start=np.where(past.started, plan.start, fixed), max_wait=limits)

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
