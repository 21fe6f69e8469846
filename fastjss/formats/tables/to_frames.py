"""Problems and schedules as data frames of pandas, in the layouts that the table readers read."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fastjss.formats.spec.clock import shown_dates
from fastjss.formats.tables.writing import all_sheets
from fastjss.model.errors import FastjssError, InputError
from fastjss.model.problem import Problem, as_problem
from fastjss.model.schedule import Schedule, ScheduleLike, as_schedule

if TYPE_CHECKING:
    from pandas import DataFrame


def to_frames(problem: Problem) -> "dict[str, DataFrame]":
    """A whole problem as the sheets of its workbook, which `from_table` takes back.

    Args:
        problem: The shop.

    Returns:
        A data frame for "operations", "jobs", "machines" and "settings", and for each further sheet that it needs.

    Raises:
        InputError: A table cannot keep one of its names, such as one with outer spaces.
        FastjssError: pandas is not installed.
    """
    sheets, pandas = all_sheets(as_problem(problem)), _pandas()
    return {title.lower(): pandas.DataFrame(rows[1:], columns=list(rows[0])) for title, rows in sheets.items()}


def to_frame(schedule: ScheduleLike) -> "DataFrame":
    """A whole schedule as one table, which `read_schedule` takes back.

    Args:
        schedule: A schedule or a result.

    Returns:
        A row for each operation, with the columns of `Schedule.arrays`; in a dated shop also start_date and end_date.
        Maintenance and switching on later than 0 have further rows, which a column `kind` then tells apart.

    Raises:
        InputError: It is no schedule.
        FastjssError: pandas is not installed.
    """
    if isinstance(schedule, Problem):
        raise InputError("schedule: a problem takes several tables; fastjss.to_frames gives them")
    schedule, pandas = as_schedule(schedule), _pandas()
    frame = pandas.DataFrame(schedule.arrays())
    if "option" in frame:
        frame["option"] = frame["option"].astype("Int64").mask(frame["option"] < 0)
    if further := _machine_rows(schedule):
        frame = pandas.concat([frame.assign(kind="operation"), pandas.DataFrame(further)], ignore_index=True)
        frame["index"] = frame["index"].astype("Int64")
    for name in ("start", "end") if schedule.problem.clock else ():
        frame[f"{name}_date"] = shown_dates(schedule.problem, frame[name].to_numpy(np.float64))
    return frame


def _machine_rows(schedule: Schedule) -> list[dict[str, Any]]:
    names = [machine.name for machine in schedule.problem.machines]
    tasks = [
        {"kind": "maintenance", "index": task, "machine": names[machine], "start": start, "end": end}
        for machine, task, start, end in schedule.maintenance
    ]
    times = zip(names, schedule.switch_on.tolist())
    return tasks + [{"kind": "switch_on", "machine": name, "start": time, "end": time} for name, time in times if time]


def _pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise FastjssError(f"data frames need pandas: pip install pandas ({error})") from error
    return pandas
