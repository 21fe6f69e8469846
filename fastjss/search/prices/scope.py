"""Which shops the priced search is for. Apart from it, so that asking loads none of its kernels."""

from fastjss.arrays.shop import Arrays

# Below these, single jobs matter too much for prices. With earliness the other searches are weaker.
_LEAST_JOBS, _LEAST_JOBS_WITH_EARLINESS, _LEAST_OPERATIONS = 40, 30, 400

_MOVE_SECONDS, _MOVE_SECONDS_PER_MACHINE = 1e-6, 3e-7  # the second with side constraints, where a move reaches further


def seconds_per_move(arrays: Arrays) -> float:
    """A first guess at a move in a window; the pace is then measured."""
    return _MOVE_SECONDS + (_MOVE_SECONDS_PER_MACHINE * arrays.shop.machine_count if arrays.side else 0)


def suits_prices(arrays: Arrays) -> bool:
    """Whether the shop has many jobs, and a cost for each that ends late."""
    jobs = arrays.shop.jobs
    least_jobs = _LEAST_JOBS_WITH_EARLINESS if jobs["early"].any() else _LEAST_JOBS
    large = len(jobs) >= least_jobs and arrays.size >= _LEAST_OPERATIONS
    return large and any(jobs[price].any() for price in ("flow", "late", "tardy"))
