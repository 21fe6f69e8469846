"""Solvers other than fastjss's own, as a worker calls them: CP-SAT, and the users' functions."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import Any

from fastjss.campaign.limits import overruns
from fastjss.model.errors import InfeasibleError
from fastjss.model.problem import Problem
from fastjss.search.result import Progress, Result

CP_SAT = "cp-sat"


@dataclass(frozen=True)
class Solver:
    """Unpickles as `function` with its time watched, once `modules` are imported: that is off the run's clock."""

    function: Any
    modules: tuple[str, ...] = ("fastjss.api",)

    def __reduce__(self) -> tuple[Any, ...]:
        return _ready, (self.function, self.modules)


def _ready(function: Callable[..., Any], modules: tuple[str, ...]) -> Callable[..., Any]:
    for module in modules:
        import_module(module)
    return partial(_watched, function)


def _watched(function: Callable[..., Any], problem: Problem, limit: float | None, /, *rest: Any, **named: Any) -> Any:
    """Call a solver. The time that its result states stands only if the call kept to the limit."""
    from fastjss.kernels.runtime.cache import compile_clock

    began = time.monotonic() - compile_clock.seconds
    found = function(problem, limit, *rest, **named)
    seconds = time.monotonic() - compile_clock.seconds - began
    if isinstance(found, Result) and overruns(seconds, limit):
        return replace(found, seconds=max(seconds, found.seconds))
    return found


def cp_sat() -> Solver:
    """CP-SAT alone on PyJobShop's model, with no starting schedule."""
    return Solver(_run_cp_sat, ("fastjss.interop.cp_sat", "pyjobshop.solvers.ortools"))


def _run_cp_sat(problem: Problem, time_limit: float, seed: int, workers: int) -> Result:
    from fastjss.interop.cp_sat import run_cp_sat

    began = time.monotonic()
    schedule, bound, steps = run_cp_sat(problem, time_limit, workers, seed)
    seconds = time.monotonic() - began
    if schedule is None:
        raise InfeasibleError(f"CP-SAT found no schedule in {time_limit:g} s")
    # CP-SAT's own values may be above the checked one, where its model leaves slack.
    trace = [Progress(moment, 0, value, 0.0) for moment, value in steps if value > schedule.objective]
    reached = min((moment for moment, value in steps if value <= schedule.objective), default=seconds)
    trace.append(Progress(reached, 0, schedule.objective, bound))
    stopped = "optimal" if bound >= schedule.objective else "time"
    return Result(schedule, bound, CP_SAT, seed, seconds, 0, stopped, tuple(trace))
