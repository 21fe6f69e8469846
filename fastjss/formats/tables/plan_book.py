"""What the further columns of a plan's table tell of the order book that it was made for."""

from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from fastjss.formats.io.source import Source
from fastjss.formats.json.schedule_json import TIMES, NamedPlan
from fastjss.formats.spec.clock import to_time
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import Header
from fastjss.formats.tables.plan_columns import STATUS
from fastjss.formats.tables.plan_table import PlanRows, grid_of
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.ticks import MAX_DECIMALS

_OURS = {"duration", "leaves", "needs", "setup_needs", "after", "name", "family", "due", "option", STATUS}
_OURS |= {f"{name}_date" for name in TIMES}


def read_with_book(source: Source, problem: Problem) -> NamedPlan:
    """The plan by its own names, with its families, needs, due dates and the user's columns."""
    table = PlanRows(grid_of(source), problem, source.label)
    plan, sheet, lines = table.named(), table.sheet, table.kind == "operation"
    further = {cells.text(sheet.headers[at]): sheet.cells_at(at) for at in sheet.unused}
    columns = {title: np.array(column, dtype=object)[lines].tolist() for title, column in further.items()}
    if problem.clock and "start_date" in columns and lines.any():  # the numbers count from the old book's start
        offset = np.nan_to_num(np.median(_times(table, columns["start_date"]) - plan.rows["start"]))
        minutes = round(offset * problem.clock.unit_seconds / 60)
        plan = _moved(plan, minutes * 60 / problem.clock.unit_seconds)
    rows, info = dict(plan.rows), dict(plan.info)
    if "due" in columns:
        info["book"] = {"due": dict(zip(rows["job"], _times(table, columns["due"]).tolist()))}
    for name in columns.keys() & {"family", "needs"}:
        rows[name] = [cells.text(cell) or None for cell in columns[name]]
    rows["labels"] = {
        title.removesuffix(" (own)"): [None if cell == "" else cell for cell in column]
        for title, column in columns.items()
        if title not in _OURS and not title.startswith("#")
    }
    return plan._replace(rows=rows, info=info)


def _times(table: PlanRows, column: list[Any]) -> Floats:
    """These cells are for people, who may have written over them. One that is no time is NaN."""
    clock, found = table.problem.clock, {}
    for cell in set(column):
        with suppress(InputError):
            value = cells.moment(cell, table.sheet.notation, Header())
            found[cell] = (to_time(clock, value) if clock else None) if isinstance(value, datetime) else value
    return np.array(list(map(found.get, column)), np.float64)


def _moved(plan: NamedPlan, offset: float) -> NamedPlan:
    def moved(time: Any) -> Any:
        return np.round(time + offset, MAX_DECIMALS)

    return plan._replace(
        rows={**plan.rows, **{name: moved(plan.rows[name]) for name in TIMES}},
        services=[(machine, task, moved(start), moved(end)) for machine, task, start, end in plan.services],
        switch_on={machine: moved(time) for machine, time in plan.switch_on.items()},
    )
