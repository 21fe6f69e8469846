"""Simulated annealing of a draft's window. A move trades a run of steps for another, which may be empty."""

import numpy as np

from fastjss.kernels.core.shop import Index
from fastjss.kernels.prices.centres import CentreShop
from fastjss.kernels.prices.relaxation import Prices
from fastjss.kernels.prices.window import Window, retime, save, take_option, undo
from fastjss.kernels.runtime.jit import Array, inline, kernel
from fastjss.kernels.runtime.rng import below, uniform

# On its own machine a step passes one neighbour, and on average this many more. Some moves take two steps along, which
# keeps a family together, and some swap.
_MEAN_FURTHER, _PAIR_SHARE, _SWAP_SHARE = 1.0, 0.1, 0.2

# On another machine it lands within this many mean durations of its time. Some moves trade it for a step there, some
# trade short runs, and some the machines' tails, which leaves all later times much as they were.
_TIME_SPREAD = 1.05
_TRADE_SHARE = 0.45
_RUNS_SHARE = 0.12
_TAILS_SHARE = 0.05
_SHORT_RUN, _LONGEST_RUN = 3, 10
SAVED_NODES = 2 * 5 * _LONGEST_RUN  # two runs; each step changes itself and two neighbours at either place


@kernel
def anneal(
    shop: CentreShop, prices: Prices, window: Window, stream: Array, temperature: float, turns: int, given: Array
) -> None:
    """Visit this many nodes in turn, and try a move on each that is on one of the window's own machines.

    Then try the `given` MOVE rows, which another worker accepted on its copy of the same graph. Retiming slows down as
    the nodes' order drifts from the order of start, so the window should be loaded anew after a few moves per node.
    """
    state = window.state[0]
    number = below(stream, state.steps)
    for turn in range(turns + len(given)):
        move = window.accepted[state.accepted] if turn < turns else given[turn - turns]
        if turn < turns:
            number = number + 1 if number + 1 < state.steps else 0  # so that the machines' cursors have little to do
            if not (window.own[window.nodes[number].machine] and _draw_move(shop, window, stream, number, move)):
                continue
            move.allowed = -temperature * np.log(uniform(stream))
        state.saved = state.retimed = 0
        if _trade_runs(shop, window, move) and retime(shop, prices, window, move.allowed):
            state.accepted += state.accepted + 1 < len(window.accepted)
        else:
            undo(window)


@inline
def _draw_move(shop: CentreShop, window: Window, stream: Array, number: int, move: np.record) -> bool:
    """Fill in a random move of a node. Fails if it has no neighbour on the side drawn."""
    nodes, size = window.nodes, window.state[0].steps
    node, kind = nodes[number], uniform(stream)
    step = shop.steps[node.step]
    machine = shop.options[step.first_option + below(stream, step.end_option - step.first_option)].machine
    move.first = other = Index(number)
    if machine == node.machine:
        forward = below(stream, 2)
        for _ in range(1 + np.int64(-np.log(uniform(stream)) * _MEAN_FURTHER)):
            neighbour = nodes[other].after if forward else nodes[other].before
            other = neighbour if neighbour < size else other
        move.length, move.other_length = 1 + (kind < _PAIR_SHARE), kind > 1 - _SWAP_SHARE
        move.other = nodes[other].after if forward and not move.other_length else other
        return other != number
    tick = node.ready + np.int64((2 * uniform(stream) - 1) * _TIME_SPREAD * shop.mean_duration)
    move.length, move.other_length = 1, kind > 1 - _TRADE_SHARE
    if kind < _TAILS_SHARE:
        move.length, move.other_length, tick = _LONGEST_RUN, _LONGEST_RUN, node.ready
    elif kind < _TAILS_SHARE + _RUNS_SHARE:
        move.length, move.other_length = 1 + below(stream, _SHORT_RUN), below(stream, _SHORT_RUN + 1)
    move.other = _node_at(window, machine, tick)
    return True


@inline
def _node_at(window: Window, machine: int, tick: int) -> int:
    """The machine's first node whose middle is not before this tick, or else its ring node."""
    nodes, size = window.nodes, window.state[0].steps
    ring, number = Index(size + machine), window.cursors[machine]
    if nodes[number].machine != machine:
        number = nodes[ring].after
    while (
        nodes[number].before != ring and nodes[nodes[number].before].ready + nodes[nodes[number].before].end >= 2 * tick
    ):
        number = nodes[number].before
    while number != ring and nodes[number].ready + nodes[number].end < 2 * tick:
        number = nodes[number].after
    window.cursors[machine] = number
    return number


@inline
def _trade_runs(shop: CentreShop, window: Window, move: np.record) -> bool:
    """Put the run from `first` in place of that from `other`, and the reverse. No run passes a ring node."""
    nodes, size = window.nodes, window.state[0].steps
    first, other = behind, other_behind = move.first, move.other
    for _ in range(move.length):
        if behind == other:
            return False
        behind = nodes[behind].after if behind < size else behind
    for _ in range(move.other_length):
        if other_behind == first:
            return False
        other_behind = nodes[other_behind].after if other_behind < size else other_behind
    if other_behind == first:  # neighbours: the first run jumps the other
        other_behind = other
    elif behind == other:
        if other_behind == other:
            return False
        other = other_behind
    # One call in a loop, as each is compiled anew.
    runs = (first, behind, nodes[other].before, other_behind), (other, first, nodes[first].before, behind)
    for run in range(1 + (other != other_behind)):
        begin, end, previous, target = runs[run]
        if not _move_run(shop, window, begin, end, previous, target):
            return False
    return True


@inline
def _move_run(shop: CentreShop, window: Window, number: int, behind: int, previous: int, target: int) -> bool:
    """Move the nodes from `number` up to `behind` before `target`, unless that may close a cycle.

    `previous` is the node that will come before them once the move is complete.
    """
    nodes = window.nodes
    while number != behind:
        node = nodes[number]
        following = node.after
        if _may_lead(window, target, node.route_before) or _may_lead(window, node.route_after, previous):
            return False
        option = _option_on(shop, node, nodes[target].machine)
        if option < 0:
            return False
        save(window, number)
        save(window, node.before)
        save(window, following)
        nodes[node.before].after, nodes[following].before = following, node.before
        node.before, node.after = nodes[target].before, target
        save(window, node.before)
        save(window, target)
        nodes[node.before].after = nodes[target].before = number
        take_option(shop, node, option)
        number = following
    return True


@inline
def _may_lead(window: Window, source: int, target: int) -> bool:
    """Whether both are steps, and their times allow a path from the one to the other."""
    if max(source, target) >= window.state[0].steps:
        return False
    return source == target or window.nodes[source].end <= window.nodes[target].ready


@inline
def _option_on(shop: CentreShop, node: np.record, machine: int) -> int:
    """The node's option on a machine, or -1."""
    now, wanted = shop.machines[node.machine], shop.machines[machine]
    if now.centre == wanted.centre:
        return np.int64(node.option) + wanted.rank - now.rank
    step = shop.steps[node.step]
    for number in range(step.first_choice, step.end_choice):
        if shop.choices[number].centre == wanted.centre:
            return np.int64(shop.choices[number].first_option) + wanted.rank
    return -1
