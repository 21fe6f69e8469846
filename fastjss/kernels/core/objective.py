"""The objective's terms as search prices them. `arrays/objective.py` sets the prices from a problem's weights.

A term over jobs is either a sum, priced by `job_cost`, or a maximum, which is a row of `Peaks`.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.runtime.jit import Array, inline


class Peaks(NamedTuple):
    """The terms that are a maximum over jobs: price × max(0, completion - offset). Only weighted ones have a row.

    The functions below read job j's completion from `ends[j]`, or from `ends[index[j]]` if `index` is not None.
    """

    prices: Array  # (terms,) per tick
    offsets: Array  # (terms, jobs) in ticks; NEVER for a job that the term leaves out


@inline
def job_cost(job: np.record, completion: int) -> float:
    """A job's share of the objective terms that are sums over jobs."""
    lateness = completion - job.due
    timely = job.late * lateness + job.tardy if lateness > 0 else -job.early * lateness
    return job.flow * (completion - job.release) + timely


@inline
def job_delay_cost(job: np.record, completion: int) -> float:
    """What each tick of a job's completion adds to `job_cost`. The price of being tardy is spread over the lateness."""
    lateness = completion - job.due
    spread = job.tardy / max(lateness, 1) if job.tardy else 0.0
    return job.flow + (job.late + spread) * (lateness > 0)


@inline
def peak_value(peaks: Peaks, term: int, ends: Array, index: Array | None) -> int:
    """The value of one peak term, in ticks."""
    offsets, value = peaks.offsets[term], np.int64(0)
    for job in range(np.uint64(len(offsets))):
        value = max(value, _completion(ends, index, job) - offsets[job])
    return value


@inline
def peak_job(peaks: Peaks, term: int, ends: Array, index: Array | None) -> int:
    """The first job that sets the value of a peak term, or -1 if that is 0."""
    offsets, value, found = peaks.offsets[term], np.int64(0), np.int64(-1)
    for job in range(np.uint64(len(offsets))):
        excess = _completion(ends, index, job) - offsets[job]
        value, found = (excess, np.int64(job)) if excess > value else (value, found)
    return found


@inline
def peak_cost(peaks: Peaks, ends: Array, index: Array | None) -> float:
    """The cost of all peak terms."""
    cost = 0.0
    for term in range(len(peaks.prices)):
        cost += peaks.prices[term] * peak_value(peaks, term, ends, index)
    return cost


@inline
def option_cost(option: np.record, duration: int, scale: float) -> float:
    """The cost of running an OPTION_EXTRA for `duration` ticks, with `scale` ticks to the time unit."""
    wear = option.tooling * (duration / scale) ** option.exponent if option.tooling else 0.0
    return option.price + option.rate * duration + wear


@inline
def deviation_cost(deviation: float, over_price: float, under_price: float) -> float:
    """The cost of lying above a preferred value by `deviation`, or below it if that is negative."""
    return max(over_price * deviation, -under_price * deviation)


@inline
def _completion(ends: Array, index: Array | None, job: int) -> int:
    if index is None:
        return np.int64(ends[job])
    return np.int64(ends[index[job]])
