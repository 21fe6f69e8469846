"""`fastjss suggest`."""

from typing import Any

import click

from fastjss.cli import options
from fastjss.cli.console import print_result, print_table
from fastjss.cli.monitor import SearchMonitor


@click.command("suggest")
@click.argument("problem_file", metavar="PROBLEM")
@click.argument("schedule_file", metavar="SCHEDULE")
@options.optional_now
@click.option("--bottlenecks", type=click.IntRange(min=1), default=4, metavar="N", help="How many to try. Default: 4.")
@options.time_limit
@options.evaluations
@options.workers
@options.seed
@options.objective
@options.reading_options
def command(problem_file: str, schedule_file: str, **settings: Any) -> None:
    """Say what would help the plan SCHEDULE most: an extra shift, one more machine, or one more of a crew.

    Each is tried at each bottleneck, and compared with the unchanged shop after as long a search. The limits hold for
    all searches together.
    """
    from fastjss.cli.plan_files import read_valid_plan
    from fastjss.questions.suggesting import suggest
    from fastjss.report.questions.suggestions import advice_notes, advice_table, advice_text

    reader = options.reader_of(settings)
    plan = read_valid_plan(reader, problem_file, schedule_file, settings.pop("objective"))
    monitor = SearchMonitor()
    advice = monitor.run(lambda: suggest(plan.problem, plan, callback=lambda _: monitor.interrupted, **settings))
    if monitor.interrupted:  # searches of unequal length do not compare
        raise KeyboardInterrupt
    print_result(advice_text(advice))
    if advice.suggestions:
        print_table(advice_table(advice))
    for note in advice_notes(advice):
        print_result(note)
