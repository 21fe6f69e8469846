from functools import cache

import numpy as np
import pytest

from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import Index
from fastjss.kernels.multi.network import NO_UNIT
from fastjss.kernels.multi.search import search_network
from fastjss.model.errors import InfeasibleError
from fastjss.search.side.tabu_shop import ChainShop, covers
from tests.effort import scaled
from tests.side_mixes import mixes

SIDE = ("needs", "workers", "after", "min_wait", "transport")
PLAIN = ("skipped", "release", "alternatives", "setups")


def covered(count, features):
    for seed, problem in mixes(range(count), features, SIDE, share=0.6, jobs=7, machines=4, steps=4):
        try:
            arrays = Arrays(problem)
        except InfeasibleError:
            continue
        if covers(arrays):
            yield arrays, ChainShop(arrays), np.random.default_rng(seed)


def random_search(arrays, shop, generator):
    rows = arrays.shop.operations
    modes = generator.integers(rows["first_option"], rows["end_option"]).astype(Index)
    net, _ = shop.network(generator.permutation(arrays.size), modes)
    memory = shop.memory(net, generator)
    memory.state["stall"], memory.state["tenure"], memory.state["transfer_tenure"] = 10**6, 2, 10
    return net, memory


def chains(shop, net):
    """Each unit's operations, in order."""
    for unit in range(shop.units):
        ops, at = [], net.ports[unit].after
        while at != unit:
            ops.append(int(net.ports[at].owner))
            at = net.ports[at].after
        yield ops


def naive_arcs(arrays, shop, net):
    """Each operation's (predecessor or None, wait), from the problem and the chains alone."""
    problem = arrays.problem
    option = arrays.usable[shop.option_of[net.nodes["mode"][:-1]]]
    names = [problem.machines[machine].name for machine in problem.options.machine[option]]
    arcs = [[] for _ in option]
    for op, job in enumerate(problem.job_of):
        if op == problem.jobs.first[job]:
            arcs[op].append((None, problem.jobs.release[job]))
        else:
            trip = problem.transport.get(names[op - 1], {}).get(names[op], 0)
            arcs[op].append((op - 1, problem.operations.min_wait[op] + trip))
    for op, after, wait in zip(problem.links.operation, problem.links.after, problem.links.min_wait):
        arcs[op].append((after, wait))
    for unit, ops in enumerate(chains(shop, net)):
        for before, op in zip([None, *ops], ops):
            setup = 0
            if unit < len(problem.machines):
                machine = problem.machines[unit]
                family = machine.initial_family if before is None else problem.family_of(before)
                setup = machine.setups.get(family, {}).get(problem.family_of(op), 0)
            arcs[op].append((before, setup))
    return arcs, problem.options.duration[option]


def longest_paths(arcs, durations):
    """Heads and tails, with the node's own time. A cycle ends in a RecursionError."""

    @cache
    def end(op):
        return 0 if op is None else durations[op] + max(end(before) + wait for before, wait in arcs[op])

    @cache
    def tail(op):
        onward = [tail(other) + wait for other, own in enumerate(arcs) for before, wait in own if before == op]
        return durations[op] + max(onward, default=0)

    return [end(op) for op in range(len(arcs))], [tail(op) for op in range(len(arcs))]


def assert_holds_its_needs(shop, net):
    for node in net.nodes[:-1]:
        mode, held = shop.model.modes[node.mode], net.ports["unit"][node.first_port : node.end_port]
        held = held[held != NO_UNIT]
        groups = np.searchsorted(shop.model.first_unit, held, side="right") - 1
        assert len(set(held)) == len(held)
        assert list(groups) == list(shop.model.needs[mode.first_need : mode.end_need])


def test_after_any_moves_the_times_are_those_of_a_naive_twin():
    shops = list(covered(scaled(300, 16), PLAIN))
    assert len(shops) > scaled(200, 10)
    for arrays, shop, generator in shops:
        net, memory = random_search(arrays, shop, generator)
        for moves in 0, 1, 7, scaled(300, 12):
            search_network(shop.calendar, shop.model, net, memory, moves)
            arcs, durations = naive_arcs(arrays, shop, net)
            assert (list(net.end[:-1]), list(net.tail[:-1])) == longest_paths(arcs, durations)
            assert all(
                net.position[a] < net.position[op] for op, own in enumerate(arcs) for a, _ in own if a is not None
            )
            assert list(memory.loads) == [durations[ops].sum() for ops in chains(shop, net)][: len(memory.loads)]
            assert_holds_its_needs(shop, net)


@pytest.mark.parametrize("features", [PLAIN, (*PLAIN, "downtime", "periodic", "resumable")])
def test_the_best_schedule_loads_again_no_later(features):
    """Loading picks the units of a crew anew."""
    for arrays, shop, generator in covered(scaled(300, 16), features):
        net, memory = random_search(arrays, shop, generator)
        first = net.end.max()
        search_network(shop.calendar, shop.model, net, memory, scaled(200, 12))
        again, _ = shop.network(np.argsort(memory.best_ready, kind="stable"), memory.best_mode)
        assert again.end.max() <= memory.state[0].best <= first
