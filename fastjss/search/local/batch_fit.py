"""Which shops the batch search is for. Apart from it, so that asking loads none of its kernels."""

from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import NEVER

# In operations. Annealing solves smaller shops at once; in larger ones a pool does not converge in the usual budget.
_SIZES = range(21, 1001)
_SIZES_WITH_EARLINESS = range(21, 301)  # annealing times again only what a move reaches, which wins sooner here
_SIZES_FOR_PEAKS = range(21, 201)  # likewise where the objective is only a maximum
_MOST_JOBS = 50  # with more, there are too many orders of jobs for a pool to sort out


def suits_batch(arrays: Arrays) -> bool:
    """Whether the batch search covers this shop, and beats annealing at its size."""
    jobs = arrays.shop.jobs
    sums = (jobs["flow"] + jobs["late"]).any()
    sizes = _SIZES_WITH_EARLINESS if jobs["early"].any() else _SIZES if sums else _SIZES_FOR_PEAKS
    return arrays.size in sizes and len(jobs) <= _MOST_JOBS and batch_covers(arrays)


def batch_covers(arrays: Arrays) -> bool:
    """Whether the orders on the machines are all there is to decide, and the jobs' ends all that costs."""
    jobs, extras = arrays.shop.jobs, arrays.extras
    costs = (jobs["flow"] + jobs["late"] + jobs["tardy"]).any() or len(arrays.shop.peaks.prices)
    if arrays.side or arrays.flexible or arrays.may_not_fit or not costs or not _waits_are_simple(arrays):
        return False
    return extras is None or not (
        extras.shift_price
        or extras.machines["economics"].any()
        or extras.machines["setup_price"].any()
        or (extras.machines["capacity"] < NEVER).any()
        or (extras.options["idle_setup"] >= 0).any()
        or (extras.options["shortest"] < arrays.shop.options["duration"]).any()
        or (extras.tasks["skip"] | (extras.tasks["duration"] == 0)).any()
    )


def _waits_are_simple(arrays: Arrays) -> bool:
    """Whether it hardly pays to make one job late so that another is less early, which the search never does."""
    jobs = arrays.shop.jobs
    early = max(jobs["early"].max(), arrays.extras.tasks["early"].max(initial=0) if arrays.extras else 0)
    if not early:
        return True
    if arrays.problem.timing != "free" or len(arrays.shop.peaks.prices) or (jobs["early"] * jobs["flow"]).any():
        return False
    delay_costs = (jobs["flow"] + jobs["late"])[(jobs["due"] < NEVER) | (jobs["flow"] > 0)]
    return bool((delay_costs >= early).all())
