"""A campaign's charts."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from fastjss.campaign.output import statistics
from fastjss.model.columns import Floats
from fastjss.report.figures import new_figure
from fastjss.report.style import PALETTE

if TYPE_CHECKING:
    from fastjss.campaign.output.summary import Summary

_DASHES = ("-", "--", "-.", ":")
PLAIN = FuncFormatter(lambda value, _: f"{value:,.10g}")


def line_style(number: int) -> dict[str, Any]:
    """Dashes differ too, so that a line shows through an equal one and in print."""
    turn, colour = divmod(number, len(PALETTE))
    return {"color": PALETTE[colour], "linestyle": _DASHES[(colour + turn) % len(_DASHES)], "linewidth": 1.8}


def add_legend(figure: Figure, lines: dict[str, Any]) -> None:
    """Labels go in apart from their lines: matplotlib would hide one that starts with an underscore."""
    shown = list(lines.items())[:16]
    title = f"{len(shown)} of {len(lines)}" if len(shown) < len(lines) else None
    legend = figure.legend(
        [line for _, line in shown],
        ["x"] * len(shown),
        loc="outside right center",
        frameon=False,
        fontsize=9,
        title=title,
    )
    for text, (label, _) in zip(legend.get_texts(), shown):
        text.set_text(label if len(label) <= 50 else label[:49] + "…")


def convergence(summary: "Summary") -> Figure:
    """Each method's mean gap over time, from the moment that all its runs have a schedule."""
    timed = summary.store.settings()["time_limit"] is not None
    end = max(summary.store.longest("seconds" if timed else "evaluations"), 1e-3 if timed else 10)
    grid = np.geomspace(end / 1e4 if timed else 1, end, 300)
    grid[-1] = np.inf  # rounding must not cut off the last improvement
    curves = {method: _mean_gaps(summary, method, grid, 0 if timed else 1) for method in summary.methods}
    grid[-1] = end
    figure = new_figure("Convergence")
    axes = figure.axes[0]
    lines = {
        method: axes.step(grid, curve, where="post", marker="o", markersize=4, markevery=[-1], **line_style(number))[0]
        for number, (method, curve) in enumerate(curves.items())
    }
    axes.set(xscale="log", xlabel="seconds" if timed else "evaluations", ylabel="mean gap, %")
    axes.xaxis.set_major_formatter(PLAIN)
    left, right = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right < 300 * left else (1,)))
    axes.xaxis.set_minor_locator(NullLocator())
    _fit_gaps(axes, np.concatenate(list(curves.values())))
    add_legend(figure, lines)
    return figure


def _mean_gaps(summary: "Summary", method: str, grid: Floats, column: int) -> Floats:
    total, runs = np.zeros(len(grid)), 0
    for group in summary.groups:
        reference = summary.reference[group.instance]
        for run in group.ids.tolist() if group.method == method and reference else ():
            trace = np.frombuffer(summary.store.trace(run), "<f8").reshape(-1, 4)
            steps = np.append(np.nan, statistics.gaps(trace[:, 2], reference))
            total += steps[np.searchsorted(trace[:, column], grid, side="right")]
            runs += 1
    return np.where(np.isfinite(total), total / runs, np.nan) if runs else total * np.nan


def _fit_gaps(axes: Axes, gaps: Floats) -> None:
    """A first schedule may be ten times as far off as the last, whose differences matter most."""
    known = gaps[np.isfinite(gaps)]
    if len(known) and known.max() > 10 * max(known.min(), 1):
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        ticks = [0, *(step * 10**power for power in range(8) for step in (1, 2, 5))]
        axes.set_yticks([tick for tick in ticks if tick <= 1.5 * known.max()])
        axes.set_ylim(min(known.min(), 0) - 0.1, 1.5 * known.max())
    axes.yaxis.set_major_formatter(PLAIN)


def performance_profile(summary: "Summary") -> Figure:
    """For each method, the share of instances on which it is within some percent of the best method."""
    sample, unit = summary.sample()
    distances = statistics.profile(sample)
    end = 1.05 * max(distances[np.isfinite(distances)].max(), 1)
    figure = new_figure("Performance profile")
    axes = figure.axes[0]
    lines = {}
    for number, (method, column) in enumerate(zip(summary.methods, distances.T)):
        steps = np.unique([0, *column[np.isfinite(column)], end])
        shares = 100 * np.searchsorted(column, steps, side="right") / len(column)
        lines[method] = axes.step(steps, shares, where="post", **line_style(number))[0]
    axes.set(
        xlabel="percent above the best method", ylabel=f"share of {unit}s, %", xlim=(-end / 100, end), ylim=(-2, 102)
    )
    add_legend(figure, lines)
    return figure


def term_panels(axis: str, terms: list[str], series: dict[str, list[tuple[Any, dict[str, float]]]]) -> Figure:
    """A panel for each term against a sweep's axis, with a line for each series of (value, terms)."""
    columns = 2 if len(terms) == 4 else 4 if len(terms) > 9 else min(len(terms), 3)
    rows = -(-len(terms) // columns)
    figure = new_figure(f"By {axis}", width=12 if columns > 3 else 11, height=0.9 + 2.4 * rows, panels=len(terms))
    grid = figure.add_gridspec(rows, columns)
    values = list(dict.fromkeys(value for points in series.values() for value, _ in points))
    named = any(isinstance(value, str) for value in values)
    place = {value: number if named else value for number, value in enumerate(values)}
    lines = {}
    for cell, (axes, term) in enumerate(zip(figure.axes, terms)):
        axes.set_subplotspec(grid[cell])
        for number, (label, points) in enumerate(series.items()):
            x, y = zip(*sorted((place[value], found.get(term, np.nan)) for value, found in points))
            lines[label] = axes.plot(x, y, marker="o" if len(x) < 40 else "", markersize=4, **line_style(number))[0]
        axes.set_title(term.replace("_", " "), loc="left", fontsize=10)
        axes.set_xlabel(axis if cell + columns >= len(terms) else "", fontsize=9)
        axes.yaxis.set_major_formatter(PLAIN)
        if named:
            axes.set_xticks(range(len(values)), [textwrap.fill(str(value), 12) for value in values])
            axes.set_xlim(-0.4, len(values) - 0.6)
    if len(lines) > 1:
        add_legend(figure, lines)
    return figure
