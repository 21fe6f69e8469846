"""Our objective in PyJobShop's form: whole numbers, and one weight for each job that all terms share."""

from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from fastjss.model.columns import Floats
from fastjss.model.problem import Problem

FIELDS = {
    "makespan": "weight_makespan",
    "flow_time": "weight_total_flow_time",
    "tardiness": "weight_total_tardiness",
    "earliness": "weight_total_earliness",
    "tardy_jobs": "weight_tardy_jobs",
    "max_tardiness": "weight_max_tardiness",
    "setup_time": "weight_total_setup_time",
}
Prices = list[Fraction | None]  # for each job; None where the term cannot touch it


class Weights(NamedTuple):
    """With these weights of jobs and terms, PyJobShop's objective is `scale` times ours."""

    jobs: list[int]
    terms: dict[str, int]
    scale: int


def job_prices(problem: Problem) -> dict[str, Prices]:
    """What each job costs per unit of each weighted term that is taken over jobs."""
    jobs, undated = problem.jobs, np.isnan(problem.jobs.due)
    columns = {
        "flow_time": jobs.weight,
        "earliness": np.where(undated, 0, jobs.earliness_cost),
        "tardiness": np.where(undated, np.nan, jobs.tardiness_cost),
        "tardy_jobs": np.where(undated, np.nan, jobs.weight),
        "max_tardiness": np.where(undated, np.nan, 1),
    }
    prices = {term: _exact(column) for term, column in columns.items() if problem.objective.get(term)}
    return {term: column for term, column in prices.items() if any(column)}


def weights_of(problem: Problem) -> Weights | None:
    """PyJobShop's weights for the problem's objective; None if the terms price the jobs in different proportions."""
    prices = job_prices(problem)
    for candidate in (_exact(problem.jobs.weight), *prices.values()):
        common = lcm(*(price.denominator for price in candidate if price))
        jobs = [int((price or 0) * common) for price in candidate]
        factors = {term: factor for term, column in prices.items() if (factor := _factor(column, jobs))}
        if len(factors) == len(prices):
            return _whole(problem, jobs, factors | {"makespan": Fraction(1), "setup_time": Fraction(1)})
    return None


def _exact(column: Floats) -> Prices:
    """A column as exact fractions."""
    return [None if np.isnan(price) else Fraction(f"{price:.6f}") for price in column.tolist()]


def _factor(prices: Prices, weights: list[int]) -> Fraction | None:
    """The one number that turns the weights into the prices, if there is one."""
    factor = next((price / weight for price, weight in zip(prices, weights) if price and weight), None)
    fits = factor and all(price is None or price == factor * weight for price, weight in zip(prices, weights))
    return factor if fits else None


def _whole(problem: Problem, jobs: list[int], factors: dict[str, Fraction]) -> Weights:
    """The weights, with those of the terms scaled up to whole numbers."""
    ticks = 10**problem.decimals
    terms = {
        term: Fraction(repr(float(weight))) * factors[term] * (ticks if term == "tardy_jobs" else 1)
        for term, weight in problem.objective.items()
        if weight and term in factors
    }
    common = lcm(*(weight.denominator for weight in terms.values()))
    return Weights(jobs, {term: int(weight * common) for term, weight in terms.items()}, ticks * common)
