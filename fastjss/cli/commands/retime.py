"""`fastjss retime`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from fastjss.cli import options
from fastjss.cli.console import SHORT_TABLE, print_facts, print_note, print_result, print_table
from fastjss.cli.monitor import SearchMonitor
from fastjss.model.errors import InputError

if TYPE_CHECKING:
    from fastjss.formats.tables.edits.records import EditedPlan
    from fastjss.model.schedule import Schedule


@click.command("retime")
@click.argument("problem_file", metavar="PROBLEM")
@click.argument("plan_file", metavar="PLAN")
@click.option("--now", metavar="TIME", help="Leave what starts before this as it is. Default: the --now of the plan.")
@options.objective
@options.outputs
@options.period_and_paper
@options.reader_and_output
def command(
    problem_file: str,
    plan_file: str,
    now: str | None,
    objective: str | None,
    reader: options.Reader,
    output: options.Output,
) -> None:
    """Follow the edits in PLAN (.xlsx or .csv), time the rest again, and check the result.

    An edit is one cell, a machine, a place or a start, or a row that is moved. The other work keeps its machines and
    its order.
    """
    from fastjss.cli.plan_files import as_solved, refuse_clashes, with_overrides
    from fastjss.cli.results import ensure_outputs, write_and_print
    from fastjss.formats.json.schedule_json import MismatchError
    from fastjss.replanning.retiming.under_way import edits_with_past

    ensure_outputs(output.paths, problem_file)
    problem = reader.read(problem_file)
    output.period(problem, plan_file)
    try:
        edited, is_amended = edits_with_past(plan_file, problem)
    except MismatchError as error:
        advice = "\nThe plan must hold all operations of this problem: one written with --from or --to does not."
        raise InputError(f"{error}{advice * (' is missing' in str(error))}") from None
    edited = replace(edited, written=with_overrides(as_solved(edited.written, plan_file), objective, None))
    reader.explain(problem_file, edited.written.problem)
    if edited.progress:
        refuse_clashes(output.paths, [plan_file], f"the new plan would replace the progress in {edited.progress}")
    _warn(edited)
    if is_amended:
        print_note(
            f"Note: The work that has begun is taken from {plan_file}, and all else from {problem_file}. If a --down "
            "lies ahead, or the two do not fit, give the problem that reschedule --problem-out wrote."
        )
    since = _now(edited.written, now, plan_file)
    from fastjss.replanning.retiming.retiming import retime  # imports Numba
    from fastjss.report.lists.retiming import edit_lines, effect_table, retiming_facts

    result = SearchMonitor(quiet=True).run(lambda: retime(edited, since))
    write_and_print(result.schedule, replace(output, quiet=True))
    if output.quiet:
        return
    nothing = "No edit was found. Each operation keeps the machine and the turn that the file gives it."
    print_result("\n".join([*(edit_lines(result) or [nothing]), "The new plan keeps every rule.", ""]))
    print_facts(retiming_facts(result).items())
    if (effects := effect_table(result)).rows:
        print_table(effects, None if output.all_tables else SHORT_TABLE)
    else:
        print_result("\nEvery job ends when it did.")
    print_result("\nWrote " + ", ".join(map(str, output.paths)) if output.paths else "\nGive --out to keep this plan.")


def _warn(edited: "EditedPlan") -> None:
    """Name what is in the file and will not be followed. If that is all there is, it is an error."""
    from fastjss.formats.spec.mistakes import refuse

    if not edited.edits:
        refuse(edited.label, edited.unread)
    warnings = [f"{text}." for text in edited.unread[:SHORT_TABLE]]
    if len(edited.unread) > SHORT_TABLE:
        warnings.append(f"{len(edited.unread) - SHORT_TABLE:,} more changes are not read.")
    if edited.progress:
        warnings.append(f"{edited.progress}: progress is not read here; give it to fastjss reschedule --progress.")
    for text in *edited.notes, *warnings:
        print_note(f"Warning: {text}")


def _now(plan: "Schedule", given: str | None, plan_file: str) -> float:
    """The time before which nothing may change."""
    from fastjss.model.schedule import planned_from
    from fastjss.model.wording import moment_text
    from fastjss.replanning.events import moment

    problem, recorded = plan.problem, planned_from(plan) or 0
    if given is None:
        return recorded
    if (now := moment(problem, given, "--now")) < recorded:
        raise InputError(f"--now: {plan_file} was rescheduled at {moment_text(problem, recorded)}, which is later")
    return now
