"""What dispatching rules know about a shop."""

from functools import cached_property

import numpy as np

from fastjss.arrays.plans import order_by
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import NEVER, Shop
from fastjss.kernels.runtime.jit import Array

_FREE_DELAY = 1000  # mean durations that one unit of cost is worth where delay costs nothing: prices alone decide


class Facts:
    """Columns in ticks, worked out when first asked for. Unless they say otherwise they go by option.

    Pass `shop` to look at other routes for the same jobs than those of `arrays`.
    """

    def __init__(self, arrays: Arrays, shop: Shop | None = None) -> None:
        self.arrays, self.shop = arrays, shop or arrays.shop

    @cached_property
    def owner(self) -> Array:
        """The operation."""
        operations = self.shop.operations
        return np.repeat(np.arange(len(operations)), operations["end_option"] - operations["first_option"])

    @cached_property
    def job(self) -> Array:
        """The job."""
        return self.shop.operations["job"][self.owner].astype(np.intp)

    @cached_property
    def duration(self) -> Array:
        """The option's own time."""
        return self.shop.options["duration"].astype(float)

    @cached_property
    def mean_duration(self) -> float:
        """The shop's unit of time: one number, at least a tick."""
        return max(float(self.duration.mean()), 1.0)

    @cached_property
    def least(self) -> Array:
        """By operation: its duration on the quickest machine."""
        return np.minimum.reduceat(self.shop.options["duration"], self.shop.operations["first_option"].astype(np.intp))

    @cached_property
    def tail(self) -> Array:
        """By operation: the job's work after it."""
        done = np.cumsum(self.least)
        return done[self.shop.jobs["last"]][self.shop.operations["job"]] - done

    @cached_property
    def job_work(self) -> Array:
        """By job: all its work."""
        return (self.tail + self.least)[self.shop.jobs["first"]].astype(float)

    @cached_property
    def work_after(self) -> Array:
        """The job's work after this operation. With links, the longest path to the end; waits count too."""
        if self.arrays.side:
            return self._passed_back(np.zeros(len(self.least)), self.least.astype(float))[self.owner]
        return self.tail[self.owner].astype(float)

    @cached_property
    def work_left(self) -> Array:
        """The job's work from this operation on; at least a tick, so that rules can divide by it."""
        return np.maximum(self.work_after + self.duration, 1)

    @cached_property
    def work(self) -> Array:
        """All the job's work; at least a tick."""
        return np.maximum(self.job_work, 1)[self.job]

    @cached_property
    def operations_left(self) -> Array:
        """How many operations the job has from this one on, skipped steps aside."""
        real = self.least > 0
        done = np.cumsum(real)
        return (done[self.shop.jobs["last"]][self.job] - (done - real)[self.owner]).astype(float)

    @cached_property
    def job_due(self) -> Array:
        """By job: its due date, or else its deadline, or else a common date after all others."""
        jobs = self.shop.jobs
        due = np.where(jobs["due"] < NEVER, jobs["due"], jobs["deadline"]).astype(float)
        load = np.bincount(self.shop.options["machine"], self.least[self.owner] / np.bincount(self.owner)[self.owner])
        horizon = max(due[due < NEVER].max(initial=0), jobs["release"].max() + load.max()) + self.job_work.max()
        return np.minimum(due, np.ceil(horizon))

    @cached_property
    def due(self) -> Array:
        """The job's due date, or that of a job which waits for this operation if that is sooner."""
        return -self._inherited(-self.job_due)

    @cached_property
    def delay_price(self) -> Array:
        """By job: roughly what the objective's sums charge for each tick by which it ends later, once it is late."""
        jobs = self.shop.jobs
        return jobs["flow"] + jobs["late"] + jobs["tardy"] / max(self.job_work.mean(), 1)

    @cached_property
    def weight(self) -> Array:
        """What the job's delay costs under the objective, or else its weight; above 0, and at most 1.

        A part weighs at least as much as the jobs that wait for it.
        """
        weight = self.delay_price if self.delay_price.any() else self.arrays.problem.jobs.weight
        return self._inherited(np.maximum(weight / (weight.max() or 1), 1e-9))

    def _inherited(self, by_job: Array) -> Array:
        """The largest value of the job and of those that wait for this operation."""
        if not len(self.arrays.problem.links):
            return by_job[self.job]
        return self._passed_back(by_job[self.shop.operations["job"]], None)[self.owner]

    def _passed_back(self, values: Array, work: Array | None) -> Array:
        """By operation: the most of its value and those of all that follows it, plus any `work` and waits between."""
        from fastjss.kernels.side.order import pass_back

        assert self.arrays.side
        added = np.zeros(len(values)) if work is None else work
        pass_back(self.shop, self.arrays.side, self._linked_order, added, float(work is not None), values)
        return values

    @cached_property
    def _linked_order(self) -> Array:
        return order_by(self.arrays, np.zeros(len(self.least), np.int64))

    @cached_property
    def mean_setup(self) -> float:
        """One number: the mean of the changeovers that take time, or 0."""
        times = self.arrays.extras.changeovers if self.arrays.extras else np.zeros(1)
        return float(times.sum() / max(np.count_nonzero(times), 1))

    @cached_property
    def ticks_per_price(self) -> float:
        """One number: the delay of an operation that is worth one unit of cost."""
        shop = self.shop
        per_tick = self.delay_price.mean() + shop.peaks.prices.sum() / shop.machine_count
        return float(1 / per_tick) if per_tick > 0 else _FREE_DELAY * self.mean_duration
