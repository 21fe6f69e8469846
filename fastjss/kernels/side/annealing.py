"""Simulated annealing for any shop with side constraints.

It has the moves and the temperature of `anneal/search.py`, and moves in the list of operations besides, which decide
who gets a resource first. A change can reach any other operation through a resource, so each trial is timed in full.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.anneal.journal import Journal, begin_trial, undo
from fastjss.kernels.anneal.moves import SHIFT, SWITCH_ON, WAIT
from fastjss.kernels.anneal.search import (
    LEAST_GAIN,
    Chain,
    accept,
    adapt_penalty,
    costly_job_end,
    draw_threshold,
    propose,
    violating_node,
)
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.graph import Graph, save
from fastjss.kernels.core.shop import Extras, Index, Plan, Shop
from fastjss.kernels.runtime.jit import Array, inline, kernel
from fastjss.kernels.runtime.reference import by_reference
from fastjss.kernels.runtime.rng import below, draw, uniform
from fastjss.kernels.side.order import pull_links
from fastjss.kernels.side.records import Side, share_needs, transport_time
from fastjss.kernels.side.timing import HOPELESS, Parts, Timing, time_list

OVERTAKE, REASSIGN, SHIFT_JOB, SORT, TIME_SETUP = range(SWITCH_ON + 1, SWITCH_ON + 6)

_TRIES_PER_PATH = 8
_REACH = 200  # places in the list within which to look for a rival


class ListChain(NamedTuple):
    """What a chain needs beside its `Chain` and its graph."""

    current: Plan  # that the chain's graph is the timing of
    trial: Plan
    timing: Timing  # of the trial, in a graph of its own
    keys: Array  # by operation: the trial's order is by these
    given: Array  # (operations,) that order, before links are seen to
    scratch: Array  # for `pull_links`


@kernel
def anneal_list(parts: Parts, timed: Graph, log: Journal, walk: Chain, list_chain: ListChain, moves: int) -> None:
    """Try up to `moves` moves on the current plan, whose graph is `timed`, and keep the best plan seen."""
    shop, calendar, extras = by_reference(parts[0]), by_reference(parts[1]), by_reference(parts[2])
    graph, journal = by_reference(timed), by_reference(log)
    chains = chain, lists = by_reference(walk), by_reference(list_chain)
    state, trial = chain.state[0], lists.trial
    for attempt in range(moves):
        if not state.best_violation and state.best_cost <= state.goal:
            break
        if attempt % _TRIES_PER_PATH == 0:
            _find_costly_path(shop, lists.timing.side, graph, chain)
        state.moves += 1
        kind = chain.move_kinds[below(chain.stream, len(chain.move_kinds))]
        _copy_plan(lists.current, trial)
        if kind <= SWITCH_ON:
            possible = _edit_graph(shop, calendar, extras, graph, journal, chains, kind)
        else:
            possible = _edit_list(shop, extras, graph, chain, lists, kind)
        if possible:
            pull_links(shop, lists.timing.side, lists.given, lists.scratch, trial.order)
            violation, cost = time_list(shop, calendar, extras, lists.timing, trial, not state.violation)
            worsening = cost - state.cost + state.penalty * (violation - state.violation)
            steers = SHIFT if OVERTAKE <= kind <= SHIFT_JOB else kind
            if violation < HOPELESS and accept(chain, worsening, draw_threshold(chain), steers):
                state.violation, state.cost = violation, cost
                _adopt(lists, graph)
                if (violation, cost + LEAST_GAIN * abs(cost)) < (state.best_violation, state.best_cost):
                    state.best_violation, state.best_cost = violation, cost
                    _copy_plan(trial, chain.best)
        adapt_penalty(state)


@inline
def _edit_graph(
    shop: Shop,
    calendar: Calendar,
    extras: Extras,
    graph: Graph,
    journal: Journal,
    chains: tuple[Chain, ListChain],
    kind: int,
) -> bool:
    """Make the trial by one of the plain annealer's moves, and leave the graph as it was."""
    chain, lists = chains
    begin_trial(journal)
    possible = propose(shop, calendar, extras, graph, journal, chain, kind)
    save(extras, graph, lists.trial)
    undo(shop, extras, graph, journal)
    for position in range(len(graph.order)):
        lists.given[position] = lists.trial.order[position]
        op = graph.order[position] = lists.current.order[position]
        graph.nodes[op].position = position
    for entry in range(journal.trial[0].edits if kind < WAIT else 0):
        _drop_holds(lists, journal.edits[entry].op, not len(chain.may_wait))
    return possible


@inline
def _edit_list(shop: Shop, extras: Extras, graph: Graph, chain: Chain, lists: ListChain, kind: int) -> bool:
    """Make the trial by a move in the list. Returns whether there is anything to try."""
    state, stream, keys, count = chain.state[0], chain.stream, lists.keys, len(graph.order)
    on_path = state.path_length and uniform(stream) < state.path_share
    op = np.int64(chain.path[below(stream, state.path_length)]) if on_path else below(stream, count)
    for other in range(count):
        keys[other] = graph.nodes[other].start if kind == SORT else 2 * np.int64(graph.nodes[other].position)
    possible = True
    if kind == OVERTAKE:
        possible = _overtake(graph, lists, op, stream)
    elif kind == REASSIGN:
        possible = _reassign(shop, extras, graph, lists, op, stream)
    elif kind == SHIFT_JOB:
        _shift_job(shop, lists, op, stream)
    elif kind == TIME_SETUP:
        possible = _time_setup(graph, lists.trial, op, stream)
    for position in range(count):  # an insertion sort, as few keys are out of order
        moved, place = graph.order[position], position
        while place and keys[lists.given[place - 1]] > keys[moved]:
            lists.given[place] = lists.given[place - 1]
            place -= 1
        lists.given[place] = moved
    return possible


@inline
def _overtake(graph: Graph, lists: ListChain, op: int, stream: Array) -> bool:
    """Let an operation pass an earlier one that it shares a resource or its machine with, by moving either."""
    side, node, rival = lists.timing.side, graph.nodes[op], np.int64(-1)
    for position in range(node.position - 1, max(node.position - _REACH, -1), -1):
        other = graph.nodes[graph.order[position]]
        if other.job != node.job and (other.machine == node.machine or share_needs(side, node.option, other.option)):
            rival = np.int64(graph.order[position])
            if draw(stream) & 1:
                break
    if rival < 0:
        return False
    if draw(stream) & 1:
        lists.keys[op] = lists.keys[rival] - 1
    else:
        lists.keys[rival] = lists.keys[op] + 1
    _drop_holds(lists, op, draw(stream) & 3 > 0)
    return True


@inline
def _reassign(shop: Shop, extras: Extras, graph: Graph, lists: ListChain, op: int, stream: Array) -> bool:
    """Give an operation another option; half the time also to a neighbour in the list that is then in its way."""
    side, trial, count = lists.timing.side, lists.trial, len(graph.order)
    if not _draw_option(shop, extras, lists, op, stream):
        return False
    step, position = 1 if draw(stream) & 1 else -1, np.int64(graph.nodes[op].position)
    for _ in range(_REACH if draw(stream) & 1 else 0):
        position += step
        if not 0 <= position < count:
            break
        other = np.int64(graph.order[position])
        in_the_way = graph.nodes[other].machine == shop.options[trial.option[op]].machine
        if in_the_way or share_needs(side, trial.option[op], trial.option[other]):
            _draw_option(shop, extras, lists, other, stream)
            break
    return True


@inline
def _draw_option(shop: Shop, extras: Extras, lists: ListChain, op: int, stream: Array) -> bool:
    """Give an operation the quicker of two options at random, or either. Says whether it is a new one."""
    first, count = (
        np.int64(shop.operations[op].first_option),
        shop.operations[op].end_option - shop.operations[op].first_option,
    )
    option, other, trial = first + below(stream, count), first + below(stream, count), lists.trial
    if shop.options[other].duration < shop.options[option].duration and other != trial.option[op]:
        option = other
    if option == trial.option[op]:
        return False
    compressed = trial.duration[op] < shop.options[trial.option[op]].duration
    trial.option[op] = option
    trial.duration[op] = extras.options[option].shortest if compressed else shop.options[option].duration
    _drop_holds(lists, op, draw(stream) & 3 > 0)
    return True


@inline
def _shift_job(shop: Shop, lists: ListChain, op: int, stream: Array) -> None:
    """Move a job, or its part up to or from an operation, some places in the list. Half the time it closes up."""
    job, bits, keys = shop.jobs[shop.operations[op].job], draw(stream), lists.keys
    places = np.int64(len(keys) ** uniform(stream)) * (1 if bits & 1 else -1)
    first = op if bits & 3 == 3 else np.int64(job.first)
    last = op if bits & 3 == 2 else np.int64(job.last)
    target = keys[op] + 2 * places + 1
    for member in range(first, last + 1):
        keys[member] = target if bits & 12 == 0 else keys[member] + 2 * places + 1
        _drop_holds(lists, member, bits & 48 > 0)


@inline
def _time_setup(graph: Graph, trial: Plan, op: int, stream: Array) -> bool:
    """Let a setup start as early as it can, just in time, or later than now, which leaves its setter to others."""
    detail, before, kind = graph.details[op], trial.setup_hold[op], below(stream, 3)
    length = detail.setup_end - detail.setup_start
    if kind == 0:
        trial.setup_hold[op] = 0
    elif kind == 1:
        trial.setup_hold[op] = graph.nodes[op].start - length
    else:
        trial.setup_hold[op] = detail.setup_start + np.int64(
            (graph.nodes[op].end - detail.setup_start) ** uniform(stream)
        )
    return length > 0 and trial.setup_hold[op] != before


@inline
def _drop_holds(lists: ListChain, op: int, of_work_too: bool) -> None:
    """What an operation waited for in its old place would only be in its way."""
    lists.trial.setup_hold[op] = 0
    if of_work_too:
        lists.trial.hold[op] = 0


@inline
def _find_costly_path(shop: Shop, side: Side, graph: Graph, chain: Chain) -> None:
    """List the operations on a path without slack to a broken limit or to a job that costs."""
    op, length = np.int64(costly_job_end(shop, graph, chain.stream)), 0
    if chain.state[0].violation and draw(chain.stream) & 3:
        op = np.int64(violating_node(shop, graph, chain.stream))
    while op < len(graph.order):
        chain.path[length] = Index(op)
        length += 1
        op = _waited_for(side, graph, op)
    chain.state[0].path_length = length


@inline
def _waited_for(side: Side, graph: Graph, op: int) -> int:
    """Of the earlier operations that can hold one up, the last to let it go; past the operations if there is none."""
    nodes, node, rules, count = graph.nodes, graph.nodes[op], side.operations[op], len(graph.order)
    setup = graph.details[op].setup_end - graph.details[op].setup_start
    found, latest = np.int64(node.job_prev), nodes[node.job_prev].end
    if found < count:
        latest += rules.min_wait + transport_time(side, nodes[found].machine, node.machine)
    for link in side.links[rules.first_link : rules.end_link]:
        if nodes[link.operation].end + link.min_wait > latest and nodes[link.operation].position < node.position:
            found, latest = np.int64(link.operation), nodes[link.operation].end + link.min_wait
    if nodes[node.before].end + setup > latest:
        found, latest = np.int64(node.before), nodes[node.before].end + setup
    needs = side.options[node.option]
    for position in range(node.position - 1, max(node.position - _REACH, -1), -1):
        if latest >= node.start or needs.first_need == needs.end_need:
            break
        other = nodes[graph.order[position]]
        if latest < other.end <= node.start and share_needs(side, node.option, other.option):
            found, latest = np.int64(graph.order[position]), other.end
    return found


@inline
def _adopt(lists: ListChain, graph: Graph) -> None:
    """Make the trial the current plan."""
    timed = lists.timing.graph
    _copy_plan(lists.trial, lists.current)
    for node in range(len(graph.nodes)):
        graph.nodes[node], graph.details[node] = timed.nodes[node], timed.details[node]
    for position in range(len(graph.order)):
        graph.order[position] = timed.order[position]
    for slot in range(len(graph.slots)):
        graph.slots[slot] = lists.trial.slots[slot]


@inline
def _copy_plan(source: Plan, target: Plan) -> None:
    for op in range(len(source.order)):
        target.order[op], target.option[op], target.rest[op] = source.order[op], source.option[op], source.rest[op]
        target.duration[op], target.hold[op] = source.duration[op], source.hold[op]
        target.setup_hold[op] = source.setup_hold[op]
    for slot in range(len(source.slots)):
        target.slots[slot] = source.slots[slot]
    for machine in range(len(source.switch_on)):
        target.switch_on[machine] = source.switch_on[machine]
