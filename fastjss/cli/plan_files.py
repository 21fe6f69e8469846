"""What commands share in handling plan files: the objective that one was solved with, and paths that clash."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from fastjss.cli.console import print_note
from fastjss.formats.spec.objective import restated
from fastjss.formats.tables.plan_columns import MAX_COPIED_ROWS
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule


def read_plan(file: str, problem: Problem, objective: str | None) -> Schedule:
    """A schedule under the --objective and --tightness that it was solved with. `objective` replaces the first."""
    from fastjss.formats.reading import read_schedule

    schedule = read_schedule(file, problem)
    warn_of_edits(file, problem)
    return with_overrides(as_solved(schedule, file), objective, None)


def pending_edits(file: str, problem: Problem) -> list[str]:
    """The edits of a plan's file that only `retime` follows, each by its cell. Reading a schedule passes over them."""
    if len(problem.operations) > MAX_COPIED_ROWS or not Path(file).suffix.lower().startswith((".xls", ".ods")):
        return []  # there are no lists
    from fastjss.formats.tables.edits.reading import read_edits

    try:
        edited = read_edits(file, problem)
    except InputError as error:
        return [str(error).removeprefix(f"{file}: ")]
    return list(dict.fromkeys(edit.where for edit in edited.edits if edit.is_on_a_list))


def warn_of_edits(file: str, problem: Problem) -> None:
    """Say that the lists of a plan's workbook hold edits that this command does not follow."""
    if cells := pending_edits(file, problem):
        print_note(f"Warning: {file} has an edit that is not followed here, in {cells[0]}. Run fastjss retime first.")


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
    taken = {os.path.realpath(os.path.expanduser(other)) for other in others}
    for path in paths:
        if os.path.realpath(os.path.expanduser(path)) in taken:
            raise InputError(f"{path}: {cause}; choose another name")
