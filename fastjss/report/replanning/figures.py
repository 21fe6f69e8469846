"""Pictures that compare plans: two Gantt charts on one scale, and the distributions of simulations."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fastjss.model.columns import Floats
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.wording import moment_text
from fastjss.report.charts.chart import GanttChart
from fastjss.report.charts.sheet import draw_legend
from fastjss.report.figures import new_figure
from fastjss.report.gantt import chart_width
from fastjss.report.period import WHOLE_PLAN, Period
from fastjss.report.side import drawing
from fastjss.report.style import INK, LATE, MUTED, PALETTE
from fastjss.report.tables import term_cell
from fastjss.report.text import cell_text, shortened

if TYPE_CHECKING:
    from fastjss.replanning.simulation import Simulation

# The size of each chart, in inches.
_HEIGHT_PER_ROW, _MAX_HEIGHT, _TITLE_AND_AXIS_HEIGHT, _ROW_NAMES_WIDTH = 0.4, 10, 1, 1.2
_UNCOVERED: dict[str, Any] = {"facecolor": "white", "edgecolor": LATE, "hatch": "////"}


def plans_side_by_side(
    plans: Mapping[str, Schedule],
    *,
    now: float | None = None,
    downtime: Sequence[Floats] = (),
    period: Period = WHOLE_PLAN,
) -> Figure:
    """A Gantt chart of each plan, one below the other. `downtime` holds each one's expected downtime, by machine."""
    problem = list(plans.values())[-1].problem
    rows = len(problem.machines)
    height = min(_HEIGHT_PER_ROW * rows, _MAX_HEIGHT)
    below = drawing.resources_height(problem, height / rows)
    names = dict.fromkeys(name for plan in plans.values() for name in plan.problem.jobs.names)
    colour_of = {name: number for number, name in enumerate(names)}
    ends = [_machine_ends(plan) for plan in plans.values()]
    extras = downtime or list(map(np.zeros_like, ends))
    horizon = 1.02 * max(*(np.max(end + extra) for end, extra in zip(ends, extras)), now or 0) or 1
    charts = [GanttChart(plan, True, period.window(horizon)) for plan in plans.values()]
    width = max(map(chart_width, charts))
    total = len(plans) * (height + below + _TITLE_AND_AXIS_HEIGHT)
    figure = new_figure(width=width, height=total, panels=len(plans), stacked=True)
    legend: dict[object, Patch | Line2D] = {}
    for axes, title, chart, end, extra in zip(figure.axes, plans, charts, ends, extras):
        chart.colour_numbers = np.array([colour_of[name] for name in chart.problem.jobs.names])
        chart.folds = charts[-1].folds
        chart.place_on(axes, width - _ROW_NAMES_WIDTH, height)
        chart.draw_operations()
        drawing.draw_held(chart)
        chart.draw_setups_and_maintenance()
        chart.draw_downtime()
        if len(exposed := np.flatnonzero(extra)):
            chart.draw_bars(end[exposed], (end + extra)[exposed], chart.machine_row[exposed], **_UNCOVERED)
            chart.legend.append(Patch(label="expected downtime, not covered", **_UNCOVERED))
        chart.draw_now(now)
        chart.draw_due_dates()
        chart.draw_labels()
        chart.draw_axes()
        drawing.draw_resources(chart, below)
        axes.set_title(title, loc="left", color=INK, fontsize=11)
        legend |= {entry.get_label(): entry for entry in chart.legend}
    draw_legend(figure, list(legend.values()), chart.plot_width)
    return figure


def _machine_ends(plan: Schedule) -> Floats:
    """When each machine ends its last operation or maintenance task."""
    ends = np.zeros(len(plan.problem.machines))
    np.maximum.at(ends, plan.machine, plan.end * (plan.end > plan.start))
    for task in plan.maintenance:
        ends[task.machine] = max(ends[task.machine], task.end)
    return ends


def distributions(simulations: Mapping[str, "Simulation"]) -> Figure:
    """For the objective and the makespan, the share of histories that stay at or below each value."""
    problem = next(iter(simulations.values())).schedule.problem
    figures = ("makespan",) if problem.objective == {"makespan": 1} else ("objective", "makespan")
    figure = new_figure("Outcomes under breakdowns", width=11, height=4.2, panels=len(figures))
    shares = np.linspace(0, 99.5, 400)
    colours = [PALETTE[number % len(PALETTE)] for number in range(len(simulations))]
    for axes, name in zip(figure.axes, figures):
        for colour, simulation in zip(colours, simulations.values()):
            values = getattr(simulation, name)
            axes.plot(np.percentile(values.samples, shares, method="inverted_cdf"), shares, color=colour)
            axes.axvline(getattr(simulation.schedule, name), color=colour, linestyle=":", linewidth=1.2)
            axes.axvline(values.mean, color=colour, linestyle="--", linewidth=1)
        axes.set(xlabel=name, ylabel="% of histories at or below", ylim=(0, 100))
        if problem.clock:
            axes.xaxis.set_major_locator(MaxNLocator(4))
            axes.xaxis.set_major_formatter(partial(_tick_text, problem, name))
    handles = [Line2D([], [], color=colour) for colour in colours]
    handles += [Line2D([], [], color=MUTED, linestyle=style) for style in (":", "--")]
    labels = [*(shortened(name, 40) for name in simulations), "planned", "mean"]
    figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 5), frameon=False, fontsize=9)
    return figure


def _tick_text(problem: Problem, figure: str, value: float, _position: int) -> str:
    """In a dated shop, the makespan is a date, and an objective of times is a length."""
    if figure == "makespan":
        return "\n".join(moment_text(problem, value).rsplit(" ", 1))
    return cell_text(term_cell(problem, problem.objective, value))
