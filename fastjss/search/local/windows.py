"""The makespan search for large shops: the best of many dispatching passes, then tabu search on stretches of time.

A sweep cuts the schedule into one segment per worker. Each cut fixes a time for every job and machine, between its
earliest and its latest, so that the segments are independent and their gains add up. A worker then searches its
segment window by window. Memory and the cost of a move depend on the window, not on the shop.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import Score, score_of
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.tabu.network import Frontier, advance_frontier
from fastjss.search.local.tabu import (
    Stretch,
    TabuParameters,
    first_heads,
    last_tails,
    search_stretch,
    seconds_per_move,
    whole_plan,
    working_order,
)
from fastjss.search.parallel import run_pipeline
from fastjss.search.run import Run
from fastjss.search.seeding.starts import given_plans

_REPEATABLE_SEGMENTS, _REPEATABLE_STREAMS = 4, 2  # under an evaluation budget, whatever the workers
_SMALLEST_WINDOW, _OPERATIONS_PER_MACHINE = 400, 12  # in a window: enough for blocks that tabu search can reorder
_SWEEPS = 30  # at least, in the whole budget, as only a new sweep moves the cuts
_MOVES_PER_OPERATION = 20  # at most, in one sweep: a window's first moves gain the most
_PASS_SHARE = 0.5  # of the budget, at most, for dispatching passes
_STALL_PASSES = 40  # dispatching ends after so many passes without gain, and as many more as the last gain took
# Random blends of earliest and latest times, and random window sizes, keep cuts from falling in the same places.
_BLEND, _SIZE_FACTOR = (0.2, 0.8), (0.6, 1.6)


class _Segment(NamedTuple):
    """One worker's share of a sweep."""

    windows: list[Array]  # views of the sweep's order, rewritten in place
    heads: Frontier
    tails: Frontier
    generator: np.random.Generator


def run_windows(run: Run) -> None:
    """Dispatch while that still gains, then sweep until the budget ends."""
    for plan in given_plans(run):
        run.offer(plan, score_of(run.arrays, plan))
    if run.best is None or not run.over:
        _dispatch(run)
    if not run.over:
        sweep_windows(run)


def sweep_windows(run: Run) -> None:
    """Improve the run's best plan, sweep after sweep, until the budget ends."""
    assert run.best
    sweeper = _Sweeper(run, run.best)
    run_pipeline(run, sweeper.propose, sweeper.work, sweeper.admit, _REPEATABLE_SEGMENTS)
    if sweeper.pending:
        sweeper.finish_sweep()


def _dispatch(run: Run) -> None:
    """Offer the plans of dispatching passes, one stream of them per worker, for as long as they gain."""
    from fastjss.heuristics.makespan import construct

    Stream = Iterator[tuple[Plan, Score]]
    count = _REPEATABLE_STREAMS if run.budget.repeatable else run.workers
    # Told how much of its time is gone, a stream fits its slowest and best construction into what is left.
    progress = None if run.budget.repeatable else lambda: run.budget.progress / _PASS_SHARE
    streams = [construct(run.arrays, run.spawn(), lambda: run.interrupted, i, progress) for i in range(count)]
    run.offer(*next(streams[0]))
    run.spend(1)
    passes, last_gain = 0, 0

    def propose(_left: int) -> tuple[Stream, int] | None:
        stalled = passes > _STALL_PASSES + 2 * last_gain
        return None if stalled or not streams or run.budget.progress > _PASS_SHARE else (streams.pop(0), 1)

    def admit(outcome: tuple[Stream, tuple[Plan, Score] | None]) -> None:
        nonlocal passes, last_gain
        stream, built = outcome
        passes += 1
        if built:
            streams.append(stream)
            last_gain = passes if run.offer(*built) else last_gain

    run_pipeline(run, propose, lambda stream, _: ((stream, next(stream, None)), 1), admit, count)


class _Sweeper:
    """Feeds the pipeline one sweep at a time."""

    def __init__(self, run: Run, plan: Plan) -> None:
        self.run, self.arrays = run, run.arrays
        self.ops, self.option = working_order(run.arrays, plan)
        self.segments: list[_Segment] = []
        self.pending = self.moves = self.makespan = 0
        self._retime()

    def propose(self, left: int) -> tuple[_Segment, int] | None:
        """The next segment and its moves; None while the sweep's last ones are being searched."""
        if not self.pending:
            self._cut(left)
        return (self.segments.pop(), self.moves) if self.segments else None

    def work(self, segment: _Segment, granted: int) -> tuple[None, int]:
        """Search a segment's windows in turn. Returns the moves made."""
        arrays, used, stretches = self.arrays, 0, []
        job = arrays.shop.operations["job"]
        for window in reversed(segment.windows):
            tails = Frontier(segment.tails.jobs[job[window]], segment.tails.machines.copy())
            stretches.append(Stretch(window, segment.heads, tails, self.makespan))
            self._advance(window, segment.tails, backward=True)
        while stretches and used < granted and not self.run.interrupted:
            moves, stretch = max((granted - used) // len(stretches), 1), stretches.pop()
            found = search_stretch(self.run, stretch, self.option, moves, TabuParameters(), segment.generator)
            stretch.ops[:], self.option[found.ops] = found.ops, found.option
            used += found.moves
            self._advance(stretch.ops, segment.heads, backward=False)
        return None, used

    def admit(self, _outcome: None) -> None:
        """Note that a segment is done."""
        self.pending -= 1
        if not self.pending:
            self.finish_sweep()

    def finish_sweep(self) -> None:
        """Offer the plan as it stands, and prepare the next sweep."""
        plan = whole_plan(self.arrays, self.ops, self.option)
        self.run.offer(plan, score_of(self.arrays, plan))
        if not self.run.over:
            self._retime()

    def _advance(self, ops: Array, front: Frontier, backward: bool) -> Array:
        times = self.tails if backward else self.ends
        horizon = self.makespan if backward else -1
        advance_frontier(self.arrays.shop, self.arrays.calendar, ops, self.option, front, horizon, times)
        return times

    def _retime(self) -> None:
        """Put the order into time order, by a random blend of earliest and latest times, so that cuts vary."""
        self.ends, self.tails = np.zeros((2, self.arrays.size), np.int64)
        self.makespan = int(self._advance(self.ops, first_heads(self.arrays), backward=False).max())
        self._advance(self.ops, last_tails(self.arrays, len(self.arrays.shop.jobs)), backward=True)
        blend = self.run.generator.uniform(*_BLEND)
        times = blend * self.ends[self.ops] - (1 - blend) * self.tails[self.ops]
        self.ops = self.ops[np.argsort(times, kind="stable")]

    def _cut(self, left: int) -> None:
        """Split the order into windows and segments, and share the slack at each cut between its two sides."""
        run, arrays, count = self.run, self.arrays, len(self.ops)
        segments = _REPEATABLE_SEGMENTS if run.budget.repeatable else run.workers
        usual_size = max(_OPERATIONS_PER_MACHINE * arrays.shop.machine_count, _SMALLEST_WINDOW)
        size = int(usual_size * run.generator.uniform(*_SIZE_FACTOR))
        offset = int(run.generator.integers(size // 3, size)) + 1
        windows = np.split(self.ops, range(offset, count - size // 3, size))
        groups = [
            windows[a:b] for a, b in pairwise(np.linspace(0, len(windows), segments + 1).round().astype(int)) if a < b
        ]
        total = run.expected_evaluations(seconds_per_move(arrays, size))
        self.moves = max(int(min(left, total / _SWEEPS, _MOVES_PER_OPERATION * count)) // len(groups), 1)

        heads, tails = [first_heads(arrays)], [last_tails(arrays, len(arrays.shop.jobs))]
        for forward, backward in zip(groups[:-1], groups[:0:-1]):
            for fronts, group, is_backward in ((heads, forward, False), (tails, backward, True)):
                fronts.append(Frontier(fronts[-1].jobs.copy(), fronts[-1].machines.copy()))
                self._advance(np.concatenate(group), fronts[-1], is_backward)
        tails.reverse()
        for cut in range(1, len(groups)):
            for ready, needed in zip(heads[cut], tails[cut - 1]):
                ready += (self.makespan - needed - ready) * cut // len(groups)
                needed[:] = self.makespan - ready
        self.segments = [_Segment(*parts, run.spawn()) for parts in zip(groups, heads, tails)]
        self.pending = len(groups)
