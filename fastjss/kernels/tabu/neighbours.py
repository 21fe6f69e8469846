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
from fastjss.kernels.tabu.network import Network

TABU_SLOTS = 1 << 15  # far more than the pairs that are tabu at one time
_HASH_FACTOR = np.uint64(20_251)  # about TABU_SLOTS over the golden ratio, which spreads pairs evenly
NO_MOVE = 4 * NEVER  # the value of a choice that holds no move yet
_ONE = Index(1)
_NEARBY = 3  # under downtime any two operations this close may trade places, to fill the time before a stop better

# The best move so far: put `mover` between `before` and `after`.
CHOICE = record(
    value=Time,  # its estimated makespan
    ties=Time,  # how many moves of that value were seen; 0 if there is none yet
    mover=Index,
    before=Index,
    after=Index,
    forward=np.bool_,  # whether it moves later on its machine
    option=Time,  # its new option, or -1
)
STATE = record(
    move=Time,  # how many were made
    makespan=Time,
    best=Time,  # the best makespan
    best_work=Time,  # the `work` of the best
    work=Time,  # how much the operations' total time has changed
    improved=Time,  # the move that found the best
    stall=Time,  # moves without a new best after which the search ends
    goal=Time,  # a makespan that ends the search
    horizon=Time,  # tails are counted back from here, which matters under downtime
    follows_best=np.bool_,  # whether the horizon stays just under the best makespan
    relative=np.bool_,  # under downtime: value moves by their change, not by how late they leave the stretch
    tenure=Time,  # the least moves for which a reordering may not be undone
    transfer_tenure=Time,  # the most for which an operation must stay on a new machine
    work_weight=np.float64,  # how much a longer processing time counts against a change of machine
    finished=np.bool_,
)


class Memory(NamedTuple):
    """A tabu search between two slices."""

    state: Array  # (1,) of STATE
    choices: Array  # (2,) of CHOICE: the best allowed move, and a random tabu one in case there is none
    tabu: Array  # (TABU_SLOTS,) by hashed pair (a, b): the move until which a may not pass ahead of b
    marks: Array  # (2 × nodes,) for `relocate`
    exits: Array  # the outer nodes at which a longest path may end; `before` leads from each to its last operation
    best_order: Array  # (operations,)
    stream: Array  # its random numbers


class Alternatives(NamedTuple):
    """The choice of machines."""

    options: Array  # the shop's table of OPTION
    first_option: Array  # by node
    end_option: Array  # by node: one past its last
    option: Array  # by node: the one in use
    best_option: Array
    tabu_until: Array  # by node: the move until which it stays on its machine
    sequences: Array  # the machines' orders side by side, for binary search
    sequence_start: Array  # by machine
    sequence_end: Array  # by machine: where its ring node stands


@inline
def tabu_slot(ahead: int, behind: int) -> int:
    """The hash of a pair, for the tabu on `ahead` passing `behind`. A rare collision only forbids one more move."""
    return (np.uint64(ahead) * _HASH_FACTOR + np.uint64(behind)) & np.uint64(TABU_SLOTS - 1)


@inline
def choose_move(
    calendar: Calendar | None, net: Network, alternatives: Alternatives | None, memory: Memory, last: int
) -> None:
    """Walk one random critical path back from `last`, and leave its best move in `memory.choices`."""
    count, end, random_bits = len(net.order), net.end, np.uint64(draw(memory.stream))
    for choice in memory.choices:
        choice.value, choice.ties = NO_MOVE, 0
    while last < count:
        first = last
        while True:
            if alternatives is not None:
                _try_transfers(calendar, net, alternatives, memory, first)
            by_job, by_machine = net.job_prev[first], net.before[first]
            random_bits = (random_bits >> _ONE) | ((random_bits & _ONE) << np.uint64(30))
            if end[by_machine] + np.int64(random_bits & _ONE) <= end[by_job] or by_machine >= count:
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
    """Value a block's moves. If it is its machine's first or last work, no change at that end shortens the path."""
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
    end, tail = (net.end, net.tail) if at_back else (net.tail, net.end)
    job_prev, job_next = (net.job_prev, net.job_next) if at_back else (net.job_next, net.job_prev)
    inward = net.before if at_back else net.after
    choice, beyond = memory.choices[0], tail[net.after[pivot] if at_back else net.before[pivot]]
    pivot_ready, pivot_rest = end[job_prev[pivot]], tail[job_next[pivot]]
    pivot_work = net.duration[pivot]
    work = Time(0)  # this and the next three are of the operations between `op` and the pivot
    finish = way_out = through = Time(-NEVER)
    op = inward[pivot]
    while op != stop:
        entry, ready = end[inward[op]], end[job_prev[op]]
        length, rest = net.duration[op], tail[job_next[op]]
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
            offset = (memory.state[0].makespan - net.end[right] - rest) * memory.state[0].relative
            choice = memory.choices[0]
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
        end, tail = net.end, net.tail
        neighbour, onward = net.job_next[mover], net.after
    else:
        end, tail = net.tail, net.end
        neighbour, onward = net.job_prev[mover], net.before
    may_lead_there = (tail[neighbour] - net.duration[neighbour] >= tail[anchor]) & (
        end[neighbour] <= end[anchor] - net.duration[anchor]
    )
    if (may_lead_there & (neighbour < len(net.order))) | (neighbour == anchor):
        return
    state = memory.state[0]
    tabu = memory.tabu[tabu_slot(anchor, mover) if forward else tabu_slot(mover, anchor)] > state.move
    before, after = (anchor, onward[anchor]) if forward else (onward[anchor], anchor)
    _keep_candidate(memory, value, tabu & (value >= state.best), mover, (before, after), forward, -1)


@inline
def _keep_candidate(
    memory: Memory, value: int, tabu: bool, mover: int, between: tuple[int, int], forward: bool, option: int
) -> None:
    """Keep a move if it is the best so far, with equal chances among ties. Tabu moves all tie."""
    if tabu and memory.choices[0].ties:
        return
    choice = memory.choices[np.uint64(tabu)]
    choice.ties = choice.ties + 1 if tabu or value == choice.value else 1
    choice.value = value
    if choice.ties == 1 or below(memory.stream, choice.ties) == 0:
        choice.before, choice.after = between
        choice.mover, choice.forward, choice.option = mover, forward, option


@inline
def _try_transfers(
    calendar: Calendar | None, net: Network, alternatives: Alternatives, memory: Memory, op: int
) -> None:
    """Try the operation on its other machines, at each place that neither its job's start nor its rest dominates."""
    state, sequences, count = memory.state[0], alternatives.sequences, len(net.order)
    ready, rest = net.end[net.job_prev[op]], net.tail[net.job_next[op]]
    offset = 0 if calendar is None else state.makespan - net.end[op] - max(rest, net.tail[net.after[op]])
    must_stay = alternatives.tabu_until[op] > state.move
    for option in range(alternatives.first_option[op], alternatives.end_option[op]):
        machine, length = alternatives.options[option].machine, alternatives.options[option].duration
        penalty = offset + np.int64(state.work_weight * (length - net.duration[op]))
        if machine == net.machine[op] or ready + length + rest + penalty > memory.choices[0].value:
            continue
        place, high = np.uint64(alternatives.sequence_start[machine]), np.uint64(alternatives.sequence_end[machine])
        while place < high:
            middle = (place + high) >> _ONE
            over = net.end[sequences[middle]] <= ready
            place, high = (middle + _ONE, high) if over else (place, middle)
        after, shortest, best_after = sequences[place], NO_MOVE, Index(0)
        while True:
            finish = earliest_end(calendar, machine, ready, net.end[net.before[after]], length)
            value = finish + max(rest, net.tail[after])
            shortest, best_after = (value, after) if value < shortest else (shortest, best_after)
            if after >= count or net.tail[after] <= rest:
                break
            after = net.after[after]
        if shortest + penalty <= memory.choices[0].value:
            tabu = must_stay and offset + shortest >= state.best
            _keep_candidate(
                memory, shortest + penalty, tabu, op, (net.before[best_after], best_after), False, np.int64(option)
            )


@inline
def list_sequence(net: Network, alternatives: Alternatives, machine: int) -> None:
    """Copy a machine's order into `sequences`, with its ring node after the last operation."""
    ring, place = Index(len(net.order) + np.int64(machine)), np.int64(alternatives.sequence_start[machine])
    op = net.after[ring]
    while op != ring:
        alternatives.sequences[place] = op
        place, op = place + 1, net.after[op]
    alternatives.sequences[place], alternatives.sequence_end[machine] = ring, place
