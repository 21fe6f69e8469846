"""What `auto` runs on a shop with side constraints."""

from contextlib import closing

from fastjss.arrays.plans import score_of
from fastjss.search.local.annealing import seconds_per_move
from fastjss.search.local.chains import run_chains, run_long_chains
from fastjss.search.run import Run
from fastjss.search.seeding.starts import given_plans, seed_stream
from fastjss.search.side import insertion, tabu

_FEW_MOVES = 100  # per operation
_SEEDING_SHARE = 0.5


def run_side(run: Run) -> None:
    """Use the budget on the search that is made for the shop, or else on annealing, which covers any."""
    if insertion.covers(run.arrays) and insertion.search(run, run.starts[0] if run.starts else None):
        return
    if tabu.suits(run.arrays):
        tabu.search(run)
        return
    arrays = run.arrays
    moves = run.expected_evaluations(seconds_per_move(arrays)) / arrays.size
    if arrays.has_max_lags and moves < _FEW_MOVES:
        _draw_seeds(run)
        assert run.best
        run_long_chains(run, run.best)
    else:
        run_chains(run)


def _draw_seeds(run: Run) -> None:
    """Vary the rules for half the budget: in a large shop that gains more than moves which mostly break a lag."""
    for plan in given_plans(run):
        run.offer(plan, score_of(run.arrays, plan))
    with closing(seed_stream(run, priced=True)) as stream:
        for seed in stream:
            run.offer(seed.plan, seed.score)
            if run.over or run.budget.progress > _SEEDING_SHARE:
                break
