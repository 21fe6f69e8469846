"""Resources as tables: their use, each worker's work list, and the needs and links of each operation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from fastjss.formats.tables.plan_columns import KEPT_FREE
from fastjss.model.calendar import tick
from fastjss.model.checking.timeline import SETUP
from fastjss.model.columns import Floats, Ints, Needs
from fastjss.model.problem import Problem
from fastjss.model.reading import label_columns
from fastjss.model.schedule import Schedule
from fastjss.report.side.usage import Usage, supply
from fastjss.report.tables import Table, length_cells, number_cells, time_cells
from fastjss.report.text import Cell

_AMOUNTS = "Amounts are units times time, counted until the plan ends and while a machine that needs them is open."


def resource_amounts(usage: Usage) -> dict[str, Floats]:
    """Each resource's units times time: in work and in setups, absent, and available."""
    uses, scale, count = usage.uses, usage.line.scale, len(usage.problem.resources)
    amount = (uses.end - uses.start) / scale * uses.units
    work, setup = (
        np.bincount(uses.resource, amount * part, count).astype(float) for part in (~usage.is_setup, usage.is_setup)
    )
    available, absent = supply(usage.problem, scale, usage.horizon)
    return {"work": work, "setup": setup, "absent": absent, "available": available}


def resource_table(usage: Usage, limit: int | None = None) -> Table:
    """How much of each resource is used, against how much there is. Of more than `limit`, the busiest."""
    resources, amounts = usage.problem.resources, resource_amounts(usage)
    share = (amounts["work"] + amounts["setup"]) / np.where(amounts["available"], amounts["available"], np.nan)
    columns: dict[str, Sequence[Cell]] = {
        "resource": [resource.name for resource in resources],
        "capacity": [resource.capacity for resource in resources],
        "peak": [int(profile.busy.max()) for profile in usage.profiles],
        **{name: length_cells(usage.problem, column, is_work=True) for name, column in amounts.items()},
        "used %": number_cells(np.round(100 * share, 1)),
    }
    table = replace(Table.of_columns("Resources", columns), note=_AMOUNTS)
    if limit is None or len(resources) <= limit:
        return table
    rows = [table.rows[number] for number in np.argsort(-share, kind="stable")[:limit].tolist()]
    return replace(table, rows=rows, note=f"The busiest {limit:,} of {len(resources):,}. {_AMOUNTS}")


def resource_load_table(problem: Problem) -> Table:
    """Before any plan, the work of each resource. An operation with a choice is shared evenly among its options."""
    needs, count = problem.options.needs, len(problem.resources)
    share = 1 / np.diff(problem.operations.first)[problem.operation_of[needs.option]]
    load = np.bincount(needs.resource, problem.options.duration[needs.option] * needs.units * share, count).astype(
        float
    )
    columns: dict[str, Sequence[Cell]] = {
        "resource": [resource.name for resource in problem.resources],
        "capacity": [resource.capacity for resource in problem.resources],
        "load": length_cells(problem, load.round(2) if (share < 1).any() else load, is_work=True),
    }
    note = "Loads are units times time, without changeovers."
    if (last_due := np.fmax.reduce(problem.jobs.due, initial=0)) > 0:
        scale = 10**problem.decimals
        available, _ = supply(problem, scale, tick(last_due, scale))
        columns["available"] = length_cells(problem, available, is_work=True)
        columns["used"] = [f"{work / time:.0%}" if time > 0 else None for work, time in zip(load, available)]
        note += " Available is what is present until the last due date, while a machine that needs it is open."
    return replace(Table.of_columns("Load of each resource", columns), note=note)


def profile_table(usage: Usage) -> Table:
    """A row for each stretch in which a resource has the same units in use and present."""
    parts = []
    for number, (times, busy, present, is_exact) in enumerate(usage.profiles):
        steps = np.flatnonzero(np.diff(busy, prepend=-1) | np.diff(present, prepend=-1))
        edges = np.append(times[steps], times[-1]) / usage.line.scale
        there = np.where(is_exact, present[steps], np.nan)
        parts.append((np.full(len(steps), number), edges[:-1], edges[1:], busy[steps], there))
    resource, start, end, in_use, there = (np.concatenate(column) for column in zip(*parts))
    columns: dict[str, Any] = {
        "resource": _names(usage.problem.resources)[resource],
        "start": time_cells(usage.problem, start),
        "end": time_cells(usage.problem, end),
        "in use": in_use,
        "present": number_cells(there),
    }
    return Table.of_columns("Resource use", columns)


def worker_table(usage: Usage) -> Table:
    """What each resource of one unit does, in order: a row for each operation and each setup."""
    problem, schedule, uses, line = usage.problem, usage.schedule, usage.uses, usage.line
    is_worker = np.array([resource.capacity == 1 for resource in problem.resources])
    listed = is_worker[uses.resource] & (uses.start == line.activities.start[uses.row])  # not again after a pause
    row, operation = uses.row[listed], usage.operation[listed]
    is_setup, job = line.activities.kind[row] == SETUP, problem.job_of[operation]
    option, options = schedule.option[operation], problem.options
    needs = needs_text(problem, options.setup_needs, option), needs_text(problem, options.needs, option)
    columns: dict[str, Any] = {
        "resource": _names(problem.resources)[uses.resource[listed]],
        "job": np.array(problem.jobs.names, dtype=object)[job],
        "index": operation - problem.jobs.first[job],
        "machine": _names(problem.machines)[schedule.machine[operation]],
        "start": time_cells(problem, line.activities.start[row] / line.scale),
        "end": time_cells(problem, line.activities.end[row] / line.scale),
        "kind": np.where(is_setup, "setup", "operation"),
        "duration": length_cells(problem, line.work[row] / line.scale, is_work=True),
        "needs": np.where(is_setup, *needs),
    }
    labels = label_columns(options.labels, option)
    columns |= {"step": labels.pop("step")} if "step" in labels else {}
    if names := problem.operations.names:
        columns["name"] = list(map(names.get, operation.tolist()))
    if np.isfinite(problem.jobs.due).any():
        columns["due"] = time_cells(problem, problem.jobs.due[job])
    taken = {*columns, *KEPT_FREE}
    columns |= {f"{header} (own)" if header.lower() in taken else header: cells for header, cells in labels.items()}
    return Table.of_columns("Workers", columns)


def work_lists(workers: Table) -> list[Table]:
    """`worker_table` as a table for each worker, under the worker's name and without the columns that say nothing."""
    lists = []
    for name, rows in groupby(workers.rows, itemgetter(0)):
        _, *columns = zip(workers.columns, *rows)
        kept = {header: cells for header, *cells in columns if any(cell is not None for cell in cells)}
        if set(kept["needs"]) == {name}:
            del kept["needs"]
        lists.append(Table.of_columns(name, kept))
    return lists


def side_columns(schedule: Schedule) -> dict[str, np.ndarray]:
    """For each operation, as text: its needs, those of its setup if it has one, and what it comes after."""
    problem, columns = schedule.problem, {}
    is_done = {"needs": schedule.end > schedule.start, "setup_needs": schedule.setup_end > schedule.setup_start}
    for field in is_done:
        if len(needs := getattr(problem.options, field)):
            columns[field] = needs_text(problem, needs, np.where(is_done[field], schedule.option, -1))
    if len(links := problem.links):
        columns["after"] = np.full(len(schedule.start), None)
        for operation, pairs in groupby(zip(links.operation.tolist(), links.after.tolist()), itemgetter(0)):
            columns["after"][operation] = "; ".join(problem.label(other) for _, other in pairs)
    return columns


def needs_text(problem: Problem, needs: Needs, options: Ints) -> np.ndarray:
    """The needs of these options as a problem's table spells them, as in 2 x Crew + Jig; None for none."""
    from fastjss.formats.tables.parsing.names import Names
    from fastjss.formats.tables.side.lists import spell_needs  # slow to import, and most shops have no needs

    names = Names(resource.name for resource in problem.resources)

    @cache
    def spell(resources: tuple[int, ...], units: tuple[int, ...]) -> str | None:
        named = {problem.resources[number].name: amount for number, amount in zip(resources, units)}
        return spell_needs(named, lambda name: names.find(name) >= 0) if named else None

    resource, units = tuple(needs.resource.tolist()), tuple(needs.units.tolist())
    first, end = (needs.option.searchsorted(options + step).tolist() for step in (0, 1))
    return np.array([spell(resource[a:b], units[a:b]) for a, b in zip(first, end)], dtype=object)


def _names(things: Sequence[Any]) -> np.ndarray:
    return np.array([thing.name for thing in things], dtype=object)
