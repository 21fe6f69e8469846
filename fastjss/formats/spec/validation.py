"""The rules that every problem obeys, whichever format it came from."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from math import prod
from typing import Any

import numpy as np

from fastjss.formats.io import limits
from fastjss.formats.spec.mistakes import Mistake, Place, quote
from fastjss.formats.spec.numbers import Kind, faults
from fastjss.formats.spec.objective import objective_mistakes
from fastjss.formats.spec.side_validation import operation_place, option_place, repeated_options, side_mistakes
from fastjss.model.columns import Floats
from fastjss.model.errors import unknown
from fastjss.model.machine import Downtime, Economics, Machine, Maintenance
from fastjss.model.problem import Problem
from fastjss.model.resource import Absence
from fastjss.model.ticks import MAX_TICKS, compact, show
from fastjss.model.wording import moment_text

TIMINGS = ("free", "earliest")
JOB_NUMBERS: dict[str, Kind] = {
    "release": "time",
    "due": "signed time",
    "deadline": "time",
    "weight": "amount",
    "earliness_cost": "amount",
    "tardiness_cost": "amount",
}
OPERATION_NUMBERS: dict[str, Kind] = {"fixed_start": "time", "min_wait": "time", "max_wait": "time"}
OPTION_NUMBERS: dict[str, Kind] = {"duration": "time", "cost": "amount", "penalty": "signed", "idle_setup": "time"}
COMPRESSION_NUMBERS: dict[str, Kind] = {
    "min_duration": "time",
    "rate": "amount",
    "tooling": "amount",
    "exponent": "signed",
}

Mistakes = Iterator[Mistake]


def problem_mistakes(problem: Problem) -> Mistakes:
    """Everything that is wrong with a problem. A machine number below 0 marks one that the reader has reported."""
    sound = True
    for part in (_shop, _jobs, _options, _compression, _machines, side_mistakes):
        for mistake in part(problem):
            sound = False
            yield mistake
    if sound and problem.options.machine.min() >= 0:
        yield from _precision(problem)


def _shop(problem: Problem) -> Mistakes:
    if not len(problem.jobs):
        yield Mistake((), "no jobs")
    for things, count, limit in (
        ("machines", len(problem.machines), limits.MAX_MACHINES),
        ("resources", len(problem.resources), limits.MAX_MACHINES),
        ("operations", len(problem.options), limits.MAX_OPERATIONS),
    ):
        if count > limit:
            yield Mistake((), f"{count:,} {things} are more than the limit of {limit:,}")
    if problem.timing not in TIMINGS:
        yield Mistake(("timing",), unknown("timing", problem.timing, TIMINGS))
    yield from objective_mistakes(problem.objective)
    yield from _names("machines", [machine.name for machine in problem.machines])
    yield from _names("resources", [resource.name for resource in problem.resources])
    yield from _names("jobs", problem.jobs.names)


def _names(things: str, names: Sequence[str]) -> Mistakes:
    distinct = set(names)
    if "" in distinct:
        yield Mistake((things, names.index(""), "name"), "the name is empty")
    if len(distinct) < len(names):
        seen: Counter[str] = Counter()
        for index, name in enumerate(names):
            seen[name] += 1
            if seen[name] == 2:
                yield Mistake((things, index, "name"), f"duplicate name: two {things} are called {quote(name)}")


def _columns(table: Any, kinds: dict[str, Kind], place: Callable[[int], Place]) -> Mistakes:
    for name, kind in kinds.items():
        column = getattr(table, name)
        for row, cause in faults(column, kind):
            inherited = name.endswith("ness_cost") and column[row] == table.weight[row]
            if not inherited:
                yield Mistake((*place(row), name), cause)


def _jobs(problem: Problem) -> Mistakes:
    yield from _columns(problem.jobs, JOB_NUMBERS, lambda job: ("jobs", job))
    for job in np.flatnonzero(np.diff(problem.jobs.first) == 0).tolist():
        yield Mistake(("jobs", job, "operations"), f"job {quote(problem.jobs.names[job])} has no operations")
    yield from _columns(problem.operations, OPERATION_NUMBERS, lambda row: operation_place(problem, row))


def _options(problem: Problem) -> Mistakes:
    options, counts = problem.options, np.diff(problem.operations.first)
    yield from _columns(options, OPTION_NUMBERS, lambda row: option_place(problem, row))
    for operation in np.flatnonzero(counts == 0):
        yield Mistake((*operation_place(problem, int(operation)), "options"), "the operation has no options")
    if counts.max(initial=0) > 1:
        yield from repeated_options(problem)


def _compression(problem: Problem) -> Mistakes:
    options = problem.options
    if np.isnan(compact(options.min_duration)).all():
        return

    def place(row: int) -> Place:
        return *option_place(problem, row), "compression"

    yield from _columns(options, COMPRESSION_NUMBERS, place)
    for row in np.flatnonzero((options.min_duration == 0) | (options.min_duration > options.duration)):
        cause = f"must be above 0 and at most the duration of {show(options.duration[row])}"
        yield Mistake((*place(int(row)), "min_duration"), f"{show(options.min_duration[row])} {cause}")
    with np.errstate(all="ignore"):
        steepest = np.maximum(options.min_duration**options.exponent, options.duration**options.exponent)
    for row in np.flatnonzero((options.min_duration > 0) & (steepest > 1e100)):
        yield Mistake((*place(int(row)), "exponent"), f"{options.exponent[row]:g} makes the cost too large to compute")


def _machines(problem: Problem) -> Mistakes:
    numbers = _Numbers()
    yield from _downtime(problem, problem.downtime, (), numbers)
    for index, machine in enumerate(problem.machines):
        place: Place = ("machines", index)
        yield from _downtime(problem, machine.downtime, place, numbers)
        for number, task in enumerate(machine.maintenance):
            yield from _maintenance(problem, task, (*place, "maintenance", number), numbers)
        if machine.economics:
            yield from _economics(machine.economics, (*place, "economics"), numbers)
        if machine.breakdowns:
            numbers.add(machine.breakdowns, (*place, "breakdowns"))
            for name, value in vars(machine.breakdowns).items():
                if value == 0:
                    yield Mistake((*place, "breakdowns", name), "must be above 0")
        if machine.capacity is not None:
            numbers.found["time"][(*place, "capacity")] = machine.capacity
        for before, row in machine.setups.items():
            for column, cause in faults(list(row.values()), "time"):
                yield Mistake((*place, "setups", before, list(row)[column]), cause)
    for index, resource in enumerate(problem.resources):
        yield from _downtime(problem, resource.downtime, ("resources", index), numbers)
    yield from numbers.mistakes()


class _Numbers:
    """The numbers in the machines' rules, gathered so that they are checked in one go."""

    def __init__(self) -> None:
        self.found: dict[Kind, dict[Place, float]] = {"time": {}, "amount": {}}

    def add(self, record: object, place: Place) -> None:
        for field in fields(record):  # type: ignore[arg-type]
            value = getattr(record, field.name)
            if isinstance(value, int | float):
                amount = field.name.endswith(("_cost", "_rate", "_shape", "_scale"))
                self.found["amount" if amount else "time"][(*place, field.name)] = value

    def mistakes(self) -> Mistakes:
        for kind, values in self.found.items():
            places = list(values)
            for row, cause in faults(list(values.values()), kind):
                yield Mistake(places[row], cause)


def _downtime(problem: Problem, rules: Sequence[Downtime | Absence], owner: Place, numbers: _Numbers) -> Mistakes:
    for index, rule in enumerate(rules):
        place = (*owner, "downtime", index)
        numbers.add(rule, place)
        if rule.end is not None and rule.end <= rule.start:
            start, end = moment_text(problem, rule.start), moment_text(problem, rule.end)
            yield Mistake((*place, "end"), f"the end ({end}) must be after the start ({start})")
        if rule.every == 0:
            yield Mistake((*place, "every"), "the period must be above 0")
        elif rule.every is not None and rule.end is None:
            yield Mistake((*place, "every"), "downtime that repeats needs an end")


def _maintenance(problem: Problem, task: Maintenance, place: Place, numbers: _Numbers) -> Mistakes:
    numbers.add(task, place)
    if task.latest < task.earliest:
        earliest, latest = moment_text(problem, task.earliest), moment_text(problem, task.latest)
        cause = f"the latest start ({latest}) is before the earliest ({earliest})"
        yield Mistake((*place, "latest"), cause)


def _economics(rules: Economics, place: Place, numbers: _Numbers) -> Mistakes:
    numbers.add(rules, place)
    for name in ("preferred_on_time", "preferred_setups"):
        if wish := getattr(rules, name):
            numbers.add(wish, (*place, name))
    for index, time in enumerate(rules.switch_on_times):
        numbers.found["time"][(*place, "switch_on_times", index)] = time
    if not rules.switch_on_times:
        yield Mistake((*place, "switch_on_times"), "the list is empty; give at least one time, or leave it out")


def _precision(problem: Problem) -> Mistakes:
    horizon = _horizon(problem)
    if horizon * 10**problem.decimals >= MAX_TICKS:
        reach = f"times could reach {horizon:.3g} with {problem.decimals} decimal places"
        yield Mistake((), f"{reach}, which needs more than 15 significant digits; use a coarser unit or fewer decimals")


def _horizon(problem: Problem) -> float:
    """How late a schedule could end: all the work in a row, after the last date that can hold any of it up."""
    jobs, options = problem.jobs, problem.options
    machines = (*problem.machines, Machine("", problem.downtime))
    dates = [_largest(column) for column in (jobs.release, jobs.due, problem.operations.fixed_start)]
    dates += [rule.end or 0 for machine in machines for rule in machine.downtime]
    dates += [task.latest for machine in machines for task in machine.maintenance]
    dates += [max(m.economics.switch_on_times) + m.economics.min_on_time for m in machines if m.economics]
    setup = np.array([max((max(row.values(), default=0) for row in m.setups.values()), default=0) for m in machines])
    stretch = np.array([_stretch(machine.downtime) for machine in machines]) * _stretch(problem.downtime)
    work = (options.duration + np.fmax(setup[options.machine], options.idle_setup)) * stretch[options.machine]
    total = np.maximum.reduceat(work, problem.operations.first[:-1]).sum()
    total += sum(task.duration for machine in machines for task in machine.maintenance)
    stated = max((time for machine in machines for time in machine.times()), default=0)
    if problem.side_constraints:
        absences = [[Downtime(rule.start, rule.end, rule.every) for rule in r.downtime] for r in problem.resources]
        dates += [rule.end or 0 for rules in absences for rule in rules]
        longest_trip = max((time for row in problem.transport.values() for time in row.values()), default=0)
        total *= max(map(_stretch, absences), default=1)
        total += problem.operations.min_wait.sum() + problem.links.min_wait.sum()
        total += longest_trip * (len(problem.operations) - len(jobs))
        stated = max(stated, longest_trip, _largest(problem.operations.max_wait))
        stated = max([stated, *(time for resource in problem.resources for time in resource.times())])
    overdue = _largest(-compact(jobs.due))
    return max(max(dates) + total + overdue, stated, _largest(jobs.deadline))


def _largest(column: Floats) -> float:
    return float(np.fmax.reduce(compact(column), initial=0))


def _stretch(rules: Sequence[Downtime]) -> float:
    """By what factor recurring downtime can lengthen work. Work that cannot pause may waste half of the open time."""
    recurring = [(rule, (rule.end - rule.start) / rule.every) for rule in rules if rule.every and rule.end]
    shares = [share for _, share in recurring if share < 1]
    open_share = 1 - sum(shares) if sum(shares) < 0.999 else max(prod(1 - share for share in shares), 1e-3)
    return (1 if all(rule.resumable for rule, _ in recurring) else 2) / open_share
