"""The public ways to search."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike, NDArray

from fastjss.model.arguments import amount, function, instance, items, seed_number
from fastjss.model.errors import FastjssError, InputError
from fastjss.model.problem import Problem, as_problem
from fastjss.model.schedule import Schedule, ScheduleLike, as_schedule, unwrapped
from fastjss.search.budget import checked_limits, worker_count
from fastjss.search.methods import method_named, parse_parameters
from fastjss.search.own_objective import ObjectiveFunction, OwnObjective
from fastjss.search.request import Request
from fastjss.search.result import Callback, Progress, Result, with_schedule
from fastjss.search.solve import solve as search

if TYPE_CHECKING:
    from fastjss.replanning.robust import Robust


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    workers: int | None = None,
    seed: int | None = 0,
    objective: Mapping[str, float] | str | ObjectiveFunction | None = None,
    tightness: float | None = None,
    start: ScheduleLike | None = None,
    population: ArrayLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    callback: Callable[[Progress], bool | None] | None = None,
    robust: "Robust | None" = None,
    cp_sat: float | None = None,
) -> Result:
    """Find a schedule, and check it.

    The search ends at a limit, at `target` or at the lower bound. The same `seed` and `evaluations` give the same
    schedule on any number of `workers`.

    Args:
        problem: The shop, as from `fastjss.read`.
        method: "auto", "tabu", "ga", "pso", or the name of a dispatching rule or a construction.
        time_limit: Seconds, not counting compilation. With neither this nor `evaluations`, at most 10.
        evaluations: Decoded rows, dispatching passes and local-search moves, in all.
        target: An objective that is good enough.
        workers: Threads to search with. By default, or with -1, one per core.
        seed: Fixes all random choices. With None, one is drawn, and the result records it.
        objective: Replaces the problem's: weights by term, or text such as "tardiness=10,makespan". For "ga" and
            "pso" also a function of `(terms, completions)` for many schedules, which returns a number for each.
        tightness: Makes each job due at this multiple of its work.
        start: A schedule or a result to continue from. The result is never worse.
        population: Rows to start from, as for `Decoder`.
        parameters: The method's own, by name.
        callback: Gets a `Progress` at each gain and ten times a second, from any thread. Its `schedule` is the best
            so far. It returns True to stop.
        robust: Prefer the schedule that suffers least from breakdowns.
        cp_sat: Further seconds in which CP-SAT tries to prove or improve the result.

    Returns:
        The best schedule found, with a lower bound and the course of the search.

    Raises:
        InputError: An argument is wrong, or CP-SAT cannot express the problem.
        InfeasibleError: No schedule was found that keeps every hard limit.

    >>> import fastjss
    >>> result = fastjss.solve(fastjss.read("la01"), time_limit=10, seed=1)
    >>> result.objective, result.lower_bound, result.stopped
    (666.0, 666.0, 'optimal')
    """
    problem = _restated(problem, None if callable(objective) else objective, tightness)
    if callable(objective) and (robust is not None or cp_sat is not None):
        raise InputError(f"{'cp_sat' if robust is None else 'robust'} cannot minimise a function; leave it out")
    request = Request(
        method=instance(method, str, "method"),
        parameters=parameters,
        time_limit=time_limit,
        evaluations=evaluations,
        target=target,
        workers=workers,
        seed=seed_number(seed),
        start=None if start is None else as_schedule(start, "start"),
        population=population,
        callback=callback,
        own_objective=objective if callable(objective) else None,
    )
    if robust is not None:
        if cp_sat is not None:
            raise InputError("robust and cp_sat cannot be combined: CP-SAT knows nothing of breakdowns")
        from fastjss.replanning.robust import solve_robustly

        return solve_robustly(problem, robust, request)
    if cp_sat is None:
        return search(problem, request)
    from fastjss.interop.pyjobshop_export import ensure_expressible

    seconds = amount(cp_sat, "cp_sat")
    ensure_expressible(problem)
    return _with_cp_sat(search(problem, request), seconds, workers, callback)


def solve_many(
    problems: Iterable[Problem | str | os.PathLike[str]],
    method: str = "auto",
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    seed: int | None = 0,
    objective: Mapping[str, float] | str | ObjectiveFunction | None = None,
    tightness: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    on_result: Callable[[int, Result | FastjssError], object] | None = None,
) -> list[Result | FastjssError]:
    """Solve several problems side by side. Under `evaluations`, each result is the one that `solve` gives.

    Args:
        problems: Problems, paths of files, or names of bundled instances.
        method, time_limit, evaluations, seed, objective, tightness, parameters: As for `solve`, for each problem.
        workers: Cores to use in all; by default, or with -1, all. Each problem gets one, or more if some are spare.
        on_result: Gets the number and the outcome of each problem as it ends, in the caller's thread.

    Returns:
        For each problem in turn its result, or else the error that it met. Such an error is not raised.

    Raises:
        InputError: An argument that holds for all problems is wrong.

    >>> import fastjss
    >>> [result.objective for result in fastjss.solve_many(["ft06", "la01"], evaluations=20_000)]
    [55.0, 666.0]
    """
    from fastjss.formats.spec.generate import from_matrices
    from fastjss.search.many import outcomes

    if isinstance(problems, Mapping):
        raise InputError("problems: expected a list, found a mapping; pass its values")
    listed = items([problems] if isinstance(problems, Problem | os.PathLike) else problems, "problems")
    # A mistake that all problems share is raised here, and not returned for each.
    checked_limits(time_limit, evaluations)
    method_named(instance(method, str, "method"))
    parse_parameters(method, parameters)
    _restated(from_matrices([[1]], [[0]]), None if callable(objective) else objective, tightness)
    if callable(objective):
        OwnObjective(objective, method)
    function(on_result, "on_result")
    settings = {"time_limit": time_limit, "evaluations": evaluations, "objective": objective, "tightness": tightness}
    solver = partial(_read_and_solve, method=method, seed=seed_number(seed), parameters=parameters, **settings)
    found = {}
    with closing(outcomes(solver, listed, worker_count(workers))) as finished:
        for number, outcome in finished:
            found[number] = outcome
            if on_result:
                on_result(number, outcome)
    return [found[number] for number in range(len(listed))]


def _read_and_solve(problem: Any, **settings: Any) -> Result:
    if isinstance(problem, str | os.PathLike):
        from fastjss.formats.reading import read

        problem = read(problem)
    return solve(problem, **settings)


@overload
def improve(
    problem: Problem, solution: ScheduleLike, evaluations: int = ..., *, seed: int | None = ...
) -> Schedule: ...
@overload
def improve(
    problem: Problem, solution: ArrayLike, evaluations: int = ..., *, seed: int | None = ...
) -> NDArray[Any]: ...
def improve(problem: Problem, solution: Any, evaluations: int = 10_000, *, seed: int | None = 0) -> Any:
    """Improve a schedule or a row by local search on one core.

    Args:
        problem: The shop.
        solution: A schedule or a result, or one row as for `Decoder`. Rows are compared as the active decoder reads
            them.
        evaluations: Local-search moves to make.
        seed: Fixes all random choices. With None, one is drawn; a schedule records it in its `info`.

    Returns:
        A solution of the same kind and encoding that is no worse.

    Raises:
        InputError: The solution is malformed or belongs to another shop.
        InfeasibleError: A schedule breaks a hard limit, and the search could not repair it.

    >>> import fastjss
    >>> problem = fastjss.read("ft06")
    >>> row = fastjss.improve(problem, [0, 1, 2, 3, 4, 5] * 6)
    >>> float(fastjss.Decoder(problem).evaluate([row])[0])
    55.0
    """
    from fastjss.search.local.improve import improve_row, improve_schedule

    solution = unwrapped(solution)
    improver = improve_schedule if isinstance(solution, Schedule) else improve_row
    return improver(_restated(problem), solution, evaluations, seed_number(seed))


def _restated(
    problem: Problem, objective: Mapping[str, float] | str | None = None, tightness: float | None = None
) -> Problem:
    """The problem with the caller's objective and due dates in place of its own."""
    as_problem(problem)
    if objective is None and tightness is None:
        return problem
    from fastjss.formats.spec.objective import restated

    return restated(problem, objective, tightness)


def _with_cp_sat(found: Result, seconds: float, workers: int | None, callback: Callback | None) -> Result:
    """Hand a result to CP-SAT, and merge its schedule, bound and time into it."""
    from time import monotonic

    from fastjss.interop.cp_sat import improve_with_cp_sat

    if found.stopped in ("optimal", "target", "callback"):
        return found
    began, stopped = monotonic(), "time"

    def relay(step: Progress) -> bool:
        nonlocal stopped
        best, bound = min(step.objective, found.objective), max(step.lower_bound, found.lower_bound)
        merged = Progress(found.seconds + monotonic() - began, found.evaluations, best, bound)
        if callback and callback(with_schedule(merged, lambda: step.schedule)):
            stopped = "callback"
        return stopped == "callback"

    schedule, bound = improve_with_cp_sat(found.schedule.problem, found.schedule, seconds, workers, found.seed, relay)
    bound = min(max(bound, found.lower_bound), schedule.objective)
    last = Progress(found.seconds + monotonic() - began, found.evaluations, schedule.objective, bound)
    return replace(
        found,
        schedule=replace(schedule, info={**found.schedule.info, "lower_bound": bound}),
        lower_bound=bound,
        seconds=last.seconds,
        stopped="optimal" if bound == schedule.objective else stopped,
        trace=(*found.trace, last) if schedule.objective < found.objective else found.trace,
    )
