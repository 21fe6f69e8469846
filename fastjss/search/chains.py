"""The search for everything but the plain makespan: annealing chains from the seeds, on all workers.

A small shop gets many short chains, alternately from fresh seeds and from the best so far. A large one gets one chain
per worker for the whole budget, and the less budget there is per operation, the cooler it starts.
"""

import numpy as np

from fastjss.arrays.plans import Score, score_of
from fastjss.kernels.shop import Plan
from fastjss.search.annealing import Cooling, anneal_plan, seconds_per_move, with_natural_timing
from fastjss.search.pipeline import run_pipeline
from fastjss.search.run import Run
from fastjss.search.starts import first_plans
from fastjss.search.tabu import T

_REPEATABLE_CHAINS = 2  # at least, under an evaluation budget; more only where there are evaluations to spare
_SEEDS = 200

_Task = tuple[Plan, Cooling, np.random.Generator]


def cooling_for(moves: float, size: int) -> Cooling:
    """Heat that there is no time to recover from would only spoil the starting plan."""
    hot = float(np.clip(T.get("hot", 0.1) * (moves / size / 3000) ** 0.3, 0.01, 0.2))
    return Cooling(hot, hot / T.get("range", 20))


def run_chains(run: Run) -> None:
    """Anneal until the budget ends."""
    arrays, budget = run.arrays, run.budget
    starts = _timed_well(run, first_plans(run, _SEEDS))
    total = run.expected_evaluations(seconds_per_move(arrays))
    ample = 20_000 + T.get("ample", 200) * arrays.size**2  # a longer chain gains less than another chain would
    width = int(np.clip(total // ample, _REPEATABLE_CHAINS, 8)) if budget.repeatable else run.workers
    rounds = max(total // (width * ample), 1)
    length = max(int(total / (width * rounds)), 1)
    begun = 0

    def propose(_left: int) -> tuple[_Task, int] | None:
        nonlocal begun
        assert run.best
        cooling, fresh = cooling_for(length, arrays.size), begun < width or begun % 2
        plan = starts[0 if rounds == 1 else begun % len(starts)] if fresh else run.best
        if not fresh:
            cooling = cooling._replace(hot=cooling.hot * run.generator.uniform(0.2, 1))
        begun += 1
        if budget.repeatable:
            return (plan, cooling._replace(until=budget.time_limit if rounds == 1 else np.inf), run.spawn()), length
        return (plan, cooling._replace(until=budget.time_limit), run.spawn()), length if rounds > 1 else 1 << 60

    def work(task: _Task, granted: int) -> tuple[tuple[Plan, Score], int]:
        plan, score, used = anneal_plan(run, task[0], granted, task[1], task[2], report=not budget.repeatable)
        return (plan, score), used

    run_pipeline(run, propose, work, lambda outcome: run.conclude(*outcome), width)


def repair(run: Run, share: float = 1.0) -> None:
    """Anneal from the best plan until it keeps every hard limit, or until this share of the budget is gone."""
    arrays, budget = run.arrays, run.budget
    length = 2_000 + 100 * arrays.size
    while run.best and run.score.violation and not run.over and budget.progress < share:
        moves = min(length, max(int(budget.left * share), 1))
        cooling = cooling_for(length, arrays.size)._replace(until=budget.time_limit * share, goal=np.inf)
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
