"""CP-SAT as a campaign method."""

import resource
import time
from dataclasses import replace

import numpy as np

import fastjss
from fastjss.interop.cp_sat import run_cp_sat
from fastjss.interop.support import require
from fastjss.model.calendar import Stops

MEMORY_BYTES = 8 * 2**30  # a model with changeovers grows with the square of a machine's operations


def cp_sat(problem: fastjss.Problem, time_limit: float, seed: int, workers: int) -> fastjss.Result:
    """CP-SAT through PyJobShop with its default settings, the time to build the model included.

    A factory is put in `WorkingTime` and starts from the schedule of `atcs`, as from nothing CP-SAT finds none even
    for 20 orders. This function limits the memory of its process, so run it only in a campaign's worker.
    """
    require("pyjobshop")
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, resource.getrlimit(resource.RLIMIT_DATA)[1]))
    clock = WorkingTime(problem) if WorkingTime.suits(problem) else None
    start = clock and clock.off_calendar(fastjss.solve(problem, "atcs", workers=workers).schedule)
    began = time.monotonic()
    found = run_cp_sat(clock.problem if clock else problem, time_limit, workers, seed, start=start)
    seconds = time.monotonic() - began
    if found.schedule is None:
        raise fastjss.InfeasibleError("CP-SAT found no schedule in its time")
    if clock:
        return fastjss.Result(clock.on_calendar(found.schedule), 0, "cp-sat", seed, seconds, 0, "time")
    trace = tuple(fastjss.Progress(moment, 0, objective, 0) for moment, objective in found.trace)
    return fastjss.Result(found.schedule, found.lower_bound, "cp-sat", seed, seconds, 0, "time", trace)


class WorkingTime:
    """A shop with one resumable calendar, restated on a clock that stands while the shop is closed.

    PyJobShop cannot express changeovers beside downtime. In working time there is no downtime and the same schedules
    are feasible, but tardiness counts only open hours: CP-SAT minimises that, and is judged on the calendar.
    """

    def __init__(self, original: fastjss.Problem) -> None:
        self._original, jobs = original, original.jobs
        dates = {name: self._reading(getattr(jobs, name)) for name in ("release", "due", "deadline")}
        self.problem = replace(original, jobs=replace(jobs, **dates), downtime=())

    @staticmethod
    def suits(problem: fastjss.Problem) -> bool:
        """Whether the problem needs this clock and can be put on it."""
        machines, pinned = problem.machines, ~np.isnan(problem.operations.fixed_start)
        shared = problem.downtime and not any(machine.downtime or machine.maintenance for machine in machines)
        resumable = all(rule.resumable and rule.end is not None for rule in problem.downtime)
        whole = problem.decimals == 0
        if (
            {"min_wait", "max_wait", "transport"} & set(problem.side_constraints)
            or problem.links.min_wait.any()
            or any(r.downtime for r in problem.resources)
        ):
            return False  # these go by the calendar
        return bool(shared and resumable and whole and not pinned.any() and any(each.setups for each in machines))

    def off_calendar(self, schedule: fastjss.Schedule) -> fastjss.Schedule:
        """A schedule of the original problem as one in working time."""
        times = {name: self._reading(getattr(schedule, name)) for name in ("start", "end", "setup_start", "setup_end")}
        return replace(schedule, problem=self.problem, **times)

    def on_calendar(self, schedule: fastjss.Schedule) -> fastjss.Schedule:
        """A schedule in working time as one of the original problem."""
        starts = {name: self._moment(getattr(schedule, name), "right") for name in ("start", "setup_start")}
        ends = {name: self._moment(getattr(schedule, name), "left") for name in ("end", "setup_end")}
        return replace(schedule, problem=self._original, **starts, **ends)

    def _stops(self, horizon: float) -> tuple[np.ndarray, np.ndarray]:
        """The working time at each stop before `horizon`, and the closed time before each stop and after the last."""
        starts, ends = Stops(self._original.downtime, 1).within(0, int(horizon))
        closed = np.append(0, np.cumsum(ends - starts))
        return starts - closed[:-1], closed

    def _reading(self, moments: np.ndarray) -> np.ndarray:
        readings, closed = self._stops(np.nanmax(moments, initial=0) + 1)
        passed = np.searchsorted(readings + closed[:-1], moments, "right")
        return np.maximum(moments - closed[passed], np.append(0, readings)[passed])

    def _moment(self, readings: np.ndarray, side: str) -> np.ndarray:
        """At the reading of a stop, work starts on its right side and ends on its left."""
        horizon = last = np.nanmax(readings, initial=0) + 1
        while horizon - (stops := self._stops(horizon))[1][-1] < last:
            horizon *= 2
        return readings + stops[1][np.searchsorted(stops[0], readings, side)]
