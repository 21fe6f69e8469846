"""Predictive scheduling with controllable times (Yulianty and Ma'ruf, 2013): make room for breakdowns beforehand."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fastjss.arrays.shop import Arrays
from fastjss.model.arguments import seed_number, truth
from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InfeasibleError
from fastjss.model.problem import Problem, as_problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.replanning.assignment import assign
from fastjss.replanning.downtime import longest_work
from fastjss.replanning.editing import keep_options, laid_on, with_times, work_of
from fastjss.replanning.reliability import downtime_probability, expected_downtime
from fastjss.replanning.speeds import Curves, fit_loads, rounded_down
from fastjss.search.request import Request
from fastjss.search.result import without_schedules
from fastjss.search.solve import solve
from fastjss.search.timing.retime import retime

# The default time for sequencing. The machines and speeds are settled by then, so it needs less than `solve`.
_LEAST_SECONDS, _SECONDS_PER_OPERATION, _MOST_SECONDS = 0.5, 0.01, 4.0


class Costs(NamedTuple):
    """What a plan costs, in the study's three categories."""

    production_cost: float
    tardiness_cost: float
    downtime_cost: float

    @property
    def total(self) -> float:
        """The sum of the three."""
        return sum(self)


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """The plan of least cost, `initial`, and `schedule`, the same plan compressed to absorb expected downtime.

    `finish`, `expected_downtime`, `allowance` and `compression` have an entry per machine; `time`, `compressed_time`
    and `downtime_probability` have one per operation. With `round_up`, `initial` shows the reserved slots. `seed` is
    the search's.
    """

    initial: Schedule
    schedule: Schedule
    initial_costs: Costs
    rescheduled_costs: Costs
    finish: Floats
    expected_downtime: Floats
    allowance: Floats
    compression: Floats
    time: Floats
    compressed_time: Floats
    downtime_probability: Floats
    seed: int = 0

    @property
    def saving(self) -> float:
        """The initial plan's total cost less the compressed plan's. It may be negative."""
        return self.initial_costs.total - self.rescheduled_costs.total

    def __repr__(self) -> str:
        return f"<Prediction for {self.schedule.problem.name!r}: saving {self.saving:g}>"


def predict(
    problem: Problem,
    round_up: bool = False,
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    seed: int | None = 0,
    callback: Callable[..., bool | None] | None = None,
) -> Prediction:
    """Assign at least cost, sequence for tardiness, and compress each machine's work by its expected downtime.

    Args:
        problem: The shop. Machines without `breakdowns` never fail.
        round_up: Reserve whole time units for each operation of the initial plan, as the study does.
        time_limit, evaluations, workers, seed, callback: As for `solve`. They govern the sequencing, which by default
            takes at most 4 s.

    Returns:
        The plans before and after compression, their costs, and the expected downtime.

    Raises:
        InputError: An argument is wrong.
        InfeasibleError: No assignment or schedule was found that keeps every hard limit.
    """
    problem, round_up = as_problem(problem), truth(round_up, "round_up")
    seed, callback = seed_number(seed), without_schedules(callback)
    if time_limit is None and evaluations is None:
        time_limit = min(_LEAST_SECONDS + _SECONDS_PER_OPERATION * len(problem.operations), _MOST_SECONDS)
    request = Request(time_limit=time_limit, evaluations=evaluations, workers=workers, seed=seed, callback=callback)
    initial, rows, times = _initial_plan(problem, round_up, request)
    curves = replace(Curves.of(problem.options).take(rows), longest=times)

    finish, downtime, chance = _downtime_estimates(initial, times)
    allowance = np.bincount(initial.machine, times - curves.shortest, len(finish)).astype(np.float64)
    compression = np.minimum(downtime, allowance)
    shorter = _compress(curves, chance, compression)
    schedule = _with_new_times(problem, initial, rows, shorter, request)
    if schedule is None:  # limits on idling can leave no room for shorter work
        shorter, compression = times, 0 * compression
        schedule = _with_new_times(problem, initial, rows, times, request)
    if schedule is None:
        raise InfeasibleError("the plan keeps its hard limits only in whole slots; predict without rounding up")

    before = _costs(initial, times, curves.cost(times), downtime, round_up)
    after = _costs(schedule, shorter, curves.cost(shorter), downtime - compression, round_up)
    prediction = Prediction(
        initial=initial,
        schedule=schedule,
        initial_costs=before,
        rescheduled_costs=after,
        finish=finish,
        expected_downtime=downtime,
        allowance=allowance,
        compression=compression,
        time=times,
        compressed_time=shorter,
        downtime_probability=chance,
        seed=seed,
    )
    return replace(prediction, schedule=replace(schedule, info={"prediction": _summary(prediction)}))


def _initial_plan(problem: Problem, round_up: bool, request: Request) -> tuple[Schedule, Ints, Floats]:
    """Steps 1 and 2: the plan, each operation's option, and its time."""
    curves = Curves.of(problem.options)
    room = longest_work(problem)[curves.machine]
    usable = curves.shortest <= room
    if problem.side_constraints:
        usable &= np.isin(np.arange(len(usable)), Arrays(problem).usable)
    if np.bincount(problem.operation_of, usable).all():
        curves = replace(curves, longest=np.clip(room, curves.shortest, curves.longest))
        rows, times = assign(problem, curves, usable)
        with suppress(InfeasibleError):
            return _sequence(problem, *_equally_cheap(problem, curves, usable, rows, times), round_up, request)
    # The cheapest assignment breaks a deadline, a pin or a calendar: let the search choose machines and times too.
    plan = solve(replace(problem, objective={"processing_cost": 1, "tardiness": 1}), request).schedule
    if round_up:
        return _sequence(problem, plan.option, work_of(plan), round_up, request)
    return replace(plan, problem=problem, info={}), plan.option, work_of(plan)


def _equally_cheap(
    problem: Problem, curves: Curves, usable: np.ndarray, rows: Ints, times: Floats
) -> tuple[Ints, Floats]:
    """The assigned options and those that cost the same and cannot overload a machine: sequencing may choose."""
    every_time = rounded_down(curves, curves.best_time())
    every_time[rows] = times
    cost = curves.cost(every_time)
    tied = usable & (cost == cost[rows][problem.operation_of])
    most = np.bincount(curves.machine, every_time * tied, len(problem.machines))
    roomy = np.array([m.capacity is None or load <= m.capacity for m, load in zip(problem.machines, most)])
    kept = tied & roomy[curves.machine]
    kept[rows] = True
    return np.flatnonzero(kept), every_time[kept]


def _sequencing_problem(problem: Problem, rows: Ints, times: Floats) -> Problem:
    """The problem of sequencing the options in `rows`, at these times. Without due dates, makespan decides."""
    narrowed = with_times(keep_options(problem, np.isin(np.arange(len(problem.options)), rows)), times)
    return replace(narrowed, objective={"makespan" if np.isnan(problem.jobs.due).all() else "tardiness": 1})


def _sequence(
    problem: Problem, rows: Ints, times: Floats, round_up: bool, request: Request
) -> tuple[Schedule, Ints, Floats]:
    """Step 2: order the options in `rows`. Returns the plan, and each operation's option and time."""
    plan = solve(_sequencing_problem(problem, rows, np.ceil(times) if round_up else times), request).schedule
    shown = plan if round_up else laid_on(plan, problem, rows[plan.option])
    return replace(shown, info={}), rows[plan.option], times[plan.option]


def _downtime_estimates(plan: Schedule, times: Floats) -> tuple[Floats, Floats, Floats]:
    """Step 3: each machine's finish and expected downtime, and each operation's downtime probability."""
    laws = [machine.breakdowns for machine in plan.problem.machines]
    fails = np.array([law is not None for law in laws])
    scale, shape, rate = np.array(
        [(b.weibull_scale, b.weibull_shape, b.repair_rate) if b else (1, 1, 1) for b in laws]
    ).T
    finish = np.zeros(len(laws))
    np.maximum.at(finish, plan.machine, plan.end * (times > 0))
    exposed = np.flatnonzero(fails[plan.machine] & (times > 0))
    on, middle = plan.machine[exposed], (plan.start + plan.end)[exposed] / 2
    chance = np.zeros(len(times))
    chance[exposed] = downtime_probability(middle, scale[on], shape[on], rate[on])
    return finish, expected_downtime(finish, scale, shape) * fails, chance


def _compress(curves: Curves, chance: Floats, compression: Floats) -> Floats:
    """Step 5: the times that take `compression` off each machine at the least sum of Pd times cost."""
    loads = np.bincount(curves.machine, curves.longest, len(compression)) - compression
    times = fit_loads(curves.weighted(np.maximum(chance, 1e-100)), loads)[0]
    times = np.clip(np.round(times, MAX_DECIMALS), curves.shortest, curves.longest)
    return np.where(compression[curves.machine] > 0, times, curves.longest)


def _with_new_times(problem: Problem, plan: Schedule, rows: Ints, times: Floats, request: Request) -> Schedule | None:
    """The plan's orders with new times, as early as possible; other orders only if those break a hard limit."""
    fixed = _sequencing_problem(problem, rows, times)
    hint = laid_on(plan, fixed)
    for keep_starts in (False, True):
        schedule = laid_on(retime(fixed, hint, keep_starts=keep_starts), problem, rows)
        if schedule.verdict.feasible:
            return schedule
    with suppress(InfeasibleError):
        return laid_on(solve(fixed, replace(request, start=hint)).schedule, problem, rows)
    return None


def _costs(plan: Schedule, times: Floats, production: Floats, uncovered: Floats, round_up: bool) -> Costs:
    """Step 6. A machine's uncovered downtime delays the job of its last operation."""
    jobs = plan.problem.jobs
    worked = np.flatnonzero(times > 0)
    latest_first = worked[np.argsort(-plan.end[worked], kind="stable")]
    machines, first = np.unique(plan.machine[latest_first], return_index=True)
    downtime = np.ceil(np.round(uncovered, 9)) if round_up else uncovered
    delay = np.bincount(plan.problem.job_of[latest_first[first]], downtime[machines], len(jobs))
    late = np.round(plan.completion - jobs.due, MAX_DECIMALS)
    planned, delayed = (float(jobs.tardiness_cost @ np.fmax(lateness, 0)) for lateness in (late, late + delay))
    return Costs(float(production.sum()), planned, delayed - planned)


def _summary(prediction: Prediction) -> dict[str, Any]:
    """What a JSON plan records under `prediction`."""
    columns = prediction.schedule.problem.machines, prediction.expected_downtime.tolist(), prediction.allowance.tolist()
    return {
        "initial": prediction.initial_costs._asdict(),
        "rescheduled": prediction.rescheduled_costs._asdict(),
        "saving": prediction.saving,
        "machines": {m.name: {"expected_downtime": tau, "allowance": delta} for m, tau, delta in zip(*columns)},
    }
