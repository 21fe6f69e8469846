"""What `predict`, `simulate` and `reschedule` share: reading a plan, and writing pages, pictures and tables."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fastjss.cli.console import SHORT_TABLE, print_result, print_table
from fastjss.formats.io.atomic import write_atomically
from fastjss.formats.reading import read_schedule
from fastjss.formats.spec.objective import with_objective, with_tightness
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")
PAGES = (".html", ".htm")


def read_plan(file: str, problem: Problem, objective: str | None) -> Schedule:
    """A schedule under `objective`, or else under the --objective and --tightness that it was solved with."""
    schedule = read_schedule(file, problem)
    weights, tightness = objective or schedule.info.get("weights"), schedule.info.get("tightness")
    problem = problem if weights is None else with_objective(problem, weights)
    return replace(schedule, problem=problem if tightness is None else with_tightness(problem, tightness))


def refuse_clashes(paths: Iterable[Path], others: Iterable[str | Path]) -> None:
    """Refuse to write a file over one that holds something else."""
    taken = {os.path.realpath(os.path.expanduser(other)) for other in others}
    for path in paths:
        if os.path.realpath(os.path.expanduser(path)) in taken:
            raise InputError(f"{path}: this would replace another file of the same command; choose another name")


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


def print_tables(tables: Iterable[Table], whole: bool, written: Sequence[Path]) -> None:
    """Print the tables, or the head of each, and name the files."""
    for table in tables:
        print_table(table, None if whole else SHORT_TABLE)
    if written:
        print_result("\nWrote " + ", ".join(map(str, written)))
