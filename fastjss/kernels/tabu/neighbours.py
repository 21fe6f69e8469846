"""Choosing the next tabu move along a critical path, by estimates that make no move.

Within a block of critical operations the moves are N7 (Zhang, Li, Guan and Rao 2007): any operation to either end, and
either end inside. A move is valued by the longest path through the reordered stretch (Balas and Vazacopoulos 1998).
Moves to other machines follow Mastrolilli and Gambardella (2000).
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import earliest_end
from fastjss.kernels.core.shop import NEVER, Index, Time
from fastjss.kernels.runtime.jit import Array, inline, record
from fastjss.kernels.runtime.rng import below, draw
from fastjss.kernels.tabu.network import ONE, Network

BAN_SLOTS = 1 << 15
_NEARBY = 3  # under downtime any two operations this close may trade places, to fill the time before a stop better

# The candidate so far: put `mover` between `before` and `after`, with a new `option` unless that is -1.
CHOICE = record(value=Time, ties=Time, mover=Index, before=Index, after=Index, forward=np.bool_, option=Time)
STATE = record(
    move=Time,
    makespan=Time,
    best=Time,
    best_work=Time,
    work=Time,  # how much the operations' total time has changed
    improved=Time,  # the move that found the best
    stall=Time,  # moves without a new best after which the search ends
    goal=Time,
    horizon=Time,  # tails are counted back from here, which matters under downtime
    follows_best=np.bool_,  # whether the horizon stays just under the best makespan
    relative=np.bool_,  # under downtime: value moves by their change, not by how late they leave the stretch
    tenure=Time,
    transfer_tenure=Time,
    thrift=np.float64,  # how much a longer processing time counts against a change of machine
    finished=np.bool_,
)


class Memory(NamedTuple):
    """A tabu search between two slices."""

    state: Array  # one STATE
    choices: Array  # two CHOICEs: the best allowed move, and a random banned one in case there is none
    banned: Array  # by hashed pair (a, b): the move until which a may not pass ahead of b
    marks: Array
    exits: Array  # the outer nodes at which a longest path may end; `before` leads from each to its last operation
    best_order: Array
    stream: Array


class Alternatives(NamedTuple):
    """The choice of machines. Node i has the options first[i] to last[i] - 1."""

    options: Array
    first: Array
    last: Array
    option: Array
    best_option: Array
    settled: Array  # by node: the move until which it stays on its machine
    lanes: Array  # the machines' orders side by side, for binary search
    lane_start: Array
    lane_end: Array


@inline
def ban_slot(ahead: int, behind: int) -> int:
    """Where the ban on putting one operation ahead of another is kept. A rare collision only bans one move too many."""
    return (np.uint64(ahead) * np.uint64(20_251) + np.uint64(behind)) & np.uint64(BAN_SLOTS - 1)


@inline
def choose_move(
    calendar: Calendar | None, net: Network, alternatives: Alternatives | None, memory: Memory, last: int
) -> None:
    """Walk one random critical path back from `last`, and leave its best move in `memory.choices`."""
    count, end, coins = len(net.order), net.end, np.uint64(draw(memory.stream))
    for choice in memory.choices:
        choice.value, choice.ties = 4 * NEVER, 0
    while last < count:
        first = last
        while True:
            if alternatives is not None:
                _try_transfers(calendar, net, alternatives, memory, first)
            by_job, by_machine = net.job_prev[first], net.before[first]
            coins = (coins >> ONE) | ((coins & ONE) << np.uint64(30))
            if end[by_machine] + np.int64(coins & ONE) <= end[by_job] or by_machine >= count:
                break
            first = by_machine
        if first != last:
            if calendar is None:
                _try_block(net, memory, first, last)
            else:
                _try_block_around_stops(calendar, net, memory, first, last)
        last = by_job if end[by_job] >= end[by_machine] else by_machine


@inline
def _try_block(net: Network, memory: Memory, first: int, last: int) -> None:
    """Where a block opens or closes its machine's day on time, no change at that end can shorten the path."""
    count, before, after = len(net.order), net.before[first], net.after[last]
    opens = before >= count and net.end[before] >= net.end[net.job_prev[first]]
    closes = after >= count and net.tail[after] >= net.tail[net.job_next[last]]
    if not closes:
        _try_block_end(net, memory, last, net.before[first], True)
    if not opens:
        _try_block_end(net, memory, first, net.after[last] if closes else last, False)


@inline
def _try_block_end(net: Network, memory: Memory, pivot: int, stop: int, at_back: bool) -> None:
    """Value each move at one end of a block in constant time: others out past the `pivot`, and the pivot inward.

    Written for the back end; the front is its mirror image. A stretch of operations is summed up by its work, its
    finish if it may start at any time, its longest way out through a job, and its longest path from job to job.
    """
    if at_back:
        end, tail, job_prev, job_next, inward = net.end, net.tail, net.job_prev, net.job_next, net.before
    else:
        end, tail, job_prev, job_next, inward = net.tail, net.end, net.job_next, net.job_prev, net.after
    choice, beyond = memory.choices[0], tail[net.after[pivot] if at_back else net.before[pivot]]
    pivot_ready, pivot_work, pivot_rest = end[job_prev[pivot]], net.duration[pivot], tail[job_next[pivot]]
    work = Time(0)  # this and the next three are of the operations between `op` and the pivot
    finish = way_out = through = Time(-NEVER)
    op = inward[pivot]
    while op != stop:
        entry, ready, length, rest = end[inward[op]], end[job_prev[op]], net.duration[op], tail[job_next[op]]
        pivot_end = max(entry + work, finish, pivot_ready) + pivot_work
        value = max(pivot_end, ready) + length + max(rest, beyond)
        value = max(value, pivot_end + pivot_rest, entry + way_out, through)
        if value <= choice.value:
            _consider(net, memory, value, op, pivot, at_back)
        adjacent = work == 0
        work, way_out = work + length, length + max(rest, way_out)
        finish, through = max(finish, ready + work), max(through, ready + way_out)
        pivot_end = max(entry, pivot_ready) + pivot_work
        value = max(pivot_end + max(pivot_rest, way_out), through, max(pivot_end + work, finish) + beyond)
        if (value <= choice.value) & (not adjacent):
            _consider(net, memory, value, pivot, op, not at_back)
        op = inward[op]


@inline
def _try_block_around_stops(calendar: Calendar, net: Network, memory: Memory, first: int, last: int) -> None:
    """Under downtime each move is valued by placing its stretch again.

    Waits for stops make a critical path look longer in some places than in others, so what usually counts is the
    change. Close to the best, lateness against the horizon is the better guide.
    """
    left = first
    while left != last:
        right, distance = left, 0
        while right != last:
            right, distance = net.after[right], distance + 1
            if distance > _NEARBY and left != first:
                right = last
            rest = max(net.tail[net.after[right]], net.tail[net.job_next[right]])
            offset, choice = (
                (memory.state[0].makespan - net.end[right] - rest) * memory.state[0].relative,
                memory.choices[0],
            )
            for forward in range(distance == 1, 2):
                mover, anchor = (left, right) if forward else (right, left)
                value = offset + _place_again(calendar, net, left, right, forward > 0, choice.value - offset)
                if value <= choice.value:
                    _consider(net, memory, value, mover, anchor, forward > 0)
        left = net.after[left]


@inline
def _place_again(calendar: Calendar, net: Network, left: int, right: int, forward: bool, limit: int) -> int:
    """The longest path through a stretch with `left` moved behind it, or `right` before it. Gives up past `limit`."""
    machine, reach, value = net.machine[left], np.int64(net.end[net.before[left]]), 0
    op, final = (net.after[left], left) if forward else (right, net.before[right])
    while value <= limit:
        reach = earliest_end(calendar, machine, net.end[net.job_prev[op]], reach, net.duration[op])
        value = max(value, reach + net.tail[net.job_next[op]])
        if op == final:
            break
        op = left if op == right else net.after[op]
    return max(value, reach + net.tail[net.after[right]])


@inline
def _consider(net: Network, memory: Memory, value: int, mover: int, anchor: int, forward: bool) -> None:
    """Weigh moving `mover` just past `anchor` on their machine, unless that could close a cycle."""
    if forward:
        end, tail, neighbour, onward = net.end, net.tail, net.job_next[mover], net.after
    else:
        end, tail, neighbour, onward = net.tail, net.end, net.job_prev[mover], net.before
    may_lead_there = (tail[neighbour] - net.duration[neighbour] >= tail[anchor]) & (
        end[neighbour] <= end[anchor] - net.duration[anchor]
    )
    if (may_lead_there & (neighbour < len(net.order))) | (neighbour == anchor):
        return
    state = memory.state[0]
    banned = memory.banned[ban_slot(anchor, mover) if forward else ban_slot(mover, anchor)] > state.move
    before, after = (anchor, onward[anchor]) if forward else (onward[anchor], anchor)
    _keep(memory, value, banned & (value >= state.best), mover, before, after, forward, -1)


@inline
def _keep(
    memory: Memory, value: int, banned: bool, mover: int, before: int, after: int, forward: bool, option: int
) -> None:
    """Keep a move if it is the best so far, with equal chances among ties. Banned moves all tie."""
    if banned and memory.choices[0].ties:
        return
    choice = memory.choices[np.uint64(banned)]
    choice.ties = choice.ties + 1 if banned or value == choice.value else 1
    choice.value = value
    if choice.ties == 1 or below(memory.stream, choice.ties) == 0:
        choice.mover, choice.before, choice.after = mover, before, after
        choice.forward, choice.option = forward, option


@inline
def _try_transfers(
    calendar: Calendar | None, net: Network, alternatives: Alternatives, memory: Memory, op: int
) -> None:
    """Try the operation on its other machines, at each place that neither its job's start nor its rest dominates."""
    state, lanes, count = memory.state[0], alternatives.lanes, len(net.order)
    ready, rest = net.end[net.job_prev[op]], net.tail[net.job_next[op]]
    offset = 0 if calendar is None else state.makespan - net.end[op] - max(rest, net.tail[net.after[op]])
    settled = alternatives.settled[op] > state.move
    for option in range(alternatives.first[op], alternatives.last[op]):
        machine, length = alternatives.options[option].machine, alternatives.options[option].duration
        waste = offset + np.int64(state.thrift * (length - net.duration[op]))
        if machine == net.machine[op] or ready + length + rest + waste > memory.choices[0].value:
            continue
        place, high = np.uint64(alternatives.lane_start[machine]), np.uint64(alternatives.lane_end[machine])
        while place < high:
            middle = (place + high) >> ONE
            over = net.end[lanes[middle]] <= ready
            place, high = (middle + ONE, high) if over else (place, middle)
        after, shortest, best_after = lanes[place], 4 * NEVER, Index(0)
        while True:
            finish = earliest_end(calendar, machine, ready, net.end[net.before[after]], length)
            value = finish + max(rest, net.tail[after])
            shortest, best_after = (value, after) if value < shortest else (shortest, best_after)
            if after >= count or net.tail[after] <= rest:
                break
            after = net.after[after]
        if shortest + waste <= memory.choices[0].value:
            banned = settled and offset + shortest >= state.best
            _keep(memory, shortest + waste, banned, op, net.before[best_after], best_after, False, np.int64(option))


@inline
def list_lane(net: Network, alternatives: Alternatives, machine: int) -> None:
    """Copy a machine's order into its lane, with the machine's own node after the last operation."""
    ring, place = Index(len(net.order) + np.int64(machine)), np.int64(alternatives.lane_start[machine])
    op = net.after[ring]
    while op != ring:
        alternatives.lanes[place], place, op = op, place + 1, net.after[op]
    alternatives.lanes[place], alternatives.lane_end[machine] = ring, place
