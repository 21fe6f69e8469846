"""The time axis of a Matplotlib chart: days above, hours below, and no tick inside a fold."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from fastjss.formats.spec.clock import to_date, to_time
from fastjss.model.columns import Floats
from fastjss.model.problem import Clock, Problem
from fastjss.report.charts.folding import Folds
from fastjss.report.charts.labels import text_width
from fastjss.report.style import INK, MUTED
from fastjss.report.tables import time_cells
from fastjss.report.text import cell_text

_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]  # strftime's names would follow the locale
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_STEPS = 1, 5, 15, 30, 60, 120, 240, 360  # minutes between ticks
_TICK_SPACE, _LEAST_DAY, _LEAST_WEEK = 28, 22, 36  # points
_DAY_FONT, _HOUR_FONT = 9, 7  # points
_DAY = timedelta(days=1)


def day_text(day: date) -> str:
    """As in "Mon 8 Mar"."""
    return f"{_WEEKDAYS[day.weekday()]} {day.day} {_MONTHS[day.month - 1]}"


def clock_for(problem: Problem, window: tuple[float, float]) -> Clock | None:
    """The problem's clock, if it has one and the window lies within the calendar, with a week to spare."""
    edges = time_cells(problem, np.array(window, dtype=float))
    return problem.clock if all(isinstance(edge, datetime) and 1 < edge.year < 9999 for edge in edges) else None


class TimeAxis:
    """Times are plotted in the problem's unit. `to_axis` turns them into Matplotlib's dates, where there are any."""

    def __init__(self, problem: Problem, folds: Folds, width: float) -> None:
        self.folds, self.window, self.width = folds, folds.window, width
        self.clock, self.to_axis = clock_for(problem, folds.window), Affine2D()
        if self.clock:
            self.zone = ZoneInfo(self.clock.zone) if self.clock.zone else UTC
            start = dates.date2num(self.clock.start.replace(tzinfo=self.zone))
            self.to_axis.scale(self.clock.unit_seconds / 86400, 1).translate(start, 0)

    def points(self, times: Floats) -> Floats:
        """How many points from the left edge these times lie."""
        return self.width * self.folds.share(times)

    def draw(self, axes: Axes) -> None:
        """Set the scale, the limits and the ticks."""
        scale, _, shift = self.to_axis.get_matrix()[0]
        if self.folds:
            forward, back = self.folds.place, self.folds.time
            functions = (lambda x: forward((x - shift) / scale), lambda place: back(place) * scale + shift)
            axes.set_xscale("function", functions=functions)
        axes.set_xlim(*self._on_axis(np.array(self.window)))
        if self.clock and self._draw_days(axes, self.clock):
            return
        if self.clock:
            locator = dates.AutoDateLocator(self.zone, maxticks=16)
            axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator, self.zone))
        elif self.folds:
            self._draw_numbers(axes)
        else:
            axes.ticklabel_format(axis="x", style="plain", useOffset=False)

    def _on_axis(self, times: Floats) -> Floats:
        scale, _, shift = self.to_axis.get_matrix()[0]
        return times * scale + shift

    def _spaced(self, times: Floats, space: float) -> list[int]:
        """Which of some rising times get a tick: those in sight, each `space` points from the last."""
        kept, places = list[int](), self.points(times)
        for number in np.flatnonzero((times >= self.window[0]) & (times < self.window[1]) & ~self.folds.hides(times)):
            if not kept or places[number] - places[kept[-1]] >= space:
                kept.append(int(number))
        return kept

    def _draw_numbers(self, axes: Axes) -> None:
        """Round numbers would mostly fall into the folds, so where there are many the ticks say when each ends."""
        times = np.append(self.window[0], self.folds.closed[self.folds.closed[:, 1] < self.window[1], 1])
        if len(self.folds) < 4:
            times = np.asarray(MaxNLocator(16, steps=[1, 2, 5, 10]).tick_values(*self.window))
        times = times[self._spaced(times, text_width(cell_text(float(times[-1])), 9) + 12)]
        axes.set_xticks(times, [cell_text(each) for each in times.tolist()])

    def _draw_days(self, axes: Axes, clock: Clock) -> bool:
        """Name the days, or the weeks where days are too narrow. False if the window is too long or short for both."""
        first, last = (to_date(clock, edge) for edge in self.window)
        open_days = np.diff(self.folds.place(self.window))[0] * clock.unit_seconds / 86400
        if last - first < timedelta(minutes=5) or (last - first).days > 7 * self.width / _LEAST_WEEK:
            return False
        days = [first.date() + number * _DAY for number in range((last.date() - first.date()).days + 2)]
        edges = np.array([to_time(clock, day) for day in days]).clip(*self.window)
        if np.diff(self.points(edges)).max() >= _LEAST_DAY:
            self._name_spans(axes, edges, [_day_choices(day) for day in days[:-1]])
        else:
            mondays = [0, *(number for number, day in enumerate(days[:-1]) if number and not day.weekday())]
            self._name_spans(axes, edges[[*mondays, -1]], [_week_choices(days[number]) for number in mondays])
        self._draw_hours(axes, clock, days[:-1], self.width / (open_days * 1440))
        return True

    def _name_spans(self, axes: Axes, edges: Floats, choices: list[list[str]]) -> None:
        """A line between the spans of time, and above each its longest name that fits."""
        widths, names = np.diff(self.points(edges)), {}
        needed = np.array([[text_width(text, _DAY_FONT, True) + 8 for text in texts] for texts in choices])
        form = np.count_nonzero(needed.max(axis=0) > widths.max())  # whole days are all named alike
        middles = self.folds.time((self.folds.place(edges[:-1]) + self.folds.place(edges[1:])) / 2)
        for middle, width, texts, lengths in zip(middles, widths, choices, needed):
            if fitting := [text for text, length in zip(texts[form:], lengths[form:]) if length <= width]:
                names[middle] = fitting[0]
        axes.xaxis.remove_overlapping_locs = False
        axes.set_xticks(self._on_axis(np.array(list(names))), list(names.values()), minor=True, weight="bold")
        style = {"labeltop": True, "labelbottom": False, "length": 0, "labelsize": _DAY_FONT, "labelcolor": INK}
        axes.tick_params(axis="x", which="minor", **style)
        lines = edges[1:-1][~self.folds.hides(edges[1:-1])]  # a fold parts two days by itself
        axes.vlines(self._on_axis(lines), 0, 1, MUTED, transform=axes.get_xaxis_transform(), linewidth=0.6, zorder=0.9)

    def _draw_hours(self, axes: Axes, clock: Clock, days: list[date], per_minute: float) -> None:
        """Times of day, counted from the hour at which the shop opens after its longest fold."""
        step = next((step for step in _STEPS if step * per_minute >= _TICK_SPACE), None)
        opens, closed = 0, self.folds.closed[self.folds.closed[:, 1] < self.window[1]]
        if len(closed):
            moment = to_date(clock, closed[np.diff(closed).argmax(), 1])
            opens = 60 * (moment.hour + (moment.minute > 0))
        minutes = range(opens % step, 1440, step) if step else ()
        moments = [datetime.combine(day, time(*divmod(minute, 60))) for day in days for minute in minutes]
        times = np.array([to_time(clock, moment) for moment in moments])
        kept = self._spaced(times, 0.8 * _TICK_SPACE)
        axes.set_xticks(self._on_axis(times[kept]), [f"{moments[number]:%H:%M}" for number in kept])
        axes.tick_params(axis="x", which="major", labelsize=_HOUR_FONT)


def _day_choices(day: date) -> list[str]:
    weekday, number, _ = day_text(day).split()
    return [day_text(day), f"{weekday} {number}", number]


def _week_choices(day: date) -> list[str]:
    week = day.isocalendar().week
    return [f"Week {week}, from {day_text(day)}", day_text(day), day_text(day)[4:], f"W{week}"]
