"""Hard limits that the facts have overtaken."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fastjss.model.anchor import Anchor
from fastjss.model.checking.side_rules import resource_uses
from fastjss.model.columns import Links, Needs
from fastjss.model.machine import Machine
from fastjss.model.presence import presence, summed
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.model.wording import step_text
from fastjss.replanning.amendment import Amendment
from fastjss.replanning.daily.hours import cut
from fastjss.replanning.editing import with_pins
from fastjss.replanning.shortages import timeline_of
from fastjss.replanning.staging import stage

_IDLE_LIMITS = {"max_idle_count": "idle_count", "max_idle_length": "longest_idle", "max_idle_total": "idle"}


def with_limits_as_found(past: Schedule, now: float, remark: Callable[[str, np.ndarray], None]) -> Problem:
    """The problem without the dates, waits and links that are broken already. Only begun work has times in `past`."""
    problem, start, end = past.problem, past.start, past.end
    jobs, operations, links, begun = problem.jobs, problem.operations, problem.links, past.machine >= 0
    is_first = np.diff(problem.job_of, prepend=-1) > 0
    remark("Started before its release", is_first & (start < jobs.release[problem.job_of]))
    missed = np.where(begun[jobs.last], end[jobs.last], now) > jobs.deadline
    remark("Past its deadline, which is lifted", np.isin(np.arange(len(begun)), jobs.last[missed]))
    jobs = replace(
        jobs,
        release=np.fmin(jobs.release, start[jobs.first[:-1]]),
        due=np.where(missed & np.isnan(jobs.due), jobs.deadline, jobs.due),
        deadline=np.where(missed, np.nan, jobs.deadline),
    )
    trips = (line := timeline_of(past)).transport / line.scale if problem.transport else 0
    waited = np.where(is_first, np.nan, np.where(begun, start, now) - np.roll(end, 1)).round(MAX_DECIMALS)
    too_long, passed = waited > operations.max_wait, ~begun & (operations.fixed_start < now)
    remark("Past its max_wait, which is lifted", too_long)
    remark("Not started at its fixed_start, which is lifted", passed)
    operations = replace(
        operations,
        fixed_start=np.where(passed, np.nan, operations.fixed_start),
        min_wait=np.where(
            begun, np.fmin(operations.min_wait, (waited - trips).round(MAX_DECIMALS)), operations.min_wait
        ),
        max_wait=np.where(too_long, np.nan, operations.max_wait),
    )
    gap = (start[links.operation] - end[links.after]).round(MAX_DECIMALS)
    kept = ~begun[links.operation] | (gap >= links.min_wait)
    remark("Started ahead of work that it comes after", np.isin(np.arange(len(begun)), links.operation[~kept]))
    links = Links(links.operation[kept], links.after[kept], links.min_wait[kept])
    return replace(problem, jobs=jobs, operations=operations, links=links)


def with_crews_as_found(past: Schedule, closed: np.ndarray, now: float) -> Problem:
    """The problem in which no resource is short before `now`.

    Finished work that met a shortage loses its needs. Running work must keep its own, so past absences give way.
    """
    problem, options = past.problem, past.problem.options
    if not problem.resources:
        return problem
    owner, short = problem.operation_of, _short(past, now)
    freed = closed & np.isin(np.arange(len(closed)), [operation for users in short.values() for operation in users])
    needs, setup_needs = _without(options.needs, freed[owner]), _without(options.setup_needs, past.machine[owner] >= 0)
    problem = replace(problem, options=replace(options, needs=needs, setup_needs=setup_needs))
    resources = list(problem.resources)
    for number, users in _short(replace(past, problem=problem), now).items() if short else ():
        span = [(float(past.start[users].min()), now)]
        rules = tuple(part for rule in resources[number].downtime for part in cut(rule, span))
        resources[number] = replace(resources[number], downtime=rules)
    return replace(problem, resources=tuple(resources))


def _without(needs: Needs, dropped: np.ndarray) -> Needs:
    kept = ~dropped[needs.option]
    return Needs(needs.option[kept], needs.resource[kept], needs.units[kept])


def _short(past: Schedule, now: float) -> dict[int, list[int]]:
    """By resource: the operations that use it while it is short, before `now`."""
    line, found = timeline_of(past, now), {}
    uses, horizon = resource_uses(line), line.tick(now)
    for number in np.unique(uses.resource).tolist() if horizon else ():
        own = (uses.resource == number) & (uses.start < horizon)
        start, end = uses.start[own], uses.end[own].clip(max=horizon)
        busy, present = (
            summed(start, end, uses.units[own], horizon),
            presence(past.problem.resources[number], line.scale, horizon),
        )
        times = np.union1d(busy.times, present.times)[:-1]
        times = times[busy.at(times) > present.at(times)]
        if len(times):
            found[number] = line.activities.owner[
                uses.row[own][times.searchsorted(end) > times.searchsorted(start)]
            ].tolist()
    return found


def may_relax(amendment: Amendment) -> bool:
    """Whether there are limits that the past may have put out of reach."""
    problem = amendment.problem
    pins = ~amendment.started & ~np.isnan(problem.operations.fixed_start)
    return (
        bool((pins | _running_waits(amendment)).any()) or tuple(map(_unlimited, problem.machines)) != problem.machines
    )


def relaxed(amendment: Amendment, anchor: Anchor) -> Amendment:
    """The amendment without capacities, idle limits, each `max_wait` after begun work, and the pins that it misses."""
    problem, operations = amendment.problem, amendment.problem.operations
    operations = replace(operations, max_wait=np.where(_running_waits(amendment), np.nan, operations.max_wait))
    problem = replace(problem, machines=tuple(map(_unlimited, problem.machines)), operations=operations)

    def without_pins(lifted: np.ndarray) -> Amendment:
        unpinned = with_pins(problem, lifted, np.full(len(lifted), np.nan))
        return replace(amendment, old=replace(amendment.old, problem=unpinned))

    pushed = stage(without_pins(~amendment.started), anchor, amendment.set_up).start
    return without_pins(pushed.start > operations.fixed_start)


def _running_waits(amendment: Amendment) -> np.ndarray:
    return np.roll(amendment.started, 1) & ~amendment.started & ~np.isnan(amendment.problem.operations.max_wait)


def _unlimited(machine: Machine) -> Machine:
    economics = machine.economics and replace(machine.economics, **dict.fromkeys(_IDLE_LIMITS))  # type: ignore[arg-type]
    return replace(machine, capacity=None, economics=economics)


def tightened(plan: Schedule, strict: Problem) -> tuple[Schedule, list[str]]:
    """The plan of a `relaxed` problem under all the strict limits that it keeps, and the names of the others."""
    problem, line, machines = plan.problem, timeline_of(plan), []
    too_long = (plan.start - np.roll(plan.end, 1)).round(MAX_DECIMALS) > strict.operations.max_wait
    lifted = [f"max_wait of {step_text(problem, operation)}" for operation in np.flatnonzero(too_long).tolist()]
    missed = np.flatnonzero(np.abs(plan.start - strict.operations.fixed_start) > 0)
    lifted += [f"fixed_start of {step_text(problem, operation)}" for operation in missed.tolist()]
    for number, (machine, given) in enumerate(zip(problem.machines, strict.machines)):
        if given.capacity is not None and line.usage.work[number] > line.tick(given.capacity):
            lifted.append(f"capacity of {machine.name}")
        else:
            machine = replace(machine, capacity=given.capacity)
        for name, figure in _IDLE_LIMITS.items() if machine.economics else ():
            limit, value = getattr(given.economics, name), getattr(line.usage, figure)[number]
            if limit is not None and value > (limit if name == "max_idle_count" else line.tick(limit)):
                lifted.append(f"{name} of {machine.name}")
            else:
                machine = replace(machine, economics=replace(machine.economics, **{name: limit}))  # type: ignore[type-var]
        machines.append(machine)
    operations = replace(problem.operations, max_wait=np.where(too_long, np.nan, strict.operations.max_wait))
    return replace(plan, problem=replace(problem, machines=tuple(machines), operations=operations)), lifted
