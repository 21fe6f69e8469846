"""A sweep's tables: each term against the values varied."""

import json
import math
import zlib
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import msgspec

from fastjss.campaign.output.csv_files import PREDICTED, PREDICTED_PARTS
from fastjss.campaign.output.overruns import overrun_warning
from fastjss.campaign.store import Store
from fastjss.model.checking.terms import TERMS
from fastjss.report.tables import Table
from fastjss.report.text import cell_text


class BestRun(NamedTuple):
    """The best run of one method at one point. An axis left as the problem has it is None in `point`."""

    name: str
    point: dict[str, Any]
    method: str
    values: dict[str, float]


class SweepSummary:
    """The best run of each method at each point. `terms` are those of the objective, `others` the rest not 0."""

    def __init__(self, store: Store) -> None:
        self.axes: list[str] = store.settings()["axes"]
        self.several_methods = len(store.methods()) > 1
        self.rows = []
        for (name, method), runs in groupby(store.finished(), lambda run: (run["instance"], run["method"])):
            run = min(runs, key=lambda run: run["objective"])
            values = {"objective": run["objective"], **json.loads(run["terms"])}
            self.rows.append(BestRun(name, json.loads(run["point"]), method, values))
        self._warning = overrun_warning(run["method"] for run in store.finished() if run["over_time"])
        weighted = _weighted_terms(store)
        self.terms = ["objective", *(term for term in TERMS if term in weighted)]
        self.others = [
            term for term in TERMS if term not in weighted and any(row.values.get(term) for row in self.rows)
        ]
        self.predicts = store.predicts()

    def tables(self) -> list[Table]:
        """A prediction's costs if there are any, the objective's terms, and the other terms."""
        if not self.rows:
            return []
        tables = self._predictions() if self.predicts else []
        tables.append(self._table("Objective terms", self.terms, f"Terms are not weighted. {self._least('objective')}"))
        if self.others:
            tables.append(self._table("Other terms", self.others))
        return [table for table in tables if table.rows]

    def _predictions(self) -> list[Table]:
        totals = "expected_downtime", "initial_total_cost", "rescheduled_total_cost", "saving"
        return [
            self._table("Saving", totals, self._least("rescheduled_total_cost")),
            self._table("Initial plan", [f"initial_{part}" for part in PREDICTED_PARTS]),
            self._table("Rescheduled plan", [f"rescheduled_{part}" for part in PREDICTED_PARTS]),
        ]

    def _least(self, term: str) -> str:
        """A sentence on where a term is least."""
        best = min(self.rows, key=lambda row: row.values.get(term, math.inf))
        place = f"{best.name}, with {best.method}" if self.several_methods else best.name
        return f"Least {term.replace('_', ' ')}: {cell_text(_shown(best, term))} ({place})."

    def _table(self, title: str, terms: Sequence[str], note: str = "") -> Table:
        method = self.several_methods
        rows = [
            (
                *("as given" if value is None else value for value in row.point.values()),
                *[row.method] * method,
                *(_shown(row, term) for term in terms),
            )
            for row in self.rows
            if terms[0] in row.values
        ]
        columns = [*self.axes, *["method"] * method, *(term.replace("_", " ") for term in terms)]
        return Table(title, columns, rows, (note + self._warning).strip())

    def series(self, axis: str) -> dict[str, list[BestRun]]:
        """The rows that differ only in this axis, by what they share."""
        lines = defaultdict(list)
        for row in self.rows:
            if row.point[axis] is not None:
                shared = [
                    f"{key} {cell_text(value)}" for key, value in row.point.items() if key != axis and value is not None
                ]
                lines[", ".join([row.method] * self.several_methods + shared)].append(row)
        return lines


def _weighted_terms(store: Store) -> set[str]:
    """The weights may be what varies; the first and the last point show which terms count."""
    hashes = [instance["hash"] for instance in store.instances() if instance["hash"]]
    problems = (msgspec.json.decode(zlib.decompress(store.problem(hash))) for hash in {*hashes[:1], *hashes[-1:]})
    return {term for problem in problems for term in problem.get("objective", ["makespan"])}


def _shown(row: BestRun, term: str) -> float:
    """A row's value of a term. Expected costs, which have endless decimals, are rounded."""
    value = row.values.get(term, math.nan)
    return round(value, 3) if term in PREDICTED else value
