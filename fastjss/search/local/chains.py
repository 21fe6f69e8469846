"""The search for everything but the plain makespan: annealing chains from the seeds, on all workers.

A small shop gets many short chains inside a recombining pool. A large one gets one chain per worker for the whole
budget, and the less budget there is per operation, the cooler it starts.
"""

import numpy as np

from fastjss.arrays.plans import Score, score_of
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import Plan
from fastjss.search.local.annealing import Cooling, anneal_plan, seconds_per_move, with_natural_timing
from fastjss.search.local.pool import evolve, scrambled
from fastjss.search.local.tabu import TabuParameters, tabu_plan
from fastjss.search.parallel import run_pipeline
from fastjss.search.run import Run
from fastjss.search.seeding.starts import first_plans

_REPEATABLE_CHAINS = 2  # under an evaluation budget, whatever the workers
_SEEDS = 200


def cooling_for(arrays: Arrays, moves: float) -> Cooling:
    """Heat that there is no time to recover from would only spoil the starting plan."""
    hot = float(np.clip(0.055 * (moves / arrays.size / 3000) ** 0.2, 0.01, 0.1))
    if arrays.extras and arrays.extras.machines["economics"].any():
        return Cooling(hot / 3, hot / 60)  # most moves break an idle limit, so few can be accepted at any heat
    return Cooling(hot, hot / 8)


def run_chains(run: Run) -> None:
    """Anneal until the budget ends."""
    arrays, budget = run.arrays, run.budget
    starts = _timed_well(run, first_plans(run, _SEEDS))
    total = run.expected_evaluations(seconds_per_move(arrays))
    ample = 300 + 30 * arrays.size**2  # moves for a chain that ends well more often than not
    if total < 10 * ample:
        _long_chains(run, starts[0], total)
        return
    length = int(ample * (total / ample / 100) ** 0.4)
    size, cooling = int(np.clip(0.7 * (total / length) ** 0.5, 4, 30)), cooling_for(arrays, length)
    cooling = cooling._replace(until=np.inf if budget.repeatable else budget.time_limit)

    def search(plan: Plan, bred: bool, granted: int, generator: np.random.Generator) -> tuple[Plan, Score, int]:
        kept = granted // 3 if arrays.only_makespan else 0
        hot = cooling.hot * (generator.uniform(0.3, 1) if bred else 2)
        plan, score, used = anneal_plan(run, plan, granted - kept, cooling._replace(hot=hot), generator)
        if kept:  # a makespan that waits for a stop is a plateau to annealing, but not to tabu search
            plan, score, kept = tabu_plan(run, plan, kept, TabuParameters(), generator, finishing=True)
        return plan, score, used + kept

    evolve(run, scrambled(run, starts, size), size, search, length)


def _long_chains(run: Run, start: Plan, total: float) -> None:
    """One chain per worker, for the whole budget."""
    budget = run.budget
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
    length = 2_000 + 100 * arrays.size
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


def _timed_well(run: Run, plans: list[Plan]) -> list[Plan]:
    """The plans, best first, each with natural waits and speeds where those do it good."""
    if run.over or not (run.arrays.waiting_pays or run.arrays.extras):
        return plans
    scored = []
    for plan in plans:
        scored.append(
            min(((score_of(run.arrays, p), p) for p in (with_natural_timing(run.arrays, plan), plan)), key=_first)
        )
        if run.interrupted or run.budget.progress > 0.2:
            break
    scored.sort(key=_first)
    run.offer(scored[0][1], scored[0][0])
    return [plan for _, plan in scored]


def _first(pair: tuple[Score, Plan]) -> Score:
    return pair[0]
