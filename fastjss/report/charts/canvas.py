"""The interactive Gantt chart of a page: its controls, and the schedule as columns for assets/gantt.js to draw."""

import json
from base64 import b64encode
from contextlib import suppress
from datetime import UTC
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastjss.formats.spec.clock import clock_changes
from fastjss.model.machine import Downtime
from fastjss.model.problem import Clock, Problem
from fastjss.model.schedule import Schedule, planned_from
from fastjss.report import style
from fastjss.report.charts.folding import folds_of
from fastjss.report.charts.names import centre_starts, machine_order, own_steps, short_names
from fastjss.report.critical import critical_predecessors
from fastjss.report.html import read_asset
from fastjss.report.period import Period, horizon_of
from fastjss.report.side.page import side_data

_YEAR = 366 * 86400  # seconds
_MOST_YEARS = 100  # of clock changes that a page lists


def canvas_gantt(schedule: Schedule, period: Period) -> str:
    """The chart as a section of HTML."""
    # With no "<" in the data, no name can close the script element.
    data = json.dumps(_data(schedule) | _layout(schedule, period), separators=(",", ":")).replace("<", "\\u003c")
    return (
        f'<section class="gantt">\n{read_asset("gantt.html")}<script type="application/json">{data}</script></section>'
    )


def has_side(problem: Problem) -> bool:
    """Whether the chart needs the classes of assets/gantt-side-*.js."""
    return bool(problem.resources or problem.side_constraints)


def _data(schedule: Schedule) -> dict[str, Any]:
    """What the class Plan of assets/gantt-plan.js is built from."""
    problem, clock = schedule.problem, schedule.problem.clock
    times = {"start": schedule.start, "end": schedule.end, "due": problem.jobs.due}
    if (schedule.setup_end > schedule.setup_start).any():
        times |= {"setupStart": schedule.setup_start, "setupEnd": schedule.setup_end}
    numbers = {"machine": schedule.machine, "first": problem.jobs.first}
    side = side_data(schedule) if has_side(problem) else None
    if side:
        times, numbers = times | side.times, numbers | side.numbers
    else:
        numbers["predecessor"] = critical_predecessors(schedule)
    return {
        "jobs": list(problem.jobs.names),
        "machines": [machine.name for machine in problem.machines],
        "operations": dict(problem.operations.names),
        "times": {name: _base64(column, "<f8") for name, column in times.items()},
        "numbers": {name: _base64(column, "<i4") for name, column in numbers.items()},
        "maintenance": [[int(task.machine), int(task.task), task.start, task.end] for task in schedule.maintenance],
        "downtime": _downtime_rules(problem.downtime),
        "ownDowntime": [_downtime_rules(machine.downtime) for machine in problem.machines],
        "clock": clock and _clock(clock, schedule.makespan),
        "colours": {
            "bars": style.JOB_COLOURS,
            **{
                name.lower(): getattr(style, name)
                for name in ("INK", "GRID", "LATE", "SETUP", "MAINTENANCE", "DOWNTIME", "FOLD")
            },
            "lateFrame": style.LATE_FRAME,
        },
        **({"side": side.rest} if side else {}),
    }


def _layout(schedule: Schedule, period: Period) -> dict[str, Any]:
    """The times, rows and labels, which are those of the pictures."""
    problem, window = schedule.problem, period.window(horizon_of(schedule, with_due_dates=True))
    folds, names = folds_of(schedule, window), list(problem.jobs.names)
    short = short_names(names)
    return {
        "begin": window[0],
        "horizon": window[1],
        "now": planned_from(schedule),
        "limited": bool(period),
        "folds": np.column_stack([folds.closed, folds.widths]).tolist(),
        "machineOrder": machine_order(problem).tolist(),
        "centreStarts": centre_starts(problem),
        "shortJobs": short if short != names else None,
        "steps": own_steps(schedule),
    }


def _clock(clock: Clock, makespan: float) -> dict[str, Any]:
    """The start and the unit in seconds, and the clock changes until a year after the plan."""
    changes = []
    with suppress(OverflowError):
        changes = clock_changes(clock, 0, min(makespan * clock.unit_seconds + _YEAR, _MOST_YEARS * _YEAR))
    return {"start": clock.start.replace(tzinfo=UTC).timestamp(), "seconds": clock.unit_seconds, "changes": changes}


def _base64(column: NDArray[Any], dtype: str) -> str:
    return b64encode(column.astype(dtype).tobytes()).decode()


def _downtime_rules(rules: tuple[Downtime, ...]) -> list[list[float | None]]:
    """The page unrolls periodic rules itself, for the times in view."""
    return [[rule.start, rule.end, rule.every, rule.resumable] for rule in rules]
