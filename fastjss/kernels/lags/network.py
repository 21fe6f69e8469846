"""A schedule as a graph of least distances between starts, from which whole jobs can be missing.

`max_wait` is an arc back along a job. On a blocking machine, the arc to the next operation there leaves from the job's
next operation. So the graph has cycles, and the machines' orders are feasible if none has a positive length; a swap
at one instant is a cycle of length 0.

The nodes are the operations, then two for each machine that open and close its list. One more machine stands for no
machine at all: its list stays empty, and its two nodes take the place of every missing neighbour.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import NEVER, Index, Shop, Time
from fastjss.kernels.runtime.bits import lowest_bit
from fastjss.kernels.runtime.jit import Array, inline, record, subroutine
from fastjss.kernels.side.records import Side, transport_time

FAR = 4 * NEVER  # as a head, and negated as a latest start, it is beyond the reach of any arc
_ARCS = 4  # that leave a node, links aside

NODE = record(
    head=Time,  # its earliest start; FAR while it is out of the schedule
    latest=Time,  # its latest start within the limits on the jobs' completions
    duration=Time,
    step=Time,  # `following` starts at least so much later
    reach=Time,  # `previous` starts at most so much earlier
    exit_lag=Time,  # its machine is free so long after the start of `exit`
    exit=Index,  # itself, or `following` if it blocks its machine
    previous=Index,  # in its job
    following=Index,
    before=Index,  # on its machine
    after=Index,
    rank=Index,  # its place in `Network.order`
    option=Index,
)
CHANGE = record(node=Index, head=Time)  # the head before the change
TALLY = record(
    front=np.int64,  # `order` keeps so many places for the job that is being inserted
    end=np.int64,  # one past the last place in use
    changes=np.int64,  # rows of `trail` in use
    visits=np.int64,  # to nodes and gaps so far: a measure of work that does not depend on the clock
)


class Network(NamedTuple):
    """One search's schedule."""

    nodes: Array  # (operations + 2 * (machines + 1),) of NODE
    order: Array  # (front + operations,) from `front` on, the operations in the schedule, sorted by head
    marks: Array  # one bit for each place of `order`: the nodes whose arcs are yet to be followed
    trail: Array  # of CHANGE, to undo changes of heads
    tally: Array  # (1,) of TALLY


class Links(NamedTuple):
    """The tables of `Side` that following arcs needs."""

    operations: Array
    links: Array
    followers: Array


@inline
def links_of(side: Side) -> Links:
    """Those tables alone, as every array passed to a subroutine costs time."""
    return Links(side.operations, side.links, side.followers)


@inline
def opening(shop: Shop, option: int) -> int:
    """The node that opens the list of an option's machine. The next node closes it."""
    row = shop.options[option]
    return len(shop.operations) + 2 * (np.int64(row.machine) if row.duration else shop.machine_count)


@inline
def free_after(nodes: Array, node: int) -> int:
    """When a node's machine is free again."""
    return nodes[nodes[node].exit].head + nodes[node].exit_lag


@inline
def passage(shop: Shop, side: Side, op: int, source: int, target: int) -> tuple[int, int, int]:
    """From the previous operation by option `source` to `op` by option `target`.

    Gives the least and the most time between their starts, and how long after the first machine is free the second
    start may be: the transport if that machine blocks, or else NEVER.
    """
    first, waits = shop.options[source], side.operations[op]
    transport = transport_time(side, first.machine, shop.options[target].machine)
    blocks = side.machines[first.machine].blocking and first.duration > 0
    return first.duration + waits.min_wait + transport, first.duration + waits.max_wait, transport if blocks else NEVER


@subroutine
def attach(shop: Shop, side: Side, nodes: Array, op: int, option: int, after: int) -> None:
    """Put an operation right before the node `after`, and join it to its job's previous one. It is not timed."""
    node, nothing = nodes[op], len(nodes) - 2
    node.option, node.duration = option, shop.options[option].duration
    node.exit, node.exit_lag = op, node.duration
    node.previous, node.following = nothing, nothing + 1
    node.before, node.after = nodes[after].before, after
    if node.duration:
        nodes[node.before].after = nodes[after].before = op
    if op > shop.jobs[shop.operations[op].job].first:
        previous = nodes[op - 1]
        previous.step, node.reach, transport = passage(shop, side, op, np.int64(previous.option), option)
        node.previous, previous.following = op - 1, op
        if transport < NEVER:
            previous.exit, previous.exit_lag = op, -transport


@inline
def detach(nodes: Array, op: int) -> None:
    """The inverse of `attach`, for the last operation of a job that is in the schedule."""
    node = nodes[op]
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    node.head, node.latest = FAR, -FAR
    previous = nodes[node.previous]
    previous.following, previous.exit, previous.exit_lag = len(nodes) - 1, node.previous, previous.duration


@inline
def mark(marks: Array, place: int) -> int:
    """Set one bit, and give the number of its word."""
    word = np.uint64(place) >> np.uint64(6)
    marks[word] |= np.uint64(1) << (np.uint64(place) & np.uint64(63))
    return np.int64(word)


@subroutine
def push_heads(net: Network, links: Links, source: int, ceiling: int) -> int:
    """Follow arcs from the marked nodes until all hold. Gives the most by which a head passes its latest start.

    Gives FAR, and stops, if that is above `ceiling` or if `source` lies on a positive cycle. With a `source` of -1
    there must be no such cycle, and no trail is kept. The earliest node goes first, so that cycles settle before
    anything later is touched.
    """
    nodes, marks, tally = net.nodes, net.marks, net.tally[0]
    room, start = len(net.trail) - len(links.followers) - _ARCS, nodes[max(source, 0)].head
    word, excess, visits = np.int64(0), np.int64(-FAR), 0
    while word < len(marks):
        bits = marks[np.uint64(word)]
        if not bits:
            word += 1
            continue
        marks[np.uint64(word)] = bits & (bits - np.uint64(1))
        op = net.order[np.uint64(64 * word + np.int64(lowest_bit(bits)))]
        node = nodes[op]
        head, previous = node.head, nodes[node.previous]
        excess, visits = max(excess, head - node.latest), visits + 1
        if source < 0:
            tally.changes = 0
        elif excess > ceiling or (op == source and head > start) or tally.changes > room:
            for rest in range(word, len(marks)):
                marks[rest] = 0
            excess = FAR
            break
        word = _raise(net, node.following, head + node.step, word)
        word = _raise(net, node.previous, head - node.reach, word)
        if node.exit == op:
            word = _raise(net, node.after, head + node.exit_lag, word)
        if previous.exit == op:
            word = _raise(net, previous.after, head + previous.exit_lag, word)
        if len(links.followers):
            for row in range(links.operations[op].first_follower, links.operations[op].end_follower):
                link = links.followers[row]
                word = _raise(net, link.operation, head + node.duration + link.min_wait, word)
    tally.visits += visits
    return excess


@inline
def _raise(net: Network, op: int, head: int, word: int) -> int:
    """Let a node start no sooner than `head`. Gives the first word of the marks that may have a bit set."""
    node, tally = net.nodes[op], net.tally[0]
    if head <= node.head:
        return word
    change = net.trail[np.uint64(tally.changes)]
    change.node, change.head = op, node.head
    tally.changes += 1
    node.head = head
    return min(word, mark(net.marks, node.rank))


@inline
def undo(net: Network, changes: int) -> None:
    """Take back changes of heads until so many are left."""
    tally = net.tally[0]
    for row in range(tally.changes - 1, changes - 1, -1):
        change = net.trail[np.uint64(row)]
        net.nodes[change.node].head = change.head
    tally.changes = changes


@subroutine
def pull_latest(net: Network, links: Links) -> None:
    """Lower every latest start to what the arcs allow: `push_heads` in reverse. Marks count from the last place."""
    nodes, marks, tally = net.nodes, net.marks, net.tally[0]
    last, word, visits = tally.end - 1, np.int64(0), 0
    for place in range(tally.end - tally.front):
        mark(marks, place)
    while word < len(marks):
        bits = marks[np.uint64(word)]
        if not bits:
            word += 1
            continue
        marks[np.uint64(word)] = bits & (bits - np.uint64(1))
        op = net.order[np.uint64(last - 64 * word - np.int64(lowest_bit(bits)))]
        node, visits = nodes[op], visits + 1
        latest, before = node.latest, nodes[node.before]
        word = _lower(net, node.previous, latest - nodes[node.previous].step, last, word)
        word = _lower(net, node.following, latest + nodes[node.following].reach, last, word)
        word = _lower(net, before.exit, latest - before.exit_lag, last, word)
        if len(links.links):
            for row in range(links.operations[op].first_link, links.operations[op].end_link):
                link = links.links[row]
                word = _lower(net, link.operation, latest - link.min_wait - nodes[link.operation].duration, last, word)
    tally.visits += visits


@inline
def _lower(net: Network, op: int, latest: int, last: int, word: int) -> int:
    node = net.nodes[op]
    if latest >= node.latest:
        return word
    node.latest = latest
    return min(word, mark(net.marks, last - node.rank))


@subroutine
def retime(net: Network, links: Links, releases: Array) -> None:
    """Drop detached operations from the order, and time the others afresh. `releases` go by operation."""
    nodes, tally = net.nodes, net.tally[0]
    end = tally.front
    for place in range(tally.front, tally.end):
        op = net.order[np.uint64(place)]
        if nodes[op].head < FAR:
            net.order[np.uint64(end)], nodes[op].rank, nodes[op].head = op, end, releases[op]
            mark(net.marks, end)
            end += 1
    tally.end = end
    push_heads(net, links, np.int64(-1), np.int64(FAR))


@subroutine
def sort_in(net: Network, first: int, end: int) -> None:
    """Sort the order by head again, and merge the operations from `first` to before `end` into it."""
    nodes, order, tally = net.nodes, net.order, net.tally[0]
    for place in range(tally.front + 1, tally.end):
        op, hole = order[np.uint64(place)], place
        while hole > tally.front and nodes[order[np.uint64(hole - 1)]].head > nodes[op].head:
            order[np.uint64(hole)] = order[np.uint64(hole - 1)]
            hole -= 1
        order[np.uint64(hole)] = op
    old, new = tally.end - 1, end - 1
    tally.end += end - first
    for place in range(tally.end - 1, tally.front - 1, -1):
        other = np.int64(order[np.uint64(old)])
        if old < tally.front or (new >= first and nodes[np.uint64(new)].head > nodes[np.uint64(other)].head):
            other, new = new, new - 1
        else:
            old -= 1
        order[np.uint64(place)], nodes[np.uint64(other)].rank = other, place
