"""Runs CP-SAT on PyJobShop's model of a problem."""

from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from math import ceil, inf, isfinite
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastjss.interop.cp_sat_side import SideModel
from fastjss.interop.pyjobshop_export import ensure_expressible, export, is_listable, safe_horizon
from fastjss.interop.pyjobshop_side import MAX_VALUE, blocking_obstacles, resource_obstacles
from fastjss.interop.pyjobshop_solutions import from_solution, to_solution
from fastjss.interop.pyjobshop_weights import weights_of
from fastjss.interop.support import refuse
from fastjss.model.arguments import amount, function, scalar, seed_number
from fastjss.model.errors import FastjssError, InfeasibleError, InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule, ScheduleLike, as_schedule
from fastjss.model.ticks import MAX_DECIMALS, to_ticks
from fastjss.search.budget import worker_count
from fastjss.search.result import Callback, Progress, ScheduleSource, with_schedule

_CALLBACK_SECONDS = 0.1  # as often as `solve` calls back
_STOP_RETRY_SECONDS = 0.02
_HORIZON_MARGIN = 0.25  # beyond the start's makespan, where a safe horizon holds too many stops to list


class CpSatRun(NamedTuple):
    """The best schedule, or None; a proven bound; and the seconds and objective of each schedule that CP-SAT found."""

    schedule: Schedule | None
    lower_bound: float
    trace: tuple[tuple[float, float], ...]


def improve_with_cp_sat(
    problem: Problem,
    schedule: ScheduleLike,
    seconds: float,
    workers: int | None = None,
    seed: int | None = 0,
    callback: Callback | None = None,
) -> tuple[Schedule, float]:
    """Let CP-SAT prove or improve a schedule.

    Args:
        problem: The problem.
        schedule: A feasible schedule of it.
        seconds: The time limit, building the model included.
        workers: The cores to use. Default: all.
        seed: CP-SAT's random seed.
        callback: Gets a `Progress` ten times a second while CP-SAT searches, and stops it by returning True.

    Returns:
        A schedule that is no worse, and a lower bound.

    Raises:
        InputError: The schedule is not feasible, or PyJobShop cannot express the problem.
        FastjssError: PyJobShop is not installed.

    >>> import fastjss
    >>> problem = fastjss.read("ft06")
    >>> schedule, bound = improve_with_cp_sat(problem, fastjss.solve(problem, "spt").schedule, seconds=30)
    >>> schedule.objective, bound
    (55.0, 55.0)
    """
    schedule = as_schedule(schedule)
    run = run_cp_sat(problem, seconds, workers, seed, start=schedule, callback=callback)
    return run.schedule or schedule, run.lower_bound


def run_cp_sat(
    problem: Problem,
    seconds: float,
    workers: int | None = None,
    seed: int | None = 0,
    *,
    start: ScheduleLike | None = None,
    callback: Callback | None = None,
) -> CpSatRun:
    """Solve a problem with CP-SAT, through PyJobShop's model.

    Args:
        problem: The problem.
        seconds: The time limit, building the model included.
        workers: The cores to use. Default: all.
        seed: CP-SAT's random seed.
        start: A feasible schedule to begin from. The result is never worse.
        callback: Gets a `Progress` ten times a second while CP-SAT searches, and stops it by returning True.

    Returns:
        The best schedule if there is one, a lower bound, and the trace.

    Raises:
        InputError: `start` is not feasible, or PyJobShop cannot express the problem.
        InfeasibleError: CP-SAT proves that there is no schedule.
        FastjssError: PyJobShop is not installed.
    """
    began = perf_counter()
    is_endless = isinstance(scalar(seconds), float) and seconds == inf
    seconds, threads = inf if is_endless else amount(seconds, "seconds"), worker_count(workers)
    seed = seed if isinstance(seed, int) else seed_number(seed)
    function(callback, "callback")
    ensure_expressible(problem)
    start = None if start is None else _feasible_start(problem, as_schedule(start, "start"))
    search = _Search(problem, start, began)
    search.solver.parameters.num_workers = 0 if workers is None else threads
    search.solver.parameters.random_seed = seed % 2**31
    search.solver.parameters.max_time_in_seconds = max(seconds - (perf_counter() - began), 0)
    found = search.run(callback)
    best = found if found and (start is None or found.objective < start.objective) else start
    return CpSatRun(best, min(search.bound, best.objective if best else inf), tuple(search.trace))


def _feasible_start(problem: Problem, start: Schedule) -> Schedule:
    start = start if start.problem is problem else replace(start, problem=problem)
    if not start.verdict.feasible:
        raise InputError(f"the starting schedule is not feasible: {start.verdict.violations[0]}")
    return start


def _horizon(problem: Problem, start: Schedule | None) -> tuple[int, bool]:
    """The tick by which CP-SAT must end, and whether that is sure to leave an optimum within its reach."""
    horizon, scale = safe_horizon(problem), 10**problem.decimals
    if start is None:
        refuse("PyJobShop", [] if is_listable(problem, horizon) else ["so much recurring downtime, without a start"])
        return horizon, True
    reach = ceil(start.makespan * scale)
    horizon = max(ceil(min(horizon, _latest_end(problem, start.objective) * scale)), reach)
    if is_listable(problem, horizon):
        return horizon, True
    shorter = reach + int(reach * _HORIZON_MARGIN)
    return min(horizon, shorter), horizon <= shorter


def _latest_end(problem: Problem, objective: float) -> float:
    """The time past which any one job's completion alone costs more than `objective`."""
    jobs, weight = problem.jobs, defaultdict(float, problem.objective)
    slopes: list[tuple[ArrayLike, ArrayLike]] = [
        (0, weight["makespan"]),
        (jobs.release, weight["flow_time"] * jobs.weight),
        (jobs.due, weight["tardiness"] * jobs.tardiness_cost + weight["max_tardiness"]),
    ]
    latest = np.where(np.isnan(jobs.deadline), inf, jobs.deadline)
    with np.errstate(divide="ignore", invalid="ignore"):
        for origin, slope in slopes:
            latest = np.fmin(latest, np.add(origin, np.divide(objective + 10**-MAX_DECIMALS, slope)))
    return float(latest.max())


def _value_in(solution: Any, variable: Any) -> int:
    """A variable's value in a solution that was kept. The solver itself can be asked only once it has ended."""
    return int(variable if isinstance(variable, int) else solution[variable.index])


class _Search:
    """One model and one run. The solver has a thread of its own, so that this one sees Ctrl-C and calls back."""

    def __init__(self, problem: Problem, start: Schedule | None, began: float) -> None:
        from ortools.sat.python.cp_model import CpSolver
        from pyjobshop.solvers.ortools import CPModel

        weights = weights_of(problem)
        assert weights is not None
        self.problem = problem
        self.start = start
        self.began = began
        self.scale = weights.scale
        horizon, self.bounds_hold = _horizon(problem, start)
        has_resources, has_blocking = not any(resource_obstacles(problem)), not any(blocking_obstacles(problem))
        self.data = export(problem, horizon, has_resources, has_blocking)
        if self.data.objective.weight_total_setup_time == 1:  # OR-Tools 9.12 fails to add that sum to a weighted one
            doubled = {name: 2 * weight for name, weight in vars(self.data.objective).items()}
            self.data.objective, self.scale = replace(self.data.objective, **doubled), 2 * self.scale
        self.model, self.solver = CPModel(self.data), CpSolver()
        self.side = SideModel(problem, self.model, horizon)
        if not has_blocking:
            self.side.add_blocking()
        if not has_resources:
            self.side.add_resources()
        self.bound, self.trace = 0.0, list[tuple[float, float]]()
        self.best: tuple[float, ScheduleSource] = start.objective if start else inf, lambda: start
        self.solver.parameters.catch_sigint_signal = False  # it would leave the process without Python's handler
        self.solver.best_bound_callback = self._raise_bound
        if start is not None:
            self._hint(start)
        due = to_ticks(problem.jobs.due, 10**problem.decimals, missing=0)
        most_units = int(problem.options.needs.units.max(initial=0))
        self._limit_domains(max(horizon - min(int(due.min()), 0), int(due.max()), most_units))

    def run(self, callback: Callback | None) -> Schedule | None:
        """Search until the time is up or the callback says stop, and return the best schedule found."""
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(self.solver.solve, self.model.model, self._recorder(keeps_solutions=bool(callback)))
            try:
                while not wait([solving], _CALLBACK_SECONDS).done:
                    if callback and callback(self._progress()):
                        break
            finally:
                while not solving.done():  # a request that comes before the search has begun is lost
                    self.solver.stop_search()
                    wait([solving], _STOP_RETRY_SECONDS)
        status = self.solver.status_name(solving.result())
        if status == "MODEL_INVALID":
            raise InputError(f"CP-SAT cannot hold numbers this large or this fine: {self.model.model.validate()[:80]}")
        if status == "INFEASIBLE" and self.start is None:
            raise InfeasibleError("CP-SAT proves that no schedule keeps every hard limit")
        if status not in ("OPTIMAL", "FEASIBLE"):
            return None
        self._raise_bound(self.solver.best_objective_bound)
        return self._schedule(self.solver.value)

    def _limit_domains(self, limit: int) -> None:
        """Replace PyJobShop's infinity, which overflows once weights are scaled to whole numbers."""
        for variable in self.model.model.proto.variables:
            if list(variable.domain)[-1] == MAX_VALUE:
                variable.domain[len(variable.domain) - 1] = max(limit, variable.domain[0])

    def _hint(self, start: Schedule) -> None:
        """Give CP-SAT a complete solution to start from."""
        scale = 10**self.problem.decimals
        whole = np.floor(np.round([start.start * scale, start.end * scale], MAX_DECIMALS)) / scale
        solution = to_solution(replace(start, start=whole[0], end=whole[1]), self.data)
        self.model.variables.warmstart(solution)
        # PyJobShop hints an arc from each task to all later ones on its machine, which no circuit can follow.
        arcs: dict[int, bool] = {}
        for resource, sequence in self.model.variables.sequence_vars.items():
            if sequence.is_active:
                tasks = enumerate(solution.tasks)
                order = sorted((task.start, task.end, i) for i, task in tasks if resource in task.resources)
                tour = set(pairwise([sequence.DUMMY, *(entry[2] for entry in order), sequence.DUMMY]))
                arcs |= {arc.index: pair in tour for pair, arc in sequence.arcs.items() if pair[0] != pair[1]}
        hint = self.model.model.proto.solution_hint
        for position, variable in enumerate(hint.vars if arcs else ()):
            if variable in arcs:
                hint.values[position] = int(arcs[variable])

    def _recorder(self, keeps_solutions: bool) -> Any:
        """A CP-SAT callback that adds each solution to the trace, and keeps the best for the user's callback."""
        from ortools.sat.python.cp_model import CpSolverSolutionCallback

        search = self

        class Recorder(CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                objective = round(self.objective_value / search.scale, MAX_DECIMALS)
                search.trace.append((perf_counter() - search.began, objective))
                if keeps_solutions and objective < search.best[0]:
                    value = partial(_value_in, self.response_proto.solution)
                    search.best = objective, cache(partial(search._schedule, value))

        return Recorder()

    def _raise_bound(self, bound: float) -> None:
        if self.bounds_hold and isfinite(bound):
            self.bound = max(self.bound, round(bound / self.scale, MAX_DECIMALS))

    def _progress(self) -> Progress:
        best, source = self.best
        return with_schedule(Progress(perf_counter() - self.began, 0, best, min(self.bound, best)), source)

    def _schedule(self, value: Callable[[Any], int]) -> Schedule:
        from pyjobshop import ScheduledTask, Solution

        data, variables = self.data, self.model.variables
        tasks = []
        for number, task in enumerate(variables.task_vars):
            mode = next(mode for mode in data.task2modes(number) if value(variables.mode_vars[mode]))
            times = map(value, (task.start, task.end, task.idle))
            tasks.append(ScheduledTask(mode, data.modes[mode].resources, *times))
        schedule = self.side.with_setups(from_solution(Solution(data, tasks), data, self.problem), value)
        if not schedule.verdict.feasible:
            raise FastjssError(f"CP-SAT's schedule fails the check: {schedule.verdict.violations[0]}")
        return schedule
