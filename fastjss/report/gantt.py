"""Gantt charts as Matplotlib figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fastjss.model.errors import InputError, unknown
from fastjss.model.schedule import Schedule
from fastjss.report.chart import GanttChart
from fastjss.report.figures import new_figure
from fastjss.report.side import drawing
from fastjss.report.summary import schedule_and_result
from fastjss.report.text import cell_text, shortened
from fastjss.search.result import Result

# The figure's size, in inches. It grows with the fullest row and the number of rows.
_WIDTH_PER_BAR = 0.5
_WIDTH_RANGE = (13, 24)
_HEIGHT_PER_ROW = 0.48
_MAX_HEIGHT = 16
_TITLE_AND_LEGEND_HEIGHT = 1.4


def gantt(
    plan: Result | Schedule,
    *,
    by: str = "machine",
    window: tuple[float, float] | None = None,
    highlight: str | None = None,
) -> Figure:
    """Draw a Gantt chart. A bar reads JOB[index], or only the index where there is no room for more.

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
    schedule, _ = schedule_and_result(plan)
    if by not in ("machine", "job"):
        raise InputError("by: " + unknown("kind of row", by, ("machine", "job")))
    if window and not -np.inf < window[0] < window[1] < np.inf:
        raise InputError(f"window: {window} must end after it begins")
    problem = schedule.problem
    if highlight is not None and highlight not in problem.jobs.names:
        raise InputError("highlight: " + unknown("job", str(highlight), problem.jobs.names))
    job = None if highlight is None else problem.jobs.names.index(highlight)
    chart = GanttChart(schedule, by == "machine", window or (0, _horizon(schedule, by == "job")))
    if job is not None:
        chart.is_bright = drawing.own_and_linked(problem, job)
    fullest_row = np.bincount(chart.row[chart.shown], minlength=1).max()
    width = float(np.clip(_WIDTH_PER_BAR * fullest_row, *_WIDTH_RANGE))
    height = min(_HEIGHT_PER_ROW * len(chart.row_names), _MAX_HEIGHT)
    below = drawing.resources_height(problem, height / len(chart.row_names))
    title = f"{shortened(problem.name, 60) or 'Plan'}: objective {cell_text(schedule.objective)}"
    figure = new_figure(title, width=width, height=height + below + _TITLE_AND_LEGEND_HEIGHT)
    chart.place_on(figure.axes[0], width, height)
    chart.show_dates()
    chart.draw_operations()
    chart.list_colours()
    drawing.draw_held(chart)
    if chart.by_machine:
        chart.draw_setups_and_maintenance()
        chart.draw_downtime()
    chart.draw_due_dates()
    chart.draw_labels()
    chart.draw_axes()
    drawing.draw_resources(chart, below, job)
    drawing.draw_links(chart, job)
    draw_legend(figure, chart.legend, chart.plot_width)
    return figure


def draw_legend(figure: Figure, entries: Sequence[Patch | Line2D], width: float) -> None:
    """A legend below the figure, in as many columns as fit `width` points."""
    if entries:
        widths = [5 * len(str(entry.get_label())) + 26 for entry in entries]  # points: letters, then the key
        columns = len(widths) if sum(widths) < width else int(width / max(widths))
        style = {"frameon": False, "fontsize": 8, "handlelength": 1.2, "columnspacing": 1.2}
        figure.legend(handles=entries, loc="outside lower center", ncols=columns, **style)


def _horizon(schedule: Schedule, with_due_dates: bool) -> float:
    """The end of the time axis. A due date beyond twice the plan's length is left out, as it would squeeze the bars."""
    last = max([schedule.end.max(), *(task.end for task in schedule.maintenance)])
    due = schedule.problem.jobs.due
    return 1.01 * np.max(due, where=with_due_dates & (due < 2 * last), initial=last) or 1
