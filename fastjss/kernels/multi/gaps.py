"""Lifting a critical operation out of its chains, and listing the gaps that it could go to.

Heads and tails are corrected only along the chains that it leaves (Mastrolilli and Gambardella 2000). They still grow
along every arc, which is all that the tests against cycles need.
"""

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.multi.memory import Memory
from fastjss.kernels.multi.network import (
    NO_UNIT,
    ONE,
    Model,
    Network,
    after_setup,
    end_of,
    hold_unit,
    join,
    setup_between,
    tail_of,
    tail_with,
)
from fastjss.kernels.runtime.jit import inline
from fastjss.kernels.tabu.neighbours import tabu_slot

REACH = 16  # places to either side of an operation's present time; more only costs time
KEEPS_ENTRY, KEEPS_EXIT, TABU = 1, 2, 4  # flags of a gap: the arcs of the critical path that stay, and a tabu order
KEEPS_PATH = KEEPS_ENTRY | KEEPS_EXIT


@inline
def leave_chains(model: Model, net: Network, memory: Memory, op: int) -> None:
    """Join an operation's neighbours in each chain. Its own ports still tell where it was."""
    node = net.nodes[op]
    for index in range(node.first_port + ONE, node.first_link):
        port = net.ports[index]
        if port.unit != NO_UNIT:
            join(model, net, port.before, port.after)
            memory.cursor[port.unit] = port.after


@inline
def lift(calendar: Calendar | None, model: Model, net: Network, memory: Memory) -> None:
    """Take the operation of `memory.lifted` out, and let its neighbours close up."""
    state, lifted = memory.state[0], memory.lifted[0]
    node, end, tail = net.nodes[lifted.op], net.end, net.tail
    lifted.patches, lifted.inside = 0, NO_UNIT
    leave_chains(model, net, memory, lifted.op)
    for index in range(node.first_port + ONE, node.first_link):
        own = net.ports[index]
        if own.unit == NO_UNIT:
            break
        memory.left[own.unit] = state.visit
        if own.source == lifted.entry and own.target == lifted.exit:
            lifted.inside = own.unit
        port = net.ports[own.after]
        for _ in range(REACH):
            if tail[port.owner] <= lifted.rest:
                break
            sooner = end_of(calendar, net, port.owner)
            if sooner >= end[port.owner]:
                break
            _remember(net, memory, port.owner)
            end[port.owner], port = sooner, net.ports[port.after]
        port = net.ports[own.before]
        for _ in range(REACH):
            if end[port.owner] <= lifted.ready:
                break
            shorter = tail_of(calendar, net, port.owner, state.horizon)
            if shorter >= tail[port.owner]:
                break
            _remember(net, memory, port.owner)
            tail[port.owner], port = shorter, net.ports[port.before]


@inline
def _remember(net: Network, memory: Memory, op: int) -> None:
    lifted = memory.lifted[0]
    patch = memory.patches[lifted.patches]
    patch.op, patch.end, patch.tail = op, net.end[op], net.tail[op]
    lifted.patches += ONE


@inline
def put_back(model: Model, net: Network, memory: Memory) -> None:
    """Undo `lift`."""
    lifted = memory.lifted[0]
    for row in range(np.int64(lifted.patches) - 1, -1, -1):
        patch = memory.patches[np.uint64(row)]
        net.end[patch.op], net.tail[patch.op] = patch.end, patch.tail
    node = net.nodes[lifted.op]
    for index in range(node.first_port + ONE, node.first_link):
        if net.ports[index].unit != NO_UNIT:
            hold_unit(model, net, index, net.ports[index].after)


@inline
def list_gaps(
    calendar: Calendar | None, model: Model, net: Network, memory: Memory, group: int, family: int, room: int
) -> None:
    """List a group's gaps, but for those that the lifted operation's job and links rule out or make pointless."""
    state, lifted, listing = memory.state[0], memory.lifted[0], memory.listings[group]
    ports, end, tail = net.ports, net.end, net.tail
    op, ready, rest, row = lifted.op, lifted.ready, lifted.rest, np.uint64(state.gaps)
    for unit in range(model.first_unit[group], model.first_unit[group + ONE]):
        at, is_own = _first_gap(net, memory, unit), memory.left[unit] == state.visit
        for _ in range(2 * REACH + 1):
            port, gap = ports[at], memory.gaps[row]
            source, target = port.source, port.owner
            head, way_out = end[source], tail[target]
            if len(model.changeovers) > 1:
                head = after_setup(calendar, unit, head, setup_between(model, unit, ports[port.before].family, family))
                setup = 0 if at == unit else setup_between(model, unit, family, port.family)
                way_out = tail_with(calendar, unit, way_out, setup, state.horizon)
            gap.head, gap.tail = max(head, ready), max(way_out, rest)
            gap.port, gap.source, gap.target, gap.unit = at, source, target, unit
            flags = KEEPS_ENTRY * (source == lifted.entry) | KEEPS_EXIT * (target == lifted.exit)
            if is_own:
                flags |= KEEPS_PATH * ((unit == lifted.inside) & (memory.onward[source] == target))
                until = max(memory.tabu[tabu_slot(source, op)], memory.tabu[tabu_slot(op, target)])
                flags |= TABU * ((until > state.move) & (not state.stuck))
            else:
                flags |= TABU * lifted.must_stay
            gap.bits, row = flags, row + np.uint64(gap.head + gap.tail <= room)
            if tail[target] <= rest:
                break
            at = port.after
    listing.visit, listing.first, listing.end = state.visit, state.gaps, row
    state.gaps = row


@inline
def _first_gap(net: Network, memory: Memory, unit: int) -> int:
    """The unit's first port whose work ends after the lifted operation is ready, if that is within reach."""
    ports, end, lifted, at = net.ports, net.end, memory.lifted[0], memory.cursor[unit]
    while end[ports[at].source] > lifted.start:
        at = ports[at].before
    while at != unit and end[ports[at].owner] <= lifted.start:
        at = ports[at].after
    memory.cursor[unit] = at
    for _ in range(REACH):
        if end[ports[at].source] <= lifted.ready:
            break
        at = ports[at].before
    return at


@inline
def may_lead(net: Network, first: int, second: int) -> bool:
    """Whether there could be a path from one operation to another, or they are the same."""
    in_time = net.end[first] <= net.end[second] - net.nodes[second].duration
    by_tails = net.tail[first] - net.nodes[first].duration >= net.tail[second]
    return ((in_time & by_tails) | (first == second)) & (max(first, second) < len(net.order))
