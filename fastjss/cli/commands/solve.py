"""`fastjss solve`."""

import re
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from fastjss.cli import options
from fastjss.cli.console import INTERRUPTED
from fastjss.cli.monitor import SearchMonitor, seconds_left

if TYPE_CHECKING:
    from fastjss.model.problem import Problem
    from fastjss.search.result import Result


def _parse_robust(ctx: click.Context, param: click.Parameter, text: str | None) -> dict[str, Any] | None:
    """The keywords of `fastjss.Robust` that --robust gives."""
    if text is None:
        return None
    match = re.fullmatch(r"mean|p(\d+(?:\.\d+)?)", text.lower())
    if not match or (match[1] and not 0 < float(match[1]) <= 100):
        raise click.BadParameter(f"{text!r} is neither mean nor a percentile such as p90.")
    return {"percentile": float(match[1]) if match[1] else None}


@click.command("solve")
@click.argument("file")
@options.search_options
@click.option("--target", type=options.Number(), metavar="VALUE", help="Stop at an objective this low.")
@options.objective
@options.tightness
@click.option("--start", metavar="SCHEDULE", help="Improve on this plan (.json, .csv or .xlsx).")
@options.outputs
@options.period_and_paper
@options.parameters
@click.option("--local-search", is_flag=True, help="Short for --param local_search=true.")
@click.option(
    "--robust",
    is_flag=False,
    flag_value="mean",
    callback=_parse_robust,
    metavar="[mean|pNN]",
    help="Minimise the mean, or a percentile, of the objective under random breakdowns.",
)
@click.option("--histories", type=click.IntRange(min=1), metavar="N", help="Breakdown histories for --robust.")
@click.option("--cp-sat", type=options.POSITIVE, metavar="SECONDS", help="Hand the result to CP-SAT for this long.")
@options.reader_and_output
def command(
    file: str,
    reader: options.Reader,
    output: options.Output,
    **given: Any,
) -> None:
    """Find a schedule for FILE: a problem file, or the name of a bundled instance such as ta41.

    The time limit includes reading, but not first-time compilation or writing. Ctrl-C ends the search early, and the
    best schedule so far is written.
    """
    began = time.monotonic()
    from fastjss.cli.results import ensure_outputs, write_and_print
    from fastjss.formats.spec.objective import restated

    ensure_outputs(output.paths, file)
    problem, waited = reader.read_timed(file)
    reader.explain(file, problem, given["objective"], given["tightness"])
    output.period(problem, given["start"])  # refuses a bad one before the search
    settings = _settings(problem, **given)
    read = time.monotonic()
    from fastjss.api import solve  # imports Numba

    settings["time_limit"] = seconds_left(given["time_limit"], given["evaluations"], read - began - waited, read)
    aimed = restated(problem, given["objective"], None)
    monitor = SearchMonitor(
        seconds=settings["time_limit"], evaluations=settings["evaluations"], quiet=output.quiet, problem=aimed
    )
    with monitor.catching_signals():
        result = monitor.run(lambda: solve(problem, callback=monitor.callback, **settings))
        write_and_print(_with_overrides_recorded(result, given), output)
    if monitor.interrupted:
        raise click.exceptions.Exit(INTERRUPTED)


def _settings(
    problem: "Problem",
    start: str | None,
    local_search: bool,
    robust: dict[str, Any] | None,
    histories: int | None,
    **settings: Any,
) -> dict[str, Any]:
    """The keywords of `fastjss.solve`."""
    if histories and robust is None:
        raise click.UsageError("--histories needs --robust.")
    if robust is not None:
        from fastjss.replanning.robust import Robust

        settings["robust"] = Robust(**(robust | {"histories": histories} if histories else robust))
    if start is not None:
        from fastjss.cli.plan_files import pending_edits, warn_of_edits
        from fastjss.formats.reading import read_schedule

        settings["start"] = read_schedule(start, problem)
        warn_of_edits(start, pending_edits(start, problem))
    if local_search:
        settings["parameters"] = {"local_search": "true"} | settings["parameters"]
    return settings


def _with_overrides_recorded(result: "Result", given: dict[str, Any]) -> "Result":
    """The result, noting in its schedule what `check` needs to arrive at the same objective."""
    schedule, notes = result.schedule, {}
    if given["objective"] is not None:
        notes["weights"] = dict(schedule.problem.objective)
    if given["tightness"] is not None:
        notes["tightness"] = given["tightness"]
    return replace(result, schedule=replace(schedule, info={**schedule.info, **notes})) if notes else result
