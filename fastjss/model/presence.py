"""How many units of a resource are present over time, in whole ticks."""

from typing import NamedTuple

import numpy as np

from fastjss.model.calendar import tick
from fastjss.model.columns import Ints
from fastjss.model.resource import Resource


class Steps(NamedTuple):
    """`units[i]` hold from `times[i]` to `times[i + 1]`. The times rise from 0 to a horizon."""

    times: Ints
    units: Ints

    def at(self, times: Ints) -> Ints:
        """The units at times before the horizon."""
        return self.units[self.times.searchsorted(times, side="right") - 1]

    def spans(self, chosen: np.ndarray) -> list[tuple[int, int]]:
        """The start and end of each run of `chosen` steps."""
        edges = self.times[np.flatnonzero(np.diff(chosen, prepend=False, append=False))].tolist()
        return list(zip(edges[::2], edges[1::2]))


def summed(starts: Ints, ends: Ints, units: Ints, horizon: int) -> Steps:
    """The sum of the `units` of intervals, up to `horizon` > 0."""
    times, where = np.unique(np.concatenate([starts, ends, [0, horizon]]).clip(0, horizon), return_inverse=True)
    changes = np.zeros(len(times), np.int64)
    np.add.at(changes, where[:-2], np.concatenate([units, -units]))
    return Steps(times, changes.cumsum()[:-1])


def presence(resource: Resource, scale: int, horizon: int) -> Steps:
    """The units that are present up to `horizon` > 0. Recurring absences are listed one by one."""
    parts = [np.zeros((3, 0), np.int64)]
    for rule in resource.downtime:
        start, end = tick(rule.start, scale), horizon if rule.end is None else tick(rule.end, scale)
        starts = np.arange(min(start, horizon), horizon, tick(rule.every or 0, scale) or horizon)
        units = resource.capacity if rule.units is None else min(rule.units, resource.capacity)
        parts.append(np.array([starts, starts + end - start, np.full(len(starts), units)]))
    starts, ends, away = np.concatenate(parts, axis=1)
    absent = summed(starts, ends, away, horizon)
    return Steps(absent.times, np.maximum(resource.capacity - absent.units, 0))
