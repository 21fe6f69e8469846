"""A shop as the beam searches see it: fixed routes of steps that take time, forwards or with time reversed."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.lags.partials import STEP
from fastjss.kernels.runtime.jit import Array
from fastjss.search.side.insertion_shop import InsertionShop, Timetable


class Sweep(NamedTuple):
    """The settings of one beam search."""

    width: int
    backwards: bool
    kept: float  # the share of the given schedule that stays as it is, from where the search begins
    work_price: float  # the machine time that a tick of work is expected to take, idling included
    bound_weight: float  # of a bound on the makespan, against the mean machine's time


class Steps:
    """The steps on the machines that a schedule has chosen, in one direction of time."""

    def __init__(self, model: InsertionShop, given: Timetable, backwards: bool) -> None:
        self.model, self.backwards = model, backwards
        self.ops, self.rows = _build_steps(model, given.option, backwards)
        self.firsts = np.flatnonzero(np.roll(self.rows["last"], 1))  # of each job that has steps
        self.given = start = given.start[self.ops]  # when each step takes its machine, counted from any one time
        if backwards:
            held = np.roll(self.rows["holds"], 1)
            self.given = -np.where(held, np.roll(start, 1) - self.rows["lag"], start + self.rows["length"])

    def forward_times(self, start: Array) -> Array:
        """By operation, from starts by step: times that rise along each machine and never fall along a job."""
        times, known = np.zeros(self.model.arrays.size, np.int64), np.zeros(self.model.arrays.size, np.bool_)
        times[self.ops] = start.max() - start if self.backwards else start
        known[self.ops] = known[self.model.shop.jobs["first"]] = True
        return times[np.maximum.accumulate(np.where(known, np.arange(len(times)), 0))]


def _build_steps(model: InsertionShop, option: Array, backwards: bool) -> tuple[Array, Array]:
    """The operations that take time, and their rows of STEP with the starts that they have in an empty shop.

    A job that holds its machine spends its `min_wait` there. Holding between two steps looks the same from both
    directions of time, and a release reversed is a wait at the job's end.
    """
    shop, side = model.shop, model.side
    chosen, job_of, first = shop.options[option], shop.operations["job"], shop.jobs["first"]
    trip, wait = model.trips(option), side.operations["min_wait"].copy()
    wait[first] = model.routes.releases[first]
    blocks = side.machines["blocking"][chosen["machine"]] & (chosen["duration"] > 0)
    blocks[shop.jobs["last"]] = False
    length = chosen["duration"] + blocks * np.roll(wait, -1)
    # Each operation's end, and its job's, if the job were alone in the shop.
    end = np.cumsum(length + trip + wait * ~np.roll(blocks, 1))
    end -= np.append(0, end[shop.jobs["last"][:-1]])[job_of]
    completion = end[shop.jobs["last"]][job_of]
    holds = blocks & (np.roll(length, -1) > 0)
    ops = np.flatnonzero(length)
    if backwards:
        ops, end, holds = ops[::-1], completion - end + length, np.roll(holds, 1)
    steps = np.zeros(len(ops), STEP)
    steps["machine"], steps["job"], steps["length"] = chosen["machine"][ops], job_of[ops], length[ops]
    steps["holds"], steps["last"] = holds[ops], np.append(np.diff(steps["job"]) != 0, True)
    start = (end - length)[ops]
    steps["lag"] = start - np.where(np.roll(steps["last"], 1), 0, np.roll(end[ops], 1))
    steps["start"], steps["rest"] = start, completion[ops] - start
    return ops, steps
