"""The time in which the whole shop is closed, which a chart folds into narrow strips."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fastjss.model.columns import Floats
from fastjss.model.machine import Downtime
from fastjss.model.resource import Absence
from fastjss.model.schedule import Schedule

_MAX_STOPS = 500  # of one rule: more would blur into grey
_LEAST_CLOSED = 0.3  # of an undated chart's time: less is not worth an axis of unevenly spaced numbers
_STRIP, _ALL_STRIPS = 0.003, 0.06  # of the open time: the width of one folded night, and of all at most


class Folds:
    """Maps the times of a window to places on its axis. Open time keeps its length."""

    def __init__(self, closed: Floats, window: tuple[float, float]) -> None:
        self.closed, self.window = closed, window
        lengths = closed[:, 1] - closed[:, 0]
        open_time = window[1] - window[0] - lengths.sum()
        strip = open_time * min(_STRIP, _ALL_STRIPS / max(len(closed), 1))
        is_long = lengths > 2 * np.median(lengths) if len(closed) else False  # a weekend gets twice a night's width
        self.widths = np.minimum(lengths, strip * (1 + is_long))

    def __len__(self) -> int:
        return len(self.closed)

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        """The times at which folds begin and end, and how much has been folded away before each."""
        saved = np.append(0, (self.closed[:, 1] - self.closed[:, 0] - self.widths).cumsum())
        return self.closed.ravel(), np.column_stack([saved[:-1], saved[1:]]).ravel()

    def place(self, times: ArrayLike) -> Floats:
        """Where these times lie."""
        times = np.asarray(times, dtype=float)
        return times - np.interp(times, *self._knots) if len(self) else times

    def time(self, places: ArrayLike) -> Floats:
        """The times at these places."""
        places, (times, saved) = np.asarray(places, dtype=float), self._knots
        return places + np.interp(places, times - saved, saved) if len(self) else places

    def share(self, times: ArrayLike) -> Floats:
        """Where these times lie, from 0 at the window's left edge to 1 at its right."""
        left, right = self.place(self.window)
        return (self.place(times) - left) / (right - left)

    def outside(self, stretches: Floats) -> Floats:
        """The parts of some stretches that lie in no fold."""
        return covered([covered([stretches]), _between(self.closed, self.window)], 2)

    def hides(self, times: Floats) -> np.ndarray:
        """Whether each time lies in a fold."""
        return self.closed.ravel().searchsorted(times, side="right") % 2 == 1


def folds_of(schedule: Schedule, window: tuple[float, float]) -> Folds:
    """The folds of a plan's chart. Machines without any work do not keep the shop open."""
    problem, (begin, end) = schedule.problem, window
    used = np.unique(schedule.machine[schedule.end > schedule.start]).tolist()
    calendars = {problem.machines[machine].downtime for machine in used}
    shared = stops_in(problem.downtime, window)
    own = covered([covered([stops_in(rules, window)]) for rules in calendars], len(calendars))
    closed = covered([shared, own])
    if len(closed):
        closed = _without_work(closed, schedule, window)
    share = np.diff(closed).sum() / (end - begin)
    is_worthwhile = (0 if problem.clock else _LEAST_CLOSED) < share < 1 - 1e-9
    return Folds(closed if is_worthwhile else closed[:0], window)


def _without_work(closed: Floats, schedule: Schedule, window: tuple[float, float]) -> Floats:
    """The closed time less any work that starts or ends in it: what was done at night must stay in sight."""
    tasks = np.reshape([(task.start, task.end) for task in schedule.maintenance], (-1, 2))
    starts = np.concatenate([schedule.start, schedule.setup_start, tasks[:, 0]])
    ends = np.concatenate([schedule.end, schedule.setup_end, tasks[:, 1]])
    starts, ends, edges = starts[ends > starts], ends[ends > starts], closed.ravel()
    worked = []
    for times, side in (starts, "right"), (ends, "left"):
        edge = edges.searchsorted(times, side=side)  # type: ignore[call-overload]
        inside = edge % 2 == 1
        stop = closed[edge[inside] // 2]
        worked.append(np.column_stack([starts[inside], ends[inside]]).clip(stop[:, :1], stop[:, 1:]))
    return covered([closed, _between(covered(worked), window)], 2)


def _between(stretches: Floats, window: tuple[float, float]) -> Floats:
    return np.concatenate([window[:1], stretches.ravel(), window[1:]]).reshape(-1, 2)


def covered(parts: Sequence[Floats], times: int = 1) -> Floats:
    """The stretches that lie in at least so many of the given ones. Each is a row of start and end."""
    stretches = np.concatenate([np.empty((0, 2)), *parts])
    edges, where = np.unique(stretches.ravel(), return_inverse=True)
    depth = np.bincount(where, np.tile([1, -1], len(stretches)), len(edges)).cumsum()
    return edges[np.diff(depth >= max(times, 1), prepend=False)].reshape(-1, 2)


def stops_in(rules: Sequence[Downtime | Absence], window: tuple[float, float]) -> Floats:
    """A row of start and end for each stop in the window."""
    begin, end = window
    once, stops = [], []
    for rule in rules:
        if not rule.every or rule.end is None:
            once.append((rule.start, end if rule.end is None else rule.end))
        elif (end - max(begin, rule.start)) / rule.every <= _MAX_STOPS:
            repeats = np.arange(max((begin - rule.end) // rule.every, 0), (end - rule.start) // rule.every + 1)
            stops.append(np.array([[rule.start, rule.end]]) + rule.every * repeats[:, None])
    clipped = np.concatenate([np.reshape(once, (-1, 2)), *stops], dtype=np.float64).clip(begin, end)
    return clipped[clipped[:, 0] < clipped[:, 1]]
