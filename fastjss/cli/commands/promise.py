"""`fastjss promise`."""

from pathlib import Path
from typing import Any

import click

from fastjss.cli import options
from fastjss.cli.console import INTERRUPTED, print_facts
from fastjss.cli.monitor import SearchMonitor
from fastjss.model.errors import InfeasibleError


@click.command("promise")
@click.argument("problem_file", metavar="PROBLEM")
@click.argument("schedule_file", metavar="SCHEDULE")
@click.option("--rush", metavar="FILE", help="A new order: a JSON list of jobs, or any problem file or table.")
@click.option("--job", metavar="NAME", help="An order that is in the plan already.")
@options.optional_now
@options.outputs
@options.period_and_paper
@click.option("--earliest", is_flag=True, help="Write the plan for the earliest date, not that for the safe one.")
@click.option(
    "--problem-out",
    type=click.Path(path_type=Path, readable=False),
    metavar="PATH",
    help="Write the problem with the order in it (.json), to check the new plan against and to reschedule it.",
)
@click.option("--time-limit", type=options.Number(min=0), metavar="SECONDS", help="Search for this long.")
@options.evaluations
@options.seed
@options.objective
@options.reader_and_output
def command(
    problem_file: str,
    schedule_file: str,
    rush: str | None,
    job: str | None,
    earliest: bool,
    problem_out: Path | None,
    reader: options.Reader,
    output: options.Output,
    **settings: Any,
) -> None:
    """Say when an order can be promised, given the running plan SCHEDULE.

    At the safe date, no other order ends after its due date, or later than planned if it is late already. At the
    earliest date, others may slip. Without a limit, the search is short and always gives the same answer.
    """
    if (rush is None) == (job is None):
        raise click.UsageError("give either --rush FILE for a new order, or --job NAME for one in the plan.")
    from fastjss.cli.plan_files import read_valid_plan
    from fastjss.cli.replanning import ensure_plan_and_problem, print_tables, read_rush_jobs
    from fastjss.cli.results import note_period
    from fastjss.questions.promising import promise
    from fastjss.report.output import write, write_plan
    from fastjss.report.questions.promises import promise_facts, slip_table

    ensure_plan_and_problem(output.paths, problem_out, problem_file, schedule_file)
    plan = read_valid_plan(reader, problem_file, schedule_file, settings.pop("objective"), with_rush=bool(rush))
    period = output.period(plan.problem, schedule_file)
    order = read_rush_jobs(rush, plan.problem, reader) if rush else str(job)
    monitor = SearchMonitor(quiet=output.quiet)
    with monitor.catching_signals():
        answer = monitor.run(lambda: promise(plan.problem, plan, order, callback=monitor.callback, **settings))
        offer, paths = answer.earliest if earliest else answer.safe, [*output.paths, *filter(None, [problem_out])]
        if offer and problem_out:
            write(offer.schedule.problem, problem_out)
        if offer:
            for path in output.paths:
                write_plan(offer.schedule, path, period, output.paper)
            note_period(offer.schedule, output, period)
    if not output.quiet:
        print_facts(promise_facts(answer).items())
        print_tables([slip_table(answer)] * bool(answer.earliest.slips), output.all_tables, paths if offer else ())
    if paths and not offer:
        raise InfeasibleError("no plan was written, as none is safe; --earliest writes the other one")
    if monitor.interrupted:
        raise click.exceptions.Exit(INTERRUPTED)
