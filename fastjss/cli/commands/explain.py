"""`fastjss explain`."""

from typing import Any

import click

from fastjss.cli import options
from fastjss.cli.console import SHORT_TABLE, print_result, print_table


@click.command("explain")
@click.argument("problem_file", metavar="PROBLEM")
@click.argument("schedule_file", metavar="SCHEDULE")
@click.option("--job", "jobs", multiple=True, metavar="NAME", help="The order to explain. May be repeated.")
@options.tightness
@options.reading_options
@options.tables
def command(
    problem_file: str, schedule_file: str, jobs: tuple[str, ...], tightness: float | None, tables: bool, **given: Any
) -> None:
    """Say why an order of the plan SCHEDULE is late: what it waits for, for how long, and behind which orders.

    Without --job, rank the bottlenecks, and give each late order's longest wait.
    """
    from fastjss.cli.plan_files import read_valid_plan
    from fastjss.questions.explanation import explanation_of, job_numbers
    from fastjss.report.questions import explaining
    from fastjss.report.tables import lateness

    reader, limit = options.reader_of(given), None if tables else SHORT_TABLE
    plan = read_valid_plan(reader, problem_file, schedule_file, tightness=tightness)
    if jobs:
        numbers = job_numbers(plan.problem, dict.fromkeys(jobs))
        for job, parts in zip(numbers.tolist(), explanation_of(plan, numbers).parts.values()):
            print_result("\n" * (job != int(numbers[0])) + explaining.verdict_text(plan, job, parts))
            print_table(explaining.time_table(plan.problem, job, parts))
            print_table(explaining.step_table(plan, job, parts), limit)
        return
    late = explaining.latest_first(plan)[: (lateness(plan) > 0).sum()]
    explanation = explanation_of(plan, late[:limit])
    places = explaining.bottleneck_table(explanation)
    print_result(explaining.bottleneck_text(explanation, places))
    if explanation.bottlenecks:
        print_table(places, limit)
    if len(late):
        print_table(explaining.late_table(explanation))
