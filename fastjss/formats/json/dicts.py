"""Problems and schedules as the dictionaries and lists of their JSON files."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, overload

from fastjss.formats.io.source import Source
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.json.schedule_json import schedule_from_dict, schedule_to_dict
from fastjss.formats.reading import with_what_is_recorded
from fastjss.model.arguments import instance
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem, as_problem
from fastjss.model.schedule import Schedule, ScheduleLike, as_schedule


def to_dict(subject: Problem | ScheduleLike) -> dict[str, Any]:
    """The content of a problem's or a schedule's JSON file, which `json.dumps` and `from_dict` take.

    Args:
        subject: A problem, a schedule or a result.

    Returns:
        New dictionaries and lists. Fields at their default are left out.

    >>> import fastjss
    >>> fastjss.to_dict(fastjss.from_matrices([[3]], [[0]]))["jobs"]
    [{'name': 'J0', 'operations': [{'machine': 'M0', 'duration': 3}]}]
    """
    if isinstance(subject, Problem):
        return problem_to_dict(subject)
    return schedule_to_dict(as_schedule(subject, "subject", "a Problem, a Schedule or a Result"))


@overload
def from_dict(data: Mapping[str, Any]) -> Problem: ...
@overload
def from_dict(data: Mapping[str, Any], problem: Problem) -> Schedule: ...
def from_dict(data: Mapping[str, Any], problem: Problem | None = None) -> Problem | Schedule:
    """A problem, or a schedule of `problem`, from the content of its JSON file.

    Args:
        data: Dictionaries and lists, which may hold NumPy numbers and dates.
        problem: If `data` is a schedule, the problem that it is for.

    Returns:
        The problem, or the schedule as from `read_schedule`.

    Raises:
        InputError: The content has mistakes.
    """
    instance(data, Mapping, "data")  # type: ignore[type-abstract]
    if problem is None:
        if "operations" in data and "jobs" not in data:
            raise InputError("data: this looks like a schedule; give its problem too, as in from_dict(data, problem)")
        return problem_from_dict(data)
    schedule = schedule_from_dict(data, as_problem(problem))
    opened = with_what_is_recorded(problem, Source("schedule", b""), schedule.info)
    return schedule if opened is problem else replace(schedule, problem=opened)
