"""What the commands that make or check a plan print and write."""

import os
from collections.abc import Sequence
from pathlib import Path

from fastjss.cli.console import print_facts, print_table, say
from fastjss.formats.spec.objective import spell_objective
from fastjss.model.errors import InputError
from fastjss.model.schedule import Schedule
from fastjss.report import summary, tables
from fastjss.report.output import ensure_output, write
from fastjss.report.text import Cell
from fastjss.search.result import Result

_SHORT = 20  # rows that a table may have and still be printed unasked
_LATE_JOBS = 10


def ensure_outputs(paths: Sequence[Path], problem_file: str | Path) -> None:
    """Refuse now what could not be written later, or would replace the problem."""
    for path in paths:
        ensure_output(path)
        if os.path.realpath(os.path.expanduser(path)) == os.path.realpath(os.path.expanduser(problem_file)):
            raise InputError(f"{path}: the plan would replace the problem; choose another name")


def deliver(plan: Result | Schedule, paths: Sequence[Path], quiet: bool = False, all_tables: bool = False) -> None:
    """Write the plan, then print it: a closed pipe must not cost the files."""
    failures = _write_all(plan, paths)
    if not quiet:
        print_plan(plan, all_tables)
        if written := [str(path) for path in paths if path not in failures]:
            say("\nWrote " + ", ".join(written))
    if failures:
        raise InputError("\n".join(failures.values()))


def _write_all(plan: Result | Schedule, paths: Sequence[Path]) -> dict[Path, str]:
    """Write every file that can be written, first the quick ones that can be read back. Return what went wrong."""
    failures = {}
    for path in sorted(paths, key=lambda path: path.suffix.lower() not in (".json", ".csv", ".tsv")):
        try:
            write(plan, path)
        except InputError as error:
            failures[path] = str(error)
    return failures


def print_plan(plan: Result | Schedule, all_tables: bool = False) -> None:
    """Print the summary, and the tables that are short and say something; with `all_tables`, all of them."""
    schedule, result = summary.split(plan)
    problem = schedule.problem
    facts: dict[str, Cell] = {"Problem": f"{problem.name}: {summary.sizes(problem)}".removeprefix(": ")}
    facts["Minimising"] = spell_objective(problem.objective)
    if result:
        facts["Search"] = summary.search_text(result)
    facts |= summary.figures(plan)
    print_facts(facts.items())
    plain = problem.objective == {"makespan": 1} and not problem.clock and "Late jobs" not in facts
    if plain and not all_tables:
        return
    print_table(tables.term_table(schedule))
    if tables.has_costs(problem):
        print_table(tables.cost_table(schedule))
    if all_tables or len(problem.jobs) <= _SHORT:
        print_table(tables.job_table(schedule))
    elif (late := tables.late_table(schedule, _LATE_JOBS)).rows:
        print_table(late)
    if all_tables or len(problem.machines) <= _SHORT:
        print_table(tables.machine_table(schedule))
