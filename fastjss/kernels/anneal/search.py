"""Simulated annealing for every objective and every feature of the model, in slices that Python can stop between.

The temperature is set by feedback, as in the modified Lam schedule: it rises or falls until a wanted share of the
worsening reorderings is accepted. So it needs no knowledge of the costs' scale. Broken hard limits carry an adaptive
penalty, which rises while they last.
"""

import math
from typing import NamedTuple

import numpy as np

from fastjss.kernels.anneal.delay_cost import measure_delay_costs
from fastjss.kernels.anneal.journal import Journal, begin_trial, undo
from fastjss.kernels.anneal.moves import (
    EXCHANGE,
    MAINTENANCE,
    SHIFT,
    SPEED,
    TRADE_RUNS,
    WAIT,
    change_speed,
    move_maintenance,
    move_switch_on,
    refit_waits,
    shift,
    trade_runs,
    transfer,
    wait,
)
from fastjss.kernels.anneal.retiming import TOO_COSTLY, retime
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.graph import Graph, links_of, save
from fastjss.kernels.core.objective import job_delay_cost, peak_job
from fastjss.kernels.core.precedence import sort_by_time
from fastjss.kernels.core.shop import Extras, Index, Plan, Price, Shop, Time
from fastjss.kernels.core.timing import graph_peak_cost
from fastjss.kernels.runtime.jit import Array, inline, kernel, record
from fastjss.kernels.runtime.rng import below, draw, uniform

STATE = record(
    moves=Time,  # tried so far
    violation=Time,  # of the graph as it stands
    cost=Price,
    best_violation=Time,
    best_cost=Price,
    unsaved=np.bool_,  # the graph is the best so far, and has not been copied yet
    goal=Price,  # a feasible plan of this cost ends the search
    temperature=Price,
    acceptance=np.float64,  # the wanted share; 0 accepts nothing worse
    temperature_gain=np.float64,  # the relative change of temperature per unit of error in that share
    penalty=Price,  # per tick of violation
    base_penalty=Price,
    path_share=np.float64,  # the share of moves that start from a costly critical path
    path_length=Time,  # entries of `Chain.path` in use
    cuts_off=np.bool_,  # whether delay costs are a fair guide to this shop's costs, so that they may end a trial
)

# The penalty rises by this share with each infeasible move, and falls by a quarter of it with each feasible one. That
# keeps the search feasible four fifths of the time.
_PENALTY_DRIFT = 2e-4
_LEAST_PENALTY, _MOST_PENALTY = 1e-2, 1e6  # times the base penalty, so that it can come back in good time
_MOST_TEMPERATURE = 1e100  # far below TOO_COSTLY
_NOISE = 1e-13  # of the cost: smaller changes are rounding errors
LEAST_GAIN = 1e-12  # of the cost: more than rounding errors add up to
_SORT_EVERY = 1024  # moves; a sort costs about as much as a few of them
_TRIES_PER_PATH = 8  # and one more for every so many jobs, as drawing a path looks at each job


class Chain(NamedTuple):
    """An annealing run between two slices."""

    state: Array  # (1,) of STATE
    move_kinds: Array  # each kind as often as it should be tried
    may_wait: Array  # the operations that may gain by waiting
    path: Array  # (operations + 1,) those of the current costly path
    best: Plan
    stream: Array  # its random numbers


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
    state, peak = chain.state[0], graph_peak_cost(shop, graph)
    tries_per_path = _TRIES_PER_PATH + len(shop.jobs) // _TRIES_PER_PATH
    measured = False
    for attempt in range(moves):
        if not state.best_violation and state.best_cost <= state.goal:
            break
        if attempt % _SORT_EVERY == 0:
            sort_by_time(links_of(graph.nodes, graph.order), graph.nodes["end"], None)
            measured = False
        if attempt % tries_per_path == 0:
            _find_costly_path(shop, extras, graph, chain)
        cuts_off = state.cuts_off and not state.violation
        if cuts_off and not measured:
            measure_delay_costs(shop, extras, graph, journal.arcs)
            measured = True
        state.moves += 1
        begin_trial(journal)
        kind, accepted = chain.move_kinds[below(chain.stream, len(chain.move_kinds))], False
        if propose(shop, calendar, extras, graph, journal, chain, kind):
            threshold = draw_threshold(chain)
            violation, cost = retime(shop, calendar, extras, graph, journal, threshold if cuts_off else np.inf)
            new_peak = graph_peak_cost(shop, graph) if cost < TOO_COSTLY else peak
            cost += new_peak - peak
            accepted = accept(chain, cost + state.penalty * violation, threshold, kind)
        # The best is copied only when the search is about to leave it; that move is given up for the copy.
        leaves_best = accepted and state.unsaved and (violation > 0 or (violation == 0 and cost > 0))
        if accepted and not leaves_best:
            state.violation += violation
            state.cost += cost
            peak = new_peak
            measured = measured and not (cost or violation or _edits_critical_path(graph, journal))
            if (state.violation, state.cost + LEAST_GAIN * abs(state.cost)) < (state.best_violation, state.best_cost):
                state.best_violation, state.best_cost = state.violation, state.cost
                state.unsaved = True
        else:
            undo(shop, extras, graph, journal)
        if leaves_best:
            _save_best(extras, graph, chain)
        if extras is not None:
            adapt_penalty(state)
    _save_best(extras, graph, chain)


@inline
def adapt_penalty(state: np.record) -> None:
    """After each move: raise the price of broken limits while they last, and lower it otherwise."""
    penalty = state.penalty * (1 + _PENALTY_DRIFT if state.violation else 1 - _PENALTY_DRIFT / 4)
    state.penalty = min(max(penalty, state.base_penalty * _LEAST_PENALTY), state.base_penalty * _MOST_PENALTY)


@inline
def _save_best(extras: Extras | None, graph: Graph, chain: Chain) -> None:
    if chain.state[0].unsaved:
        chain.state[0].unsaved = False
        save(extras, graph, chain.best)


@inline
def _edits_critical_path(graph: Graph, journal: Journal) -> bool:
    """Whether the trial has edited a critical path."""
    delay_cost = 0.0
    for node in journal.touched[: journal.touched[-1]]:
        delay_cost += journal.arcs[node].delay_cost * (node < len(graph.order))
    return delay_cost > 0


@inline
def draw_threshold(chain: Chain) -> float:
    """By how much the next move may worsen the cost: the Metropolis rule, drawn before the move is timed."""
    state = chain.state[0]
    return _NOISE * abs(state.cost) - (state.temperature * math.log(uniform(chain.stream)) if state.acceptance else 0)


@inline
def accept(chain: Chain, worsening: float, threshold: float, kind: int) -> bool:
    """Whether to accept a move. A worsening reordering also corrects the temperature."""
    state, accepted = chain.state[0], worsening <= threshold
    if state.acceptance and kind < WAIT and worsening > _NOISE * abs(state.cost):
        factor = 1 + state.temperature_gain * (state.acceptance - accepted)
        state.temperature = min(state.temperature * factor, _MOST_TEMPERATURE)
    return accepted


@inline
def propose(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    graph: Graph,
    journal: Journal,
    chain: Chain,
    kind: int,
) -> bool:
    """Edit the graph by a random move of this kind. Returns whether there is anything to try."""
    state, stream = chain.state[0], chain.stream
    if kind == WAIT:
        return wait(shop, calendar, extras, graph, journal, chain.may_wait[below(stream, len(chain.may_wait))], stream)
    if state.path_length and uniform(stream) < state.path_share:
        op = chain.path[below(stream, state.path_length)]
    else:
        op = Index(below(stream, len(graph.order)))
    if kind < WAIT:
        if kind == SHIFT:
            possible = shift(extras, graph, journal, op, stream)
        elif kind == TRADE_RUNS:
            possible = trade_runs(shop, extras, graph, journal, op, stream)
        else:
            possible = transfer(shop, extras, graph, journal, op, kind == EXCHANGE, stream)
        if possible and len(chain.may_wait) and draw(stream) & 3:
            refit_waits(shop, calendar, extras, graph, journal, draw(stream) & 1)
        return possible
    if extras is None:
        return False
    if kind == SPEED:
        return change_speed(shop, extras, graph, journal, op, stream)
    if kind == MAINTENANCE:
        return move_maintenance(extras, graph, journal, stream)
    return move_switch_on(shop, extras, graph, journal, stream)


@inline
def _find_costly_path(shop: Shop, extras: Extras | None, graph: Graph, chain: Chain) -> None:
    """List the operations that could move on the critical path to a broken limit or to a job that costs."""
    nodes, count, length = graph.nodes, len(graph.order), 0
    op = costly_job_end(shop, graph, chain.stream)
    if extras is not None and chain.state[0].violation and draw(chain.stream) & 3:
        op = violating_node(shop, graph, chain.stream)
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
def costly_job_end(shop: Shop, graph: Graph, stream: Array) -> int:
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
def violating_node(shop: Shop, graph: Graph, stream: Array) -> int:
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
