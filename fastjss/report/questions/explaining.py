"""An explanation in a planner's words."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fastjss.model.columns import Ints
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.stops import open_time
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.model.wording import moment_text, span_text, step_text, work_text
from fastjss.questions.explanation import Explanation, Part
from fastjss.report.side.tables import resource_amounts
from fastjss.report.side.usage import Usage
from fastjss.report.tables import Table, lateness, time_cells
from fastjss.report.text import Cell, Length, count

_MOST_NAMED = 3  # of the jobs that were ahead
_WORDS = {
    "work": "Being worked on",
    "transport": "Transport",
    "min_wait": "Required waits between steps",
    "part": "Waiting for {}, which must come first",
    "off_hours": "Nights, weekends, breaks and holidays",
    "stop": "{} is down",
    "queue": "Waiting for {}",
    "changeover": "Changeovers on {}",
    "maintenance": "Maintenance on {}",
    "blocked": "{} is blocked by finished work",
    "resource_absent": "Waiting for {}, not present",
    "resource_busy": "Waiting for {}, busy",
    "reserved": "{} is kept free for other work",
    "no_room": "Not started on {} before a break or stop",
    "fixed_start": "Waiting for a fixed or past start on {}",
    "max_wait": "Held back, as the next step may not wait",
    "free": "{} is free, but the plan starts later",
}
_NO_WAITS = ("work", "off_hours", "transport", "min_wait")  # no other plan would spare them


def latest_first(schedule: Schedule) -> Ints:
    """The jobs' numbers: the latest against its due date first, and then those without one, the last to end first."""
    return np.lexsort((-schedule.completion, np.nan_to_num(-lateness(schedule), nan=np.inf)))


def verdict_text(schedule: Schedule, job: int, parts: Sequence[Part]) -> str:
    """When a job ends, how that compares with its due date, and what it waits for longest."""
    problem, end, due = schedule.problem, schedule.completion[job], schedule.problem.jobs.due[job]
    text = f"{problem.jobs.names[job]} ends {'on' if problem.clock else 'at'} {moment_text(problem, end)}"
    if not np.isnan(due):
        gap = span_text(problem, abs(late := round(end - due, MAX_DECIMALS)))
        how = f"{gap} late" if late > 0 else f"on time with {gap} to spare" if late else "just on time"
        text += f", {how}: it is due {'on' if problem.clock else 'at'} {moment_text(problem, due)}"
    return f"{text}.\n{f'Longest wait: {wait}' if (wait := _longest_wait(problem, parts)) else 'It never has to wait'}."


def time_table(problem: Problem, job: int, parts: Sequence[Part]) -> Table:
    """A job's time by cause, longest first, and its sum."""
    total = sum(part.time for part in parts)
    rows: list[Sequence[Cell]] = [
        (words, _hours(problem, part.time), round(100 * part.time / total), _behind(problem, part.behind))
        for words, part in _by_cause(problem, parts).items()
    ]
    release = moment_text(problem, problem.jobs.release[job])
    rows.append(("From release to completion", _hours(problem, total), 100, None))
    days = f", and takes {span_text(problem, total)} in all" if problem.clock else ""
    note = f"It is released {'on' if problem.clock else 'at'} {release}{days}."
    return Table("Where the time goes", ("cause", "time", "%", "behind"), rows, note)


def step_table(schedule: Schedule, job: int, parts: Sequence[Part]) -> Table:
    """Each of a job's operations, with its wait outside off hours."""
    problem = schedule.problem
    operations, name = np.arange(*problem.jobs.first[job : job + 2]), problem.jobs.names[job]
    own: list[list[Part]] = [[] for _ in operations]
    for part in parts:
        own[part.step].append(part)
    waits = [_by_cause(problem, [part for part in each if part.cause not in _NO_WAITS]) for each in own]
    columns: dict[str, Sequence[Cell]] = {
        "step": [step_text(problem, each).removeprefix(f"{name} step ") for each in operations.tolist()],
        "machine": [problem.machines[machine].name for machine in schedule.machine[operations].tolist()],
        "start": time_cells(problem, schedule.start[operations]),
        "end": time_cells(problem, schedule.end[operations]),
        "waits": [_hours(problem, sum(part.time for part in each.values())) for each in waits],
        "mostly": [next(iter(each), None) for each in waits],
    }
    return Table.of_columns("Step by step", columns)


def bottleneck_text(explanation: Explanation, table: Table) -> str:
    """Sentences on the longest wait and the highest load in a `bottleneck_table`.

    They need not be at one place: orders queue at their first machine even where a later one sets the pace.
    """
    places, problem = explanation.bottlenecks, explanation.schedule.problem
    if not places:
        return "No order waits for a machine or a resource."
    worst, busy = places[0], [row[-1] or 0 for row in table.rows]
    time, top = work_text(problem, worst.late_wait or worst.wait), int(np.argmax(busy))  # type: ignore[arg-type]
    text = f"{'Late orders' if worst.late_jobs else 'Orders'} wait longest for {worst.name}: {time} in all."
    return text + f" The busiest is {places[top].name}, at {busy[top]}%." * (top > 0)


def bottleneck_table(explanation: Explanation) -> Table:
    """The machines, work centres and resources by how long late jobs wait for them, or else all jobs."""
    schedule, places = explanation.schedule, explanation.bottlenecks
    problem, columns = schedule.problem, dict[str, Sequence[Cell]]()
    columns["where"] = [
        place.name + f" ({len(place.machines)} machines)" * (len(place.machines) > 1) for place in places
    ]
    if any(place.late_jobs for place in places):
        columns["late orders"] = [place.late_jobs for place in places]
        columns["they wait"] = [_hours(problem, place.late_wait) for place in places]
    columns["all orders wait"] = [_hours(problem, place.wait) for place in places]
    columns["busy %"] = _busy(explanation)
    note = "Waits are summed over the orders, without off hours. Busy counts until the plan ends."
    return replace(Table.of_columns("Bottlenecks", columns), note=note)


def late_table(explanation: Explanation) -> Table:
    """The explained jobs, each with its delay and its longest wait."""
    problem, late = explanation.schedule.problem, lateness(explanation.schedule)
    numbers = {name: number for number, name in enumerate(problem.jobs.names)}
    rows = [
        (name, Length.of(problem, late[numbers[name]]), _longest_wait(problem, parts))
        for name, parts in explanation.parts.items()
    ]
    total = int(np.count_nonzero(late > 0))
    note = f"The worst {len(rows):,} of {count(total, 'late order')}." if total > len(rows) else ""
    return Table("Late orders", ("order", "late by", "longest wait"), rows, note)


def _hours(problem: Problem, time: float) -> float:
    return Length.of(problem, round(time, MAX_DECIMALS), is_work=True)


def _by_cause(problem: Problem, parts: Sequence[Part]) -> dict[str, Part]:
    """The parts joined where they have the same words, longest first."""
    joined: dict[str, Part] = {}
    for part in parts:
        is_plain = part.cause == "off_hours" and not problem.clock
        words = "Recurring and shop-wide downtime" if is_plain else _WORDS[part.cause].format(part.subject)
        if other := joined.get(words):
            behind = Counter(other.behind) + Counter(part.behind)
            part = part._replace(time=part.time + other.time, behind=dict(behind.most_common()))
        joined[words] = part
    return dict(sorted(joined.items(), key=lambda pair: -pair[1].time))


def _behind(problem: Problem, behind: Mapping[str, float]) -> str:
    named = [f"{name} ({work_text(problem, time)})" for name, time in list(behind.items())[:_MOST_NAMED]]
    return ", ".join(named) + f" and {len(behind) - len(named):,} more" * (len(behind) > len(named))


def _longest_wait(problem: Problem, parts: Sequence[Part]) -> str:
    for words, part in _by_cause(problem, [part for part in parts if part.cause not in _NO_WAITS]).items():
        words = words if _WORDS[part.cause].startswith("{") else words[0].lower() + words[1:]
        others = f" and {count(len(part.behind) - 1, 'other')}" * (len(part.behind) > 1)
        behind = f", behind {next(iter(part.behind))}{others}" if part.behind else ""
        return f"{work_text(problem, part.time)}, {words}{behind}"
    return ""


def _busy(explanation: Explanation) -> list[Cell]:
    """For each bottleneck, the share of its working time that goes to operations and setups."""
    schedule, usage = explanation.schedule, Usage(explanation.schedule)
    problem, line = schedule.problem, usage.line
    there = open_time(problem, np.arange(len(problem.machines)), 0.0, schedule.makespan)
    used = (line.usage.work + line.usage.setup) / line.scale
    machines = {machine.name: pair for machine, pair in zip(problem.machines, np.column_stack([used, there]))}
    amounts = resource_amounts(usage)
    pairs = np.column_stack([amounts["work"] + amounts["setup"], amounts["available"]])
    resources = {resource.name: pair for resource, pair in zip(problem.resources, pairs)}
    sums = [
        np.sum([machines[name] for name in place.machines], axis=0) if place.machines else resources[place.name]
        for place in explanation.bottlenecks
    ]
    return [round(100 * part / whole) if whole > 0 else None for part, whole in sums]
