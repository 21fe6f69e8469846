"""What side constraints make impossible before any search: needs that are never met, and waits that none can keep."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from fastjss.arrays.calendar import rules_in_ticks
from fastjss.arrays.paths import least_gaps, trips_into
from fastjss.kernels.bounds.paths import Paths
from fastjss.kernels.runtime.jit import Array
from fastjss.model.calendar import Stops, tick
from fastjss.model.errors import InfeasibleError
from fastjss.model.machine import Downtime
from fastjss.model.presence import presence, summed
from fastjss.model.problem import Problem
from fastjss.model.resource import Absence
from fastjss.model.ticks import to_ticks
from fastjss.model.wording import moment_text, work_text

_MOST_STOPS = 2_000_000  # to list in looking for room for all kinds of work together: a fraction of a second
_MOST_CYCLE_NODES = 2000  # the search for waits that contradict links takes time by their square
Needed = tuple[tuple[int, int], ...]  # (resource, units)
_work = partial(work_text, exact=True)  # a limit that is missed by seconds must not look kept


def unmet_needs(problem: Problem, scale: int, ready: Array) -> dict[int, str]:
    """The options whose needs are never met from their tick in `ready` on, each with the reason."""
    reasons = dict(_without_room(problem, scale, ready))
    options, capacity = problem.options, np.array([resource.capacity for resource in problem.resources], np.int64)
    for needs, who in (options.setup_needs, "its setup"), (options.needs, "it"):
        for row in np.flatnonzero((needs.units > capacity[needs.resource]) & (options.duration[needs.option] > 0)):
            option, resource = int(needs.option[row]), problem.resources[needs.resource[row]]
            if needs is options.needs or _always_has_setup(problem, option):
                reasons[option] = (
                    f"on {problem.machines[options.machine[option]].name} {who} needs {needs.units[row]} of "
                    f"{resource.name}, whose capacity is {resource.capacity}"
                )
    return reasons


def _always_has_setup(problem: Problem, option: int) -> bool:
    """Whether the option needs a setup whatever comes before it."""
    options, operation = problem.options, int(problem.operation_of[option])
    machine, family = problem.machines[options.machine[option]], problem.family_of(operation)
    if machine.initial_family is None or options.idle_setup[option] == 0:
        return False
    others = set(problem.operation_of[(options.machine == options.machine[option]) & (options.duration > 0)].tolist())
    before = {machine.initial_family, *map(problem.family_of, others - {operation})}
    return all(machine.setups.get(other, {}).get(family) for other in before)


def _without_room(problem: Problem, scale: int, ready: Array) -> Iterator[tuple[int, str]]:
    """The options that are longer than any stretch in which their machine and their resources are there together."""
    options, needs = problem.options, problem.options.needs
    has_absences = np.array([bool(resource.downtime) for resource in problem.resources], bool)
    rows = np.flatnonzero(has_absences[needs.resource] & (options.duration[needs.option] > 0) & (needs.units > 0))
    needed: dict[int, Needed] = defaultdict(tuple)
    for option, *need in zip(*(column[rows].tolist() for column in (needs.option, needs.resource, needs.units))):
        needed[option] += ((need[0], need[1]),)
    firsts: dict[object, int] = {}
    alike = [firsts.setdefault(machine.downtime, number) for number, machine in enumerate(problem.machines)]
    kinds = defaultdict(list)
    for (option, own), machine in zip(needed.items(), options.machine[list(needed)].tolist()):
        kinds[alike[machine], own].append(option)
    pinned = ~np.isnan(problem.operations.fixed_start)[problem.operation_of]
    for (machine, own), listed in kinds.items():
        rooms = _room(problem, scale, machine, own, ready[listed], _MOST_STOPS // len(kinds))
        if rooms is None:
            continue
        room = np.where(pinned[listed], *rooms)
        names = " and ".join(f"{units} of {problem.resources[resource].name}" for resource, units in own)
        for at in np.flatnonzero(to_ticks(options.shortest[listed], scale) > room).tolist():
            option = listed[at]
            work = (
                f"it takes {_work(problem, options.shortest[option])} on "
                f"{problem.machines[options.machine[option]].name}"
            )
            where = "from its fixed_start" if pinned[option] else "at the most"
            yield option, f"{work} with {names}, and absences leave room for {_work(problem, room[at] / scale)} {where}"


def _room(
    problem: Problem, scale: int, machine: int, needed: Needed, ready: Array, most_stops: int
) -> tuple[Array, Array] | None:
    """The most work with these needs that can start at each time, and at any later one. None if too much recurs."""
    downtime, resources = problem.downtime_of(machine), [problem.resources[number] for number, _ in needed]
    rules: list[Downtime | Absence] = [*downtime, *(rule for resource in resources for rule in resource.downtime)]
    periods = [tick(rule.every, scale) for rule in rules if rule.every]
    cycle = math.lcm(*periods)
    settled = max(int(ready.max()), *(tick(rule.start if rule.end is None else rule.end, scale) for rule in rules))
    horizon = settled + 2 * cycle + 1
    if sum(horizon // period for period in periods) > most_stops or cycle > np.iinfo(np.int64).max // 8:
        return None
    hard = [rule for rule in downtime if not rules_in_ticks([rule], scale)[0].resumable]
    stops = [Stops(own, scale).within(0, horizon) for own in (downtime, hard)]
    down, barred = (summed(starts, ends, np.ones_like(starts), horizon) for starts, ends in stops)
    present = [presence(resource, scale, horizon) for resource in resources]
    times = np.unique(np.concatenate([ready, down.times, barred.times, *(steps.times for steps in present)]))
    starts = times[:-1]
    is_open = down.at(starts) == 0
    short = np.any([steps.at(starts) < units for steps, (_, units) in zip(present, needed)], axis=0)
    cuts = (barred.at(starts) > 0) | short & is_open
    worked = np.append(0, np.cumsum(np.diff(times) * is_open))
    # The last stretch is cut short by the horizon. It repeats an earlier one, unless nothing ever ends it.
    last = worked[-1] if cuts[times[1:] > settled + cycle].any() else np.iinfo(np.int64).max
    room = np.minimum.accumulate(np.where(cuts, worked[:-1], last)[::-1])[::-1] - worked[:-1]
    at = starts.searchsorted(ready)
    return room[at], np.maximum.accumulate(room[::-1])[::-1][at]


def within_reach(problem: Problem, scale: int, rows: Array) -> Array:
    """The options in `rows` that some way through the route joins within each `max_wait`."""
    operations, owner = problem.operations, problem.operation_of
    limited = np.setdiff1d(np.flatnonzero(~np.isnan(operations.max_wait)), problem.jobs.first)
    slack = to_ticks(operations.max_wait, scale) - to_ticks(operations.min_wait, scale)
    longest = tick(max((time for row in problem.transport.values() for time in row.values()), default=0), scale)
    doubtful = limited[slack[limited] < longest]
    trips = trips_into(problem, scale, rows, doubtful)
    kept, is_doubtful = np.isin(np.arange(len(owner)), rows), np.isin(np.arange(len(operations) + 1), doubtful)
    while len(doubtful):
        good = (trips.time <= slack[owner[trips.target]]) & kept[trips.source] & kept[trips.target]
        for op in np.setdiff1d(doubtful, owner[trips.target[good]])[:1].tolist():
            raise InfeasibleError(_too_far(problem, scale, rows, op))
        leaves, arrives = (np.bincount(ends[good], minlength=len(owner)) > 0 for ends in trips[:2])
        lost = kept & (is_doubtful[owner] & ~arrives | is_doubtful[owner + 1] & ~leaves)
        if not lost.any():
            break
        kept &= ~lost
    return np.flatnonzero(kept)


def _too_far(problem: Problem, scale: int, rows: Array, op: int) -> str:
    """Why an operation cannot start within its `max_wait`."""
    limit, wait = problem.operations.max_wait[op], problem.operations.min_wait[op]
    gap = int(least_gaps(problem, scale, rows, np.array([op]))[0])
    start = f"operation {problem.label(op)} has a max_wait of {_work(problem, limit)}"
    if gap <= tick(limit, scale):
        return f"{start}, but the machines that are near enough are too far for another max_wait of its job"
    parts = ("its min_wait of", wait), (f"the least transport from {problem.label(op - 1)},", gap / scale - wait)
    return f"{start}, below " + " plus ".join(
        f"{name} {_work(problem, time)}" for name, time in parts if round(time * scale)
    )


def refuse_late_paths(problem: Problem, scale: int, paths: Paths, latest_ends: Array) -> None:
    """Raise InfeasibleError for a pin, a deadline or a `max_wait` that is missed even if no machine is ever busy.

    `latest_ends` goes by operation, and is NEVER for one without a pin.
    """
    jobs, operations = problem.jobs, problem.operations
    pin = to_ticks(operations.fixed_start, scale)
    for op in np.flatnonzero((pin >= 0) & (paths.ready > pin))[:1].tolist():
        raise InfeasibleError(
            f"operation {problem.label(op)} has the fixed_start {moment_text(problem, pin[op] / scale)}, but with "
            f"its waits, transport and links it cannot be ready before {moment_text(problem, paths.ready[op] / scale)}"
        )
    ends = paths.ends[jobs.last]
    for job in np.flatnonzero(ends > to_ticks(jobs.deadline, scale, np.iinfo(np.int64).max))[:1].tolist():
        raise InfeasibleError(
            f"job {jobs.names[job]} misses its deadline {moment_text(problem, jobs.deadline[job])}: with its "
            f"downtime, waits, transport and links it cannot end before {moment_text(problem, ends[job] / scale)}"
        )
    limited = np.setdiff1d(np.flatnonzero(~np.isnan(operations.max_wait)), jobs.first)
    due = latest_ends[limited - 1] + to_ticks(operations.max_wait[limited], scale)
    for op in limited[paths.heads[limited] > due][:1].tolist():
        raise InfeasibleError(
            f"operation {problem.label(op)} cannot start before {moment_text(problem, paths.heads[op] / scale)}, "
            f"past its max_wait of {_work(problem, operations.max_wait[op])}: "
            f"the pinned {problem.label(op - 1)} ends by {moment_text(problem, latest_ends[op - 1] / scale)}"
        )


def refuse_links_past_max_waits(problem: Problem, scale: int, gaps: Array, shortest: Array, longest: Array) -> None:
    """Raise InfeasibleError where links put more between two operations of a job than `max_wait` allows.

    The arrays go by operation; `longest` is its span at the most, or -1 if pauses can stretch it. That is a cycle of
    positive length among the starts (even nodes) and ends (odd ones), which Bellman and Ford's method finds.
    """
    from scipy.sparse import coo_array, csgraph

    links, limits = problem.links, to_ticks(problem.operations.max_wait, scale)
    every, later = np.arange(len(gaps)), np.flatnonzero(np.diff(problem.job_of) == 0) + 1
    rigid, limited = np.flatnonzero(longest >= 0), later[limits[later] >= 0]
    arcs = [
        (2 * limited, 2 * limited - 1, -limits[limited]),
        (2 * every, 2 * every + 1, shortest),
        (2 * rigid + 1, 2 * rigid, -longest[rigid]),
        (2 * later - 1, 2 * later, gaps[later]),
        (2 * links.after + 1, 2 * links.operation, to_ticks(links.min_wait, scale)),
    ]
    tail, head, length = (np.concatenate(column) for column in zip(*arcs))
    graph = coo_array((np.ones(len(tail), bool), (tail, head)), (2 * len(every),) * 2)
    part = csgraph.connected_components(graph, connection="strong")[1]
    closed = part[2 * links.operation][part[2 * links.operation] == part[2 * links.after + 1]]
    size = int(np.bincount(part)[closed].max(initial=0))
    if not 0 < size <= _MOST_CYCLE_NODES:
        return
    inside = np.flatnonzero((part[tail] == part[head]) & np.isin(part[tail], closed))
    times, cause = np.zeros(len(part), np.int64), np.zeros(len(part), np.int64)
    for _ in range(size + 1):
        reached = times[tail[inside]] + length[inside]
        if not (rising := reached > times[head[inside]]).any():
            return
        np.maximum.at(times, head[inside], reached)
        raised = inside[rising & (reached == times[head[inside]])]
        cause[head[raised]] = raised
    path = [int(raised[0])]
    for _ in range(2 * size):  # the first half leads into the cycle, and the second goes round it
        path.append(int(cause[tail[path[-1]]]))
    op, link = int(limited[min(path[size:])]), max(path[size:]) - len(tail)
    raise InfeasibleError(
        f"operation {problem.label(op)} cannot keep its max_wait of {_work(problem, limits[op] / scale)}, "
        f"as {problem.label(links.operation[link])} comes after {problem.label(links.after[link])}"
    )


def refuse_overused_resources(problem: Problem, scale: int, usable: Array) -> None:
    """Look for a resource that is too small for the pins or the deadlines of work that has no other option."""
    options, needs, owner = problem.options, problem.options.needs, problem.operation_of
    forced = np.zeros(len(options), bool)
    forced[usable] = np.bincount(owner[usable])[owner[usable]] == 1
    pin, work = to_ticks(problem.operations.fixed_start, scale)[owner], to_ticks(options.shortest, scale)
    deadline = to_ticks(problem.jobs.deadline, scale)[problem.job_of[owner]]
    rows = np.flatnonzero((forced & (work > 0) & ((pin >= 0) | (deadline >= 0)))[needs.option])
    for number in np.unique(needs.resource[rows]).tolist():
        resource, own = problem.resources[number], rows[needs.resource[rows] == number]
        option, units = needs.option[own], needs.units[own]
        # Units are in use at a start for certain; later on the work may be pausing.
        pausing = np.array([any(r.resumable for r in problem.downtime_of(m)) for m in range(len(problem.machines))])
        held = np.where(pausing[options.machine[option]], 1, work[option]) * (pin[option] >= 0)
        busy = summed(pin[option], pin[option] + held, units, int((pin[option] + held).max(initial=0)) + 1)
        for time in busy.times[:-1][busy.units > resource.capacity][:1].tolist():
            users = owner[option[(pin[option] <= time) & (time < pin[option] + held)]]
            raise InfeasibleError(
                f"the fixed_start of {' and of '.join(map(problem.label, users))} make them need "
                f"{busy.at(time)} of {resource.name} at {moment_text(problem, time / scale)}, whose capacity is "
                f"{resource.capacity}"
            )
        by_deadline = np.argsort(deadline[option], kind="stable")[np.count_nonzero(deadline[option] < 0) :]
        option, done = option[by_deadline], np.cumsum(work[option[by_deadline]] * units[by_deadline].astype(object))
        for at in np.flatnonzero(done > deadline[option].astype(object) * resource.capacity)[:1].tolist():
            raise InfeasibleError(
                f"job {problem.jobs.names[problem.job_of[owner[option[at]]]]} misses its deadline "
                f"{moment_text(problem, deadline[option[at]] / scale)}, or another job misses its own: "
                f"{resource.name}, of capacity {resource.capacity}, "
                f"has work of {_work(problem, done[at] / scale)} to finish by then"
            )
