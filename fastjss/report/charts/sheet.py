"""A whole Gantt chart on one figure: the heading, the plot, the legend and the list of late jobs."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fastjss.formats.spec.clock import to_date
from fastjss.model.schedule import Schedule, planned_from
from fastjss.model.wording import span_text
from fastjss.report.charts.chart import POINTS_PER_INCH, GanttChart, row_name
from fastjss.report.charts.labels import clipped, text_width
from fastjss.report.charts.time_axis import clock_for, day_text
from fastjss.report.figures import new_figure
from fastjss.report.side import drawing
from fastjss.report.style import INK, LATE_FRAME
from fastjss.report.tables import lateness, time_cells
from fastjss.report.text import cell_text, shortened

# Inches around the plot.
_TITLE, _DAYS, _TICKS, _LEGEND_LINE, _LATE_LINE, _LAST_TICK = 0.34, 0.22, 0.42, 0.19, 0.17, 0.15
_LEGEND_LINES, _LATE_LINES = 2, 2  # that a page leaves room for
ROOM_AROUND_ROWS = _TITLE + _DAYS + _TICKS + _LEGEND_LINES * _LEGEND_LINE + _LATE_LINES * _LATE_LINE
_MOST_LATE = 60  # more names than fit the lines


class Heading(NamedTuple):
    """The words above a chart: bold on the left, and plain on the right."""

    title: str
    remark: str = ""


def plan_heading(schedule: Schedule, window: tuple[float, float], lead: str = "") -> Heading:
    """In a dated shop the days shown, and what a planner asks of the whole plan. In others, the objective."""
    problem = schedule.problem
    name, late = shortened(problem.name, 60) or "Plan", lateness(schedule)
    due = np.count_nonzero(~np.isnan(late))
    facts = [f"{np.count_nonzero(late <= 0):,} of {due:,} on time"] if due else []
    if not (clock := clock_for(problem, window)):
        return Heading(f"{name}: objective {cell_text(schedule.objective)}", "".join(facts))
    if isinstance(end := time_cells(problem, np.array([schedule.makespan]))[0], datetime):
        facts.append(f"last job ends {day_text(end)} {end:%H:%M}")
    # A window that ends at midnight does not show the day which then begins.
    first, last = (to_date(clock, time) for time in (window[0], max(window[0], window[1] - 1 / clock.unit_seconds)))
    days = dict.fromkeys([day_text(first) + f" {first.year}" * (first.year != last.year), day_text(last)])
    return Heading(f"{name}: {lead}{' to '.join(days)} {last.year}", "Whole plan: " + ", ".join(facts) if facts else "")


class Sheet(NamedTuple):
    """A chart and its sizes, in inches. Without a `page_height`, the figure is as high as its rows need."""

    chart: GanttChart
    width: float
    row_height: float
    page_height: float | None = None
    margin: float = 0.12

    def draw(self, heading: Heading, job: int | None = None) -> Figure:
        """The figure, with one job's links and resources if `job` is given."""
        chart, problem, margin = self.chart, self.chart.problem, self.margin
        height = self.row_height * len(chart.row_names)
        if self.page_height:
            below = self.row_height * len(problem.resources)
        else:
            below = drawing.resources_height(problem, self.row_height)
        left = margin + self._names_width()
        plot_width = self.width - left - margin - _LAST_TICK
        figure = new_figure(width=self.width)
        figure.set_layout_engine("none")  # labels are chosen by the exact width, and a layout would draw all twice
        axes = figure.axes[0]
        chart.place_on(axes, plot_width, height)
        _draw_parts(chart, below, job)
        if self.page_height:
            axes.set_ylim(chart.rows.stop - 0.5, chart.rows.start - 0.5)
        plot_height = self.row_height * len(chart.rows) if self.page_height else height + below
        room = POINTS_PER_INCH * (self.width - 2 * margin)
        late = _late_lines(chart, room)
        legend_lines = -(-len(chart.legend) // _legend_columns(chart.legend, room))
        top = margin + _TITLE + _DAYS * bool(chart.time_axis.clock)
        bottom = _TICKS + _LEGEND_LINE * legend_lines + _LATE_LINE * len(late)
        total = self.page_height or top + plot_height + bottom + margin
        plot_height = min(plot_height, total - top - bottom - margin)
        figure.set_size_inches(self.width, total)
        base = total - top - plot_height
        axes.set_position((left / self.width, base / total, plot_width / self.width, plot_height / total))
        self._write(figure, heading, late, base - bottom)
        draw_legend(figure, chart.legend, room, (0.5, (base - _TICKS + 0.08) / total))
        return figure

    def _names_width(self) -> float:
        chart = self.chart
        longest = sorted(chart.row_names, key=len)[-50:]
        names = [*map(row_name, longest), *map(drawing.resource_name, chart.problem.resources)]
        return (max(text_width(name, 9) for name in names) + 6) / POINTS_PER_INCH

    def _write(self, figure: Figure, heading: Heading, late: Sequence[str], foot: float) -> None:
        """The heading, and the lines of late jobs upwards from `foot` inches."""
        width, height = figure.get_size_inches()
        left, right, top = self.margin / width, 1 - self.margin / width, 1 - (self.margin + 0.18) / height
        room = POINTS_PER_INCH * (width - 2 * self.margin) - text_width(heading.remark, 9) - 12
        size = float(np.clip(room / text_width(heading.title, 1, True), 8, 12))
        style: dict[str, Any] = {"color": INK, "va": "baseline"}
        title = clipped(heading.title, room + 1, size, True)
        figure.suptitle(title, x=left, y=top, ha="left", fontsize=size, fontweight="bold", **style)
        figure.text(right, top, heading.remark, ha="right", size=9, **style)
        for number, line in enumerate(reversed(late)):
            figure.text(left, (foot + _LATE_LINE * number) / height, line, size=8, color=LATE_FRAME, va="bottom")


def _draw_parts(chart: GanttChart, below: float, job: int | None) -> None:
    chart.draw_operations()
    chart.list_colours()
    drawing.draw_held(chart)
    if chart.by_machine:
        chart.draw_setups_and_maintenance()
        chart.draw_downtime()
    chart.draw_due_dates()
    chart.draw_now(planned_from(chart.schedule))
    chart.draw_labels()
    chart.draw_axes()
    drawing.draw_resources(chart, below, job)
    drawing.draw_links(chart, job)


def _late_lines(chart: GanttChart, room: float) -> list[str]:
    """The late jobs that have a bar in the chart, the latest first, in lines of `room` points."""
    problem, late = chart.problem, lateness(chart.schedule)
    jobs = np.unique(problem.job_of[chart.shown[chart.is_late[chart.shown]]])
    jobs, lines = jobs[np.argsort(-late[jobs], kind="stable")], ["Late:"]
    for listed, job in enumerate(jobs[:_MOST_LATE].tolist() + [None] * (len(jobs) > _MOST_LATE)):
        rest = f" and {len(jobs) - listed:,} more,"
        entry = (
            rest if job is None else f" {shortened(problem.jobs.names[job], 40)} by {span_text(problem, late[job])},"
        )
        if text_width(lines[-1] + entry + rest, 8) > room:
            if len(lines) == _LATE_LINES:
                lines[-1] += rest
                break
            lines.append("")
        lines[-1] += entry
    return [*lines[:-1], lines[-1].strip().removesuffix(",")] if len(jobs) else []


def _legend_columns(entries: Sequence[Patch | Line2D], width: float) -> int:
    widths = [text_width(str(entry.get_label()), 8) + 26 for entry in entries]  # the words, then the key
    return max(len(widths) if sum(widths) < width else int(width / max(widths)), 1)


def draw_legend(
    figure: Figure, entries: Sequence[Patch | Line2D], width: float, top: tuple[float, float] | None = None
) -> None:
    """A legend in as many columns as fit `width` points: below the figure, or hanging from the point `top` in it."""
    if entries:
        style: dict[str, Any] = {"frameon": False, "fontsize": 8, "handlelength": 1.2, "columnspacing": 1.2}
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": top, "borderaxespad": 0}
        style |= place if top else {"loc": "outside lower center"}
        figure.legend(handles=entries, ncols=_legend_columns(entries, width), **style)
