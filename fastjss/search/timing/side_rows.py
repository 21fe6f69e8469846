"""The rows that side constraints add to the timing program."""

import heapq
from typing import NamedTuple

import numpy as np

from fastjss.arrays.shop import Arrays
from fastjss.arrays.side import absences_until, disjoint_absences
from fastjss.kernels.core.shop import NEVER, Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.side.records import Side
from fastjss.model.stops import stops_between
from fastjss.model.ticks import to_ticks
from fastjss.search.timing.linear import LinearProgram

_FIXED = -1  # in place of a variable, for an end of a use that cannot move


class Activities(NamedTuple):
    """The program's operations, then its setups, then its maintenance."""

    start: Array  # these two are variables
    end: Array
    was_start: Array  # these two are the plan's times
    was_end: Array
    machine: Array
    by_machine: Array  # those that take time, by machine and start
    set_up: Array  # the operation of each setup


class _Use(NamedTuple):
    was_start: int
    was_end: int
    units: int
    start: int = _FIXED
    end: int = _FIXED


def add_side_rows(program: LinearProgram, arrays: Arrays, plan: Plan, activities: Activities) -> None:
    """Keep the waits, the links and the blocked machines, and who hands each unit of a resource to whom."""
    side, start, end = arrays.side, activities.start, activities.end
    assert side
    later = np.flatnonzero(np.diff(arrays.shop.operations["job"]) == 0) + 1
    station = side.machines["station"][activities.machine]
    travel, rules = side.transport[station[later - 1], station[later]], side.operations[later]
    most = np.where(rules["max_wait"] < NEVER, rules["max_wait"], np.inf)
    program.rows((1, start[later]), (-1, end[later - 1]), low=rules["min_wait"] + travel, high=most)
    linked = np.repeat(np.arange(arrays.size), side.operations["end_link"] - side.operations["first_link"])
    program.rows((1, start[linked]), (-1, end[side.links["operation"]]), low=side.links["min_wait"])

    ordered, following = activities.by_machine, np.full(len(start), -1)
    following[ordered[:-1]] = np.where(np.diff(activities.machine[ordered]) == 0, ordered[1:], -1)
    owner = np.concatenate([np.arange(arrays.size), activities.set_up, np.full(len(start), -1)])
    waiting = following[later - 1]
    held = side.machines["blocking"][activities.machine[later - 1]] & (waiting >= 0) & (owner[waiting] != later)
    program.rows((1, start[waiting[held]]), (-1, start[later[held]]), low=-travel[held])

    reach = 2 * int(
        max(activities.was_end.max(), arrays.shop.jobs["due"].max(initial=0, where=arrays.shop.jobs["due"] < NEVER))
    )
    program.high[end] = np.minimum(program.high[end], reach)
    for resource, uses in zip(side.resources, _uses(arrays, side, plan, activities)):
        absences = disjoint_absences(absences_until(side, resource, reach))
        uses += [_Use(begin, stop, min(units, resource.capacity)) for begin, stop, _, units in absences]
        _hand_on_units(program, int(resource.capacity), sorted(uses))


def _uses(arrays: Arrays, side: Side, plan: Plan, activities: Activities) -> list[list[_Use]]:
    """By resource: each stretch in which work uses it. Work that pauses has several, which meet the pauses."""
    uses: list[list[_Use]] = [[] for _ in side.resources]
    rows, set_up = side.options[plan.option], activities.set_up
    firsts = np.append(rows["first_need"], rows["first_setup_need"][set_up])
    ends = np.append(rows["first_setup_need"], rows["end_need"][set_up])
    for number in np.flatnonzero(ends > firsts).tolist():
        start, end = int(activities.was_start[number]), int(activities.was_end[number])
        for resource, units in side.needs[firsts[number] : ends[number]].tolist():
            at, variable = start, int(activities.start[number])
            if side.resources[resource].pauses_matter:
                stops = stops_between(
                    arrays.problem, int(activities.machine[number]), start / arrays.scale, end / arrays.scale
                )
                for pause, resumed in sorted(zip(*(to_ticks(times, arrays.scale).tolist() for times in stops[:2]))):
                    uses[resource] += [_Use(at, pause, units, variable)] * (at < pause)
                    at, variable = max(at, resumed), _FIXED
            uses[resource].append(_Use(at, end, units, variable, int(activities.end[number])))
    return uses


def _hand_on_units(program: LinearProgram, capacity: int, uses: list[_Use]) -> None:
    """Each use, in order of start, takes the units that have been free for longest, and must wait for them."""
    free, arcs = [(0, capacity, _FIXED)], []  # a heap of (since when, units, that time's variable)
    for use in uses:
        wanted = use.units
        while wanted:
            since, units, variable = heapq.heappop(free)
            if units > wanted:
                heapq.heappush(free, (since, units - wanted, variable))
            wanted -= min(units, wanted)
            if variable != _FIXED and use.start != _FIXED:
                arcs.append((variable, use.start))
            elif variable != _FIXED:
                program.high[variable] = min(program.high[variable], use.was_start)
            elif use.start != _FIXED:
                program.low[use.start] = max(program.low[use.start], since)
        heapq.heappush(free, (use.was_end, use.units, use.end))
    before, after = np.array(arcs, int).reshape(-1, 2).T
    program.rows((1, after), (-1, before), low=0)
