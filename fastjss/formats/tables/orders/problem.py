"""A problem from a table of operations, and from the further sheets of a workbook."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from fastjss.formats.io.source import Instructions
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.spec.mistakes import Place, quote, refuse, worded
from fastjss.formats.spec.notes import quoted
from fastjss.formats.spec.objective import with_known_weights
from fastjss.formats.spec.overtime import with_overtime
from fastjss.formats.spec.rules import Rules
from fastjss.formats.spec.validation import problem_mistakes
from fastjss.formats.tables.orders.durations import drop_sums, settle_time_columns
from fastjss.formats.tables.orders.families import check_families
from fastjss.formats.tables.orders.job_names import join_job_columns
from fastjss.formats.tables.orders.machines import Machines
from fastjss.formats.tables.orders.notation import share_notation
from fastjss.formats.tables.orders.priorities import settle_priorities
from fastjss.formats.tables.orders.routes import RouteTable
from fastjss.formats.tables.orders.routings import join_orders
from fastjss.formats.tables.orders.rules import RuleSheets
from fastjss.formats.tables.orders.settings import (
    NamedColumn,
    Setting,
    Settings,
    given_settings,
    layouts_with,
    named_columns_in,
    settings_in,
)
from fastjss.formats.tables.orders.sheet_kinds import is_settings_sheet, main_sheet, sheets_by_kind
from fastjss.formats.tables.orders.summary import summarise
from fastjss.formats.tables.orders.unused import review_unused_columns
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import Layout
from fastjss.formats.tables.parsing.sheet import Log, Sheet
from fastjss.formats.tables.reshaping.calendars import from_weekday_columns, with_date_header
from fastjss.formats.tables.reshaping.changeovers import from_changeover_matrix
from fastjss.formats.tables.reshaping.two_matrices import as_jobs, from_two_matrices
from fastjss.formats.tables.reshaping.wide import from_wide_table
from fastjss.formats.tables.side.resources import Resources
from fastjss.formats.tables.side.sheets import claim_sheets, own_shifts
from fastjss.formats.tables.side.steps import LinkColumns, read_blocking, read_waits
from fastjss.formats.tables.side.transport import Transport
from fastjss.formats.words.spelling import folded
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem

_LIMITS = {"due", "deadline", "fixed_start", "capacity", "max_idle_length", "max_idle_total", "max_wait"}  # columns
_LIMITS |= {"shifts", "holidays", "downtime", "maintenance", "absences"}  # sheets
# Settings that also hold for a file of further jobs.
_PASSED_ON = ("due_time", "date_order", "decimal_mark", "machine_lists")
_MOST_LIKE_MACHINES = 20  # a capacity up to this, which the work exceeds, may be meant as a count


def problem_from_grids(grids: Sequence[Grid], label: str, default_name: str, given: Instructions) -> Problem:
    """Read the sheets and report all their mistakes at once. Messages begin with `label`."""
    log = Log()
    grids = [grid for grid in grids if grid.unusable or any(cells.text(c) for row in grid.rows for c in row)]
    if not grids:
        raise InputError(f"{label}: no jobs: the table is empty")
    named = named_columns(grids, given)
    try:
        by_kind, settings = _sheets_and_settings(grids, layouts_with(named, log), log)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    settings |= given_settings(given.settings.items(), log)
    sheets, operations = [sheet for each in by_kind.values() for sheet in each], by_kind["operations"][0]
    log.mistakes[:0] = _unmatched(named, sheets)
    if operations.missing:
        refuse(label, log.mistakes)
    for sheet in sheets:
        sheet.report_unusable_cells()
        sheet.report_cells_without_header()
    problem = _problem(by_kind, settings, given, label, default_name)
    summarise(sheets, log)
    reading = replace(
        problem.reading,
        facts=tuple(log.facts),
        warnings=tuple(log.warnings),
        columns=tuple((ours, theirs) for ours, theirs, _ in named),
        settings={name: settings[name].cell for name in _PASSED_ON if name in settings},
    )
    try:
        return with_known_weights(replace(problem, reading=reading))
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def named_columns(grids: Sequence[Grid], given: Instructions) -> list[NamedColumn]:
    """Every OURS=THEIRS that bears on these sheets. Later ones override earlier ones."""
    return [
        *(NamedColumn(ours, theirs, "") for ours, theirs in given.default_columns),
        *(each for grid in grids for each in named_columns_in(grid, is_settings_sheet(grid))),
        *(NamedColumn(ours, theirs, f"--column {ours}={theirs}") for ours, theirs in given.columns),
    ]


def _sheets_and_settings(
    grids: Sequence[Grid], layouts: Mapping[str, Layout], log: Log
) -> tuple[dict[str, list[Sheet]], Settings]:
    layout = layouts["operations"]
    main = main_sheet(grids, layout)
    used = [main]
    if layout.find_header(main)[1] < len(layout.required):
        wide_tables = ((table, grid) for grid in grids if (table := from_wide_table(grid, layout)))
        if wide := next(wide_tables, None):
            main, used = wide[0], [wide[1]]
            log.fact("Each row is a job, whose numbered columns are its steps.")
        elif matrices := from_two_matrices(grids, layout):
            main, used = matrices
            log.fact(
                f"Each row is a job: {quote(used[0].title)} has its machines, and {quote(used[1].title)} its times."
            )
            grids = [grid if any(grid is other for other in used) else as_jobs(grid, main) for grid in grids]
    sheets = {"operations": [Sheet(main, layout, log)]}
    others = [grid for grid in grids if not any(grid is other for other in used)]
    claimed, others = claim_sheets(others, sheets["operations"][0], layouts)
    by_kind = sheets_by_kind(others, layouts, log)
    settings = settings_in(main, sheets["operations"][0].top, log, is_settings_sheet=False)
    for grid in by_kind.pop("settings", ()):
        settings |= settings_in(grid, len(grid.rows), log, is_settings_sheet=True)
    for kind, found in by_kind.items():
        if kind == "setups":
            found = [_as_list_of_setups(grid, layouts[kind], log) for grid in found]
        if kind == "shifts":
            found = [from_weekday_columns(grid, layouts[kind]) for grid in found]
        if kind == "holidays":
            found = [with_date_header(grid, layouts[kind]) for grid in found]
        sheets[kind] = [Sheet(grid, layouts[kind], log) for grid in found]
    for sheet in claimed.get("resources", ()):
        if shifts := own_shifts(sheet, layouts["shifts"]):
            sheets.setdefault("shifts", []).extend(shifts)
    return sheets | claimed, settings


def _as_list_of_setups(grid: Grid, layout: Layout, log: Log) -> Grid:
    if layout.find_header(grid)[1] == len(layout.required) or not (listed := from_changeover_matrix(grid)):
        return grid
    if len(listed.rows) > 1:
        _, old, new, time = next((row for row in listed.rows[1:] if row[1] != row[2]), listed.rows[1])
        example = f"from {quote(cells.text(old))} to {quote(cells.text(new))} takes {cells.text(time)}"
        log.fact(f"{quote(grid.title)} is a matrix of changeovers: {example}.")
    return listed


def _unmatched(named: Sequence[NamedColumn], sheets: Sequence[Sheet]) -> Iterator[str]:
    """The mistakes of naming a header that no sheet has."""
    for ours, theirs, where in named:
        alone = replace(sheets[0].layout, named=((ours, theirs),))
        matched = {folded(str(cell)) for sheet in sheets for cell in sheet.headers if alone.named_column(cell)}
        if where and theirs and not (matched and (folded(theirs) in matched or matched >= set(alone.job_parts))):
            headers = quoted(cell for cell in sheets[0].headers if cell != "")
            yield f"{where}: no sheet has the header {quote(theirs)}; the operations have {headers}"


def _problem(
    by_kind: Mapping[str, list[Sheet]], settings: Settings, given: Instructions, label: str, default_name: str
) -> Problem:
    sheets, operations = [sheet for each in by_kind.values() for sheet in each], by_kind["operations"][0]
    log, jobs = operations.log, next((sheet for sheet in by_kind.get("jobs", ()) if not sheet.missing), None)
    _settle_columns(sheets, jobs, settings, given)
    questions = [settle_priorities(sheet) for sheet in (operations, jobs) if sheet is not None]
    machines = Machines(log, _may_list(settings, log))
    machines.declare(by_kind.get("machines", ()), set(map(cells.text, operations.distinct(["machine", "work_centre"]))))
    machines.add_centres(given.work_centres, only_new=True)
    elsewhere = (cells.text(cell) for sheet in sheets[1:] for cell in sheet.distinct(["machine"]))
    routes = RouteTable(operations, jobs, machines.of_operations(operations, chain(elsewhere, given.machines)))
    # Where a time can miss a limit by rounding, lengths are rounded down; elsewhere to the nearest.
    round_down = any(_LIMITS & {sheet.layout.kind, *sheet.positions} for sheet in sheets) or bool(given.machines)
    resources = Resources(log, by_kind.get("resources", ()), settings.get("capacities"), given.resources)
    needs = resources.read_needs(routes)
    links = LinkColumns(routes, round_down)
    transport = Transport(by_kind.get("transport", ()), machines, routes, round_down)
    others = RuleSheets(by_kind, routes, machines, resources, round_down)
    shop = others.shop(settings)
    shop.transport = transport.times
    read_blocking(routes, shop.machines or ())
    rules = Rules(shop, log)
    columns = routes.columns(rules, round_down)
    columns["operations"] = replace(columns["operations"], **read_waits(routes))
    columns["options"] = replace(columns["options"], **needs)
    rules.note_overdue(columns["jobs"])
    problem = Problem(**columns, links=links.links(), **rules.settings(default_name))
    check_families(
        [sheet for sheet in sheets if sheet.layout.kind in ("operations", "jobs", "machines")],
        routes.used_families,
        others.setup_families,
    )
    for sheet in sheets:
        review_unused_columns(sheet, machines.names)

    def locate(place: Place) -> str:
        if place[:1] == ("jobs",):
            return (links if "after" in place else routes).locate(place)
        return (transport if place[:1] == ("transport",) else others).locate(place)

    found = chain(rules.mistakes, map(rules.as_written, problem_mistakes(problem)))
    refuse(label, chain(log.mistakes, worded(found, locate)))
    _note_small_capacities(problem, log)
    problem = with_overtime(problem, rules.overtime)
    for warning in problem.reading.warnings:
        log.warn(warning)
    question = next(filter(None, questions), "")
    return replace(problem, reading=replace(problem.reading, weight_question=question, work_centres=machines.centres))


def _settle_columns(sheets: Sequence[Sheet], jobs: Sheet | None, settings: Settings, given: Instructions) -> None:
    """Decide what the columns and rows of the operations hold, and how the file writes numbers and dates."""
    operations = sheets[0]
    if "machine" not in operations:
        operations.rename("work_centre", "machine")
    if not operations.positions.keys() & {"min_duration", "exponent"}:
        for name in operations.positions.keys() & {"rate", "tooling"}:
            operations.set_aside(name)  # an hourly rate or a tool's name, and no part of a compression
    own_unit = settle_time_columns(operations)
    for name, value in given.defaults.items():
        if not (name == "time_unit" and own_unit):
            settings.setdefault(name, Setting(value, name))
    share_notation(sheets, settings, own_unit)
    drop_sums(operations)
    for sheet in sheets:
        join_job_columns(sheet)
    if jobs is not None:
        join_orders(operations, jobs)


def _may_list(settings: Settings, log: Log) -> bool | None:
    if "machine_lists" in settings:
        with suppress(InputError):
            return cells.truth(settings["machine_lists"].cell)
        log.mistakes.append(f"{settings['machine_lists'].where}: expected yes or no")
    return None


def _note_small_capacities(problem: Problem, log: Log) -> None:
    """Other programs call the number of like machines a capacity."""
    loads = np.bincount(problem.options.machine, problem.options.duration, len(problem.machines))
    names = [
        m.name for m, load in zip(problem.machines, loads) if m.capacity and m.capacity < min(load, _MOST_LIKE_MACHINES)
    ]
    if names:
        advice = "If it is a number of like machines, give --column machines.count=capacity"
        log.warn(f"A capacity limits a machine's total time of work, and {quoted(names)} could get more. {advice}.")
