"""A sweep's table and charts: each term against the values varied."""

import json
import math
import zlib
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import msgspec

from fastjss.campaign.output.sheets import PREDICTED
from fastjss.campaign.store import Store
from fastjss.model.checking.terms import TERMS
from fastjss.report.tables import Table
from fastjss.report.text import cell_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Row(NamedTuple):
    """The best run of one method at one point. An axis left as the problem has it is None in `point`."""

    name: str
    point: dict[str, Any]
    method: str
    values: dict[str, float]


class SweepSummary:
    def __init__(self, store: Store) -> None:
        self.axes: list[str] = store.settings()["axes"]
        self.several_methods = len(store.methods()) > 1
        self.rows = []
        for (name, method), runs in groupby(store.finished(), lambda run: (run["instance"], run["method"])):
            run = min(runs, key=lambda run: run["objective"])
            values = {"objective": run["objective"], **json.loads(run["terms"])}
            self.rows.append(Row(name, json.loads(run["point"]), method, values))
        weighted = _weighted_terms(store)
        self.terms = ["objective", *(term for term in TERMS if term in weighted)]
        self.others = [term for term in TERMS if term not in weighted and any(row.values[term] for row in self.rows)]
        self.predicts = store.predicts()

    def tables(self) -> list[Table]:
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
            self._table("Initial plan", PREDICTED[:3]),
            self._table("Rescheduled plan", PREDICTED[4:7]),
        ]

    def _least(self, term: str) -> str:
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
        return Table(title, [*self.axes, *["method"] * method, *(term.replace("_", " ") for term in terms)], rows, note)

    def figures(self) -> dict[str, "Figure"]:
        figures = {}
        for axis in self.axes:
            lines = self._lines(axis)
            if any(len(rows) > 1 for rows in lines.values()):
                figures[f"by-{axis}"] = self._figure(axis, lines)
        return figures

    def _lines(self, axis: str) -> dict[str, list[Row]]:
        """The rows that differ only in this axis, by what they share."""
        lines = defaultdict(list)
        for row in self.rows:
            if row.point[axis] is not None:
                shared = [
                    f"{key} {cell_text(value)}" for key, value in row.point.items() if key != axis and value is not None
                ]
                lines[", ".join([row.method] * self.several_methods + shared)].append(row)
        return lines

    def _figure(self, axis: str, lines: dict[str, list[Row]]) -> "Figure":
        from fastjss.campaign.output.plots import term_panels

        terms = self.terms if len(self.terms) > 2 else ["objective", *self.others[:2]]
        terms = list(PREDICTED) if self.predicts else terms
        series = {label: [(row.point[axis], row.values) for row in rows] for label, rows in lines.items()}
        return term_panels(axis, terms, series)


def _weighted_terms(store: Store) -> set[str]:
    """The weights may be what varies; the first and the last point show which terms count."""
    hashes = [instance["hash"] for instance in store.instances() if instance["hash"]]
    problems = (msgspec.json.decode(zlib.decompress(store.problem(hash))) for hash in {*hashes[:1], *hashes[-1:]})
    return {term for problem in problems for term in problem.get("objective", ["makespan"])}


def _shown(row: Row, term: str) -> float:
    """An expected cost has endless decimals."""
    value = row.values.get(term, math.nan)
    return round(value, 3) if term in PREDICTED else value
