"""Instances and schedules to and from job-shop-lib.

>>> import fastjss
>>> from fastjss.interop import job_shop_lib as bridge
>>> problem = fastjss.read("ft06")
>>> bridge.to_schedule(fastjss.solve(problem, evaluations=20_000).schedule).makespan()
55
>>> bridge.from_instance(bridge.to_instance(problem))
<Problem 'ft06': 6 jobs, 6 machines, 36 operations>
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.interop.support import (
    at_job,
    at_operation,
    at_option,
    machine_fields,
    refuse,
    require,
    speed_and_idle_setups,
)
from fastjss.model import arguments
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem, as_problem
from fastjss.model.schedule import Schedule, ScheduleLike, as_schedule
from fastjss.model.ticks import decimals_of

if TYPE_CHECKING:
    import job_shop_lib

__all__ = ["from_instance", "from_schedule", "to_instance", "to_schedule"]


def to_instance(problem: Problem) -> "job_shop_lib.JobShopInstance":
    """Convert a problem to job-shop-lib, which minimises the makespan of whole durations.

    Args:
        problem: It may have releases, due dates, deadlines, and alternative machines of equal duration.

    Returns:
        The instance. The names of jobs and machines go into its metadata.

    Raises:
        InputError: The problem has anything else. The message names it all.
        FastjssError: job-shop-lib is not installed.
    """
    library = require("job_shop_lib")
    refuse("job-shop-lib", _obstacles(as_problem(problem)))
    jobs, machines, first = problem.jobs, problem.options.machine.tolist(), problem.operations.first
    durations = problem.options.duration[first[:-1]].astype(np.int64).tolist()
    operations = [library.Operation(machines[a:b], time) for (a, b), time in zip(pairwise(first.tolist()), durations)]
    routes = [operations[a:b] for a, b in pairwise(jobs.first.tolist())]
    for route, release, due, deadline in zip(routes, jobs.release, jobs.due, jobs.deadline):
        route[0].release_date = int(release)
        route[-1].due_date, route[-1].deadline = (None if np.isnan(time) else int(time) for time in (due, deadline))
    names = {"job_names": list(jobs.names), "machine_names": [machine.name for machine in problem.machines]}
    return library.JobShopInstance(routes, problem.name, **names)


def from_instance(instance: "job_shop_lib.JobShopInstance") -> Problem:
    """Convert an instance of job-shop-lib.

    Args:
        instance: A duration of 0 in it becomes a skipped step, as in benchmark files.

    Returns:
        A makespan problem.

    Raises:
        InputError: It is no instance, or an operation has a date that does not follow from its job's.
        FastjssError: job-shop-lib is not installed.
    """
    if not isinstance(instance, require("job_shop_lib").JobShopInstance):
        raise InputError(f"instance: wanted a JobShopInstance, not {type(instance).__name__}")
    refuse("fastjss", dict.fromkeys(obstacle for route in instance.jobs for obstacle in _dates_inside(route)))
    machines = _names(instance, "machine_names", "M", instance.num_machines)
    names = _names(instance, "job_names", "J", instance.num_jobs)
    jobs = [_job(name, route, machines) for name, route in zip(names, instance.jobs)]
    data = {"name": instance.name, "machines": [{"name": name} for name in machines], "jobs": jobs}
    return problem_from_dict(data, "instance")


def to_schedule(
    schedule: ScheduleLike, instance: "job_shop_lib.JobShopInstance | None" = None
) -> "job_shop_lib.Schedule":
    """Convert a schedule to job-shop-lib.

    Args:
        schedule: A feasible schedule with whole start times.
        instance: The instance that it is for. Default: `to_instance` of its problem.

    Returns:
        The complete schedule.

    Raises:
        InputError: The schedule is not feasible, has decimals, or does not fit the instance.
        FastjssError: job-shop-lib is not installed.
    """
    library, schedule = require("job_shop_lib"), as_schedule(schedule)
    instance = to_instance(schedule.problem) if instance is None else instance
    arguments.instance(instance, library.JobShopInstance, "instance")
    _require_same_routes(instance, schedule.problem)
    if not schedule.verdict.feasible:
        raise InputError(f"the schedule is not feasible: {schedule.verdict.violations[0]}")
    refuse("job-shop-lib", ["start times with decimals"] if decimals_of(schedule.start) else [])
    operations = [operation for route in instance.jobs for operation in route]
    starts, machines = schedule.start.round().astype(np.int64).tolist(), schedule.machine.tolist()
    by_machine: list[list[Any]] = [[] for _ in range(instance.num_machines)]
    try:
        for i in np.lexsort((schedule.end, schedule.start)).tolist():
            placed = library.ScheduledOperation(operations[i], starts[i], machines[i])
            by_machine[machines[i]].append(placed)
        return library.Schedule(instance, by_machine)
    except library.exceptions.ValidationError as error:
        raise InputError(f"job-shop-lib refuses the schedule: {error}") from error


def from_schedule(schedule: "job_shop_lib.Schedule", problem: Problem | None = None) -> Schedule:
    """Convert a schedule of job-shop-lib.

    Args:
        schedule: It must be complete.
        problem: The problem that it is for. Default: `from_instance` of its instance.

    Returns:
        The schedule, not yet checked.

    Raises:
        InputError: An operation is missing, or the schedule does not fit the problem.
    """
    if not isinstance(schedule, require("job_shop_lib").Schedule):
        raise InputError(f"schedule: expected a Schedule of job-shop-lib, found {arguments.described(schedule)}")
    problem = from_instance(schedule.instance) if problem is None else as_problem(problem)
    _require_same_routes(schedule.instance, problem)
    placed = [each for sequence in schedule.schedule for each in sequence]
    rows = [problem.jobs.first[each.job_id] + each.position_in_job for each in placed]
    columns = np.full((len(problem.operations), 3), np.nan)
    columns[rows] = np.reshape([(each.machine_id, each.start_time, each.end_time) for each in placed], (-1, 3))
    if (missing := np.isnan(columns[:, 0])).any():
        raise InputError(f"the schedule is not complete: {problem.label(int(missing.argmax()))} is missing")
    return Schedule(problem, columns[:, 0].astype(np.int64), columns[:, 1], columns[:, 2])


def _obstacles(problem: Problem) -> Iterator[str]:
    """Everything in the problem that job-shop-lib cannot express, each with its first place."""
    options, jobs, owner = problem.options, problem.jobs, problem.operation_of
    yield from machine_fields(problem, "downtime", "maintenance", "setups", "economics", "capacity", "breakdowns")
    yield from _side_constraints(problem)
    if problem.downtime:
        yield "downtime (all machines)"
    yield from speed_and_idle_setups(problem)
    yield from at_option(problem, "fixed_start", ~np.isnan(problem.operations.fixed_start[owner]))
    yield from at_option(problem, "cost", options.cost != 0)
    yield from at_option(problem, "penalty", options.penalty != 0)
    yield from at_option(problem, "a skipped step, of duration 0", options.duration == 0)
    uneven = options.duration != options.duration[problem.operations.first[owner]]
    yield from at_option(problem, "a duration that differs between options", uneven)
    yield from at_option(problem, "a duration with decimals", options.duration % 1 > 0)
    for field in ("release", "due", "deadline"):
        yield from at_job(problem, f"a {field} with decimals", getattr(jobs, field) % 1 > 0)
    yield from at_job(problem, "weight", jobs.weight != 1)
    for field in ("earliness_cost", "tardiness_cost"):
        yield from at_job(problem, field, getattr(jobs, field) != jobs.weight)
    for term, weight in problem.objective.items():
        if weight != (term == "makespan"):
            yield f"the objective term {term}" + (f" with weight {weight:g}" if term == "makespan" else "")


def _side_constraints(problem: Problem) -> Iterator[str]:
    """The resources, links, waits, transport and blocking, each with its first place."""
    options, operations = problem.options, problem.operations
    for field in ("needs", "setup_needs"):
        yield from at_option(problem, field, np.bincount(getattr(options, field).option) > 0)
    yield from at_operation(problem, "after", np.bincount(problem.links.operation) > 0)
    yield from at_operation(problem, "min_wait", operations.min_wait > 0)
    yield from at_operation(problem, "max_wait", ~np.isnan(operations.max_wait))
    yield from [f"resources ({resource.name})" for resource in problem.resources[:1]]
    yield from [f"transport (from {source})" for source, row in problem.transport.items() if any(row.values())][:1]
    yield from [f"blocking (machine {machine.name})" for machine in problem.machines if machine.blocking][:1]


def _dates_inside(route: list[Any]) -> Iterator[str]:
    """The dates of single operations that do not follow from those of their job."""
    for operation, work_before in zip(route, accumulate((step.duration for step in route), initial=0)):
        first, last, place = route[0], route[-1], f"job {operation.job_id}"
        if operation.release_date > first.release_date + work_before:
            yield f"a release_date after the first operation ({place})"
        if operation.deadline is not None and (last.deadline is None or operation.deadline < last.deadline):
            yield f"a deadline before the last operation ({place})"
        if operation.due_date not in (None, last.due_date):
            yield f"a due_date before the last operation ({place})"


def _names(instance: Any, key: str, prefix: str, count: int) -> list[str]:
    names = instance.metadata.get(key, ())
    return list(names) if len(names) >= count else [f"{prefix}{number}" for number in range(count)]


def _job(name: str, route: list[Any], machines: list[str]) -> dict[str, Any]:
    operations = [
        {"options": [{"machine": machines[m], "duration": float(step.duration)} for m in step.machines]}
        for step in route
    ]
    dates = (
        {"release": route[0].release_date, "due": route[-1].due_date, "deadline": route[-1].deadline} if route else {}
    )
    return {"name": name, "operations": operations} | {k: float(time) for k, time in dates.items() if time is not None}


def _require_same_routes(instance: Any, problem: Problem) -> None:
    if [len(route) for route in instance.jobs] != np.diff(problem.jobs.first).tolist():
        raise InputError("the instance and the problem differ in their jobs, or in their numbers of operations")
