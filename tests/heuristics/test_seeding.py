import numpy as np
import pytest
from hypothesis import given, settings

import fastjss
from fastjss.arrays.shop import Arrays
from fastjss.formats.spec.objective import with_objective
from fastjss.heuristics.seeding import seed_plans
from tests.heuristics.shops import arrays_or_skip, assert_sound, drawn


def scores(problem, count, seed=0, **more):
    return [score for _, score in seed_plans(Arrays(problem), count, np.random.default_rng(seed), **more)]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(drawn(jobs=5))
def test_seeds_are_sound_with_any_features(data):
    arrays = arrays_or_skip(data)
    for plan, score in seed_plans(arrays, 30, np.random.default_rng(0)):
        assert_sound(arrays, plan, score)


def test_seeds_are_sorted_and_repeat_with_the_generator():
    problem = fastjss.read("ta21")
    found = scores(problem, 40)
    assert len(found) == 40
    assert found == sorted(found) == scores(problem, 40) != scores(problem, 40, seed=1)


def test_a_stop_leaves_one_seed():
    assert len(scores(fastjss.read("ta21"), 40, stop=lambda: True)) == 1


@pytest.mark.parametrize(("objective", "wrong_rule"), [("makespan", "lwkr"), ("flow_time", "mwkr")])
def test_the_first_seed_suits_the_objective(objective, wrong_rule):
    problem = with_objective(fastjss.read("ta51"), objective)
    assert scores(problem, 1)[0].cost < 0.95 * fastjss.dispatch(problem, wrong_rule).objective
