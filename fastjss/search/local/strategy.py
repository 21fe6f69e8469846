"""Local search on one plan, of whichever kind suits the shop; and the `tabu` and `auto` methods."""

from dataclasses import dataclass

import numpy as np

from fastjss.arrays.plans import Score, score_of
from fastjss.kernels.core.shop import Plan
from fastjss.search.local.batch_fit import suits_batch
from fastjss.search.local.tabu import TabuParameters, seconds_per_move, tabu_plan
from fastjss.search.parallel import run_pipeline
from fastjss.search.prices.scope import suits_prices
from fastjss.search.run import Run
from fastjss.search.seeding.starts import first_plans

_SMALL_SHOP = 3_000  # operations; up to here the memetic search always beats time windows
_POOL_MOVES_PER_OPERATION = 1_000  # and beyond, it needs a budget of this many
_ANNEALING_MOVES_PER_OPERATION = 4_000  # from this budget on, annealing beats tabu search under downtime
_REPEATABLE_SEARCHES = 2  # side by side under an evaluation budget, whatever the workers
_SPARE_SEEDS = 8  # built beyond those that `tabu` starts from, so that it has a choice
_STALLS_PER_SEARCH = 5  # one search of `tabu` gets at most this many times its `stall` in moves


@dataclass(frozen=True)
class AutoParameters:
    """`auto` has none: it sets its own from the shop and the budget."""


def run_auto(run: Run, _parameters: AutoParameters) -> None:
    """Pick the strategy from the objective, the features, the size and the budget."""
    # Maximum lags would reach into the priced search's frozen windows.
    if suits_prices(run.arrays) and not run.arrays.has_max_lags and _searched_with_prices(run):
        return
    if run.arrays.side:
        from fastjss.search.side.strategy import run_side

        run_side(run)
        return
    if not run.arrays.only_makespan and suits_batch(run.arrays):
        from fastjss.search.local.batch import run_batch

        run_batch(run)
        if run.over:
            return
    if not _suits_tabu(run) or _anneals_better(run):
        from fastjss.search.local.chains import run_chains

        run_chains(run)
    elif _is_large(run):
        from fastjss.search.local.windows import run_windows

        run_windows(run)
    else:
        from fastjss.search.local.memetic import run_memetic

        run_memetic(run)


def run_tabu(run: Run, parameters: TabuParameters) -> None:
    """Independent searches from the best seeds; each that stalls is followed by one from the best plan so far."""
    if not _suits_tabu(run) or _is_large(run):
        run_auto(run, AutoParameters())
        return
    width = _REPEATABLE_SEARCHES if run.budget.repeatable else run.workers
    seeds = first_plans(run, _SPARE_SEEDS + width)[:width]
    total = run.expected_evaluations(seconds_per_move(run.arrays, run.arrays.size))
    moves_each = int(min(total / width, _STALLS_PER_SEARCH * parameters.stall))

    def propose(_left: int) -> tuple[tuple[Plan, np.random.Generator], int]:
        assert run.best
        return (seeds.pop(0) if seeds else run.best, run.spawn()), max(moves_each, 1)

    def work(task: tuple[Plan, np.random.Generator], granted: int) -> tuple[tuple[Plan, Score], int]:
        plan, score, used = tabu_plan(run, task[0], granted, parameters, task[1])
        return (plan, score), used

    run_pipeline(run, propose, work, lambda outcome: run.conclude(*outcome), width)


def improve_plan(run: Run, plan: Plan, evaluations: int, generator: np.random.Generator) -> tuple[Plan, Score, int]:
    """A plan that is no worse, its score, and the evaluations used. Thread-safe; it neither spends nor offers."""
    if evaluations < 1:
        return plan, score_of(run.arrays, plan), 0
    if _suits_tabu(run):
        return tabu_plan(run, plan, evaluations, TabuParameters(), generator)
    if run.arrays.side:
        from fastjss.search.side import tabu, tabu_shop

        if tabu_shop.covers(run.arrays):
            return tabu.tabu_plan(run, plan, evaluations, generator)
    from fastjss.search.local.annealing import anneal_plan
    from fastjss.search.local.chains import cooling_for

    return anneal_plan(run, plan, evaluations, cooling_for(run.arrays, evaluations), generator)


def _searched_with_prices(run: Run) -> bool:
    """Use the budget on the priced search, and on annealing after it; False if the shop turns out not to suit it."""
    from fastjss.search.local.chains import run_long_chains
    from fastjss.search.prices.search import run_priced_search

    start = run_priced_search(run)
    if start and not run.over:
        run_long_chains(run, start)
    return start is not None


def _suits_tabu(run: Run) -> bool:
    """Whether the tabu search on the makespan covers this shop, and has anything to order."""
    return run.arrays.only_makespan and bool(run.arrays.shortest.any())


def _anneals_better(run: Run) -> bool:
    """Downtime blurs the estimates of tabu search. Annealing has none, and wins where it has the time."""
    arrays = run.arrays
    if arrays.calendar is None or arrays.may_not_fit:
        return False
    from fastjss.search.local import annealing

    return run.expected_evaluations(annealing.seconds_per_move(arrays)) > _ANNEALING_MOVES_PER_OPERATION * arrays.size


def _is_large(run: Run) -> bool:
    """Whether the budget is too short for searches of the whole shop."""
    size = run.arrays.size
    return (
        size > _SMALL_SHOP
        and run.expected_evaluations(seconds_per_move(run.arrays, size)) < _POOL_MOVES_PER_OPERATION * size
    )
