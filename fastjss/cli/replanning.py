"""What the commands on a running plan share: reading new jobs, and writing pages, pictures and tables."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from fastjss.cli.console import SHORT_TABLE, print_result, print_table
from fastjss.cli.options import Output
from fastjss.cli.reading import Reader
from fastjss.cli.results import note_period
from fastjss.formats.io.atomic import write_atomically
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.report.output import write_plan
from fastjss.report.period import Period
from fastjss.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fastjss.replanning.events import RushJobs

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


def ensure_plan_and_problem(
    outputs: tuple[Path, ...], problem_out: Path | None, problem_file: str, schedule_file: str
) -> None:
    """The new plan may replace the old one, and the amended problem the problem; but neither the other."""
    from fastjss.cli.plan_files import refuse_clashes
    from fastjss.cli.results import ensure_outputs
    from fastjss.formats.io.atomic import ensure_writable

    ensure_outputs(outputs, problem_file)
    if problem_out:
        if not problem_out.name.lower().endswith((".json", ".json.gz", ".xlsx")):
            raise InputError(f"{problem_out}: only .json and .xlsx can hold the amended problem")
        refuse_clashes([problem_out], [schedule_file, *outputs])
        ensure_writable(problem_out)


def read_rush_jobs(file: str, problem: Problem, reader: Reader) -> "RushJobs":
    """The jobs of a JSON file that holds nothing else; any other file is read in its own unit and dates."""
    from fastjss.formats.io.source import load
    from fastjss.formats.json.strict_json import parse
    from fastjss.formats.reading import read_further_jobs
    from fastjss.formats.spec.rebasing import unit_of

    source = load(file)
    if not source.is_workbook and re.match(r"\s*(\{|\[\s*[{\]])", source.text):
        data = parse(source)
        if isinstance(data, list):
            return data
        if "operations" in data or set(data) == {"jobs"}:
            return data.get("jobs", [data])
    extra = read_further_jobs(file, problem, reader.columns)
    reading = replace(extra.reading, has_objective=True)
    if unit_of(extra) and not unit_of(problem):
        warning = f"{file} counts in {unit_of(extra)}, but the problem names no time_unit, so no time is converted."
        reading = replace(reading, warnings=(*reading.warnings, warning))
    reader.explain(file, replace(extra, objective=problem.objective, reading=reading))
    return extra
