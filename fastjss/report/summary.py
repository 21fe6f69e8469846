"""The few figures that sum up a plan."""

import math

import numpy as np

from fastjss.formats.bundled import known_bounds
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.wording import span_text
from fastjss.report.reading import size_text
from fastjss.report.side.blocking import blocks, held_times
from fastjss.report.tables import lateness, term_cell, time_cells
from fastjss.report.text import Cell, Length, cell_text, count
from fastjss.search.result import Result

_WIDEST_GAP = 0.2  # a wider one says more about the bound than about the plan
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


def planner_figures(schedule: Schedule) -> dict[str, Cell]:
    """What a planner asks first, by label: orders on time, the worst delay and the end date. Empty without dates."""
    problem, late = schedule.problem, lateness(schedule)
    facts: dict[str, Cell] = {}
    if not problem.clock:
        return facts
    if promised := np.count_nonzero(~np.isnan(late)):
        others = f" ({len(late) - promised:,} more without a due date)" * int(promised < len(late))
        facts["Orders on time"] = f"{np.count_nonzero(late <= 0):,} of {promised:,}{others}"
        worst = int(np.nanargmax(late))
        delay = f"{span_text(problem, late[worst])} ({problem.jobs.names[worst]})"
        facts["Worst delay"] = delay if late[worst] > 0 else "none"
    return facts | {"Last job ends": time_cells(problem, np.array([schedule.makespan]))[0]}


def key_figures(plan: Result | Schedule) -> dict[str, Cell]:
    """By label: the `planner_figures`, then the objective with its gaps, the makespan, late jobs and time held."""
    schedule, result = schedule_and_result(plan)
    problem = schedule.problem
    facts = planner_figures(schedule)
    facts["Objective"] = term_cell(problem, problem.objective, schedule.objective)
    if isinstance(facts["Objective"], Length) and list(problem.objective.values()) != [1]:
        facts["Objective"] = f"{facts['Objective']} (weighted)"
    if result and shows_bound(problem, result.objective, result.lower_bound):
        facts["Lower bound"] = term_cell(problem, problem.objective, result.lower_bound)
        if result.gap <= _WIDEST_GAP:
            facts["Proven gap"] = _percent(result.gap) + " (optimal)" * (not result.gap)
    if known := known_bounds(problem):
        gap = f" (gap {_percent(schedule.objective / known.best - 1)})" if known.best > 0 else ""
        facts["Best known"] = cell_text(known.best) + gap
    if not problem.clock and problem.objective != {"makespan": 1}:
        facts["Makespan"] = schedule.makespan
    if not problem.clock and np.isfinite(problem.jobs.due).any():
        facts["Late jobs"] = f"{np.count_nonzero(lateness(schedule) > 0):,} of {len(problem.jobs):,}"
    if blocks(problem):
        facts["Time held"] = Length.of(problem, round(float(held_times(schedule).sum()), 6), is_work=True)
    return facts


def shows_bound(problem: Problem, objective: float, bound: float) -> bool:
    """Whether a lower bound is worth showing. A planner would take a weak one for a sign of a poor plan."""
    is_close = math.isfinite(objective) and objective - bound <= _WIDEST_GAP * abs(objective)
    return math.isfinite(bound) and (is_close or not problem.clock)


def _percent(share: float) -> str:
    return "under 0.01%" if 0 < share < 5e-5 else f"{share:.2%}"
