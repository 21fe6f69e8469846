"""What a rescheduled plan records of the work that has begun, so that the next day can go on from it.

Such work stands first in its job. So a plan's `info` need only count it, for each status and job.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fastjss.model.columns import Floats, Ints
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule, planned_from

# The plan holds only the rest of an INTERRUPTED operation, which waits for its turn.
WAITING, INTERRUPTED, RUNNING, FINISHED = range(4)
STATUSES = {"finished": FINISHED, "running": RUNNING, "interrupted": INTERRUPTED}


def counted(jobs: Sequence[str] | np.ndarray, status: Ints) -> dict[str, dict[str, int]]:
    """The record of operations that belong to these jobs and have this status."""
    names = np.asarray(jobs, dtype=object)
    return {word: dict(Counter(names[status == code].tolist())) for word, code in STATUSES.items()}


def counted_in(problem: Problem, status: Ints) -> dict[str, dict[str, int]]:
    """`counted` for all of a problem's operations."""
    return counted(np.array(problem.jobs.names, dtype=object)[problem.job_of], status)


def recorded(info: Mapping[str, Any], jobs: Sequence[str], job: Ints, index: Ints) -> Ints | None:
    """The status of each operation, given by its number in `jobs` and its index; None if there is no record."""
    record = info.get("rescheduling")
    if not isinstance(record, Mapping) or not all(isinstance(record.get(word), Mapping) for word in STATUSES):
        return None
    status, reached = np.zeros(len(job), np.int64), np.zeros(len(jobs))
    for word, code in STATUSES.items():
        counts = map(record[word].get, jobs)
        reached += [min(count, len(job)) if isinstance(count, int) and count > 0 else 0 for count in counts]
        status[(status == WAITING) & (index < reached[job])] = code
    return status


def by_the_clock(start: Floats, end: Floats, now: float) -> Ints:
    """The status of operations that have run as planned until `now`."""
    return np.where(start < now, np.where(end <= now, FINISHED, RUNNING), WAITING)


def status_of(schedule: Schedule) -> Ints:
    """The status of each operation when the plan was made."""
    jobs, job = schedule.problem.jobs, schedule.problem.job_of
    status = recorded(schedule.info, jobs.names, job, np.arange(len(job)) - jobs.first[job])
    return by_the_clock(schedule.start, schedule.end, planned_from(schedule) or 0) if status is None else status


def has_pinned_past(schedule: Schedule) -> bool:
    """Whether the schedule's problem pins all work that has begun, as an amended problem does."""
    return bool(np.isfinite(schedule.problem.operations.fixed_start[status_of(schedule) >= RUNNING]).all())


def status_words(status: Ints) -> np.ndarray:
    """A column of cells, empty for work that has not begun."""
    return np.array([None, *reversed(STATUSES)], dtype=object)[status]
