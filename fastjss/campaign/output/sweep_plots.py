"""A sweep's charts."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fastjss.campaign.output.csv_files import PREDICTED
from fastjss.campaign.output.plots import PLAIN_NUMBERS, add_legend, line_style
from fastjss.campaign.output.sweep_summary import SweepSummary
from fastjss.report.figures import new_figure


def sweep_figures(summary: SweepSummary) -> dict[str, Figure]:
    """A chart for each axis with more than one value, by the name of its file."""
    # An objective of one term would fill two equal panels.
    terms = summary.terms if len(summary.terms) > 2 else ["objective", *summary.others[:2]]
    figures = {}
    for axis in summary.axes:
        series = {
            label: [(row.point[axis], row.values) for row in rows] for label, rows in summary.series(axis).items()
        }
        if any(len(points) > 1 for points in series.values()):
            figures[f"by-{axis}"] = _term_panels(axis, list(PREDICTED) if summary.predicts else terms, series)
    return figures


def _term_panels(axis: str, terms: list[str], series: dict[str, list[tuple[Any, dict[str, float]]]]) -> Figure:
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
        axes.yaxis.set_major_formatter(PLAIN_NUMBERS)
        if named:
            axes.set_xticks(range(len(values)), [textwrap.fill(str(value), 12) for value in values])
            axes.set_xlim(-0.4, len(values) - 0.6)
    if len(lines) > 1:
        add_legend(figure, lines)
    return figure
