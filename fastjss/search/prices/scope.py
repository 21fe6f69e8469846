"""Which shops the priced search is for. Apart from it, so that asking loads none of its kernels."""

from fastjss.arrays.shop import Arrays

_LEAST_JOBS, _LEAST_OPERATIONS = 40, 600  # below, single jobs matter too much for prices


def suits_prices(arrays: Arrays) -> bool:
    """Whether the shop has many jobs, and a cost for each that ends late."""
    jobs = arrays.shop.jobs
    large = len(jobs) >= _LEAST_JOBS and arrays.size >= _LEAST_OPERATIONS
    return large and any(jobs[price].any() for price in ("flow", "late", "tardy"))
