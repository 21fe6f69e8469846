import numpy as np
import pytest

from fastjss.search.budget import Budget
from fastjss.search.run import Run
from fastjss.search.side.insertion_beam import BlockingSweeps
from fastjss.search.side.insertion_chain import Annealer
from fastjss.search.side.insertion_rigid import RigidSweeps
from fastjss.search.side.insertion_shop import InsertionShop
from fastjss.search.side.insertion_steps import Sweep
from tests.effort import scaled
from tests.kernels.lags.naive import checked_cost, earliest_starts, least_cost, random_shop, sequences_of

BLOCKING = BlockingSweeps, ("blocking", "min_wait", "release", "skipped", "transport")
RIGID = RigidSweeps, ("rigid", "min_wait", "release", "skipped", "blocking")
both_ways = pytest.mark.parametrize("backwards", [False, True])
both_kinds = pytest.mark.parametrize(("kind", "features"), [BLOCKING, RIGID])


def swept(kind, arrays, sweep):
    """The machines' orders in a first schedule, and after a beam search from it; and the options."""
    generator = np.random.default_rng(0)
    annealer = Annealer(InsertionShop(arrays), generator)
    annealer.build(np.zeros(len(arrays.shop.jobs)))
    assert kind.suits(annealer.model)
    given = annealer.best
    times = kind(annealer.model).sweep(Run(arrays, Budget(None, 1)), given, sweep, generator)
    return *(sequences_of(arrays, given.option, each.argsort()) for each in (given.start, times)), given.option


@both_ways
@both_kinds
@pytest.mark.parametrize(("width", "kept"), [(1, 0), (4, 0), (4, 0.5)])
def test_a_beam_search_gives_feasible_orders(kind, features, backwards, width, kept):
    for seed in range(scaled(30, 5)):
        arrays = random_shop(seed, features, jobs=6, machines=4, steps=5)
        _, orders, option = swept(kind, arrays, Sweep(width, backwards, kept, 1.5, 0.3))
        checked_cost(arrays, earliest_starts(arrays, option, orders), option)


@both_ways
@both_kinds
def test_keeping_all_of_a_schedule_gives_its_orders_again(kind, features, backwards):
    for seed in range(scaled(30, 5)):
        arrays = random_shop(seed, features[:3], jobs=6, machines=4, steps=5)
        before, after, _ = swept(kind, arrays, Sweep(1, backwards, 1, 1.5, 0.3))
        assert before == after, seed


@both_kinds
def test_a_wide_beam_in_one_direction_or_the_other_finds_the_best_orders_of_tiny_shops(kind, features):
    for seed in range(scaled(15, 3)):
        arrays, costs = random_shop(seed, features, machines=4), []
        for backwards in (False, True):
            _, orders, option = swept(kind, arrays, Sweep(100, backwards, 0, 1.5, 0.3))
            costs.append(checked_cost(arrays, earliest_starts(arrays, option, orders), option))
        assert min(costs) == least_cost(arrays, list(range(arrays.size))), seed
