"""A shop judged by two or three terms: the values of rows and of plans, and the way between the two."""

import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fastjss.arrays.plans import timed
from fastjss.arrays.shop import Arrays
from fastjss.arrays.terms import prices_of, tally_timed
from fastjss.fronts.archive import Point
from fastjss.kernels.core.shop import Index, Plan
from fastjss.kernels.decode.terms import CHARGES, Tally
from fastjss.kernels.fronts.walks import Rows
from fastjss.kernels.runtime.jit import Array
from fastjss.model.problem import Problem
from fastjss.search.decoding.columns import columns_of
from fastjss.search.decoding.evaluator import Evaluator, Waits


class Space:
    """Threads may share it."""

    def __init__(self, problem: Problem, terms: Sequence[str]) -> None:
        self.problem, self.terms = problem, terms
        # Only with `Extras` can a row wait, or leave a gap unfilled.
        self.arrays = Arrays(replace(problem, objective=dict.fromkeys(terms, 1.0)), full="earliness" in terms)
        self.columns, self.waits = columns_of(self.arrays), self.arrays.waiting_pays
        self._charges, self._threads = any(term in CHARGES for term in terms), threading.local()

    def weighted(self, weights: Array) -> Arrays:
        """The shop with a weighted sum of the terms as its objective. Its plans are plans of this one."""
        objective = {term: weight for term, weight in zip(self.terms, (weights / weights.max()).tolist()) if weight}
        return Arrays(replace(self.problem, objective=objective))

    def new_rows(self, count: int) -> Rows:
        """Room for so many rows."""
        size = self.arrays.size
        holds, starts = (np.zeros((count, size * self.waits), np.int64) for _ in range(2))
        orders, choices = np.zeros((count, size), Index), self.columns.defaults.repeat(count, axis=0)
        return Rows(orders, choices, holds, np.zeros(count, np.bool_), starts, np.zeros((count, len(self.terms))))

    def decode(self, rows: Rows, violations: Array) -> None:
        """Fill in the rows' starts and values, and their violations."""
        tally = prices_of(self.arrays).new_tally(len(violations), self._charges)
        costs = np.empty(len(violations))
        self._evaluator.score(rows.orders, rows.choices, violations, costs, tally, self._waits_of(rows))
        self._write_values(tally, rows)

    def row_of(self, plan: Plan) -> Rows | None:
        """A plan's values, with the row that comes nearest to it. None if it breaks a hard limit."""
        arrays = self.arrays
        graph, score = timed(arrays, plan)
        if score.violation:
            return None
        row, tally = self.new_rows(1), prices_of(arrays).new_tally(1, self._charges)
        tally_timed(arrays, graph, tally, 0)
        self._write_values(tally, row)
        row.orders[0], row.choices[0] = self._evaluator.job_of[plan.order], self.columns.encode(plan)
        if self.waits:
            row.holds[0], row.starts[0] = plan.hold, graph.nodes["start"][: arrays.size]
        return row

    def plan_of(self, point: Point) -> Plan:
        """The plan that has the point's values."""
        row = point.row
        return point.plan or self._evaluator.plan(row.orders[0], row.choices[0], self._waits_of(row))

    def _waits_of(self, rows: Rows) -> Waits | None:
        return Waits(rows.holds, rows.pushes, rows.starts) if self.waits else None

    def _write_values(self, tally: Tally, rows: Rows) -> None:
        found = prices_of(self.arrays).terms(tally)
        for column, term in enumerate(self.terms):
            rows.values[:, column] = found[term]

    @property
    def _evaluator(self) -> Evaluator:
        if not hasattr(self._threads, "evaluator"):
            self._threads.evaluator = Evaluator(self.arrays, "active")
        return self._threads.evaluator
