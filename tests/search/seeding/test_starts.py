import pytest
from hypothesis import given, settings

import fastjss
from fastjss.arrays.shop import Arrays
from fastjss.formats.spec.objective import with_objective
from fastjss.search.budget import Budget
from fastjss.search.run import Run
from fastjss.search.seeding.starts import best_seeds
from tests.heuristics.shops import arrays_or_skip, assert_sound, drawn


def scores(problem, count, seed=0, time_limit=None, tries=0):
    return [found.score for found in best_seeds(Run(Arrays(problem), Budget(time_limit, None), seed), count, tries)]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(drawn(jobs=5))
def test_seeds_are_sound_with_any_features(data):
    arrays = arrays_or_skip(data)
    for plan, score, _ in best_seeds(Run(arrays, Budget(None, None)), 30):
        assert_sound(arrays, plan, score)


def test_seeds_are_sorted_and_repeat_with_the_generator():
    problem = fastjss.read("ta21")
    found = scores(problem, 40)
    assert len(found) == 40
    assert found == sorted(found) == scores(problem, 40) != scores(problem, 40, seed=1)


def test_an_expired_clock_leaves_one_seed():
    assert len(scores(fastjss.read("ta21"), 40, time_limit=0)) == 1


def test_further_tries_leave_the_best():
    problem = fastjss.read("ta21")
    assert scores(problem, 5, tries=40) == scores(problem, 40)[:5]


@pytest.mark.parametrize(("objective", "wrong_rule"), [("makespan", "lwkr"), ("flow_time", "mwkr")])
def test_the_first_seed_suits_the_objective(objective, wrong_rule):
    problem = with_objective(fastjss.read("ta51"), objective)
    assert scores(problem, 1)[0].cost < 0.95 * fastjss.dispatch(problem, wrong_rule).objective


def test_the_priced_rule_seeds_a_factory_alike_on_any_workers():
    problem = fastjss.factory(150, 12)
    priced = fastjss.solve(problem, "priced", evaluations=10_000).objective
    assert priced < 0.95 * scores(problem, 20)[0].cost
    assert fastjss.seeds(problem, 2, "schedule")[0].objective <= priced
    for method in ("ga", "pso"):
        one, two = (fastjss.solve(problem, method, evaluations=500, workers=workers) for workers in (1, 2))
        assert one.objective == two.objective < priced
        assert one.evaluations == 500
