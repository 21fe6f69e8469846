"""The feasibility check. It shares no code with the kernels, so that it can judge them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fastjss.model.checking.job_rules import check_jobs
from fastjss.model.checking.machine_rules import check_machines
from fastjss.model.checking.setup_rules import check_setups
from fastjss.model.checking.side_rules import check_side
from fastjss.model.checking.terms import TERMS, terms_of
from fastjss.model.checking.timeline import Timeline, scale_of
from fastjss.model.checking.violations import Violations
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.ticks import MAX_DECIMALS, compact
from fastjss.model.timetable import Timetable


class _HoldsTimetable(Protocol):
    @property
    def schedule(self) -> Timetable: ...


_MOST_TICKS = 10**18  # leaves room for sums of a few times in 64 bits


@dataclass(frozen=True)
class Verdict:
    """The rules that a schedule breaks, the value of every term, and their weighted sum to six places.

    A verdict is true if the schedule is feasible. The values are NaN if the schedule cannot be measured at all.

    Args:
        violations: A sentence for each broken rule.
        terms: The value of each objective term, by its name.
        objective: The sum of the terms, by the problem's weights.
    """

    violations: tuple[str, ...]
    terms: Mapping[str, float]
    objective: float

    @property
    def feasible(self) -> bool:
        """Whether the schedule keeps every rule."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.feasible


def check(problem: Problem, schedule: Timetable | _HoldsTimetable) -> Verdict:
    """Judge a schedule by every rule of a problem, which need not be the one that it was made for.

    Args:
        problem: The rules, and the objective.
        schedule: The schedule to check, or a result that holds it.

    Returns:
        The broken rules, every term's value and the objective. The verdict is true if no rule is broken.

    Raises:
        InputError: The arguments are not a Problem and a Schedule.

    >>> import fastjss
    >>> problem = fastjss.from_matrices(durations=[[3], [2]], machines=[[0], [0]])
    >>> fastjss.check(problem, fastjss.Schedule(problem, machine=[0, 0], start=[0, 2], end=[3, 4])).violations
    ('J0[0] (0 to 3) and J1[0] (2 to 4) overlap on M0',)
    """
    if isinstance(inner := getattr(schedule, "schedule", None), Timetable):
        schedule = inner
    if not (isinstance(problem, Problem) and isinstance(schedule, Timetable)):
        kinds = f"{type(problem).__name__} and {type(schedule).__name__}"
        raise InputError(f"check takes a Problem and a Schedule, not {kinds}")
    found, scale = Violations(), scale_of(problem, schedule)
    _check_size(problem, schedule, found)
    if not found.messages:
        _check_numbers(problem, schedule, _MOST_TICKS // scale, found)
    if not found.messages:
        try:
            return _verdict(Timeline(problem, schedule, scale), found)
        except InputError as error:
            found.each([f"the schedule reaches too far to be checked: {error}"])
    return Verdict(tuple(found.messages), dict.fromkeys(TERMS, np.nan), np.nan)


def _verdict(line: Timeline, found: Violations) -> Verdict:
    check_jobs(line, found)
    check_machines(line, found)
    check_setups(line, found)
    check_side(line, found)
    terms = terms_of(line)
    objective = sum(weight * terms[term] for term, weight in line.problem.objective.items())
    return Verdict(tuple(found.messages), terms, round(float(objective), MAX_DECIMALS) + 0.0)


def _check_size(problem: Problem, schedule: Timetable, found: Violations) -> None:
    sizes = {
        "operations": (len(schedule.start), len(problem.operations)),
        "machines": (len(schedule.switch_on), len(problem.machines)),
    }
    if schedule.choice is not None:
        sizes["choices"] = len(schedule.choice), len(problem.operations)
    found.each(
        [f"the schedule has {has} {what}, the problem {due}" for what, (has, due) in sizes.items() if has != due]
    )


def _check_numbers(problem: Problem, schedule: Timetable, limit: float, found: Violations) -> None:
    """Every time is a number that ticks can hold."""

    def usable(column: np.ndarray, what: str, optional: bool = False) -> None:
        sizes = np.abs(compact(column))
        broken = np.broadcast_to(sizes > limit if optional else ~(sizes <= limit), len(column))
        found.where(broken, lambda i: f"the {what} of {problem.label(i)} is {column[i]}, which is no usable time")

    usable(schedule.start, "start")
    usable(schedule.end, "end")
    usable(schedule.setup_start, "setup start", optional=True)
    usable(schedule.setup_end, "setup end", optional=True)
    found.where(
        ~(np.abs(schedule.switch_on) <= limit),
        lambda m: f"{problem.machines[m].name} is switched on at {schedule.switch_on[m]}, which is no usable time",
    )
    found.each(
        [
            f"maintenance {task} of machine number {machine} runs from {start} to {end}, which are no usable times"
            for machine, task, start, end in schedule.maintenance
            if not (abs(start) <= limit and abs(end) <= limit)
        ]
    )
