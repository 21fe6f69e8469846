"""The window of a draft as a precedence graph that can be retimed after a change, and restored.

Its cost is exact for what ends inside it. For the rest, the prices stand in: each route pays its cost to go, and each
machine the price of its time up to its last step. It is not `core.graph`, which holds every operation in real time:
a move there costs about 100 µs at 20,000 operations, and here about 1 µs.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import ALWAYS_OPEN
from fastjss.kernels.core.placement import place_with_setup, place_work, ready_time
from fastjss.kernels.core.shop import Index, Price, Time, changeover
from fastjss.kernels.prices.centres import CentreShop
from fastjss.kernels.prices.draft import Draft, paid_until
from fastjss.kernels.prices.relaxation import Prices, cost_to_go
from fastjss.kernels.runtime.bits import lowest_bit
from fastjss.kernels.runtime.heap import push, remove
from fastjss.kernels.runtime.intrinsics import later
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

# Nodes are the window's steps in order of start; then one per machine, which closes its ring of `before` and `after`
# and ends when its frozen work does; then one that stands for none. `ready` is when route and setup allow a start.
# `cost` is the cost to go of a route's last node, or the price of a machine's time; `price` is for option and setup.
NODE = record(
    end=Time,
    ready=Time,
    release=Time,
    setup=Time,
    duration=Time,
    cost=Price,
    before=Index,
    after=Index,
    route_before=Index,
    route_after=Index,
    machine=Index,
    family=Index,
    step=Index,
    option=Index,
    price=Price,
)
RETIMED = record(end=Time, ready=Time, cost=Price, node=Index)

# The run of `length` nodes from `first` trades places with that from `other`, if the cost rises by less than `allowed`.
MOVE = record(first=Index, other=Index, length=Index, other_length=Index, allowed=Price)

# `steps` counts the nodes that are steps, and the last three the rows in use of the buffers of the same names.
WINDOW_STATE = record(steps=np.int64, none=np.int64, saved=np.int64, retimed=np.int64, accepted=np.int64)


class Window(NamedTuple):
    """The graph and its buffers."""

    state: Array  # one WINDOW_STATE row
    nodes: Array  # NODE rows
    node_of: Array  # by route: its last node so far, while the graph is built
    cursors: Array  # by machine: a node from which to look for a place on it
    dirty: Array  # one bit per node that must be retimed
    saved: Array  # NODE rows as they were before their links changed
    saved_numbers: Array  # the nodes that those were
    retimed: Array  # RETIMED rows: earlier times, oldest first
    own: Array  # by machine: whether this worker moves the steps on it
    accepted: Array  # MOVE rows, since loading
    heap: Array  # for sorting by start


@kernel
def load(shop: CentreShop, prices: Prices, draft: Draft, window: Window) -> float:
    """Build the graph of the draft's window. Returns its cost."""
    state, nodes, counts = window.state[0], window.nodes, draft.counts[0]
    size = state.steps = counts.placed - counts.frozen
    none = state.none = size + len(shop.machines)
    nodes[none].end = state.accepted = 0
    for machine in range(len(shop.machines)):
        ring = nodes[size + machine]
        ring.before = ring.after = window.cursors[machine] = size + machine
        ring.end = draft.machines[machine].free
        ring.family = draft.machines[machine].family
        ring.machine = machine
        ring.setup, ring.ready, ring.price = 0, 0, 0.0
    total = 0.0
    for number in range(size):
        node, step = nodes[number], draft.order[counts.frozen + number]
        route = shop.steps[step].route
        node.step = step
        node.release = shop.steps[step].hold
        node.route_before = none
        node.route_after = none
        if step == draft.remainders[route].step:
            node.release = max(node.release, draft.remainders[route].ready)
        else:
            node.route_before = window.node_of[route]
            nodes[node.route_before].route_after = number
        window.node_of[route] = number
        take_option(shop, node, draft.placements[step].option)
        node.after = size + node.machine
        node.before = nodes[node.after].before
        nodes[node.before].after = nodes[node.after].before = number
        set_setup(shop, nodes, node)
        node.ready, node.end = _times(shop, nodes, node)
        node.cost = cost_to_go(shop, prices, step, node.end) if step + 1 == draft.next_step[route] else 0.0
        total += node.cost + node.price
    for ring in nodes[size:none]:
        ring.cost = _machine_cost(shop, prices, window, ring)
        total += ring.cost
    return total


@kernel
def store(shop: CentreShop, draft: Draft, window: Window) -> None:
    """Write the graph back to the draft, in order of start."""
    size, frozen = window.state[0].steps, draft.counts[0].frozen
    for number in range(size):
        node = window.nodes[number]
        placement = draft.placements[node.step]
        placement.option = node.option
        placement.start, placement.end, _ = place_work(shop.calendar, node.machine, node.ready, node.duration)
        push(window.heap, 0, number, np.float64(placement.start), np.int64(node.step))
    for number in range(size):
        draft.order[frozen + number] = window.heap[0].member
        remove(window.heap, 0, size - number, 0)


@inline
def take_option(shop: CentreShop, node: np.record, number: int) -> None:
    """Give a node the machine, duration and family of an option."""
    option = shop.options[number]
    node.option = number
    node.machine = option.machine
    node.duration = option.duration
    node.family = option.family


@inline
def set_setup(shop: CentreShop, nodes: Array, node: np.record) -> None:
    """Bring a step's setup and price up to date with its links."""
    node.setup = changeover(shop, node.machine, nodes[node.before].family, node.family)
    node.price = shop.options[node.option].price + node.setup * shop.machines[node.machine].setup_price


@inline
def save(window: Window, number: int) -> None:
    """Call before a node's links change."""
    state = window.state[0]
    window.saved[state.saved], window.saved_numbers[state.saved] = window.nodes[number], number
    state.saved += 1


@inline
def retime(shop: CentreShop, prices: Prices, window: Window, allowed: float) -> bool:
    """Pass the changes of the saved nodes on. Says whether the cost rose by less than `allowed`.

    Nodes are taken in their old order of start, and again if an earlier one changes later. Around a cycle that never
    ends, so the log of times fills up, and the change is refused.
    """
    state, nodes, dirty = window.state[0], window.nodes, window.dirty
    size, none, logged = Index(state.steps), Index(state.none), 0
    rise, first, may_fall = 0.0, none, Index(0)  # no node past `may_fall` is about to end sooner
    for row in range(state.saved):
        number, was = window.saved_numbers[np.uint64(row)], window.saved[np.uint64(row)]
        if nodes[number].before == was.before and nodes[number].machine == was.machine:
            continue
        if number < size:
            rise -= nodes[number].price
            set_setup(shop, nodes, nodes[number])
            rise += nodes[number].price
        _mark(dirty, number, True)
        first, may_fall = min(first, number), max(may_fall, number)
    word, words = np.uint64(first >> 6), np.uint64((none >> 6) + 1)
    while word < words:
        bits = dirty[word]
        if not bits:
            word += np.uint64(1)
            continue
        number = Index((word << np.uint64(6)) + lowest_bit(bits))
        if (rise >= allowed and number > may_fall) or logged == len(window.retimed):
            dirty[word:words] = 0
            state.retimed = logged
            return False
        dirty[word] = bits & (bits - np.uint64(1))
        node, old = nodes[number], window.retimed[np.uint64(logged)]
        old.node = number
        old.ready = node.ready
        old.end = node.end
        old.cost = node.cost
        logged += 1
        if number >= size:
            node.cost = _machine_cost(shop, prices, window, node)
            rise += node.cost - old.cost
            continue
        node.ready, node.end = _times(shop, nodes, node)
        if node.end == old.end:
            continue
        reach, following = later(node.end, old.end), nodes[node.after]
        stops = shop.calendar.hours[node.machine].kind != ALWAYS_OPEN
        affected = (reach + following.setup >= following.ready) | (stops & (following.setup > 0))
        _mark(dirty, node.after, affected)
        furthest, word = node.after * affected, min(word, np.uint64(node.after >> 6))
        if node.route_after == none:
            node.cost = cost_to_go(shop, prices, node.step, node.end)
            rise += node.cost - old.cost
        else:
            affected = reach >= nodes[node.route_after].ready
            _mark(dirty, node.route_after, affected)
            furthest, word = max(furthest, node.route_after * affected), min(word, np.uint64(node.route_after >> 6))
        may_fall = Index(max(may_fall, furthest * (node.end < old.end)))
    state.retimed = logged
    return rise < allowed


@inline
def undo(window: Window) -> None:
    """Take back the last `retime` and the change before it."""
    state = window.state[0]
    for row in range(state.retimed - 1, -1, -1):
        old = window.retimed[np.uint64(row)]
        node = window.nodes[old.node]
        node.ready, node.end, node.cost = old.ready, old.end, old.cost
    for row in range(state.saved - 1, -1, -1):
        window.nodes[window.saved_numbers[np.uint64(row)]] = window.saved[np.uint64(row)]


@inline
def _mark(dirty: Array, number: int, wanted: bool) -> None:
    dirty[np.uint64(number >> 6)] |= np.uint64(wanted) << np.uint64(number & 63)


@inline
def _times(shop: CentreShop, nodes: Array, node: np.record) -> tuple[int, int]:
    """A step's (ready, end), from the nodes before it."""
    arrival, free = later(nodes[node.route_before].end, node.release), nodes[node.before].end
    if shop.calendar.hours[node.machine].kind == ALWAYS_OPEN:  # the same steps, compiled without a calendar
        _, set_up, _, end, _ = place_with_setup(None, node.machine, arrival, free, node.setup, node.duration)
    else:
        _, set_up, _, end, _ = place_with_setup(shop.calendar, node.machine, arrival, free, node.setup, node.duration)
    return ready_time(arrival, set_up), end


@inline
def _machine_cost(shop: CentreShop, prices: Prices, window: Window, ring: np.record) -> float:
    return paid_until(shop, prices, ring.machine, window.nodes[ring.before].end, prices.idle_price)
