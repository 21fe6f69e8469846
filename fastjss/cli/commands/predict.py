"""`fastjss predict`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from fastjss.cli import options
from fastjss.cli.console import INTERRUPTED, note, print_facts
from fastjss.cli.watch import Watch


@click.command("predict")
@click.argument("problem_file", metavar="PROBLEM")
@click.option("--round-up", is_flag=True, help="Reserve whole time units in the initial plan, as the study does.")
@options.outputs
@click.option("--time-limit", type=options.Number(min=0), metavar="SECONDS", help="For sequencing. Default: at most 4.")
@options.evaluations
@options.workers
@options.seed
@options.problem_options
@options.tables
@options.quiet
def command(
    problem_file: str,
    round_up: bool,
    outputs: tuple[Path, ...],
    format: str | None,
    instance: str | None,
    tables: bool,
    quiet: bool,
    **search: Any,
) -> None:
    """Plan PROBLEM at least cost, then compress its work to absorb each machine's expected downtime.

    --out writes the compressed plan; pictures and pages show both plans.
    """
    from fastjss.cli.replanning import print_tables, write_all
    from fastjss.cli.results import ensure_outputs
    from fastjss.replanning.prediction import predict
    from fastjss.report import replanning as report
    from fastjss.report.output import write
    from fastjss.report.summary import sizes

    ensure_outputs(outputs, problem_file)
    problem = options.load_problem(problem_file, format, instance)
    if not quiet and not any(machine.breakdowns for machine in problem.machines):
        note("No machine has `breakdowns`, so no downtime is expected.")
    watch = Watch(seconds=search["time_limit"], evaluations=search["evaluations"], quiet=quiet)
    with watch.listening():
        result = watch.run(lambda: predict(problem, round_up, callback=watch.callback, **search))
        page, figure = partial(report.prediction_page, result), partial(report.prediction_figure, result)
        write_all(outputs, partial(write, result.schedule), page, figure)
    if not quiet:
        name = f"{problem.name}: {sizes(problem)}".removeprefix(": ")
        print_facts([("Problem", name), ("Saving", round(result.saving, 2))])
        print_tables(report.prediction_tables(result), tables, outputs)
    if watch.interrupted:
        raise click.exceptions.Exit(INTERRUPTED)
