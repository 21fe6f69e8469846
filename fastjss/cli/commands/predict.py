"""`fastjss predict`."""

from functools import partial
from typing import Any

import click

from fastjss.cli import options
from fastjss.cli.console import INTERRUPTED, print_facts, print_note
from fastjss.cli.monitor import SearchMonitor


@click.command("predict")
@click.argument("problem_file", metavar="PROBLEM")
@click.option("--round-up", is_flag=True, help="Reserve whole time units in the initial plan, as the study does.")
@options.outputs
@options.period_and_paper
@click.option("--time-limit", type=options.Number(min=0), metavar="SECONDS", help="For sequencing. Default: at most 4.")
@options.evaluations
@options.workers
@options.seed
@options.reader_and_output
def command(
    problem_file: str,
    round_up: bool,
    reader: options.Reader,
    output: options.Output,
    **search: Any,
) -> None:
    """Plan PROBLEM at least cost, then compress its work to absorb each machine's expected downtime.

    --out writes the compressed plan; pictures and pages show both plans.
    """
    from fastjss.cli.replanning import print_tables, write_replanned
    from fastjss.cli.results import ensure_outputs
    from fastjss.replanning.prediction import predict
    from fastjss.report.replanning import breakdowns as report
    from fastjss.report.summary import problem_text

    ensure_outputs(output.paths, problem_file)
    problem = reader.read(problem_file)
    period = output.period(problem)
    reader.explain(problem_file, problem)
    if not output.quiet and not any(machine.breakdowns for machine in problem.machines):
        print_note("No machine has `breakdowns`, so no downtime is expected.")
    monitor = SearchMonitor(
        seconds=search["time_limit"], evaluations=search["evaluations"], quiet=output.quiet, problem=problem
    )
    with monitor.catching_signals():
        result = monitor.run(lambda: predict(problem, round_up, callback=monitor.callback, **search))
        page, figure = partial(report.prediction_page, result), partial(report.prediction_figure, result)
        write_replanned(result.schedule, output, page, figure)
    if not output.quiet:
        print_facts([("Problem", problem_text(problem)), ("Saving", round(result.saving, 2))])
        print_tables(report.prediction_tables(result, period), output.all_tables, output.paths)
    if monitor.interrupted:
        raise click.exceptions.Exit(INTERRUPTED)
