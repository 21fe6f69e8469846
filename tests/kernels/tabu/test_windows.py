import numpy as np

import fastjss
from fastjss.arrays.plans import score_of
from fastjss.arrays.shop import Arrays
from fastjss.search.budget import Budget
from fastjss.search.local.windows import sweep_windows
from fastjss.search.run import Run
from tests.effort import scaled
from tests.heuristics.shops import assert_sound
from tests.kernels.plans import random_plan


def test_windows_improve_a_schedule_and_keep_it_sound():
    arrays = Arrays(fastjss.taillard(scaled(60, 25), scaled(60, 25)))
    run = Run(arrays, Budget(None, scaled(20_000, 120)), workers=2)
    plan = random_plan(arrays, np.random.default_rng(0))
    before = score_of(arrays, plan)
    run.offer(plan, before)
    sweep_windows(run)
    assert run.score < before
    assert_sound(arrays, run.best, run.score)
