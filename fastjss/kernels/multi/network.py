"""The precedence graph of a shop in which an operation holds several units at once, with its heads and tails.

A unit is a machine, or one unit of a resource. Its work forms a chain. Every arc ends in a port of an operation: the
first port is for its job, the second for its machine, then come those for other units, and last those for links. Each
chain is a ring of ports, closed by a port of its own. Node n, one past the operations, is nowhere: it owns those ports,
unused ports lead to it, and all its times are 0.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import latest_start, place_work, ready_time
from fastjss.kernels.core.shop import Index, Time
from fastjss.kernels.runtime.jit import Array, inline, record

ONE, TWO = Index(1), Index(2)
NO_UNIT = Index(2**32 - 1)

PORT = record(
    source=Index,  # the operation that comes before
    target=Index,  # and after
    wait_in=Time,  # the least time since the end of `source`: a wait with transport, a release or a setup
    wait_out=Time,  # the same until `target`
    owner=Index,
    unit=Index,  # the one that it holds, or NO_UNIT; the rest of the fields are for ports that hold one
    before=Index,  # its neighbouring ports in the chain
    after=Index,
    family=Index,  # on its machine
)
NODE = record(
    duration=Time,
    min_wait=Time,  # since its job's previous operation, or its release if there is none
    first_port=Index,
    first_link=Index,  # the first of its ports that is for links
    end_port=Index,
    machine=Index,
    mode=Index,  # the one in use
    first_mode=Index,
    end_mode=Index,
)
# An option. An operation's modes come in one run for each machine, fastest first; a skipped step is a run of its own.
# Its rows of `Model.needs` name one group for each unit that it holds; a skipped step holds none.
MODE = record(duration=Time, machine=Index, family=Index, first_need=Index, end_need=Index, end_run=Index)
MACHINE = record(station=Index, families=Index, changeovers=np.uint64)  # as in `Side` and `Extras`


class Model(NamedTuple):
    """What no move changes. A group is a set of like units. Machine i is unit i, and alone in group i."""

    modes: Array  # (options,) of MODE
    needs: Array  # groups, mode by mode, the machine first
    first_unit: Array  # (groups + 1,)
    machines: Array  # (machines,) of MACHINE
    changeovers: Array  # as in `Extras`; a single 0 if there are none
    transport: Array  # as in `Side`
    exits: Array  # the operations that nothing has to follow


class Network(NamedTuple):
    """The graph. `end` and `tail` include the node itself."""

    order: Array  # (operations,) topological
    position: Array  # by node: its place in `order`
    end: Array  # by node: the longest path to it
    tail: Array  # by node: the longest path from it
    nodes: Array  # (operations + 1,) of NODE
    ports: Array  # of PORT: port i closes the ring of unit i, and the operations' own follow


@inline
def setup_between(model: Model, unit: int, before: int, after: int) -> int:
    """The setup time between two families; 0 on a unit that is no machine."""
    if len(model.changeovers) == 1 or unit >= len(model.machines):
        return np.int64(0)
    machine = model.machines[unit]
    return model.changeovers[machine.changeovers + np.uint64(before) * machine.families + np.uint64(after)]


@inline
def trip(model: Model, source: int, target: int) -> int:
    """The transport time between two machines."""
    return model.transport[model.machines[source].station, model.machines[target].station]


@inline
def join(model: Model, net: Network, before: int, after: int) -> None:
    """Make two ports of one unit neighbours."""
    first, second = net.ports[before], net.ports[after]
    first.after, first.target, second.before, second.source = after, second.owner, before, first.owner
    setup = setup_between(model, first.unit, first.family, second.family)
    first.wait_out = second.wait_in = 0 if after == second.unit else setup


@inline
def hold_unit(model: Model, net: Network, port: int, after: int) -> None:
    """Put a port into the chain of another, just before it."""
    net.ports[port].unit = net.ports[after].unit
    join(model, net, net.ports[after].before, port)
    join(model, net, port, after)


@inline
def set_mode(model: Model, net: Network, op: int, index: int) -> None:
    """Give an operation that is in no chain a mode, with the transport to it and from it."""
    node, mode, nowhere = net.nodes[op], model.modes[index], len(net.order)
    node.mode, node.duration, node.machine = index, mode.duration, mode.machine
    for row in range(node.first_port + ONE, node.first_link):
        port = net.ports[row]
        port.source = port.target = nowhere
        port.wait_in = port.wait_out = 0
        port.unit, port.family = NO_UNIT, mode.family
    by_job = net.ports[node.first_port]
    if by_job.source < nowhere:
        previous = net.nodes[by_job.source]
        by_job.wait_in = node.min_wait + trip(model, previous.machine, node.machine)
        net.ports[previous.first_port].wait_out = by_job.wait_in
    if by_job.target < nowhere:
        following = net.nodes[by_job.target]
        by_job.wait_out = following.min_wait + trip(model, node.machine, following.machine)
        net.ports[following.first_port].wait_in = by_job.wait_out


@inline
def after_setup(calendar: Calendar | None, machine: int, free: int, setup: int) -> int:
    """When a setup ends that begins as soon as the machine is free."""
    return place_work(calendar, machine, free, setup)[1]


@inline
def tail_with(calendar: Calendar | None, machine: int, tail: int, work: int, horizon: int) -> int:
    """A tail with work or a setup put before it. Under downtime, tails are counted back from `horizon`."""
    if calendar is None:
        return tail + work
    return horizon - latest_start(calendar, machine, horizon - tail, work)


@inline
def ready_of(calendar: Calendar | None, net: Network, op: int) -> int:
    """When everything that comes before an operation lets it start."""
    node, ports, end = net.nodes[op], net.ports, net.end
    by_job, by_machine, index = ports[node.first_port], ports[node.first_port + ONE], node.first_port + TWO
    set_up = after_setup(calendar, node.machine, end[by_machine.source], by_machine.wait_in)
    ready = ready_time(end[by_job.source] + by_job.wait_in, set_up)
    while index < node.end_port:
        ready, index = ready_time(ready, end[ports[index].source] + ports[index].wait_in), index + ONE
    return ready


@inline
def rest_of(calendar: Calendar | None, net: Network, op: int, horizon: int) -> int:
    """How long everything that comes after an operation needs."""
    node, ports, tail = net.nodes[op], net.ports, net.tail
    by_job, by_machine, index = ports[node.first_port], ports[node.first_port + ONE], node.first_port + TWO
    set_up = tail_with(calendar, node.machine, tail[by_machine.target], by_machine.wait_out, horizon)
    rest = ready_time(tail[by_job.target] + by_job.wait_out, set_up)
    while index < node.end_port:
        rest, index = ready_time(rest, tail[ports[index].target] + ports[index].wait_out), index + ONE
    return rest


@inline
def end_of(calendar: Calendar | None, net: Network, op: int) -> int:
    """An operation's end, from those of its predecessors."""
    node = net.nodes[op]
    return place_work(calendar, node.machine, ready_of(calendar, net, op), node.duration)[1]


@inline
def tail_of(calendar: Calendar | None, net: Network, op: int, horizon: int) -> int:
    """An operation's tail, from those of its successors."""
    node = net.nodes[op]
    return tail_with(calendar, node.machine, rest_of(calendar, net, op, horizon), node.duration, horizon)


@inline
def update_times(calendar: Calendar | None, net: Network, low: int, high: int, horizon: int) -> None:
    """Recompute the ends from position `low` on, and the tails up to position `high`."""
    for position in range(np.uint64(low), np.uint64(len(net.order))):
        op = net.order[position]
        net.end[op] = end_of(calendar, net, op)
    for position in range(high, -1, -1):
        op = net.order[np.uint64(position)]
        net.tail[op] = tail_of(calendar, net, op, horizon)


@inline
def restore_order(net: Network, op: int, marks: Array, stamp: int) -> tuple[int, int]:
    """Repair the order after one operation got new neighbours, without a cycle. Returns the stretch that changed.

    Within the stretch, all that depends on the operation goes behind it and the rest before. `marks` is scratch space
    of twice the nodes, and `stamp` is above 0 and new with each call.
    """
    order, ports, nowhere = net.order, net.ports, len(net.order)
    low = high = np.int64(net.position[op])
    for index in range(net.nodes[op].first_port, net.nodes[op].first_link):
        if ports[index].source < nowhere:
            high = max(high, np.int64(net.position[ports[index].source]))
        low = min(low, np.int64(net.position[ports[index].target]))
    first_held = len(marks) // 2
    marks[op], marks[first_held], write, held = stamp, op, low, first_held + 1
    for position in range(low, high + 1):
        other, follows = order[position], False
        if other == op:
            continue
        for index in range(net.nodes[other].first_port, net.nodes[other].end_port):
            follows |= marks[ports[index].source] == stamp
        marks[other] = stamp * follows
        marks[held] = order[write] = other  # written to both lists, which saves a branch
        net.position[other] = write
        held, write = held + follows, write + 1 - follows
    for slot in range(first_held, held):
        order[write], net.position[marks[slot]] = marks[slot], write
        write += 1
    return low, high
