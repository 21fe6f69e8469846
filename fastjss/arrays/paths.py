"""Times along the routes and links of a shop with side constraints: trips between options, and earliest starts."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.bounds.paths import Paths, fill_heads, sort_operations
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.shop import Extras, Shop
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.side.records import Side
from fastjss.model.calendar import ranges, tick
from fastjss.model.problem import Problem
from fastjss.model.ticks import to_ticks


class Trips(NamedTuple):
    """The ticks that a job takes from option `source` to option `target`, which belongs to its next operation."""

    source: Array
    target: Array
    time: Array


def trips_into(problem: Problem, scale: int, rows: Array, operations: Array) -> Trips:
    """Every trip among the options in `rows` that leads to one of these operations, none the first of its job."""
    owner = problem.operation_of[rows]
    first = owner.searchsorted(np.arange(len(problem.operations) + 1))
    target = ranges(first[operations], first[operations + 1])[1]
    at, source = ranges(first[owner[target] - 1], first[owner[target]])
    source, target, machines = rows[source], rows[target[at]], problem.options.machine
    pairs, inverse = np.unique(machines[source] * len(problem.machines) + machines[target], return_inverse=True)
    names = [machine.name for machine in problem.machines]
    ways = (divmod(pair, len(names)) for pair in pairs.tolist())
    times = [tick(problem.transport.get(names[a], {}).get(names[b], 0), scale) for a, b in ways]
    return Trips(source, target, np.array(times, np.int64)[inverse])


def least_gaps(problem: Problem, scale: int, rows: Array, operations: Array) -> Array:
    """For each of these operations, the least time since the end of its job's previous one."""
    trips, least = trips_into(problem, scale, rows, operations), np.full(len(problem.operations), np.iinfo(int).max)
    np.minimum.at(least, problem.operation_of[trips.target], trips.time)
    return least[operations] + to_ticks(problem.operations.min_wait[operations], scale)


def earliest_paths(shop: Shop, calendar: Calendar, extras: Extras, side: Side) -> Paths:
    """The `Paths` of a shop without a circle of links."""
    pin = extras.operations["fixed_start"]
    order, ready, ends, gaps = np.zeros((4, len(pin)), np.int64)
    sort_operations(shop, side, np.zeros(len(pin), np.int64), order)
    paths = Paths(order, ready, np.where(pin < 0, extras.now, pin), ends, gaps, np.zeros(len(shop.options), np.int64))
    fill_heads(shop, calendar, side, extras.options["shortest"].copy(), paths)
    return paths
