"""The one way to run a search: set it up, let a method work, finish the timing, and check the result."""

import math
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from fastjss.arrays.plans import plan_of, score_of
from fastjss.arrays.shop import Arrays
from fastjss.model.arguments import amount, seed_number
from fastjss.model.errors import InfeasibleError, InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule, as_schedule
from fastjss.model.ticks import decimals_of
from fastjss.search.bounds import lower_bound
from fastjss.search.budget import Budget, new_budget, worker_count
from fastjss.search.methods import Method, method_named, parse_parameters
from fastjss.search.own_objective import OwnObjective
from fastjss.search.request import Request
from fastjss.search.result import Progress, Result, checked, none_feasible
from fastjss.search.run import Run, schedule_for_check
from fastjss.search.timing.exact import finish_timing, seconds_for_timing
from fastjss.version import __version__

# Time kept back for building and checking the result: seconds per operation, as measured on large shops.
_CHECK_SECONDS = 3e-7
_CHECK_SECONDS_WITH_CALENDAR = 1.2e-6

_BOUND_SHARE = 0.02  # of the budget, for the Lagrangian bound
_LONGEST_BOUND_SECONDS = 1.0  # more hardly raises it, and no callback is heard meanwhile
_EVALUATION_SECONDS = 3e-6  # about one move of local search in a small shop


def solve(problem: Problem, request: Request) -> Result:
    """Run the method that the request names. See `fastjss.solve`."""
    budget = new_budget(request.time_limit, request.evaluations)
    method = method_named(request.method)
    return run_method(problem, request, method, parse_parameters(request.method, request.parameters), budget)


def run_method(problem: Problem, request: Request, method: Method, parameters: Any, budget: Budget) -> Result:
    """Like `solve`, for a method that need not be in the table. The request's limits and parameters are not read."""
    seed, start = seed_number(request.seed), _adopted(problem, request.start)
    target = None if request.target is None else amount(request.target, "target", signed=True)

    arrays = Arrays(problem, request.anchor, decimals_of(start.start, start.end) if start else 0)
    run = Run(arrays, budget, seed, worker_count(request.workers), target, request.callback)
    if request.own_objective is None:
        run.lower_bound = _first_bound(arrays, budget, method)
    else:
        run.own_objective = OwnObjective(request.own_objective, request.method)
    _take_starts(run, start, request.population)
    checking = arrays.size * (_CHECK_SECONDS_WITH_CALENDAR if arrays.calendar else _CHECK_SECONDS)
    timing = 0 if method.builds or run.own_objective else seconds_for_timing(run)
    budget.time_limit = max(budget.time_limit - checking - timing, 0)
    _search(run, method, parameters)
    if timing:
        finish_timing(run, timing)

    schedule = None if run.score.violation else checked(_best_schedule(run))
    may_return_start = start is not None and not request.anchor and start.verdict.feasible
    if start and may_return_start and not (schedule and _value(run, schedule) <= _value(run, start)):
        schedule = start
    if schedule is None:
        raise none_feasible(_best_schedule(run))
    return _result(run, schedule, request.method, seed)


def _value(run: Run, schedule: Schedule) -> float:
    """What the run minimises."""
    return run.own_objective.of_schedule(schedule) if run.own_objective else schedule.objective


def _first_bound(arrays: Arrays, budget: Budget, method: Method) -> float:
    """The lower bound, for a small share of the budget. A rule is meant to be quick, so it gets the plain one."""
    seconds = min(budget.time_limit, budget.left * _EVALUATION_SECONDS)
    seconds = 0 if method.builds else min(_BOUND_SHARE * seconds, _LONGEST_BOUND_SECONDS)
    return lower_bound(arrays, seconds, lambda: budget.seconds > budget.time_limit / 2)


def _adopted(problem: Problem, start: Schedule | None) -> Schedule | None:
    """The starting schedule as one of this problem, which may differ from the one it was made for."""
    if start is None:
        return None
    start = as_schedule(start, "start")
    shapes = [(len(p.jobs), len(p.operations), len(p.machines)) for p in (start.problem, problem)]
    if shapes[0] != shapes[1] or (start.problem.jobs.first != problem.jobs.first).any():
        raise InputError(f"start: the schedule is for another shop ({start.problem!r}, not {problem!r})")
    return replace(start, problem=problem, info={})


def _take_starts(run: Run, start: Schedule | None, population: ArrayLike | None) -> None:
    """Give the run the user's rows, and the starting schedule with or without its waits, whichever is better."""
    arrays = run.arrays
    if population is not None:
        from fastjss.search.decoding.rows import as_matrix

        run.population = as_matrix(arrays, population)
    if start:
        for keep_starts in (False, True)[: 1 if arrays.only_makespan else 2]:
            plan = plan_of(arrays, start, keep_starts)
            run.offer(plan, score_of(arrays, plan))
        run.starts = [run.best] if run.best else []


def _search(run: Run, method: Method, parameters: Any) -> None:
    """Run the method. If its best plan still breaks a hard limit, local search repairs it with the budget left."""
    if run.best and run.over:
        return
    method.run(run, parameters)
    if run.score.violation:
        from fastjss.search.local.chains import repair

        repair(run)


def _best_schedule(run: Run) -> Schedule:
    assert run.best
    return schedule_for_check(run.arrays, run.best)


def _result(run: Run, schedule: Schedule, method: str, seed: int) -> Result:
    """The result, whose trace ends at the schedule's checked objective."""
    objective = _value(run, schedule)
    if objective == math.inf:
        raise InfeasibleError("objective: the function returned inf for every schedule that was found")
    budget, bound = run.budget, min(round(run.lower_bound, 6), objective)
    info = {"lower_bound": bound, "method": method, "seed": seed, "version": __version__}
    if run.own_objective:
        del info["lower_bound"]
    labelled = replace(schedule, info=info)
    vars(labelled)["verdict"] = schedule.verdict  # spares a second check
    trace = [step for step in run.trace if step.objective > objective]
    reached = next((step for step in run.trace if step.objective <= objective), None)
    last = reached or Progress(budget.seconds, budget.spent, objective, bound)
    trace.append(last._replace(objective=objective))
    result = Result(labelled, bound, method, seed, budget.seconds, budget.spent, run.stopped or "done", tuple(trace))
    own = objective if run.own_objective else None
    return replace(result, logbook=run.logbook, hall_of_fame=run.hall_of_fame, own_objective=own)
