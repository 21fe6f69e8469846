"""The rows that a population starts from: the user's own, the starting schedule, and dispatching rules."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import Score
from fastjss.arrays.shop import Arrays
from fastjss.heuristics.seeding import stream_seeds
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.search.decoding.columns import columns_of
from fastjss.search.decoding.evaluator import Evaluator
from fastjss.search.decoding.rows import as_matrix, rows_at_a_time, split
from fastjss.search.population.sizing import Sizes
from fastjss.search.run import Run

_SEEDING_SHARE = 0.1  # of the budget


class Founder(NamedTuple):
    """A row, as a job sequence and choices."""

    sequence: Array
    choices: Array


def founder_of(arrays: Arrays, plan: Plan) -> Founder:
    """The row that stands for a plan."""
    return Founder(arrays.shop.operations["job"][plan.order], columns_of(arrays).encode(plan))


def gather_founders(run: Run, sizes: Sizes) -> list[Founder]:
    """At most a population's worth, the user's first. Afterwards the run has a plan, whatever its budget."""
    room = sizes.islands * sizes.members
    founders = [founder_of(run.arrays, plan) for plan in run.starts]
    if run.population is not None:
        founders += _own_rows(run, Evaluator(run.arrays, sizes.kind, waits=True), room)
    if run.best is None or (not run.over and len(founders) < room):
        founders += _seeds(run, max(room - len(founders), 1))
    return founders[:room]


def _own_rows(run: Run, evaluator: Evaluator, room: int) -> list[Founder]:
    """Check all of the user's rows, score as many as the budget allows, and return the best."""
    assert run.population is not None
    matrix, step = as_matrix(run.arrays, run.population), rows_at_a_time(run.arrays)
    best: list[tuple[Score, Founder]] = []
    for first in range(0, len(matrix), step):
        sequences, choices = split(evaluator, matrix[first : first + step], first)
        count = 0 if run.best and run.over else max(min(len(sequences), run.budget.left), 1)
        if not count:
            continue
        choices = np.repeat(evaluator.columns.defaults, count, 0) if choices is None else choices
        violations, costs = np.zeros(count, np.int64), np.zeros(count)
        evaluator.score(sequences[:count], choices, violations, costs)
        best += zip(map(Score, violations.tolist(), costs.tolist()), map(Founder, sequences, choices))
        best = sorted(best, key=lambda scored: scored[0])[:room]
        run.spend(count)
        if best[0][0] < run.score:
            run.offer(evaluator.plan(*best[0][1]), best[0][0])
    return [founder for _, founder in best]


def _seeds(run: Run, count: int) -> list[Founder]:
    """Different plans from dispatching rules, best first."""
    found: dict[int, tuple[Score, Founder]] = {}
    enough = run.budget.progress + _SEEDING_SHARE
    for plan, score, mark in islice(stream_seeds(run.arrays, run.spawn()), count):
        run.spend(1)
        run.offer(plan, score)
        found.setdefault(mark, (score, founder_of(run.arrays, plan)))
        if run.over or run.budget.progress >= enough:
            break
    return [founder for _, founder in sorted(found.values(), key=lambda scored: scored[0])]
