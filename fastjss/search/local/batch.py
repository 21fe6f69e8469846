"""The search for small shops with fixed routes: a memetic algorithm over very short tabu searches.

All workers breed from one pool and return their children to it. `kernels/batch` has the tabu search and the pool.
"""

from queue import Empty, SimpleQueue
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import score_of
from fastjss.arrays.shop import Arrays
from fastjss.kernels.batch.model import Lanes, Solutions, Workspace
from fastjss.kernels.batch.pool import KEY_SPAN, KEYS_PER_POSITION, BatchPool, admit, breed
from fastjss.kernels.batch.search import improve_rows
from fastjss.kernels.core.shop import Index, Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.rng import new_stream
from fastjss.kernels.runtime.simd import LANES
from fastjss.search.local.batch_shop import MAX_MOVES, BatchShop, horizon_of
from fastjss.search.parallel import run_pipeline
from fastjss.search.run import Run
from fastjss.search.seeding.starts import first_plans

_SEEDS = 30
_KEPT_SEEDS = 2  # the other first members have every job shifted at random
_FIRST_SHIFT = 0.35  # by up to this share of the order
_POOL_PER_ROOT_CHILD, _POOL_RANGE = 0.5, (4, 150)  # the pool grows with the root of the children that the budget holds
_SPREAD = 0.33  # of the first members' mean distance: how far apart members should be at the start
_PLAIN_BATCH_SECONDS, _FULL_BATCH_SECONDS = (1e-6, 7e-9), (2e-6, 3e-8)  # in all, and per operation
_OPERATIONS_PER_DESCENT, _STALLS = 5, 3  # a first guess at a child's length: one batch per so many, and then stalls
_TASK_SECONDS = 0.01  # long beside Python's share of a task
_TASK_OVERRUN = 6  # a task is cut off at this many times its usual length, so that limits and Ctrl-C are prompt
_REPEATABLE_WIDTH = 4  # tasks in flight under an evaluation budget; more would breed from too old a pool
_PENALTY = 2  # a tick of violation costs this many times a tick's delay of every job
_INFEASIBLE_SHARE = 0.3  # of the budget; if no plan keeps the hard limits by then, the search gives up
_SETTLED_PER_PAIR = 200  # evaluations without gain, per pair of operations, that end a run with no limit of its own


class Tuning(NamedTuple):
    """The fields of the kernel's SETTINGS that depend on the kind of objective."""

    stall: int
    tenure: int
    sort_every: int
    far_moves: float
    max_moves: int
    tie_share: float  # of the cost of delaying every job


# Sums have many critical paths, and gain most from many children. A maximum has one path and wide plateaus.
_FOR_SUMS = Tuning(stall=6, tenure=3, sort_every=2, far_moves=0.25, max_moves=MAX_MOVES, tie_share=0)
_FOR_EARLINESS = Tuning(stall=50, tenure=5, sort_every=1, far_moves=1, max_moves=LANES, tie_share=0)
_FOR_PEAKS = Tuning(stall=200, tenure=4, sort_every=1, far_moves=1, max_moves=LANES, tie_share=0.01)


def run_batch(run: Run) -> None:
    """Search until the budget ends. Returns sooner if the times are too long for lanes, or no plan keeps the limits."""
    seeds = first_plans(run, _SEEDS)
    horizon = horizon_of(run.arrays, seeds[0])
    if horizon and not run.over:
        search = BatchSearch(run, tuned_shop(run.arrays, horizon), seeds)
        run_pipeline(run, search.propose, search.improve, search.take, _REPEATABLE_WIDTH)


def tuned_shop(arrays: Arrays, horizon: int) -> BatchShop:
    """The shop's model, with the settings that suit its objective."""
    shop = BatchShop(arrays, horizon)
    settings, jobs, own = shop.model.settings[0], shop.model.jobs, arrays.shop.jobs
    tuning = _FOR_EARLINESS if own["early"].any() else _FOR_SUMS if (own["flow"] + own["late"]).any() else _FOR_PEAKS
    for name in ("stall", "tenure", "sort_every", "far_moves", "max_moves"):
        settings[name] = getattr(tuning, name)
    usual_duration = max(float(arrays.shortest.mean()), 1)
    delay_cost = (jobs["flow"] + jobs["late"] + jobs["tardy"] / usual_duration).sum() + shop.model.peaks.prices.sum()
    settings.penalty, settings.breach = _PENALTY * delay_cost, arrays.extras.breach if arrays.extras else 0
    settings.tie_price = tuning.tie_share * delay_cost / len(jobs)
    return shop


def _seconds_per_batch(shop: BatchShop) -> float:
    """A rough figure from the size alone, so that plans for the budget do not depend on the clock."""
    base, per_operation = _PLAIN_BATCH_SECONDS if shop.calendar is None else _FULL_BATCH_SECONDS
    return base + per_operation * shop.size


class BatchSearch:
    """The three stages of `run_pipeline`. A task is a table of children with a random stream."""

    def __init__(self, run: Run, shop: BatchShop, seeds: list[Plan]) -> None:
        self.run, self.shop = run, shop
        self.seed_positions = [np.argsort(shop.order_of(seed)) for seed in seeds]
        self.idle_memory: SimpleQueue[tuple[Workspace, Lanes]] = SimpleQueue()
        self.task_evaluations = int(_TASK_SECONDS / _seconds_per_batch(shop)) + 1
        # The counts begin with one child of the usual length: a descent, and a few stalls.
        self.children, self.evaluations = (
            1,
            shop.size // _OPERATIONS_PER_DESCENT + _STALLS * int(shop.model.settings["stall"][0]),
        )
        expected_children = run.expected_evaluations(_seconds_per_batch(shop)) / self.evaluations
        self.size = int(np.clip(_POOL_PER_ROOT_CHILD * expected_children**0.5, *_POOL_RANGE))
        self.pool = self._new_pool()
        self.proposed, self.first_spread = 0, 0.0
        self.best, self.best_at = (np.inf, np.inf), 0  # the best (violation, value), and the evaluations it took
        breed(shop.model.jobs, self.pool, shop.new_solutions(0))  # so that the shortest run compiles what any needs

    def _new_pool(self) -> BatchPool:
        operations, rows = self.shop.size, self.size + 1
        return BatchPool(
            members=self.shop.new_solutions(rows),
            count=np.zeros(1, np.int64),
            distances=np.zeros((rows, rows), np.int32),
            started=self.shop.started,
            positions=np.zeros((2, operations), Index),
            keys=np.zeros(operations, Index),
            counts=np.zeros(KEY_SPAN * KEYS_PER_POSITION * operations, Index),
            stream=new_stream(self.run.generator),
        )

    def propose(self, _left: int) -> tuple[tuple[Solutions, Array], int] | None:
        """The next children: shifted seeds until the pool is full, and then children of its members."""
        if self.run.score.violation and self.run.budget.progress > _INFEASIBLE_SHARE:
            return None
        count = int(np.clip(self.task_evaluations * self.children / self.evaluations, 1, self.size // 2))
        children = self.shop.new_solutions(count)
        if self.proposed < self.size or self.pool.count[0] < 2:
            children.order[:] = [self._first_order(self.proposed + number) for number in range(count)]
        else:
            breed(self.shop.model.jobs, self.pool, children)
        self.proposed += count
        granted = _TASK_OVERRUN * min(self.task_evaluations, count * self.evaluations // self.children + 1)
        return (children, new_stream(self.run.generator)), granted

    def _first_order(self, number: int) -> Array:
        shop, positions = self.shop, self.seed_positions[number % len(self.seed_positions)]
        shifts = _FIRST_SHIFT * shop.size * self.run.generator.random(len(shop.model.jobs)) * (number >= _KEPT_SEEDS)
        order = np.argsort(positions + shifts[shop.job_of] * ~shop.started, kind="stable")
        order[np.argsort(shop.job_of[order], kind="stable")] = np.arange(shop.size)  # each job's steps in turn
        return order

    def improve(self, task: tuple[Solutions, Array], granted: int) -> tuple[tuple[Solutions, int], int]:
        """Tabu search from each child, on any thread. Children that the evaluations do not reach are dropped."""
        (children, stream), memory = task, self._memory()
        memory[0].stream[:] = stream
        done, used = improve_rows(self.shop.calendar, self.shop.model, *memory, children, granted)
        self.idle_memory.put(memory)
        return (Solutions(*(column[:done] for column in children)), used), used

    def take(self, outcome: tuple[Solutions, int]) -> None:
        """Admit improved children to the pool, and offer the run a new best."""
        (children, used), run = outcome, self.run
        self.children, self.evaluations = self.children + len(children.value), self.evaluations + used
        if not self.first_spread and self.pool.count[0] == self.size:
            self.first_spread = _SPREAD * self.pool.distances[:-1, :-1].mean()
        admit(self.pool, children, int(self.first_spread * (1 - run.budget.progress)))
        row = np.lexsort((children.value, children.violation))[0]
        if (found := (children.violation[row], children.value[row])) < self.best:
            self.best, self.best_at = found, self.evaluations
            self._offer(Solutions(*(column[row : row + 1] for column in children)))
        elif run.budget.may_settle and self.evaluations - self.best_at > _SETTLED_PER_PAIR * self.shop.size**2:
            run.stopped = run.stopped or ("" if run.score.violation else "settled")

    def _offer(self, solution: Solutions) -> None:
        memory = self._memory()
        improve_rows(self.shop.calendar, self.shop.model, *memory, solution, 0)
        plan = self.shop.plan_of(memory[0])
        self.idle_memory.put(memory)
        self.run.offer(plan, score_of(self.run.arrays, plan))

    def _memory(self) -> tuple[Workspace, Lanes]:
        try:
            return self.idle_memory.get_nowait()
        except Empty:
            return self.shop.new_memory()
