"""Resources, links, waits, transport and blocking in PyJobShop's terms, and where those fall short."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fastjss.arrays.paths import trips_into
from fastjss.interop.support import at_operation, at_option
from fastjss.model.columns import Ints
from fastjss.model.presence import Steps, presence
from fastjss.model.problem import Problem
from fastjss.model.ticks import to_ticks

MAX_VALUE = 2**42  # PyJobShop's infinity


class Parts(NamedTuple):
    """The lists of PyJobShop's data, while they are filled. `constraints` holds one for each kind."""

    resources: list[Any]
    tasks: list[Any]
    modes: list[Any]
    constraints: defaultdict[str, list[Any]]


def stop_kinds(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """For each option, whether its operation can meet stops that it pauses across, and stops that it waits for."""
    rules = [[r for r in problem.downtime_of(m) if r.end is not None] for m in range(len(problem.machines))]
    kinds = np.array([[any(rule.resumable == kind for rule in own) for kind in (True, False)] for own in rules])
    met = kinds[problem.options.machine] & (problem.options.duration > 0)[:, None]
    pauses, waits = np.logical_or.reduceat(met, problem.operations.first[:-1])[problem.operation_of].T
    return pauses, waits


def real_needs(problem: Problem, of_setups: bool = False) -> tuple[Ints, Ints, Ints]:
    """The option, resource and units of each need that takes something. A skipped step takes nothing."""
    needs = problem.options.setup_needs if of_setups else problem.options.needs
    kept = (needs.units > 0) & (problem.options.duration[needs.option] > 0)
    if of_setups:
        kept &= np.array([bool(machine.setups) for machine in problem.machines])[problem.options.machine[needs.option]]
    return needs.option[kept], needs.resource[kept], needs.units[kept]


def resource_obstacles(problem: Problem) -> Iterator[str]:
    """Why PyJobShop cannot hold the resources. There a task keeps its units in a pause, and pauses for any break."""
    everything = np.arange(len(problem.options))
    yield from at_option(problem, "setup_needs", np.isin(everything, real_needs(problem, of_setups=True)[0]))
    (option, resource, _), pauses = real_needs(problem), stop_kinds(problem)[0]
    for number in np.unique(resource).tolist():
        users, given = option[resource == number], problem.resources[number]
        calendars = {frozenset(problem.downtime_of(m)) for m in np.unique(problem.options.machine[users]).tolist()}
        if pauses[users].any() and (len(calendars) > 1 or given.downtime):
            yield f"needs of work that pauses, beside absences or machines with other downtime (resource {given.name})"
            return
        some_stay = any(rule.units is not None and 0 < rule.units < given.capacity for rule in given.downtime)
        if some_stay and problem.objective.get("makespan"):  # it becomes a task, and every task counts for that
            yield f"an absence of only some units, beside the term makespan (resource {given.name})"
            return


def may_block(problem: Problem) -> np.ndarray:
    """Which operations have a successor, and an option that keeps its machine until they leave for it."""
    return np.logical_or.reduceat(blocking_options(problem), problem.operations.first[:-1])


def blocking_options(problem: Problem) -> np.ndarray:
    """Which options keep their machine until the job leaves for its next operation."""
    options, goes_on = problem.options, np.append(np.diff(problem.job_of) == 0, False)
    blocks = np.array([machine.blocking for machine in problem.machines])
    return blocks[options.machine] & (options.duration > 0) & goes_on[problem.operation_of]


def blocking_obstacles(problem: Problem) -> Iterator[str]:
    """Why PyJobShop cannot hold blocking. There a task lasts until its job leaves, so the end of its work is lost."""
    holds, operations, owner = may_block(problem), problem.operations, problem.operation_of
    if not holds.any():
        return
    every = np.arange(len(operations))
    trips = trips_into(problem, 1, np.arange(len(owner)), np.flatnonzero(holds) + 1)
    machine, has_setups = problem.options.machine, np.array([bool(m.setups) for m in problem.machines])
    stays = (machine[trips.source] == machine[trips.target]) & has_setups[machine[trips.source]]
    for what, used in (
        ("an option that does not block", np.isin(every, owner[~blocking_options(problem)])),
        ("needs", np.isin(every, owner[real_needs(problem)[0]])),
        ("a link from the operation", np.isin(every, problem.links.after)),
        ("min_wait or max_wait", np.roll((operations.min_wait > 0) | ~np.isnan(operations.max_wait), -1)),
        ("a changeover for the job's next operation on the same machine", np.isin(every, owner[trips.source[stays]])),
    ):
        yield from at_operation(problem, f"blocking beside {what}", holds & used)


def add_order(library: Any, problem: Problem, parts: Parts, with_blocking: bool) -> None:
    """Add routes, waits, transport and links. A task on a blocking machine idles until the job leaves."""
    scale, operations, constraints = 10**problem.decimals, problem.operations, parts.constraints
    least, most = to_ticks(operations.min_wait, scale).tolist(), to_ticks(operations.max_wait, scale).tolist()
    later, holds = np.flatnonzero(np.diff(problem.job_of) == 0) + 1, (may_block(problem) & with_blocking).tolist()
    trips = defaultdict(list)
    if "transport" in problem.side_constraints:
        for trip in zip(
            *(column.tolist() for column in trips_into(problem, scale, np.arange(len(parts.modes)), later))
        ):
            trips[int(problem.operation_of[trip[1]])].append(trip)
    for task in later.tolist():
        before, times = task - 1, {time for _, _, time in trips[task]}
        kind, arc = (
            ("end_at_start", library.EndAtStart) if holds[before] else ("end_before_start", library.EndBeforeStart)
        )
        parts.tasks[before].allow_idle = holds[before]
        if most[task] >= 0:
            constraints["start_before_end"].append(library.StartBeforeEnd(task, before, -most[task]))
        if len(times) > 1:
            between = _add_trip(library, problem, parts, trips[task])
            constraints[kind] += [arc(before, between), arc(between, task, least[task])]
        else:
            constraints[kind].append(arc(before, task, least[task] + sum(times)))
    links = problem.links.after, problem.links.operation, to_ticks(problem.links.min_wait, scale)
    constraints["end_before_start"] += map(library.EndBeforeStart, *(column.tolist() for column in links))


def _add_trip(library: Any, problem: Problem, parts: Parts, trips: list[tuple[int, int, int]]) -> int:
    """Add a task for transport that depends on the options, with a mode for each pair of machines. Returns it."""
    task, machine = len(parts.tasks), problem.options.machine
    parts.tasks.append(library.Task(name=f"transport to {problem.label(problem.operation_of[trips[0][1]])}"))
    modes, allowed = dict[tuple[int, int], int](), defaultdict(set)
    for source, target, time in trips:
        if (way := (machine[source], machine[target])) not in modes:
            modes[way] = len(parts.modes)
            parts.modes.append(library.Mode(task, [], time))
        allowed[source].add(modes[way])
        allowed[target].add(modes[way])
    parts.constraints["mode_dependencies"] += [library.ModeDependency(m, sorted(own)) for m, own in allowed.items()]
    return task


def add_resources(library: Any, problem: Problem, parts: Parts, horizon: int) -> None:
    """Add the resources and needs. A resource with absences is gone for good from `horizon`."""
    option, resource, units = real_needs(problem)
    for number, given in enumerate(problem.resources):
        index, own = len(parts.resources), resource == number
        breaks = []
        if given.downtime and own.any():
            present = presence(given, 10**problem.decimals, max(horizon, 1))
            breaks = _breaks(present, any(rule.every or rule.end is None for rule in given.downtime))
            for away in np.unique(given.capacity - present.units[present.units > 0]).tolist():
                for start, end in present.spans(present.units == given.capacity - away) if away else ():
                    parts.modes.append(library.Mode(len(parts.tasks), [index], end - start, [away]))
                    parts.tasks.append(library.Task(None, start, start, name=f"absence of {given.name}"))
        # CP-SAT reasons better about a machine than about a capacity of 1.
        is_single = given.capacity == 1 and set(units[own].tolist()) == {1}
        kind = library.Machine if is_single else library.Renewable
        parts.resources.append(kind(*([] if is_single else [given.capacity]), breaks=breaks, name=given.name))
        for mode, demand in zip(option[own].tolist(), units[own].tolist()):
            parts.modes[mode].resources.append(index)
            parts.modes[mode].demands.append(0 if is_single else demand)


def _breaks(present: Steps, closes: bool) -> list[tuple[int, int]]:
    """The times without any units. If the resource `closes`, one last break runs from the horizon for good."""
    times, units = np.append(present.times, MAX_VALUE), np.append(present.units, not closes)
    return Steps(times, units).spans(units == 0)
