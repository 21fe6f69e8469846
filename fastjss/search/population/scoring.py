"""The evaluator of a population: for the problem's objective, or for the user's function."""

from typing import Any

import numpy as np

from fastjss.arrays.terms import prices_of
from fastjss.kernels.runtime.jit import Array
from fastjss.search.decoding.evaluator import Evaluator
from fastjss.search.own_objective import OwnObjective
from fastjss.search.run import Run


def new_evaluator(run: Run, kind: str, stops: bool = False) -> Evaluator:
    """With `stops`, it gives up a very long row when the run is interrupted."""

    def stop() -> bool:
        return stops and run.interrupted

    if run.own_objective:
        return _OwnEvaluator(run.own_objective, run.arrays, kind, False, stop)
    return Evaluator(run.arrays, kind, waits=True, stop=stop)


class _OwnEvaluator(Evaluator):
    """Rows never wait, as in the public decoder. The function sees only those that keep every hard limit."""

    def __init__(self, objective: OwnObjective, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._objective = objective

    def score(self, sequences: Array, choices: Array | None, violations: Array, costs: Array, *_: Any) -> None:  # type: ignore[override]
        prices, count = prices_of(self.arrays), len(sequences)
        tally = prices.new_tally(count)
        super().score(sequences, choices, violations, costs, tally)
        terms, completions, rows = prices.terms(tally), tally.completions / self.arrays.scale, slice(count)
        if violations[rows].any():
            feasible = np.flatnonzero(violations[rows] == 0)
            if len(feasible):
                terms = {name: values[feasible] for name, values in terms.items()}
                costs[feasible] = self._objective(terms, completions[feasible])
        else:
            costs[rows] = self._objective(terms, completions)
