import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings

import fastjss
from fastjss.arrays.plans import new_plan, order_by, score_of, timed
from fastjss.search.timing.exact import best_timing
from tests.heuristics.shops import arrays_or_skip, assert_sound, on, shop
from tests.strategies import FEATURES, problems

LINEAR = ("skipped", "release", "due", "weights", "objective", "deadline", "pinned", "setups", "costs")


def feasible_plan(data):
    arrays = arrays_or_skip(data)
    plan = new_plan(arrays, order_by(arrays, np.random.default_rng(0).random(arrays.size)))
    assume(not score_of(arrays, plan).violation)
    return arrays, plan


@settings(max_examples=60, deadline=None, derandomize=True)
@given(problems(LINEAR, jobs=2, machines=2, steps=3, share=0.8))
def test_no_waits_beat_the_program_for_the_same_order(data):
    arrays, plan = feasible_plan(data | {"objective": {"earliness": 2, "tardiness": 1, "makespan": 0.5}})
    exact, graph = score_of(arrays, best_timing(arrays, plan, 60)), None
    scores = []
    for holds in itertools.product(range(45), repeat=len(arrays.shop.jobs)):
        plan.hold[arrays.shop.jobs["last"]] = holds
        graph, score = timed(arrays, plan, graph)
        scores.append(score)
    assert exact <= (0, min(scores).cost + 1e-9)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(problems([name for name in FEATURES if name != "earliest"], share=0.7))
def test_the_program_gives_a_sound_plan_whatever_the_features(data):
    arrays, plan = feasible_plan(data)
    exact = best_timing(arrays, plan, 60)
    assert_sound(arrays, exact, score_of(arrays, exact))


def test_a_speed_is_set_where_its_cost_meets_the_lateness_it_saves():
    compression = {"min_duration": 1, "rate": 1, "tooling": 50, "exponent": -1}
    job = {"operations": [on(0, 10, compression=compression)], "due": 0, "weight": 3}
    result = fastjss.solve(shop(job, objective={"processing_cost": 1, "tardiness": 1}), evaluations=2)
    assert result.objective == pytest.approx(2 * (4 * 50) ** 0.5, rel=1e-6)
