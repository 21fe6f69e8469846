"""Annealing whose move takes a few jobs out and puts each back at its best: Pranzo and Pacciarelli's iterated greedy.

The cost that a move may reach is drawn first. It limits every insertion, so that most bad moves end early.
"""

import math
from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import Shop
from fastjss.kernels.lags.costs import Routes, limit_jobs, set_latest, total_cost
from fastjss.kernels.lags.insertion import Request, Tree, insert_job
from fastjss.kernels.lags.network import FAR, Network, detach, links_of, retime, sort_in
from fastjss.kernels.runtime.jit import Array, inline, kernel, record, subroutine
from fastjss.kernels.runtime.rng import below, uniform
from fastjss.kernels.side.records import Side

STATE = record(
    cost=np.float64,
    best=np.float64,
    goal=np.float64,  # a cost at which the search ends
    temperature=np.float64,
    cooling=np.float64,  # the temperature's factor at each move
    moves=np.int64,
    placements=np.int64,  # the most that one insertion tries, for each operation of the job
    ban_share=np.float64,  # of the moves of several jobs: those in which one operation must change its place
    near_share=np.float64,  # of the moves: those whose jobs run at about the same time
)


class Chain(NamedTuple):
    """One annealing search, beside its `Network`."""

    state: Array  # (1,) of STATE
    nodes: Array  # the network's as last accepted
    order: Array
    best_start: Array  # by operation
    best_option: Array
    removed: Array  # the jobs of one move; its length is the most that a move takes out


@kernel
def anneal(shop: Shop, side: Side, routes: Routes, net: Network, tree: Tree, chain: Chain, until: Array) -> None:
    """Make moves until the state's `moves` reach `until[0]`, the tally's `visits` reach `until[1]`, or the goal is met.

    With `moves` at 0 it first times the network, which must hold every job.
    """
    state = chain.state[0]
    if not state.moves:
        retime(net, links_of(side), routes.releases)
        sort_in(net, np.int64(0), np.int64(0))
        _accept(net, chain, total_cost(shop, net.nodes, tree.ends))
    while state.moves < until[0] and net.tally[0].visits < until[1] and state.best > state.goal:
        limit = state.cost - state.temperature * math.log(uniform(tree.stream))
        cost = _move(shop, side, routes, net, tree, chain, limit)
        if cost <= limit:
            _accept(net, chain, cost)
        else:
            _copy(chain.nodes, chain.order, net.nodes, net.order)
            net.tally[0].end = len(net.order)
        state.moves += 1
        state.temperature *= state.cooling


@inline
def _move(shop: Shop, side: Side, routes: Routes, net: Network, tree: Tree, chain: Chain, limit: float) -> float:
    """Take jobs out and put them back. Gives the cost, or infinity if it would pass `limit`."""
    nodes, links, state = net.nodes, links_of(side), chain.state[0]
    count = 1 + below(tree.stream, len(chain.removed))
    _choose_jobs(shop, net, chain.removed, count, tree.stream, uniform(tree.stream) < state.near_share)
    # One operation must move, or the move would mostly rebuild what it took apart.
    row = shop.jobs[chain.removed[0]]
    moving = np.int64(row.first) + below(tree.stream, np.int64(row.last) + 1 - np.int64(row.first))
    option, after = np.int64(nodes[moving].option), np.int64(nodes[moving].after)
    if count > 1 and uniform(tree.stream) > state.ban_share:
        option = -1
    for turn in range(count):
        job = chain.removed[turn]
        for op in range(np.int64(shop.jobs[job].last), np.int64(shop.jobs[job].first) - 1, -1):
            detach(nodes, op)
        tree.ends[job] = routes.alone[job]
    while after < len(shop.operations) and nodes[after].head == FAR:
        after = np.int64(chain.nodes[after].after)
    retime(net, links, routes.releases)
    cost = total_cost(shop, nodes, tree.ends)
    for turn in range(count):
        job = chain.removed[turn]
        first, end = np.int64(shop.jobs[job].first), np.int64(shop.jobs[job].last) + 1
        limit_jobs(shop, tree.ends, max(limit - cost, 0.0), tree.limits)
        set_latest(shop, net, links, tree.limits)
        request = Request(job, cost, limit, state.placements * (end - first), option, after)
        if not insert_job(shop, side, routes, net, tree, request):
            return math.inf
        sort_in(net, first, end)
        cost = total_cost(shop, nodes, tree.ends)
    return cost


@inline
def _choose_jobs(shop: Shop, net: Network, jobs: Array, count: int, stream: Array, near: bool) -> None:
    """Draw so many different jobs: from the whole schedule, or `near` one time."""
    front, size = net.tally[0].front, len(shop.operations)
    width = min(2 * count * front, size) if near else size
    begin, chosen = front + below(stream, size + 1 - width), 0
    while chosen < count:
        job = np.int64(shop.operations[net.order[begin + below(stream, width)]].job)
        jobs[chosen], new = job, True
        for turn in range(chosen):
            new &= jobs[turn] != job
        chosen += new


@inline
def _accept(net: Network, chain: Chain, cost: float) -> None:
    state = chain.state[0]
    _copy(net.nodes, net.order, chain.nodes, chain.order)
    state.cost = cost
    if cost < state.best:
        state.best = cost
        for op in range(len(chain.best_start)):
            chain.best_start[op], chain.best_option[op] = net.nodes[op].head, net.nodes[op].option


@subroutine
def _copy(nodes: Array, order: Array, to_nodes: Array, to_order: Array) -> None:
    for node in range(np.uint64(len(nodes))):
        to_nodes[node] = nodes[node]
    for place in range(np.uint64(len(order))):
        to_order[place] = order[place]
