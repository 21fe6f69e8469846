"""The old plan laid over today's order book: by job and step, or by the machines of the route where steps lack."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from fastjss.formats.old_plan import OldPlan, step_key
from fastjss.formats.spec.notes import quoted
from fastjss.formats.status import FINISHED, RUNNING, WAITING
from fastjss.model.columns import Ints
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.reading import Labels, label_columns
from fastjss.model.schedule import Schedule, Service
from fastjss.model.timetable import options_on, stated_choices
from fastjss.replanning.editing import option_on, with_labels

FIRST_INDEX = "first index"  # a label for the operations without a step whose index has changed since the first plan
_LONGEST_ALIGNMENT = 250_000  # pairs of steps to compare in one job


@dataclass(frozen=True, eq=False)
class Match:
    """By operation of the book: its `row` in the old plan, and its `status` there.

    `plan` has the old times, and machine -1 and no times for new work. Its machines may be no options any more.
    """

    old: OldPlan
    row: Ints
    plan: Schedule
    status: Ints

    @property
    def problem(self) -> Problem:
        return self.plan.problem

    @property
    def is_whole(self) -> bool:
        """Whether the plan and the book have the same operations."""
        return len(self.row) == len(self.old.job) and bool((self.row >= 0).all())

    @property
    def operation(self) -> Ints:
        """By row of the old plan: the book's operation, or -1 if it has left the book."""
        operation = np.full(len(self.old.job), -1)
        operation[self.row[self.row >= 0]] = np.flatnonzero(self.row >= 0)
        return operation


def match(old: OldPlan, problem: Problem) -> Match:
    """Find each of the book's operations in the plan. A book without the user's own columns gets the plan's."""
    if not len(old.job):
        raise InputError(f"{old.label} holds no operations")
    _refuse_contradictions(old)
    numbers = {machine.name: number for number, machine in enumerate(problem.machines)}
    machines = np.array([numbers.get(name, -1) for name in old.machine.tolist()], np.int64)
    row = _Routes(old, problem, machines).rows()
    if not (known := row >= 0).any() and (machines < 0).all():
        raise InputError(f"{old.label} belongs to another shop: it has the jobs {quoted(old.jobs)}")

    def column(cells: np.ndarray, missing: object) -> np.ndarray:
        return np.where(known, cells[row], missing)  # type: ignore[call-overload]

    problem = _with_plans_labels(problem, {header: column(cells, None) for header, cells in old.labels.items()})
    machine, status = column(machines, -1), column(old.status, 0)
    needs = np.where(status == FINISHED, None, column(old.needs, None))  # type: ignore[call-overload]
    option = _options(problem, machine, column(old.choice, -1), needs)
    plan = Schedule(
        problem,
        machine,
        **{name: column(times, np.nan) for name, times in old.times.items()},  # type: ignore[arg-type]
        maintenance=_services(old, problem, numbers),
        switch_on=np.array([max(old.switch_on.get(name, 0), 0) for name in numbers], np.float64),
        info=old.info,
        choice=stated_choices(problem, option),
    )
    return Match(old, row, plan, status)


def steps_of(problem: Problem) -> list[str]:
    """The user's own step for each operation; "" where it has none."""
    cells = label_columns(problem.options.labels, problem.operations.first[:-1]).get("step")
    return _keys(cells) if cells else [""] * len(problem.operations)


def first_indices(old: OldPlan) -> Ints:
    """Each row's index in the first plan that held it."""
    cells = old.labels.get(FIRST_INDEX)
    stated = () if cells is None else _keys(cells.tolist())
    index = old.index.copy()
    for row, text in enumerate(stated):
        if text.isdecimal() and len(text) < 10:
            index[row] = int(text)
    return index


def _keys(cells: list) -> list[str]:
    return list(map(step_key, cells))


def _refuse_contradictions(old: OldPlan) -> None:
    """No change to the book explains a plan that is at odds with itself."""
    start, end = old.times["start"], old.times["end"]
    for row in np.flatnonzero((np.diff(old.job) == 0) & (start[1:] < end[:-1]))[:1].tolist():
        raise InputError(f"{old.label} breaks a rule: {old.name(row + 1)} starts before {old.name(row)} ends")
    for row in np.flatnonzero(end < start)[:1].tolist():
        raise InputError(f"{old.label} breaks a rule: {old.name(row)} ends before it starts")
    numbers = {name: number for number, name in enumerate(set(old.machine))}
    machine, rows = np.array(list(map(numbers.get, old.machine)), np.int64), np.flatnonzero(start < end)
    rows = rows[np.lexsort((start[rows], machine[rows]))]
    for at in np.flatnonzero((np.diff(machine[rows]) == 0) & (start[rows[1:]] < end[rows[:-1]]))[:1].tolist():
        names = f"{old.name(rows[at])} and {old.name(rows[at + 1])}"
        raise InputError(f"{old.label} breaks a rule: {names} overlap on {old.machine[rows[at]]}")


class _Routes:
    """Pairs the operations of each job with its rows in the plan."""

    def __init__(self, old: OldPlan, problem: Problem, machines: Ints) -> None:
        self.old, self.problem, self.machines = old, problem, machines
        numbers = {name: number for number, name in enumerate(old.jobs)}
        self.job = np.array([numbers.get(name, -1) for name in problem.jobs.names], np.int64)
        self.first = old.job.searchsorted(np.arange(len(old.jobs) + 1))
        self.status, self.first_index = old.status, first_indices(old)
        self.has_begun = self.status > WAITING
        self.steps = steps_of(problem)
        self.old_steps = _keys(old.labels["step"].tolist()) if "step" in old.labels else [""] * len(old.job)

    def rows(self) -> Ints:
        """By operation: its row, or -1. Most jobs are as they were, and need no closer look."""
        problem, job, first = self.problem, self.job, self.problem.jobs.first
        is_alike = (job >= 0) & (np.diff(self.first)[job] == np.diff(first))
        row = np.arange(first[-1]) + (self.first[job] - first[:-1])[problem.job_of]
        row[~is_alike[problem.job_of]] = -1
        steps, old_steps = np.array(self.steps, object), np.array(self.old_steps, object)[row]
        has_steps = (steps != "") & (old_steps != "")
        is_pinned = problem.operations.fixed_start == self.old.times["start"][row]
        # Without steps, a job of the same length stands in its first order. Begun work may be on any machine.
        first_order = np.lexsort((self.first_index, self.old.job))[row]
        in_place = (option_on(problem, self.machines[first_order]) >= 0) | self.has_begun[first_order]
        fits = (row >= 0) & np.where(has_steps, steps == old_steps, in_place)
        # An amended problem has all its begun work pinned, and stands in the plan's order whatever that is.
        is_fixed = (row >= 0) & (self.status[row] >= RUNNING)
        pins, lacks_pins = is_fixed & is_pinned, is_fixed & ~is_pinned
        has_pins = np.logical_or.reduceat(pins, first[:-1]) | (pins.any() and not lacks_pins.any())
        is_amended = is_alike & has_pins & ~np.logical_or.reduceat(lacks_pins | has_steps, first[:-1])
        is_amended &= np.logical_or.reduceat(self.has_begun[row], first[:-1])
        row = np.where((row < 0) | has_steps | is_amended[problem.job_of], row, first_order)
        for number in np.flatnonzero((job >= 0) & ~np.logical_and.reduceat(fits, first[:-1]) & ~is_amended).tolist():
            operations, rows = range(*first[number : number + 2]), range(*self.first[job[number] : job[number] + 2])
            row[operations.start : operations.stop] = self._by_steps(operations, rows) or self._by_route(
                operations, rows
            )
        return row

    def _by_steps(self, operations: range, rows: range) -> list[int]:
        steps, known = [self.steps[each] for each in operations], {self.old_steps[row]: row for row in rows}
        stated = sum(bool(self.old_steps[row]) for row in rows)
        is_clear = all(steps) and len(set(steps)) == len(steps) and 0 < stated == len(known.keys() - {""})
        return [known.get(step, -1) for step in steps] if is_clear else []

    def _by_route(self, operations: range, given: range) -> list[int]:
        """The alignment with most in common (Needleman and Wunsch). In doubt, the first steps have left the book."""
        rows = sorted(given, key=self.first_index.__getitem__)
        if len(rows) * len(operations) > _LONGEST_ALIGNMENT:
            return [*[-1] * (len(operations) - len(rows)), *rows[-len(operations) :]]
        options, first = self.problem.options, self.problem.operations.first
        lengths = (self.old.times["end"][rows] - self.old.times["start"][rows]).round(6)
        worth, best = np.zeros((len(operations), len(rows))), np.zeros((len(operations) + 1, len(rows) + 1))
        for at, operation in enumerate(operations):
            own = slice(first[operation], first[operation + 1])
            same = options.machine[own, None] == self.machines[rows]
            worth[at] = 1 + 4 * same.any(axis=0) + (same & (options.duration[own, None] == lengths)).any(axis=0)
            best[at + 1, 1:] = np.maximum.accumulate(np.maximum(best[at, 1:], best[at, :-1] + worth[at]))
        found, at, column = [-1] * len(operations), len(operations), len(rows)
        while at and column:
            if best[at, column] == best[at - 1, column - 1] + worth[at - 1, column - 1]:
                at, column = at - 1, column - 1
                found[at] = rows[column]
            elif best[at, column] == best[at - 1, column]:
                at -= 1
            else:
                column -= 1
        return found


def _with_plans_labels(problem: Problem, labels: dict[str, np.ndarray]) -> Problem:
    """A problem in JSON has no place for the user's steps and columns, so they travel with the plan."""
    if not problem.options.labels and labels:
        own = Labels({header: cells.tolist() for header, cells in labels.items()}, problem.operation_of)
        return replace(problem, options=replace(problem.options, labels=own))
    return with_labels(problem, FIRST_INDEX, labels[FIRST_INDEX]) if FIRST_INDEX in labels else problem


def _options(problem: Problem, machine: Ints, choice: Ints, needs: np.ndarray) -> Ints:
    """The plan's option, or else one on its machine: at best with the resources that the plan names."""
    option, table, first = options_on(problem, machine, choice), problem.options.needs, problem.operations.first
    for operation in np.flatnonzero((option < 0) & needs.astype(bool)).tolist():
        named = {
            number
            for number, resource in enumerate(problem.resources)
            if re.search(rf"(?<!\w){re.escape(resource.name)}(?!\w)", needs[operation])
        }
        for row in range(first[operation], first[operation + 1]):
            own = table.resource[slice(*table.option.searchsorted([row, row + 1]))]
            if problem.options.machine[row] == machine[operation] and set(own.tolist()) == named:
                option[operation] = row
    return np.where(option >= 0, option, option_on(problem, machine))


def _services(old: OldPlan, problem: Problem, numbers: dict[str, int]) -> tuple[Service, ...]:
    """The plan's maintenance, as far as the book has it. Of a machine with fewer tasks, the first have left."""
    counts: Counter[str] = Counter()
    for name, task, _, _ in old.services:
        counts[name] = max(counts[name], int(task) + 1)
    services = {}
    for name, task, start, end in old.services:
        if name in numbers and end > max(start, 0):
            index = int(task) - max(counts[name] - len(problem.machines[numbers[name]].maintenance), 0)
            if index >= 0:
                services[name, index] = Service(numbers[name], index, start, end)
    return tuple(services.values())
