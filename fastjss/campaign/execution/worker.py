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
import numpy as np

from fastjss.campaign.execution.compiling import COMPILE_SECONDS, compile_for, on_compile
from fastjss.campaign.instances import unpack
from fastjss.campaign.limits import RunLimits
from fastjss.campaign.variants import PREDICT, Variant
from fastjss.formats.json.schedule_json import dump_schedule
from fastjss.model.errors import FastjssError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.search.result import Progress, Result
from fastjss.version import __version__

Allow = Callable[[float], None]  # tells the supervisor how many seconds the run may take from now


class Key(NamedTuple):
    """What makes a run the same as another."""

    instance: str
    hash: str
    method: str
    settings: str
    seed: int


class Task(NamedTuple):
    """All that a run needs, so that a worker reads no file."""

    key: Key
    problem: bytes
    variant: Variant
    budget: RunLimits
    timeout: float
    version: str = __version__


class Outcome(NamedTuple):
    """A run as it is stored. `trace` is rows of four little-endian doubles, `schedule` deflated JSON."""

    error: str | None = None
    objective: float | None = None
    lower_bound: float | None = None
    seconds: float | None = None
    evaluations: int | None = None
    stopped: str | None = None
    terms: str | None = None
    trace: bytes | None = None
    schedule: bytes | None = None


def perform(task: Task, allow: Allow) -> Outcome:
    """Do the run. Whatever goes wrong is its outcome."""
    try:
        if task.version != __version__:
            raise FastjssError(f"the worker has fastjss {__version__}, and the campaign {task.version}")
        problem = _problem(task.key.instance, task.problem)
        search = _search(task, problem)
        allow(task.timeout)
        with on_compile(lambda: allow(task.timeout + COMPILE_SECONDS)):
            result = search(task.key.seed)
        allow(math.inf)
        return _outcome(result)
    except FastjssError as error:
        return Outcome(str(error))
    except (Exception, SystemExit) as error:
        return Outcome(f"{type(error).__name__}: {error}".removesuffix(": "))


_problem = lru_cache(maxsize=1)(unpack)


def _search(task: Task, problem: Problem) -> Callable[[int], Result]:
    """A function of the seed, with all imports and compilation behind it."""
    variant, budget = task.variant, task.budget
    if variant.function is not None:
        function = pickle.loads(variant.function)
        return lambda seed: _checked(
            task, problem, lambda: function(problem, budget.time_limit, seed, budget.cores, **variant.parameters)
        )
    limits: dict[str, Any] = {
        "time_limit": budget.time_limit,
        "evaluations": budget.evaluations,
        "workers": budget.cores,
    }
    if variant.method == PREDICT:
        from fastjss.replanning.prediction import predict

        return lambda seed: _checked(
            task, problem, lambda: predict(problem, seed=seed, **limits, **variant.parameters).schedule
        )
    from fastjss.api import solve

    compile_for(problem, variant)
    options: dict[str, Any] = {"parameters": variant.own_parameters, "cp_sat": variant.cp_sat}
    return lambda seed: solve(problem, variant.method, seed=seed, **limits, **options)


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
        trace=np.array(trace, dtype="<f8").reshape(len(trace), 4).tobytes(),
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
