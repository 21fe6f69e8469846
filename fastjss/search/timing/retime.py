"""Timing a schedule again, with its decisions kept."""

from fastjss.arrays.plans import plan_of, schedule_of
from fastjss.arrays.shop import Arrays
from fastjss.model.anchor import Anchor
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import decimals_of


def retime(problem: Problem, schedule: Schedule, anchor: Anchor | None = None, keep_starts: bool = True) -> Schedule:
    """Keep machines, orders and speeds, and push work right as far as the problem forces. Hard limits may break.

    Without `keep_starts`, everything starts as early as it can.
    """
    arrays = Arrays(problem, anchor, decimals_of(schedule.start, schedule.end))
    return schedule_of(arrays, plan_of(arrays, schedule, keep_starts))
