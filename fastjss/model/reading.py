"""What a problem remembers of how its file was read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastjss.model.columns import Ints
from fastjss.model.machine import Downtime


@dataclass(frozen=True)
class Reading:
    """How a file was read. None of this bears on a schedule.

    Args:
        facts: Sentences on the columns that were used and on what was not.
        warnings: Sentences on what may not be as the file's author meant it.
        unit: The time unit, which a file may name without naming a start.
        has_objective: Whether anybody chose the objective.
        weight_question: What must be answered before an objective may use the jobs' weights.
        work_centres: The machines of each work centre.
        columns: Pairs of one of our columns and the user's header for it, where that had to be named.
        settings: The settings that also hold for a file of further jobs.
        overtime: The overtime that was given beside the file, each as [NAME:]FROM-TO. Plans record it.
        before_overtime: If there is any overtime, all the downtime of each machine without it, by name.
    """

    facts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    unit: str | None = None
    has_objective: bool = True
    weight_question: str = ""
    work_centres: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    columns: tuple[tuple[str, str], ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    overtime: tuple[str, ...] = ()
    before_overtime: Mapping[str, tuple[Downtime, ...]] = field(default_factory=dict)


class Labels(Mapping[int, Mapping[str, Any]]):
    """The user's own cells for each option, by their headers. They stay in columns: option i has the row `rows[i]`."""

    def __init__(self, columns: Mapping[str, Sequence[Any]], rows: Ints) -> None:
        self.columns, self.rows = columns, rows

    def __len__(self) -> int:
        return len(self.rows) if self.columns else 0

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self)))

    def __getitem__(self, option: int) -> Mapping[str, Any]:
        if not 0 <= option < len(self):
            raise KeyError(option)
        return {header: cells[self.rows[option]] for header, cells in self.columns.items()}


def label_columns(labels: Mapping[int, Mapping[str, Any]], options: Ints) -> dict[str, list[Any]]:
    """The labels of these options, as a column for each header; None is an empty cell."""
    if isinstance(labels, Labels):
        rows = labels.rows[options]
        return {header: np.array(cells, dtype=object)[rows].tolist() for header, cells in labels.columns.items()}
    records = [labels.get(option, {}) for option in options.tolist()] if labels else []
    headers = dict.fromkeys(header for record in records for header in record)
    return {header: [record.get(header) for record in records] for header in headers}
