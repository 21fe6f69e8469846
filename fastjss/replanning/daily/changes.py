"""What has changed in the order book since the old plan was made."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastjss.formats.json.book_record import ORDER_FIELDS
from fastjss.formats.old_plan import step_key
from fastjss.formats.status import WAITING
from fastjss.formats.tables.parsing.layouts import LAYOUTS
from fastjss.model.columns import Floats
from fastjss.model.reading import label_columns
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import MAX_DECIMALS, show
from fastjss.model.wording import moment_text, step_text, work_text
from fastjss.replanning.daily.hours import worked
from fastjss.replanning.daily.matching import Match
from fastjss.replanning.editing import keep_options

_LEFT = "finished, left the book"
_FIELDS = {"due": "due date", "release": "release", "deadline": "deadline", "weight": "weight"}


class Change(NamedTuple):
    """A change to a job or a step, with the values before and after it as text."""

    subject: str
    change: str
    old: str = ""
    new: str = ""


def planned_work(match: Match) -> Floats:
    """By operation: the work that the plan has time for; NaN for new work."""
    plan, work = match.plan, np.full(len(match.row), np.nan)
    known = np.flatnonzero(plan.machine >= 0)
    work[known] = worked(plan.problem, plan.machine[known], plan.start[known], plan.end[known])
    if before := plan.problem.reading.before_overtime:
        # A plan that was made without the overtime pauses over it. The book's duration tells which it was.
        machines = tuple(replace(each, downtime=before.get(each.name, ())) for each in plan.problem.machines)
        shop, known = replace(plan.problem, machines=machines, downtime=()), known[plan.option[known] >= 0]
        paused = worked(shop, plan.machine[known], plan.start[known], plan.end[known])
        duration = shop.options.duration[plan.option[known]]
        work[known] = np.where(abs(paused - duration) < abs(work[known] - duration), paused, work[known])
    return work


def book_changes(match: Match, is_done: np.ndarray) -> tuple[Change, ...]:
    """New, removed and changed jobs and steps. `is_done` says which rows of the old plan count as finished."""
    changes = *_new_work(match), *_removed_work(match, is_done), *_job_fields(match), *_steps(match)
    return tuple(sorted(changes, key=lambda each: each.change == _LEFT))


def previous_plan(match: Match) -> Schedule:
    """The old plan for the work that is still in the book, each operation with its old machine and length."""
    plan, problem, known = match.plan, match.problem, match.plan.machine >= 0
    if not known.any():
        times = np.zeros((2, len(known)))
        return Schedule(problem, problem.options.machine[problem.operations.first[:-1]], *times)
    option = np.where(plan.option >= 0, plan.option, problem.operations.first[:-1])[known]
    kept = keep_options(problem, np.isin(np.arange(len(problem.options)), option))
    start, end, *setups = (getattr(plan, name)[known].clip(0) for name in ("start", "end", "setup_start", "setup_end"))
    work = worked(problem, plan.machine[known], start, end)
    shortest = np.where(work > 0, np.minimum(kept.options.min_duration, work), np.nan)
    options = replace(kept.options, machine=plan.machine[known], duration=work, min_duration=shortest)
    services = tuple(task._replace(start=max(task.start, 0)) for task in plan.maintenance)
    shop = replace(kept, options=options)
    return Schedule(shop, plan.machine[known], start, end, setups[0], setups[1], services, plan.switch_on)


def _new_work(match: Match) -> Iterator[Change]:
    problem, is_new = match.problem, match.row < 0
    whole = np.logical_and.reduceat(is_new, problem.jobs.first[:-1])
    for job in np.flatnonzero(whole).tolist():
        due = problem.jobs.due[job]
        yield Change(
            problem.jobs.names[job], "new order", new="" if np.isnan(due) else f"due {moment_text(problem, due)}"
        )
    for operation in np.flatnonzero(is_new & ~whole[problem.job_of]).tolist():
        yield Change(step_text(problem, operation), "new step")


def _removed_work(match: Match, is_done: np.ndarray) -> Iterator[Change]:
    old, is_gone = match.old, match.operation < 0
    stays, is_open = (np.bincount(old.job[mask], minlength=len(old.jobs)) > 0 for mask in (~is_gone, ~is_done))
    yield from (Change(old.jobs[job], "removed order") for job in np.flatnonzero(~stays & is_open).tolist())
    steps = is_gone & stays[old.job]
    yield from (Change(old.name(row), "removed step") for row in np.flatnonzero(steps & ~is_done).tolist())
    yield from (Change(old.jobs[job], _LEFT) for job in np.flatnonzero(~stays & ~is_open).tolist())
    yield from (Change(old.name(row), _LEFT) for row in np.flatnonzero(steps & is_done).tolist())


def _job_fields(match: Match) -> Iterator[Change]:
    problem, jobs = match.problem, match.problem.jobs
    known, has_begun = (np.logical_or.reduceat(mask, jobs.first[:-1]) for mask in (match.row >= 0, match.status > 0))

    def text(name: str, value: float) -> str:
        return "none" if np.isnan(value) else show(value) if name == "weight" else moment_text(problem, value)

    for name, words in _FIELDS.items():
        if name not in match.old.orders:
            continue
        recorded, new = match.old.orders[name], getattr(jobs, name)
        old = np.array([recorded.get(job, ORDER_FIELDS[name]) for job in jobs.names])
        differs = known & ~np.isclose(old, new, rtol=0, atol=10**-MAX_DECIMALS, equal_nan=True)
        if name == "release":  # one that has passed no longer bears on the plan
            differs &= ~has_begun & (np.maximum(old, new) > max(match.old.made_at or 0, 0))
        for job in np.flatnonzero(differs).tolist():
            yield Change(jobs.names[job], words, text(name, old[job]), text(name, new[job]))


def _steps(match: Match) -> Iterator[Change]:
    """A quantity that changes for a whole job is listed once, and stands for the changes of work that follow."""
    problem, plan, options = match.problem, match.plan, match.problem.options
    is_open, explained = (match.row >= 0) & (match.status == WAITING), np.zeros(len(match.row), bool)
    labels = label_columns(options.labels, problem.operations.first[:-1])
    for header in labels.keys() & match.old.labels.keys():
        if [meaning.name for meaning in LAYOUTS["operations"].meanings(header)[:1]] != ["quantity"]:
            continue
        pairs = zip(map(step_key, match.old.labels[header][match.row].tolist()), map(step_key, labels[header]))
        changed = {at: pair for at, pair in enumerate(pairs) if pair[0] != pair[1] and match.row[at] >= 0}
        explained[list(changed)] = True
        by_job = dict.fromkeys((problem.job_of[at], *pair) for at, pair in changed.items() if is_open[at])
        yield from (Change(problem.jobs.names[job], "quantity", old, new) for job, old, new in by_job)
    for operation in np.flatnonzero(is_open & (plan.option < 0)).tolist():
        own = options.machine[slice(*problem.operations.first[operation : operation + 2])].tolist()
        names = ", ".join(dict.fromkeys(problem.machines[machine].name for machine in own))
        yield Change(step_text(problem, operation), "machine", match.old.machine[match.row[operation]], names)
    # Work that pauses may differ only because the shifts do.
    work, span = planned_work(match), (plan.end - plan.start).round(MAX_DECIMALS)
    shortest, longest = options.shortest[plan.option], options.duration[plan.option]
    differs = ((work < shortest) | (work > longest)) & (span != longest)
    for operation in np.flatnonzero(is_open & (plan.option >= 0) & ~explained & differs).tolist():
        old, new = (work_text(problem, times[operation], exact=True) for times in (work, longest))
        yield Change(step_text(problem, operation), "work", old, new)
