"""The few figures that sum up a plan."""

import math

import numpy as np

from fastjss.formats.bundled import known_bounds
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.report.tables import lateness, moments
from fastjss.report.text import Cell, cell_text, count
from fastjss.search.result import Result

_ENDINGS = {
    "optimal": "stopped at the optimum",
    "target": "stopped at the target",
    "time": "stopped at the time limit",
    "evaluations": "stopped at the evaluation limit",
    "settled": "stopped early, as every new attempt found the same best",
    "callback": "interrupted",
}


def split(plan: Result | Schedule) -> tuple[Schedule, Result | None]:
    """The schedule, and the search that found it if there was one."""
    return (plan.schedule, plan) if isinstance(plan, Result) else (plan, None)


def sizes(problem: Problem) -> str:
    parts = ("job", problem.jobs), ("machine", problem.machines), ("operation", problem.operations)
    return ", ".join(count(len(things), noun) for noun, things in parts)


def search_text(result: Result) -> str:
    effort = f"{count(result.evaluations, 'evaluation')} in {result.seconds:.2f} s"
    return ", ".join(filter(None, [result.method, f"seed {result.seed}", effort, _ENDINGS.get(result.stopped)]))


def figures(plan: Result | Schedule) -> dict[str, Cell]:
    """The objective, how far it may be from the best, and what a planner asks first."""
    schedule, result = split(plan)
    problem = schedule.problem
    facts: dict[str, Cell] = {"Objective": schedule.objective}
    if result and math.isfinite(result.lower_bound):
        facts["Lower bound"] = result.lower_bound
        facts["Proven gap"] = _percent(result.gap) + " (optimal)" * (not result.gap)
    if known := known_bounds(problem):
        gap = f" (gap {_percent(schedule.objective / known.best - 1)})" if known.best > 0 else ""
        facts["Best known"] = cell_text(known.best) + gap
    if problem.clock:
        facts["Last job ends"] = moments(problem, np.array([schedule.makespan]))[0]
    elif problem.objective != {"makespan": 1}:
        facts["Makespan"] = schedule.makespan
    if np.isfinite(problem.jobs.due).any():
        facts["Late jobs"] = f"{np.count_nonzero(lateness(schedule) > 0):,} of {len(problem.jobs):,}"
    return facts


def _percent(share: float) -> str:
    return "under 0.01%" if 0 < share < 5e-5 else f"{share:.2%}"
