"""A running plan by names and on the clock of today's order book, whose jobs and steps it need not match."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from fastjss.formats import registry, status
from fastjss.formats.io.source import PathLike, Source, load, within_memory
from fastjss.formats.json import schedule_json
from fastjss.formats.json.book_record import ORDER_FIELDS, book_columns, book_record
from fastjss.formats.json.schedule_json import TIMES, NamedPlan
from fastjss.formats.reading import with_what_is_recorded
from fastjss.formats.spec.clock import make_clock, zone_named
from fastjss.formats.spec.mistakes import refuse
from fastjss.formats.spec.rebasing import on_clock_of
from fastjss.model.columns import Floats, Ints, Jobs, Operations, Options
from fastjss.model.errors import InputError
from fastjss.model.machine import Machine
from fastjss.model.problem import Clock, Problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import MAX_TIME

_DATES = "release", "due", "deadline"


@dataclass(frozen=True, eq=False)
class OldPlan:
    """Columns with a row for each operation, sorted by job and index. Times before the book's start are negative.

    `labels` holds the user's own columns, and `orders` each field of the jobs that the plan records, by job.
    """

    label: str
    jobs: list[str]
    job: Ints
    index: Ints
    machine: np.ndarray  # names
    times: Mapping[str, Floats]
    choice: Ints
    family: np.ndarray  # None where the plan does not say
    needs: np.ndarray  # text that names the resources, or None
    labels: Mapping[str, np.ndarray]
    services: Sequence[tuple[str, float, float, float]]
    switch_on: Mapping[str, float]
    info: Mapping[str, Any]
    orders: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    made_at: float | None = None  # its `now`, if it comes from rescheduling

    @property
    def status(self) -> Ints:
        """Each row's status when the plan was made."""
        known = status.recorded(self.info, self.jobs, self.job, self.index)
        since = -np.inf if self.made_at is None else self.made_at
        return status.by_the_clock(self.times["start"], self.times["end"], since) if known is None else known

    def name(self, row: int) -> str:
        """A row's operation in messages."""
        job, step = self.jobs[self.job[row]], self.labels["step"][row] if "step" in self.labels else None
        return f"{job}[{self.index[row]}]" if step is None else f"{job} step {step_key(step)}"


def stand_in(plan: OldPlan, problem: Problem) -> Problem:
    """A problem with the plan's own operations, by which its file can be read again after the book has changed."""
    first = plan.job.searchsorted(np.arange(len(plan.jobs) + 1))
    if dict(zip(plan.jobs, np.diff(first).tolist())) == dict(
        zip(problem.jobs.names, np.diff(problem.jobs.first).tolist())
    ):
        return problem
    numbers = {
        name: number for number, name in enumerate(dict.fromkeys([*(m.name for m in problem.machines), *plan.machine]))
    }
    machines = (*problem.machines, *map(Machine, list(numbers)[len(problem.machines) :]))
    options = Options(np.array([numbers[name] for name in plan.machine]), plan.times["end"] - plan.times["start"])
    operations = Operations(np.arange(len(plan.job) + 1))
    return Problem(
        machines, Jobs(plan.jobs, first), operations, options, downtime=problem.downtime, clock=problem.clock
    )


def step_key(cell: Any) -> str:
    """A step as text that is the same for 10, 10.0 and "0010"."""
    text = "" if cell is None else str(cell).strip().removesuffix(".0")
    return (text.lstrip("0") or "0") if text.isdecimal() else text


def read_old_plan(path: PathLike, problem: Problem) -> tuple[OldPlan, Problem]:
    """The plan in a file, and the problem with the overtime and the work centres that the plan records."""
    with within_memory(path):
        source = load(path)
        if registry.recognise(source).module == "json.problem_json":
            named = schedule_json.read_named(source)
            plan = _rebased(_sorted(named, source.label), _stated_clock(named.info, source), problem)
        else:
            from fastjss.formats.tables.plan_book import read_with_book

            plan = _sorted(read_with_book(source, problem), source.label)
        return plan, with_what_is_recorded(problem, source, plan.info)


def old_plan_of(schedule: Schedule, problem: Problem) -> OldPlan:
    """A schedule, which may be one of an earlier order book."""
    own, machines = schedule.problem, [machine.name for machine in schedule.problem.machines]
    if not ((schedule.machine >= 0) & (schedule.machine < len(machines))).all():
        raise InputError("the schedule puts an operation on a machine that its problem lacks")
    services = [(machines[task.machine], *task[1:]) for task in schedule.maintenance]
    info = {**schedule.info, "book": book_record(schedule)}
    named = NamedPlan(schedule.arrays(), services, dict(zip(machines, schedule.switch_on.tolist())), info)
    return _rebased(_sorted(named, "the schedule"), own.clock, problem)


def _sorted(plan: NamedPlan, label: str) -> OldPlan:
    rows, numbers = dict(plan.rows), dict[str, int]()
    if "labels" not in rows:
        rows |= book_columns(plan.info.get("book"), rows["job"], rows["index"])
    job = np.array([numbers.setdefault(name, len(numbers)) for name in rows["job"]], np.int64)
    index, count = np.array(rows["index"], np.float64), len(job)
    order = np.lexsort((index, job))

    def column(cells: Sequence[Any] | None, kind: type) -> np.ndarray:
        return np.fromiter([None] * count if cells is None else cells, object, count)[order].astype(kind)

    job, index, jobs = job[order], index[order], list(numbers)
    times = {name: np.array(rows[name], np.float64)[order] for name in TIMES}
    twice = np.append(False, (np.diff(job) == 0) & (np.diff(index) == 0))[:count]
    causes = {
        "is listed more than once": twice,
        "has no index that counts from 0": (index % 1 != 0) | (index < 0) | (index > MAX_TIME),
        "has no usable times": ~(np.abs([times["start"], times["end"]]) <= MAX_TIME).all(axis=0),
        "has no usable setup times": (np.abs([times["setup_start"], times["setup_end"]]) > MAX_TIME).any(axis=0),
    }
    mistakes = ((row, cause) for cause, wrong in causes.items() for row in np.flatnonzero(wrong))
    refuse(label, (f"{jobs[job[row]]}[{index[row]:g}] {cause}" for row, cause in mistakes))
    if not all(
        abs(time) <= MAX_TIME for time in (*plan.switch_on.values(), *(t for s in plan.services for t in s[1:]))
    ):
        raise InputError(f"{label}: a maintenance or switch-on time is beyond the limit of 10^12")
    choice = np.array(rows.get("option", [None] * count), np.float64)[order]
    info, record = dict(plan.info), plan.info.get("rescheduling")
    made_at = record.get("now") if isinstance(record, Mapping) else None
    return OldPlan(
        label,
        jobs,
        job,
        index.astype(np.int64),
        column(rows["machine"], object),
        times,
        choice=np.nan_to_num(choice, nan=-1).clip(-1, MAX_TIME).astype(np.int64),
        family=column(rows.get("family"), object),
        needs=column(rows.get("needs"), object),
        labels={header: column(cells, object) for header, cells in rows.get("labels", {}).items()},
        services=plan.services,
        switch_on=plan.switch_on,
        orders=_orders(info.pop("book", None)),
        info=info,
        made_at=made_at if _is_number(made_at) else None,
    )


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) <= MAX_TIME


def _orders(given: object) -> dict[str, dict[str, float]]:
    """The well-formed part of what a file records of the jobs."""
    fields = given.items() if isinstance(given, Mapping) else ()
    return {
        name: {job: float(value) for job, value in values.items() if _is_number(value)}
        for name, values in fields
        if name in ORDER_FIELDS and isinstance(values, Mapping)
    }


def _stated_clock(info: Mapping[str, Any], source: Source) -> Clock | None:
    start, unit, zone = (info.get(name) for name in ("start", "time_unit", "time_zone"))
    if not isinstance(start, str | datetime) or not isinstance(unit, str):
        return None
    try:
        return make_clock(start, unit, zone_named(zone) if isinstance(zone, str) else None)
    except InputError as error:
        raise InputError(f"{source.label}: {error}") from None


def _rebased(plan: OldPlan, clock: Clock | None, problem: Problem) -> OldPlan:
    """The plan, whose times count by `clock`, on the clock of the problem."""
    if clock is None or problem.clock is None or clock == problem.clock:
        return plan
    own = problem.clock

    def moved(times: Any) -> Any:
        return on_clock_of(np.array(list(times), np.float64), clock, own).tolist()

    spans = moved(task[2:] for task in plan.services)
    dates = {name: dict(zip(jobs, moved(jobs.values()))) for name, jobs in plan.orders.items() if name in _DATES}
    return replace(
        plan,
        times={name: on_clock_of(column, clock, own) for name, column in plan.times.items()},
        services=[(machine, task, start, end) for (machine, task, *_), (start, end) in zip(plan.services, spans)],
        switch_on=dict(zip(plan.switch_on, moved(plan.switch_on.values()))),
        orders={**plan.orders, **dates},
        made_at=None if plan.made_at is None else moved([plan.made_at])[0],
    )
