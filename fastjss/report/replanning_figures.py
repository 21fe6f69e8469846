"""Pictures that compare plans: two Gantt charts on one scale, and the distributions of simulations."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fastjss.model.columns import Floats
from fastjss.model.schedule import Schedule
from fastjss.report.chart import GanttChart
from fastjss.report.figures import new_figure
from fastjss.report.gantt import draw_legend
from fastjss.report.side import drawing
from fastjss.report.style import INK, LATE, MUTED, PALETTE
from fastjss.report.text import shortened

if TYPE_CHECKING:
    from fastjss.replanning.simulation import Simulation

# The size of two charts side by side, in inches.
_WIDTH, _HEIGHT_PER_ROW, _MAX_HEIGHT = 13, 0.4, 10
_TITLE_AND_LEGEND_HEIGHT = 1.6
_UNCOVERED: dict[str, Any] = {"facecolor": "white", "edgecolor": LATE, "hatch": "////"}


def plans_side_by_side(
    plans: Mapping[str, Schedule], *, now: float | None = None, downtime: Sequence[Floats] = ()
) -> Figure:
    """A Gantt chart of each plan. `downtime` holds, for each, expected downtime to show after the machines' work."""
    problem = list(plans.values())[-1].problem
    rows = len(problem.machines)
    height = min(_HEIGHT_PER_ROW * rows, _MAX_HEIGHT)
    below = drawing.resources_height(problem, height / rows)
    figure = new_figure(width=_WIDTH, height=height + below + _TITLE_AND_LEGEND_HEIGHT, panels=len(plans))
    names = dict.fromkeys(name for plan in plans.values() for name in plan.problem.jobs.names)
    colour_of = {name: number for number, name in enumerate(names)}
    ends = [_machine_ends(plan) for plan in plans.values()]
    extras = downtime or [np.zeros(rows)] * len(plans)
    horizon = 1.02 * max(*(np.max(end + extra) for end, extra in zip(ends, extras)), now or 0) or 1
    legend: dict[object, Patch | Line2D] = {}
    for axes, (title, plan), end, extra in zip(figure.axes, plans.items(), ends, extras):
        chart = GanttChart(plan, True, (0, horizon))
        chart.colour_numbers = np.array([colour_of[name] for name in plan.problem.jobs.names])
        chart.place_on(axes, _WIDTH / len(plans), height)
        chart.draw_operations()
        drawing.draw_held(chart)
        chart.draw_setups_and_maintenance()
        chart.draw_downtime()
        if len(exposed := np.flatnonzero(extra)):
            chart.draw_bars(end[exposed], (end + extra)[exposed], exposed, **_UNCOVERED)
            chart.legend.append(Patch(label="expected downtime, not covered", **_UNCOVERED))
        if now is not None:
            chart.legend.append(axes.axvline(now, color=LATE, linewidth=1.2, label="now", zorder=4))
        chart.draw_labels()
        chart.draw_axes()
        drawing.draw_resources(chart, below)
        axes.set_title(title, loc="left", color=INK, fontsize=11)
        if problem.clock:
            axes.set_xlabel(f"{problem.clock.unit} from {problem.clock.start:%Y-%m-%d %H:%M}", color=MUTED)
        legend |= {entry.get_label(): entry for entry in chart.legend}
    draw_legend(figure, list(legend.values()), len(plans) * chart.plot_width)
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
    handles = [Line2D([], [], color=colour) for colour in colours]
    handles += [Line2D([], [], color=MUTED, linestyle=style) for style in (":", "--")]
    labels = [*(shortened(name, 40) for name in simulations), "planned", "mean"]
    figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 5), frameon=False, fontsize=9)
    return figure
