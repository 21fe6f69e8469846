"""The picture of a front."""

from collections.abc import Sequence
from itertools import combinations

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fastjss.formats.spec.rebasing import unit_of
from fastjss.model.columns import Floats
from fastjss.model.problem import Problem
from fastjss.report.figures import new_figure
from fastjss.report.style import INK, MUTED, PALETTE
from fastjss.report.tables import term_cell
from fastjss.report.text import Length, count, shortened

_FEW = 60  # points; more get smaller marks


def plot_front(problem: Problem, terms: Sequence[str], values: Floats) -> Figure:
    """Two terms as a staircase, above which all is dominated. Three as each pair, coloured by the third."""
    title = f"{shortened(problem.name, 50) or 'Pareto front'}: {count(len(values), 'schedule')} on the front"
    pairs, labels = list(combinations(range(len(terms)), 2)), [_label(problem, term) for term in terms]
    figure = new_figure(title, width=7.5 if len(pairs) == 1 else 13, height=5, panels=len(pairs))
    size = 34 if len(values) <= _FEW else 12
    for axes, (across, up) in zip(list(figure.axes), pairs):
        x, y = values[:, across], values[:, up]
        if len(terms) == 2:
            axes.step(x, y, where="post", color=MUTED, linewidth=0.9)
            axes.scatter(x, y, size, color=PALETTE[0], zorder=3)
        else:
            third = 3 - across - up
            marks = axes.scatter(x, y, size, values[:, third], cmap="viridis", edgecolors=MUTED, linewidths=0.3)
            bar = figure.colorbar(marks, ax=axes, location="top", format=_numbers(), ticks=MaxNLocator(4), aspect=30)
            bar.set_label(labels[third], color=INK, fontsize=9)
            bar.ax.tick_params(labelsize=8)
        for axis, column in (axes.xaxis, across), (axes.yaxis, up):
            axis.set_label_text(labels[column], color=INK)
            whole = not (values[:, column] % 1).any()
            axis.set_major_locator(MaxNLocator(5, integer=whole, steps=[1, 2, 5, 10], min_n_ticks=1))
            axis.set_major_formatter(_numbers())
    return figure


def _numbers() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{value:,.10g}")


def _label(problem: Problem, term: str) -> str:
    is_time = problem.clock and isinstance(term_cell(problem, [term], 0), Length)
    return term.replace("_", " ") + (f" ({unit_of(problem)})" if is_time else "")
