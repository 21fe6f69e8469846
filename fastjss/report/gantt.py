"""Gantt charts as Matplotlib figures."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from fastjss.model.columns import Floats
from fastjss.model.errors import InputError, unknown
from fastjss.model.machine import Downtime
from fastjss.model.schedule import Schedule
from fastjss.report.figures import new_figure
from fastjss.report.style import DOWNTIME, INK, JOB_COLOURS, LATE, MAINTENANCE, SETUP
from fastjss.report.summary import split
from fastjss.report.tables import lateness, moments
from fastjss.report.text import cell_text, shortened
from fastjss.search.result import Result

_BAR = 0.74  # of a row's height
_FONT = 7  # points
_LETTER = 0.6 * _FONT  # points of width, on average
_MOST_LABELS = 2500  # each costs a millisecond
_MOST_SHAPES = 5000  # beyond this, vector formats hold the bars as a picture
_MOST_STOPS = 500  # of one rule: more would blur into grey
_MOST_ROW_NAMES = 100


def gantt(plan: Result | Schedule, *, by: str = "machine", window: tuple[float, float] | None = None) -> Figure:
    """A Gantt chart with a row for each "machine" or each "job", of the whole plan or of the times in `window`.

    A bar reads JOB[index], or only the index where there is no room for more.
    """
    schedule, _ = split(plan)
    if by not in ("machine", "job"):
        raise InputError("by: " + unknown("kind of row", by, ("machine", "job")))
    if window and not -np.inf < window[0] < window[1] < np.inf:
        raise InputError(f"window: {window} must end after it begins")
    chart = _Gantt(schedule, by == "machine", window or (0, _horizon(schedule, by == "job")))
    chart.operations()
    if chart.by_machine:
        chart.setups_and_maintenance()
        chart.downtime()
    chart.due_dates()
    chart.labels()
    chart.frame()
    return chart.figure


def _horizon(schedule: Schedule, with_due_dates: bool) -> float:
    last = max([schedule.end.max(), *(task.end for task in schedule.maintenance)])
    due = schedule.problem.jobs.due
    return 1.01 * np.max(due, where=with_due_dates & (due < 2 * last), initial=last) or 1


class _Gantt:
    """A chart being drawn. Times are plotted in the problem's unit, and `to_axis` turns them into dates."""

    def __init__(self, schedule: Schedule, by_machine: bool, window: tuple[float, float]) -> None:
        problem = schedule.problem
        self.schedule, self.problem, self.by_machine, self.window = schedule, problem, by_machine, window
        machines: Sequence[str] = [machine.name for machine in problem.machines]
        self.row_names = machines if by_machine else problem.jobs.names
        self.colour_names = problem.jobs.names if by_machine else machines
        self.row = schedule.machine if by_machine else problem.job_of
        self.colour = problem.job_of if by_machine else schedule.machine
        self.shown = np.flatnonzero(
            (schedule.end > np.maximum(schedule.start, window[0])) & (schedule.start < window[1])
        )
        self.crowded = len(self.shown) > _MOST_SHAPES
        self.legend: list[Patch | Line2D] = []

        width = float(np.clip(0.5 * np.bincount(self.row[self.shown], minlength=1).max(), 13, 24))
        height = min(0.48 * len(self.row_names), 16)
        self.plot_points = 72 * (width - 1.5), 72 * height
        title = f"{shortened(problem.name, 60) or 'Plan'}: objective {cell_text(schedule.objective)}"
        self.figure = new_figure(title, width=width, height=height + 1.4)
        self.axes = self.figure.axes[0]
        self.to_axis = Affine2D()
        self.dated = isinstance(moments(problem, np.array(window, dtype=float))[0], datetime)
        if problem.clock and self.dated:
            self.to_axis.scale(problem.clock.unit_seconds / 86400, 1).translate(dates.date2num(problem.clock.start), 0)
        self.transform = self.to_axis + self.axes.transData

    def bars(self, starts: Floats, ends: Floats, rows: ArrayLike, height: float = _BAR, **style: Any) -> None:
        """Rectangles as one compound path, which draws far faster than a shape each."""
        corners = np.empty((len(starts), 5, 2))
        corners[..., 0] = np.column_stack([starts, ends, ends, starts, starts])
        corners[..., 1] = np.reshape(rows, (-1, 1)) + height / 2 * np.array([-1, -1, 1, 1, -1])
        codes = np.tile([Path.MOVETO, Path.LINETO, Path.LINETO, Path.LINETO, Path.CLOSEPOLY], len(starts))
        style = {"edgecolor": INK, "linewidth": 0 if self.crowded else 0.4} | style
        shapes = PathPatch(Path(corners.reshape(-1, 2), codes), transform=self.transform, in_layout=False, **style)
        self.axes.add_artist(shapes)  # add_patch would walk the path in Python to find its limits

    def operations(self) -> None:
        schedule = self.schedule
        if self.crowded:
            self.axes.set_rasterization_zorder(2.5)
        shade = self.colour[self.shown] % len(JOB_COLOURS)
        for number in np.unique(shade):
            chosen = self.shown[shade == number]
            self.bars(schedule.start[chosen], schedule.end[chosen], self.row[chosen], facecolor=JOB_COLOURS[number])
        if len(self.colour_names) <= len(JOB_COLOURS):
            for name, colour in zip(self.colour_names, JOB_COLOURS):
                self.legend.append(Patch(facecolor=colour, label=shortened(name, 16)))

    def setups_and_maintenance(self) -> None:
        schedule = self.schedule
        if (has := schedule.setup_end > schedule.setup_start).any():
            self.bars(schedule.setup_start[has], schedule.setup_end[has], self.row[has], _BAR / 2, facecolor=SETUP)
            self.legend.append(Patch(facecolor=SETUP, label="setup"))
        if schedule.maintenance:
            machines, _, starts, ends = np.array(schedule.maintenance).T
            self.bars(starts, ends, machines, facecolor=MAINTENANCE)
            self.legend.append(Patch(facecolor=MAINTENANCE, label="maintenance"))

    def downtime(self) -> None:
        """Drawn over the bars, so that work which pauses for a stop fades there."""
        style: dict[str, Any] = {"facecolor": DOWNTIME, "alpha": 0.8, "linewidth": 0, "zorder": 2}
        count = len(self.row_names)
        shared = _stops(self.problem.downtime, self.window)
        own = [_stops(machine.downtime, self.window) for machine in self.problem.machines]
        if rows := len(np.concatenate([shared, *own])):
            self.bars(shared[:, 0], shared[:, 1], (count - 1) / 2, count, **style)
            starts, ends = np.concatenate(own).T
            self.bars(starts, ends, np.repeat(np.arange(count), list(map(len, own))), 1, **style)
            self.legend.append(Patch(facecolor=DOWNTIME, label="downtime"))
            if rows > _MOST_SHAPES:
                self.axes.set_rasterization_zorder(2.5)

    def due_dates(self) -> None:
        """By job, a mark at each due date. In both views, a red line under work that is done after it."""
        schedule, due = self.schedule, self.problem.jobs.due
        if not self.by_machine and np.isfinite(due).any():
            style: dict[str, Any] = {"marker": "v", "linestyle": "", "color": INK, "markersize": 5, "label": "due"}
            self.legend += self.axes.plot(due, np.arange(len(due)) - _BAR / 2, transform=self.transform, **style)
        if (lateness(schedule) > 0).any():
            since = np.maximum(schedule.start, due[self.problem.job_of])
            late = schedule.end > since
            self.bars(since[late], schedule.end[late], self.row[late] + 0.42, 0.07, facecolor=LATE, linewidth=0)
            self.legend.append(Line2D([], [], color=LATE, linewidth=2, label="past due"))

    def labels(self) -> None:
        (begin, end), (width, height) = self.window, self.plot_points
        tall = height * _BAR / len(self.row_names)
        if tall < _FONT:
            return
        left, right = (np.clip(times[self.shown], begin, end) for times in (self.schedule.start, self.schedule.end))
        wide = (right - left) * width / (end - begin)
        style: dict[str, Any] = {"ha": "center", "va": "center", "size": _FONT, "color": INK, "in_layout": False}
        # In a small chart every bar gets its step, even where that overhangs.
        roomy = np.flatnonzero(wide >= (_LETTER if len(wide) > 300 else 0))
        for place in roomy[np.argsort(-wide[roomy], kind="stable")[:_MOST_LABELS]]:
            operation = int(self.shown[place])
            words, angle = _fitting(self._wordings(operation), wide[place], tall)
            middle = (left[place] + right[place]) / 2
            self.axes.text(middle, self.row[operation], words, rotation=angle, transform=self.transform, **style)

    def _wordings(self, operation: int) -> list[str]:
        """From the fullest label to the barest."""
        index = operation - self.problem.jobs.first[self.problem.job_of[operation]]
        owner, name = self.colour_names[self.colour[operation]], self.problem.operations.names.get(operation)
        owner = shortened(owner, 40)
        label = f"{owner}[{index}]" if self.by_machine else f"[{index}] {owner}"
        named = [f"{label}\n{shortened(name, 40)}", f"{label} {shortened(name, 40)}"] if name else []
        return [*named, label, f"{owner}\n[{index}]", str(index)]

    def frame(self) -> None:
        axes, count = self.axes, len(self.row_names)
        axes.set_xlim(*self.to_axis.transform([(time, 0) for time in self.window])[:, 0])
        axes.set_ylim(count - 0.5, -0.5)
        named = range(0, count, -(-count // _MOST_ROW_NAMES))
        axes.set_yticks(named, [shortened(self.row_names[row], 24) for row in named])
        axes.tick_params(axis="y", length=0)
        axes.grid(False, axis="y")
        if self.dated:
            locator = dates.AutoDateLocator(maxticks=16)
            axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
        else:
            axes.ticklabel_format(axis="x", style="plain", useOffset=False)
        if self.legend:
            widths, room = [5 * len(str(entry.get_label())) + 26 for entry in self.legend], self.plot_points[0]
            columns = len(widths) if sum(widths) < room else int(room / max(widths))
            style = {"frameon": False, "fontsize": 8, "handlelength": 1.2, "columnspacing": 1.2}
            self.figure.legend(handles=self.legend, loc="outside lower center", ncols=columns, **style)


def _fitting(wordings: Sequence[str], wide: float, tall: float) -> tuple[str, int]:
    """The fullest wording that fits a bar, lying or standing, and its angle."""
    for words in wordings[:-1]:
        lines = words.split("\n")
        length, depth = max(map(len, lines)) * _LETTER, (1.3 * len(lines) - 0.3) * _FONT
        if length <= wide and depth <= tall:
            return words, 0
        if length <= tall + _LETTER and depth <= wide:
            return words, 90
    return wordings[-1], 0


def _stops(rules: Sequence[Downtime], window: tuple[float, float]) -> Floats:
    """A row of start and end for each stop in the window."""
    begin, end = window
    stops = [np.empty((0, 2))]
    for rule in rules:
        first = np.array([[rule.start, end if rule.end is None else rule.end]], dtype=np.float64)
        if not rule.every or rule.end is None:
            stops.append(first)
        elif (end - max(begin, rule.start)) / rule.every <= _MOST_STOPS:
            turns = np.arange(max((begin - rule.end) // rule.every, 0), (end - rule.start) // rule.every + 1)
            stops.append(first + rule.every * turns[:, None])
    clipped = np.concatenate(stops).clip(begin, end)
    return clipped[clipped[:, 0] < clipped[:, 1]]
