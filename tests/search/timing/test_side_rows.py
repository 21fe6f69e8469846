import pytest

import fastjss
from fastjss.arrays.generation import Generator
from fastjss.arrays.plans import score_of
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.search.timing.exact import best_timing
from tests.kernels.plans import random_plan
from tests.kernels.side.test_list_timing import side_shops


def test_the_programs_times_keep_every_side_constraint_and_cost_no_more():
    gains = 0
    for arrays, generator in side_shops(
        300, ("due", "setups", "downtime", "periodic", "resumable", "skipped"), share=0.6
    ):
        arrays.shop.jobs["early"] = arrays.shop.jobs["late"] = arrays.shop.jobs["due"] < 1000
        plan, score = Generator(arrays).rebuilt(random_plan(arrays, generator))
        if not score.violation:
            exact = score_of(arrays, best_timing(arrays, plan, 60))
            assert exact <= (0, score.cost + 1e-6)
            gains += exact.cost < score.cost
    assert gains > 20


def test_jobs_that_share_a_worker_end_around_their_common_due_date():
    jobs = [
        {"name": name, "due": 100, "operations": [{"machine": name, "duration": 10, "needs": {"Ann": 1}}]}
        for name in "ABC"
    ]
    data = {"machines": [{"name": name} for name in "ABC"], "resources": [{"name": "Ann"}], "jobs": jobs}
    result = fastjss.solve(problem_from_dict(data | {"objective": {"earliness": 1, "tardiness": 1}}), evaluations=50)
    assert sorted(result.schedule.end) == pytest.approx([90, 100, 110])
