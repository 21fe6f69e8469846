import numpy as np
import pytest

import fastjss
from fastjss.arrays.plans import order_by
from fastjss.arrays.shop import Arrays
from fastjss.kernels.batch.pool import KEY_SPAN, KEYS_PER_POSITION, BatchPool, admit, breed
from fastjss.kernels.core.shop import Index
from fastjss.kernels.runtime.rng import new_stream
from fastjss.search.local.batch_shop import BatchShop

SIZE = 6


def empty_pool(shop, generator):
    counts = np.zeros(KEY_SPAN * KEYS_PER_POSITION * shop.size, Index)
    scratch = np.zeros((2, shop.size), Index), np.zeros(shop.size, Index), counts
    tables = np.zeros(1, np.int64), np.zeros((SIZE + 1, SIZE + 1), np.int32)
    return BatchPool(shop.new_solutions(SIZE + 1), *tables, shop.started, *scratch, new_stream(generator))


def naive_survivors(values, ranks, spread):
    """The values left when the worst crowded member, or else the worst, goes after each newcomer."""
    members = []
    for newcomer in zip(values, ranks):
        members = sorted([*members, newcomer], key=lambda member: member[0])
        if len(members) > SIZE:
            crowded = [i for i, (_, a) in enumerate(members) if any(abs(a - b).sum() <= spread for _, b in members[:i])]
            del members[crowded[-1] if crowded else -1]
    return [value for value, _ in members]


@pytest.mark.parametrize("spread", [0, 24])
def test_replacement_matches_its_naive_twin(spread):
    shop, generator = BatchShop(Arrays(fastjss.read("ft06")), 1000), np.random.default_rng(0)
    pool, children = empty_pool(shop, generator), shop.new_solutions(40)
    children.value[:], children.rank[:] = generator.permutation(40), generator.integers(3, size=children.rank.shape)
    admit(pool, children, spread)
    survivors = sorted(pool.members.value[:SIZE])
    assert survivors == naive_survivors(children.value, children.rank, spread)
    assert (survivors == list(range(SIZE))) == (spread == 0)


def test_children_are_feasible_and_new_and_begin_with_started_work():
    shop, generator = BatchShop(Arrays(fastjss.read("ft06")), 1000), np.random.default_rng(0)
    shop.started[[0, 6]] = True
    pool, parents, children = empty_pool(shop, generator), shop.new_solutions(SIZE), shop.new_solutions(100)
    parents.order[:] = [order_by(shop.arrays, generator.random(shop.size)) for _ in range(SIZE)]
    admit(pool, parents, 0)
    breed(shop.model.jobs, pool, children)
    assert (np.sort(children.order) == np.arange(shop.size)).all()
    assert (np.diff(np.argsort(children.order).reshape(-1, 6, 6)) > 0).all()
    assert (np.sort(children.order[:, :2]) == [0, 6]).all()
    assert len(np.unique(children.order, axis=0)) > 80
