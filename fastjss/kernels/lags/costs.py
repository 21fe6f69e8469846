"""The cost of a schedule with jobs missing, and the latest starts that keep it under a limit.

No term rewards waiting, so putting a job back never lowers the cost.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.objective import job_cost, peak_cost, peak_value
from fastjss.kernels.core.shop import NEVER, Shop
from fastjss.kernels.lags.network import FAR, Links, Network, pull_latest
from fastjss.kernels.runtime.jit import Array, inline, subroutine

_ROUNDING = 1e-3  # of a tick, so that a cost which is just at its limit passes


class Routes(NamedTuple):
    """What follows from the jobs alone."""

    releases: Array  # by operation: its earliest start in an empty shop
    rest: Array  # by operation: the least time from its end to its job's completion
    alone: Array  # by job: its completion in an empty shop
    only_makespan: bool


@subroutine
def total_cost(shop: Shop, nodes: Array, ends: Array) -> float:
    """The objective. Updates `ends`, by job, for the jobs that are in the schedule; the others count as given."""
    cost = 0.0
    for job in range(np.uint64(len(shop.jobs))):
        last = nodes[shop.jobs[job].last]
        if last.head < FAR:
            ends[job] = last.head + last.duration
        cost += job_cost(shop.jobs[job], ends[job])
    return cost + peak_cost(shop.peaks, ends, None)


@inline
def limit_jobs(shop: Shop, ends: Array, allowance: float, limits: Array) -> None:
    """Each job's latest completion, if its delay from `ends` may add no more than `allowance` to the cost."""
    for job in range(len(shop.jobs)):
        row, limit = shop.jobs[job], np.int64(NEVER)
        if row.flow:
            limit = min(limit, ends[job] + _ticks(allowance, row.flow))
        if row.late:
            limit = min(limit, max(ends[job], row.due) + _ticks(allowance, row.late + row.flow))
        if ends[job] <= row.due and row.tardy > allowance * (1 + _ROUNDING) + _ROUNDING * row.tardy:
            limit = min(limit, row.due)
        limits[job] = limit
    for term in range(len(shop.peaks.prices)):
        peak = peak_value(shop.peaks, term, ends, None) + _ticks(allowance, shop.peaks.prices[term])
        for job in range(len(shop.jobs)):
            limits[job] = min(limits[job], shop.peaks.offsets[term, job] + peak)


@inline
def _ticks(allowance: float, price: float) -> int:
    return np.int64(min(allowance / price + _ROUNDING, NEVER / 2))


@inline
def set_latest(shop: Shop, net: Network, links: Links, limits: Array) -> None:
    """Give each operation in the schedule the latest start at which every job keeps its limit."""
    for place in range(net.tally[0].front, net.tally[0].end):
        op = net.order[np.uint64(place)]
        net.nodes[op].latest = limits[shop.operations[op].job] - net.nodes[op].duration
    pull_latest(net, links)
