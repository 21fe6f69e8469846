"""The parts of a Gantt chart, drawn on Matplotlib axes."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike, NDArray

from fastjss.model.columns import Floats, Ints
from fastjss.model.schedule import Schedule
from fastjss.report.charts.folding import folds_of, stops_in
from fastjss.report.charts.labels import CAPITAL, SMALLEST_FONT, Label, add_labels, clipped
from fastjss.report.charts.names import centre_starts, machine_order, own_steps, short_names
from fastjss.report.charts.time_axis import TimeAxis
from fastjss.report.side.usage import Usage
from fastjss.report.style import DOWNTIME, FOLD, INK, JOB_COLOURS, LATE, LATE_FRAME, MAINTENANCE, MUTED, SETUP
from fastjss.report.tables import lateness
from fastjss.report.text import shortened

BAR_HEIGHT = 0.74  # of a row's height
_MAX_LABELS = 10_000  # of one kind of row
MAX_SHAPES = 5000  # beyond this, vector formats hold the bars as a picture
ROW_NAME_HEIGHT = 11.5  # points; in lower rows only some are named
_FEW_BARS = 600  # up to this many, a label may overhang its bar where it meets no other
_LEAST_LABEL = CAPITAL * SMALLEST_FONT + 0.6  # points: the width of the narrowest label
_CORNER = 9  # points: the side of the triangle that marks a late job's bar
_RASTER_BELOW = 2.5  # z-order: above bars and downtime, below text
POINTS_PER_INCH = 72
_FADED = 0.22  # the opacity of bars beside a highlighted job


class GanttChart:
    """One plan's chart, drawn part by part after `place_on`. Times are plotted in the problem's unit."""

    def __init__(self, schedule: Schedule, by_machine: bool, window: tuple[float, float]) -> None:
        problem = schedule.problem
        self.schedule = schedule
        self.problem = problem
        self.by_machine = by_machine
        machines: Sequence[str] = [machine.name for machine in problem.machines]
        order = machine_order(problem)
        self.machine_row = np.argsort(order)
        self.row_names = [machines[number] for number in order] if by_machine else problem.jobs.names
        self.colour_names = problem.jobs.names if by_machine else machines
        self.colour_numbers = np.arange(len(self.colour_names))  # charts that share jobs may share their colours
        self.row = self.machine_row[schedule.machine] if by_machine else problem.job_of
        self.colour = problem.job_of if by_machine else schedule.machine
        self.is_bright = np.ones(len(self.row), bool)  # the other operations fade
        self.is_late = (lateness(schedule) > 0)[problem.job_of]
        self.font_size: float = 7  # points
        # Worked out when first needed, and once for all pages.
        self.short_names = cache(lambda: short_names(list(problem.jobs.names)))
        self.steps = cache(lambda: own_steps(schedule))
        self.usage = cache(lambda: Usage(schedule))
        self._show(window, range(len(self.row_names) + len(problem.resources)))

    def part(self, window: tuple[float, float], rows: range) -> "GanttChart":
        """A chart of other times and only some rows. Those of resources count on after the others."""
        other = copy(self)
        other._show(window, rows)
        return other

    def _show(self, window: tuple[float, float], rows: range) -> None:
        schedule, self.window, self.rows = self.schedule, window, rows
        self.is_whole = len(rows) == len(self.row_names) + len(self.problem.resources)
        self.folds = folds_of(schedule, window)
        self.shown = np.flatnonzero(self.in_sight(schedule.start, schedule.end, self.row))
        self.rasterized = len(self.shown) > MAX_SHAPES
        self.legend: list[Patch | Line2D] = []

    def in_sight(self, starts: Floats, ends: Floats, rows: Any, heights: Any = 0) -> NDArray[np.bool_]:
        """Whether each bar has a length, and shows in the chart's times and rows."""
        seen = (ends > np.maximum(starts, self.window[0])) & (starts < self.window[1])
        top, bottom = self.rows.start - 0.5, self.rows.stop - 0.5
        return seen if self.is_whole else seen & (rows + heights / 2 > top) & (rows - heights / 2 < bottom)

    def place_on(self, axes: Axes, width: float, height: float) -> None:
        """Draw on these axes from now on. The inches are the plot's width, and the height of all machines or jobs."""
        self.plot_width, self.plot_height = POINTS_PER_INCH * width, POINTS_PER_INCH * height
        self.time_axis = TimeAxis(self.problem, self.folds, self.plot_width)
        self.axes, self.transform = axes, self.time_axis.to_axis + axes.transData

    def draw_bars(
        self, starts: Floats, ends: Floats, rows: ArrayLike, height: ArrayLike = BAR_HEIGHT, **style: Any
    ) -> None:
        """Rectangles as one compound path, which draws far faster than a shape each."""
        starts, ends, rows, height = np.broadcast_arrays(starts, ends, rows, height)
        seen = self.in_sight(starts, ends, rows, height)
        path = _rectangles(starts[seen], ends[seen], rows[seen], height[seen])
        style = {"edgecolor": INK, "linewidth": 0 if self.rasterized else 0.4} | style
        shapes = PathPatch(path, transform=self.transform, in_layout=False, **style)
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
        """Add the colours in sight to the legend, if no two names share one."""
        if len(self.colour_names) <= len(JOB_COLOURS):
            for number in np.unique(self.colour[self.shown]).tolist():
                self.legend.append(Patch(facecolor=JOB_COLOURS[number], label=shortened(self.colour_names[number], 16)))

    def draw_setups_and_maintenance(self) -> None:
        """Setups as thin bars, and maintenance tasks as full ones."""
        schedule = self.schedule
        if (set_up := self.in_sight(schedule.setup_start, schedule.setup_end, self.row)).any():
            times = schedule.setup_start[set_up], schedule.setup_end[set_up]
            self.draw_setups(np.flatnonzero(set_up), times, self.row[set_up], BAR_HEIGHT / 2)
            self.legend.append(Patch(facecolor=SETUP, label="setup"))
        machines, _, starts, ends = np.reshape(schedule.maintenance, (-1, 4)).T
        rows = self.machine_row[machines.astype(int)]
        if self.in_sight(starts, ends, rows).any():
            self.draw_bars(starts, ends, rows, facecolor=MAINTENANCE)
            self.legend.append(Patch(facecolor=MAINTENANCE, label="maintenance"))

    def draw_setups(self, operations: Ints, times: tuple[Floats, Floats], rows: np.ndarray, height: float) -> None:
        """Grey bars for the setups of these operations."""
        for is_bright in np.unique(self.is_bright[operations]):
            chosen, alpha = self.is_bright[operations] == is_bright, None if is_bright else _FADED
            self.draw_bars(times[0][chosen], times[1][chosen], rows[chosen], height, facecolor=SETUP, alpha=alpha)

    def draw_downtime(self) -> None:
        """Drawn over the bars, so that work which pauses for a stop fades there."""
        style: dict[str, Any] = {"facecolor": DOWNTIME, "alpha": 0.8, "linewidth": 0, "zorder": 2}
        count, machines = len(self.row_names), self.problem.machines
        unfolded = cache(lambda rules: self.folds.outside(stops_in(rules, self.window)))
        shared, own = unfolded(self.problem.downtime), [unfolded(machine.downtime) for machine in machines]
        if rows := len(np.concatenate([shared, *own])):
            self.draw_bars(shared[:, 0], shared[:, 1], (count - 1) / 2, count, **style)
            starts, ends = np.concatenate(own).T
            self.draw_bars(starts, ends, np.repeat(self.machine_row, list(map(len, own))), 1, **style)
            self.legend.append(Patch(facecolor=DOWNTIME, label="downtime"))
            if rows > MAX_SHAPES:
                self.rasterize()

    def draw_due_dates(self) -> None:
        """A frame around each bar of a late job, and a line under work after its due date. By job, the dates too."""
        schedule, due = self.schedule, self.problem.jobs.due
        if not self.by_machine and np.isfinite(due).any():
            style: dict[str, Any] = {"marker": "v", "linestyle": "", "color": INK, "markersize": 5, "label": "due"}
            self.legend += self.axes.plot(due, np.arange(len(due)) - BAR_HEIGHT / 2, transform=self.transform, **style)
        if self.is_late[self.shown].any():
            self.frame_late(self.shown, (schedule.start[self.shown], schedule.end[self.shown]), self.row[self.shown])
            since = np.maximum(schedule.start, due[self.problem.job_of])
            late = schedule.end > since
            self.draw_bars(since[late], schedule.end[late], self.row[late] + 0.44, 0.07, facecolor=LATE, linewidth=0)
            self.legend.append(Patch(facecolor="white", edgecolor=LATE_FRAME, linewidth=1.8, label="late job"))
            self.legend.append(Line2D([], [], color=LATE, linewidth=2, label="past due"))

    def draw_now(self, now: float | None) -> None:
        """A line between what has happened and what is planned."""
        if now is not None and self.window[0] <= now <= self.window[1]:
            at = self.time_axis.to_axis.transform((now, 0))[0]
            self.legend.append(self.axes.axvline(at, color=INK, linewidth=1.4, linestyle="--", label="now", zorder=4))

    def frame_late(self, operations: Ints, times: tuple[Floats, Floats], rows: Any, height: float = BAR_HEIGHT) -> None:
        """A heavy, dark frame and corner, which show without colours too. Narrow bars get a thinner frame only."""
        late = self.is_late[operations] & self.is_bright[operations]
        starts, ends, rows = times[0][late], times[1][late], rows[late]
        room = np.diff(self.time_axis.points(np.clip([starts, ends], *self.window)), axis=0)[0]
        row_points = self.plot_height / len(self.row_names)
        widths = np.minimum(np.round(room / 6, 1).clip(0.2, 2.2), row_points / 10)
        style: dict[str, Any] = {"facecolor": "none", "edgecolor": LATE_FRAME, "zorder": 2.2}
        for width in np.unique(widths):
            like = widths == width
            self.draw_bars(starts[like], ends[like], rows[like], height, linewidth=width, **style)
        if (side := min(_CORNER, height * row_points / 2.5)) > 2:
            wide = (room > 2 * side) & self.in_sight(starts, ends, rows)
            corner = Path([(0, 0), (1, 0), (0, -1), (0, 0)], closed=True)
            points = np.maximum(starts[wide], self.window[0]), rows[wide] - height / 2
            look: dict[str, Any] = {"marker": corner, "ms": 2 * side, "mew": 0, "ls": "", "zorder": 2.2}
            self.axes.add_artist(Line2D(*points, color=LATE_FRAME, transform=self.transform, **look))

    def draw_labels(self) -> None:
        """Label the operations."""
        times = self.schedule.start[self.shown], self.schedule.end[self.shown]
        bar_height = self.plot_height * BAR_HEIGHT / len(self.row_names)
        self.label_bars(self.shown, times, self.row[self.shown], bar_height, self.by_machine)

    def label_bars(
        self, operations: Ints, times: tuple[Floats, Floats], rows: np.ndarray, bar_height: float, with_job: bool
    ) -> None:
        """Label the widest bars, each with the longest text that fits it. The height is in points."""
        if bar_height < SMALLEST_FONT + 1:
            return
        left, right = (self.folds.place(np.clip(column, *self.window)) for column in times)
        middles = self.folds.time((left + right) / 2)
        scale = self.plot_width / np.diff(self.folds.place(self.window))[0]
        widths, centres, may_overhang = scale * (right - left), scale * (left + right) / 2, len(left) <= _FEW_BARS
        wanted = np.flatnonzero(self.in_sight(*times, rows) & ((widths >= _LEAST_LABEL) | may_overhang))
        labels, taken = dict[int, Label](), dict[float, list[tuple[float, float]]]()
        for place in wanted[np.argsort(-widths[wanted], kind="stable")[:_MAX_LABELS]].tolist():
            operation, width = int(operations[place]), max(widths[place], _LEAST_LABEL)
            for label in self._label_choices(operation, with_job, max(width, bar_height) - 2):
                across, up = label.extent()
                if across + (0.5 if label.angle else 3 + label.is_bold) <= width and up <= bar_height:
                    others = taken.setdefault(rows[place], [])
                    is_inside = widths[place] >= _LEAST_LABEL
                    if is_inside or all(abs(centres[place] - at) > (across + size) / 2 + 0.5 for at, size in others):
                        labels[place] = label
                        others.append((centres[place], across))
                    break
        points = np.column_stack([middles, rows])[list(labels)]
        add_labels(self.axes, self.transform, points, list(labels.values()))

    def _label_choices(self, operation: int, with_job: bool, room: float) -> Iterator[Label]:
        """An operation's possible labels, the best first. `room` is the longer side of its bar, in points."""
        job, steps = self.problem.job_of[operation], self.steps()
        owner = shortened(self.problem.jobs.names[job] if with_job else self.colour_names[self.colour[operation]], 40)
        short = shortened(self.short_names()[job], 40) if with_job else owner
        own = shortened(steps[operation], 12) if steps else ""
        step = f"step {own}" if own else f"[{operation - self.problem.jobs.first[job]}]"
        whole = f"{owner}{' ' * bool(own)}{step}" if with_job else f"{step} {owner}"
        name = shortened(self.problem.operations.names.get(operation) or "", 40)
        texts = [(f"{whole}\n{name}", 0), (f"{whole} {name}", 0)] if name else []
        texts += [(f"{owner}\n{step}", 0), (whole, 0)] if own else [(whole, 0), (f"{owner}\n{step}", 0)]
        texts += [(owner, 0), (f"{short}\n{step}", 0)] if short != owner else [(whole, 90)]
        is_bold, is_faded = bool(with_job and self.is_late[operation]), not self.is_bright[operation]
        for text, angle in [*texts, (short, 0), (short, 90)]:
            yield Label(text, angle, self.font_size, is_bold, is_faded)
        cut = clipped(short, room, SMALLEST_FONT, is_bold)
        if cut == short or len(cut) > 4:
            yield from (Label(cut, angle, SMALLEST_FONT, is_bold, is_faded) for angle in (0, 90))

    def draw_axes(self) -> None:
        """The limits and ticks, the folds, and lines between work centres."""
        axes, count, rows = self.axes, len(self.row_names), self.rows
        self.time_axis.draw(axes)
        step = -(-count // max(int(self.plot_height / ROW_NAME_HEIGHT), 1))
        named = range(rows.start, min(rows.stop, count), step)
        axes.set_yticks(named, [row_name(self.row_names[row]) for row in named])
        axes.set_ylim(count - 0.5, -0.5)
        axes.tick_params(axis="y", length=0)
        axes.grid(False, axis="y")
        if self.folds:
            # Behind the bars, so that work which pauses overnight stays one bar.
            starts, ends = self.folds.closed.T
            style: dict[str, Any] = {"facecolor": FOLD, "linewidth": 0, "zorder": 0.8}
            strips = PathPatch(_rectangles(starts, ends, 0.5, 1), in_layout=False, **style)
            strips.set_transform(self.time_axis.to_axis + axes.get_xaxis_transform())
            axes.add_artist(strips)
            self.legend.append(Line2D([], [], color=FOLD, marker="|", ms=9, mew=3, ls="", label="closed (folded)"))
        if self.by_machine and step == 1:
            lines = [row - 0.5 for row in centre_starts(self.problem) if row in rows]
            axes.hlines(lines, 0, 1, MUTED, transform=axes.get_yaxis_transform(), linewidth=0.5, zorder=0.9)


def _rectangles(starts: Floats, ends: Floats, rows: ArrayLike, height: ArrayLike) -> Path:
    corners = np.empty((len(starts), 5, 2))
    corners[..., 0] = np.column_stack([starts, ends, ends, starts, starts])
    corners[..., 1] = np.reshape(rows, (-1, 1)) + np.reshape(height, (-1, 1)) / 2 * np.array([-1, -1, 1, 1, -1])
    codes = np.tile([Path.MOVETO, Path.LINETO, Path.LINETO, Path.LINETO, Path.CLOSEPOLY], len(starts))
    return Path(corners.reshape(-1, 2), codes)


def row_name(name: str) -> str:
    """A name as it stands beside its row."""
    return shortened(name, 24)
