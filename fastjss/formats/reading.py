"""Problems and schedules from files, whatever their format."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fastjss.formats import bundled, registry
from fastjss.formats.io.source import Instructions, PathLike, Source, instructions, load, within_memory
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.overtime import overtime_in_facts, with_given_overtime
from fastjss.model.arguments import path_text
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem, as_problem
from fastjss.model.schedule import Schedule

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


def read(
    source: PathLike,
    *,
    format: str | None = None,
    instance: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, Any] | None = None,
    overtime: Iterable[str] = (),
) -> Problem:
    """Read a problem from a file, or a bundled one by its name, such as "ta41".

    Args:
        source: The file's path, or the bundled name.
        format: The file's format. Default: recognised from the content.
        instance: Picks from a file with many instances, by name or by number from 1.
        columns: A table's own header for some of our columns, as in {"duration": "Zeit"}.
        settings: Settings that override the file's, as in {"start": "2027-03-01 06:00"}; and its `encoding`.
        overtime: Extra shifts, each as for --overtime: "Saw:2027-03-06 06:00-14:00", or without a name for all.

    Returns:
        The problem. Its `reading` has `facts` on how a table was read, and `warnings`.

    Raises:
        InputError: The file cannot be read, has mistakes, or can be read in more than one way.
    """
    problem = picked(read_all(source, format=format, given=instructions(columns, settings)), instance, source)
    return with_given_overtime(problem, overtime)


def picked(problems: list[Problem], instance: str | int | None, source: PathLike) -> Problem:
    """The only problem of a file, or the one that `instance` names."""
    if instance is None and len(problems) == 1:
        return problems[0]
    wanted = str(instance).strip().lower()
    for keys in ([problem.name.lower() for problem in problems], [str(n + 1) for n in range(len(problems))]):
        if instance is not None and wanted in keys:
            return problems[keys.index(wanted)]
    cause = f"holds {len(problems)} instances" if instance is None else f"has no instance {quote(instance)}"
    names = ", ".join(problem.name for problem in problems)
    raise InputError(f"{source}: the file {cause}; pick one with --instance, by name or by number from 1: {names}")


def read_all(source: PathLike, *, format: str | None = None, given: Instructions | None = None) -> list[Problem]:
    """Read every problem in a file."""
    chosen = registry.named(format) if format is not None and str(format) not in ("", "auto") else None
    with within_memory(source):
        name = _path(source)
        if not os.path.isfile(name) and bundled.exists(name) and not bundled.content(name):
            return [bundled.load(name)]  # generated, so that there is no file to have a format
        content = _with_instructions(_open(source), given or Instructions())
        chosen = chosen or registry.recognise(content)
        _require_followed(content, chosen)
        return chosen.read(content)


def read_one_of_many(source: PathLike, given: Instructions) -> list[Problem]:
    """`read_all` for a campaign, whose instructions hold for those of its files that are tables."""
    is_table = Path(_path(source).lower().removesuffix(".gz")).suffix in TABLE_SUFFIXES
    return read_all(source, given=given if is_table else None)


def read_further_jobs(path: PathLike, problem: Problem, columns: Sequence[tuple[str, str]] = ()) -> Problem:
    """Read jobs that are to join `problem`. What their file does not say is as there; what it says is its own."""
    from fastjss.formats.spec.dates import spell_date
    from fastjss.formats.spec.rebasing import unit_of, with_families_of, with_machine_names_of

    clock, reading = problem.clock, problem.reading
    defaults = {
        "start": clock and spell_date(clock.start),
        "time_unit": unit_of(problem),
        "time_zone": clock and clock.zone,
    }
    given = Instructions(
        defaults={name: value for name, value in {**defaults, **reading.settings}.items() if value},
        default_columns=(*reading.columns, *columns),
        machines=[machine.name for machine in problem.machines],
        work_centres=reading.work_centres,
        resources={resource.name: resource.capacity for resource in problem.resources},
    )
    extra = picked(read_all(path, given=given), None, path)
    return with_families_of(with_machine_names_of(extra, problem), problem)


def read_schedule(path: PathLike | Any, problem: Problem) -> Schedule:
    """Read a schedule from JSON, or from a plan written as a table. It is not checked against the rules.

    Args:
        path: The file; or a table in memory, such as `to_frame` or `Schedule.records` gives.
        problem: The problem that the schedule is for.

    Returns:
        The schedule. An objective that the file claims is in its `info`. Overtime that the file records is
        added to its `problem`.

    Raises:
        InputError: The file cannot be read, or does not list each of the problem's operations once.
    """
    as_problem(problem)
    if not isinstance(path, str | os.PathLike):
        from fastjss.formats.tables.plan_table import schedule_from_table

        return schedule_from_table(path, problem)
    with within_memory(_path(path)):
        source = load(path)
        if registry.recognise(source).module == "json.problem_json":
            from fastjss.formats.json.schedule_json import read as read_plan
        else:
            from fastjss.formats.tables.plan_table import read as read_plan
        schedule = read_plan(source, problem)
        opened = with_what_is_recorded(problem, source, schedule.info)
        return schedule if opened is problem else replace(schedule, problem=opened)


def with_what_is_recorded(problem: Problem, plan: Source, info: Mapping[str, Any]) -> Problem:
    """The problem with the work centres in a JSON plan's `info`, and the --overtime there or on the sheet Summary."""
    if not problem.reading.work_centres and isinstance(centres := info.get("work_centres"), Mapping):
        names = [machine.name for machine in problem.machines]
        listed = ((centre, own) for centre, own in centres.items() if isinstance(own, list) and own)
        known = {centre: tuple(own) for centre, own in listed if all(name in names for name in own)}
        problem = replace(problem, reading=replace(problem.reading, work_centres=known))
    recorded = info.get("overtime", [])
    if plan.is_workbook:
        from fastjss.formats.sheets.workbook import grids

        summary = (grid for grid in grids(plan, only="Summary") if grid.title == "Summary")
        recorded = overtime_in_facts(cell for grid in summary for row in grid.rows for cell in row)
    try:
        return with_given_overtime(problem, recorded if isinstance(recorded, list) else [recorded])
    except InputError as error:
        raise InputError(f"{plan.label}: {error}") from None


def _with_instructions(content: Source, given: Instructions) -> Source:
    settings = dict(given.settings)
    encoding = settings.pop("encoding", None)
    return replace(content, instructions=replace(given, settings=settings), given_encoding=encoding and str(encoding))


def _require_followed(content: Source, format: registry.Format) -> None:
    """Refuse instructions that the file's format would pass over."""
    if content.instructions.columns and not format.module.startswith("tables"):
        raise InputError(f"{content.label}: columns can be named in tables only, and this is none")
    if content.instructions.settings and not format.module.startswith(("tables", "json")):
        raise InputError(f"{content.label}: only tables and problem JSON have settings")


def _path(source: PathLike) -> str:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected the path of a file, found {quote(source)}")
    return path_text(source, "the file")


def _open(source: PathLike) -> Source:
    name = _path(source)
    path = os.path.expanduser(name)
    if not os.path.isfile(path) and (content := bundled.content(name)):
        return content
    if not os.path.exists(path):
        nearest = bundled.nearest(Path(name).stem)
        hint = f"; did you mean the bundled instance {nearest}?" if nearest else ""
        raise InputError(f"{name}: no such file or bundled instance{hint}")
    return load(name)
