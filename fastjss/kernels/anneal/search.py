"""Simulated annealing for every objective and every feature of the model, in slices that Python can stop between.

The temperature is not given but steered: it rises or falls until a wanted share of the worsening reorderings is
accepted. So it needs no knowledge of the costs' scale. Broken hard limits are priced, and the price rises
while they last.
"""

import math
from typing import NamedTuple

import numpy as np

from fastjss.kernels.anneal.delay_cost import measure_pressure
from fastjss.kernels.anneal.journal import Journal, begin, undo
from fastjss.kernels.anneal.moves import (
    EXCHANGE,
    SERVICE,
    SHIFT,
    SPEED,
    TRADE_RUNS,
    WAIT,
    change_speed,
    move_service,
    move_switch_on,
    refit_waits,
    shift,
    trade_runs,
    transfer,
    wait,
)
from fastjss.kernels.anneal.retiming import HOPELESS, retime
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.graph import Graph, links_of, save
from fastjss.kernels.core.objective import job_delay_cost, peak_job
from fastjss.kernels.core.precedence import sort_by_time
from fastjss.kernels.core.shop import Extras, Index, Plan, Price, Shop, Time
from fastjss.kernels.core.timing import graph_peak_cost
from fastjss.kernels.runtime.jit import Array, inline, kernel, record
from fastjss.kernels.runtime.rng import below, draw, uniform

STATE = record(
    moves=Time,
    violation=Time,
    cost=Price,
    best_violation=Time,
    best_cost=Price,
    unsaved=np.bool_,  # the graph is the best so far, and has not been copied yet
    goal=Price,
    temperature=Price,
    acceptance=np.float64,  # the wanted share; 0 accepts nothing worse
    agility=np.float64,  # how fast the temperature follows
    penalty=Price,  # per tick of violation
    usual_penalty=Price,
    focus=np.float64,  # the share of moves that start from a costly path
    path_length=Time,
    gives_up=np.bool_,  # whether pressure is a fair guide to this shop's costs
)

_PENALTY_DRIFT = 2e-4


class Chain(NamedTuple):
    """An annealing run between two slices."""

    state: Array  # one STATE
    menu: Array  # kinds of move, each as often as it should be tried
    waiters: Array  # the operations that may gain by waiting
    path: Array
    best: Plan
    stream: Array


@kernel
def anneal(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    graph: Graph,
    journal: Journal,
    chain: Chain,
    moves: int,
) -> None:
    """Try up to `moves` moves on a timed graph, and keep the best plan seen."""
    state, peak, tries_per_path = chain.state[0], graph_peak_cost(shop, graph), 8 + len(shop.jobs) // 8
    measured = False
    for attempt in range(moves):
        if not state.best_violation and state.best_cost <= state.goal:
            break
        if attempt % 1024 == 0:
            sort_by_time(links_of(graph.nodes, graph.order), graph.nodes["end"], None)
            measured = False
        if attempt % tries_per_path == 0:
            _find_costly_path(shop, extras, graph, chain)
        gives_up = state.gives_up and not state.violation
        if gives_up and not measured:
            measure_pressure(shop, extras, graph, journal.strains)
            measured = True
        state.moves += 1
        begin(journal)
        kind, accepted = chain.menu[below(chain.stream, len(chain.menu))], False
        if _propose(shop, calendar, extras, graph, journal, chain, kind):
            allowance = _allowance(chain)
            violation, cost = retime(shop, calendar, extras, graph, journal, allowance if gives_up else np.inf)
            new_peak = graph_peak_cost(shop, graph) if cost < HOPELESS else peak
            cost += new_peak - peak
            accepted = _accept(chain, cost + state.penalty * violation, allowance, kind)
        # The best is copied only when the search is about to leave it; that move is given up for the copy.
        leaves_best = accepted and state.unsaved and (violation > 0 or (violation == 0 and cost > 0))
        if accepted and not leaves_best:
            state.violation, state.cost, peak = state.violation + violation, state.cost + cost, new_peak
            measured = measured and not (cost or violation or _under_pressure(graph, journal))
            if (state.violation, state.cost + 1e-12 * abs(state.cost)) < (state.best_violation, state.best_cost):
                state.best_violation, state.best_cost, state.unsaved = state.violation, state.cost, True
        else:
            undo(shop, extras, graph, journal)
        if leaves_best:
            _save_best(extras, graph, chain)
        if extras is not None:
            penalty = state.penalty * (1 + _PENALTY_DRIFT if state.violation else 1 - _PENALTY_DRIFT / 4)
            state.penalty = min(max(penalty, state.usual_penalty * 1e-2), state.usual_penalty * 1e6)
    _save_best(extras, graph, chain)


@inline
def _save_best(extras: Extras | None, graph: Graph, chain: Chain) -> None:
    if chain.state[0].unsaved:
        chain.state[0].unsaved = False
        save(extras, graph, chain.best)


@inline
def _under_pressure(graph: Graph, journal: Journal) -> bool:
    """Whether the trial has edited a critical path."""
    pressure = 0.0
    for node in journal.touched[: journal.touched[-1]]:
        pressure += journal.strains[node].pressure * (node < len(graph.order))
    return pressure > 0


@inline
def _allowance(chain: Chain) -> float:
    """By how much the next move may worsen the cost."""
    state = chain.state[0]
    return 1e-13 * abs(state.cost) - (state.temperature * math.log(uniform(chain.stream)) if state.acceptance else 0)


@inline
def _accept(chain: Chain, worsening: float, allowance: float, kind: int) -> bool:
    state, accepted = chain.state[0], worsening <= allowance
    if state.acceptance and kind < WAIT and worsening > 1e-13 * abs(state.cost):
        state.temperature = min(state.temperature * (1 + state.agility * (state.acceptance - accepted)), 1e100)
    return accepted


@inline
def _propose(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    graph: Graph,
    journal: Journal,
    chain: Chain,
    kind: int,
) -> bool:
    state, stream = chain.state[0], chain.stream
    if kind == WAIT:
        return wait(shop, calendar, extras, graph, journal, chain.waiters[below(stream, len(chain.waiters))], stream)
    if state.path_length and uniform(stream) < state.focus:
        op = chain.path[below(stream, state.path_length)]
    else:
        op = Index(below(stream, len(graph.order)))
    if kind < WAIT:
        if kind == SHIFT:
            possible = shift(shop, graph, journal, extras, op, stream)
        elif kind == TRADE_RUNS:
            possible = trade_runs(shop, extras, graph, journal, op, stream)
        else:
            possible = transfer(shop, extras, graph, journal, op, kind == EXCHANGE, stream)
        if possible and len(chain.waiters) and draw(stream) & 3:
            refit_waits(shop, calendar, extras, graph, journal, draw(stream) & 1)
        return possible
    if extras is None:
        return False
    if kind == SPEED:
        return change_speed(shop, extras, graph, journal, op, stream)
    if kind == SERVICE:
        return move_service(extras, graph, journal, stream)
    return move_switch_on(shop, extras, graph, journal, stream)


@inline
def _find_costly_path(shop: Shop, extras: Extras | None, graph: Graph, chain: Chain) -> None:
    """List the operations that could move on the critical path to a broken limit or to a job that costs."""
    nodes, count, length = graph.nodes, len(graph.order), 0
    op = _costly_job_end(shop, graph, chain.stream)
    if extras is not None and chain.state[0].violation and draw(chain.stream) & 3:
        op = _broken_node(shop, graph, chain.stream)
    while op < count:
        node, row = nodes[op], shop.operations[op]
        queued = nodes[node.before].end > nodes[node.job_prev].end
        if extras is not None:
            setup = graph.details[op].setup_end - graph.details[op].setup_start
            queued = nodes[node.before].end + setup > nodes[node.job_prev].end
        chain.path[length] = op
        length += queued | (row.end_option - row.first_option > 1)
        op = node.before if queued else node.job_prev
        if nodes[op].end < node.hold and extras is None:
            break
    chain.state[0].path_length = length


@inline
def _costly_job_end(shop: Shop, graph: Graph, stream: Array) -> int:
    """The last operation of a job, drawn by what each tick of its completion costs."""
    none, prices = Index(len(graph.order)), shop.peaks.prices
    chosen, total = none, 0.0
    for job in shop.jobs:
        delay_cost = job_delay_cost(job, graph.nodes[job.last].end)
        total += delay_cost
        chosen = job.last if uniform(stream) * total < delay_cost else chosen
    with_peaks = total
    for price in prices:
        with_peaks += price
    pick = uniform(stream) * with_peaks - total
    for term in range(len(prices)):
        if 0 < pick <= prices[term]:
            number = peak_job(shop.peaks, term, graph.nodes["end"], shop.jobs["last"])
            return shop.jobs[number].last if number >= 0 else none
        pick -= prices[term]
    return chosen


@inline
def _broken_node(shop: Shop, graph: Graph, stream: Array) -> int:
    """An operation that breaks a limit, or any operation of a machine that does."""
    count = len(graph.order)
    size = count + shop.machine_count
    node = below(stream, size)
    for _ in range(size):
        node = node + 1 if node + 1 < size else 0
        if graph.details[node].violation:
            break
    chosen, op, seen = Index(node), graph.nodes[node].after, 0
    while node >= count and op != node:
        seen += 1
        chosen, op = op if below(stream, seen) == 0 else chosen, graph.nodes[op].after
    return chosen
