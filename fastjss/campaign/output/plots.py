"""A campaign's charts."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from fastjss.campaign.output import statistics
from fastjss.campaign.output.summary import Summary
from fastjss.model.columns import Floats
from fastjss.report.figures import new_figure
from fastjss.report.style import PALETTE

_DASHES = ("-", "--", "-.", ":")
_LEGEND_ENTRIES, _LABEL_LENGTH = 16, 50  # what fits beside a chart
_CURVE_POINTS = 300
PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:,.10g}")


def campaign_figures(summary: Summary) -> dict[str, Figure]:
    """The charts that these runs allow, by the names of their files."""
    if not summary.groups:
        return {}
    figures = {"convergence": convergence(summary)}
    if len(summary.methods) > 1:
        figures["profile"] = performance_profile(summary)
    return figures


def line_style(number: int) -> dict[str, Any]:
    """The style of a chart's nth line. Dashes differ too, to show in print and through an equal line."""
    turn, colour = divmod(number, len(PALETTE))
    return {"color": PALETTE[colour], "linestyle": _DASHES[(colour + turn) % len(_DASHES)], "linewidth": 1.8}


def add_legend(figure: Figure, lines: dict[str, Any]) -> None:
    """Add a legend. Its labels are set afterwards: matplotlib would hide one that starts with an underscore."""
    shown = list(lines.items())[:_LEGEND_ENTRIES]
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
        text.set_text(label if len(label) <= _LABEL_LENGTH else label[: _LABEL_LENGTH - 1] + "…")


def convergence(summary: Summary) -> Figure:
    """Each method's mean gap, or else its mean RDI, over time, from the moment that all its runs have a schedule."""
    timed = summary.store.settings()["time_limit"] is not None
    end = max(summary.store.longest("seconds" if timed else "evaluations"), 1e-3 if timed else 10)
    grid = np.geomspace(end / 1e4 if timed else 1, end, _CURVE_POINTS)
    grid[-1] = np.inf  # rounding must not cut off the last improvement
    curves = {method: _mean_gaps(summary, method, grid, 0 if timed else 1) for method in summary.methods}
    grid[-1] = end
    figure = new_figure("Convergence")
    axes = figure.axes[0]
    lines = {
        method: axes.step(grid, curve, where="post", marker="o", markersize=4, markevery=[-1], **line_style(number))[0]
        for number, (method, curve) in enumerate(curves.items())
    }
    measure = "mean relative deviation index, %" if summary.without_gap else "mean gap, %"
    axes.set(xscale="log", xlabel="seconds" if timed else "evaluations", ylabel=measure)
    axes.xaxis.set_major_formatter(PLAIN_NUMBERS)
    left, right = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right < 300 * left else (1,)))
    axes.xaxis.set_minor_locator(NullLocator())
    if not summary.without_gap:
        _scale_gap_axis(axes, np.concatenate(list(curves.values())))
    add_legend(figure, lines)
    return figure


def _mean_gaps(summary: Summary, method: str, grid: Floats, column: int) -> Floats:
    """A method's mean gap or RDI at each point of `grid`, which counts as the trace's `column` does."""
    total, runs = np.zeros(len(grid)), 0
    for group in summary.groups:
        reference = summary.reference[group.instance]
        for run in group.ids.tolist() if group.method == method and (reference or summary.without_gap) else ():
            trace = summary.store.trace(run)
            if summary.without_gap:
                values = statistics.deviation_index(trace[:, 2], *summary.extremes[group.instance])
            else:
                values = statistics.gaps(trace[:, 2], reference)
            steps = np.append(np.nan, values)
            total += steps[np.searchsorted(trace[:, column], grid, side="right")]
            runs += 1
    return np.where(np.isfinite(total), total / runs, np.nan) if runs else total * np.nan


def _scale_gap_axis(axes: Axes, gaps: Floats) -> None:
    """Use a logarithmic axis where the first gaps are so large that they would flatten the last."""
    known = gaps[np.isfinite(gaps)]
    if len(known) and known.max() > 10 * max(known.min(), 1):
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        ticks = [0, *(step * 10**power for power in range(8) for step in (1, 2, 5))]
        axes.set_yticks([tick for tick in ticks if tick <= 1.5 * known.max()])
        axes.set_ylim(min(known.min(), 0) - 0.1, 1.5 * known.max())
    axes.yaxis.set_major_formatter(PLAIN_NUMBERS)


def performance_profile(summary: Summary) -> Figure:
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
