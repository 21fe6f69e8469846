"""The makespan search for shops of up to some thousand operations: tabu search inside a recombining pool."""

import numpy as np

from fastjss.arrays.plans import Score
from fastjss.kernels.core.shop import Plan
from fastjss.search.local.pool import evolve, initial_plans
from fastjss.search.local.tabu import TabuParameters, seconds_per_move, tabu_plan
from fastjss.search.run import Run
from fastjss.search.seeding.starts import first_plans

# Effort is the budget in this unit: about 1 for ten seconds on two cores at 30 jobs and 15 machines. The laws below
# are empirical.
_MOVES_PER_OPERATION = 30_000
_POOL_SIZE, _POOL_EXPONENT, _POOL_RANGE = 13, 0.35, (4, 40)
_STALL, _STALL_EXPONENT, _STALL_RANGE = 11_000, 0.3, (100, 300_000)
_STALLS_PER_BUDGET = 50  # at least, or the pool would hardly recombine
_STALLS_PER_SEARCH = 25  # at most, for a search that keeps improving
_RANDOM_START_EFFORT = 0.04  # below it, random orders do not catch up with the seeds


def run_memetic(run: Run) -> None:
    """Run a memetic algorithm whose pool and tabu searches both grow with the budget."""
    arrays = run.arrays
    moves = run.expected_evaluations(seconds_per_move(arrays, arrays.size))
    effort = moves / (arrays.size * _MOVES_PER_OPERATION)
    size = int(np.clip(_POOL_SIZE * effort**_POOL_EXPONENT, *_POOL_RANGE))
    stall = int(np.clip(min(_STALL * effort**_STALL_EXPONENT, moves / _STALLS_PER_BUDGET), *_STALL_RANGE))
    parameters, seeds = TabuParameters(stall=stall), first_plans(run, size)
    if effort > _RANDOM_START_EFFORT:
        seeds = initial_plans(run, seeds, size)

    def search(plan: Plan, _is_child: bool, granted: int, generator: np.random.Generator) -> tuple[Plan, Score, int]:
        return tabu_plan(run, plan, granted, parameters, generator)

    evolve(run, seeds, size, search, _STALLS_PER_SEARCH * stall)
