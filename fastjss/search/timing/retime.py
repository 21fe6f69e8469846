"""Timing a schedule again, with its decisions kept."""

import numpy as np

from fastjss.arrays.plans import order_by, plan_of, schedule_of
from fastjss.arrays.shop import Arrays
from fastjss.model.anchor import Anchor
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import decimals_of


def retime(
    problem: Problem,
    schedule: Schedule,
    anchor: Anchor | None = None,
    keep_starts: bool = True,
    first: np.ndarray | None = None,
) -> Schedule:
    """Keep machines, orders and speeds, and push work right as far as the problem forces. Hard limits may break.

    Without `keep_starts`, everything starts as early as it can. Those in the mask `first` go before the others.
    """
    arrays = Arrays(problem, anchor, decimals_of(schedule.start, schedule.end))
    plan = plan_of(arrays, schedule, keep_starts)
    if first is not None and schedule.start[first].max(initial=-np.inf) >= schedule.start[~first].min(initial=np.inf):
        rank = np.argsort(np.lexsort((schedule.start, ~first)))
        plan.order[:] = order_by(arrays, rank)
    return schedule_of(arrays, plan)
