"""The public ways to search."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike, NDArray

from fastjss.model.arguments import amount
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.search.request import Request
from fastjss.search.result import Callback, Progress, Result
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
    seed: int = 0,
    objective: Mapping[str, float] | str | None = None,
    tightness: float | None = None,
    start: Schedule | None = None,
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
        workers: Threads to search with. By default, one per core.
        seed: Fixes all random choices.
        objective: Replaces the problem's: weights by term, or text such as "tardiness=10,makespan".
        tightness: Makes each job due at this multiple of its work.
        start: A schedule to continue from. The result is never worse.
        population: Rows to start from, as for `Decoder`.
        parameters: The method's own, by name.
        callback: Gets a `Progress` at each gain and ten times a second, from any thread. It returns True to stop.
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
    problem = _restated(problem, objective, tightness)
    request = Request(
        method=method,
        parameters=parameters,
        time_limit=time_limit,
        evaluations=evaluations,
        target=target,
        workers=workers,
        seed=seed,
        start=start,
        population=population,
        callback=callback,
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


@overload
def improve(problem: Problem, solution: Schedule, evaluations: int = ..., *, seed: int = ...) -> Schedule: ...
@overload
def improve(problem: Problem, solution: ArrayLike, evaluations: int = ..., *, seed: int = ...) -> NDArray[Any]: ...
def improve(problem: Problem, solution: Any, evaluations: int = 10_000, *, seed: int = 0) -> Any:
    """Improve a schedule or a row by local search on one core.

    Args:
        problem: The shop.
        solution: A schedule, or one row as for `Decoder`. Rows are compared as the active decoder reads them.
        evaluations: Local-search moves to make.
        seed: Fixes all random choices.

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

    improver = improve_schedule if isinstance(solution, Schedule) else improve_row
    return improver(_restated(problem), solution, evaluations, seed)


def _restated(
    problem: Problem, objective: Mapping[str, float] | str | None = None, tightness: float | None = None
) -> Problem:
    """The problem with the caller's objective and due dates in place of its own."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, found {type(problem).__name__}; fastjss.read opens a file")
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
        if callback and callback(Progress(found.seconds + monotonic() - began, found.evaluations, best, bound)):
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
