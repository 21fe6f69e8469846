"""Pictures that compare plans: two Gantt charts on one scale, and the distributions of simulations."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fastjss.model.columns import Floats, Ints
from fastjss.model.schedule import Schedule
from fastjss.model.stops import stops_between
from fastjss.report.figures import new_figure
from fastjss.report.style import DOWNTIME, INK, JOB_COLOURS, LATE, MAINTENANCE, MUTED, PALETTE, SETUP
from fastjss.report.text import shortened

if TYPE_CHECKING:
    from fastjss.replanning.simulation import Simulation

_MAX_SHAPES = 3000  # beyond this, vector formats hold the bars as a picture
_MAX_STOPS = 300  # on one machine: more would blur into grey
_MAX_OUTLINES = 500  # beyond this many bars, outlines would hide the colours
_MAX_ROW_NAMES = 50  # more would overlap at the greatest height
_MAX_LABELS = 300  # each costs a millisecond
_LETTERS_PER_PANEL = 95  # that fit across it
_SHORTEST_LABEL = len("J1[0]")


def plans_side_by_side(
    plans: Mapping[str, Schedule], *, now: float | None = None, downtime: Sequence[Floats] = ()
) -> Figure:
    """A Gantt chart of each plan. `downtime` holds, for each, expected downtime to show after the machines' work."""
    problem = list(plans.values())[-1].problem
    rows = len(problem.machines)
    figure = new_figure(width=13, height=min(0.4 * rows, 10) + 1.6, panels=len(plans))
    names = dict.fromkeys(name for plan in plans.values() for name in plan.problem.jobs.names)
    colours = {name: JOB_COLOURS[number % len(JOB_COLOURS)] for number, name in enumerate(names)}
    ends = [_machine_ends(plan) for plan in plans.values()]
    last_shown = [np.max(end + extra) for end, extra in zip(ends, downtime or np.zeros((len(ends), 1)))]
    horizon = 1.02 * max(*last_shown, now or 0) or 1
    for number, (axes, (title, plan)) in enumerate(zip(figure.axes, plans.items())):
        _draw_plan(axes, plan, colours, horizon)
        if downtime and downtime[number].any():
            style: dict[str, Any] = {
                "facecolor": "white",
                "edgecolor": LATE,
                "hatch": "////",
                "label": "expected downtime, not covered",
            }
            _draw_bars(axes, ends[number], ends[number] + downtime[number], np.arange(rows), **style)
        if now is not None:
            axes.axvline(now, color=LATE, linewidth=1.2, label="now", zorder=4)
        named = range(0, rows, -(-rows // _MAX_ROW_NAMES))
        axes.set_yticks(named, [shortened(problem.machines[row].name, 20) for row in named])
        axes.set(xlim=(0, horizon), ylim=(rows - 0.5, -0.5))
        axes.set_title(title, loc="left", color=INK, fontsize=11)
        axes.grid(False, axis="y")
        if problem.clock:
            axes.set_xlabel(f"{problem.clock.unit} from {problem.clock.start:%Y-%m-%d %H:%M}", color=MUTED)
    legend = {label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels())}
    if legend:
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=5, frameon=False, fontsize=8)
    return figure


def _machine_ends(plan: Schedule) -> Floats:
    ends = np.zeros(len(plan.problem.machines))
    np.maximum.at(ends, plan.machine, plan.end * (plan.end > plan.start))
    for task in plan.maintenance:
        ends[task.machine] = max(ends[task.machine], task.end)
    return ends


def _draw_plan(axes: Axes, plan: Schedule, colours: Mapping[str, str], horizon: float) -> None:
    problem = plan.problem
    fill = np.array([colours[name] for name in problem.jobs.names])[problem.job_of]
    _draw_bars(axes, plan.start, plan.end, plan.machine, facecolor=fill[plan.end > plan.start])
    _draw_bars(axes, plan.setup_start, plan.setup_end, plan.machine, 0.36, facecolor=SETUP, label="setup")
    if plan.maintenance:
        machines, _, starts, ends = np.array(plan.maintenance).T
        _draw_bars(axes, starts, ends, machines, facecolor=MAINTENANCE, label="maintenance")
    for machine in range(len(problem.machines)):
        if sum(horizon / (rule.every or horizon) for rule in problem.downtime_of(machine)) < _MAX_STOPS:
            starts, ends, _ = stops_between(problem, machine, 0, float(np.ceil(horizon)))
            style = {"facecolor": DOWNTIME, "alpha": 0.85, "linewidth": 0, "label": "downtime"}
            _draw_bars(axes, starts, ends, np.full(len(starts), machine), 1, **style)
    if len(problem.machines) > _MAX_ROW_NAMES:
        return  # the rows are too low for labels
    room = (plan.end - plan.start) * _LETTERS_PER_PANEL / horizon
    for operation in np.flatnonzero(room >= _SHORTEST_LABEL)[:_MAX_LABELS].tolist():
        if len(label := problem.label(operation)) <= room[operation]:
            middle = (plan.start[operation] + plan.end[operation]) / 2
            axes.text(middle, plan.machine[operation], label, ha="center", va="center", size=7, color=INK)


def _draw_bars(
    axes: Axes, starts: Floats, ends: Floats, rows: Ints | Floats, height: float = 0.72, **style: Any
) -> None:
    shown = ends > starts
    if shown.any():
        x = np.column_stack([starts, ends, ends, starts])[shown]
        y = rows[shown, None] + height / 2 * np.array([-1, -1, 1, 1])
        style = {
            "edgecolor": INK,
            "linewidth": 0.4 if len(x) < _MAX_OUTLINES else 0,
            "rasterized": len(x) > _MAX_SHAPES,
        } | style
        axes.add_collection(PolyCollection(list(np.stack([x, y], axis=-1)), **style), autolim=False)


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
