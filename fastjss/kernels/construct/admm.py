"""The makespan as a feasibility problem, solved by the alternating direction method of multipliers (ADMM).

Every step has two copies of its midpoint in time, one in its job and one on its machine. Each iteration projects the
machines' copies onto "no overlap, and within the span", then the jobs' copies onto "in route order, and within the
span". Multipliers grow where the two copies keep differing, until steps pass each other on their machine. The machines'
sets are not convex, so this is a heuristic, and the multipliers decay to keep it from cycling.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.routes import Routes
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

INTERVAL = record(
    middle=np.float64,
    work=np.float32,
    weight=np.float32,  # in the least squares: how hard the step is to move
    multiplier=np.float32,  # used only in a job's copy
    step=np.uint32,  # used only in a machine's copy
)
# A run of intervals that touch. Their weighted mean of the idle time before them is moment / weight.
BLOCK = record(moment=np.float64, weight=np.float64, end=np.int64)


class AdmmState(NamedTuple):
    """Both copies of every step."""

    in_jobs: Array  # (steps,) of INTERVAL, job by job
    on_machines: Array  # (steps,) of INTERVAL, machine by machine, in the order of their midpoints
    shared: Array  # by step: the point that the next projection starts from
    blocks: Array  # of BLOCK, as many as the longest job or machine has steps


@kernel
def iterate(
    routes: Routes, state: AdmmState, rounds: int, span: float, stretch: float, step_size: float, decay: float
) -> None:
    """Make some iterations. Before each, all times and `span` grow by the factor `stretch`."""
    for _ in range(rounds):
        span *= stretch
        for machine in range(len(routes.machine_first) - 1):
            intervals = state.on_machines[routes.machine_first[machine] : routes.machine_first[machine + 1]]
            for interval in intervals:
                interval.middle = stretch * state.shared[interval.step]
            _sort(intervals)
            _project(intervals, state.blocks, np.float64(0), span)
            for interval in intervals:
                state.shared[interval.step] = interval.middle
        for job in range(len(routes.release)):
            first, end = routes.first[job], routes.first[job + 1]
            intervals, shared = state.in_jobs[first:end], state.shared[first:end]
            for i in range(len(intervals)):
                residual = stretch * intervals[i].middle - shared[i]
                intervals[i].multiplier = decay * intervals[i].multiplier + step_size * residual
                intervals[i].middle = shared[i] - intervals[i].multiplier
            _project(intervals, state.blocks, np.float64(routes.release[job]), span)
            for i in range(len(intervals)):
                shared[i] = intervals[i].middle + intervals[i].multiplier


@inline
def _sort(intervals: Array) -> None:
    """Insertion sort by midpoint, as the order changes little from one iteration to the next."""
    for i in range(1, len(intervals)):
        middle, hole = intervals[i].middle, np.uint64(i)
        work, weight, step = intervals[i].work, intervals[i].weight, intervals[i].step
        if intervals[hole - np.uint64(1)].middle > middle:
            while hole and intervals[hole - np.uint64(1)].middle > middle:
                intervals[hole] = intervals[hole - np.uint64(1)]
                hole -= np.uint64(1)
            moved = intervals[hole]
            moved.middle, moved.work = middle, work
            moved.weight, moved.step = weight, step


@inline
def _project(intervals: Array, blocks: Array, begin: float, span: float) -> None:
    """Move intervals apart into [begin, span], in their order and by the least weighted squares.

    This is isotonic regression of the idle time before each, by the pool-adjacent-violators algorithm.
    """
    count, done, one = np.uint64(0), 0.0, np.uint64(1)
    for i in range(len(intervals)):
        weight = np.float64(intervals[i].weight)
        moment = weight * (intervals[i].middle - done - 0.5 * intervals[i].work)
        done += intervals[i].work
        while count and blocks[count - one].moment * weight > moment * blocks[count - one].weight:
            count -= one
            moment, weight = moment + blocks[count].moment, weight + blocks[count].weight
        blocks[count].moment, blocks[count].weight, blocks[count].end = moment, weight, i
        count += one
    most_idle, done, count = span - done, 0.0, np.uint64(0)
    for i in range(len(intervals)):
        block = blocks[count]
        intervals[i].middle = max(min(block.moment / block.weight, most_idle), begin) + done + 0.5 * intervals[i].work
        done += intervals[i].work
        count += np.uint64(block.end == i)
