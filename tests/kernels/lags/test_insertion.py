import numpy as np
import pytest

from fastjss.kernels.lags.costs import limit_jobs, set_latest, total_cost
from fastjss.kernels.lags.insertion import Request, insert_job
from fastjss.kernels.lags.network import detach, links_of, retime
from fastjss.kernels.runtime.jit import kernel
from fastjss.search.side.insertion_chain import Annealer
from fastjss.search.side.insertion_shop import InsertionShop
from tests.effort import scaled
from tests.kernels.lags.naive import checked_cost, earliest_starts, least_cost, random_shop, sequences_of


def started(arrays, seed):
    generator = np.random.default_rng(seed)
    annealer = Annealer(InsertionShop(arrays), generator)
    assert annealer.build(generator.normal(0, 20, len(arrays.shop.jobs)))
    return annealer


@kernel
def reinsert(shop, side, routes, net, tree, job, limit):
    for op in range(np.int64(shop.jobs[job].last), np.int64(shop.jobs[job].first) - 1, -1):
        detach(net.nodes, op)
    tree.ends[job] = routes.alone[job]
    retime(net, links_of(side), routes.releases)
    cost = total_cost(shop, net.nodes, tree.ends)
    limit_jobs(shop, tree.ends, limit - cost, tree.limits)
    set_latest(shop, net, links_of(side), tree.limits)
    found = insert_job(shop, side, routes, net, tree, Request(job, cost, limit, 10**9, -1, -1))
    return total_cost(shop, net.nodes, tree.ends) if found else np.inf


@pytest.mark.parametrize("room", [0, 50])
def test_insertion_is_the_best_of_all_places_even_if_the_limit_only_just_allows_it(room):
    for seed in range(scaled(150, 20)):
        arrays, job = random_shop(seed, jobs=4, machines=4), seed % 4
        annealer = started(arrays, seed)
        model, ops = annealer.model, np.flatnonzero(arrays.problem.job_of == job).tolist()
        least = least_cost(arrays, ops, annealer.best.start, annealer.best.option)
        found = reinsert(model.shop, model.side, model.routes, annealer.net, annealer.tree, job, float(least + room))
        assert found == pytest.approx(least), seed


def test_every_schedule_that_annealing_visits_is_feasible_and_as_early_as_its_orders_allow():
    for seed in range(scaled(150, 10)):
        arrays = random_shop(seed, jobs=7, machines=4, steps=6)
        annealer = started(arrays, seed)
        annealer.state.temperature, annealer.state.cooling = 10, 1
        for moves in range(0, scaled(60, 15), 5):
            annealer.advance(moves)
            start, option = (annealer.net.nodes[name][: arrays.size] for name in ("head", "option"))
            assert checked_cost(arrays, start, option) == pytest.approx(annealer.state.cost), seed
            assert (start == earliest_starts(arrays, option, sequences_of(arrays, option, start.argsort()))).all(), seed
