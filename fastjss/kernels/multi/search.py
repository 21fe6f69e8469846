"""The tabu search, in slices that Python can stop between."""

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.precedence import sort_by_time
from fastjss.kernels.core.shop import Index
from fastjss.kernels.multi.gaps import leave_chains
from fastjss.kernels.multi.memory import Memory
from fastjss.kernels.multi.neighbours import FINE_BITS, NO_MOVE, choose_move
from fastjss.kernels.multi.network import (
    ONE,
    Model,
    Network,
    hold_unit,
    ready_of,
    restore_order,
    set_mode,
    update_times,
)
from fastjss.kernels.runtime.jit import inline, kernel
from fastjss.kernels.runtime.reference import by_reference
from fastjss.kernels.runtime.rng import below
from fastjss.kernels.tabu.neighbours import tabu_slot

_SORT_EVERY = 128  # moves; the order drifts from time order only slowly
_PRICE_EVERY, _SMOOTHING = 32, 0.1  # moves, and the weight of each look; unsmoothed, work chases its own price
# A tick of work costs this many ticks of makespan. Full shops want over 1, and those with idle machines next to none.
_LEAST_PRICE, _FULL_PRICE, _PRICE_POWER = 0.1, 1.5, 4


@kernel
def search_network(calendar: Calendar | None, model: Model, net: Network, memory: Memory, moves: int) -> None:
    """Make up to `moves` moves, and keep the best schedule seen. Sets `finished` on a stall or at the goal."""
    _search(calendar, by_reference(model), by_reference(net), by_reference(memory), moves)


@inline
def _search(calendar: Calendar | None, model: Model, net: Network, memory: Memory, moves: int) -> None:
    state, count = memory.state[0], len(net.order)
    low, high, stop = 0, count - 1, state.move + moves
    while True:
        update_times(calendar, net, low, high, state.horizon)
        state.makespan, last = _longest_path(model, net, memory)
        if state.makespan < state.best or (state.makespan == state.best and state.work <= state.best_work):
            _keep_best(calendar, net, memory)
        if calendar is not None and state.horizon != state.best - 1:
            state.horizon, low, high = state.best - 1, count, count - 1  # all tails, and no ends
            continue
        state.finished = state.best <= state.goal or state.move - state.improved >= state.stall
        if state.finished or state.move >= stop:
            return
        if state.move % _SORT_EVERY == 0:
            sort_by_time(net, net.end, net.tail)
        if state.move % _PRICE_EVERY == 0:
            _update_prices(memory)
        choose_move(calendar, model, net, memory, last)
        state.move, state.stuck = state.move + 1, state.value == NO_MOVE
        low, high = (count, -1) if state.stuck else _make_move(model, net, memory)


@inline
def _longest_path(model: Model, net: Network, memory: Memory) -> tuple[int, int]:
    """The makespan, and the last operation of one of the longest paths, at random."""
    exits = model.exits
    makespan, last, place = -1, Index(0), below(memory.stream, len(exits))
    for _ in range(len(exits)):
        place = place + 1 if place + 1 < len(exits) else 0
        op = exits[np.uint64(place)]
        makespan, last = (net.end[op], op) if net.end[op] > makespan else (makespan, last)
    return makespan, last


@inline
def _keep_best(calendar: Calendar | None, net: Network, memory: Memory) -> None:
    """Save the plan. Of equal makespans the one with less work wins, and then the later one."""
    state = memory.state[0]
    if state.makespan < state.best or state.work < state.best_work:
        state.best, state.best_work, state.improved = state.makespan, state.work, state.move
    for op in range(len(net.order)):
        memory.best_ready[op], memory.best_mode[op] = ready_of(calendar, net, op), net.nodes[op].mode


@inline
def _update_prices(memory: Memory) -> None:
    """Price each machine's time by how full it has been lately. Only on a full one is work as dear as makespan."""
    state = memory.state[0]
    for machine in range(len(memory.loads)):
        share = memory.loads[machine] / max(state.makespan, 1)
        memory.shares[machine] += (share - memory.shares[machine]) * (_SMOOTHING if state.move else 1.0)
        price = _LEAST_PRICE + _FULL_PRICE * memory.shares[machine] ** _PRICE_POWER
        memory.prices[machine] = price * (1 << FINE_BITS)


@inline
def _make_move(model: Model, net: Network, memory: Memory) -> tuple[int, int]:
    """Make the chosen move, and forbid its undoing for a while. Returns the stretch of the order that it touched."""
    state = memory.state[0]
    op, node, mode = state.mover, net.nodes[state.mover], model.modes[state.mode]
    needs = np.int64(mode.end_need - mode.first_need)
    until, kept = state.move + state.tenure + below(memory.stream, state.tenure + 2), 0
    for slot in range(needs):
        for index in range(node.first_port + ONE, node.first_link):
            if net.ports[index].unit == net.ports[memory.chosen[slot]].unit:
                _forbid_return(net, memory, index, memory.chosen[slot], until)
                kept += 1
    if state.mode != node.mode or kept < needs:
        memory.tabu_until[op] = state.move + 2 + below(memory.stream, state.transfer_tenure)
        state.work += mode.duration - node.duration
    memory.loads[node.machine] -= node.duration
    memory.loads[mode.machine] += mode.duration
    leave_chains(model, net, memory, op)
    set_mode(model, net, op, state.mode)
    for slot in range(needs):
        hold_unit(model, net, node.first_port + 1 + slot, memory.chosen[slot])
    return restore_order(net, op, memory.marks, state.move)


@inline
def _forbid_return(net: Network, memory: Memory, own: int, goal: int, until: int) -> None:
    """Make tabu the present order of a port and each that it passes in its chain, on its way to just before `goal`."""
    ports, op = net.ports, net.ports[own].owner
    if net.position[ports[goal].owner] > net.position[op]:
        at = ports[own].after
        while at != goal:
            memory.tabu[tabu_slot(op, ports[at].owner)], at = until, ports[at].after
    else:
        at = Index(goal)
        while at != own:
            memory.tabu[tabu_slot(ports[at].owner, op)], at = until, ports[at].after
