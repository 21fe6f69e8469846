"""The live line that a terminal shows during a search."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from fastjss.model.problem import Problem
from fastjss.report.summary import shows_bound
from fastjss.report.tables import term_cell
from fastjss.report.text import cell_text
from fastjss.search.result import Progress


@contextmanager
def progress_line(
    seconds: float | None, evaluations: int | None, problem: Problem | None = None
) -> Iterator[Callable[[Progress | None], None]]:
    """Yield a function that redraws the line. The bar fills towards the nearer limit; the line goes at the end."""
    columns = bars.SpinnerColumn("line"), bars.BarColumn(20), bars.TextColumn("{task.description}", markup=False)
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as display:
        task = display.add_task("starting", total=1 if seconds or evaluations else None)

        def show(now: Progress | None) -> None:
            if now:
                share = max(now.seconds / (seconds or math.inf), now.evaluations / (evaluations or math.inf))
                display.update(task, completed=min(share, 0.999), description=_describe(now, problem))
            display.refresh()

        yield show


def _describe(now: Progress, problem: Problem | None) -> str:
    def text(value: float) -> str:
        return cell_text(term_cell(problem, problem.objective, value) if problem else value)

    has_bound = shows_bound(problem, now.objective, now.lower_bound) if problem else math.isfinite(now.lower_bound)
    best = f"best {text(now.objective)}" if math.isfinite(now.objective) else "no schedule yet"
    bound = f"  bound {text(now.lower_bound)}" if has_bound else ""
    return f"{now.seconds:.1f} s  {best}{bound}  {now.evaluations:,} evaluations"
