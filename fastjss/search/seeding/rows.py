"""Starting points as decoder rows: the user's own, and the first members of a population."""

from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import Score
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.search.decoding.columns import columns_of
from fastjss.search.decoding.evaluator import Evaluator
from fastjss.search.decoding.rows import as_matrix, rows_at_a_time, split
from fastjss.search.run import Run


class Row(NamedTuple):
    """A decoder row in two parts."""

    sequence: Array  # job numbers, one per operation
    choices: Array  # the columns after the keys; see `Columns`


def row_of(arrays: Arrays, plan: Plan) -> Row:
    """The row that decodes to a plan's order, machines, speeds and maintenance."""
    return Row(arrays.shop.operations["job"][plan.order], columns_of(arrays).encode(plan))


def places_of(arrays: Arrays, sequences: Array) -> Array:
    """Where each operation stands in a job sequence, or in each of many."""
    narrow = sequences.astype(np.min_scalar_type(len(arrays.shop.jobs)))  # sorts by radix
    return np.argsort(narrow, kind="stable")


def keys_of(arrays: Arrays, sequences: Array) -> Array:
    """Keys from 0 to 1 that sort to a job sequence, or to each of many, and rise along each job."""
    return (places_of(arrays, sequences) + 0.5) / arrays.size


def best_given_rows(run: Run, evaluator: Evaluator, count: int) -> list[Row]:
    """Check all of the user's rows, score as many as the budget allows, offer the best, and return the best `count`."""
    if run.population is None:
        return []
    matrix, step = as_matrix(run.arrays, run.population), rows_at_a_time(run.arrays)
    best: list[tuple[Score, Row]] = []
    for first in range(0, len(matrix), step):
        sequences, choices = split(evaluator, matrix[first : first + step], first)
        if run.best and run.over:
            continue
        scored = max(min(len(sequences), run.budget.left), 1)
        choices = np.repeat(evaluator.columns.defaults, scored, 0) if choices is None else choices
        violations, costs = np.zeros(scored, np.int64), np.zeros(scored)
        evaluator.score(sequences[:scored], choices, violations, costs)
        best += zip(map(Score, violations.tolist(), costs.tolist()), map(Row, sequences, choices))
        best = sorted(best, key=lambda pair: pair[0])[:count]
        run.spend(scored)
        score, row = best[0]
        if score < run.score:
            run.offer(evaluator.plan(*row), score)
    return [row for _, row in best]
