"""The public ways to search."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike, NDArray

from fastjss.model.arguments import amount
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.search.result import Progress, Result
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
    """Find a schedule, and check it. Raises InfeasibleError if none that keeps every hard limit is found.

    The search ends after `time_limit` seconds or `evaluations`, at `target`, or at the lower bound; with neither
    limit, after at most 10 s. The same `seed` and `evaluations` give the same schedule on any number of `workers`
    (default: all cores).

    - `objective` replaces the problem's, and `tightness` makes each job due at that multiple of its work.
    - `start` is a schedule to continue from; the result is never worse. `population` is rows as for `Decoder`.
    - `parameters` are the method's own, by name.
    - `callback` gets a `Progress` at each gain and ten times a second, from any thread; it returns True to stop.
    - `robust` prefers the schedule that suffers least from breakdowns.
    - `cp_sat` gives CP-SAT that many further seconds to prove or improve the result.

    >>> import fastjss
    >>> result = fastjss.solve(fastjss.read("la01"), time_limit=10, seed=1)
    >>> result.objective, result.lower_bound, result.stopped
    (666.0, 666.0, 'optimal')
    """
    problem = _restated(problem, objective, tightness)
    options: dict[str, Any] = {"time_limit": time_limit, "evaluations": evaluations, "target": target, "seed": seed}
    options |= {"workers": workers, "start": start, "population": population, "parameters": parameters}
    if robust is not None:
        if cp_sat is not None:
            raise InputError("robust and cp_sat cannot be combined: CP-SAT knows nothing of breakdowns")
        from fastjss.replanning.robust import solve_robustly

        return solve_robustly(problem, robust, method, callback=callback, **options)
    if cp_sat is None:
        return search(problem, method, callback=callback, **options)
    from fastjss.interop.pyjobshop_export import ensure_expressible

    seconds = amount(cp_sat, "cp_sat")
    ensure_expressible(problem)
    return _with_cp_sat(search(problem, method, callback=callback, **options), seconds, workers, callback)


@overload
def improve(problem: Problem, solution: Schedule, evaluations: int = ..., *, seed: int = ...) -> Schedule: ...
@overload
def improve(problem: Problem, solution: ArrayLike, evaluations: int = ..., *, seed: int = ...) -> NDArray[Any]: ...
def improve(problem: Problem, solution: Any, evaluations: int = 10_000, *, seed: int = 0) -> Any:
    """Sharpen a schedule or a row by local search on one core. The result is of the same kind, and no worse.

    Rows are compared as the active decoder reads them.

    >>> import fastjss
    >>> problem = fastjss.read("ft06")
    >>> row = fastjss.improve(problem, [0, 1, 2, 3, 4, 5] * 6)
    >>> float(fastjss.Decoder(problem).evaluate([row])[0])
    55.0
    """
    from fastjss.search.local.improve import improve_row, improve_schedule

    sharpen = improve_schedule if isinstance(solution, Schedule) else improve_row
    return sharpen(_restated(problem), solution, evaluations, seed)


def _restated(
    problem: Problem, objective: Mapping[str, float] | str | None = None, tightness: float | None = None
) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, found {type(problem).__name__}; fastjss.read opens a file")
    if objective is None and tightness is None:
        return problem
    from fastjss.formats.spec.objective import with_objective, with_tightness

    problem = problem if objective is None else with_objective(problem, objective)
    return problem if tightness is None else with_tightness(problem, tightness)


def _with_cp_sat(
    found: Result, seconds: float, workers: int | None, callback: Callable[[Progress], bool | None] | None
) -> Result:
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
