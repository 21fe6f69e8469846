"""A problem as PyJobShop's data. Task i is operation i and mode k is option k; times are ticks."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise, permutations
from math import lcm
from typing import Any

import numpy as np

from fastjss.arrays.obstacles import refuse_plain_contradictions
from fastjss.interop.pyjobshop_side import MAX_VALUE, Parts, add_order, add_resources, real_needs, stop_kinds
from fastjss.interop.pyjobshop_weights import FIELDS, job_prices, weights_of
from fastjss.interop.support import at_option, machine_fields, refuse, require, speed_and_idle_setups
from fastjss.model.calendar import Stops, tick
from fastjss.model.errors import InfeasibleError, InputError
from fastjss.model.problem import Problem, as_problem
from fastjss.model.ticks import to_ticks

_MAX_BREAK_WORK = 10**7  # PyJobShop's time to build a model grows with modes × breaks²
# These are 0 unless the shop has a feature that is refused by its own name.
_TERMS_OF_FEATURES = ("maintenance_shift", "processing_cost", "machine_cost", "machine_preference")


def ensure_expressible(problem: Problem) -> None:
    """Make sure that CP-SAT can take a problem, before time is spent on it.

    Args:
        problem: The problem.

    Raises:
        InputError: PyJobShop cannot express it. The message names each reason.
        InfeasibleError: A need or a `max_wait` can never be met.
        FastjssError: PyJobShop is not installed.
    """
    require("pyjobshop")
    refuse("PyJobShop", _obstacles(as_problem(problem)))
    refuse_plain_contradictions(problem)


def _obstacles(problem: Problem) -> Iterator[str]:
    """Everything in the problem that PyJobShop cannot express, each with its first place."""
    yield from machine_fields(problem, "maintenance", "economics")
    yield from speed_and_idle_setups(problem)
    for term, field in (("processing_cost", "cost"), ("machine_preference", "penalty")):
        if problem.objective.get(term):
            yield from at_option(problem, f"{field}, for the term {term}", getattr(problem.options, field) != 0)
    for term, weight in problem.objective.items():
        if weight and term not in FIELDS and term not in _TERMS_OF_FEATURES:
            yield f"the objective term {term}"
    for number, machine in enumerate(problem.machines):
        if machine.setups and problem.downtime_of(number):
            yield f"setups on a machine with downtime (machine {machine.name})"
            break
    pauses, waits = stop_kinds(problem)
    yield from at_option(problem, "both resumable and other downtime for one operation", (pauses & waits))
    if weights_of(problem) is None:
        terms = " and ".join(job_prices(problem))
        yield f"{terms} together, as their weight, earliness_cost or tardiness_cost differ in proportion between jobs"
    if _last_dated_tick(problem) + problem.options.duration.sum() * 10**problem.decimals + _waits(problem) >= MAX_VALUE:
        yield "times past 2**42 steps of the finest decimal"


def _calendars(problem: Problem) -> list[Stops]:
    return [Stops(problem.downtime_of(m), 10**problem.decimals) for m in range(len(problem.machines))]


def _last_dated_tick(problem: Problem) -> int:
    """The tick from which no date lies ahead, and downtime only repeats."""
    rules: list[Any] = [rule for number in range(len(problem.machines)) for rule in problem.downtime_of(number)]
    rules += [rule for resource in problem.resources for rule in resource.downtime]
    dates = problem.jobs.release, problem.jobs.due, problem.operations.fixed_start
    times = np.concatenate([*dates, [rule.start if rule.end is None else rule.end for rule in rules]])
    return tick(np.nanmax(times), 10**problem.decimals)


def _waits(problem: Problem) -> float:
    """The ticks of all waits and trips together, at the most."""
    trip = max((time for row in problem.transport.values() for time in row.values()), default=0)
    waits = problem.operations.min_wait.sum() + problem.links.min_wait.sum() + trip * len(problem.operations)
    return round(waits * 10**problem.decimals)


def _absence_periods(problem: Problem) -> list[list[int]]:
    """By resource, the ticks after which each of its recurring absences recurs."""
    scale = 10**problem.decimals
    return [[tick(rule.every, scale) for rule in resource.downtime if rule.every] for resource in problem.resources]


def safe_horizon(problem: Problem) -> int:
    """A tick by which some optimal schedule has ended.

    After the last date, any common period of the downtime in which nothing is under way can be cut out of a schedule.
    So it is enough to allow for all operations one after another, each with its waits and a period more.
    """
    scale, options, calendars = 10**problem.decimals, problem.options, _calendars(problem)
    period = lcm(*(rule[2] for stops in calendars for rule in stops.periodic), *chain(*_absence_periods(problem)))
    setups = [max((t for row in m.setups.values() for t in row.values()), default=0) for m in problem.machines]
    work = to_ticks(options.duration + np.array(setups, dtype=np.float64)[options.machine], scale).astype(np.float64)
    if period > 1:
        # Overlapping stops are counted twice; at the worst, one tick of each period is open.
        down = [sum(period // every * length for _, length, every in stops.periodic) for stops in calendars]
        is_open = np.array([float(max(period - each, 1)) for each in down])[options.machine]
        work = np.where(stop_kinds(problem)[0], np.ceil(work / is_open) * float(period), work) + float(period)
        work[real_needs(problem, of_setups=True)[0]] += float(period)  # such a setup may have to come early
    longest = np.maximum.reduceat(work, problem.operations.first[:-1])
    return int(min(_last_dated_tick(problem) + longest.sum() + _waits(problem), MAX_VALUE))


def is_listable(problem: Problem, horizon: int) -> bool:
    """Whether PyJobShop can take the recurring stops before `horizon` as a list."""
    counts = np.array([float(sum(horizon // rule[2] for rule in stops.periodic)) for stops in _calendars(problem)])
    absences = np.array([float(sum(horizon // period for period in own)) for own in _absence_periods(problem)])
    counts = counts[problem.options.machine]
    for needs in problem.options.needs, problem.options.setup_needs:
        counts += np.bincount(needs.option, absences[needs.resource], len(counts))
    return bool((counts**2).sum() <= _MAX_BREAK_WORK)


def export(problem: Problem, horizon: int, resources: bool = True, blocking: bool = True) -> Any:
    """The data of an expressible problem, with or without its `resources` and its `blocking`.

    A machine with recurring downtime is down for good from `horizon`.
    """
    library, weights = require("pyjobshop"), weights_of(problem)
    assert weights is not None
    calendars = _calendars(problem)
    machines = [library.Machine(_breaks(s, horizon), name=m.name) for m, s in zip(problem.machines, calendars)]
    parts = Parts(machines, _tasks(library, problem), _modes(library, problem, machines), defaultdict(list))
    add_order(library, problem, parts, blocking)
    if resources:
        add_resources(library, problem, parts, horizon)
    setups = [library.SetupTime(*entry) for entry in _setups(library, problem, parts.tasks, parts.modes)]
    terms = {FIELDS[term]: weight for term, weight in weights.terms.items() if setups or term != "setup_time"}
    constraints = library.Constraints(**parts.constraints, setup_times=setups)
    jobs = _jobs(library, problem, weights.jobs, weights.terms)
    try:
        return library.ProblemData(jobs, *parts[:3], constraints, library.Objective(**terms))
    except ValueError as error:
        raise InputError(f"PyJobShop refuses the problem: {error}") from error


def _breaks(stops: Stops, horizon: int) -> list[tuple[int, int]]:
    """A machine's stops as PyJobShop's breaks. If some recur, one last break runs from `horizon` for good."""
    end = horizon if stops.periodic else MAX_VALUE
    breaks = list(zip(*(column.tolist() for column in stops.within(0, end))))
    if end < MAX_VALUE:
        breaks.append((breaks.pop()[0] if breaks and breaks[-1][1] == end else end, MAX_VALUE))
    return breaks


def _jobs(library: Any, problem: Problem, weights: list[int], terms: dict[str, int]) -> list[Any]:
    jobs, scale = problem.jobs, 10**problem.decimals
    release, due = to_ticks(jobs.release, scale).tolist(), to_ticks(jobs.due, scale).tolist()
    deadline = np.minimum(to_ticks(jobs.deadline, scale, MAX_VALUE), MAX_VALUE).tolist()
    # PyJobShop wants a due date on every job once a term needs one. Under earliness such a job weighs nothing.
    undated: int | None = None
    if "earliness" in terms:
        undated = 0
    elif terms.keys() & {"tardiness", "tardy_jobs", "max_tardiness"}:
        undated = MAX_VALUE
    listed = []
    for j, span in enumerate(pairwise(jobs.first.tolist())):
        if deadline[j] < release[j]:
            raise InfeasibleError(f"the deadline of {jobs.names[j]} lies before its release")
        dates = release[j], deadline[j], undated if np.isnan(jobs.due[j]) else due[j]
        listed.append(library.Job(weights[j], *dates, list(range(*span)), name=jobs.names[j]))
    return listed


def _tasks(library: Any, problem: Problem) -> list[Any]:
    pins = to_ticks(problem.operations.fixed_start, 10**problem.decimals).tolist()
    pauses = stop_kinds(problem)[0][problem.operations.first[:-1]].tolist()
    return [
        library.Task(
            job,
            earliest_start=max(pin, 0),
            latest_start=pin if pin >= 0 else MAX_VALUE,
            allow_breaks=pause,
            name=problem.operations.names.get(i, ""),
        )
        for i, (job, pin, pause) in enumerate(zip(problem.job_of.tolist(), pins, pauses))
    ]


def _modes(library: Any, problem: Problem, resources: list[Any]) -> list[Any]:
    """A skipped step needs no resource. A machine's capacity is a consumable, which is added to `resources`."""
    scale, consumable_of, modes = 10**problem.decimals, {}, []
    for number, machine in enumerate(problem.machines):
        if machine.capacity is not None:
            consumable_of[number] = len(resources)
            resources.append(library.Consumable(tick(machine.capacity, scale), name=f"capacity of {machine.name}"))
    columns = problem.operation_of, problem.options.machine, to_ticks(problem.options.duration, scale)
    for task, number, duration in zip(*(column.tolist() for column in columns)):
        needs = {number: 0, consumable_of[number]: duration} if number in consumable_of else {number: 0}
        needs = needs if duration else {}
        modes.append(library.Mode(task, list(needs), duration, list(needs.values()), name=resources[number].name))
    return modes


def _setups(library: Any, problem: Problem, tasks: list[Any], modes: list[Any]) -> Iterator[tuple[int, int, int, int]]:
    """Machine, task before, task after, time. An initial family is a task of no length at 0, added to the lists."""
    scale, options = 10**problem.decimals, problem.options
    for number, machine in enumerate(problem.machines):
        if not machine.setups:
            continue
        users = problem.operation_of[(options.machine == number) & (options.duration > 0)].tolist()
        families = {task: problem.family_of(task) for task in users}
        if machine.initial_family in machine.setups and users:
            families[len(tasks)] = str(machine.initial_family)
            modes.append(library.Mode(len(tasks), [number], 0))
            tasks.append(library.Task(latest_start=0, name=f"initial family of {machine.name}"))
        for before, after in permutations(families, 2):
            time = machine.setups.get(families[before], {}).get(families[after], 0)
            if time and after < len(problem.operations):
                yield number, before, after, tick(time, scale)
