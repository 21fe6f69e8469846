"""Resources, time held and links in a Matplotlib Gantt chart. Each draws nothing for a shop without them."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch
from numpy.typing import NDArray

from fastjss.model.columns import Floats, Ints
from fastjss.model.presence import summed
from fastjss.model.problem import Problem
from fastjss.model.resource import Resource
from fastjss.model.ticks import MAX_TIME, to_ticks
from fastjss.report.charts.chart import BAR_HEIGHT, MAX_SHAPES, POINTS_PER_INCH, ROW_NAME_HEIGHT, GanttChart, row_name
from fastjss.report.charts.folding import stops_in
from fastjss.report.side.blocking import blocks, leaving_times
from fastjss.report.style import ABSENT, FREE, IN_USE, INK, LATE, MUTED, SETUP

_MAX_HEIGHT = 10  # inches, of all resources' rows
_LEAST_ROW_HEIGHT = 0.3  # inches: a lower row hardly shows how many units are in use
_FEW_LINKS = 40  # more arrows would hide the bars, so they are drawn for a highlighted job only
_IN_USE_FADED = IN_USE + "66"  # translucent, behind the highlighted job
_HELD: dict[str, Any] = {"hatch": "/////", "edgecolor": INK, "linewidth": 0, "alpha": 0.45}


def resources_height(problem: Problem, per_row: float) -> float:
    """The inches that the resources' rows take, below rows of `per_row` inches."""
    return min(max(per_row, _LEAST_ROW_HEIGHT) * len(problem.resources), _MAX_HEIGHT)


def resource_name(resource: Resource) -> str:
    """The name beside a resource's row: with the capacity, where that is above one."""
    return row_name(resource.name) + f" ({resource.capacity:,})" * (resource.capacity > 1)


def own_and_linked(problem: Problem, job: int) -> NDArray[np.bool_]:
    """Whether each operation is the job's, or linked to one that is."""
    chosen, links = problem.job_of == job, _links_of(problem, job)
    chosen[problem.links.operation[links]] = chosen[problem.links.after[links]] = True
    return chosen


def _links_of(problem: Problem, job: int) -> Ints:
    links = problem.links
    return np.flatnonzero((problem.job_of[links.operation] == job) | (problem.job_of[links.after] == job))


def draw_held(chart: GanttChart) -> None:
    """A hatched bar from an operation's end until its job leaves the blocking machine."""
    if blocks(chart.problem):
        leaves, end = leaving_times(chart.schedule), chart.schedule.end
        if len(held := np.flatnonzero((leaves > chart.window[0]) & (end < chart.window[1]))):
            chart.draw_coloured(held, end[held], leaves[held], chart.row[held], **_HELD)
            chart.legend.append(Patch(facecolor="white", label="held", **_HELD))


def draw_links(chart: GanttChart, job: int | None) -> None:
    """An arrow from an operation's end to the start of each that comes after it: the job's, or all if they are few."""
    links, schedule, (begin, end) = chart.problem.links, chart.schedule, chart.window
    chosen = np.arange(len(links)) if job is None else _links_of(chart.problem, job)
    chosen = chosen[(schedule.end[links.after[chosen]] <= end) & (schedule.start[links.operation[chosen]] >= begin)]
    if not len(chosen) or (job is None and len(chosen) > _FEW_LINKS):
        return
    style: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 9, "shrinkA": 0, "shrinkB": 0, "linewidth": 0.9}
    style |= {"color": INK, "zorder": 4, "transform": chart.transform, "in_layout": False}
    for before, after in zip(links.after[chosen].tolist(), links.operation[chosen].tolist()):
        # Within one row the arrow comes down from the top, so that it has a length even between bars that touch.
        lift = BAR_HEIGHT / 2 * (chart.row[before] == chart.row[after])
        tail, head = (
            (schedule.end[before], chart.row[before] - lift),
            (schedule.start[after], chart.row[after] - lift / 2),
        )
        chart.axes.add_artist(FancyArrowPatch(tail, head, **style))
    chart.legend.append(Line2D([], [], color=INK, linewidth=0.9, marker=">", markersize=4, label="link"))


def draw_resources(chart: GanttChart, height: float, job: int | None = None) -> None:
    """Add `height` inches of rows below a finished chart: a worker's work, or the units in use of a larger resource."""
    if chart.rows.stop > len(chart.row_names):
        rows = _ResourceRows(chart, height)
        rows.draw_capacities()
        rows.draw_profiles(job)
        rows.draw_workers()
        rows.draw_shortages()
        rows.extend_axis()


class _ResourceRows:
    """Sizes are in the chart's rows. `middle` is each resource's place, and `size` the height of all its units."""

    def __init__(self, chart: GanttChart, height: float) -> None:
        self.chart, self.resources, self.usage = chart, chart.problem.resources, chart.usage()
        self.points = POINTS_PER_INCH * height / len(self.resources)  # of one row
        self.pitch = self.points / chart.plot_height * len(chart.row_names)
        self.size, self.top = BAR_HEIGHT * self.pitch, len(chart.row_names) - 0.5
        self.middle = self.top + self.pitch * (np.arange(len(self.resources)) + 0.5)
        self.capacity = np.array([resource.capacity for resource in self.resources])
        uses, scale = self.usage.uses, self.usage.line.scale
        self.start, self.end = uses.start / scale, uses.end / scale
        self.is_shown = (self.end > chart.window[0]) & (self.start < chart.window[1])

    def draw_levels(
        self, steps: list[tuple[int, Floats, Ints]], colour: str, label: str, from_top: bool = False
    ) -> None:
        """For each resource's number, times and units between them, columns as high as that share of its capacity."""
        parts = [(np.full(len(units), number), times[:-1], times[1:], units) for number, times, units in steps]
        number, start, end, units = (np.concatenate(column) for column in zip(*parts))
        shown = (units > 0) & (end > self.chart.window[0]) & (start < self.chart.window[1])
        if not shown.any():
            return
        height = self.size * np.minimum(units / self.capacity[number], 1)[shown]
        rows = self.middle[number[shown]] + (self.size - height) / 2 * (-1 if from_top else 1)
        self.chart.draw_bars(start[shown], end[shown], rows, height, facecolor=colour, linewidth=0)
        self.chart.legend.append(Patch(facecolor=colour, label=label))
        if len(rows) > MAX_SHAPES:
            self.chart.rasterize()

    def draw_capacities(self) -> None:
        """A pale band for all units, and the absent ones from its top down."""
        starts, ends = (np.full(len(self.middle), float(time)) for time in self.chart.window)
        self.chart.draw_bars(starts, ends, self.middle, self.size, facecolor=FREE, linewidth=0)
        self.chart.legend.append(Patch(facecolor=FREE, label="free"))
        if steps := [(number, *self._absent(each)) for number, each in enumerate(self.resources) if each.downtime]:
            self.draw_levels(steps, ABSENT, "absent", from_top=True)

    def _absent(self, resource: Resource) -> tuple[Floats, Ints]:
        scale, window = self.usage.line.scale, self.chart.window
        stops = [to_ticks(stops_in([rule], window).clip(0, MAX_TIME), scale) for rule in resource.downtime]
        units = [resource.capacity if rule.units is None else rule.units for rule in resource.downtime]
        starts, ends = np.concatenate(stops).T
        absent = summed(starts, ends, np.repeat(units, list(map(len, stops))), int(ends.max(initial=1)))
        return absent.times / scale, absent.units

    def draw_profiles(self, job: int | None) -> None:
        """The units in use of each resource that has several, and among them those of the highlighted job."""
        usage, chart = self.usage, self.chart
        larger = [(number, usage.profiles[number]) for number in np.flatnonzero(self.capacity > 1).tolist()]
        if larger:
            steps = [(number, profile.times / usage.line.scale, profile.busy) for number, profile in larger]
            self.draw_levels(steps, IN_USE if job is None else _IN_USE_FADED, "in use")
        if job is not None:
            resource = usage.uses.resource
            own = np.flatnonzero((chart.problem.job_of[usage.operation] == job) & (self.capacity[resource] > 1))
            for units, capacity in set(zip(usage.uses.units[own].tolist(), self.capacity[resource[own]].tolist())):
                like = own[(usage.uses.units[own] == units) & (self.capacity[resource[own]] == capacity)]
                height = self.size * min(units / capacity, 1)
                rows = self.middle[resource[like]] + (self.size - height) / 2
                chart.draw_coloured(usage.operation[like], self.start[like], self.end[like], rows, height=height)

    def draw_workers(self) -> None:
        """The operations and setups of each resource of one unit, as on a machine."""
        usage, chart, rows = self.usage, self.chart, self.middle[self.usage.uses.resource]
        shown = self.is_shown & (self.capacity[usage.uses.resource] == 1)
        if np.count_nonzero(shown) > MAX_SHAPES:
            chart.rasterize()
        if (setups := shown & usage.is_setup).any():
            times = self.start[setups], self.end[setups]
            chart.draw_setups(usage.operation[setups], times, rows[setups], self.size / 2)
            if not chart.by_machine:  # or else the machines' setups are in the legend
                chart.legend.append(Patch(facecolor=SETUP, label="setup"))
        work = shown & ~usage.is_setup
        times = self.start[work], self.end[work]
        chart.draw_coloured(usage.operation[work], *times, rows[work], height=self.size)
        chart.frame_late(usage.operation[work], times, rows[work], self.size)
        chart.label_bars(usage.operation[work], times, rows[work], BAR_HEIGHT * self.points, with_job=True)

    def draw_shortages(self) -> None:
        """A red frame wherever a plan that breaks the rules uses more than is present."""
        spans = [self.usage.shortages(number) for number in range(len(self.resources))]
        if len(rows := np.repeat(self.middle, list(map(len, spans)))):
            style: dict[str, Any] = {"facecolor": "none", "edgecolor": LATE, "linewidth": 1.5}
            starts, ends = np.concatenate(spans).T
            self.chart.draw_bars(starts, ends, rows, self.size, **style)
            self.chart.legend.append(Patch(label="over capacity", **style))

    def extend_axis(self) -> None:
        """Make room for the rows, and name them."""
        axes, named = self.chart.axes, slice(None, None, int(np.ceil(ROW_NAME_HEIGHT / self.points)))
        names = list(map(resource_name, self.resources[named]))
        above = [label.get_text() for label in axes.get_yticklabels()]
        axes.set_yticks([*axes.get_yticks(), *self.middle[named]], above + names)
        axes.set_ylim(self.top + self.pitch * len(self.resources), -0.5)
        axes.axhline(self.top, color=MUTED, linewidth=0.8, zorder=3)
