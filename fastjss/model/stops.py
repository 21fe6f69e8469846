"""When machines are down, in the user's time unit."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastjss.model.calendar import ShopCalendar, Stops, tick
from fastjss.model.columns import Floats
from fastjss.model.problem import Problem
from fastjss.model.ticks import decimals_of, to_ticks


def stops_between(problem: Problem, machine: int, begin: float, end: float) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The starts and ends of a machine's stops in [begin, end), and whether work may pause across each.

    The stops are sorted and cut to fit. Those that overlap or touch become one, resumable only if all its parts are.
    """
    rules = problem.downtime_of(machine)
    if not rules or end <= begin:
        return np.empty(0), np.empty(0), np.empty(0, dtype=bool)
    scale = 10 ** max(problem.decimals, decimals_of([begin, end]))
    starts, ends = Stops(rules, scale).within(tick(begin, scale), tick(end, scale))
    hard_stop, _ = Stops([rule for rule in rules if not rule.resumable], scale).following(starts)
    return starts / scale, ends / scale, hard_stop >= ends


def open_time(problem: Problem, machine: ArrayLike, starts: ArrayLike, ends: ArrayLike) -> Floats:
    """The time outside downtime in each [start, end), on one machine or on one for each interval; NaN stays NaN."""
    machines, starts, ends = np.broadcast_arrays(machine, starts, ends)
    scale = 10 ** max(problem.decimals, decimals_of(starts.ravel(), ends.ravel()))
    times = to_ticks([starts.ravel(), ends.ravel()], scale, missing=0)
    working_times = ShopCalendar(problem, scale, int(times.max(initial=0)) + 1).working_time(machines.ravel(), times)
    return np.where(
        np.isnan(starts + ends), np.nan, (working_times[1] - working_times[0]).reshape(starts.shape) / scale
    )
