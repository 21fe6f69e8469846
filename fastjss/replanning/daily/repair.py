"""The search for the new plan: from the old one pushed right, behind a frozen period, and calmed afterwards."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import count

import numpy as np

from fastjss.model.anchor import Anchor
from fastjss.model.errors import InfeasibleError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.wording import moment_text
from fastjss.replanning.amendment import Amendment, amend
from fastjss.replanning.daily.calm import calmed
from fastjss.replanning.daily.insertion import with_new_work_inserted
from fastjss.replanning.editing import laid_on, with_pins
from fastjss.replanning.past import past_of
from fastjss.replanning.staging import Stage, ensure_feasible, stage
from fastjss.search.budget import Budget, new_budget
from fastjss.search.local.annealing import Cooling, anneal_plan
from fastjss.search.methods import Method
from fastjss.search.request import Request
from fastjss.search.result import Callback, Progress, Result, with_schedule
from fastjss.search.run import Run
from fastjss.search.solve import run_method, solve

FIRST_TRY_SHARE = 0.6  # of the budget, if a second search with fewer demands may be needed
_CALMING_SHARE = 0.1  # of the time limit, at most; and as much for inserting new work
_CALMING_SECONDS, _CALMING_SECONDS_PER_OPERATION = 1.0, 2e-4  # more is seldom used
_NEAR_SHARE, _NEAR_MOVES_PER_OPERATION = 0.2, 1000  # of the budget; both are limits
_LARGEST_NEAR = 3000  # operations; beyond, a short chain of annealing gets nowhere
_COOL = Cooling(0.008, 0.002)
_EVALUATIONS_PER_TRIAL, _FEWEST_TRIALS = 20, 1000  # a trial times the whole plan, and a move of the search does not


@dataclass(frozen=True, eq=False)
class Repair:
    """`request` holds the search's settings and its anchor. Up to `frozen_until`, the old plan is only pushed right."""

    request: Request
    budget: Budget
    frozen_until: float

    @property
    def anchor(self) -> Anchor:
        assert self.request.anchor
        return self.request.anchor

    def plans(self, amendment: Amendment, second_try: bool = False) -> tuple[Schedule, Schedule | None]:
        """The new plan, and the old one pushed right if that keeps every hard limit.

        With `second_try`, some of the budget is left for the caller unless a plan is certain.
        """
        staged = stage(amendment, self.anchor, amendment.set_up)
        pushed = staged.splice(staged.start) if staged.pushed else None
        feasible = pushed if pushed and pushed.verdict.feasible else None
        try:
            if self.frozen_until > self.anchor.now:
                found = self._behind_freeze(staged, pushed, second_try)
            else:
                found = self._search(staged, is_certain=feasible is not None, second_try=second_try)
        except InfeasibleError:
            if feasible is None:
                raise
            found = feasible
        return self._best(feasible, found), feasible

    def _search(self, staged: Stage, is_certain: bool, second_try: bool) -> Schedule:
        """Setups that are made are given up only if no plan keeps them."""
        if not is_certain and staged.set_up.any():
            with suppress(InfeasibleError):
                return self._solved(staged, FIRST_TRY_SHARE)
            staged = stage(staged.amendment, self.anchor, np.zeros_like(staged.set_up))
        return self._solved(staged, FIRST_TRY_SHARE if second_try and not is_certain else 1)

    def _solved(self, staged: Stage, share: float) -> Schedule:
        budget, start = self.budget, staged.start
        seconds = _CALMING_SECONDS + _CALMING_SECONDS_PER_OPERATION * len(staged.set_up)
        if staged.pushed:
            go_on = self._trial_budget(min(seconds, _CALMING_SHARE * budget.time_limit))
            start = with_new_work_inserted(start, self.anchor, go_on)
        request = replace(self.request, callback=_with_whole_plans(self.request.callback, staged))
        result = self._near(staged.problem, replace(request, start=start), share) if staged.pushed else None
        limits = budget.share(share)
        if limits.time_limit:
            kept_back = min(_CALMING_SHARE, seconds / limits.time_limit)
            limits = replace(limits, time_limit=budget.share(share * (1 - kept_back)).time_limit)
        if result is None or result.stopped not in ("callback", "optimal"):
            result = solve(staged.problem, replace(request, start=result.schedule if result else start).within(limits))
        found = ensure_feasible(staged.splice(result.schedule))
        go_on = self._trial_budget(_CALMING_SECONDS if result.stopped == "callback" else seconds)
        calm = staged.splice(calmed(result.schedule, staged.start, self.anchor, go_on))
        return self._best(calm if calm.verdict.feasible else None, found)

    def _near(self, problem: Problem, request: Request, share: float) -> Result | None:
        """The best plan that cool annealing finds near the old one. The full search is hot, and soon far from it."""
        size, limits = len(problem.operations), self.budget.share(share * _NEAR_SHARE)
        if self.request.method != "auto" or self.request.parameters or size > _LARGEST_NEAR:
            return None

        def anneal(run: Run, _parameters: None) -> None:
            cooling = _COOL._replace(until=run.budget.time_limit)
            plan, score, used = anneal_plan(run, run.starts[0], run.budget.left, cooling, run.spawn())
            run.spend(used)
            run.offer(plan, score)

        moves = _NEAR_MOVES_PER_OPERATION * size
        budget = new_budget(limits.time_limit, min(limits.evaluations or moves, moves))
        try:
            return run_method(problem, request, Method("", object, anneal), None, budget)
        except InfeasibleError:
            return None
        finally:
            self.budget.spent += budget.spent

    def _trial_budget(self, seconds: float) -> Callable[[], bool]:
        """A function that says whether there is room for one more trial."""
        budget, trials = self.budget, count()
        if budget.evaluations is None:
            end = min(budget.seconds + seconds, budget.time_limit)
            return lambda: budget.seconds < end
        most = max(budget.evaluations // _EVALUATIONS_PER_TRIAL, min(budget.evaluations, _FEWEST_TRIALS))
        return lambda: next(trials) < most and budget.seconds < budget.time_limit

    def _behind_freeze(self, staged: Stage, pushed: Schedule | None, second_try: bool) -> Schedule:
        """Plan as if the frozen period were over, and the pushed plan had been followed in it."""
        until, problem = self.frozen_until, staged.amended
        if pushed is None:
            self._search(staged, is_certain=False, second_try=second_try)  # names the cause, unless it is the freeze
        try:
            if pushed is None:
                raise InfeasibleError("the old plan cannot be pushed right")
            past = past_of(replace(pushed, problem=problem), until, (), (), restart=False)
            later = Repair(replace(self.request, anchor=replace(self.anchor, now=until)), self.budget, until)
            found, _ = later.plans(amend(past, np.zeros(len(problem.jobs), bool), None), second_try)
            if problem.timing == "earliest":
                problem = with_pins(problem, np.isfinite(found.problem.operations.fixed_start), found.start)
            return ensure_feasible(laid_on(found, _with_windows_for(problem, found), pushed.option))
        except InfeasibleError as error:
            raise InfeasibleError(f"with the plan frozen until {moment_text(problem, until)}: {error}") from None

    def _best(self, *plans: Schedule | None) -> Schedule:
        """The plan that costs least with its movement; of those, the first that moves the fewest operations."""

        def rank(plan: Schedule) -> tuple[float, int]:
            shift, reassigned = self.anchor.movement(plan.problem, plan.start, plan.option)
            price = self.anchor.price(shift, reassigned)
            return plan.objective + price, int(((shift != 0) | reassigned).sum())

        return min(filter(None, plans), key=rank)


def _with_windows_for(problem: Problem, plan: Schedule) -> Problem:
    """The problem with the maintenance windows that the frozen work has put out of reach extended."""
    machines = list(problem.machines)
    for machine, index, start, _ in plan.maintenance:
        tasks = list(machines[machine].maintenance)
        tasks[index] = replace(tasks[index], latest=max(tasks[index].latest, start))
        machines[machine] = replace(machines[machine], maintenance=tuple(tasks))
    return replace(problem, machines=tuple(machines))


def _with_whole_plans(callback: Callback | None, staged: Stage) -> Callback | None:
    """The callback for a search of the future alone. The schedules that it gets are joined to the past."""
    if callback is None:
        return None

    def relay(step: Progress) -> bool | None:
        return callback(with_schedule(step, cache(lambda: step.schedule and staged.splice(step.schedule))))

    return relay
