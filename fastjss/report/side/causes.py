"""The arcs of critical paths under side constraints: what each operation and each setup waited for.

A setup waits for its own resources, so it is a node too: that of operation i has the number i + operations.
"""

from enum import IntEnum
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastjss.model.calendar import Stops
from fastjss.model.checking.timeline import MAINTENANCE, OPERATION, SETUP, Mask, Timeline, given
from fastjss.model.columns import Ints
from fastjss.model.machine import Downtime
from fastjss.report.side.usage import Usage


class Cause(IntEnum):
    """Why a node waited for its predecessor. Of several that end at one time, the first here is named."""

    JOB = 0  # the job's previous operation, with any min_wait and transport
    LINK = 1
    SETUP = 2  # its own
    MACHINE = 3
    BLOCKING = 4  # the predecessor is the next operation of the job that held the machine
    RESOURCE = 5
    MAX_WAIT = 6  # the predecessor is its job's next operation, which an earlier start would leave too far behind


class Causes(NamedTuple):
    """A column for each node, with -1 for none. Predecessors form no circle in a feasible plan."""

    predecessor: Ints
    cause: Ints
    resource: Ints  # that the predecessor freed
    absence: Ints  # the resource whose return the node waited for after that


class _Arcs(NamedTuple):
    """`target` could not start before the tick `time`, because of `source`."""

    source: Ints
    target: Ints
    time: Ints
    cause: Ints
    resource: Ints

    def where(self, chosen: Mask | Ints) -> "_Arcs":
        return _Arcs._make(column[chosen] for column in self)


def causes_of_waiting(usage: Usage) -> Causes:
    """What held up each node. Maintenance, downtime and absences continue a chain; a release or a free wait ends it."""
    line, count = usage.line, len(usage.problem.operations)
    start = np.concatenate([line.start, line.ticks(usage.schedule.setup_start)])
    arcs = _joined([*_job_arcs(line), *_machine_arcs(line), *_resource_arcs(usage, start)])
    floor, returning = _floors(line), _returning_resources(usage, start)
    reopens = (returning >= 0) | _follows_downtime(line)
    # A setup that waited of its own accord was timed for its operation, and did not hold it up. An idle setup has to
    # wait for one tick.
    idles = np.append(np.zeros(count, bool), ~np.isnan(usage.problem.options.idle_setup[line.option]))
    is_prompt = (_ready(floor, arcs) + idles >= start) | reopens
    arcs = arcs.where((arcs.cause != Cause.SETUP) | is_prompt[arcs.source])
    ready = _ready(floor, arcs)
    is_forced = (ready + idles >= start) | reopens
    is_free = np.append(np.isnan(usage.problem.operations.fixed_start), np.ones(count, bool))
    arcs = arcs.where((arcs.time >= np.minimum(ready, start)[arcs.target]) & is_forced[arcs.target])
    is_root = is_forced & (floor == ready)
    if given(usage.problem.operations.max_wait):
        pulls = _max_wait_arcs(line)
        arcs = _joined([arcs, pulls.where(~is_root[pulls.target])])
    arcs = arcs.where(is_free[arcs.target])
    arcs = arcs.where(np.lexsort((arcs.cause, start[arcs.target])))
    if np.isin(arcs.cause, (Cause.BLOCKING, Cause.MAX_WAIT)).any():
        arcs = arcs.where(_forest(arcs, np.lexsort((start, ~reopens, ~is_root))))
    else:
        arcs = arcs.where(np.unique(arcs.target, return_index=True)[1])
    columns = np.full((3, 2 * count), -1)
    columns[:, arcs.target] = arcs.source, arcs.cause, arcs.resource
    return Causes._make((*columns, np.where(ready < start, returning, -1)))


def _ready(floor: Ints, arcs: _Arcs) -> Ints:
    ready = floor.copy()
    np.maximum.at(ready, arcs.target, arcs.time)
    return ready


def _arcs(source: ArrayLike, target: Ints, time: ArrayLike, cause: ArrayLike, resource: int = -1) -> _Arcs:
    return _Arcs._make(np.broadcast_to(each, len(target)) for each in (source, target, time, cause, resource))


def _joined(parts: list[_Arcs]) -> _Arcs:
    return _Arcs._make(np.concatenate(column) for column in zip(*parts))


def _floors(line: Timeline) -> Ints:
    """The tick before which each node cannot start, whatever other work does."""
    problem, activities = line.problem, line.activities
    floor = np.zeros(2 * len(line.start), np.int64)
    floor[problem.jobs.first[:-1]] = line.ticks(problem.jobs.release)
    rows = np.flatnonzero(activities.kind != MAINTENANCE)
    opens = line.switch_on[activities.machine]
    opens = np.maximum(opens, line.previous(activities.end * (activities.kind == MAINTENANCE), line.switch_on))
    np.maximum.at(floor, _nodes(line, rows), opens[rows])
    return floor


def _nodes(line: Timeline, rows: Ints) -> Ints:
    return line.activities.owner[rows] + (line.activities.kind[rows] == SETUP) * len(line.start)


def _later_operations(line: Timeline) -> Ints:
    """The operations that are not the first of their job."""
    return np.flatnonzero(np.diff(line.problem.job_of) == 0) + 1


def _job_arcs(line: Timeline) -> list[_Arcs]:
    links, later = line.problem.links, _later_operations(line)
    arrival = line.job_free + line.transport + line.ticks(line.problem.operations.min_wait)
    linked = line.end[links.after] + line.ticks(links.min_wait)
    return [_arcs(later - 1, later, arrival[later], Cause.JOB), _arcs(links.after, links.operation, linked, Cause.LINK)]


def _max_wait_arcs(line: Timeline) -> _Arcs:
    limit, later = line.problem.operations.max_wait, _later_operations(line)
    later = later[(~np.isnan(limit) & (line.start - line.job_free >= line.ticks(limit)))[later]]
    return _arcs(later, later - 1, line.start[later - 1], Cause.MAX_WAIT)


def _machine_arcs(line: Timeline) -> list[_Arcs]:
    """From each operation or setup to the next on its machine, across any maintenance."""
    activities = line.activities
    rows = np.flatnonzero(activities.kind != MAINTENANCE)
    follows = np.flatnonzero(np.diff(activities.machine[rows]) == 0)
    before, after = rows[follows], rows[follows + 1]
    owner, is_operation = activities.owner[before], activities.kind[before] == OPERATION
    is_held = is_operation & (line.leaves[owner] > line.end[owner]) & (activities.owner[after] != owner + 1)
    time = np.maximum(activities.end[after - 1], np.where(is_held, line.leaves[owner], 0))
    cause = np.select([is_held, is_operation], [Cause.BLOCKING, Cause.MACHINE], Cause.SETUP)
    return [_arcs(_nodes(line, before) + is_held, _nodes(line, after), time, cause)]


def _resource_arcs(usage: Usage, start: Ints) -> list[_Arcs]:
    """To each node from the last use before it until whose end too few units were free."""
    uses, arcs = usage.uses, []
    is_final = uses.end == usage.line.activities.end[uses.row]  # the others only pause
    for number, rows in enumerate(usage.rows_of):
        if rows.start == rows.stop:
            continue
        times, busy, present, _ = usage.profiles[number]
        node, order = usage.node[rows], np.lexsort((~is_final[rows], uses.end[rows]))
        ends, first = np.unique(uses.end[rows][order], return_index=True)
        free_before = (present - busy)[times.searchsorted(ends) - 1]
        found = _last_below(free_before, ends.searchsorted(start[node], side="right"), uses.units[rows])
        found, target = found[found >= 0], node[found >= 0]
        arcs.append(_arcs(node[order[first[found]]], target, ends[found], Cause.RESOURCE, number))
    return arcs


def _last_below(values: Ints, ends: Ints, limits: Ints) -> Ints:
    """For each end and limit, the last position before the end whose value is below the limit; -1 for none."""
    minima = [values]  # minima[k][i] is the least of the 2**k values from i on
    while (size := 1 << len(minima) - 1) < len(minima[-1]):
        minima.append(np.minimum(minima[-1][:-size], minima[-1][size:]))
    for level in reversed(range(len(minima))):
        back = ends - (1 << level)
        ends = np.where((back >= 0) & (minima[level][back.clip(0)] >= limits), back, ends)
    return ends - 1


def _follows_downtime(line: Timeline) -> Mask:
    """Whether each node starts just as its machine opens again."""
    activities, follows = line.activities, np.zeros(2 * len(line.start), bool)
    rows = np.flatnonzero((activities.kind != MAINTENANCE) & (activities.start > 0))
    before = line.calendar.working_time(activities.machine[rows], activities.start[rows] - 1)
    follows[_nodes(line, rows)] = before == line.working_times[0][rows]
    return follows


def _returning_resources(usage: Usage, start: Ints) -> Ints:
    """For each node, a resource of its needs that is back from an absence just as it starts; -1 for none."""
    found = np.full(len(start), -1)
    for number, (resource, rows) in enumerate(zip(usage.problem.resources, usage.rows_of)):
        node = usage.node[rows]
        for rule in resource.downtime:
            _, ends = Stops([Downtime(rule.start, rule.end, rule.every)], usage.line.scale).following(start[node] - 1)
            found[node[ends == start[node]]] = number
    return found


def _forest(arcs: _Arcs, candidates: Ints) -> Ints:
    """At most one arc into each node, earlier arcs first, such that every chain leads back to a root.

    Jobs that swap machines wait for each other, and so do two steps with no wait between them. Growing the chains from
    the nodes that wait for nothing finds the arc by which the delay enters such a circle. If none does, the first of
    `candidates` in the circle becomes a root.
    """
    is_target = np.bincount(arcs.target, minlength=len(candidates)) > 0
    by_source = np.argsort(arcs.source, kind="stable")
    first = arcs.source[by_source].searchsorted(np.arange(len(candidates) + 1)).tolist()
    leaving, target, is_reached = by_source.tolist(), arcs.target.tolist(), (~is_target).tolist()
    waiting = np.flatnonzero(~is_target[arcs.source]).tolist()
    heapify(waiting)
    chosen = []

    def reach(node: int) -> None:
        is_reached[node] = True
        for arc in leaving[first[node] : first[node + 1]]:
            heappush(waiting, arc)

    for root in candidates[is_target[candidates]].tolist():
        while waiting:
            if not is_reached[target[arc := heappop(waiting)]]:
                chosen.append(arc)
                reach(target[arc])
        if not is_reached[root]:
            reach(root)
    return np.array(chosen, np.int64)
