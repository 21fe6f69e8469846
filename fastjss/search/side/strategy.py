"""What `auto` runs on a shop with side constraints."""

from fastjss.search.local.chains import run_chains
from fastjss.search.run import Run
from fastjss.search.side import insertion, tabu


def run_side(run: Run) -> None:
    """Use the budget on the search that is made for the shop, or else on annealing, which covers any."""
    if insertion.covers(run.arrays) and insertion.search(run, run.starts[0] if run.starts else None):
        return
    if tabu.suits(run.arrays):
        tabu.search(run)
        return
    run_chains(run)
