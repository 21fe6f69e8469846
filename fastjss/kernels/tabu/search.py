"""Tabu search for the makespan, in slices that Python can stop between."""

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.precedence import relocate, sort_by_time
from fastjss.kernels.core.shop import NEVER, Index
from fastjss.kernels.runtime.jit import inline, kernel
from fastjss.kernels.runtime.rng import below
from fastjss.kernels.tabu.neighbours import Alternatives, Memory, choose_move, list_sequence, tabu_slot
from fastjss.kernels.tabu.network import Network, update_times

_SORT_EVERY = 128  # moves; the order drifts from time order only slowly


@kernel
def tabu_search(
    calendar: Calendar | None, net: Network, alternatives: Alternatives | None, memory: Memory, moves: int
) -> None:
    """Make up to `moves` moves, and keep the best order seen. Sets `finished` on a stall, at the goal or if stuck."""
    state, count = memory.state[0], len(net.order)
    low, high, stop = 0, count - 1, state.move + moves
    if alternatives is not None:
        for machine in range(len(alternatives.sequence_end)):
            list_sequence(net, alternatives, machine)
    while True:
        update_times(calendar, net, low, high, state.horizon)
        if state.move % _SORT_EVERY == 0:
            sort_by_time(net, net.end, net.tail)
        state.makespan, last = _longest_path(net, memory)
        if state.makespan <= state.best:
            _keep_best(net, alternatives, memory, state.makespan)
        if calendar is not None and state.follows_best and state.horizon != min(state.best, NEVER // 2) - 1:
            state.horizon = min(state.best, NEVER // 2) - 1
            low, high = count, count - 1  # all tails, and no ends
            continue
        state.finished = state.best <= state.goal or state.move - state.improved >= state.stall
        if state.finished or state.move >= stop:
            return
        choose_move(calendar, net, alternatives, memory, last)
        choice = memory.choices[0 if memory.choices[0].ties else 1]
        if not choice.ties:
            state.finished = True
            return
        state.move += 1
        low, high = _make_move(net, alternatives, memory, choice)


@inline
def _longest_path(net: Network, memory: Memory) -> tuple[int, int]:
    """The makespan, and the last operation of one of the longest paths, at random."""
    count, exits = len(net.order), memory.exits
    makespan, last, place = -1, Index(count), below(memory.stream, len(exits))
    for _ in range(len(exits)):
        place = place + 1 if place + 1 < len(exits) else 0
        outer = exits[np.uint64(place)]
        op = net.before[outer]
        length = net.end[op] + net.tail[outer]
        makespan, last = (length, op) if length > makespan else (makespan, last)
    return makespan, last


@inline
def _keep_best(net: Network, alternatives: Alternatives | None, memory: Memory, makespan: int) -> None:
    """Save the order if it is the best. Of equal makespans the one with less work wins, and then the later one."""
    state = memory.state[0]
    if makespan < state.best or state.work < state.best_work:
        state.best, state.best_work, state.improved = makespan, state.work, state.move
    if state.work == state.best_work:
        for position in range(len(net.order)):
            memory.best_order[position] = net.order[position]
        if alternatives is not None:
            for op in range(len(net.order)):
                alternatives.best_option[op] = alternatives.option[op]


@inline
def _make_move(net: Network, alternatives: Alternatives | None, memory: Memory, choice: np.record) -> tuple[int, int]:
    """Make a move, and forbid its undoing for a while. Returns the stretch of the order that it touched."""
    state, mover, left = memory.state[0], choice.mover, net.machine[choice.mover]
    if choice.option < 0:
        until = state.move + state.tenure + below(memory.stream, state.tenure + 2)
        passed, anchor = mover, choice.before if choice.forward else choice.after
        while passed != anchor:
            passed = net.after[passed] if choice.forward else net.before[passed]
            memory.tabu[tabu_slot(mover, passed) if choice.forward else tabu_slot(passed, mover)] = until
    stretch = relocate(net, mover, choice.before, choice.after, memory.marks, state.move)
    if alternatives is not None:
        if choice.option >= 0:
            option = alternatives.options[choice.option]
            state.work += option.duration - net.duration[mover]
            alternatives.option[mover], net.machine[mover] = choice.option, option.machine
            net.duration[mover] = option.duration
            alternatives.tabu_until[mover] = state.move + 2 + below(memory.stream, state.transfer_tenure)
            list_sequence(net, alternatives, option.machine)
        list_sequence(net, alternatives, left)
    return stretch
