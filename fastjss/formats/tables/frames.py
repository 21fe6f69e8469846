"""Problems from tables that are already in memory."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import date, time, timedelta
from typing import Any

import numpy as np

from fastjss.formats.io.source import instructions
from fastjss.formats.sheets.grid import Grid
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.objective import with_objective
from fastjss.formats.tables.orders.problem import problem_from_grids
from fastjss.model.arguments import instance, scalar
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem


def from_table(
    table: Any,
    *,
    name: str = "",
    objective: Mapping[str, float] | str | None = None,
    start: date | str | None = None,
    time_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    **sheets: Any,
) -> Problem:
    """Build a problem from a table with a row per operation and the columns of a CSV file.

    A table is a data frame, a list of records, a mapping from column name to values, or rows under a header row.

    Args:
        table: The operations; or all sheets as a mapping from title to data frame, as from `to_frames`.
        name: A label for messages and reports.
        objective: The weight of each term, or text such as "tardiness=2,makespan".
        start: The date of time 0.
        time_unit: "seconds", "minutes", "hours", "days" or "weeks".
        columns: The table's own header for some of our columns, as in {"duration": "Zeit"}.
        **sheets: Further tables, by the names of a workbook's sheets: `jobs=`, `shifts=`, `setups=` and so on.
            `settings=` may also be a mapping from setting to value.

    Returns:
        The problem. Its `reading` says how the table was read.

    Raises:
        InputError: A table has mistakes, or can be read in more than one way.
    """
    settings = {"start": start, "time_unit": time_unit}
    if isinstance(given := sheets.get("settings"), Mapping) and not any(map(_is_column, given.values())):
        settings = {**sheets.pop("settings"), **{key: value for key, value in settings.items() if value is not None}}
    for key, value in settings.items():
        if not isinstance(value, Hashable):
            raise InputError(f"{key}: expected one value, found {quote(value)}")
    is_book = isinstance(table, Mapping) and table and all(hasattr(sheet, "columns") for sheet in table.values())
    tables = {**(table if is_book else {"operations": table}), **sheets}
    grids = [Grid(rows_of(rows), str(title), is_file=False) for title, rows in tables.items()]
    problem = problem_from_grids(
        grids, "table", "" if name is None else instance(name, str, "name"), instructions(columns, settings)
    )
    return problem if objective is None else with_objective(problem, objective)


def rows_of(table: Any) -> list[Sequence[Any]]:
    """A table of any kind as a header and rows of cells."""
    headers, columns = _columns(table)
    if len(set(map(len, columns))) > 1:
        raise InputError("table: the columns differ in length")
    return [[str(header) for header in headers], *zip(*map(_cells, columns))]


def _columns(table: Any) -> tuple[list[Any], list[list[Any]]]:
    if isinstance(table, Mapping):
        return list(table), [_listed(column) for column in table.values()]
    if hasattr(table, "iloc") and hasattr(table, "columns"):  # pandas: a named index is a column too
        table = table.reset_index() if any(n and n not in table.columns for n in table.index.names) else table
        return list(table.columns), [column.tolist() for _, column in table.items()]
    if hasattr(table, "to_pydict"):  # Arrow
        return _columns(table.to_pydict())
    if hasattr(table, "to_dicts"):  # Polars
        return _columns(table.to_dict(as_series=False))
    if getattr(getattr(table, "dtype", None), "names", None):
        return _columns({name: table[name] for name in table.dtype.names})
    rows = [row._asdict() if hasattr(row, "_asdict") else row for row in _listed(table)]
    if all(isinstance(row, Mapping) for row in rows):
        headers = list(dict.fromkeys(key for row in rows for key in row))
        return headers, [[row.get(key) for row in rows] for key in headers]
    headers, *rows = map(_listed, rows)
    if any(len(row) != len(headers) for row in rows):
        raise InputError("table: the rows differ in length")
    return headers, [[row[at] for row in rows] for at in range(len(headers))]


def _is_column(values: Any) -> bool:
    return isinstance(scalar(values), Iterable) and not isinstance(values, str | bytes)


def _listed(values: Any) -> list[Any]:
    if not _is_column(values):
        raise InputError(f"table: expected a data frame, records, or columns of values, found {quote(values)}")
    return values.tolist() if isinstance(values, np.ndarray) and values.dtype.kind not in "mM" else list(values)


def _cells(column: list[Any]) -> list[Any]:
    return column if set(map(type, column)) <= {str, int} else list(map(_cell, column))


def _cell(value: Any) -> Any:
    """A value as a workbook would hold it; every kind of "missing" is an empty cell."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.kind}8[us]")
    if isinstance(value, np.generic):
        value = float(str(value)) if isinstance(value, np.floating) else value.item()
    if isinstance(value, str | int | float | date | time | timedelta):
        return value if value == value else ""
    return "" if value is None or type(value).__name__ == "NAType" else str(value)
