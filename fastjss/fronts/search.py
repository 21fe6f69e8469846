"""The search for a front: the best single-objective search for a few weighted sums, and then the gaps between them.

Every plan that any stage comes across is offered to the archive, and each stage starts from the archive's best.
"""

import threading
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from fastjss.arrays.plans import Score, score_of
from fastjss.fronts.archive import Archive, Point
from fastjss.fronts.descents import Descent, blend, descend, pull, weighted_descent
from fastjss.fronts.space import Space
from fastjss.fronts.walks import new_round, seconds_per_row, walk
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.fronts.walks import Rows
from fastjss.kernels.runtime.jit import Array
from fastjss.search.bounds import lower_bound
from fastjss.search.budget import Budget
from fastjss.search.local.annealing import seconds_per_move
from fastjss.search.local.batch_fit import suits_batch
from fastjss.search.local.chains import repair
from fastjss.search.local.strategy import AutoParameters, run_auto
from fastjss.search.parallel import run_pipeline
from fastjss.search.prices.scope import suits_prices
from fastjss.search.run import Run

# Each term is first minimised alone, and then weighted sums on the scale of the front's extent. By the number of terms:
# the weights, and the shares of the budget. Annealing gains more from a few long searches than from many.
_ALONE, _MAKESPAN_ALONE, _ALONE_IN_ANNEALING = {2: 0.135, 3: 0.11}, 0.08, 0.04
_SUMS: dict[int, dict[tuple[int, ...], float]] = {
    2: {(3, 7): 0.135, (6, 4): 0.135, (6, 1): 0.135, (1, 9): 0.135},
    3: {(1, 1, 1): 0.11, (4, 1, 1): 0.11, (1, 4, 1): 0.11, (1, 1, 4): 0.11},
}
_SUMS_IN_ANNEALING: dict[int, dict[tuple[int, ...], float]] = {
    2: {(1, 1): 0.32, (6, 1): 0.21, (1, 6): 0.21},
    3: {(1, 1, 1): 0.28, (6, 1, 1): 0.14, (1, 6, 1): 0.14, (1, 1, 6): 0.14},
}
_LAST_TRY_SHARE = 0.9  # of what is left, if none of them has found a feasible plan
_PASS_RATIO = 1 / 16  # of a pass's budget to that of the next
_LEAST_PASS_MOVES, _LEAST_PASS_MOVES_EACH = 300_000, 200  # in all, and per operation
_STARTS = 4  # points of the front that a weighted search starts from
_SMALL_SHOP, _SMALL_SHOP_FACTOR = 40, 0.4  # up to so many operations walks do best, and those shares shrink

# The kinds of round are walks, and the three of `descents.py`.
_WALK, _PULL = 0, 2
_CHANCES, _SMALL_SHOP_CHANCES = (0.35, 0.25, 0.25, 0.15), (0.85, 0.05, 0.05, 0.05)
_USUAL_SHARE, _LEARNING = 0.5, 0.3  # the other share of the rounds goes by recent gains
_ROUND_SECONDS = 0.02, 0.5  # the least is long beside DEAP's selection
_USUAL_ROUNDS, _LEAST_ROUNDS = 100, 10  # that the budget would hold
_REPEATABLE_WIDTH = 2
_SETTLED_PER_PAIR = 4_000  # evaluations without gain, per pair of operations, that end a run with no limit of its own

# A kind of round, and its work: from the evaluations granted to new points, further parents and the evaluations used.
Task = tuple[int, Callable[[int], tuple[list[Point], list[Point], int]]]


class FrontSearch:
    """Fills the archive within the run's budget. `reserve` is the seconds to keep back for each point."""

    def __init__(self, run: Run, space: Space, archive: Archive, reserve: float) -> None:
        self.run, self.space, self.archive = run, space, archive
        self.closest: tuple[Score, Plan] | None = None  # the plan that breaks the hard limits least
        self._reserve, self._time_limit = reserve, run.budget.time_limit
        self._lock = threading.Lock()
        self._others: list[Point] = []
        self._pooled: list[Array] = []
        self._is_small = space.arrays.size <= _SMALL_SHOP
        self._usual_chances = np.array(_SMALL_SHOP_CHANCES if self._is_small else _CHANCES)
        self._first_pulls: list[Callable[..., Descent]] = []
        self._until = 1.0  # the share of the budget at which this pass ends
        self._gains, self._gained_at = np.zeros(len(_CHANCES)), 0

    def search(self) -> None:
        """Run all stages: briefly at first if the budget is long, so that an early end still finds a whole front."""
        run, passes = self.run, [1.0]
        moves = run.expected_evaluations(seconds_per_move(run.arrays))
        while moves * passes[0] * _PASS_RATIO >= max(_LEAST_PASS_MOVES, _LEAST_PASS_MOVES_EACH * run.arrays.size):
            passes.insert(0, passes[0] * _PASS_RATIO)
        for begin, end in pairwise([0.0, *passes]):
            self._pass(begin, end)

    def _pass(self, begin: float, end: float) -> None:
        """The weighted sums and then rounds, within this stretch of the budget."""
        run, left, terms = self.run, 1 - begin, self.space.terms
        for shares, usual in _stages(self.space):
            share = usual * (end - begin) * (_SMALL_SHOP_FACTOR if self._is_small else 1)
            if self.closest is None or not run.over:
                self._solve(shares, share / left)
            left -= share
        if not len(self.archive) and not run.over and end == 1:
            self._solve(np.ones(len(terms)), _LAST_TRY_SHARE)
        if len(self.archive):
            self._gained_at, self._until = run.budget.spent, end
            self._first_pulls = [] if self._is_small else [partial(pull, term=term) for term in range(len(terms))]
            run_pipeline(run, self._propose, _work, self._admit, _REPEATABLE_WIDTH)

    def _weights(self, shares: Array) -> Array:
        return shares / self.archive.extent if len(self.archive) else shares

    def _solve(self, shares: Array, share: float) -> None:
        """Minimise a weighted sum as `solve` would, for this share of the budget that is left."""
        weights, limits = self._weights(shares), self.run.budget.share(share)
        budget = Budget(limits.time_limit, limits.evaluations)
        run = _WatchedRun(self.run, self.space, weights, budget, self._take)
        run.lower_bound = lower_bound(run.arrays, 0)
        run.starts = [self.space.plan_of(point) for point in self.archive.best_for(weights, _STARTS)]
        if self.closest and not run.starts:
            run.starts = [self.closest[1]]
        for plan in run.starts:
            Run.offer(run, plan, score_of(run.arrays, plan))
        if not (run.best and run.over):
            self._minimise(run)
        if run.score.violation:
            repair(run)
        self.run.spend(budget.spent)

    def _minimise(self, run: Run) -> None:
        """As `auto` does, except that the batch search shows all its children and hands on its pool."""
        if not run.arrays.only_makespan and suits_batch(run.arrays) and not suits_prices(run.arrays):
            from fastjss.fronts.pools import run_pool

            self._pooled = run_pool(run, self.space, self._pooled, self._take_rows)
        if not (run.best and run.over):
            run_auto(run, AutoParameters())

    def _take_rows(self, rows: Rows, feasible: Array) -> None:
        covered = (self.archive.values[:, None] <= rows.values).all(axis=2).any(axis=0)
        if fresh := [Point(rows, row) for row in np.flatnonzero(feasible & ~covered).tolist()]:
            with self._lock:
                self._add(fresh)

    def _take(self, plan: Plan, score: Score) -> None:
        with self._lock:
            if self.closest is None or score.violation < self.closest[0].violation:
                self.closest = score, plan
            row = None if score.violation else self.space.row_of(plan)
            if row and not self.archive.covers(row.values[0]):
                self._add([Point(row, 0, plan)])

    def _add(self, points: list[Point]) -> None:
        run, archive = self.run, self.archive
        archive.add(points)
        run.budget.time_limit = max(self._time_limit - self._reserve * len(archive), 0)
        if archive.values[0, 0] < run.score.cost:  # progress is shown by the first term
            run.offer(self.space.plan_of(archive.points[0]), Score(0, float(archive.values[0, 0])))

    def _propose(self, _left: int) -> tuple[Task, int] | None:
        """A round of a kind that is drawn by what each has lately gained."""
        if self._until < 1 and self.run.budget.progress >= self._until:
            return None
        run, space, archive, generator = self.run, self.space, self.archive, self.run.spawn()
        chances = self._usual_chances
        if self._gains.any():
            chances = _USUAL_SHARE * chances + (1 - _USUAL_SHARE) * self._gains / self._gains.sum()
        kind = _PULL if self._first_pulls else int(generator.choice(len(chances), p=chances))
        each = seconds_per_row(space) if kind == _WALK else seconds_per_move(space.arrays)
        total = self._until * run.expected_evaluations(each) / (1 if run.budget.repeatable else run.workers)
        evaluations = int(min(np.clip(total / _USUAL_ROUNDS, *np.divide(_ROUND_SECONDS, each)), total / _LEAST_ROUNDS))
        if kind == _WALK:
            work = partial(walk, run, space, new_round(archive, self._others, generator))
        else:
            make = self._first_pulls.pop() if self._first_pulls else (weighted_descent, pull, blend)[kind - 1]
            work = partial(descend, run, space, make(space, archive, generator))
        return (kind, work), evaluations + 1

    def _admit(self, outcome: tuple[int, list[Point], list[Point]]) -> None:
        run, (kind, points, others) = self.run, outcome
        self._others = others or self._others
        gains = self.archive.gains(points)
        self._gains[kind] += _LEARNING * (np.sqrt(gains).sum() - self._gains[kind])
        if gains.any():
            self._add([point for point, gain in zip(points, gains) if gain])
            self._gained_at = run.budget.spent
        elif run.budget.may_settle and run.budget.spent - self._gained_at > _SETTLED_PER_PAIR * run.arrays.size**2:
            run.stopped = run.stopped or "settled"


def _stages(space: Space) -> list[tuple[Array, float]]:
    """The weights of each search for a weighted sum, and its share of the budget."""
    count, arrays = len(space.terms), space.arrays
    if (arrays.flexible or arrays.side) and not (arrays.has_max_lags or suits_prices(arrays)):
        alone, sums = [_ALONE_IN_ANNEALING] * count, _SUMS_IN_ANNEALING[count]
    else:
        alone, sums = [_MAKESPAN_ALONE if term == "makespan" else _ALONE[count] for term in space.terms], _SUMS[count]
    return [*zip(np.eye(count), alone), *((np.array(weights, float), share) for weights, share in sums.items())]


def _work(task: Task, granted: int) -> tuple[tuple[int, list[Point], list[Point]], int]:
    points, others, used = task[1](granted)
    return (task[0], points, others), used


class _WatchedRun(Run):
    """The search for one weighted sum. It ends with its parent, and shows `watch` every plan that it is offered."""

    def __init__(
        self, parent: Run, space: Space, weights: Array, budget: Budget, watch: Callable[[Plan, Score], None]
    ) -> None:
        seed = int(parent.generator.integers(1 << 62))
        super().__init__(space.weighted(weights), budget, seed, parent.workers, None, lambda _: parent.interrupted)
        self._watch = watch

    def offer(self, plan: Plan, score: Score) -> bool:
        self._watch(plan, score)
        return super().offer(plan, score)
