"""The best way to put one job back while all others keep their orders, by branch and bound.

A first pass lists the gaps that each operation could take, judged by the heads and latest starts without the job.
That leaves few. The branching then places the operations in route order and pushes heads, which finds what the first
pass cannot: cycles, and delays that come back to the job through other jobs.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.objective import peak_value
from fastjss.kernels.core.shop import NEVER, Index, Shop, Time
from fastjss.kernels.lags.costs import Routes, total_cost
from fastjss.kernels.lags.network import (
    FAR,
    Network,
    attach,
    detach,
    free_after,
    links_of,
    mark,
    opening,
    passage,
    push_heads,
    undo,
)
from fastjss.kernels.runtime.jit import Array, inline, record
from fastjss.kernels.runtime.rng import below
from fastjss.kernels.side.records import Side

_BETTER = 1 - 1e-12  # a cost times this is less, float noise aside
_JOBS_PER_VISIT = _GAPS_PER_VISIT = 4  # pricing or bounding so many takes about as long as a visit to a node

# An excess is how far a start passes its latest start: 0 or less. For the makespan it is that less its limit.
GAP = record(
    earliest=Time,  # the starts from which the rest of the job may fit
    latest=Time,
    closes=Time,  # the machine must be free by then
    excess=Time,  # no insertion through this gap has less
    bound=Time,  # the same, given the operations placed so far; FAR once it has been tried
    after=Index,  # the node that follows the gap
    option=Index,
)
SPAN = record(first=np.int64, end=np.int64)  # an option's rows of `Tree.gaps`
LEVEL = record(
    changes=np.int64,  # the length of the trail before the operation is placed
    excess=Time,  # and the schedule's excess then
    gap=np.int64,  # the one being tried
    best=np.int64,  # the one in the best insertion so far
)


class Tree(NamedTuple):
    """The memory of the branching."""

    gaps: Array  # of GAP, from the job's last operation to its first
    spans: Array  # (options,) of SPAN
    levels: Array  # of LEVEL, one for each operation of the job
    ends: Array  # by job: its completion, or a bound on that while it is out
    limits: Array  # by job: its latest completion
    stream: Array


class Request(NamedTuple):
    """One insertion."""

    job: int
    cost: float  # of the schedule without the job
    limit: float  # the most that it may cost with it
    placements: int  # the most to try; one that pushes heads through the whole shop counts double, and so on
    banned_option: int  # this option may not go before the node `banned_after`; -1 bans nothing
    banned_after: int


@inline
def insert_job(shop: Shop, side: Side, routes: Routes, net: Network, tree: Tree, request: Request) -> bool:
    """Put the job in at the least cost that is found; False if none is within the limit.

    Latest starts must be set from `tree.limits`. Afterwards the heads are right, but the order lacks the job.
    """
    first, last = np.int64(shop.jobs[request.job].first), np.int64(shop.jobs[request.job].last)
    if not _list_gaps(shop, side, routes, net, tree, request):
        return False
    for op in range(first, last + 1):
        net.order[op - first], net.nodes[op].rank = op, op - first
    if not _branch(shop, side, routes, net, tree, request):
        return False
    for op in range(first, last + 1):
        _place(shop, side, net, op, tree.gaps[tree.levels[op - first].best], np.int64(0))
    return True


@inline
def _list_gaps(shop: Shop, side: Side, routes: Routes, net: Network, tree: Tree, request: Request) -> bool:
    """Fill in the gaps from which the job's end can be reached; False if some operation has none."""
    nodes, job, count = net.nodes, shop.jobs[request.job], np.int64(0)
    for op in range(np.int64(job.last), np.int64(job.first) - 1, -1):
        ready, due = _window(side, nodes, op, routes.releases[op], tree.limits[request.job] - routes.rest[op])
        listed = count
        for option in range(np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)):
            span, duration, before = tree.spans[option], shop.options[option].duration, opening(shop, option)
            span.first = count
            while True:
                after, gap = np.int64(nodes[before].after), tree.gaps[np.uint64(count)]
                closed = after >= len(shop.operations)
                gap.closes = NEVER if closed else nodes[np.uint64(after)].latest
                gap.earliest, gap.latest = (
                    max(ready, free_after(nodes, np.uint64(before))),
                    min(due, gap.closes) - duration,
                )
                gap.excess, gap.after, gap.option = gap.earliest - gap.latest, after, option
                banned = option == request.banned_option and after == request.banned_after
                count += (gap.excess <= 0) & (not banned)
                if closed:
                    break
                before = after
            net.tally[0].visits += count - span.first
            if op < job.last:
                count = _keep_onward(shop, side, tree, op, option, count)
            span.end = count
        if count == listed:
            return False
    return True


@inline
def _window(side: Side, nodes: Array, op: int, ready: int, due: int) -> tuple[int, int]:
    """Narrow an operation's earliest start and latest end by its links."""
    own = side.operations[op]
    for row in range(own.first_link, own.end_link):
        other = nodes[side.links[row].operation]
        if other.head < FAR:
            ready = max(ready, other.head + other.duration + side.links[row].min_wait)
    for row in range(own.first_follower, own.end_follower):
        other = nodes[side.followers[row].operation]
        if other.head < FAR:
            due = min(due, other.latest - side.followers[row].min_wait)
    return ready, due


@inline
def _keep_onward(shop: Shop, side: Side, tree: Tree, op: int, option: int, end: int) -> int:
    """Narrow an option's gaps, up to row `end`, to the starts that lead on to a gap of the next operation.

    Gives the new end of those that are left. An option's gaps are in order of time, so one sweep finds the pairs.
    """
    gaps, kept, onward = tree.gaps, tree.spans[option].first, shop.operations[op + 1]
    sweep = tree.spans[onward.first_option].first
    for row in range(kept, end):
        gap = gaps[np.uint64(row)]
        earliest, latest, excess = np.int64(FAR), np.int64(-FAR), np.int64(FAR)
        for target in range(np.int64(onward.first_option), np.int64(onward.end_option)):
            step, reach, transport = passage(shop, side, op + 1, option, target)
            span, soonest, leaves = tree.spans[target], gap.earliest + step, gap.closes + transport
            if step > reach or soonest > leaves:
                continue
            at = sweep if target == onward.first_option else span.first
            while at < span.end and gaps[np.uint64(at)].latest < soonest:
                at += 1
            sweep = at if target == onward.first_option else sweep
            while at < span.end and gaps[np.uint64(at)].earliest <= min(gap.latest + reach, leaves):
                other = gaps[np.uint64(at)]
                earliest, latest = min(earliest, other.earliest - reach), max(latest, min(other.latest, leaves) - step)
                excess = min(excess, max(other.excess, other.earliest - leaves, soonest - other.latest))
                at += 1
                if latest >= gap.latest and excess <= gap.excess:
                    break
        gap.earliest, gap.latest = max(gap.earliest, earliest), min(gap.latest, latest)
        if gap.earliest <= gap.latest:
            gap.excess = max(excess, gap.earliest - gap.latest)
            gaps[np.uint64(kept)] = gap
            kept += 1
    return kept


@inline
def _branch(shop: Shop, side: Side, routes: Routes, net: Network, tree: Tree, request: Request) -> bool:
    """Search depth first, the gap with the least bound first. Leaves the schedule as it was."""
    first, last = np.int64(shop.jobs[request.job].first), np.int64(shop.jobs[request.job].last)
    nodes, ceiling, limit, left, found = net.nodes, np.int64(0), request.limit, request.placements, False
    op, excess, descended = first, np.int64(-FAR), True
    if routes.only_makespan:
        excess = peak_value(shop.peaks, 0, tree.ends, None) - tree.limits[request.job]
    net.tally[0].changes = 0
    while op >= first:
        level = tree.levels[op - first]
        if descended:
            level.changes, level.excess = net.tally[0].changes, excess
            _bound_gaps(shop, side, net, tree, op, excess)
        else:
            undo(net, level.changes)
            detach(nodes, op)
        level.gap, descended = _next_gap(shop, tree, op, ceiling) if left > 0 else -1, False
        if level.gap < 0:
            op -= 1
            continue
        visits = net.tally[0].visits
        excess = max(level.excess, _place(shop, side, net, op, tree.gaps[level.gap], ceiling))
        left -= 1 + (net.tally[0].visits - visits) // len(nodes)
        if excess > ceiling:
            continue
        cost = 0.0
        if not routes.only_makespan:
            tree.ends[request.job] = nodes[op].head + nodes[op].duration + routes.rest[op]
            cost, excess = total_cost(shop, nodes, tree.ends), -FAR
            net.tally[0].visits += len(shop.jobs) // _JOBS_PER_VISIT
            if cost > limit:
                continue
        if op < last:
            op, descended = op + 1, True
            continue
        for depth in range(last + 1 - first):
            tree.levels[depth].best = tree.levels[depth].gap
        found, limit = True, cost * _BETTER
        if routes.only_makespan:
            ceiling = excess - 1
        elif cost <= request.cost:
            left = 0
    return found


@inline
def _bound_gaps(shop: Shop, side: Side, net: Network, tree: Tree, op: int, excess: int) -> None:
    """Set the bounds of an operation's gaps, now that its job is placed up to it."""
    nodes, follows = net.nodes, op > shop.jobs[shop.operations[op].job].first
    for option in range(np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)):
        ready, due = np.int64(0), np.int64(FAR)
        if follows:
            previous = nodes[op - 1]
            step, reach, transport = passage(shop, side, op, np.int64(previous.option), option)
            ready, due = previous.head + step, previous.latest + reach if step <= reach else -FAR
            if previous.after < len(shop.operations):
                due = min(due, nodes[previous.after].latest + transport)
        for row in range(tree.spans[option].first, tree.spans[option].end):
            gap = tree.gaps[np.uint64(row)]
            before = nodes[gap.after].before
            start = max(ready, gap.earliest, free_after(nodes, before))
            gap.bound = max(excess, gap.excess, start - min(gap.latest, due))
        net.tally[0].visits += (tree.spans[option].end - tree.spans[option].first) // _GAPS_PER_VISIT


@inline
def _next_gap(shop: Shop, tree: Tree, op: int, ceiling: int) -> int:
    """Take the untried gap with the least bound, by chance among equals; -1 if none is within `ceiling`."""
    options = shop.operations[op]
    chosen, least, ties = np.int64(-1), ceiling, 0
    for row in range(tree.spans[options.first_option].first, tree.spans[options.end_option - 1].end):
        bound = tree.gaps[np.uint64(row)].bound
        if bound <= least:
            ties = ties + 1 if bound == least else 1
            least = bound
            if ties == 1 or below(tree.stream, ties) == 0:
                chosen = row
    if chosen >= 0:
        tree.gaps[chosen].bound = FAR
    return chosen


@inline
def _place(shop: Shop, side: Side, net: Network, op: int, gap: np.record, ceiling: int) -> int:
    """Put an operation into a gap, and give what `push_heads` does. All its new arcs touch that one node."""
    nodes = net.nodes
    attach(shop, side, nodes, op, np.int64(gap.option), np.int64(gap.after))
    node = nodes[op]
    node.head, node.latest = _window(side, nodes, op, gap.earliest, np.int64(FAR))[0], gap.latest
    node.head = max(node.head, nodes[node.previous].head + nodes[node.previous].step, free_after(nodes, node.before))
    mark(net.marks, node.rank)
    return push_heads(net, links_of(side), op, ceiling)
