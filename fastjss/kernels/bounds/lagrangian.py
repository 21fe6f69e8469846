"""Lagrangian relaxation of machine capacity (Fisher, 1973; Luh and Hoitomt, 1993), for objectives that sum over jobs.

Each machine's open time is cut into buckets, and each bucket has a price. Every job then plans itself alone, by dynamic
programming, and pays for the time that it uses. No schedule uses a bucket more than once, so the sum of the jobs' least
costs, less the price of all buckets, is a lower bound, whatever the prices.

The dynamic program's state is how much later than its head an operation starts, in cells of some ticks. Counted from
the head, rounding does not add up along a route. A cell is charged the least that any start in it could cost, and after
the last cell nothing is paid. Work takes its shortest time. Setups, maintenance, capacities and idle limits are left
out, which can only lower the bound. With cells of one tick this is the time-indexed relaxation itself.

A resource is priced like a machine that work takes only a share of. Links only raise the heads.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar, earliest, open_time
from fastjss.kernels.core.objective import job_cost
from fastjss.kernels.core.shop import NEVER, Shop
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

# The starts of one option in one cell. Positions are in buckets of the machine's open time since `Grid.origin`.
CELL = record(
    position=np.float64,  # of the first start
    cost=np.float64,  # the least of the option and, for a last operation, of the job; infinite if no start is allowed
    spread=np.float32,  # how much further on the last start lies, under one bucket
    next=np.uint32,  # the first cell that the job's next operation can reach
)
_WAIT = -1  # in place of an option: the operation starts in a later cell
_ROUND_UP = 1 + 1e-6  # so that a spread does not shrink in single precision


class Grid(NamedTuple):
    """The relaxed shop. Cell k of an operation holds the starts from head + k * width on."""

    heads: Array  # by operation: its earliest start
    gaps: Array  # by operation: the least time since the end of its job's previous one
    pinned: Array  # by operation: whether it must start at its head
    shortest: Array  # by option: its least duration
    option_costs: Array  # by option: its least cost
    beyond: Array  # by operation: the least cost of the rest of its job, if it starts after its last cell
    origin: int  # the least head
    bucket: int  # ticks of open time that share a price; a power of two, so that positions are exact
    width: int  # ticks in a cell, at most `bucket`
    cells: int  # for each operation


class Crews(NamedTuple):
    """The one resource that each option pays for. A row of prices serves machines with the same open time."""

    rows: Array  # by option: its row of prices, after those of the machines; -1 if it pays for none
    shares: Array  # by option: its units over the capacity


class Subproblem(NamedTuple):
    """Memory for the dynamic programs of the jobs from `first_job` to `end_job` - 1."""

    first_job: int
    end_job: int
    table: Array  # (their options, cells) of CELL
    values: Array  # (2, cells + 1) the least cost from an operation on, and from its successor on
    picks: Array  # (longest route, cells) the option that starts in the cell, or _WAIT


@kernel
def tabulate(shop: Shop, calendar: Calendar | None, grid: Grid, jobs: Subproblem) -> None:
    """Fill the table, which does not depend on the prices."""
    row = 0
    for op in range(np.int64(shop.jobs[jobs.first_job].first), np.int64(shop.jobs[jobs.end_job - 1].last) + 1):
        for option in range(np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)):
            _tabulate_option(shop, calendar, grid, op, option, jobs.table[row])
            row += 1


@kernel
def plan_jobs(
    shop: Shop, crews: Crews | None, grid: Grid, jobs: Subproblem, paid: Array, exact: bool, usage: Array
) -> float:
    """The sum of the jobs' least costs. Adds the time that their plans take to `usage`, (machines, buckets).

    `paid[m, b]` is the price of machine m's first b buckets. Only the `exact` sum gives a bound; the other charges
    each cell for its first start, which is quicker and good enough to steer the prices.
    """
    total, first_row = 0.0, np.int64(shop.operations[shop.jobs[jobs.first_job].first].first_option)
    for job in range(jobs.first_job, jobs.end_job):
        first, last = np.int64(shop.jobs[job].first), np.int64(shop.jobs[job].last)
        values, onward = jobs.values[0], jobs.values[1]
        for cell in range(grid.cells + 1):
            values[cell] = 0.0
        for op in range(last, first - 1, -1):
            values, onward = onward, values
            picks = jobs.picks[op - first]
            for cell in range(grid.cells):
                values[cell] = np.inf
            for option in range(np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)):
                row, prices = jobs.table[option - first_row], paid[shop.options[option].machine]
                length = grid.shortest[option] / grid.bucket
                for cell in range(grid.cells):
                    entry = row[cell]
                    price = _least_price(prices, entry, length) if exact else _price(prices, entry.position, length)
                    if crews is not None and crews.rows[option] >= 0:
                        own = paid[crews.rows[option]]
                        more = _least_price(own, entry, length) if exact else _price(own, entry.position, length)
                        price += crews.shares[option] * more
                    cost = price + entry.cost + onward[entry.next]
                    picks[cell] = option if cost < values[cell] else picks[cell]
                    values[cell] = min(cost, values[cell])
            _allow_waiting(values, picks, grid.beyond[op])
        total += values[0]
        _add_usage(shop, crews, grid, jobs, job, first_row, usage)
    return total


@kernel
def fill_least_costs(jobs: Array, ends: Array, costs: Array) -> None:
    """The least cost of each JOB if it ends no sooner than its entry in `ends`."""
    for row in range(len(jobs)):
        costs[row] = _least_cost(jobs[row], ends[row], NEVER)


@inline
def _least_cost(job: np.record, first_end: int, last_end: int) -> float:
    """A job's cost is linear up to its due date, and rises after it."""
    return min(job_cost(job, first_end), job_cost(job, max(min(job.due, last_end), first_end)))


@inline
def _tabulate_option(shop: Shop, calendar: Calendar | None, grid: Grid, op: int, option: int, row: Array) -> None:
    job, machine, work = shop.jobs[shop.operations[op].job], shop.options[option].machine, grid.shortest[option]
    worked = open_time(calendar, machine, grid.origin, grid.heads[op])
    for cell in range(grid.cells):
        entry, first = row[cell], grid.heads[op] + cell * grid.width
        last = first if grid.pinned[op] else first + grid.width - 1
        opened = open_time(calendar, machine, first, first + grid.width)
        entry.position = worked / grid.bucket
        entry.spread = _ROUND_UP * min(opened, last - first) / grid.bucket
        worked += opened
        end = _end(calendar, machine, first, work)
        entry.cost, entry.next = grid.option_costs[option], 0
        if end >= NEVER or end > job.deadline or (cell and grid.pinned[op]):
            entry.cost = np.inf
        elif op < job.last:
            entry.next = min(max(end + grid.gaps[op + 1] - grid.heads[op + 1], 0) // grid.width, grid.cells)
        else:
            latest_end = _end(calendar, machine, last, shop.options[option].duration) if job.early else end
            entry.cost += _least_cost(job, end, latest_end)


@inline
def _end(calendar: Calendar | None, machine: int, ready: int, work: int) -> int:
    """The earliest end of any work, even none; NEVER or more if it does not fit."""
    return earliest(calendar, machine, ready, work)[1] if work else ready


@inline
def _paid_until(prices: Array, position: float) -> float:
    bucket = np.int64(position)
    before = prices[np.uint64(bucket)]
    return before + (position - bucket) * (prices[np.uint64(bucket + 1)] - before)


@inline
def _price(prices: Array, position: float, length: float) -> float:
    return _paid_until(prices, position + length) - _paid_until(prices, position)


@inline
def _least_price(prices: Array, entry: np.record, length: float) -> float:
    """The price is linear in the start, except where the start or the end crosses into the next bucket."""
    first, last = entry.position, entry.position + entry.spread
    start_crosses, end_crosses = np.ceil(first), np.ceil(first + length) - length
    least = min(_price(prices, first, length), _price(prices, last, length))
    return min(least, _price(prices, min(start_crosses, last), length), _price(prices, min(end_crosses, last), length))


@inline
def _allow_waiting(values: Array, picks: Array, beyond: float) -> None:
    """Turn the costs of starting in each cell into those of starting in it or later."""
    least = values[len(picks)] = beyond
    for cell in range(len(picks) - 1, -1, -1):
        at = np.uint64(cell)
        picks[at] = picks[at] if values[at] <= least and values[at] < np.inf else _WAIT
        least = values[at] = min(values[at], least)


@inline
def _add_usage(
    shop: Shop, crews: Crews | None, grid: Grid, jobs: Subproblem, job: int, first_row: int, usage: Array
) -> None:
    """Follow a job's cheapest plan, and add the share of each bucket that it takes."""
    cell = 0
    for step in range(np.int64(shop.jobs[job].last) - np.int64(shop.jobs[job].first) + 1):
        while cell < grid.cells and jobs.picks[step, cell] == _WAIT:
            cell += 1
        if cell == grid.cells:
            return
        option = jobs.picks[step, cell]
        entry = jobs.table[option - first_row, cell]
        start, end = entry.position, entry.position + grid.shortest[option] / grid.bucket
        for bucket in range(np.int64(start), np.int64(end) + 1):
            share = min(end, bucket + 1) - max(start, bucket)
            usage[shop.options[option].machine, bucket] += share
            if crews is not None and crews.rows[option] >= 0:
                usage[crews.rows[option], bucket] += crews.shares[option] * share
        cell = np.int64(entry.next)
