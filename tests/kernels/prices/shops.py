"""Priced shops for the tests of the kernels."""

from fastjss.arrays.centres import centre_view
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.model.errors import InfeasibleError
from fastjss.search.budget import Budget
from fastjss.search.prices.rule import PricedShop
from fastjss.search.prices.workers import Workers
from fastjss.search.run import Run
from fastjss.search.seeding.starts import first_plans
from tests.strategies import random_problem

# What the priced search times and costs exactly.
MODELLED = ("decimals", "release", "due", "weights", "alternatives", "downtime", "periodic", "resumable", "setups")


def priced_shop(problem):
    run = Run(Arrays(problem), Budget(None, 10**9))
    view = centre_view(run.arrays, first_plans(run, 1)[0])
    run.stopped = ""  # a first plan may meet the bound
    return view and PricedShop(Workers(run), view)


def random_shops(count, features, objective=None, **size):
    """Those of `count` random problems that are valid and leave something to plan."""
    for seed in range(count):
        data = random_problem(seed, features, **size)
        try:
            shop = priced_shop(problem_from_dict(data | ({"objective": objective} if objective else {})))
        except InfeasibleError:
            continue
        if shop:
            yield shop
