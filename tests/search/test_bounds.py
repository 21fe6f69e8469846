import itertools

import numpy as np
import pytest

import fastjss
from fastjss.arrays.plans import new_plan, timed
from fastjss.arrays.shop import Arrays
from fastjss.formats.bundled import known_bounds, names
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.search.bounds import lower_bound
from tests.heuristics.shops import on, shop
from tests.strategies import random_problem


def bound(problem):
    return lower_bound(Arrays(problem))


def interleavings(left):
    """Every order of operations, given each job's range of them."""
    if not any(left):
        yield ()
    for job, ops in enumerate(left):
        for rest in interleavings([*left[:job], ops[1:], *left[job + 1 :]]) if ops else ():
            yield ops[0], *rest


def least_cost(arrays):
    """The best feasible cost over all orders and machines."""
    graph, least = None, np.inf
    orders = list(interleavings([range(job.first, job.last + 1) for job in arrays.shop.jobs]))
    for option in itertools.product(*(range(op.first_option, op.end_option) for op in arrays.shop.operations)):
        plan = new_plan(arrays, orders[0], option)
        for plan.order[:] in orders:
            graph, score = timed(arrays, plan, graph)
            least = least if score.violation else min(least, score.cost)
    return least


def test_no_plan_is_below_the_bound_with_any_features():
    """This is the raw bound. That of a result is cut off at the objective, so it could never fail."""
    compared = met = 0
    for seed in range(250):
        try:
            arrays = Arrays(problem_from_dict(random_problem(seed, jobs=3, machines=2, steps=2)))
        except fastjss.InfeasibleError:
            continue
        gap = least_cost(arrays) - lower_bound(arrays)
        assert gap >= -1e-6, seed
        compared, met = compared + (gap < np.inf), met + (gap <= 1e-6)
    assert compared >= 200 and met >= 75


def test_waiting_and_compression_do_not_get_below_the_bound():
    compared = 0
    for seed in range(60):
        problem = problem_from_dict(random_problem(seed, jobs=3, machines=2, steps=2))
        try:
            found = fastjss.solve(problem, evaluations=1000, workers=1).objective
        except fastjss.InfeasibleError:
            continue
        assert bound(problem) <= found + 1e-5, seed
        compared += 1
    assert compared >= 50


def test_refutation_meets_the_optimum_of_tiny_shops_and_never_passes_it():
    generator, met = np.random.default_rng(0), 0
    for _ in range(60):
        routes = generator.integers([3, 30], size=(3, 3, 2)).tolist()
        arrays = Arrays(shop(*[{"operations": route, "release": int(generator.integers(9))} for route in routes]))
        gap = least_cost(arrays) - lower_bound(arrays)
        assert gap >= 0
        met += gap == 0
    assert met >= 55


def test_no_best_known_schedule_is_below_the_bound():
    for name in [*names("ft"), *names("la"), *names("ta")]:
        problem = fastjss.read(name)
        assert bound(problem) <= known_bounds(problem).best, name


@pytest.mark.parametrize(("name", "optimum"), [("ft06", 55), ("ft20", 1165), ("la02", 655), ("foundry", 55.87)])
def test_known_optima_are_proven(name, optimum):
    assert bound(fastjss.read(name)) == pytest.approx(optimum)


def test_a_machine_works_only_while_it_is_open():
    assert bound(shop(*[[(0, 4)]] * 5, downtime=[{"start": 8, "end": 10, "every": 10}])) == 24


def test_a_set_of_machines_shares_its_load_in_whole_grains():
    pair = [{"options": [on(0, 10), on(1, 10)]}]
    assert bound(shop(pair, pair, pair, [(2, 10)])) == 20


def test_the_largest_lateness_counts_the_queue():
    assert bound(shop(*[{"operations": [(0, 5)], "due": 5}] * 3, objective={"max_tardiness": 2})) == 20


def test_a_preferred_machine_makes_the_bound_negative():
    choice = [{"options": [on(0, 1, penalty=-4), on(1, 1, penalty=3)]}]
    assert bound(shop(choice, objective={"machine_preference": 1})) == -4


def test_compression_is_priced_at_its_cheapest_speed():
    speeds = {"min_duration": 1, "rate": 1, "tooling": 9, "exponent": -1}
    assert bound(shop([on(0, 8, compression=speeds)], objective={"processing_cost": 1})) == pytest.approx(6)


def test_a_job_may_wait_for_its_due_date():
    assert bound(shop({"operations": [(0, 2)], "due": 10}, objective={"flow_time": 1, "earliness": 3})) == 10
