from dataclasses import replace

import numpy as np
import pytest

import fastjss
from fastjss.arrays.plans import new_plan, score_of
from fastjss.arrays.shop import Arrays
from fastjss.search.budget import Budget
from fastjss.search.run import Run
from fastjss.search.side.insertion import covers, search
from tests.heuristics.shops import assert_sound, on, shop
from tests.kernels.lags.naive import EVERYTHING, least_cost, random_shop

BLOCKS = {"blocking": True}
KINDS = {
    "mixed": EVERYTHING,
    "blocking": ("blocking", "min_wait", "transport", "release", "skipped", "alternatives"),
    "no wait": ("rigid", "min_wait", "release", "skipped", "blocking", "alternatives"),
}
each_kind = pytest.mark.parametrize("features", KINDS.values(), ids=KINDS)


def searched(arrays, evaluations, workers=1, start=None):
    run = Run(arrays, Budget(None, evaluations), workers=workers)
    assert covers(arrays)
    assert search(run, start)
    return run


def classic(name, blocking=False, max_wait=np.nan):
    problem = fastjss.read(name)
    waits = np.full(len(problem.operations), max_wait, float)
    waits[problem.jobs.first[:-1]] = np.nan
    machines = tuple(replace(machine, blocking=blocking) for machine in problem.machines)
    return replace(problem, machines=machines, operations=replace(problem.operations, max_wait=waits))


@each_kind
def test_tiny_shops_reach_the_optimum_of_enumeration(features):
    for seed in range(12):
        arrays = random_shop(seed, features, machines=4)
        assert searched(arrays, 1500).score.cost == pytest.approx(least_cost(arrays, list(range(arrays.size)))), seed


@each_kind
@pytest.mark.parametrize("evaluations", [1, 7, 600])
def test_the_plan_is_timed_to_a_schedule_that_passes_the_check_at_the_offered_cost(features, evaluations):
    for seed in range(30):
        arrays = random_shop(seed, features, jobs=12, machines=4, steps=5)
        run = searched(arrays, evaluations)
        assert score_of(arrays, run.best) == (0, pytest.approx(run.score.cost)), seed
        assert_sound(arrays, run.best, run.score)
        assert run.budget.spent == evaluations


@pytest.mark.parametrize(("rules", "optimum"), [({"blocking": True}, 793), ({"max_wait": 0}, 971)])
def test_auto_reaches_the_optimum_of_la01(rules, optimum):
    assert fastjss.solve(classic("la01", **rules), evaluations=10_000).objective == optimum


@pytest.mark.parametrize("rules", [{"blocking": True}, {"max_wait": 0}, {"max_wait": 20}])
def test_the_result_does_not_depend_on_the_workers(rules):
    arrays = Arrays(classic("la21", **rules))
    one, three = (searched(arrays, 1500, workers) for workers in (1, 3))
    assert (one.best.hold == three.best.hold).all()


def test_a_start_is_kept_if_the_budget_finds_nothing_better():
    arrays = Arrays(classic("la16", blocking=True))
    good = searched(arrays, 2000)
    assert searched(arrays, 1, start=good.best).score == good.score < searched(arrays, 1).score


def test_an_infeasible_start_is_passed_over():
    arrays = Arrays(shop([(0, 2), (1, 2), (0, 2)], [(0, 3), on(1, 1, max_wait=0)], machines={0: BLOCKS}, format=2))
    start = new_plan(arrays, [3, 0, 1, 2, 4])
    assert score_of(arrays, start).violation
    assert searched(arrays, 100, start=start).score == (0, 7)


def test_jobs_swap_machines_at_one_instant():
    problem = shop([(0, 3), (1, 4)], [(1, 3), (0, 4)], machines={0: BLOCKS, 1: BLOCKS}, format=2)
    assert searched(Arrays(problem), 100).score == (0, 7)


def test_a_route_is_found_where_transport_rules_out_the_quicker_option():
    second = {"options": [on(1, 1), on(2, 5)], "max_wait": 1}
    problem = shop([(0, 1), second], transport={"M0": {"M1": 2}}, format=2)
    assert searched(Arrays(problem), 100).score == (0, 6)


@pytest.mark.parametrize(
    ("machine", "job", "operation", "top"),
    [
        ({"downtime": [{"start": 1, "end": 2}]}, {}, {}, {}),
        ({"setups": {"J0": {"J1": 1}}}, {}, {}, {}),
        ({"maintenance": [{"duration": 1, "earliest": 0, "latest": 9}]}, {}, {}, {}),
        ({"economics": {"on_cost": 1}}, {}, {}, {}),
        ({"capacity": 50}, {}, {}, {}),
        ({}, {"deadline": 50}, {}, {}),
        ({}, {"due": 50}, {}, {"objective": {"earliness": 1}}),
        ({}, {}, {"fixed_start": 3}, {}),
        ({}, {}, {"idle_setup": 1}, {}),
        ({}, {}, {"cost": 1}, {"objective": {"processing_cost": 1}}),
        ({}, {}, {"needs": {"R": 1}}, {"resources": [{"name": "R"}]}),
        ({}, {}, {"after": [{"job": "J1", "index": 0}]}, {}),
        ({"blocking": False}, {}, {}, {}),
    ],
)
def test_a_shop_is_not_covered_if_it_has_anything_else(machine, job, operation, top):
    def covered(machine, job, operation, top):
        other = [(1, 1), on(0, 1, after=[{"job": "J0", "index": 0}])]
        own = {**job, "operations": [(0, 2), on(1, 2, **operation)]}
        return covers(Arrays(shop(own, other, machines={0: {**BLOCKS, **machine}}, format=2, **top)))

    assert covered({}, {}, {}, {})
    assert not covered(machine, job, operation, top)
