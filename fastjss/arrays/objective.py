"""The objective's terms over jobs, as prices for the kernels. The terms of machines are priced in `extras.py`."""

from collections import defaultdict

import numpy as np

from fastjss.kernels.core.objective import Peaks
from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.runtime.jit import Array
from fastjss.model.problem import Problem

JOB_PRICES = ("flow", "early", "late", "tardy")  # the fields of JOB that `price_jobs` fills in


def price_jobs(problem: Problem, scale: int, jobs: Array) -> None:
    """Fill in the prices of the terms that are sums over jobs. `jobs` is a table of JOB with its dates set."""
    given, weights, dated = problem.jobs, defaultdict(float, problem.objective), jobs["due"] < NEVER
    jobs["flow"] = weights["flow_time"] * given.weight / scale
    jobs["early"] = weights["earliness"] * given.earliness_cost * dated / scale
    jobs["late"] = weights["tardiness"] * given.tardiness_cost * dated / scale
    jobs["tardy"] = weights["tardy_jobs"] * given.weight * dated


def peak_offsets(jobs: Array) -> dict[str, Array]:
    """For each term that is a maximum over jobs: the time from which it counts each job's completion."""
    return {
        "makespan": np.zeros(len(jobs), np.int64),
        "max_tardiness": jobs["due"],
        "max_flow_time": jobs["release"],
    }


def peak_prices(problem: Problem, scale: int, jobs: Array) -> dict[str, float]:
    """The price per tick of each peak term that can cost anything.

    A term whose offsets are all 0 is priced as the makespan, which has the faster methods.
    """
    prices: dict[str, float] = {}
    for term, offsets in peak_offsets(jobs).items():
        if (weight := problem.objective.get(term)) and (offsets < NEVER).any():
            name = term if offsets.any() else "makespan"
            prices[name] = prices.get(name, 0.0) + weight / scale
    return prices


def build_peaks(prices: dict[str, float], jobs: Array) -> Peaks:
    """The kernels' table of the terms from `peak_prices`."""
    offsets = peak_offsets(jobs)
    rows = np.array([offsets[term] for term in prices], np.int64).reshape(len(prices), len(jobs))
    return Peaks(np.array(list(prices.values()), np.float64), rows)
