import numpy as np
from hypothesis import assume, given, settings

from fastjss.arrays.plans import score_of, timed
from fastjss.kernels.core.shop import NEVER
from fastjss.search.budget import Budget
from fastjss.search.local.tabu import TabuParameters, search_stretch, whole_plan, whole_stretch, working_order
from fastjss.search.run import Run
from tests.effort import scaled
from tests.heuristics.shops import arrays_or_skip, assert_sound
from tests.kernels.plans import random_plan
from tests.strategies import BASIC, problems

MAKESPAN_FEATURES = [name for name in BASIC if name != "objective"]


@settings(max_examples=scaled(400, 40), deadline=None, derandomize=True)
@given(problems(MAKESPAN_FEATURES, jobs=7, machines=3, steps=5))
def test_tabu_search_reports_the_makespan_of_the_order_it_returns(data):
    arrays, generator = arrays_or_skip(data), np.random.default_rng(0)
    plan = random_plan(arrays, generator)
    ops, option = working_order(arrays, plan)
    assume(len(ops))
    run, parameters = Run(arrays, Budget(None, None)), TabuParameters()
    found = search_stretch(run, whole_stretch(arrays, ops), option, scaled(500, 60), parameters, generator)
    option[found.ops] = found.option
    best = whole_plan(arrays, found.ops, option)
    graph, score = timed(arrays, best)
    assert_sound(arrays, best, score)
    assert bool(score.violation) == (found.makespan >= NEVER)
    assert score.violation or found.makespan == graph.nodes["end"][ops].max()
    assert score.violation or score <= score_of(arrays, plan)
