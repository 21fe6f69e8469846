"""What every method gets: the problem, the budget, randomness, and a place to hand in plans."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from fastjss.arrays.plans import NO_SCORE, Score, copy_plan, schedule_of, timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.model.arguments import function
from fastjss.model.schedule import Schedule
from fastjss.search.budget import Budget
from fastjss.search.own_objective import OwnObjective
from fastjss.search.result import Callback, Progress, ScheduleSource, with_schedule

_SETTLED_REPEATS = 30  # local searches in a row that end at the same best, before a search without a limit ends
_CALLBACK_SECONDS = 0.1  # between callbacks while nothing improves
_MOST_EVALUATIONS = 1e12  # expected of any budget, so that plans for an endless one stay finite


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
        self.generator = np.random.default_rng(seed)
        self.starts: list[Plan] = []  # the user's starting schedule, already offered
        self.population: Array | None = None  # the user's own rows
        self.own_objective: OwnObjective | None = None  # it then gives the cost of every plan that is offered
        self.lower_bound = -math.inf
        self.best: Plan | None = None
        self.score = NO_SCORE
        self.trace: list[Progress] = []
        self.logbook: Any = None  # this and the next are DEAP's, and are kept by the GA and the swarm
        self.hall_of_fame: Any = None
        self.stopped = ""
        self._repeats = 0
        self._target = -math.inf if target is None else target
        self._callback = function(callback, "callback")
        self._best_schedule: ScheduleSource | None = None  # for the callback
        self._next_report = 0.0
        self._lock = threading.RLock()

    @property
    def goal(self) -> float:
        """A cost at which the search ends."""
        goal = max(self.lower_bound, self._target)
        return goal + _tolerance(goal)

    @property
    def good_enough(self) -> float:
        """The goal, for searches that know only the problem's objective."""
        return -math.inf if self.own_objective else self.goal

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
        if seconds >= self._next_report:
            self._report()
        if not self.stopped and seconds >= self.budget.time_limit:
            self.stopped = "time"
        return bool(self.stopped)

    def spawn(self) -> np.random.Generator:
        """A random stream for one task."""
        return self.generator.spawn(1)[0]

    def expected_evaluations(self, seconds_each: float) -> float:
        """About how many evaluations the whole budget holds."""
        return self.budget.evaluations or min(self.budget.time_limit * self.workers / seconds_each, _MOST_EVALUATIONS)

    def spend(self, evaluations: int) -> None:
        """Count evaluations made."""
        with self._lock:
            self.budget.spent += int(evaluations)

    def offer(self, plan: Plan, score: Score) -> bool:
        """Keep the plan, uncopied, if it is the best so far; say whether it was."""
        if self.own_objective and not score.violation:
            score = Score(0, _own_cost(self.own_objective, self.arrays, plan))
        with self._lock:
            if (score.violation, score.cost + _tolerance(score.cost)) >= self.score:
                return False
            self.best, self.score = plan, score
            if not score.violation:
                self.trace.append(self._progress())
                if self._callback:
                    self._best_schedule = cache(partial(_schedule_of_copy, self.arrays, plan))
                if score.cost <= self.goal:
                    self.stopped = "optimal" if score.cost <= self.lower_bound + _tolerance(score.cost) else "target"
                self._report()
            return True

    def conclude(self, plan: Plan, score: Score) -> None:
        """Offer the result of a whole local search, and notice when they all end at the same best."""
        same = not self.offer(plan, score) and score <= (self.score.violation, self.score.cost + _tolerance(score.cost))
        self._repeats = self._repeats + 1 if same else 0
        settled = self.budget.may_settle and self._repeats >= _SETTLED_REPEATS
        if settled and not self.stopped and not score.violation:
            self.stopped = "settled"

    def _progress(self) -> Progress:
        objective = math.inf if self.score.violation else round(self.score.cost, 6)
        return Progress(self.budget.seconds, self.budget.spent, objective, self.lower_bound)

    def _report(self) -> None:
        with self._lock:
            self._next_report = self.budget.seconds + _CALLBACK_SECONDS
            wants_stop = self._callback and self._callback(with_schedule(self._progress(), self._best_schedule))
            if wants_stop and not self.stopped:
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


def schedule_for_check(arrays: Arrays, plan: Plan) -> Schedule:
    """Under timing "earliest" the check would fault work that waits for an anchor's `now`, so that rule is left out."""
    schedule, extras = schedule_of(arrays, plan), arrays.extras
    if extras and extras.now and extras.no_waiting:
        return replace(schedule, problem=replace(schedule.problem, timing="free"))
    return schedule


def _schedule_of_copy(arrays: Arrays, plan: Plan) -> Schedule:
    """Timing writes into a plan, and the search may be reading this one in another thread."""
    return schedule_for_check(arrays, copy_plan(plan))


def _own_cost(objective: OwnObjective, arrays: Arrays, plan: Plan) -> float:
    """The function's value for a plan, without the time that a check would take."""
    from fastjss.arrays.terms import prices_of, tally_timed

    prices = prices_of(arrays)
    tally = prices.new_tally(1)
    tally_timed(arrays, timed(arrays, plan)[0], tally, 0)
    return float(objective(prices.terms(tally), tally.completions / arrays.scale)[0])


def _tolerance(cost: float) -> float:
    """Float noise in a sum of costs, well under one tick of the longest schedule."""
    return 1e-9 + 4e-16 * abs(cost) if math.isfinite(cost) else 0.0
