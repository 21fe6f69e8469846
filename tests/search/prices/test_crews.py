from contextlib import suppress

import numpy as np
import pytest

import fastjss
from fastjss.arrays.plans import schedule_of
from fastjss.arrays.shop import Arrays
from fastjss.formats.spec.factories import factory
from fastjss.heuristics.seeding import stream_seeds
from fastjss.search.budget import Budget
from fastjss.search.prices.horizon import roll
from fastjss.search.prices.shops import priced_shop
from fastjss.search.prices.workers import Workers
from fastjss.search.run import Run
from tests.side_mixes import SIDE, mixes
from tests.strategies import FEATURES

WITHOUT_LAGS = tuple(name for name in SIDE if name not in ("max_wait", "blocking"))


def rolled(problem, moves):
    """A rolled draft's own cost, its plan's schedule and that plan's score; None if there is nothing to price."""
    run = Run(Arrays(problem), Budget(None, moves))
    shop = priced_shop(Workers(run), next(stream_seeds(run.arrays, run.spawn())).plan)
    if shop is None:
        return None
    shop.pricing.improve(shop.empty, 8, 1.0, 1.0)
    draft = roll(shop, 0.9, repricings=2)
    plan, score = shop.scored(draft)
    return draft.counts[0].cost, schedule_of(run.arrays, plan), score


@pytest.mark.parametrize(
    "features", [{"crew": True}, {"assembly": True, "uneven": True}, {"crew": True, "assembly": True}]
)
def test_prices_beat_the_plain_rules_and_search_beats_prices(features):
    problem = factory(400, 30, **features)
    plain, priced = (fastjss.solve(problem, method).objective for method in ("atcs", "priced"))
    assert priced < 0.8 * plain
    assert fastjss.solve(problem, evaluations=100_000).objective < 0.95 * priced


@pytest.mark.parametrize("uneven", [False, True])
def test_the_shop_clock_keeps_the_true_times(uneven):
    own, schedule, _ = rolled(factory(300, 20, uneven=uneven, crew=True, assembly=True), 20_000)
    assert schedule.verdict.violations == ()
    assert schedule.objective == pytest.approx(own, rel=1e-3)


def test_the_result_does_not_depend_on_the_workers():
    problem = factory(150, 12, crew=True, assembly=True)
    one, three = (fastjss.solve(problem, evaluations=20_000, workers=workers) for workers in (1, 3))
    assert np.array_equal(one.schedule.start, three.schedule.start)


def test_every_feature_gives_plans_that_the_check_agrees_with():
    feasible = 0
    for _, problem in mixes(range(200), FEATURES, WITHOUT_LAGS, jobs=10, steps=4):
        with suppress(fastjss.InfeasibleError):
            if (outcome := rolled(problem, 2_000)) and not outcome[2].violation:
                assert outcome[1].verdict.violations == ()
                assert outcome[1].objective == pytest.approx(outcome[2].cost, abs=1e-4)
                feasible += 1
    assert feasible > 80
