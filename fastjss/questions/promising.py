"""When an order can be promised: without breaking another promise, and at all.

The order is inserted into the running plan, and short searches on variants of the problem then make room for it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from fastjss.arrays.plans import plan_of, schedule_of, score_of
from fastjss.arrays.shop import Arrays
from fastjss.model.arguments import seed_number
from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InfeasibleError, InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule, ScheduleLike
from fastjss.model.ticks import MAX_DECIMALS, decimals_of
from fastjss.questions.explanation import job_numbers
from fastjss.questions.future import Future, future_of, promised_ends
from fastjss.questions.insertion import pulled_forward
from fastjss.replanning import events
from fastjss.replanning.daily.calm import calmed
from fastjss.replanning.staging import ensure_feasible
from fastjss.search.budget import DEFAULT_SECONDS, Budget, new_budget
from fastjss.search.local.annealing import Cooling, anneal_plan, seconds_per_move
from fastjss.search.result import Callback, without_schedules
from fastjss.search.run import Run

_SECONDS, _SECONDS_PER_OPERATION = 0.08, 2e-4  # the default effort, as estimated from the size
_SHARE_FOR_THE_DATE, _SHARE_FOR_SLIPS, _SHARE_FOR_REPAIR = 0.05, 0.3, 0.5  # of the budget that is left

# The values below are empirical.
_ATTEMPTS, _MOVES_PER_ATTEMPT = (5, 200), 150  # at an earlier safe date; moves for each operation
_LEAST_REACH = 0.1  # of the way to the earliest date
_ORDER_PRICE = 0.1  # per time unit, against 1 for a job that slips
_COOLING = Cooling(0.008, 0.001)  # cool, as a plan that keeps its promises is hard to find again
_CALMING_OPERATIONS, _CALMING_OVERHEAD = 1e6, 3000  # timed in all; and what a trial costs beside them


@dataclass(frozen=True, eq=False, repr=False)
class Offer:
    """A `time` by which the order is done in `schedule`, and how much later than promised other jobs then end."""

    time: float
    schedule: Schedule
    slips: Mapping[str, float]

    def __repr__(self) -> str:
        return f"<Offer for {self.time:g}: {len(self.slips)} other jobs slip>"


@dataclass(frozen=True, eq=False, repr=False)
class Promise:
    """The earliest offer for `jobs` that is `safe`, or None if none was found; and the `earliest` of all.

    `promised` has the date that each job of the plan `previous` was promised for, or NaN. `seed` is the search's.
    """

    jobs: tuple[str, ...]
    safe: Offer | None
    earliest: Offer
    previous: Schedule
    promised: Floats
    now: float
    seed: int = 0

    def __repr__(self) -> str:
        return f"<Promise for {', '.join(self.jobs)}: safe {self.safe!r}, earliest {self.earliest!r}>"


def promise(
    problem: Problem,
    schedule: ScheduleLike,
    order: str | events.RushJobs,
    *,
    now: events.Time | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int | None = 0,
    callback: Callable[..., bool | None] | None = None,
) -> Promise:
    """Find the earliest end of an order that makes no other job later than promised, and its earliest end at all.

    A job is promised for its due date, or for its planned end if that is later. Where no job has a due date, each is
    promised for its planned end.

    Args:
        problem: The shop.
        schedule: The running plan, which must be feasible.
        order: The name of one of the problem's jobs; or new jobs as for `reschedule`, of which the last to end counts.
        now: Work that starts earlier stays as it is. Default: the time of the plan's last rescheduling, or 0.
        time_limit, evaluations, seed, callback: As for `solve`. Without a limit, the search is short, and
            repeatable unless it is cut off after 10 seconds.

    Returns:
        The two offers, each with a checked plan.

    Raises:
        InputError: The plan is not feasible, or the order is unknown, malformed or finished.
        InfeasibleError: No plan was found that holds the order and keeps every hard limit.

    >>> import fastjss
    >>> problem = fastjss.from_matrices([[3], [2]], [[0], [0]], due=[3, 9])
    >>> order = [{"name": "New", "operations": [{"machine": "M0", "duration": 4}]}]
    >>> answer = fastjss.promise(problem, fastjss.dispatch(problem, "edd"), order, evaluations=1000)
    >>> answer.safe.time, answer.earliest.time, answer.earliest.slips
    (7.0, 4.0, {'J0': 4.0})
    """
    plan, seed, callback = events.valid_plan(problem, schedule), seed_number(seed), without_schedules(callback)
    if not isinstance(order, Sequence | Mapping | Problem) or not order:
        raise InputError("order: name a job, or give new ones")
    future = future_of(plan, now, None if isinstance(order, str) else order)
    total = len(future.stage.problem.jobs)
    jobs = job_numbers(problem, [order]) if isinstance(order, str) else np.arange(len(problem.jobs), total)
    if isinstance(order, str) and plan.completion[jobs[0]] <= future.anchor.now:
        raise InputError(f"the plan has finished {order!r} by now")
    arrays = Arrays(future.stage.problem, future.anchor)
    pace = seconds_per_move(arrays)
    if time_limit is None and evaluations is None:
        time_limit = DEFAULT_SECONDS
        evaluations = math.ceil(min(_SECONDS + _SECONDS_PER_OPERATION * arrays.size, time_limit) / pace)
    promised = np.append(promised_ends(plan), np.full(total - len(problem.jobs), np.nan))
    promised[jobs] = np.nan
    generator = np.random.default_rng(seed)
    search = _Search(future, jobs, promised, new_budget(time_limit, evaluations), generator, callback, pace)
    safe, earliest = search.offers()
    if isinstance(order, str):  # under side constraints, timing the same order of work again may lose a little
        as_planned = Offer(float(plan.completion[jobs[0]]), plan, {})
        safe = min(filter(None, (as_planned, safe)), key=lambda offer: offer.time)
        earliest = min(safe, earliest, key=lambda offer: offer.time)
    names = tuple(future.stage.problem.jobs.names[job] for job in jobs.tolist())
    return Promise(names, safe, earliest, plan, promised[: len(problem.jobs)], future.anchor.now, seed)


@dataclass(frozen=True)
class _Search:
    """The searches for the offers for `jobs`. Plans are those of the staged problem until they become an offer."""

    future: Future
    jobs: Ints
    promised: Floats
    budget: Budget
    generator: np.random.Generator
    callback: Callback | None
    seconds_per_move: float

    def offers(self) -> tuple[Offer | None, Offer]:
        """The safe offer, and the earliest."""
        start = self.future.stage.start
        first = self._sooner(start, np.full(len(self.promised), np.nan), _SHARE_FOR_THE_DATE)
        first = first or self._sooner(start, np.full(len(self.promised), np.nan), _SHARE_FOR_REPAIR)
        if first is None:
            raise InfeasibleError("found no plan that holds the order and keeps every hard limit; allow more time")
        first = self._with_fewer_slips(first)
        safe = self._safe(self._end(first)) if self._slips(first).any() else first
        if safe is not None and self._end(safe) <= self._end(first):
            offer = self._offer(self._calmed(safe))
            return offer, offer
        return self._offer(self._calmed(safe)) if safe else None, self._offer(self._calmed(first))

    def _end(self, plan: Schedule) -> float:
        return float(plan.completion[self.jobs].max())

    def _slips(self, plan: Schedule) -> Floats:
        return np.fmax(plan.completion - self.promised, 0).round(MAX_DECIMALS)

    def _safe(self, soonest: float) -> Schedule | None:
        """From the first place at which nothing slips, aim for earlier ends; after each miss, half as far ahead.

        Promises are priced here, not enforced: as hard limits they would hold the search near its first plan.
        """
        start = self.future.stage.start
        best, reach = (
            self._sooner(start, self.promised, 0) or self._sooner(start, self.promised, _SHARE_FOR_REPAIR),
            1.0,
        )
        price = np.where(self._is_asked, _ORDER_PRICE, 1.0)
        attempts = int(np.clip(self._moves_left() / _MOVES_PER_ATTEMPT / len(start.start), *_ATTEMPTS))
        for attempt in range(attempts):
            if best is None or self._end(best) <= soonest or not self._has_time():
                break
            aim = round(self._end(best) - (self._end(best) - soonest) * reach, start.problem.decimals)
            due = np.where(self._is_asked, aim, self.promised)
            problem = self._variant({"tardiness": 1}, np.nan, due=due, tardiness_cost=price)
            found = self._run(problem, best, 1 / (attempts - attempt), inserts=reach == 1)
            if found is None or self._slips(found).any():
                reach = reach / 2 if reach > _LEAST_REACH else 1.0
            else:
                best = min(self._sooner(found, self.promised, 0) or found, best, key=self._end)
        return best

    def _has_time(self) -> bool:
        return self.budget.seconds < self.budget.time_limit and bool(self.budget.left)

    def _moves_left(self) -> float:
        if self.budget.repeatable:
            return self.budget.left
        return (self.budget.time_limit - self.budget.seconds) / self.seconds_per_move

    def _sooner(self, plan: Schedule, limits: Floats, share: float) -> Schedule | None:
        """The plan in which the order ends soonest while the other jobs end by their `limits`."""
        problem = self._variant({"max_tardiness": 1}, limits, due=np.where(self._is_asked, 0, np.nan))
        return self._run(problem, plan, share, inserts=True)

    def _with_fewer_slips(self, plan: Schedule) -> Schedule:
        """The plan in which the order ends no later, and other jobs slip less. Each that slips counts by itself too."""
        jobs = plan.problem.jobs
        weight = np.maximum(jobs.weight, jobs.weight.max() / 100 or 1)
        objective = {"tardiness": 1, "tardy_jobs": float(plan.problem.options.duration.mean())}
        limits = np.where(self._is_asked, self._end(plan), np.nan)
        problem = self._variant(objective, limits, due=self.promised, weight=weight, tardiness_cost=weight)
        return self._run(problem, plan, _SHARE_FOR_SLIPS) or plan

    def _calmed(self, plan: Schedule) -> Schedule:
        """The plan with work back in its old place wherever that delays neither the order nor a promise."""
        limits = np.where(self._is_asked, self._end(plan), np.maximum(self.promised, plan.completion))
        problem, trials = self._variant(self.future.stage.problem.objective, limits), count()
        found, pushed = (replace(each, problem=problem) for each in (plan, self.future.stage.start))
        most = _CALMING_OPERATIONS / (len(plan.start) + _CALMING_OVERHEAD)
        return calmed(found, pushed, self.future.anchor, lambda: next(trials) < most)

    @cached_property
    def _is_asked(self) -> np.ndarray:
        return np.isin(np.arange(len(self.promised)), self.jobs)

    def _variant(self, objective: Mapping[str, float], limits: Floats | float, **columns: Any) -> Problem:
        """The problem with these further deadlines. The order's own is left out, as its date is the question."""
        problem = self.future.stage.problem
        deadline = np.fmin(np.where(self._is_asked, np.nan, problem.jobs.deadline), limits)
        return replace(problem, objective=objective, jobs=replace(problem.jobs, deadline=deadline, **columns))

    def _run(self, problem: Problem, start: Schedule, share: float, inserts: bool = False) -> Schedule | None:
        """Anneal from `start` for a share of the budget that is left. None if a hard limit stays broken."""
        arrays, limits = (
            Arrays(problem, self.future.anchor, decimals_of(start.start, start.end)),
            self.budget.share(share),
        )
        run = Run(arrays, Budget(limits.time_limit, limits.evaluations), callback=self.callback)
        run.lower_bound = 0
        for keep_starts in False, True:
            plan = plan_of(arrays, replace(start, problem=problem), keep_starts)
            run.offer(plan, score_of(arrays, plan))
        assert run.best
        if inserts:
            first = problem.jobs.first
            run.offer(*pulled_forward(arrays, run.best, range(first[self.jobs[0]], first[self.jobs[-1] + 1])))
        if share:
            cooling = _COOLING._replace(until=run.budget.time_limit)
            plan, score, used = anneal_plan(run, run.best, run.budget.left, cooling, self.generator.spawn(1)[0])
            self.budget.spent += used
            run.offer(plan, score)
        return None if run.score.violation else replace(schedule_of(arrays, run.best), problem=start.problem)

    def _offer(self, plan: Schedule) -> Offer:
        stage = self.future.stage
        jobs = stage.amended.jobs
        is_missed = self._is_asked & (plan.completion > jobs.deadline)
        amended = replace(stage.amended, jobs=replace(jobs, deadline=np.where(is_missed, np.nan, jobs.deadline)))
        whole = ensure_feasible(replace(stage, amended=amended).splice(plan))
        slips = self._slips(whole)
        worst = np.argsort(-slips, kind="stable")[: np.count_nonzero(slips)].tolist()
        whole = replace(whole, info=self.future.record(whole))
        return Offer(self._end(whole), whole, {jobs.names[job]: float(slips[job]) for job in worst})
