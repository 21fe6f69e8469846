"""What the commands that make or check a plan print and write."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fastjss.cli.console import SHORT_TABLE, print_facts, print_note, print_result, print_table
from fastjss.cli.options import Output
from fastjss.cli.plan_files import refuse_clashes
from fastjss.formats.spec.objective import spell_objective
from fastjss.model.errors import InputError
from fastjss.model.schedule import Schedule
from fastjss.report import summary, tables
from fastjss.report.output import ensure_output, write_plan
from fastjss.report.period import WHOLE_PLAN, Period
from fastjss.report.reading import plan_warnings
from fastjss.report.side.tables import resource_table, work_lists, worker_table
from fastjss.report.side.usage import Usage
from fastjss.report.text import Cell
from fastjss.search.result import Result

_LATE_JOBS = 10  # shown in place of a job table that is too long


def ensure_outputs(paths: Sequence[Path], problem_file: str | Path) -> None:
    """Refuse now what could not be written later, or would replace the problem."""
    for path in paths:
        ensure_output(path)
        refuse_clashes([path], [problem_file], "the plan would replace the problem")


def write_and_print(plan: Result | Schedule, output: Output) -> None:
    """Write the plan, then print it: a closed pipe must not cost the files."""
    schedule, _ = summary.schedule_and_result(plan)
    period = output.period(schedule.problem)
    failures = _write_all(plan, output, period)
    note_period(schedule, output, period)
    for warning in plan_warnings(schedule):
        print_note(f"Warning: {warning}")
    if not output.quiet:
        print_plan(plan, output.all_tables, period)
        if written := [str(path) for path in output.paths if path not in failures]:
            print_result("\nWrote " + ", ".join(written))
    if failures:
        raise InputError("\n".join(failures.values()))


def note_period(schedule: Schedule, output: Output, period: Period) -> None:
    """Warn of a period without work, and say which files hold the whole plan and which cannot stand for it."""
    if not period:
        return
    if not period.touches(schedule.start, schedule.end).any():
        print_note(f"Warning: No work is planned {period.text(schedule.problem)}.")
    for path in () if output.quiet else output.paths:
        if path.suffix.lower() == ".json":
            print_note(f"{path} holds the whole plan: --from and --to do not limit a .json file.")
        elif path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
            print_note(f"{path} lists only the period. To check or reschedule later, keep the whole plan as .json.")


def _write_all(plan: Result | Schedule, output: Output, period: Period) -> dict[Path, str]:
    """Write every file that can be written, first the quick ones that can be read back. Return what went wrong."""
    failures = {}
    for path in sorted(output.paths, key=lambda path: path.suffix.lower() not in (".json", ".csv", ".tsv")):
        try:
            write_plan(plan, path, period, output.paper)
        except InputError as error:
            failures[path] = str(error)
    return failures


def print_plan(plan: Result | Schedule, all_tables: bool = False, period: Period = WHOLE_PLAN) -> None:
    """Print the summary, and the tables that are short and add to it; with `all_tables`, all of them."""
    schedule, result = summary.schedule_and_result(plan)
    problem = schedule.problem
    facts: dict[str, Cell] = summary.planner_figures(schedule) | {"Problem": summary.problem_text(problem)}
    facts["Minimising"] = spell_objective(problem.objective)
    if result:
        facts["Search"] = summary.search_text(result)
    facts |= summary.key_figures(plan)
    facts |= period.facts(problem)
    print_facts(facts.items())
    plain = problem.objective == {"makespan": 1} and not problem.clock and "Late jobs" not in facts
    if all_tables or period or not plain:
        _print_tables(schedule, all_tables, period)
    if problem.resources:
        usage = Usage(schedule)
        print_table(resource_table(usage, None if all_tables else SHORT_TABLE))
        for table in work_lists(period.rows(worker_table(usage), problem)) if all_tables else ():
            print_table(replace(table, title=f"Work list of {table.title}"))


def _print_tables(schedule: Schedule, all_tables: bool, period: Period) -> None:
    problem, jobs = schedule.problem, period.jobs(schedule)
    print_table(tables.term_table(schedule))
    if tables.has_costs(problem):
        print_table(tables.cost_table(schedule))
    if all_tables or len(jobs) <= SHORT_TABLE:
        print_table(tables.job_table(schedule, jobs))
    elif (late := period.late_jobs(schedule, _LATE_JOBS)).rows:
        print_table(late)
    if all_tables or len(problem.machines) <= SHORT_TABLE:
        print_table(tables.machine_table(schedule))
