"""What every method gets: the problem, the budget, randomness, and a place to hand in plans."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from fastjss.arrays.plans import Score
from fastjss.arrays.shop import Arrays
from fastjss.kernels.jit import Array
from fastjss.kernels.shop import Plan
from fastjss.search.budget import Budget
from fastjss.search.result import Progress

Callback = Callable[[Progress], bool | None]
_PULSE = 0.1  # seconds between callbacks while nothing improves


class Run:
    """One search. To stay repeatable, call `spend` and `offer` in an order that does not depend on the workers."""

    def __init__(
        self,
        arrays: Arrays,
        budget: Budget,
        seed: int = 0,
        workers: int = 1,
        target: float | None = None,
        callback: Callback | None = None,
    ) -> None:
        self.arrays, self.budget, self.workers = arrays, budget, workers
        self.generator = np.random.default_rng(seed)  # `spawn` gives each task its own
        self.starts: list[Plan] = []  # the user's starting schedule, already offered
        self.population: Array | None = None  # the user's own rows
        self.lower_bound = -math.inf
        self.best: Plan | None = None
        self.score = Score(1 << 62, math.inf)
        self.trace: list[Progress] = []
        self.stopped = ""
        self._target = -math.inf if target is None else target
        self._callback, self._next_pulse, self._lock = callback, 0.0, threading.RLock()

    @property
    def good_enough(self) -> float:
        """A cost at which the search ends."""
        goal = max(self.lower_bound, self._target)
        return goal + _tolerance(goal)

    @property
    def over(self) -> bool:
        """Whether the search must end, for any reason."""
        if not self.interrupted and not self.budget.left:
            self.stopped = "evaluations"
        return bool(self.stopped)

    @property
    def interrupted(self) -> bool:
        """Whether work in hand must be dropped. Any thread asks this between slices; it also feeds the callback."""
        seconds = self.budget.seconds
        if seconds >= self._next_pulse:
            self._tell()
        if not self.stopped and seconds >= self.budget.time_limit:
            self.stopped = "time"
        return bool(self.stopped)

    def spend(self, evaluations: int) -> None:
        """Count evaluations made."""
        with self._lock:
            self.budget.spent += int(evaluations)

    def offer(self, plan: Plan, score: Score) -> bool:
        """Keep the plan, uncopied, if it is the best so far; say whether it was."""
        with self._lock:
            if (score.violation, score.cost + _tolerance(score.cost)) >= self.score:
                return False
            self.best, self.score = plan, score
            if not score.violation:
                self.trace.append(self._progress())
                if score.cost <= self.good_enough:
                    self.stopped = "optimal" if score.cost <= self.lower_bound + _tolerance(score.cost) else "target"
                self._tell()
            return True

    def _progress(self) -> Progress:
        objective = math.inf if self.score.violation else round(self.score.cost, 6)
        return Progress(self.budget.seconds, self.budget.spent, objective, self.lower_bound)

    def _tell(self) -> None:
        with self._lock:
            self._next_pulse = self.budget.seconds + _PULSE
            if self._callback and self._callback(self._progress()) and not self.stopped:
                self.stopped = "callback"

    def in_parallel(self, work: Callable[[int], Any], count: int | None = None) -> None:
        """Call `work(0)`, `work(1)`, ... once per worker, at the same time. If one fails, the others are told to stop.

        Each call should loop for the whole search: joblib takes milliseconds to start and to notice an end.
        """
        count = min(self.workers, count or self.workers)
        if count == 1:
            work(0)
            return
        from joblib import Parallel, delayed

        try:
            Parallel(n_jobs=count, backend="threading")(delayed(work)(worker) for worker in range(count))
        except BaseException:
            self.stopped = self.stopped or "error"
            raise


def _tolerance(cost: float) -> float:
    """Float noise in a sum of costs, well under one tick of the longest schedule."""
    return 1e-9 + 4e-16 * abs(cost) if math.isfinite(cost) else 0.0
