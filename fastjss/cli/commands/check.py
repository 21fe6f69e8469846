"""`fastjss check`."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NoReturn

import click

from fastjss.cli import options
from fastjss.cli.console import SHORT_TABLE, print_note, print_result, print_table
from fastjss.cli.reading import reading_lines
from fastjss.report.text import cell_text

if TYPE_CHECKING:
    from fastjss.model.problem import Problem
    from fastjss.model.schedule import Schedule

BROKEN = 1  # the exit status
_CLAIM_TOLERANCE = 1.5e-6  # a file may round its objective to six places


@click.command("check")
@click.argument("problem_file", metavar="PROBLEM")
@click.argument("schedule_file", metavar="[SCHEDULE]", required=False)
@options.objective
@options.tightness
@options.outputs
@options.period_and_paper
@options.reader_and_output
def command(
    problem_file: str,
    schedule_file: str | None,
    objective: str | None,
    tightness: float | None,
    reader: options.Reader,
    output: options.Output,
) -> None:
    """Check SCHEDULE (.json, .csv or .xlsx) against every rule of PROBLEM, and work out its objective.

    Exit status 1 means a broken rule, a wrong claimed objective, or edits that need `retime`. A JSON schedule that was
    solved with --objective or --tightness is measured in the same way. --out writes the plan anew, if it keeps every
    rule.

    Without SCHEDULE, say how PROBLEM is read, and list the load of each machine and resource.
    """
    if schedule_file is None:
        return _describe(problem_file, objective, tightness, reader, output)
    from fastjss.cli.plan_files import AMENDED_PROBLEM_ADVICE, as_solved, pending_edits, warn_of_edits, with_overrides
    from fastjss.cli.results import ensure_outputs, write_and_print
    from fastjss.formats.json.schedule_json import MismatchError
    from fastjss.formats.reading import read_schedule
    from fastjss.formats.status import has_pinned_past

    ensure_outputs(output.paths, problem_file)
    problem = reader.read(problem_file)
    output.period(problem, schedule_file)
    try:
        schedule = read_schedule(schedule_file, problem)
    except MismatchError as error:
        _fail(f"{schedule_file} does not fit the problem:", str(error).splitlines())
    solved = as_solved(schedule, schedule_file)
    if not output.quiet:
        _note_overrides(schedule_file, problem, solved)
    measured = with_overrides(solved, objective, tightness)
    reader.explain(problem_file, measured.problem)
    files = " ".join(map(_word, (problem_file, schedule_file)))
    retime = f"To follow the edits and time the rest again, run: fastjss retime {files} --out NEW.xlsx"
    if broken := measured.verdict.violations:
        is_table = not schedule_file.lower().removesuffix(".gz").endswith(".json")
        advice = [f"Was it edited by hand? {retime}"] * is_table
        if not has_pinned_past(schedule):
            advice.insert(0, AMENDED_PROBLEM_ADVICE)
        _fail(f"{schedule_file} breaks these rules:", broken, "\n".join(advice))
    pending = pending_edits(schedule_file, problem)
    if cells := pending.on_lists:
        _fail(f"{schedule_file} has edits on its lists that its times do not follow yet:", cells[:SHORT_TABLE], retime)
    warn_of_edits(schedule_file, pending)
    claimed = schedule.info.get("objective")
    if claimed is not None and not (_agrees(claimed, measured) or _agrees(claimed, solved)):
        mismatch = f"its objective is {cell_text(measured.objective)}, not the {cell_text(claimed)} that it claims"
        _fail(f"{schedule_file} keeps every rule, but:", [mismatch])
    if not output.quiet:
        print_result(f"{schedule_file} is feasible: it keeps every rule.")
    write_and_print(measured, output)


def _describe(
    file: str, objective: str | None, tightness: float | None, reader: options.Reader, output: options.Output
) -> None:
    """Print how a problem is read. Here that is the result, so it goes to standard output."""
    from fastjss.formats.spec.objective import restated
    from fastjss.report.reading import load_table, reading_facts, reading_warnings
    from fastjss.report.side.tables import resource_load_table

    for flag, value in ("--out", output.paths), ("--from", output.since), ("--to", output.until):
        if value:
            raise click.UsageError(f"{flag} needs a SCHEDULE.")
    problem = restated(reader.read(file), objective, tightness)
    if output.quiet:
        return reader.explain(file, problem)
    print_result("\n".join(reading_lines(file, reading_facts(problem), reading_warnings(problem))))
    print_table(load_table(problem))
    if problem.resources:
        print_table(resource_load_table(problem))


def _note_overrides(file: str, problem: "Problem", solved: "Schedule") -> None:
    """Say which --objective and --tightness the file's schedule was solved with, where that changes the problem."""
    from fastjss.formats.spec.objective import spell_objective

    if solved.problem.objective != problem.objective:
        print_note(f"{file} was solved with --objective '{spell_objective(solved.problem.objective)}'.")
    if (tightness := solved.info.get("tightness")) is not None:
        print_note(f"{file} was solved with --tightness {cell_text(tightness)}.")


def _agrees(claimed: float, schedule: "Schedule") -> bool:
    return math.isclose(claimed, schedule.objective, rel_tol=1e-9, abs_tol=_CLAIM_TOLERANCE)


def _word(path: str) -> str:
    """A path as a word of a command, in the quotes that every shell takes."""
    return f'"{path}"' if " " in path else path


def _fail(heading: str, reasons: Sequence[str], advice: str = "") -> NoReturn:
    print_result("\n".join([heading, *(f"  {reason}" for reason in reasons), *[advice] * bool(advice)]))
    raise click.exceptions.Exit(BROKEN)
