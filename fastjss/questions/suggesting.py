"""What would help most: more capacity at each bottleneck, searched side by side with the unchanged shop.

A longer search gains something even where nothing is changed. So the unchanged shop is searched at least as long as any
other, and also from each changed shop's plan. Gains count from the best of those plans, and must exceed their spread.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from statistics import median
from typing import NamedTuple

import numpy as np

from fastjss.model.arguments import seed_number, whole_number
from fastjss.model.errors import InfeasibleError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule, ScheduleLike
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.questions.changes import Change, changes_at
from fastjss.questions.explanation import explanation_of
from fastjss.questions.future import future_of
from fastjss.replanning import events
from fastjss.search.budget import Budget, Limits, new_budget, worker_count
from fastjss.search.request import Request
from fastjss.search.result import without_schedules
from fastjss.search.solve import solve

_CONTROLS = 3  # searches of the unchanged shop beside those of the changed ones, in each round
_MOST_OVERHEAD = 0.6  # of the time left, for setting up and checking the searches of all rounds
_THOROUGH_EVALUATIONS = 20  # for each operation, in each search


class Suggestion(NamedTuple):
    """One more "shift", "machine" or unit of a "resource" at the bottleneck `name`; None is the whole shop.

    `gain` is by how much the objective falls, or 0 if no more than the noise. `completion` says when each job then
    ends. A `shift` is (start, end), and `overtime` is what `fastjss.read` takes to plan with it.
    """

    kind: str
    name: str | None
    gain: float
    completion: np.ndarray
    shift: tuple[float, float] | None
    overtime: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Advice:
    """The `suggestions`, best first. Gains count from `baseline`, the best plan found with no change to the shop.

    `noise` is by how much searches of the unchanged shop differed, and `previous` is the plan that was given.
    Unless it `is_thorough`, the searches were so short for the shop's size that gains may be missed.
    `seed` is the searches'.
    """

    suggestions: tuple[Suggestion, ...]
    baseline: Schedule
    previous: Schedule
    noise: float
    is_thorough: bool
    seed: int = 0

    def __repr__(self) -> str:
        return f"<Advice: {sum(each.gain > 0 for each in self.suggestions)} of {len(self.suggestions)} changes help>"


def suggest(
    problem: Problem,
    schedule: ScheduleLike,
    *,
    now: events.Time | None = None,
    bottlenecks: int = 4,
    time_limit: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    seed: int | None = 0,
    callback: Callable[..., bool | None] | None = None,
) -> Advice:
    """Try an extra shift and one more machine, or one more of a resource, at each bottleneck, and rank the gains.

    Args:
        problem: The shop.
        schedule: The running plan, which must be feasible.
        now: Work that starts earlier stays as it is. Default: the time of the plan's last rescheduling, or 0.
        bottlenecks: How many of the plan's worst bottlenecks to try.
        time_limit, evaluations, workers, seed, callback: As for `solve`. The limits hold for all searches together.

    Returns:
        The changes that were tried, each with its gain.

    Raises:
        InputError: The plan is not feasible, or an argument is wrong.

    >>> import fastjss
    >>> problem = fastjss.from_matrices([[3], [2]], [[0], [0]])
    >>> fastjss.suggest(problem, fastjss.dispatch(problem, "spt"), evaluations=5000).suggestions[0][:3]
    ('machine', 'M0', 2.0)
    """
    budget, plan = new_budget(time_limit, evaluations), events.valid_plan(problem, schedule)
    stage, anchor, _ = future_of(plan, now)
    ranked = explanation_of(plan, np.arange(0), since=anchor.now).bottlenecks
    start = replace(stage.start, problem=stage.problem)
    changes = list(changes_at(start, ranked[: whole_number(bottlenecks, "bottlenecks", 1)], anchor.now))
    request = Request(workers=1, seed=seed_number(seed), callback=without_schedules(callback), anchor=anchor)
    rounds = _Rounds(request, budget, worker_count(workers))
    base, found, noise = _compared_in_time(start, changes, rounds)
    suggestions = []
    for change, best in found:
        gain = round(base.objective - best.objective, MAX_DECIMALS) if best else 0.0
        ends = best.completion if best and gain > noise else base.completion
        suggestions.append(
            Suggestion(change.kind, change.name, gain if gain > noise else 0.0, ends, change.shift, change.overtime)
        )
    is_thorough = not rounds.efforts or median(rounds.efforts) >= _THOROUGH_EVALUATIONS * len(plan.start)
    baseline = min(plan, stage.splice(base), key=lambda each: each.objective)
    best_first = tuple(sorted(suggestions, key=lambda each: -each.gain))
    return Advice(best_first, baseline, plan, noise, is_thorough, request.seed)


@dataclass
class _Rounds:
    """Runs searches of equal length side by side. `left` counts those that the budget must still serve."""

    request: Request
    budget: Budget
    workers: int
    left: int = 0
    efforts: list[float] = field(default_factory=list)  # the evaluations of each; no end of them for an optimum

    def search(self, starts: Sequence[Schedule]) -> list[Schedule | None]:
        """The result from each start, in that start's shop; None where none keeps every hard limit."""
        limits = self.budget.share(1 / self.left)
        if limits.time_limit is not None:
            turns = -(-len(starts) // self.workers)
            limits = replace(limits, time_limit=limits.time_limit * len(starts) / turns)
        seeds = range(self.request.seed + self.left, self.request.seed + self.left - len(starts), -1)
        self.left -= len(starts)
        self.budget.spent += (limits.evaluations or 0) * len(starts)

        def one(start: Schedule, seed: int) -> Schedule | None:
            try:
                result = solve(start.problem, replace(self.request, start=start, seed=seed).within(limits))
            except InfeasibleError:
                return None
            self.efforts.append(result.evaluations if result.stopped in ("time", "evaluations") else math.inf)
            return result.schedule

        with ThreadPoolExecutor(self.workers) as pool:
            return list(pool.map(one, starts, seeds))


# The best plan of the unchanged shop, each change that was tried with its best plan, and the noise.
_Comparison = tuple[Schedule, list[tuple[Change, Schedule | None]], float]


def _compared_in_time(start: Schedule, changes: Sequence[Change], rounds: _Rounds) -> _Comparison:
    """The fullest comparison that fits the time. In a large shop, even a search of no moves takes long."""
    budget, count = rounds.budget, len(changes)
    if not changes:
        return start, [], 0.0
    if math.isinf(budget.time_limit):
        return _compared(start, changes, rounds)
    overhead = math.inf
    for _ in range(2):  # the first may spend most of its time on imports
        began, base = budget.seconds, _retimed(start, rounds.request) or start
        overhead = min(overhead, budget.seconds - began)
        room = (budget.time_limit - budget.seconds) / max(overhead, 1e-9) - 1  # solves; one is for the answer's check
        if _MOST_OVERHEAD * room >= 4 * count + 3 * _CONTROLS + 2:
            budget.time_limit -= (count + 1) * overhead
            return _compared(start, changes, rounds)
    budget.time_limit -= overhead
    return _compared_briefly(base, changes, rounds, overhead)


def _compared_briefly(base: Schedule, changes: Sequence[Change], rounds: _Rounds, overhead: float) -> _Comparison:
    """Try as many changes as time allows, once each. A solve takes `overhead` seconds beside its search.

    A shift or a unit of a resource gains in the same order of work, so those come first in the budget and need no
    search. Only a search puts a new machine to use; what it would also gain without that machine goes to the base.
    """
    budget, machines = rounds.budget, [change for change in changes if change.kind == "machine"]
    others = sorted((each for each in changes if each.kind != "machine"), key=lambda each: each.name is not None)
    found: list[tuple[Change, Schedule | None]] = []
    rounds.efforts += [0] * len(changes)
    for done, change in enumerate(machines):
        spare, left = budget.time_limit - budget.seconds - len(others) * overhead, len(machines) - done
        if spare < 2 * overhead and (found or others):
            break
        limits = Limits(max(spare / left - 2 * overhead, overhead), budget.share(1 / len(machines)).evaluations)
        plan = _solved(change.applied(base), rounds.request.within(limits))
        base = _best(base, plan and _retimed(change.withdrawn(plan, base.problem), rounds.request))
        found.append((change, plan))
    for done, change in enumerate(others):
        if not done or budget.seconds + overhead < budget.time_limit:
            found.append((change, _retimed(change.applied(base), rounds.request)))
    return base, found, 0.0


def _compared(start: Schedule, changes: Sequence[Change], rounds: _Rounds) -> _Comparison:
    """Four rounds, of which two search the changed shops."""
    problem, count = start.problem, len(changes)
    rounds.left = 3 * count + 3 * _CONTROLS

    def with_controls(base: Schedule, starts: list[Schedule]) -> tuple[list[Schedule | None], list[Schedule]]:
        results = rounds.search([*starts, *[replace(base, problem=problem)] * _CONTROLS])
        return results[: len(starts)], [plan or base for plan in results[len(starts) :]]

    def shared(plans: list[Schedule | None]) -> list[Schedule | None]:
        """The whole shop's shift, which comes last, can do whatever the same shift at one bottleneck does."""
        whole = changes[-1]
        if whole.name is not None:
            return plans
        narrower = [plan for change, plan in zip(changes[:-1], plans) if plan and change.shift == whole.shift]
        taken_over = narrower and _retimed(whole.applied(_best(*narrower)), rounds.request)
        return [*plans[:-1], _best(plans[-1], taken_over) if taken_over else plans[-1]]

    base = _best(*with_controls(start, [])[1])
    found, first = with_controls(base, [change.applied(base) for change in changes])
    base = _best(*first)
    # A change that only led the search to a better order of work loses its lead here.
    undone = rounds.search([change.withdrawn(plan, problem) if plan else base for change, plan in zip(changes, found)])
    base = _best(base, *undone)
    found = [plan if plan and plan.objective < base.objective else None for plan in shared(found)]
    again, second = with_controls(base, [plan or change.applied(base) for change, plan in zip(changes, found)])
    found = shared([new or old for new, old in zip(again, found)])
    undone = [_retimed(change.withdrawn(plan, problem), rounds.request) for change, plan in zip(changes, found) if plan]
    return _best(*second, *undone), list(zip(changes, found)), max(_spread(first), _spread(second))


def _best(*plans: Schedule | None) -> Schedule:
    return min(filter(None, plans), key=lambda plan: plan.objective)


def _spread(plans: Sequence[Schedule]) -> float:
    return round(float(np.ptp([plan.objective for plan in plans])), MAX_DECIMALS)


def _retimed(plan: Schedule, request: Request) -> Schedule | None:
    return _solved(plan, replace(request, time_limit=0))


def _solved(plan: Schedule, request: Request) -> Schedule | None:
    try:
        return solve(plan.problem, replace(request, start=plan)).schedule
    except InfeasibleError:
        return None
