"""A Gantt chart as pages to print: one for each week, and further ones where the rows do not fit."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise, product
from math import ceil

import numpy as np
from matplotlib.figure import Figure

from fastjss.formats.spec.clock import to_date, to_time
from fastjss.model.problem import Clock
from fastjss.model.schedule import Schedule
from fastjss.report.charts.chart import GanttChart
from fastjss.report.charts.names import centre_starts
from fastjss.report.charts.sheet import ROOM_AROUND_ROWS, Heading, Sheet, plan_heading
from fastjss.report.charts.time_axis import clock_for
from fastjss.report.period import WHOLE_PLAN, Period, horizon_of

Window = tuple[float, float]

# For each paper: its inches across and down, and the points of the bars' labels.
_PAPERS = {"A4": (297 / 25.4, 210 / 25.4, 7), "A3": (420 / 25.4, 297 / 25.4, 8)}
_MARGIN = 0.35  # inches, which printers leave blank
_ROW_HEIGHTS = 0.28, 0.7  # inches: in a lower row, an order's number would not fit upright
_BARS_PER_INCH = 4  # of the fullest row, in a shop without dates
_MOST_WEEKS, _MOST_PARTS, _MOST_PAGES = 106, 12, 240  # beyond these, a page takes more time or more rows


def pages(schedule: Schedule, period: Period = WHOLE_PLAN, paper: str = "A4") -> Iterator[Figure]:
    """The pages of a plan, week by week. A shop without dates is cut into as many parts as its bars need."""
    width, height, font_size = _PAPERS[paper]
    chart = GanttChart(schedule, True, period.window(horizon_of(schedule)))
    chart.font_size = font_size
    clock = clock_for(schedule.problem, chart.window)
    windows = _weeks(chart, clock, period) if clock else _even_parts(chart, width)
    room = height - 2 * _MARGIN - ROOM_AROUND_ROWS
    groups = _row_groups(chart, max(int(room / _ROW_HEIGHTS[0]), ceil(len(chart.rows) / (_MOST_PAGES // len(windows)))))
    row_height = min(room / max(map(len, groups)), _ROW_HEIGHTS[1])
    for number, (window, rows) in enumerate(product(windows, groups), 1):
        title, remark = plan_heading(schedule, window, _week_text(clock, window) if clock else "")
        place = f"Page {number} of {len(windows) * len(groups)}"
        heading = Heading(title, f"{remark}. {place}" if remark else place)
        yield Sheet(chart.part(window, rows), width, row_height, height, _MARGIN).draw(heading)


def _weeks(chart: GanttChart, clock: Clock, period: Period) -> list[Window]:
    """Each week from Monday that has work. The last is shown to its end, so that all have one scale."""
    schedule, (begin, end) = chart.schedule, chart.window
    first, last = (to_date(clock, time).date() for time in chart.window)
    monday = first - timedelta(days=first.weekday())
    weeks = (last - monday).days // 7 + 1
    step = ceil(weeks / _MOST_WEEKS)
    edges = [to_time(clock, monday + timedelta(weeks=min(week, weeks))) for week in range(0, weeks + step, step)]
    tasks = [(task.start, task.end) for task in schedule.maintenance]
    work = np.column_stack([np.fmin(schedule.start, schedule.setup_start), schedule.end])
    starts, ends = np.concatenate([work, np.reshape(tasks, (-1, 2))]).T
    windows = [(max(early, begin), min(late, period.end)) for early, late in pairwise(edges)]
    busy = [(early, late) for early, late in windows if (np.maximum(starts, early) < np.minimum(ends, late)).any()]
    return busy if len(busy) > 1 else [(early, min(late, end)) for early, late in busy] or [chart.window]


def _week_text(clock: Clock, window: Window) -> str:
    first, last = (to_date(clock, time).isocalendar() for time in (window[0], window[1] - 1 / clock.unit_seconds))
    return f"week {first.week}, " if last[:2] <= first[:2] else ""


def _even_parts(chart: GanttChart, width: float) -> list[Window]:
    fullest = np.bincount(chart.row[chart.shown], minlength=1).max()
    count = min(max(ceil(fullest / (_BARS_PER_INCH * width)), 1), _MOST_PARTS)
    left, right = chart.folds.place(chart.window)
    return list(pairwise(chart.folds.time(np.linspace(left, right, count + 1)).tolist()))


def _row_groups(chart: GanttChart, most: int) -> list[range]:
    """The rows of each page, evenly shared. A work centre stays together where that takes no further page."""
    total, edges = len(chart.rows), [0]
    breaks = [*centre_starts(chart.problem), len(chart.row_names)]
    for left in range(ceil(total / most), 1, -1):
        even = edges[-1] + ceil((total - edges[-1]) / left)
        possible = [row for row in breaks if max(total - most * (left - 1), edges[-1] + 1) <= row <= edges[-1] + most]
        edges.append(min(possible, key=lambda row: abs(row - even), default=even))
    return [range(*pair) for pair in pairwise([*edges, total])]
