"""`fastjss reschedule`."""

import re
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fastjss.cli import options
from fastjss.cli.console import INTERRUPTED, print_facts, print_note
from fastjss.cli.monitor import SearchMonitor
from fastjss.model.errors import InputError, unknown

if TYPE_CHECKING:
    from fastjss.formats.old_plan import OldPlan
    from fastjss.model.problem import Problem
    from fastjss.replanning.events import Down
_PRICE: dict[str, Any] = {"type": options.Number(min=0), "default": 0, "metavar": "PRICE"}


@click.command("reschedule")
@click.argument("problem_file", metavar="PROBLEM")
@click.argument("schedule_file", metavar="SCHEDULE")
@click.option("--now", required=True, metavar="TIME", help="A number, or a date if the problem has a clock.")
@click.option(
    "--progress",
    metavar="FILE",
    help="What was started and finished: a table, or the plan workbook with its work lists filled in.",
)
@click.option("--freeze", metavar="LENGTH", help="Keep the plan as it is for so long, such as 8h, or until a date.")
@click.option(
    "--down",
    multiple=True,
    metavar="MACHINE:FROM-TO",
    help="A breakdown, or a resource's absence (of N units: NAME=N:FROM-TO). Without TO, for good. May be repeated.",
)
@click.option("--restart", is_flag=True, help="Interrupted operations start again, instead of resuming.")
@click.option("--rush", metavar="FILE", help="New jobs: a JSON list of jobs, or any problem file or table.")
@click.option("--cancel", multiple=True, metavar="JOB", help="Give up this job. May be repeated.")
@click.option("--shift-price", **_PRICE, help="Per time unit that an operation's start moves.")
@click.option("--machine-price", **_PRICE, help="Per operation that changes machine or worker.")
@options.outputs
@options.period_and_paper
@click.option(
    "--problem-out",
    type=click.Path(path_type=Path, readable=False),
    metavar="PATH",
    help="Write the amended problem (.json), to check the new plan against and to reschedule it again.",
)
@options.search_options
@options.objective
@options.parameters
@options.reader_and_output
def command(
    problem_file: str,
    schedule_file: str,
    problem_out: Path | None,
    reader: options.Reader,
    output: options.Output,
    **settings: Any,
) -> None:
    """Plan again at time --now, from the running plan SCHEDULE.

    PROBLEM may have been edited since. Finished work stays, running work carries on unless its machine breaks down,
    and nothing new starts in the past. Of equally good plans, the one that moves least is taken.
    """
    began = time.monotonic()
    from fastjss.cli.plan_files import refuse_clashes
    from fastjss.cli.replanning import ensure_plan_and_problem, print_tables, read_rush_jobs, write_replanned
    from fastjss.replanning.rescheduling import reschedule
    from fastjss.report.output import write
    from fastjss.report.replanning import changes as report
    from fastjss.search.budget import DEFAULT_SECONDS

    ensure_plan_and_problem(output.paths, problem_out, problem_file, schedule_file)
    if settings["progress"]:
        cause = "this would replace the progress"
        refuse_clashes([*output.paths, *filter(None, [problem_out])], [settings["progress"]], cause)
    given, waited = reader.read_timed(problem_file, with_rush=bool(settings["rush"]))
    plan, problem = _old_plan(schedule_file, given, settings.pop("objective"))
    period = output.period(problem, schedule_file)
    reader.explain(problem_file, problem)
    _warn_of_short_freeze(problem, settings["freeze"])
    settings["down"] = [_outage(problem, text) for text in settings["down"]]
    settings["rush"] = read_rush_jobs(settings["rush"], problem, reader) if settings["rush"] else None
    if settings["time_limit"] is not None or settings["evaluations"] is None:
        limit = DEFAULT_SECONDS if settings["time_limit"] is None else settings["time_limit"]
        settings["time_limit"] = max(limit - (time.monotonic() - began - waited), 0)
    monitor = SearchMonitor(
        seconds=settings["time_limit"], evaluations=settings["evaluations"], quiet=output.quiet, problem=problem
    )
    with monitor.catching_signals():
        result = monitor.run(lambda: reschedule(problem, plan, callback=monitor.callback, **settings))
        if problem_out:
            write(result.problem, problem_out)
        page, figure = partial(report.rescheduling_page, result), partial(report.rescheduling_figure, result)
        write_replanned(result.schedule, output, page, figure)
    for note in result.notes:
        print_note(f"Note: {note}")
    if not output.quiet:
        print_facts([*report.rescheduling_facts(result).items(), *period.facts(problem).items()])
        print_tables(
            report.rescheduling_tables(result, period), output.all_tables, [*output.paths, *filter(None, [problem_out])]
        )
    if monitor.interrupted:
        raise click.exceptions.Exit(INTERRUPTED)


def _old_plan(file: str, problem: "Problem", objective: str | None) -> tuple["OldPlan", "Problem"]:
    """The plan, and the problem under the options that the plan records. `objective` replaces the plan's."""
    from fastjss.cli.plan_files import pending_edits, warn_of_edits
    from fastjss.formats.old_plan import read_old_plan, stand_in
    from fastjss.formats.spec.objective import restated

    plan, problem = read_old_plan(file, problem)
    if len(plan.job):
        warn_of_edits(file, pending_edits(file, stand_in(plan, problem)))
    try:
        problem = restated(problem, plan.info.get("weights"), plan.info.get("tightness"))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if objective is None:
        return plan, problem
    problem = restated(problem, objective, None)
    return replace(plan, info={**plan.info, "weights": problem.objective}), problem


def _warn_of_short_freeze(problem: "Problem", freeze: str | None) -> None:
    """A bare number counts in the problem's unit, but was perhaps meant as hours."""
    if freeze and freeze.isdecimal() and problem.clock and 0 < float(freeze) * problem.clock.unit_seconds < 3600:
        print_note(f"Warning: --freeze {freeze} is in {problem.clock.unit}. For hours, write {freeze}h.")


def _outage(problem: "Problem", text: str) -> "Down":
    """Read NAME[=UNITS]:FROM-TO. Names may hold colons, and dates both colons and hyphens, so every cut is tried."""
    from fastjss.formats.spec.clock import parse_time

    names = [each.name for each in problem.machines] + [each.name for each in problem.resources]
    by_length = sorted(names, key=len, reverse=True)
    cuts = [cut for name in by_length if (cut := re.fullmatch(rf"({re.escape(name)})(?:=(\d{{1,18}}))?:(.*)", text))]
    if not cuts and ":" in text:
        kind = "machine or resource" if problem.resources else "machine"
        raise InputError(f"--down {text}: " + unknown(kind, text.partition(":")[0], names))
    for name, units, span in (cut.groups() for cut in cuts):
        for dash in re.finditer("-", span):
            since, until = span[: dash.start()].strip(), span[dash.end() :].strip()
            with suppress(InputError):
                outage = name, parse_time(problem, since), parse_time(problem, until) if until else None
                return (*outage, int(units)) if units else outage
    times = "numbers or dates" if problem.clock else "numbers"
    raise InputError(f"--down {text}: write MACHINE:FROM-TO with two {times}, as in {names[0]}:40-55")
