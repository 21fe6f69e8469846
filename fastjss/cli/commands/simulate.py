"""`fastjss simulate`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fastjss.cli import options
from fastjss.cli.console import print_facts, print_note
from fastjss.model.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fastjss.report.replanning.breakdowns import Simulations


@click.command("simulate")
@click.argument("problem_file", metavar="PROBLEM")
@click.argument("schedule_files", metavar="SCHEDULE...", nargs=-1, required=True)
@click.option("--histories", type=click.IntRange(min=1), default=10_000, metavar="N", help="Default: 10,000.")
@click.option(
    "--policy",
    type=click.Choice(["push", "speed-up"]),
    default="push",
    help="Push later work right (default), or also speed late work up within its compression.",
)
@options.seed
@options.workers
@options.objective
@click.option(
    "--out",
    "outputs",
    multiple=True,
    type=click.Path(path_type=Path, readable=False),
    metavar="PATH",
    help="Write the summary (.json), each history (.csv), a chart (.png, .svg, .pdf) or a page (.html).",
)
@options.reader_and_output
def command(
    problem_file: str,
    schedule_files: tuple[str, ...],
    objective: str | None,
    reader: options.Reader,
    output: options.Output,
    **settings: Any,
) -> None:
    """Play each SCHEDULE through the same random histories of PROBLEM's breakdowns, and compare them."""
    from fastjss.cli.plan_files import read_plan, refuse_clashes
    from fastjss.cli.replanning import PAGES, PICTURES, print_tables, write_by_suffix
    from fastjss.formats.io.atomic import ensure_writable
    from fastjss.replanning.events import valid_plan
    from fastjss.replanning.simulation import simulate
    from fastjss.report.replanning import breakdowns as report
    from fastjss.report.summary import problem_text

    refuse_clashes(output.paths, [problem_file, *schedule_files])
    for path in output.paths:
        if path.suffix.lower() not in (suffixes := (".json", ".csv", *PICTURES, *PAGES)):
            raise InputError(f"{path}: the suffix picks the format, and must be one of {', '.join(suffixes)}")
        ensure_writable(path)
    given = reader.read(problem_file)
    plans = {file: read_plan(file, given, objective) for file in schedule_files}
    problem = plans[schedule_files[0]].problem
    reader.explain(problem_file, problem)
    if not output.quiet and not any(machine.breakdowns for machine in problem.machines):
        print_note("No machine has `breakdowns`, so every history is the plan itself.")
    valid = [valid_plan(problem, plan, file) for file, plan in plans.items()]
    results = dict(zip(plans, simulate(problem, valid, **settings)))
    page = partial(report.simulation_page, results)
    write_by_suffix(output.paths, partial(_write_data, results, settings), page, partial(_figure, results))
    if not output.quiet:
        print_facts(
            [("Problem", problem_text(problem)), ("Policy", settings["policy"]), ("Seed", str(settings["seed"]))]
        )
        print_tables(report.simulation_tables(results), output.all_tables, output.paths)


def _figure(results: "Simulations") -> "Figure":
    from fastjss.report.replanning.figures import distributions

    return distributions(results)


def _write_data(results: "Simulations", settings: dict[str, Any], path: Path) -> None:
    import msgspec

    from fastjss.formats.io.atomic import write_atomically
    from fastjss.report.replanning.breakdowns import simulation_summary

    if path.suffix.lower() == ".json":
        content = {name: settings[name] for name in ("histories", "policy", "seed")}
        data = msgspec.json.format(msgspec.json.encode(content | {"schedules": simulation_summary(results)}))
    else:
        rows = (
            f"{number},{history},{objective!r},{makespan!r}"
            for number, simulation in enumerate(results.values(), 1)
            for history, (objective, makespan) in enumerate(
                zip(simulation.objective.samples.tolist(), simulation.makespan.samples.tolist())
            )
        )
        data = "\n".join(["schedule,history,objective,makespan", *rows]).encode()
    write_atomically(path, data + b"\n")
