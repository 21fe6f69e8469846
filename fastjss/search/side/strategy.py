"""What `auto` runs on a shop with side constraints."""

from fastjss.search.local.chains import run_chains
from fastjss.search.run import Run


def run_side(run: Run) -> None:
    """Use the budget on the search that is made for the shop, or else on annealing, which covers any."""
    run_chains(run)
