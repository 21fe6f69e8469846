"""What a JSON plan records of its order book under `book`, so that it can be matched with a later one."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

from fastjss.formats.spec.numbers import plain_list
from fastjss.model.checking.setup_rules import families_of
from fastjss.model.reading import label_columns
from fastjss.model.schedule import Schedule

ORDER_FIELDS = {"release": 0, "due": np.nan, "deadline": np.nan, "weight": 1}  # with their defaults


def book_record(schedule: Schedule) -> dict[str, Any]:
    """Each field by job: a number, or a list with a cell for each operation. `columns` holds the user's own."""
    problem, record = schedule.problem, dict[str, Any]()
    jobs = problem.jobs
    for name, default in ORDER_FIELDS.items():
        column = getattr(jobs, name)
        if len(given := np.flatnonzero(~np.isnan(column) & (column != default))):
            record[name] = dict(zip(map(jobs.names.__getitem__, given.tolist()), plain_list(column[given])))

    def by_job(cells: Sequence[Any]) -> dict[str, Sequence[Any]]:
        return {name: cells[first:end] for name, (first, end) in zip(jobs.names, pairwise(jobs.first.tolist()))}

    if (jobs.families or problem.operations.families) and any(machine.setups for machine in problem.machines):
        record["family"] = by_job(families_of(problem).tolist())
    if problem.resources and any(names := _resource_names(schedule)):
        record["needs"] = by_job(names)
    if problem.options.labels:
        options = np.where(schedule.option >= 0, schedule.option, problem.operations.first[:-1])
        own = label_columns(problem.options.labels, options)
        record["columns"] = {header: by_job(cells) for header, cells in own.items()}
    return record


def book_columns(record: object, jobs: Sequence[str], indices: Sequence[float]) -> dict[str, Any]:
    """The record's `family`, `needs` and `labels` for these operations. What is malformed counts as not given."""

    def column(field: object, kind: Any) -> list[Any]:
        lists = {job: cells for job, cells in _mapping(field).items() if isinstance(cells, list)}
        cells: dict[Any, Any] = {(job, index): cell for job, own in lists.items() for index, cell in enumerate(own)}
        return [cell if isinstance(cell, kind) else None for cell in map(cells.get, zip(jobs, indices))]

    record = _mapping(record)
    columns: dict[str, Any] = {name: column(record[name], str) for name in ("family", "needs") if name in record}
    own = _mapping(record.get("columns"))
    return columns | {"labels": {header: column(field, str | int | float | date) for header, field in own.items()}}


def _mapping(value: object) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {}


def _resource_names(schedule: Schedule) -> list[str | None]:
    """The resources of each pinned operation. Rescheduling takes its other options, and so its `option`."""
    problem, names = schedule.problem, list[str | None]([None] * len(schedule.option))
    needs, owner = problem.options.needs, problem.operation_of[problem.options.needs.option]
    is_pinned = ~np.isnan(problem.operations.fixed_start[owner])
    for row in np.flatnonzero((schedule.option[owner] == needs.option) & is_pinned).tolist():
        names[owner[row]] = ", ".join(filter(None, [names[owner[row]], problem.resources[needs.resource[row]].name]))
    return names
