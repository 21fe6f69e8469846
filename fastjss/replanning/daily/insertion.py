"""Fit new work into the old plan, whose machines and orders stay.

With new jobs last, the old plan can look so dear that the search leaves it at once, and seldom finds its way back.
"""

from collections.abc import Callable, Iterator

import numpy as np

from fastjss.arrays.plans import order_by, plan_of, schedule_of, timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.shop import Plan
from fastjss.model.anchor import Anchor
from fastjss.model.columns import Ints
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import decimals_of

_STARTS = 24  # to try for a whole job, most of them early
_PLACES = 3  # to try for an operation, before and after the present one


def with_new_work_inserted(pushed: Schedule, anchor: Anchor, go_on: Callable[[], bool]) -> Schedule:
    """`pushed`, or a cheaper plan in which only the new work has other places. `go_on` is asked before each trial."""
    problem = pushed.problem
    new = np.flatnonzero((anchor.machine < 0) & np.isnan(problem.operations.fixed_start))
    if not len(new):
        return pushed
    insertion = _Insertion(Arrays(problem, anchor, decimals_of(pushed.start, pushed.end)), pushed, new, anchor)
    jobs = np.split(new, np.flatnonzero(np.diff(problem.job_of[new])) + 1)
    jobs.sort(key=lambda own: np.nan_to_num(problem.jobs.due[problem.job_of[own[0]]], nan=np.inf))
    first = insertion.score
    for trials in insertion.whole_job, insertion.single_operations:
        for trial in (trial for own in jobs for trial in trials(own)):
            if not go_on():
                break
            insertion.offer(trial)
    return schedule_of(insertion.arrays, insertion.plan) if insertion.score < first else pushed


class _Insertion:
    """The best plan so far, and the other places that new work could take in it."""

    def __init__(self, arrays: Arrays, pushed: Schedule, new: Ints, anchor: Anchor) -> None:
        self.arrays, self.plan = arrays, plan_of(arrays, pushed, keep_starts=True)
        self.is_open = ~(arrays.problem.operations.fixed_start <= anchor.now)
        self.graph: Graph | None = None
        graph, self.score = timed(arrays, self.plan)
        self.start = graph.nodes["start"][: arrays.size].astype(np.int64)
        self.hold = self.plan.hold.copy()
        self.hold[new] = 0

    def offer(self, plan: Plan) -> None:
        """Keep the plan if it is better."""
        self.graph, score = timed(self.arrays, plan, self.graph, gives_up=True)
        if score < self.score:
            self.plan, self.score = plan, score
            self.start = self.graph.nodes["start"][: self.arrays.size].astype(np.int64)

    def whole_job(self, own: Ints) -> Iterator[Plan]:
        """The job run straight through, from times all over the plan."""
        starts, work = np.sort(self.start[self.is_open]), self.plan.duration[own]
        for begin in np.unique(starts[(np.linspace(0, 1, _STARTS) ** 2 * (len(starts) - 1)).astype(int)]):
            yield self._placed(self.plan, own, begin + np.cumsum(work) - work)

    def single_operations(self, own: Ints) -> Iterator[Plan]:
        """Each operation on each of its machines, a few places sooner and later."""
        shop = self.arrays.shop
        for at, operation in enumerate(own.tolist()):
            for option in range(shop.operations["first_option"][operation], shop.operations["end_option"][operation]):
                machine = shop.options["machine"]
                starts = np.sort(self.start[self.is_open & (machine[self.plan.option] == machine[option])])
                starts = np.append(starts, self.start.max() + 1)
                middle = int(starts.searchsorted(self.start[operation]))
                for time in starts[max(middle - _PLACES, 0) : middle + _PLACES + 1].tolist():
                    plan = self.plan._replace(option=self.plan.option.copy(), duration=self.plan.duration.copy())
                    plan.option[operation], plan.duration[operation] = option, shop.options["duration"][option]
                    times = self.start[own]
                    times[: at + 1], times[at:] = np.minimum(times[: at + 1], time), np.maximum(times[at:], time)
                    times[at] = time
                    yield self._placed(plan, own, times)

    def _placed(self, plan: Plan, own: Ints, times: Ints) -> Plan:
        """The plan with these operations just before the work that starts at their times."""
        keys = 2 * self.start + 1
        keys[own] = 2 * times
        return plan._replace(
            order=order_by(self.arrays, np.where(self.is_open, keys, keys - (1 << 62))), hold=self.hold
        )
