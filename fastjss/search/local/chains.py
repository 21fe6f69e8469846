"""The search that covers the whole model: annealing chains from the seeds, on all workers.

A small shop gets many short chains inside a recombining pool. A large one gets one chain per worker for the whole
budget, and the less budget there is per operation, the cooler it starts.
"""

from operator import itemgetter

import numpy as np

from fastjss.arrays.plans import Score, score_of
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import Plan
from fastjss.search.local.annealing import Cooling, anneal_plan, seconds_per_move, with_natural_timing
from fastjss.search.local.pool import evolve, initial_plans
from fastjss.search.local.tabu import TabuParameters, tabu_plan
from fastjss.search.parallel import run_pipeline
from fastjss.search.run import Run
from fastjss.search.seeding.starts import first_plans

_REPEATABLE_CHAINS = 2  # under an evaluation budget, whatever the workers
_SEEDS = 200  # a dispatching pass costs little beside a chain

# The laws below are empirical. Acceptance is the share of worsening moves that are taken.
_ACCEPTANCE, _AT_MOVES_PER_OPERATION, _ACCEPTANCE_EXPONENT = 0.055, 3000, 0.2
_ACCEPTANCE_RANGE = 0.01, 0.1
_COOLING_RATIO = 8  # first acceptance over last
_IDLE_LIMIT_DIVISORS = 3, 60  # most moves break an idle limit, so few can be accepted at any temperature
_FULL_CHAIN_BASE, _FULL_CHAIN_PER_PAIR = 300, 30  # moves for a chain that ends well more often than not
_CHAINS_FOR_POOL = 10  # a budget of fewer full chains goes into one chain per worker
_USUAL_CHAINS, _LENGTH_EXPONENT = 100, 0.4  # chains are full at this many per budget, and grow with it
_POOL_PER_ROOT_CHAIN, _POOL_RANGE = 0.7, (4, 30)
_CHILD_ACCEPTANCE, _FIRST_ACCEPTANCE = (0.3, 1), 2  # factors: a child has more to lose than a random order
_REPAIR_BASE, _REPAIR_PER_OPERATION = 2_000, 100  # moves of the first attempt; each further one doubles
_TIMING_SHARE = 0.2  # of the budget, by which the seeds must have their waits


def cooling_for(arrays: Arrays, moves: float) -> Cooling:
    """The cooling schedule for a chain of this length. A short one starts cool: it has no time to recover."""
    effort = moves / arrays.size / _AT_MOVES_PER_OPERATION
    hot = float(np.clip(_ACCEPTANCE * effort**_ACCEPTANCE_EXPONENT, *_ACCEPTANCE_RANGE))
    if arrays.extras and arrays.extras.machines["economics"].any():
        return Cooling(hot / _IDLE_LIMIT_DIVISORS[0], hot / _IDLE_LIMIT_DIVISORS[1])
    return Cooling(hot, hot / _COOLING_RATIO)


def run_chains(run: Run) -> None:
    """Anneal until the budget ends."""
    arrays, budget = run.arrays, run.budget
    starts = _with_better_timing(run, first_plans(run, _SEEDS))
    total = run.expected_evaluations(seconds_per_move(arrays))
    full_chain = _FULL_CHAIN_BASE + _FULL_CHAIN_PER_PAIR * arrays.size**2
    if total < _CHAINS_FOR_POOL * full_chain:
        run_long_chains(run, starts[0])
        return
    length = int(full_chain * (total / full_chain / _USUAL_CHAINS) ** _LENGTH_EXPONENT)
    size = int(np.clip(_POOL_PER_ROOT_CHAIN * (total / length) ** 0.5, *_POOL_RANGE))
    cooling = cooling_for(arrays, length)._replace(until=np.inf if budget.repeatable else budget.time_limit)

    def search(plan: Plan, is_child: bool, granted: int, generator: np.random.Generator) -> tuple[Plan, Score, int]:
        tabu_moves = granted // 3 if arrays.only_makespan else 0
        hot = cooling.hot * (generator.uniform(*_CHILD_ACCEPTANCE) if is_child else _FIRST_ACCEPTANCE)
        plan, score, used = anneal_plan(run, plan, granted - tabu_moves, cooling._replace(hot=hot), generator)
        if tabu_moves:  # a makespan that waits for a stop is a plateau to annealing, but not to tabu search
            plan, score, tabu_moves = tabu_plan(run, plan, tabu_moves, TabuParameters(), generator, finishing=True)
        return plan, score, used + tabu_moves

    evolve(run, initial_plans(run, starts, size), size, search, length)


def run_long_chains(run: Run, start: Plan) -> None:
    """One chain per worker, for the rest of the budget."""
    budget = run.budget
    total = run.expected_evaluations(seconds_per_move(run.arrays)) * (1 - budget.progress)
    width = _REPEATABLE_CHAINS if budget.repeatable else run.workers
    cooling = cooling_for(run.arrays, total / width)._replace(until=budget.time_limit)
    length = -(-budget.left // width)

    def work(generator: np.random.Generator, granted: int) -> tuple[tuple[Plan, Score], int]:
        plan, score, used = anneal_plan(run, start, granted, cooling, generator, report=not budget.repeatable)
        return (plan, score), used

    run_pipeline(run, lambda _: (run.spawn(), length), work, lambda outcome: run.conclude(*outcome), width)


def repair(run: Run, share: float = 1.0) -> None:
    """Search from the best plan until it keeps every hard limit, or until this share of the budget is gone."""
    arrays, budget = run.arrays, run.budget
    length = _REPAIR_BASE + _REPAIR_PER_OPERATION * arrays.size
    while run.best and run.score.violation and not run.over and budget.progress < share:
        moves = min(length, max(int(budget.left * share), 1))
        cooling = cooling_for(arrays, length)._replace(until=budget.time_limit * share, goal=np.inf)
        if arrays.only_makespan:
            plan, score, used = tabu_plan(run, run.best, moves, TabuParameters(), run.spawn())
        else:
            plan, score, used = anneal_plan(run, run.best, moves, cooling, run.spawn())
        run.spend(used)
        run.offer(plan, score)
        length *= 2


def _with_better_timing(run: Run, plans: list[Plan]) -> list[Plan]:
    """The plans, best first, each with natural waits and speeds where those do it good."""
    if run.over or not (run.arrays.waiting_pays or run.arrays.extras):
        return plans
    scored = []
    for plan in plans:
        variants = with_natural_timing(run.arrays, plan), plan
        scored.append(min(((score_of(run.arrays, variant), variant) for variant in variants), key=itemgetter(0)))
        if run.interrupted or run.budget.progress > _TIMING_SHARE:
            break
    scored.sort(key=itemgetter(0))
    run.offer(scored[0][1], scored[0][0])
    return [plan for _, plan in scored]
