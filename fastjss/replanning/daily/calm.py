"""Undo the moves of a new plan that contribute nothing.

Groups of operations are put back in their old places, large groups first. A change stays if the plan costs no more
and has moved less.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import order_by, plan_of, schedule_of, timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import Index, Plan
from fastjss.model.anchor import Anchor
from fastjss.model.columns import Ints
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import decimals_of, to_ticks

_TOLERANCE = 1e-12  # of the cost: sums of floats depend on their order
_FIRST = -(1 << 62)


class _Timed(NamedTuple):
    plan: Plan
    start: Ints
    cost: float
    moved: np.ndarray
    movement: tuple[int, float]  # the operations that have moved, and how far in all beyond being pushed right


def calmed(found: Schedule, pushed: Schedule, anchor: Anchor, go_on: Callable[[], bool]) -> Schedule:
    """A plan that is as good as `found` and nearer to the old one. `go_on` is asked before each trial.

    `pushed` is the old plan pushed right, for the same problem.
    """
    arrays = Arrays(pushed.problem, anchor, decimals_of(found.start, found.end, pushed.start, pushed.end))
    undo = _Undo(arrays, found, pushed, anchor)
    while undo.best and undo.best.moved.any():
        before = undo.best.movement
        for trial in undo.trials():
            if not go_on():
                return schedule_of(arrays, undo.best.plan)
            undo.offer(trial)
        if undo.best.movement == before:
            break
    return schedule_of(arrays, undo.best.plan) if undo.best else found


class _Undo:
    """The calmest plan so far, and the ways to bring it nearer to the old one."""

    def __init__(self, arrays: Arrays, found: Schedule, pushed: Schedule, anchor: Anchor) -> None:
        self.arrays, self.graph = arrays, None
        self.home, self.pushed = plan_of(arrays, pushed, keep_starts=True), to_ticks(pushed.start, arrays.scale)
        self.is_pinned = np.isfinite(arrays.problem.operations.fixed_start)
        self.is_past = arrays.problem.operations.fixed_start <= anchor.now
        self.known = anchor.machine >= 0
        self.old = np.where(self.known, to_ticks(anchor.start, arrays.scale), 0)
        self.owner = arrays.problem.operation_of[arrays.usable]
        self.changes_hands = anchor.reassigns(arrays.problem, arrays.usable)
        self.machine = arrays.shop.options["machine"].astype(np.int64)
        self.best = self._timed(plan_of(arrays, found, keep_starts=True))

    def offer(self, plan: Plan) -> None:
        """Keep the plan if it is no dearer, and calmer."""
        assert self.best
        trial, cost = self._timed(plan), self.best.cost
        if trial and trial.cost <= cost + _TOLERANCE * abs(cost) and trial.movement < self.best.movement:
            self.best = trial._replace(cost=min(trial.cost, cost))

    def trials(self) -> Iterator[Plan]:
        """One round of changes, each made from the best plan at its turn."""
        assert self.best
        yield self._restored(np.arange(0), self.old)
        targets = [self.old] if (self.pushed == self.old)[self.known].all() else [self.old, self.pushed]
        for group in self._groups():
            for target in targets:
                if len(moved := group[self.best.moved[group]]):
                    yield self._restored(moved, target)
            if len(group) == 1 and self.best.moved[group[0]] and (exchanged := self._exchanged(int(group[0]))):
                yield exchanged

    def _timed(self, plan: Plan) -> _Timed | None:
        self.graph, score = timed(self.arrays, plan, self.graph, gives_up=True)  # type: ignore[assignment]
        if score.violation:
            return None
        start = self.graph.nodes["start"][: self.arrays.size].astype(np.int64)  # type: ignore[attr-defined]
        moved = ((start != self.old) & self.known) | self.changes_hands[plan.option]
        shift = np.abs(start - self.pushed) * moved
        return _Timed(plan, start, score.cost, moved, (int(np.count_nonzero(moved)), float(shift.sum(dtype=float))))

    def _groups(self) -> Iterator[Ints]:
        """Ever shorter stretches of time, with whole machines and jobs where those are of about that size."""
        assert self.best
        moved = np.flatnonzero(self.best.moved & ~self.is_pinned)
        moved = moved[np.argsort(self.old[moved], kind="stable")]
        owners = [self.machine[self.home.option[moved]], self.arrays.problem.job_of[moved]]
        size = len(moved)
        while size:
            yield from (moved[at : at + size] for at in reversed(range(0, len(moved), size)))
            size = (size + 1) // 2 if size > 1 else 0
            while owners and size * len(np.unique(owners[0])) <= len(moved):
                order = np.argsort(owner := owners.pop(0), kind="stable")
                yield from np.split(moved[order], np.flatnonzero(np.diff(owner[order])) + 1)

    def _restored(self, group: Ints, target: Ints) -> Plan:
        """The best plan with these operations on their old machines, and at their `target` times if they can be."""
        assert self.best
        plan, times, hold = self.best.plan, self.best.start.copy(), self._holds()
        times[group], hold[group] = target[group], self.old[group]
        columns = {}
        for name in ("option", "duration", "rest", "setup_hold")[: 4 if self.arrays.side else 3]:
            columns[name] = getattr(plan, name).copy()
            columns[name][group] = getattr(self.home, name)[group]
        return plan._replace(order=self._order(times), hold=hold, **columns)

    def _exchanged(self, operation: int) -> Plan | None:
        """The best plan with the later work of an operation's machine and of its old machine changed over."""
        assert self.best
        plan, start = self.best.plan, self.best.start
        machine = self.machine[plan.option]
        here, there = machine[operation], self.machine[self.home.option[operation]]
        if here == there:
            return None
        is_later = (start + plan.duration > start[operation]) & ~self.is_pinned
        wanted = np.where(is_later & ((machine == here) | (machine == there)), here + there - machine, -1)
        rows = np.flatnonzero(self.machine == wanted[self.owner])
        option, duration = plan.option.copy(), plan.duration.copy()
        option[self.owner[rows]], duration[self.owner[rows]] = rows, self.arrays.shop.options["duration"][rows]
        return plan._replace(option=option, duration=duration, hold=self._holds())

    def _holds(self) -> Ints:
        """Work that is later than it was may come forward, unless waiting has a worth of its own."""
        assert self.best
        return self.best.start.copy() if self.arrays.waiting_pays else np.minimum(self.best.start, self.old)

    def _order(self, times: Ints) -> np.ndarray:
        assert self.best
        times = np.where(self.is_past, _FIRST + self.best.start, times)
        return order_by(self.arrays, times).astype(Index)
