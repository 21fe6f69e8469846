"""The makespan search for shops of up to some thousand operations: tabu search inside a recombining pool."""

import numpy as np

from fastjss.search.pool import evolve
from fastjss.search.run import Run
from fastjss.search.starts import first_plans
from fastjss.search.tabu import T, TabuParameters, seconds_per_move, tabu_plan


def run_memetic(run: Run) -> None:
    """Both the pool and each search grow with the budget."""
    arrays = run.arrays
    moves = run.expected_evaluations(seconds_per_move(arrays, arrays.size))
    effort = moves / (arrays.size * 30_000)  # about 1 for ten seconds on two cores at 30 jobs and 15 machines
    size = int(np.clip(T.get("pool", 10) * effort**0.35, 4, 40))
    stall = int(np.clip(min(T.get("stall", 15_000) * effort**0.3, moves / 50), 100, 300_000))
    parameters = TabuParameters(stall=stall)
    evolve(
        run,
        first_plans(run, size),
        size,
        lambda plan, _bred, granted, generator: tabu_plan(run, plan, granted, parameters, generator),
        25 * stall,
    )
