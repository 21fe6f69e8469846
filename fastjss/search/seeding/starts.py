"""The plans that a local search begins from."""

from fastjss.arrays.plans import copy_plan, score_of
from fastjss.heuristics.seeding import seed_plans
from fastjss.kernels.core.shop import Plan
from fastjss.search.run import Run

_SEEDING_SHARE = 0.1  # of the budget, at most
_SEEDED_OPERATIONS = 8_000_000  # in all seeds together, at most, which bounds their memory


def first_plans(run: Run, count: int) -> list[Plan]:
    """The user's own plans and up to `count` seeds, best first. All are offered to the run."""
    scored = [(plan, score_of(run.arrays, plan)) for plan in given_plans(run)]
    if run.best is None or not run.over:
        count = max(min(count, int(run.budget.left * _SEEDING_SHARE), _SEEDED_OPERATIONS // run.arrays.size), 1)
        seeds = seed_plans(
            run.arrays, count, run.spawn(), lambda: run.interrupted or run.budget.progress > _SEEDING_SHARE
        )
        run.spend(len(seeds))
        scored += seeds
    scored.sort(key=lambda pair: pair[1])
    run.offer(*scored[0])
    return [plan for plan, _ in scored]


def given_plans(run: Run) -> list[Plan]:
    """The user's starting schedule and population."""
    if run.population is None:
        return run.starts
    from fastjss.search.decoding.evaluator import Evaluator
    from fastjss.search.decoding.rows import decode_row

    evaluator = Evaluator(run.arrays, "active")
    return [*run.starts, *(copy_plan(decode_row(evaluator, row)) for row in run.population)]
