"""A problem as rows of cells, in the layouts that the table reader reads."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from fastjss.formats.sheets.writing import MAX_CELL_LENGTH, fitted
from fastjss.formats.spec.clock import to_date, to_time
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.numbers import plain_list
from fastjss.formats.spec.objective import spell_objective
from fastjss.formats.spec.records import compression_columns, job_columns, option_columns, rule_dict
from fastjss.formats.tables.orders.machines import may_be_a_list
from fastjss.formats.tables.orders.rules import PREFERENCES
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import LAYOUTS, MOMENTS
from fastjss.formats.tables.side.writing import capacities, side_columns, side_sheets
from fastjss.formats.words.spelling import folded
from fastjss.model.errors import InputError
from fastjss.model.machine import Machine
from fastjss.model.problem import Problem
from fastjss.model.reading import label_columns
from fastjss.model.ticks import show

Rows = list[Sequence[Any]]


def single_table(problem: Problem) -> Rows:
    """The operations with their jobs' fields, under the settings that differ from their default."""
    _require_plain_names(problem, declared=False)
    job = problem.job_of[problem.operation_of]
    fields = {name: _spread(column, job) for name, column in job_columns(problem).items() if name != "name"}
    settings = [row for row in _settings(problem) if row[0] != "name" and row != ("objective", "makespan")]
    settings += [("objective", "makespan")] * (
        problem.objective == {"makespan": 1} and problem.reading.has_objective and bool(fields["due"])
    )
    settings += [("machine_lists", "no")] * any(may_be_a_list(machine.name) for machine in problem.machines)
    settings += [("capacities", capacities(problem))] if problem.resources else []
    if "blocking" in problem.side_constraints:
        fields["blocking"] = _spread([_machine(m).get("blocking") for m in problem.machines], problem.options.machine)
    return [*settings, *_table(problem, "operations", _operations(problem) | fields | _labels(problem))]


def all_sheets(problem: Problem) -> dict[str, Rows]:
    """The sheets that hold a whole problem, by their titles."""
    _require_plain_names(problem, declared=True)
    jobs = job_columns(problem)
    columns = {"operations": _operations(problem) | _labels(problem), "jobs": {"job": jobs.pop("name"), **jobs}}
    records = {
        "machines": list(map(_machine, problem.machines)),
        "downtime": [*rule_dict(problem.downtime), *_of_machines(problem, "downtime")],
        "maintenance": list(_of_machines(problem, "maintenance")),
        "setups": list(_setups(problem)),
    }
    for kind, rows in (records | side_sheets(problem)).items():
        if rows:
            names = ("resource", "capacity") if kind == "resources" else LAYOUTS[kind].columns
            columns[kind] = {name: [row.get(name) for row in rows] for name in names}
    sheets = {kind.title(): _table(problem, kind, table) for kind, table in columns.items()}
    return {**sheets, "Settings": [("setting", "value"), *_settings(problem)]}


def _require_plain_names(problem: Problem, declared: bool) -> None:
    """Tables drop stray spaces, and take two spellings for one name unless a sheet declares both."""
    jobs, machines = problem.jobs, problem.machines
    families = [*jobs.families.values(), *problem.operations.families.values()]
    if declared:
        families += [machine.initial_family for machine in machines if machine.initial_family is not None]
        families += [family for m in machines for old, row in m.setups.items() for family in (old, *row)]
    if declared and families:
        families += [name for job, name in enumerate(jobs.names) if job not in jobs.families]
    groups: Any = (jobs.names, declared), ([m.name for m in machines], declared), (families, False)
    groups += (([resource.name for resource in problem.resources], declared),)
    for names, may_look_alike in (*groups, (problem.operations.names.values(), True)):
        seen: dict[str, str] = {}
        for name in dict.fromkeys(names):
            if not name or cells.text(name) != name or "\0" in name:
                raise InputError(
                    f"a table cannot keep the name {quote(name)}, which has outer spaces, a NUL or nothing"
                )
            if declared and fitted(name) != name:
                raise InputError(f"a cell holds at most {MAX_CELL_LENGTH:,} characters, and {quote(name)} has more")
            if not may_look_alike and (other := seen.setdefault(folded(name), name)) != name:
                raise InputError(f"a table would take {quote(other)} and {quote(name)} for one name; write .json")


def _table(problem: Problem, kind: str, columns: Mapping[str, list[Any]]) -> Rows:
    """A header and its rows, without the optional columns that are empty."""
    required = LAYOUTS[kind].required
    used = {name: col for name, col in columns.items() if name in required or col.count(None) < len(col)}
    headers = {name: name for name in used}
    for name in used.keys() & MOMENTS if problem.clock else ():
        dates = {time: _as_date(problem, time) for time in set(used[name]) - {None}}
        if None not in dates.values():
            used[name] = list(map(dates.get, used[name]))
        elif problem.clock:  # the unit keeps a number from being taken for a date
            headers[name] = f"{name} ({problem.clock.unit})"
    return [tuple(headers.values()), *zip(*used.values())]


def _as_date(problem: Problem, time: float) -> datetime | None:
    """A time as a date, where a spreadsheet keeps that exactly."""
    assert problem.clock
    try:
        moment = to_date(problem.clock, time)
    except InputError:
        return None
    return (
        None
        if moment.microsecond or moment.year < cells.FIRST_REAL_YEAR or to_time(problem.clock, moment) != time
        else moment
    )


def _spread(values: list[Any], owner: Any) -> list[Any]:
    return [] if values.count(None) == len(values) else np.array(values, dtype=object)[owner].tolist()


def _settings(problem: Problem) -> list[tuple[str, Any]]:
    clock = problem.clock
    settings = {
        "name": problem.name,
        "start": clock and clock.start,
        "time_unit": clock and clock.unit,
        "time_zone": clock and clock.zone,
        "objective": spell_objective(problem.objective),
        "timing": problem.timing != "free" and problem.timing,
    }
    return [(name, value) for name, value in settings.items() if value]


def _operations(problem: Problem) -> dict[str, list[Any]]:
    operations, step = problem.operations, problem.operation_of
    job = problem.job_of[step]
    columns = {"job": _spread(list(problem.jobs.names), job)}
    if len(step) > len(operations):
        columns["step"] = (step - problem.jobs.first[job] + 1).tolist()
    columns |= option_columns(problem) | compression_columns(problem)
    for name, texts in ("operation_name", operations.names), ("operation_family", operations.families):
        columns[name] = list(map(texts.get, step.tolist())) if texts else []
    return columns | {"fixed_start": plain_list(operations.fixed_start[step])} | side_columns(problem)


def _labels(problem: Problem) -> dict[str, list[Any]]:
    """The user's own columns, marked with # so that they stay labels on reading."""
    labels = label_columns(problem.options.labels, np.arange(len(problem.options)))
    return {f"# {header}": column for header, column in labels.items()}


def _machine(machine: Machine) -> dict[str, Any]:
    row = {"machine": machine.name, "initial_family": machine.initial_family, "capacity": machine.capacity}
    if machine.blocking:
        row["blocking"] = "yes"
    if machine.breakdowns:
        row |= rule_dict(machine.breakdowns)
    if machine.economics:
        costs = rule_dict(machine.economics)
        for name, columns in PREFERENCES.items():
            costs |= {columns[field]: value for field, value in costs.pop(name, {}).items()}
        if "switch_on_times" in costs:
            costs["switch_on_times"] = "; ".join(map(show, costs["switch_on_times"]))
        row |= {"economics": "yes", **costs}
    return row


def _of_machines(problem: Problem, kind: str) -> Iterable[dict[str, Any]]:
    return ({"machine": m.name, **rule} for m in problem.machines for rule in rule_dict(getattr(m, kind)))


def _setups(problem: Problem) -> Iterator[dict[str, Any]]:
    for machine in problem.machines:
        for old, row in machine.setups.items():
            yield from ({"machine": machine.name, "from": old, "to": new, "time": time} for new, time in row.items())
