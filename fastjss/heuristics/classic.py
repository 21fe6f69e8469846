"""A shop reduced to a classic job shop, and the two constructions for its makespan: look-ahead and ADMM."""

import numpy as np

from fastjss.arrays.plans import new_plan, order_by
from fastjss.arrays.shop import Arrays
from fastjss.kernels.construct.admm import BLOCK, INTERVAL, AdmmState, iterate
from fastjss.kernels.construct.lookahead import (
    CANDIDATE,
    CANDIDATES,
    JOB,
    MACHINE,
    LookaheadParameters,
    LookaheadState,
    dispatch_with_lookahead,
)
from fastjss.kernels.core.routes import Routes
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.heap import ENTRY
from fastjss.kernels.runtime.jit import Array

_LEAST_WEIGHT = 0.1  # added to a step's relative length, so that the shortest still resist being moved


class ClassicShop:
    """A shop with each operation tied to one option and the skipped steps left out."""

    def __init__(self, arrays: Arrays, option: Array) -> None:
        self.arrays = arrays
        self.option = option  # by operation
        shop, chosen = arrays.shop, arrays.shop.options[option]
        self.ops = np.flatnonzero(chosen["duration"])  # the operation of each step
        machine, work = chosen["machine"][self.ops].astype(np.int64), chosen["duration"][self.ops]
        counts = np.bincount(shop.operations["job"][self.ops], minlength=len(shop.jobs))
        release = shop.jobs["release"][counts > 0]
        self.counts = counts[counts > 0]  # steps of each job that has any
        first, done = np.append(0, np.cumsum(self.counts)), np.cumsum(work)
        left = np.repeat(done[first[1:] - 1], self.counts) - done + work
        machine_first = np.append(0, np.cumsum(np.bincount(machine, minlength=shop.machine_count)))
        self.routes = Routes(first, release, machine, work, left, machine_first)
        # A lower bound on the makespan: the longest job or the busiest machine.
        self.least_span = float(max((release + left[first[:-1]]).max(), np.bincount(machine, work).max()))

    def plan(self, times: Array) -> Plan:
        """The plan that takes the steps in the order of these times."""
        arrays = self.arrays
        if len(times) < arrays.size:  # a skipped step goes with the step before it
            known, source = np.full(arrays.size, -np.inf), np.zeros(arrays.size, np.intp)
            known[self.ops] = times
            source[self.ops], source[arrays.shop.jobs["first"]] = self.ops, arrays.shop.jobs["first"]
            times = known[np.maximum.accumulate(source)]
        return new_plan(arrays, order_by(arrays, times), self.option)

    def starts_with_lookahead(self, parameters: LookaheadParameters) -> Array:
        """Each step's start under dispatching with look-ahead."""
        routes, steps = self.routes, len(self.ops)
        state = LookaheadState(
            np.zeros(len(routes.machine_first) - 1, MACHINE),
            np.zeros(len(routes.release), JOB),
            np.zeros(CANDIDATES, CANDIDATE),
            queues=np.empty(steps, ENTRY),
            events=np.empty(steps + 1, ENTRY),
            start=np.empty(steps, np.int64),
        )
        dispatch_with_lookahead(routes, parameters, state)
        return state.start

    def even_middles(self, span: float) -> Array:
        """Each step's midpoint if every job spread its work evenly from its release to `span`."""
        routes = self.routes
        release = np.repeat(routes.release, self.counts)
        total = np.repeat(routes.left[routes.first[:-1]], self.counts)
        return span - (span - release) * (routes.left - routes.work / 2) / total


class Admm:
    """One run of the alternating direction method of multipliers; see `kernels/construct/admm.py`."""

    def __init__(self, classic: ClassicShop, middles: Array, span: float) -> None:
        self.routes, self.span = classic.routes, span
        work = classic.routes.work
        intervals = np.zeros(len(work), INTERVAL)
        intervals["middle"] = middles
        intervals["work"] = work
        intervals["step"] = np.arange(len(work))
        intervals["weight"] = np.sqrt(work / work.mean() + _LEAST_WEIGHT)
        by_time = np.argsort(middles)
        machine = classic.routes.machine.astype(np.min_scalar_type(len(classic.routes.machine_first)))
        on_machines = intervals[by_time[np.argsort(machine[by_time], kind="stable")]]
        longest = max(classic.counts.max(), np.diff(classic.routes.machine_first).max())
        self._state = AdmmState(intervals, on_machines, middles.copy(), np.zeros(longest, BLOCK))

    @property
    def middles(self) -> Array:
        """Each step's midpoint, as its job sees it."""
        return self._state.in_jobs["middle"]

    def advance(self, rounds: int, span: float, step_size: float, decay: float) -> None:
        """Make some iterations, in which the span grows to this one."""
        stretch = (span / self.span) ** (1 / rounds)
        iterate(self.routes, self._state, rounds, self.span, stretch, step_size, decay)
        self.span = span
