from dataclasses import replace

import numpy as np
import pytest

import fastjss
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.search.budget import AtMost, Budget
from fastjss.search.local.batch import run_batch
from fastjss.search.local.batch_fit import batch_covers, suits_batch
from fastjss.search.run import Run
from tests.effort import scaled
from tests.heuristics.shops import on, shop
from tests.search.test_bounds import least_cost
from tests.strategies import random_problem

ORDER_ONLY = ("release", "due", "weights", "downtime", "periodic", "resumable", "objective", "setups", "skipped")


def due_ft06(factor=1):
    """Fisher and Thompson's 6×6 shop with tight due dates, in a time unit that is `factor` times finer."""
    problem = fastjss.read("ft06")
    options = replace(problem.options, duration=problem.options.duration * factor)
    jobs = replace(problem.jobs, due=np.full(6, 30.0 * factor))
    return replace(problem, jobs=jobs, options=options, objective={"tardiness": 1})


def test_the_search_is_no_worse_than_every_order_of_tiny_shops():
    compared = 0
    for seed in range(scaled(80, 6)):
        arrays = Arrays(problem_from_dict(random_problem(seed, ORDER_ONLY, share=0.6, jobs=3, machines=2, steps=2)))
        if batch_covers(arrays):
            run = Run(arrays, Budget(None, scaled(3000, 300)))
            run_batch(run)
            assert run.score <= (0, least_cost(arrays) + 1e-6), seed
            compared += 1
    assert compared > scaled(40, 1)


@pytest.mark.parametrize("name", ["tardiness-15x10", "just-in-time-15x10"])
def test_the_same_evaluations_give_the_same_schedule_on_any_workers(name):
    problem, evaluations = fastjss.read(name), scaled(30_000, 100)
    assert suits_batch(Arrays(problem))
    one, three = (fastjss.solve(problem, evaluations=evaluations, seed=3, workers=count) for count in (1, 3))
    assert np.array_equal(one.schedule.start, three.schedule.start)
    assert one.evaluations == three.evaluations == evaluations


def test_times_that_need_wide_lanes_give_the_same_result():
    usual, fine = (fastjss.solve(due_ft06(factor), evaluations=60_000).objective for factor in (1, 10_000))
    assert fine == usual * 10_000


def test_times_too_long_for_lanes_leave_the_budget_to_annealing():
    run = Run(Arrays(due_ft06(10**8)), Budget(None, 2000))
    run_batch(run)
    assert run.budget.spent < 100
    assert fastjss.solve(run.arrays.problem, evaluations=2000).evaluations == 2000


def test_a_run_without_limits_ends_once_nothing_improves():
    run = Run(Arrays(due_ft06()), Budget(AtMost(600), None))
    run_batch(run)
    assert run.stopped == "settled"


def test_deadlines_that_no_seed_keeps_are_searched_through():
    problem = due_ft06()
    tight = replace(problem, jobs=replace(problem.jobs, deadline=np.full(6, 55.0)))  # the least makespan
    run = Run(Arrays(tight), Budget(None, 30_000))
    run_batch(run)
    assert (run.score.violation, run.stopped) == (0, "evaluations")


def test_rescheduling_keeps_the_past_and_beats_pushing_right():
    problem = fastjss.read("tardiness-15x10")
    old = fastjss.solve(problem, "edd").schedule
    new = fastjss.reschedule(problem, old, now=200, evaluations=20_000).schedule
    assert np.array_equal(new.start[old.start < 200], old.start[old.start < 200])
    assert new.objective < 0.9 * old.objective


@pytest.mark.parametrize(
    ("first", "objective"),
    [
        ({"options": [on(0, 2), on(1, 3)]}, {"tardiness": 1}),
        (on(0, 2, compression={"min_duration": 1, "rate": 1, "tooling": 1, "exponent": -1}), {"tardiness": 1}),
        (on(0, 2), {"tardiness": 1, "earliness": 5}),
    ],
    ids=["alternatives", "speeds", "dear earliness"],
)
def test_shops_with_more_to_decide_than_orders_are_left_to_annealing(first, objective):
    def jobs(operation):
        return [{"operations": [operation, on(1, 1)], "due": 9}] * 2

    assert batch_covers(Arrays(shop(*jobs(on(0, 2)), objective={"tardiness": 1, "earliness": 1})))
    assert not batch_covers(Arrays(shop(*jobs(first), objective=objective)))
