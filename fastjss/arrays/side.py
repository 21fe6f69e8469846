"""Resources, links, waits, transport and blocking as a kernel `Side`."""

import math
from collections import Counter
from itertools import accumulate, pairwise

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.side.records import ABSENCE, LINK, NEED, RESOURCE, SIDE_MACHINE, SIDE_OPERATION, SIDE_OPTION, Side
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.ticks import to_ticks

_MAX_STATIONS = 2**13  # half a gigabyte of table
_MOST_PERIODS = 20_000  # of the shortest, in the cycle within which work looks for its resources


def build_side(problem: Problem, scale: int, usable: Array, calendar: Calendar) -> Side:
    """The problem's `Side`. `usable` lists the rows of `problem.options` that the kernels get."""
    operations = np.zeros(len(problem.operations), SIDE_OPERATION)
    operations["min_wait"] = to_ticks(problem.operations.min_wait, scale)
    operations["max_wait"] = to_ticks(problem.operations.max_wait, scale, NEVER)
    given, waits = problem.links, to_ticks(problem.links.min_wait, scale)
    links = link_rows(operations, "link", given.operation, given.after, waits)
    followers = link_rows(operations, "follower", given.after, given.operation, waits)
    options, needs, needed_on = _needs(problem, usable)
    machines, transport = _transport(problem, scale)
    resources, absences = _resources(problem, scale)
    resources["pauses_matter"] = pauses_matter(calendar, resources, needs["resource"], needed_on)
    has_max_lags = bool({"max_wait", "blocking"} & set(problem.side_constraints))
    cycle = _cycle({*calendar.stops["period"].tolist(), *absences["period"].tolist()} - {0})
    return Side(
        operations, links, followers, options, needs, machines, transport, resources, absences, cycle, has_max_lags
    )


def link_rows(operations: Array, name: str, owner: Array, other: Array, waits: Array) -> Array:
    """The links as rows of LINK, by `owner`. Fills in each operation's range of them."""
    order, counts = np.argsort(owner, kind="stable"), np.bincount(owner, minlength=len(operations))
    operations[f"end_{name}"] = np.cumsum(counts)
    operations[f"first_{name}"] = np.cumsum(counts) - counts
    rows = np.zeros(len(order), LINK)
    rows["operation"], rows["min_wait"] = other[order], waits[order]
    return rows


def _needs(problem: Problem, usable: Array) -> tuple[Array, Array, Array]:
    """The tables of SIDE_OPTION and NEED, and the machine of each need."""
    given, number = problem.options, np.full(len(problem.options), -1)
    number[usable] = np.where(given.duration[usable] > 0, np.arange(len(usable)), -1)
    both = given.needs, given.setup_needs
    option, resource, units = (
        np.concatenate([getattr(needs, name) for needs in both]) for name in ("option", "resource", "units")
    )
    key = 2 * number[option] + (np.arange(len(option)) >= len(given.needs))
    kept = np.flatnonzero((key >= 0) & (units > 0))
    kept = kept[np.argsort(key[kept], kind="stable")]
    bounds = np.append(0, np.cumsum(np.bincount(key[kept], minlength=2 * len(usable))))
    options, needs = np.zeros(len(usable), SIDE_OPTION), np.zeros(len(kept), NEED)
    options["first_need"], options["first_setup_need"], options["end_need"] = bounds[:-1:2], bounds[1::2], bounds[2::2]
    needs["resource"], needs["units"] = resource[kept], units[kept]
    return options, needs, given.machine[option[kept]]


def _transport(problem: Problem, scale: int) -> tuple[Array, Array]:
    """The table of SIDE_MACHINE, and the square of transport times over the machines that have any."""
    trips = [
        (source, target, time) for source, row in problem.transport.items() for target, time in row.items() if time
    ]
    named = dict.fromkeys(name for trip in trips for name in trip[:2])
    if len(named) > _MAX_STATIONS:
        raise InputError(f"transport: it names {len(named):,} machines; the limit is {_MAX_STATIONS:,}")
    station = {name: number for number, name in enumerate(named, 1)}
    machines = np.array([(station.get(m.name, 0), m.blocking) for m in problem.machines], SIDE_MACHINE)
    table = np.zeros((len(named) + 1, len(named) + 1), np.int64)
    for source, target, time in trips:
        table[station[source], station[target]] = round(time * scale)
    return machines, table


def _resources(problem: Problem, scale: int) -> tuple[Array, Array]:
    """The tables of RESOURCE and ABSENCE."""
    resources = np.zeros(len(problem.resources), RESOURCE)
    absences: list[tuple[int, int, int, int]] = []
    for row, resource in zip(resources, problem.resources):
        own = [
            (
                round(rule.start * scale),
                NEVER if rule.end is None else round(rule.end * scale),
                round((rule.every or 0) * scale),
                resource.capacity if rule.units is None else min(rule.units, resource.capacity),
            )
            for rule in resource.downtime
        ]
        row.capacity, row.first_absence = resource.capacity, len(absences)
        absences += disjoint_absences([rule for rule in own if not rule[2]])
        row.first_periodic = len(absences)
        absences += [rule for rule in own if rule[2]]
        row.end_absence = len(absences)
        row.steady = max((start if end == NEVER else end for start, end, _, _ in own), default=0)
    return resources, np.array(absences, ABSENCE)


def absences_until(side: Side, resource: np.record, horizon: int) -> list[tuple[int, int, int, int]]:
    """A RESOURCE's rows of ABSENCE, with the periodic ones written out up to a tick."""
    return [
        (start + shift, end + shift, 0, units)
        for start, end, period, units in side.absences[resource.first_absence : resource.end_absence].tolist()
        for shift in (range(0, horizon - start, period) if period else (0,))
    ]


def disjoint_absences(rules: list[tuple[int, int, int, int]]) -> list[tuple[int, int, int, int]]:
    """Rows of ABSENCE that happen once, in order, with the units of overlapping ones added up."""
    changes: Counter[int] = Counter()
    for start, end, _, units in rules:
        changes.update({start: units})
        changes.update({end: -units})
    times = sorted(changes)
    absent = accumulate(changes[time] for time in times)
    return [(start, end, 0, units) for (start, end), units in zip(pairwise(times), absent) if units]


def pauses_matter(calendar: Calendar, resources: Array, resource: Array, machine: Array) -> Array:
    """By resource: whether units freed by paused work could be of use. Not if all its users pause together."""
    hours, count = calendar.hours[machine], len(resources)
    kind = np.where(hours["end"] > hours["hard"], hours["hard"].astype(np.int64), -1)  # like calendars share rows
    low, high = np.full(count, NEVER), np.full(count, -1)
    np.minimum.at(low, resource, kind)
    np.maximum.at(high, resource, kind)
    may_pause = np.bincount(resource, hours["end"] > hours["soft"], count) > 0
    return may_pause & ((low < high) | (resources["end_absence"] > resources["first_absence"]))


def _cycle(periods: set[int]) -> int:
    """The least common multiple of the periods, or less where that would take too long to walk through."""
    if not periods:
        return 0
    return min(math.lcm(*periods), max(_MOST_PERIODS * min(periods), max(periods)), NEVER // 8)
