"""The parts of a Gantt chart, drawn on Matplotlib axes."""

from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from fastjss.model.columns import Floats, Ints
from fastjss.model.machine import Downtime
from fastjss.model.resource import Absence
from fastjss.model.schedule import Schedule
from fastjss.report.style import DOWNTIME, INK, JOB_COLOURS, LATE, MAINTENANCE, SETUP
from fastjss.report.tables import lateness, time_cells
from fastjss.report.text import shortened

BAR_HEIGHT = 0.74  # of a row's height
FONT_SIZE = 7  # points
_LETTER_WIDTH = 0.6 * FONT_SIZE  # points of width, on average
_MAX_LABELS = 2500  # each costs a millisecond
MAX_SHAPES = 5000  # beyond this, vector formats hold the bars as a picture
_MAX_STOPS = 500  # of one rule: more would blur into grey
ROW_NAME_HEIGHT = 11.5  # points; in lower rows only some are named
_FEW_BARS = 300  # up to this many, every bar gets its index, even where that overhangs
_RASTER_BELOW = 2.5  # z-order: above bars and downtime, below text
_ROW_NAMES_WIDTH = 1.5  # inches
POINTS_PER_INCH = 72
_FADED = 0.22  # the opacity of bars beside a highlighted job


class GanttChart:
    """One plan's chart, drawn part by part after `place_on`.

    Times are plotted in the problem's unit, and `to_axis` turns them into dates.
    """

    def __init__(self, schedule: Schedule, by_machine: bool, window: tuple[float, float]) -> None:
        problem = schedule.problem
        self.schedule = schedule
        self.problem = problem
        self.by_machine = by_machine
        self.window = window
        machines: Sequence[str] = [machine.name for machine in problem.machines]
        self.row_names = machines if by_machine else problem.jobs.names
        self.colour_names = problem.jobs.names if by_machine else machines
        self.colour_numbers = np.arange(len(self.colour_names))  # charts that share jobs may share their colours
        self.row = schedule.machine if by_machine else problem.job_of
        self.colour = problem.job_of if by_machine else schedule.machine
        self.shown = np.flatnonzero(
            (schedule.end > np.maximum(schedule.start, window[0])) & (schedule.start < window[1])
        )
        self.is_bright = np.ones(len(self.row), bool)  # the other operations fade
        self.rasterized = len(self.shown) > MAX_SHAPES
        self.legend: list[Patch | Line2D] = []
        self.to_axis = Affine2D()
        self.zone: tzinfo | None = None  # of the dates, if they are shown

    def place_on(self, axes: Axes, width: float, height: float) -> None:
        """Draw on these axes from now on. The size is in inches, and the width includes the rows' names."""
        self.axes, self.transform = axes, self.to_axis + axes.transData
        self.plot_width = POINTS_PER_INCH * (width - _ROW_NAMES_WIDTH)
        self.plot_height = POINTS_PER_INCH * height

    def show_dates(self) -> None:
        """Put dates on the time axis, if the problem has a clock and the window lies within the calendar."""
        clock = self.problem.clock
        if clock and isinstance(time_cells(self.problem, np.array(self.window, dtype=float))[0], datetime):
            self.zone = ZoneInfo(clock.zone) if clock.zone else UTC
            start = dates.date2num(clock.start.replace(tzinfo=self.zone))
            self.to_axis.scale(clock.unit_seconds / 86400, 1).translate(start, 0)

    def draw_bars(
        self, starts: Floats, ends: Floats, rows: ArrayLike, height: ArrayLike = BAR_HEIGHT, **style: Any
    ) -> None:
        """Rectangles as one compound path, which draws far faster than a shape each."""
        corners = np.empty((len(starts), 5, 2))
        corners[..., 0] = np.column_stack([starts, ends, ends, starts, starts])
        corners[..., 1] = np.reshape(rows, (-1, 1)) + np.reshape(height, (-1, 1)) / 2 * np.array([-1, -1, 1, 1, -1])
        codes = np.tile([Path.MOVETO, Path.LINETO, Path.LINETO, Path.LINETO, Path.CLOSEPOLY], len(starts))
        style = {"edgecolor": INK, "linewidth": 0 if self.rasterized else 0.4} | style
        shapes = PathPatch(Path(corners.reshape(-1, 2), codes), transform=self.transform, in_layout=False, **style)
        self.axes.add_artist(shapes)  # add_patch would walk the path in Python to find its limits

    def draw_operations(self) -> None:
        """A bar for each operation in the window, coloured by job or by machine."""
        schedule = self.schedule
        if self.rasterized:
            self.rasterize()
        self.draw_coloured(self.shown, schedule.start[self.shown], schedule.end[self.shown], self.row[self.shown])

    def rasterize(self) -> None:
        """Let vector formats hold the bars as a picture."""
        self.axes.set_rasterization_zorder(_RASTER_BELOW)

    def draw_coloured(self, operations: Ints, starts: Floats, ends: Floats, rows: np.ndarray, **style: Any) -> None:
        """Bars in the colours of these operations."""
        kinds = self.colour_numbers[self.colour[operations]] % len(JOB_COLOURS) * 2 + self.is_bright[operations]
        for kind in np.unique(kinds):
            chosen, look = kinds == kind, {"facecolor": JOB_COLOURS[kind // 2]} | style
            self.draw_bars(
                starts[chosen], ends[chosen], rows[chosen], **(look if kind % 2 else look | {"alpha": _FADED})
            )

    def list_colours(self) -> None:
        """Add the colours to the legend, if no two names share one."""
        if len(self.colour_names) <= len(JOB_COLOURS):
            for name, colour in zip(self.colour_names, JOB_COLOURS):
                self.legend.append(Patch(facecolor=colour, label=shortened(name, 16)))

    def draw_setups_and_maintenance(self) -> None:
        """Setups as thin bars, and maintenance tasks as full ones."""
        schedule = self.schedule
        if (set_up := schedule.setup_end > schedule.setup_start).any():
            times = schedule.setup_start[set_up], schedule.setup_end[set_up]
            self.draw_setups(np.flatnonzero(set_up), times, self.row[set_up], BAR_HEIGHT / 2)
            self.legend.append(Patch(facecolor=SETUP, label="setup"))
        if schedule.maintenance:
            machines, _, starts, ends = np.array(schedule.maintenance).T
            self.draw_bars(starts, ends, machines, facecolor=MAINTENANCE)
            self.legend.append(Patch(facecolor=MAINTENANCE, label="maintenance"))

    def draw_setups(self, operations: Ints, times: tuple[Floats, Floats], rows: np.ndarray, height: float) -> None:
        """Grey bars for the setups of these operations."""
        for is_bright in np.unique(self.is_bright[operations]):
            chosen, alpha = self.is_bright[operations] == is_bright, None if is_bright else _FADED
            self.draw_bars(times[0][chosen], times[1][chosen], rows[chosen], height, facecolor=SETUP, alpha=alpha)

    def draw_downtime(self) -> None:
        """Drawn over the bars, so that work which pauses for a stop fades there."""
        style: dict[str, Any] = {"facecolor": DOWNTIME, "alpha": 0.8, "linewidth": 0, "zorder": 2}
        count = len(self.row_names)
        shared = stops_in(self.problem.downtime, self.window)
        own = [stops_in(machine.downtime, self.window) for machine in self.problem.machines]
        if rows := len(np.concatenate([shared, *own])):
            self.draw_bars(shared[:, 0], shared[:, 1], (count - 1) / 2, count, **style)
            starts, ends = np.concatenate(own).T
            self.draw_bars(starts, ends, np.repeat(np.arange(count), list(map(len, own))), 1, **style)
            self.legend.append(Patch(facecolor=DOWNTIME, label="downtime"))
            if rows > MAX_SHAPES:
                self.rasterize()

    def draw_due_dates(self) -> None:
        """By job, a mark at each due date. In both views, a red line under work that is done after it."""
        schedule, due = self.schedule, self.problem.jobs.due
        if not self.by_machine and np.isfinite(due).any():
            style: dict[str, Any] = {"marker": "v", "linestyle": "", "color": INK, "markersize": 5, "label": "due"}
            self.legend += self.axes.plot(due, np.arange(len(due)) - BAR_HEIGHT / 2, transform=self.transform, **style)
        if (lateness(schedule) > 0).any():
            since = np.maximum(schedule.start, due[self.problem.job_of])
            late = schedule.end > since
            self.draw_bars(since[late], schedule.end[late], self.row[late] + 0.42, 0.07, facecolor=LATE, linewidth=0)
            self.legend.append(Line2D([], [], color=LATE, linewidth=2, label="past due"))

    def draw_labels(self) -> None:
        """Label the operations."""
        times = self.schedule.start[self.shown], self.schedule.end[self.shown]
        bar_height = self.plot_height * BAR_HEIGHT / len(self.row_names)
        self.label_bars(self.shown, times, self.row[self.shown], bar_height, self.by_machine)

    def label_bars(
        self, operations: Ints, times: tuple[Floats, Floats], rows: np.ndarray, bar_height: float, with_job: bool
    ) -> None:
        """Label the widest bars, each with the longest text that fits it. The height is in points."""
        begin, end = self.window
        if bar_height < FONT_SIZE:
            return
        left, right = (np.clip(column, begin, end) for column in times)
        bar_width = (right - left) * self.plot_width / (end - begin)
        style: dict[str, Any] = {"ha": "center", "va": "center", "size": FONT_SIZE, "color": INK, "in_layout": False}
        labelled = np.flatnonzero(bar_width >= (_LETTER_WIDTH if len(bar_width) > _FEW_BARS else 0))
        for place in labelled[np.argsort(-bar_width[labelled], kind="stable")[: _MAX_LABELS - len(self.axes.texts)]]:
            operation = int(operations[place])
            text, angle = _fitting_label(self._label_choices(operation, with_job), bar_width[place], bar_height)
            middle = (left[place] + right[place]) / 2
            style["alpha"] = None if self.is_bright[operation] else 2 * _FADED
            self.axes.text(middle, rows[place], text, rotation=angle, transform=self.transform, **style)

    def _label_choices(self, operation: int, with_job: bool) -> list[str]:
        """An operation's possible labels, the longest first."""
        job = self.problem.job_of[operation]
        index = operation - self.problem.jobs.first[job]
        owner = shortened(self.problem.jobs.names[job] if with_job else self.colour_names[self.colour[operation]], 40)
        name = self.problem.operations.names.get(operation)
        label = f"{owner}[{index}]" if with_job else f"[{index}] {owner}"
        named = [f"{label}\n{shortened(name, 40)}", f"{label} {shortened(name, 40)}"] if name else []
        return [*named, label, f"{owner}\n[{index}]", str(index)]

    def draw_axes(self) -> None:
        """The limits and ticks."""
        axes, count = self.axes, len(self.row_names)
        axes.set_xlim(*self.to_axis.transform([(time, 0) for time in self.window])[:, 0])
        axes.set_ylim(count - 0.5, -0.5)
        named = range(0, count, -(-count // max(int(self.plot_height / ROW_NAME_HEIGHT), 1)))
        axes.set_yticks(named, [shortened(self.row_names[row], 24) for row in named])
        axes.tick_params(axis="y", length=0)
        axes.grid(False, axis="y")
        if self.zone:
            locator = dates.AutoDateLocator(self.zone, maxticks=16)
            axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator, self.zone))
        else:
            axes.ticklabel_format(axis="x", style="plain", useOffset=False)


def _fitting_label(choices: Sequence[str], bar_width: float, bar_height: float) -> tuple[str, int]:
    """The longest label that fits a bar of this size in points, and its angle: 0 or 90."""
    for text in choices[:-1]:
        lines = text.split("\n")
        length = max(map(len, lines)) * _LETTER_WIDTH
        depth = (1.3 * len(lines) - 0.3) * FONT_SIZE  # lines are 0.3 of their height apart
        if length <= bar_width and depth <= bar_height:
            return text, 0
        if length <= bar_height + _LETTER_WIDTH and depth <= bar_width:
            return text, 90
    return choices[-1], 0


def stops_in(rules: Sequence[Downtime | Absence], window: tuple[float, float]) -> Floats:
    """A row of start and end for each stop in the window."""
    begin, end = window
    stops = [np.empty((0, 2))]
    for rule in rules:
        first = np.array([[rule.start, end if rule.end is None else rule.end]], dtype=np.float64)
        if not rule.every or rule.end is None:
            stops.append(first)
        elif (end - max(begin, rule.start)) / rule.every <= _MAX_STOPS:
            repeats = np.arange(max((begin - rule.end) // rule.every, 0), (end - rule.start) // rule.every + 1)
            stops.append(first + rule.every * repeats[:, None])
    clipped = np.concatenate(stops).clip(begin, end)
    return clipped[clipped[:, 0] < clipped[:, 1]]
