import numpy as np
import pytest

import fastjss
from fastjss.arrays.plans import new_plan, order_by, score_of
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.search.population.slack import mutate_within_slack
from tests.effort import UNCOMPILED, scaled
from tests.heuristics.shops import assert_sound, shop
from tests.strategies import BASIC, FEATURES, random_problem

REGULAR = {"makespan": 1, "tardiness": 2, "max_tardiness": 1, "tardy_jobs": 3}


def mutations(features, **changes):
    """(Arrays, the score of a random plan, its mutation) for random shops."""
    for seed in range(scaled(150, 30)):
        data, generator = random_problem(seed, features, share=0.7, jobs=9), np.random.default_rng(seed)
        data["jobs"][0].setdefault("due", 20)
        try:
            arrays = Arrays(problem_from_dict(data | changes))
        except fastjss.InfeasibleError:
            continue
        plan = new_plan(arrays, order_by(arrays, generator.random(arrays.size)))
        yield arrays, score_of(arrays, plan), mutate_within_slack(arrays, plan, generator)


def test_a_mutation_is_a_sound_plan_with_any_features():
    count = 0
    for arrays, _, child in mutations(FEATURES):
        assert_sound(arrays, child, score_of(arrays, child))
        count += 1
    assert count >= scaled(100, 15)


def test_a_feasible_plan_never_gets_worse_if_ending_sooner_costs_nothing():
    compared = gains = 0
    for arrays, before, child in mutations((*BASIC, "setups", "deadline", "pinned"), objective=REGULAR):
        if not before.violation:
            after = score_of(arrays, child)
            assert not after.violation and after.cost <= before.cost + 1e-9
            compared, gains = compared + 1, gains + (after.cost < before.cost)
    assert compared >= scaled(45, 5) and gains >= scaled(15, 1), (compared, gains)


def test_work_with_slack_gives_way_to_save_a_setup():
    """A, B, A needs two changeovers. B is not due for long, so it can go last."""
    jobs = [{"operations": [(0, 2)], "family": family, "due": due} for family, due in zip("ABA", (2, 99, 4))]
    arrays = Arrays(shop(*jobs, machines={0: {"setups": {"A": {"B": 9}, "B": {"A": 9}}}}, objective={"tardiness": 1}))
    plan, generator = new_plan(arrays, np.arange(3)), np.random.default_rng(0)
    children = [mutate_within_slack(arrays, plan, generator) for _ in range(10)]
    assert (score_of(arrays, plan).cost, min(score_of(arrays, child).cost for child in children)) == (20, 0)


@pytest.mark.skipif(UNCOMPILED, reason="a shop of a thousand operations")
@pytest.mark.parametrize("method", ["ga", "pso"])
def test_populations_keep_their_start_in_a_factory_and_then_gain(method):
    problem = fastjss.factory(120, 20)
    start = fastjss.seeds(problem, 1, "schedule")[0]
    row = fastjss.Decoder(problem).encode(start)
    assert fastjss.solve(problem, method, evaluations=1, population=[row]).objective <= start.objective
    assert fastjss.solve(problem, method, evaluations=600, population=[row]).objective < 0.97 * start.objective
