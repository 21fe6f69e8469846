"""What `predict`, `simulate` and `reschedule` share: writing pages, pictures and tables."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from fastjss.cli.console import SHORT_TABLE, print_result, print_table
from fastjss.cli.options import Output
from fastjss.cli.results import note_period
from fastjss.formats.io.atomic import write_atomically
from fastjss.model.schedule import Schedule
from fastjss.report.output import write_plan
from fastjss.report.period import Period
from fastjss.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")
PAGES = (".html", ".htm")


def write_by_suffix(
    paths: Sequence[Path], data: Callable[[Path], None], page: Callable[[], str], figure: Callable[[], "Figure"]
) -> None:
    """Write each file by its suffix, data first: it is quick, and the part that must not be lost."""
    for path in sorted(paths, key=lambda path: path.suffix.lower() in PAGES + PICTURES):
        if path.suffix.lower() in PAGES:
            write_atomically(path, page().encode())
        elif path.suffix.lower() in PICTURES:
            from fastjss.report.figures import save_figure

            save_figure(figure(), path)
        else:
            data(path)


def write_replanned(
    schedule: Schedule, output: Output, page: Callable[[Period], str], figure: Callable[[Period], "Figure"]
) -> None:
    """Write a new plan. Pages and pictures compare it with the old; but a dated shop's PDF is for the wall."""
    period = output.period(schedule.problem)
    data = partial(write_plan, schedule, period=period, paper=output.paper)
    printed = [path for path in output.paths if path.suffix.lower() == ".pdf" and schedule.problem.clock]
    others = [path for path in output.paths if path not in printed]
    write_by_suffix(others, data, partial(page, period), partial(figure, period))
    for path in printed:
        data(path)
    note_period(schedule, output, period)


def print_tables(tables: Iterable[Table], whole: bool, written: Sequence[Path]) -> None:
    """Print the tables, or the head of each, and name the files."""
    for table in tables:
        print_table(table, None if whole else SHORT_TABLE)
    if written:
        print_result("\nWrote " + ", ".join(map(str, written)))
