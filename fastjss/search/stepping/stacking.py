"""Problems as the stacked `Shops` of the stepping kernels."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np

from fastjss.arrays.calendar import build_calendar
from fastjss.arrays.extras import build_extras
from fastjss.arrays.plans import new_plan
from fastjss.arrays.shop import Arrays
from fastjss.arrays.side import build_side
from fastjss.arrays.speeds import SpeedCosts
from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.side.timing import Timing
from fastjss.kernels.stepping.records import CHOICE, SIZE, Shops

_TIE_PRICE = 1e-12  # per time unit, so that of equally cheap speeds the fastest wins


def with_all_parts(arrays: Arrays) -> Arrays:
    """The arrays with a calendar, extras and side constraints, be they empty: one kernel then serves every shop."""
    whole, problem = copy(arrays), arrays.problem
    whole.calendar = arrays.calendar or build_calendar(problem, arrays.scale)
    whole.extras = arrays.extras or build_extras(problem, arrays.scale, arrays.usable, None)
    whole.side = arrays.side or build_side(problem, arrays.scale, arrays.usable, whole.calendar)
    return whole


def stack_shops(every: Sequence[Arrays], timings: Sequence[Timing], width: int) -> Shops:
    """Stack arrays that have all parts. Each job gets `width` actions."""
    shops = stacked([_rows(arrays, timing, width) for arrays, timing in zip(every, timings)])
    for offsets, arrays in zip(shops.shop.peaks.offsets, every):
        offsets[:, len(arrays.shop.jobs) :] = NEVER
    return shops._replace(sizes=shops.sizes.ravel())


def stacked(items: Sequence[Any]) -> Any:
    """Numbers, arrays or named tuples of them along a new first axis, padded with zeros."""
    first = items[0]
    if isinstance(first, tuple):
        return type(first)(*map(stacked, zip(*items)))
    if not isinstance(first, np.ndarray):
        return np.array(items)
    whole = np.zeros((len(items), *np.max([item.shape for item in items], axis=0)), first.dtype)
    for row, item in zip(whole, items):
        row[tuple(map(slice, item.shape))] = item
    return whole


def _rows(arrays: Arrays, timing: Timing, width: int) -> Shops:
    """One shop's row of each table."""
    shop, calendar, extras = arrays.full_parts
    problem, work = arrays.problem, _work(arrays)
    operation = problem.operation_of[arrays.usable]
    choices = np.zeros(len(work), CHOICE)
    choices["operation"], choices["work"] = operation, work
    choices["action"] = problem.job_of[operation] * width + arrays.usable - problem.operations.first[operation]
    choices["load"] = work / np.bincount(operation)[operation]
    least = np.minimum.reduceat(work, shop.operations["first_option"].astype(np.intp))
    so_far = np.cumsum(least)
    work_left = so_far[shop.jobs["last"][problem.job_of]] - so_far + least
    plan = new_plan(arrays, np.arange(arrays.size))
    plan.duration[:] = work[plan.option]
    size = np.array([(len(shop.jobs), arrays.size, len(timing.pins))], SIZE)
    weights = np.array(problem.jobs.weight, np.float64)
    return Shops(size, shop, calendar, extras, timing.side, plan, timing.pins, weights, work_left, choices)


def _work(arrays: Arrays) -> Array:
    """Each option's duration at the cheapest speed that fits between its machine's stops."""
    shop, calendar, extras = arrays.full_parts
    terms, work, scale = extras.options, shop.options["duration"].copy(), arrays.scale
    own = np.flatnonzero(terms["shortest"] < work)
    shortest = terms["shortest"][own]
    longest = calendar.hours["longest"][shop.options["machine"][own]].clip(shortest, work[own])
    curves = SpeedCosts(terms["rate"][own] * scale + _TIE_PRICE, terms["tooling"][own], terms["exponent"][own])
    work[own] = np.rint(curves.cheapest(shortest / scale, longest / scale) * scale)
    return work
