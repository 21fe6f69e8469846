"""Choosing the next move along a critical path, by estimates that make no move.

A move takes one operation out of all its chains and puts it back with any option, in one gap for each unit that the
option needs (Dauzère-Pérès, Roux and Lasserre 1998). Its value is the longest path through the operation there,
plus the price of the work that it adds: a slower option takes time from others, which that path does not show.
"""

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.shop import NEVER, Index
from fastjss.kernels.multi.gaps import KEEPS_ENTRY, KEEPS_EXIT, KEEPS_PATH, TABU, lift, list_gaps, may_lead, put_back
from fastjss.kernels.multi.memory import Memory
from fastjss.kernels.multi.network import NO_UNIT, ONE, TWO, Model, Network, after_setup, rest_of, trip
from fastjss.kernels.runtime.jit import inline
from fastjss.kernels.runtime.rng import below, draw
from fastjss.kernels.runtime.simd import either

FINE_BITS = 8  # values and prices count in 256ths of a tick
NO_MOVE = 64 * NEVER  # the value while there is no move
_NOISE = 16  # in those units; it breaks ties between operations
MOST_MOVERS = 64  # operations of one path whose moves are valued; in a large shop, a random stretch of it


@inline
def choose_move(calendar: Calendar | None, model: Model, net: Network, memory: Memory, last: int) -> None:
    """Leave the best move of one random critical path, which ends at `last`, in the state and in `memory.chosen`."""
    state, lifted, path = memory.state[0], memory.lifted[0], memory.path
    length = _trace_path(calendar, net, memory, last)
    state.value = NO_MOVE
    count = 1 if state.stuck else min(length, MOST_MOVERS)
    step = below(memory.stream, length)
    for _ in range(count):
        step = step + 1 if step + 1 < length else 0
        lifted.op, lifted.entry, lifted.exit = path[step], path[step + 1], memory.onward[path[step]]
        _read_job(calendar, net, memory)
        _try_machines(calendar, model, net, memory)
    for step in range(length + 1):
        memory.onward[path[step]] = NO_UNIT


@inline
def _trace_path(calendar: Calendar | None, net: Network, memory: Memory, last: int) -> int:
    """Fill in `memory.path` and `memory.onward`. Returns the number of operations on the path."""
    nowhere, length, op, follower = Index(len(net.order)), 0, Index(last), Index(len(net.order))
    while True:
        memory.path[length], memory.onward[op] = op, follower
        if op == nowhere:
            return length
        node, follower, latest, bits = net.nodes[op], op, -1, draw(memory.stream)
        for index in range(node.first_port, node.end_port):
            port = net.ports[index]
            arrival = net.end[port.source] + port.wait_in
            if calendar is not None and index == node.first_port + ONE:
                arrival = after_setup(calendar, node.machine, net.end[port.source], port.wait_in)
            key, bits = 8 * arrival + (bits & 7), bits >> 3  # the low bits break ties
            latest, op = (key, port.source) if key > latest else (latest, op)
        length += 1


@inline
def _read_job(calendar: Calendar | None, net: Network, memory: Memory) -> None:
    """Note what the job and the links of the operation to be lifted ask, wherever it goes."""
    state, lifted = memory.state[0], memory.lifted[0]
    node = net.nodes[lifted.op]
    by_job = net.ports[node.first_port]
    ready = net.end[by_job.source] + node.min_wait
    rest = net.tail[by_job.target] + net.nodes[by_job.target].min_wait
    enters, exits = by_job.source == lifted.entry, by_job.target == lifted.exit
    for index in range(node.first_link, node.end_port):
        port = net.ports[index]
        ready, rest = max(ready, net.end[port.source] + port.wait_in), max(rest, net.tail[port.target] + port.wait_out)
        enters, exits = enters | (port.source == lifted.entry), exits | (port.target == lifted.exit)
    lifted.start, lifted.ready, lifted.rest = net.end[lifted.op] - node.duration, ready, rest
    lifted.bits = KEEPS_ENTRY * enters | KEEPS_EXIT * exits
    if calendar is not None:
        lifted.offset = state.makespan - net.end[lifted.op] - rest_of(calendar, net, lifted.op, state.horizon)


@inline
def _try_machines(calendar: Calendar | None, model: Model, net: Network, memory: Memory) -> None:
    """Value the moves of one operation, machine by machine. It is lifted only once a move may need that.

    A path through it is at least as long as all the work on its machine, which rules out most moves in a full shop.
    """
    state, lifted, is_lifted = memory.state[0], memory.lifted[0], False
    node, loads = net.nodes[lifted.op], memory.loads
    state.visit, state.gaps = state.visit + 1, 0
    lifted.credit = memory.prices[node.machine] * node.duration + below(memory.stream, _NOISE)
    lifted.must_stay = memory.tabu_until[lifted.op] > state.move and not state.stuck
    first = node.first_mode
    while first < node.end_mode:
        mode = model.modes[first]
        stays, (ready, rest) = mode.machine == node.machine, _with_transport(model, net, memory, mode.machine)
        flags = lifted.bits | TABU * (lifted.must_stay & (not stays))
        flags |= KEEPS_PATH * (stays & (loads[mode.machine] == state.makespan))
        room = _room(net, memory, mode, flags)
        if mode.duration == 0:
            if ready + rest <= room:
                _keep_move(memory, first, mode, ready + rest)
        elif max(ready + rest, loads[mode.machine] - stays * node.duration) <= room:
            if not is_lifted and (stays or node.first_link > node.first_port + TWO):
                lift(calendar, model, net, memory)
                is_lifted = True
            list_gaps(calendar, model, net, memory, mode.machine, mode.family, room)
            listing = memory.listings[mode.machine]
            for row in range(listing.first, listing.end):
                gap, memory.picked[0] = memory.gaps[row], row
                place = max(ready, gap.head), max(rest, gap.tail), flags | gap.bits
                _try_modes(calendar, model, net, memory, first, place)
        first = mode.end_run
    if is_lifted:
        put_back(model, net, memory)


@inline
def _room(net: Network, memory: Memory, mode: np.record, flags: int) -> int:
    """The most head plus tail with which a mode makes the best move so far.

    A tabu move must beat the best makespan, and one that keeps the critical path must shorten it or save work.
    """
    state, lifted = memory.state[0], memory.lifted[0]
    limit = (state.value - 1 + lifted.credit - memory.prices[mode.machine] * mode.duration) >> FINE_BITS
    is_idle = (flags & KEEPS_PATH == KEEPS_PATH) & (mode.duration >= net.nodes[lifted.op].duration)
    limit = min(limit, either(flags & TABU != 0, state.best - 1, either(is_idle, state.makespan - 1, limit)))
    return limit - mode.duration - lifted.offset


@inline
def _try_modes(
    calendar: Calendar | None, model: Model, net: Network, memory: Memory, first: int, place: tuple[int, int, int]
) -> None:
    """Try a run of modes, fastest first, in one `place` on their machine: its head, tail and flags.

    Each further need takes the gap that suits those before it best.
    """
    lifted, gaps = memory.lifted[0], memory.gaps
    for index in range(first, model.modes[first].end_run):
        mode, (head, tail, flags) = model.modes[index], place
        if head + tail > _room(net, memory, mode, flags):
            return
        flags |= TABU * (lifted.must_stay & (index != net.nodes[lifted.op].mode))
        slot = 1
        for need in range(mode.first_need + ONE, mode.end_need):
            listing, best, least = memory.listings[model.needs[need]], -1, 4 * NEVER
            if head + tail > _room(net, memory, mode, flags):
                break
            if listing.visit != memory.state[0].visit:
                list_gaps(calendar, model, net, memory, model.needs[need], 0, NEVER)
            for row in range(listing.first, listing.end):
                gap = gaps[row]
                around = max(head, gap.head) + max(tail, gap.tail)
                is_better = around < least and around <= _room(net, memory, mode, flags | gap.bits)
                if is_better and _fits(net, memory, gap, slot):
                    best, least = np.int64(row), around
            if best < 0:
                break
            memory.picked[slot], gap, slot = best, gaps[best], slot + 1
            head, tail, flags = max(head, gap.head), max(tail, gap.tail), flags | gap.bits
        else:
            around = place_work(calendar, mode.machine, head, mode.duration)[1] - mode.duration + tail
            if around <= _room(net, memory, mode, flags):
                _keep_move(memory, index, mode, around)


@inline
def _with_transport(model: Model, net: Network, memory: Memory, machine: int) -> tuple[int, int]:
    """The lifted operation's ready time and rest on a machine."""
    lifted = memory.lifted[0]
    ready, rest, node = lifted.ready, lifted.rest, net.nodes[lifted.op]
    if len(model.transport) > 1:
        source, target = net.ports[node.first_port].source, net.ports[node.first_port].target
        if source < len(net.order):
            ready = max(ready, net.end[source] + node.min_wait + trip(model, net.nodes[source].machine, machine))
        if target < len(net.order):
            following = net.nodes[target]
            rest = max(rest, net.tail[target] + following.min_wait + trip(model, machine, following.machine))
    return ready, rest


@inline
def _fits(net: Network, memory: Memory, gap: np.record, slot: int) -> bool:
    """Whether a gap is on another unit than those picked for the needs before `slot`, and closes no cycle with them."""
    for earlier in range(slot):
        other = memory.gaps[memory.picked[earlier]]
        if (other.unit == gap.unit) | may_lead(net, gap.target, other.source) | may_lead(net, other.target, gap.source):
            return False
    return True


@inline
def _keep_move(memory: Memory, index: int, mode: np.record, around: int) -> None:
    """Keep a mode in the picked gaps as the best move so far. `around` is its head plus its tail there."""
    state, lifted = memory.state[0], memory.lifted[0]
    estimate = around + mode.duration + lifted.offset
    state.value = (estimate << FINE_BITS) + memory.prices[mode.machine] * mode.duration - lifted.credit
    state.mover, state.mode = lifted.op, index
    for slot in range(mode.end_need - mode.first_need):
        memory.chosen[slot] = memory.gaps[memory.picked[slot]].port
