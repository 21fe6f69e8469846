import itertools

import numpy as np
import pytest

from fastjss.arrays.plans import new_plan, order_by, schedule_of, score_of
from fastjss.arrays.shop import Arrays
from fastjss.model.errors import InfeasibleError
from fastjss.search.budget import Budget
from fastjss.search.run import Run
from fastjss.search.side import tabu
from fastjss.search.side.tabu_shop import covers
from tests.heuristics.shops import assert_sound, on, shop
from tests.side_mixes import mixes
from tests.strategies import FEATURES

SIDE = ("needs", "workers", "after", "min_wait", "transport")
PLAIN = ("decimals", "skipped", "release", "alternatives", "setups")
STOPS = (*PLAIN, "downtime", "periodic", "resumable")
CREW = [{"name": "crew", "capacity": 2}]


def covered(count, *features, **size):
    for _, problem in mixes(range(count), *features, **size):
        try:
            arrays = Arrays(problem)
        except InfeasibleError:
            continue
        if covers(arrays):
            yield arrays


def searched(arrays, evaluations, workers=1):
    run = Run(arrays, Budget(None, evaluations), workers=workers)
    tabu.search(run)
    return run


def random_plan(arrays, generator):
    rows = arrays.shop.operations
    order = order_by(arrays, generator.random(arrays.size))
    return new_plan(arrays, order, generator.integers(rows["first_option"], rows["end_option"]))


def every_plan(arrays):
    rows = arrays.shop.operations
    orders = {tuple(order_by(arrays, np.array(keys))) for keys in itertools.permutations(range(arrays.size))}
    for order, option in itertools.product(
        orders, itertools.product(*map(range, rows["first_option"], rows["end_option"]))
    ):
        yield new_plan(arrays, np.array(order), np.array(option))


@pytest.mark.parametrize(
    ("features", "size"), [((STOPS, SIDE), {"share": 0.6, "jobs": 7, "steps": 4}), ((FEATURES,), {"share": 0.1})]
)
def test_whatever_it_covers_it_improves_soundly(features, size):
    generator, shops = np.random.default_rng(0), list(covered(300, *features, **size))
    assert len(shops) > 20
    for arrays in shops:
        start = random_plan(arrays, generator)
        plan, score, moves = tabu.tabu_plan(Run(arrays, Budget(None, None)), start, 200, generator)
        assert_sound(arrays, plan, score)
        assert score == pytest.approx(score_of(arrays, plan))
        assert score.cost <= score_of(arrays, start).cost + 1e-9
        assert moves == 200


@pytest.mark.parametrize("features", [PLAIN, STOPS])
def test_it_finds_the_optimum_of_tiny_shops(features):
    shops = [arrays for arrays in covered(150, features, SIDE, share=0.6, jobs=3, steps=2) if 3 < arrays.size < 6]
    assert len(shops) > 10
    for arrays in shops:
        optimum = min(score_of(arrays, plan) for plan in every_plan(arrays))
        assert searched(arrays, 3_000).score == pytest.approx(optimum)


@pytest.mark.parametrize("evaluations", [1, 300, 20_000])
def test_evaluations_give_the_same_plan_on_any_number_of_workers(evaluations):
    arrays = max(covered(12, PLAIN, SIDE, share=0.8, jobs=12, steps=6), key=lambda arrays: arrays.size)
    one, three = (searched(arrays, evaluations, workers) for workers in (1, 3))
    assert one.budget.spent == three.budget.spent == evaluations
    assert schedule_of(arrays, one.best).start.tolist() == schedule_of(arrays, three.best).start.tolist()


def test_a_crew_counts_in_the_largest_unit_that_divides_its_needs():
    jobs = [[on(machine, time, needs={"power": 300})] for machine, time in enumerate((3, 3, 2, 2, 2))]
    arrays = Arrays(shop(*jobs, resources=[{"name": "power", "capacity": 700}]))
    assert covers(arrays)
    assert searched(arrays, 500).score.cost == 6


def test_a_resource_that_suffices_for_all_machines_is_left_out():
    jobs = [[on(number % 2, 2, needs={"power": 301 + number})] for number in range(4)]
    arrays = Arrays(shop(*jobs, resources=[{"name": "power", "capacity": 700}]))
    assert covers(arrays)
    assert searched(arrays, 100).score.cost == 4


@pytest.mark.parametrize(
    ("second", "top"),
    [
        (on(1, 2, max_wait=1), {}),
        (on(1, 2, fixed_start=9), {}),
        (on(1, 2, setup_needs={"crew": 1}), {}),
        (on(1, 2), {"machines": {0: {"blocking": True}}}),
        (on(1, 2), {"machines": {0: {"capacity": 50}}}),
        (on(1, 2), {"objective": {"makespan": 1, "flow_time": 1}}),
        (on(1, 2), {"resources": [{"name": "crew", "downtime": [{"start": 1, "end": 2}]}]}),
    ],
)
def test_it_does_not_cover_what_it_would_ignore(second, top):
    first = on(0, 3, needs={"crew": 1})
    assert covers(Arrays(shop([first, on(1, 2)], resources=CREW)))
    assert not covers(Arrays(shop([first, second], **{"resources": CREW, **top})))


@pytest.mark.parametrize(("capacity", "suits"), [(1, True), (2, False)])
def test_a_small_shop_with_a_crew_and_fixed_routes_is_left_to_annealing(capacity, suits):
    jobs = [[on(machine, 2, needs={"crew": 1})] for machine in range(3)]
    assert tabu.suits(Arrays(shop(*jobs, resources=[{"name": "crew", "capacity": capacity}]))) == suits
