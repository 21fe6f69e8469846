"""results.csv and failures.csv."""

import codecs
import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from fastjss.campaign import layout
from fastjss.campaign.store import Store
from fastjss.formats.io.atomic import write_atomically
from fastjss.formats.sheets.writing import csv_bytes
from fastjss.model.checking.terms import TERMS

PREDICTED_PARTS = ("production_cost", "tardiness_cost", "downtime_cost")
PREDICTED = (
    *(f"{plan}_{cost}" for plan in ("initial", "rescheduled") for cost in (*PREDICTED_PARTS, "total_cost")),
    "expected_downtime",
    "saving",
)
_RUN_COLUMNS = (
    "instance",
    "method",
    "seed",
    "objective",
    "seconds",
    "evaluations",
    "stopped",
    "lower_bound",
    "best_known",
)
_LIMIT_COLUMNS = {"time_limit": "time_limit", "evaluation_limit": "evaluations", "cores": "cores"}
_LAST_COLUMNS = (*_LIMIT_COLUMNS, "hash", "version", "over_time")
RESERVED = (*_RUN_COLUMNS, "gap_percent", *TERMS, *PREDICTED, *_LAST_COLUMNS)
_HASH_DIGITS = 12  # enough to tell a campaign's problems apart


class CsvFiles:
    """Keeps the files up to date while runs end. Each version is whole: a reader never meets half a row."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._settings = store.settings()
        self._terms = (*TERMS, *PREDICTED) if store.predicts() else TERMS
        self._content = bytearray()
        self._last = -1

    def update(self) -> None:
        """Add the runs that were stored since the last call."""
        last = self._store.last_run()
        if last == self._last:
            return
        if not self._content:
            axes = self._settings.get("axes", ())
            self._content += _lines([(*_RUN_COLUMNS, "gap_percent", *axes, *self._terms, *_LAST_COLUMNS)])
        self._content += _lines(self._rows(self._store.finished(after=self._last)))
        self._last = last
        write_atomically(self._store.folder / layout.RESULTS, bytes(self._content))
        if failed := self._store.failed():
            rows = ((run["instance"], run["method"], run["seed"], run["failure"]) for run in failed)
            content = _lines([("instance", "method", "seed", "reason"), *rows])
            write_atomically(self._store.folder / layout.FAILURES, content)

    def _rows(self, runs: Iterable[sqlite3.Row]) -> Iterator[Sequence[Any]]:
        budget = [self._settings[name] for name in _LIMIT_COLUMNS.values()]
        for run in runs:
            best, terms, point = run["best_known"], json.loads(run["terms"]), json.loads(run["point"] or "{}")
            gap = _gap(run["objective"], best)
            facts = (run[name] for name in _RUN_COLUMNS)
            yield (
                *facts,
                gap,
                *point.values(),
                *map(terms.get, self._terms),
                *budget,
                run["hash"][:_HASH_DIGITS],
                run["version"],
                run["over_time"],
            )


def _gap(objective: float, best: float | None) -> float | None:
    if objective == best:
        return 0
    return round(100 * (objective - best) / abs(best), 6) if best else None


def write_csv_files(store: Store) -> None:
    """Write the files anew, in the order of the plan."""
    CsvFiles(store).update()


def _lines(rows: Iterable[Sequence[Any]]) -> bytes:
    return csv_bytes(rows).removeprefix(codecs.BOM_UTF8)  # pieces are joined, and scripts read the file
