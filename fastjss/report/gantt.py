"""Gantt charts as Matplotlib figures."""

import numpy as np
from matplotlib.figure import Figure

from fastjss.model.arguments import amount, described, items
from fastjss.model.errors import InputError, unknown
from fastjss.model.schedule import ScheduleLike, as_schedule
from fastjss.report.charts.chart import GanttChart
from fastjss.report.charts.sheet import Sheet, plan_heading
from fastjss.report.period import horizon_of
from fastjss.report.side import drawing

# The figure's size, in inches. It grows with the fullest row and the number of rows.
_WIDTH_PER_BAR = 0.5
_WIDTH_RANGE = (13, 24)
_HEIGHT_PER_ROW = 0.48
_MAX_HEIGHT = 16


def gantt(
    plan: ScheduleLike,
    *,
    by: str = "machine",
    window: tuple[float, float] | None = None,
    highlight: str | None = None,
) -> Figure:
    """Draw a Gantt chart. A bar names its job and step, or where room is short the part that tells jobs apart.

    Late jobs are framed, and time in which the whole shop is closed is folded.
    Resources have rows of their own below the others. Arrows show the links between jobs, if there are few.

    Args:
        plan: A result or a schedule.
        by: "machine" or "job": what each row stands for.
        window: The first and last time to show, in the problem's unit. Default: the whole plan.
        highlight: A job's name. Only its links are drawn, and work that is neither its own nor linked to it fades.

    Returns:
        A Matplotlib figure, made without pyplot. A notebook displays it.

    Raises:
        InputError: `by` is neither kind of row, `window` does not end after it begins, or there is no such job.
    """
    schedule = as_schedule(plan, "plan")
    if not isinstance(by, str) or by not in ("machine", "job"):
        raise InputError("by: " + unknown("kind of row", by, ("machine", "job")))
    times = [amount(time, "window: each time", signed=True) for time in items(window, "window")]
    if times and not (len(times) == 2 and times[0] < times[1]):
        raise InputError(f"window: {described(window)} must be two times, and end after it begins")
    window = (times[0], times[1]) if times else None
    problem = schedule.problem
    if highlight is not None and str(highlight) not in problem.jobs.names:
        raise InputError("highlight: " + unknown("job", str(highlight), problem.jobs.names))
    job = None if highlight is None else problem.jobs.names.index(str(highlight))
    chart = GanttChart(schedule, by == "machine", window or (0, horizon_of(schedule, by == "job")))
    if job is not None:
        chart.is_bright = drawing.own_and_linked(problem, job)
    width = chart_width(chart)
    row_height = min(_HEIGHT_PER_ROW, _MAX_HEIGHT / len(chart.row_names))
    begin, end = chart.window
    heading = plan_heading(schedule, (begin, min(end, schedule.makespan) if begin < schedule.makespan else end))
    return Sheet(chart, width, row_height).draw(heading, job)


def chart_width(chart: GanttChart) -> float:
    """The inches that suit a chart's fullest row."""
    return float(np.clip(_WIDTH_PER_BAR * np.bincount(chart.row[chart.shown], minlength=1).max(), *_WIDTH_RANGE))
