"""The Lagrangian bound on the sum of job and option costs: a grid to fit the effort, and a search for its prices."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastjss.arrays.objective import JOB_PRICES
from fastjss.arrays.plans import timed
from fastjss.arrays.shop import Arrays
from fastjss.heuristics.seeding import stream_seeds
from fastjss.kernels.bounds.lagrangian import CELL, Crews, Grid, Subproblem, fill_least_costs, plan_jobs, tabulate
from fastjss.kernels.bounds.paths import Paths
from fastjss.kernels.runtime.jit import Array
from fastjss.search.energy import work_needs

# Effort is counted in cells of the dynamic program, of about 5 ns each. The others were measured against that.
_CELLS_PER_SECOND = 2e8
_ROUND_OVERHEAD = 10_000  # Python's part of one round
_BUCKET_EFFORT = 4  # updating one price
_TABLE_EFFORT = 3  # filling one cell of the table
_TABLE_EFFORT_WITH_CALENDAR = 25
_EXACT_EFFORT = 3  # one cell of the exact pass

_FEWEST_ROUNDS, _MOST_ROUNDS = 100, 600  # with fewer the prices stay far too low; more gain little
_FEWEST_CELLS = 24  # for each operation; coarser grids lose more by rounding than prices gain
_MOST_TABLE_CELLS = 2_000_000  # 48 MB
_REFINEMENT = 4  # the final, exact pass has so many times the cells

_MOMENTUM = 0.7  # the weight of earlier subgradients in the direction
_FIRST_STEP, _LAST_STEP = 0.15, 0.0015  # of Polyak's step; small, as a rule's cost lies far above the best bound
_PATIENCE = 0.6  # the share of the rounds by which some prices must have beaten none at all
_FLOAT_ERROR = 1e-9  # relative to the sums, which are far larger than their difference
_EXACT_PARTS = 16  # the exact pass takes the jobs in so many parts, which keeps its finer table small


class Alone(NamedTuple):
    """What holds for each job alone in the shop."""

    heads: Array  # by operation: its earliest start
    ends: Array  # by job: its earliest completion
    option_costs: Array  # by option: its cost at the cheapest speed
    paths: Paths | None = None  # in a shop with side constraints


def least_job_costs(jobs: Array, ends: Array) -> Array:
    """The least cost of each JOB if it ends no sooner than `ends`: then, or else on its due date."""
    costs = np.zeros(len(jobs))
    if _has_job_costs(jobs):
        fill_least_costs(jobs, ends, costs)
    return costs


def _has_job_costs(jobs: Array) -> bool:
    return any(jobs[price].any() for price in JOB_PRICES)


def lagrangian_bound(arrays: Arrays, alone: Alone, seconds: float, stop: Callable[[], bool]) -> float:
    """A lower bound on the costs of jobs and options together; -inf if time is too short or no prices help.

    The `seconds` only set the amount of work, so the result does not depend on the clock unless `stop()` ends it.
    """
    jobs, effort = arrays.shop.jobs, seconds * _CELLS_PER_SECOND
    if not _has_job_costs(jobs) or _rounds(arrays, effort, _FEWEST_CELLS, 0) < _FEWEST_ROUNDS:
        return -math.inf
    longest_wait, rule_cost = _dispatch_once(arrays, alone)
    width = 1
    while True:
        cells = longest_wait // width + 1
        reach = int(np.ptp(alone.heads)) + cells * width + int(arrays.shop.options["duration"].max())
        buckets = reach // width + 3
        rounds = _rounds(arrays, effort - _calendar_effort(arrays, reach), cells, buckets)
        if rounds >= _FEWEST_ROUNDS and cells * len(arrays.shop.options) <= _MOST_TABLE_CELLS:
            break
        if cells < _FEWEST_CELLS:
            return -math.inf
        width *= 2
    grid = _grid(arrays, alone, width, width, cells)
    crews = _crews(arrays)
    prices = _best_prices(arrays, crews, grid, buckets, min(rounds, _MOST_ROUNDS), rule_cost, stop)
    if not prices.any():
        return -math.inf
    fine = max(width // _REFINEMENT, 1)
    return _exact_bound(arrays, crews, _grid(arrays, alone, width, fine, cells * width // fine), prices, stop)


def _rounds(arrays: Arrays, effort: float, cells: int, buckets: int) -> int:
    """How many rounds of pricing the effort leaves room for."""
    table = cells * len(arrays.shop.options)
    tabulating = _TABLE_EFFORT_WITH_CALENDAR if arrays.calendar and len(arrays.calendar.stops) else _TABLE_EFFORT
    fixed = table * (tabulating + _REFINEMENT * (tabulating + _EXACT_EFFORT))
    rows, paying = arrays.shop.machine_count + len(arrays.problem.resources), 2 if arrays.problem.resources else 1
    return int((effort - fixed) / (paying * table + _BUCKET_EFFORT * buckets * rows + _ROUND_OVERHEAD))


def _crews(arrays: Arrays) -> Crews | None:
    """Each option pays for the busiest of its resources; to leave the others out only lowers the bound."""
    if "needs" not in arrays.problem.side_constraints:
        return None
    assert arrays.side and arrays.calendar
    (option, resource, units), options = work_needs(arrays), arrays.shop.options
    share = units / arrays.side.resources["capacity"][resource]
    load = np.bincount(resource, share * options["duration"][option])
    by_load = np.argsort(-load[resource], kind="stable")
    paying = by_load[np.unique(option[by_load], return_index=True)[1]]
    hours = arrays.calendar.hours[options["machine"][option[paying]]]
    kinds = np.column_stack([resource[paying], hours["hard"], hours["end"]])  # like calendars share rows of stops
    crews = Crews(np.full(len(options), -1), np.zeros(len(options)))
    crews.rows[option[paying]] = arrays.shop.machine_count + np.unique(kinds, return_inverse=True, axis=0)[1].ravel()
    crews.shares[option[paying]] = share[paying]
    return crews


def _calendar_effort(arrays: Arrays, span: int) -> float:
    """Both tables count each option's open time stop by stop."""
    if arrays.calendar is None:
        return 0.0
    hours, periods = arrays.calendar.hours, arrays.calendar.stops["period"]
    repeats = np.append(0, np.cumsum(np.where(periods > 0, span / np.maximum(periods, 1), 1)))
    stops = repeats[hours["end"]] - repeats[hours["hard"]]
    return float(_TABLE_EFFORT_WITH_CALENDAR / 2 * stops @ arrays.options_per_machine)


def _dispatch_once(arrays: Arrays, alone: Alone) -> tuple[int, float]:
    """The longest that a job is delayed under a dispatching rule, which sizes the grid, and that schedule's cost."""
    jobs, seed = arrays.shop.jobs, next(stream_seeds(arrays, np.random.default_rng(0)))
    ends = timed(arrays, seed.plan)[0].nodes["end"][jobs["last"]]
    ends = np.maximum(ends, np.where(jobs["early"] > 0, jobs["due"], 0))
    return max(int((ends - alone.ends).max()), 1), seed.score.cost


def _grid(arrays: Arrays, alone: Alone, bucket: int, width: int, cells: int) -> Grid:
    """The relaxed shop, with buckets and cells of these widths."""
    shop, extras = arrays.shop, arrays.extras
    job, first_option = shop.operations["job"], shop.operations["first_option"].astype(np.intp)

    def to_job_end(values: Array) -> Array:
        done = np.cumsum(values)
        return done[shop.jobs["last"]][job] - done + values

    gaps = alone.paths.gaps if alone.paths else np.zeros(arrays.size, np.int64)
    ends = alone.heads + cells * width + to_job_end(arrays.shortest + gaps) - gaps
    beyond = least_job_costs(shop.jobs[job], ends) + to_job_end(np.minimum.reduceat(alone.option_costs, first_option))
    pinned = extras.operations["fixed_start"] >= 0 if extras else np.zeros(arrays.size, bool)
    shortest = (extras.options["shortest"] if extras else shop.options["duration"]).copy()
    origin = int(alone.heads.min())
    return Grid(alone.heads, gaps, pinned, shortest, alone.option_costs, beyond, origin, bucket, width, cells)


def _subproblem(arrays: Arrays, grid: Grid, first_job: int, end_job: int) -> Subproblem:
    """Some jobs, with their table filled."""
    jobs, operations = arrays.shop.jobs[first_job:end_job], arrays.shop.operations
    options = int(operations["end_option"][jobs["last"][-1]] - operations["first_option"][jobs["first"][0]])
    picks = np.zeros((int((jobs["last"] - jobs["first"]).max()) + 1, grid.cells), np.int32)
    part = Subproblem(first_job, end_job, np.empty((options, grid.cells), CELL), np.zeros((2, grid.cells + 1)), picks)
    tabulate(arrays.shop, arrays.calendar, grid, part)
    return part


def _best_prices(
    arrays: Arrays,
    crews: Crews | None,
    grid: Grid,
    buckets: int,
    rounds: int,
    rule_cost: float,
    stop: Callable[[], bool],
) -> Array:
    """Subgradient ascent with momentum and Polyak's step. Returns prices, (machines and crews, buckets)."""
    jobs = _subproblem(arrays, grid, 0, len(arrays.shop.jobs))
    shape = max(arrays.shop.machine_count, int(crews.rows.max()) + 1 if crews else 0), buckets
    prices, trend = np.zeros(shape), np.zeros(shape)
    paid = np.zeros((shape[0], buckets + 1))
    best, best_prices = -math.inf, prices
    for done in np.linspace(0, 1, rounds).tolist():
        np.cumsum(prices, axis=1, out=paid[:, 1:])
        excess = np.full(shape, -1.0)
        value = plan_jobs(arrays.shop, crews, grid, jobs, paid, False, excess) - paid[:, -1].sum()
        if value > best:
            best, best_prices = value, prices
        trend += (1 - _MOMENTUM) * (excess - trend)
        direction = np.where(prices > 0, trend, np.maximum(trend, 0))
        norm = float(np.einsum("ij,ij", direction, direction))
        hopeless = done > _PATIENCE and not best_prices.any()
        if norm <= 0 or best >= rule_cost or hopeless or stop():
            break
        step = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** done * (rule_cost - best) / norm
        prices = np.maximum(prices + step * direction, 0)
    return best_prices


def _exact_bound(arrays: Arrays, crews: Crews | None, grid: Grid, prices: Array, stop: Callable[[], bool]) -> float:
    """The relaxation's value at these prices, some jobs at a time."""
    paid = np.zeros((len(prices), prices.shape[1] + 1))
    np.cumsum(prices, axis=1, out=paid[:, 1:])
    total, usage, count = 0.0, np.zeros_like(prices), len(arrays.shop.jobs)
    step = max(count // _EXACT_PARTS, 1)
    for first in range(0, count, step):
        if stop():
            return -math.inf
        total += plan_jobs(
            arrays.shop, crews, grid, _subproblem(arrays, grid, first, min(first + step, count)), paid, True, usage
        )
    capacity = float(paid[:, -1].sum())
    bound = total - capacity - _FLOAT_ERROR * (abs(total) + capacity)
    return math.ceil(bound) if _costs_are_whole(arrays) else bound


def _costs_are_whole(arrays: Arrays) -> bool:
    """Whether every schedule in whole ticks has a whole sum of job and option costs."""
    prices = [arrays.shop.jobs[name] for name in JOB_PRICES]
    if arrays.extras:
        options = arrays.extras.options
        if options["tooling"].any():
            return False
        prices += [options["price"], options["rate"]]
    return all((column == column.round()).all() for column in prices)
