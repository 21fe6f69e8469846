from dataclasses import replace

import numpy as np
import pytest

from fastjss.arrays.plans import timed
from fastjss.formats.spec.factories import factory
from fastjss.kernels.core.shop import NEVER
from fastjss.search.prices.annealing import anneal_once
from fastjss.search.prices.planner import copy_draft, window_size
from tests.effort import scaled
from tests.kernels.prices.shops import MODELLED, priced_shop, random_shops
from tests.strategies import FEATURES

SUMS = {"tardiness": 2, "flow_time": 1, "tardy_jobs": 3, "setup_time": 1}
SHOPS = scaled(120, 14)


def dispatched(shop, until):
    shop.pricing.improve(shop.empty, scaled(3, 1), 1.0, 1.0)
    draft = copy_draft(shop.empty)
    guide = shop.pricing.guide(draft, NEVER)
    shop.planners[0].dispatch(draft, guide, shop.rule, until)
    return draft, guide.prices


def test_a_draft_costs_what_the_true_rules_say():
    """Dispatched, and then annealed by two workers, on the shop clock."""
    compared = 0
    for shop in random_shops(SHOPS, MODELLED, SUMS, jobs=8, steps=4):
        draft, _ = dispatched(shop, NEVER // 2)
        prices = shop.pricing.without_prices()
        for _ in range(3):
            cost = shop.planners[0].load(draft, prices)
            graph, score = timed(shop.run.arrays, shop.view.plan_of(draft))
            if graph.nodes["end"].max() <= shop.view.horizon:
                assert (0, pytest.approx(cost)) == score
                compared += 1
            anneal_once(shop.workers, shop.planners, draft, prices, 1.0, scaled(400, 60))
    assert compared > 2 * SHOPS


def test_shared_annealing_without_heat_never_raises_the_cost():
    """Two workers may each find a use for the same slack."""
    shop = priced_shop(replace(factory(scaled(200, 10), scaled(20, 4)), objective=SUMS))
    draft, _ = dispatched(shop, NEVER // 2)
    prices, costs = shop.pricing.without_prices(), []
    for _ in range(scaled(20, 3)):
        costs.append(shop.planners[0].load(draft, prices))
        anneal_once(shop.workers, shop.planners, draft, prices, 1e-9, scaled(5_000, 150))
    assert len(shop.planners) == 2
    assert (np.diff(costs) < 1e-3).all()
    assert costs[-1] < costs[0]


def test_retiming_after_moves_equals_timing_from_scratch():
    """Whatever the features, and with steps left outside the window."""
    changed = 0
    for shop in random_shops(SHOPS, FEATURES, jobs=9, steps=4):
        draft, prices = dispatched(shop, (shop.begin + shop.end) // 2 + 1)
        planner, size = shop.planners[0], window_size(draft)
        if not size:
            continue
        before = planner.load(draft, prices)
        planner.anneal(prices, shop.view.shop.members, 5 * shop.view.shop.mean_weight, scaled(500, 100))
        nodes = planner._window.nodes[: size + len(draft.machines)].copy()
        planner.store(draft)
        after = planner.load(draft, prices)
        assert after == pytest.approx(nodes["cost"].sum() + nodes["price"].sum())
        assert np.array_equal(draft.placements["end"][nodes["step"][:size]], nodes["end"][:size])
        changed += after != before
    assert changed > SHOPS / 4
