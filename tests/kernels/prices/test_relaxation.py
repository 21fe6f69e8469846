from itertools import product

import numpy as np
import pytest

from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.formats.spec.factories import factory
from fastjss.kernels.core.shop import NEVER
from tests.effort import scaled
from tests.kernels.prices.shops import priced_shop


def test_a_route_alone_costs_the_least_of_all_its_timings():
    """Against enumeration of starts and centres, with times of whole buckets, so that nothing is interpolated."""
    steps = [[("A", 1), ("B", 2)], [("B", 1)], [("A", 2), ("C", 1)]]
    operations = [{"options": [{"machine": m, "duration": 100 * d} for m, d in options]} for options in steps]
    job = {"name": "J", "operations": operations}
    machines = [{"name": name} for name in "ABC"]
    shop = priced_shop(problem_from_dict({"objective": {"flow_time": 1}, "machines": machines, "jobs": [job]}))
    centres, pricing = shop.view.shop, shop.pricing
    centres.choices["duration"] = np.round(centres.choices["duration"] * centres.clock.bucket / 100)
    centres.steps["shortest"] = 1
    centres.routes["weight"] = 1e-12  # no cost of risk
    pricing._prices = pricing._prices._replace(pause=0.0, overhead=np.zeros(3))
    price = np.random.default_rng(0).uniform(0, 9, pricing._price.shape)
    price[:, 8:] = 0
    pricing._sum_prices(price)
    prices = pricing.guide(shop.empty, NEVER).prices

    def cost(starts, options):
        ends = [start + length for start, (_, length) in zip(starts, options)]
        if any(end > start for end, start in zip(ends, starts[1:])):
            return np.inf
        rows = [centres.machines["centre"]["ABC".index(name)] for name, _ in options]
        paid = sum(price[row, start:end].sum() for row, start, end in zip(rows, starts, ends))
        return paid * centres.clock.bucket + centres.clock.real_time[ends[-1]]

    least = min(cost(starts, options) for starts in product(range(13), repeat=3) for options in product(*steps))
    assert prices.table[prices.spans[0].offset] == pytest.approx(least, rel=1e-6)


def test_only_the_overloaded_machine_gets_a_price():
    route = [{"machine": "Busy", "duration": 10}, {"machine": "Idle", "duration": 1}]
    jobs = [{"name": f"J{n}", "release": 4 * n, "due": 4 * n + 20, "operations": route} for n in range(12)]
    data = {"objective": {"tardiness": 1}, "machines": [{"name": "Busy"}, {"name": "Idle"}], "jobs": jobs}
    shop = priced_shop(problem_from_dict(data))
    shop.pricing.improve(shop.empty, 20, 1.0, 1.0)
    busy, idle = shop.pricing.guide(shop.empty, NEVER).prices.paid[shop.view.shop.machines["centre"], -1]
    assert busy > 100 > 10 * idle


def test_costs_to_go_never_fall_with_time():
    shop = priced_shop(factory(scaled(60, 6), 6, uneven=True))
    shop.pricing.improve(shop.empty, scaled(10, 2), 1.0, 1.0)
    prices = shop.pricing.guide(shop.empty, NEVER).prices
    rows = [prices.table[span.offset : span.offset + span.kept] for span in prices.spans]
    assert all((np.diff(row) >= 0).all() and row[-1] > row[0] for row in rows)
