from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

import fastjss
from fastjss.arrays.plans import timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.graph import links_of
from fastjss.kernels.core.precedence import relocate
from fastjss.kernels.core.shop import Index
from fastjss.kernels.runtime.jit import kernel
from tests.kernels.plans import random_plan


@kernel
def move(nodes, order, op, before, marks, stamp):
    return relocate(links_of(nodes, order), op, before, nodes[before].after, marks, stamp)


def arcs(sequences, job_of):
    chains = [*sequences, *(np.flatnonzero(job_of == job).tolist() for job in set(job_of))]
    return [pair for chain in chains for pair in pairwise(chain)]


def has_cycle(pairs):
    sorter = TopologicalSorter()
    for first, second in pairs:
        sorter.add(second, first)
    try:
        sorter.prepare()
    except CycleError:
        return True
    return False


def test_a_relocation_is_refused_only_for_a_cycle_and_keeps_the_order_topological():
    arrays, generator = Arrays(fastjss.read("ft06")), np.random.default_rng(0)
    graph, job_of = timed(arrays, random_plan(arrays, generator))[0], arrays.problem.job_of
    nodes, order, marks = graph.nodes, graph.order, np.zeros(2 * len(graph.nodes), np.int64)
    sequences = [order[nodes["machine"][order] == machine].tolist() for machine in range(6)]
    refused = 0
    for stamp in range(1, 301):
        machine = generator.integers(6)
        op, before = generator.choice(sequences[machine], 2, replace=False).tolist()
        if nodes["after"][before] == op:
            continue
        moved = [other for other in sequences[machine] if other != op]
        moved.insert(moved.index(before) + 1, op)
        wanted, old_order = [*sequences[:machine], moved, *sequences[machine + 1 :]], order.copy()
        low, high = move(nodes, order, Index(op), Index(before), marks, stamp)
        assert (low < 0) == has_cycle(arcs(wanted, job_of))
        sequences, refused = sequences if low < 0 else wanted, refused + (low < 0)
        assert all(low <= position <= high for position in np.flatnonzero(order != old_order))
        assert (nodes["position"][order] == np.arange(arrays.size)).all()
        assert all(nodes["position"][a] < nodes["position"][b] for a, b in arcs(sequences, job_of))
        assert all(nodes["after"][a] == b and nodes["before"][b] == a for s in sequences for a, b in pairwise(s))
    assert 20 < refused < 200
