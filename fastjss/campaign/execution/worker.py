"""One run, as a worker process does it."""

import math
import pickle
import time
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import msgspec

from fastjss.campaign.execution.compiling import COMPILE_SECONDS, compile_for, on_compile
from fastjss.campaign.instances import unpack
from fastjss.campaign.limits import RunLimits
from fastjss.campaign.records import Key, Outcome, pack_trace
from fastjss.campaign.variants import PREDICT, Variant
from fastjss.formats.json.schedule_json import dump_schedule
from fastjss.model.errors import FastjssError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.search.result import Progress, Result
from fastjss.version import __version__

SetTimeout = Callable[[float], None]  # tells the supervisor how many seconds the run may take from now


class Task(NamedTuple):
    """All that a run needs, so that a worker reads no file."""

    key: Key
    problem: bytes
    variant: Variant
    limits: RunLimits
    timeout: float
    version: str = __version__


def perform(task: Task, set_timeout: SetTimeout) -> Outcome:
    """Do the run. Whatever goes wrong is its outcome."""
    try:
        if task.version != __version__:
            raise FastjssError(f"the worker has fastjss {__version__}, and the campaign {task.version}")
        problem = _last_unpacked(task.key.instance, task.problem)
        search = _prepared_search(task, problem)
        with on_compile(lambda: set_timeout(task.timeout + COMPILE_SECONDS)):  # imports Numba, off the run's clock
            set_timeout(task.timeout)
            result = search(task.key.seed)
        set_timeout(math.inf)
        return _outcome(result)
    except FastjssError as error:
        return Outcome(str(error))
    except (Exception, SystemExit) as error:
        return Outcome(f"{type(error).__name__}: {error}".removesuffix(": "))


_last_unpacked = lru_cache(maxsize=1)(unpack)  # an instance's runs come one after another


def _prepared_search(task: Task, problem: Problem) -> Callable[[int], Result]:
    """Import and compile what the run needs, and return the search itself as a function of the seed."""
    variant, limits = task.variant, task.limits
    if variant.function is not None:
        function = pickle.loads(variant.function)
        return lambda seed: _checked(
            task, problem, lambda: function(problem, limits.time_limit, seed, limits.cores, **variant.parameters)
        )
    budget: dict[str, Any] = {
        "time_limit": limits.time_limit,
        "evaluations": limits.evaluations,
        "workers": limits.cores,
    }
    if variant.method == PREDICT:
        from fastjss.replanning.prediction import predict

        return lambda seed: _checked(
            task, problem, lambda: predict(problem, seed=seed, **budget, **variant.parameters).schedule
        )
    from fastjss.api import solve

    compile_for(problem, variant)
    options: dict[str, Any] = {"parameters": variant.own_parameters, "cp_sat": variant.cp_sat}
    return lambda seed: solve(problem, variant.method, seed=seed, **budget, **options)


def _checked(task: Task, problem: Problem, call: Callable[[], Any]) -> Result:
    """Time a method that is not `solve`, and judge its schedule by the campaign's problem, whatever it claims."""
    from fastjss.kernels.runtime.cache import compile_clock

    began = time.monotonic() - compile_clock.seconds
    found = call()
    seconds = time.monotonic() - compile_clock.seconds - began
    if isinstance(found, Schedule):
        found = Result(found, -math.inf, task.key.method, task.key.seed, seconds, 0, "done")
    if not isinstance(found, Result):
        raise FastjssError(f"the method returned {type(found).__name__}, not a Result or a Schedule")
    if len(found.schedule.start) != len(problem.operations):
        raise FastjssError(f"the schedule has {len(found.schedule.start)} of {len(problem.operations)} operations")
    info = {**found.schedule.info, "method": task.key.method, "seed": task.key.seed}
    return replace(found, schedule=replace(found.schedule, problem=problem, info=info))


def _outcome(result: Result) -> Outcome:
    """The result as it is stored, or a failure if its schedule breaks a rule."""
    schedule = result.schedule
    if violations := schedule.verdict.violations:
        more = f" (and {len(violations) - 1} more)" if len(violations) > 1 else ""
        return Outcome(f"the schedule fails the check: {violations[0]}{more}")
    trace = result.trace or [Progress(result.seconds, result.evaluations, result.objective, result.lower_bound)]
    return Outcome(
        objective=float(result.objective),
        lower_bound=float(result.lower_bound) if math.isfinite(result.lower_bound) else None,
        seconds=round(float(result.seconds), 6),
        evaluations=int(result.evaluations),
        stopped=str(result.stopped),
        terms=msgspec.json.encode({name: float(value) for name, value in _terms(schedule).items()}).decode(),
        trace=pack_trace(trace),
        schedule=zlib.compress(dump_schedule(schedule), 1),
    )


def _terms(schedule: Schedule) -> dict[str, float]:
    """The objective's terms, and a prediction's costs."""
    terms = dict(schedule.terms)
    if prediction := schedule.info.get("prediction"):
        for plan in "initial", "rescheduled":
            costs = {**prediction[plan], "total_cost": sum(prediction[plan].values())}
            terms |= {f"{plan}_{name}": cost for name, cost in costs.items()}
        terms["expected_downtime"] = sum(machine["expected_downtime"] for machine in prediction["machines"].values())
        terms["saving"] = prediction["saving"]
    return terms
