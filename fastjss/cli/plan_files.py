"""What commands share in handling plan files: the objective that one was solved with, and paths that clash."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fastjss.cli.console import print_note
from fastjss.cli.reading import Reader
from fastjss.formats.reading import TABLE_SUFFIXES, read_schedule
from fastjss.formats.spec.objective import restated
from fastjss.formats.tables.plan_columns import MAX_COPIED_ROWS
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule

AMENDED_PROBLEM_ADVICE = "A rescheduled plan goes with the problem that --problem-out wrote."


def read_plan(file: str, problem: Problem, objective: str | None) -> Schedule:
    """A schedule under the --objective and --tightness that it was solved with. `objective` replaces the first."""
    schedule = read_schedule(file, problem)
    warn_of_edits(file, pending_edits(file, problem))
    return with_overrides(as_solved(schedule, file), objective, None)


class PendingEdits(NamedTuple):
    """Where a plan's file has edits that only `retime` follows: on the lists, and as moved rows of the table Plan."""

    on_lists: Sequence[str] = ()
    rows: Sequence[str] = ()


def pending_edits(file: str, problem: Problem) -> PendingEdits:
    """The edits that reading a schedule passes over. A long plan has no lists, and is not read a second time."""
    if len(problem.operations) > MAX_COPIED_ROWS or Path(file).suffix.lower() not in TABLE_SUFFIXES:
        return PendingEdits()
    from fastjss.formats.tables.edits.reading import read_edits

    try:
        edits = read_edits(file, problem).edits
    except InputError as error:
        return PendingEdits([str(error).removeprefix(f"{file}: ")])
    on_lists = list(dict.fromkeys(edit.where for edit in edits if edit.is_on_a_list))
    return PendingEdits(on_lists, [edit.where for edit in edits if edit.kind == "row" and not edit.is_on_a_list])


def warn_of_edits(file: str, pending: PendingEdits) -> None:
    """Say that a plan's file holds edits that this command does not follow."""
    for where in [*pending.on_lists, *pending.rows][:1]:
        print_note(f"Warning: {file} has an edit that is not followed here, in {where}. Run fastjss retime first.")


def read_valid_plan(
    reader: Reader,
    problem_file: str,
    plan_file: str,
    objective: str | None = None,
    tightness: float | None = None,
    with_rush: bool = False,
) -> Schedule:
    """A plan that a question is asked about. Of how its problem was read, only the warnings are printed."""
    plan = with_overrides(
        read_plan(plan_file, reader.read_timed(problem_file, with_rush)[0], objective), None, tightness
    )
    replace(reader, quiet=True).explain(problem_file, plan.problem)
    if broken := plan.verdict.violations:
        raise InputError(f"{plan_file} breaks a rule of {problem_file}: {broken[0]}. {AMENDED_PROBLEM_ADVICE}")
    return plan


def as_solved(schedule: Schedule, file: str) -> Schedule:
    """The schedule under the --objective and --tightness that its file records."""
    try:
        return with_overrides(schedule, schedule.info.get("weights"), schedule.info.get("tightness"))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def with_overrides(
    schedule: Schedule, objective: str | Mapping[str, float] | None, tightness: float | None
) -> Schedule:
    """The schedule of the same shop under another objective or tightness, which its `info` then records."""
    if objective is None and tightness is None:
        return schedule
    problem, info = restated(schedule.problem, objective, tightness), dict(schedule.info)
    if objective is not None:
        info["weights"] = problem.objective
    if tightness is not None:
        info["tightness"] = tightness
    return replace(schedule, problem=problem, info=info)


def refuse_clashes(
    paths: Iterable[Path],
    others: Iterable[str | Path],
    cause: str = "this would replace another file of the same command",
) -> None:
    """Raise InputError if one of the paths to write leads to one of the other files."""
    taken = set(map(_identity, others))
    for path in paths:
        if _identity(path) in taken:
            raise InputError(f"{path}: {cause}; choose another name")


def _identity(path: str | Path) -> object:
    """The same for all names of one file, also on a disk that ignores case, as those of macOS do."""
    real = os.path.realpath(os.path.expanduser(path))
    with suppress(OSError):
        if (status := os.stat(real)).st_ino:  # some network disks on Windows give 0 for all files
            return status.st_dev, status.st_ino
    return os.path.normcase(real)
