"""Which shops the search by job insertion covers, and what it needs to know of one."""

import heapq
from typing import NamedTuple

import numpy as np

from fastjss.arrays.objective import JOB_PRICES
from fastjss.arrays.plans import new_plan
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import NEVER, Index, Plan
from fastjss.kernels.lags.costs import Routes
from fastjss.kernels.runtime.jit import Array


class Timetable(NamedTuple):
    """A feasible schedule. Nobody changes its arrays, so threads share it."""

    cost: float
    start: Array  # by operation
    option: Array


def covers(arrays: Arrays) -> bool:
    """Whether the shop has blocking or `max_wait`, and nothing that this search would ignore."""
    side, extras, calendar, shop = arrays.side, arrays.extras, arrays.calendar, arrays.shop
    if side is None or extras is None or calendar is None or not side.has_max_lags:
        return False
    options, machines = extras.options, extras.machines
    ignored = (
        len(side.needs),
        len(calendar.stops),
        len(extras.tasks),
        extras.changeovers.any(),
        extras.shift_price,
        (extras.operations["fixed_start"] >= 0).any(),
        (shop.jobs["deadline"] < NEVER).any(),
        shop.jobs["early"].any(),
        (options["shortest"] < shop.options["duration"]).any(),
        (options["idle_setup"] >= 0).any(),
        any(options[price].any() for price in ("price", "rate", "tooling")),
        machines["economics"].any(),
        (machines["capacity"] < NEVER).any(),
    )
    return not any(ignored) and len(linked_order(arrays, np.arange(len(shop.jobs)))) == len(shop.jobs)


def linked_order(arrays: Arrays, jobs: Array) -> Array:
    """All jobs, as given but each after those that it is linked after. Jobs that wait for each other are left out."""
    links, job_of = arrays.problem.links, arrays.problem.job_of
    if not len(links):
        return jobs
    place = np.argsort(jobs)
    waits = np.bincount(place[job_of[links.operation]], minlength=len(jobs)).tolist()
    followers: list[list[int]] = [[] for _ in jobs]
    for before, after in zip(place[job_of[links.after]].tolist(), place[job_of[links.operation]].tolist()):
        followers[before].append(after)
    ready, order = [number for number, count in enumerate(waits) if not count], []
    while ready:
        order.append(heapq.heappop(ready))
        for follower in followers[order[-1]]:
            waits[follower] -= 1
            if not waits[follower]:
                heapq.heappush(ready, follower)
    return jobs[order]


class InsertionShop:
    """A shop that `covers` accepts. Never changed, so threads share it."""

    def __init__(self, arrays: Arrays) -> None:
        assert arrays.side and arrays.extras
        self.arrays, self.shop, self.side = arrays, arrays.shop, arrays.side
        jobs, job_of, shortest = self.shop.jobs, self.shop.operations["job"], arrays.shortest
        self.longest_route = int((jobs["last"] - jobs["first"]).max()) + 1
        self.mean_duration = max(float(shortest.mean()), 1.0)
        reached = np.cumsum(shortest + self.side.operations["min_wait"])
        begun = (reached - shortest)[jobs["first"]]
        release = np.maximum(jobs["release"], arrays.extras.now)
        only_makespan = self.shop.makespan_price > 0 and len(self.shop.peaks.prices) == 1
        self.routes = Routes(
            releases=(release - begun)[job_of] + reached - shortest,
            rest=reached[jobs["last"]][job_of] - reached,
            alone=release + reached[jobs["last"]] - begun,
            only_makespan=bool(only_makespan and not any(jobs[price].any() for price in JOB_PRICES)),
        )
        self._job_rank = np.argsort(linked_order(arrays, np.arange(len(jobs))))[job_of]

    def trips(self, option: Array) -> Array:
        """By operation: the transport from its job's previous one, with these options."""
        station = self.side.machines["station"][self.shop.options["machine"][option]]
        trips: Array = self.side.transport[np.roll(station, 1), station]
        trips[self.shop.jobs["first"]] = 0
        return trips

    def order_of(self, start: Array) -> Array:
        """The operations by start. Skipped steps make ties, which go by links and routes."""
        return np.lexsort((self._job_rank, start)).astype(Index)

    def plan_of(self, timetable: Timetable) -> Plan:
        """The plan that is timed to this schedule."""
        plan = new_plan(self.arrays, self.order_of(timetable.start), timetable.option)
        plan.hold[:] = timetable.start
        return plan
