"""From a plan to its network and its times."""

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.multi.network import ONE, Model, Network, hold_unit, ready_of, set_mode
from fastjss.kernels.runtime.jit import Array, inline, kernel


@kernel
def load_network(
    calendar: Calendar | None, model: Model, net: Network, order: Array, modes: Array, times: Array
) -> None:
    """Chain the operations in `order`, and fill the two rows of `times` with the starts of work and of setups.

    An operation that is listed before one that it must follow waits for it. A feasible schedule, listed by start,
    comes out no later anywhere.
    """
    for unit in range(model.first_unit[-1]):
        net.ports[unit].before = net.ports[unit].after = unit
        net.ports[unit].source = net.ports[unit].target = len(order)
    _sort_by_links(net, order, times[0])
    for op in net.order:
        node, mode = net.nodes[op], model.modes[modes[op]]
        set_mode(model, net, op, modes[op])
        for need in range(mode.first_need, mode.end_need):
            unit = _best_unit(model, net, op, model.needs[need], ready_of(calendar, net, op))
            hold_unit(model, net, node.first_port + ONE + need - mode.first_need, unit)
        by_machine = net.ports[node.first_port + ONE]
        times[0, op], net.end[op], _ = place_work(calendar, node.machine, ready_of(calendar, net, op), node.duration)
        times[1, op] = place_work(calendar, node.machine, net.end[by_machine.source], by_machine.wait_in)[0]


@inline
def _sort_by_links(net: Network, order: Array, awaited: Array) -> None:
    """Fill in the network's order. `awaited` is scratch space by operation."""
    nowhere, done, listed = len(order), 0, 0
    awaited[:] = 1  # its own turn in `order`
    for op in range(nowhere):
        node = net.nodes[op]
        for index in range(node.first_port, node.end_port):
            if (index == node.first_port or index >= node.first_link) and net.ports[index].source < nowhere:
                awaited[op] += 1
    for op in order:
        listed = _count_down(net, awaited, op, listed)
        while done < listed:
            node, done = net.nodes[net.order[done]], done + 1
            for index in range(node.first_port, node.end_port):
                if (index == node.first_port or index >= node.first_link) and net.ports[index].target < nowhere:
                    listed = _count_down(net, awaited, net.ports[index].target, listed)
    net.position[nowhere] = nowhere


@inline
def _count_down(net: Network, awaited: Array, op: int, listed: int) -> int:
    """List an operation if this was the last thing that it waited for. Returns how many are listed."""
    awaited[op] -= 1
    if awaited[op]:
        return listed
    net.order[listed], net.position[op] = op, listed
    return listed + 1


@inline
def _best_unit(model: Model, net: Network, op: int, group: int, ready: int) -> int:
    """Of the units that the operation does not hold yet, the last to be free by `ready`, or else the first after."""
    best, least = np.int64(0), 4 * NEVER
    for unit in range(np.int64(model.first_unit[group]), np.int64(model.first_unit[group + ONE])):
        last = net.ports[unit].source
        misfit = ready - net.end[last] if net.end[last] <= ready else NEVER + net.end[last]
        if last != op and misfit < least:
            best, least = unit, misfit
    return best
