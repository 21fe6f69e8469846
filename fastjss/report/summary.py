"""The few figures that sum up a plan."""

import math

import numpy as np

from fastjss.formats.bundled import known_bounds
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.report.reading import size_text
from fastjss.report.side.blocking import blocks, held_times
from fastjss.report.tables import lateness, time_cells
from fastjss.report.text import Cell, cell_text, count
from fastjss.search.result import Result

_STOP_REASONS = {
    "optimal": "stopped at the optimum",
    "target": "stopped at the target",
    "time": "stopped at the time limit",
    "evaluations": "stopped at the evaluation limit",
    "settled": "stopped early, as every new attempt found the same best",
    "callback": "interrupted",
}


def schedule_and_result(plan: Result | Schedule) -> tuple[Schedule, Result | None]:
    """The schedule, and the search that found it if there was one."""
    return (plan.schedule, plan) if isinstance(plan, Result) else (plan, None)


def problem_text(problem: Problem) -> str:
    """The problem's name, if it has one, and its size."""
    return f"{problem.name}: {size_text(problem)}".removeprefix(": ")


def search_text(result: Result) -> str:
    """The method, the seed, the effort spent and why the search stopped."""
    effort = f"{count(result.evaluations, 'evaluation')} in {result.seconds:.2f} s"
    return ", ".join(filter(None, [result.method, f"seed {result.seed}", effort, _STOP_REASONS.get(result.stopped)]))


def key_figures(plan: Result | Schedule) -> dict[str, Cell]:
    """By label: the objective, its gaps to the bound and the best known value, the makespan, late jobs, time held."""
    schedule, result = schedule_and_result(plan)
    problem = schedule.problem
    facts: dict[str, Cell] = {"Objective": schedule.objective}
    if result and math.isfinite(result.lower_bound):
        facts["Lower bound"] = result.lower_bound
        facts["Proven gap"] = _percent(result.gap) + " (optimal)" * (not result.gap)
    if known := known_bounds(problem):
        gap = f" (gap {_percent(schedule.objective / known.best - 1)})" if known.best > 0 else ""
        facts["Best known"] = cell_text(known.best) + gap
    if problem.clock:
        facts["Last job ends"] = time_cells(problem, np.array([schedule.makespan]))[0]
    elif problem.objective != {"makespan": 1}:
        facts["Makespan"] = schedule.makespan
    if np.isfinite(problem.jobs.due).any():
        facts["Late jobs"] = f"{np.count_nonzero(lateness(schedule) > 0):,} of {len(problem.jobs):,}"
    if blocks(problem):
        facts["Time held"] = round(float(held_times(schedule).sum()), 6)
    return facts


def _percent(share: float) -> str:
    return "under 0.01%" if 0 < share < 5e-5 else f"{share:.2%}"
