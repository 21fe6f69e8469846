"""The makespan search for shops of up to some thousand operations: tabu search inside a recombining pool."""

import numpy as np

from fastjss.search.local.pool import evolve, scrambled
from fastjss.search.local.tabu import TabuParameters, seconds_per_move, tabu_plan
from fastjss.search.run import Run
from fastjss.search.seeding.starts import first_plans

_AFFORDS_RANDOM_STARTS = 0.04  # effort


def run_memetic(run: Run) -> None:
    """Both the pool and each search grow with the budget."""
    arrays = run.arrays
    moves = run.expected_evaluations(seconds_per_move(arrays, arrays.size))
    effort = moves / (arrays.size * 30_000)  # about 1 for ten seconds on two cores at 30 jobs and 15 machines
    size = int(np.clip(13 * effort**0.35, 4, 40))
    stall = int(np.clip(min(11_000 * effort**0.3, moves / 50), 100, 300_000))
    parameters, seeds = TabuParameters(stall=stall), first_plans(run, size)
    if effort > _AFFORDS_RANDOM_STARTS:
        seeds = scrambled(run, seeds, size)
    evolve(
        run, seeds, size, lambda plan, _, granted, stream: tabu_plan(run, plan, granted, parameters, stream), 25 * stall
    )
