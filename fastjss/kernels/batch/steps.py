"""The one list of steps that times a batch of neighbours.

It is the schedule's order, with a copy of each moved operation at its new position. A lane takes the copies of its own
move and skips their originals.
"""

import numpy as np

from fastjss.kernels.batch.model import STOP_BUCKETS, Lanes, Model, Workspace
from fastjss.kernels.batch.moves import last_before
from fastjss.kernels.batch.timing import setup_between, with_family
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.shop import Index
from fastjss.kernels.runtime.jit import Array, inline
from fastjss.kernels.runtime.simd import store

_MAX_NEAR_STOPS = 255  # what a node's field holds


@inline
def prepare_steps(model: Model, work: Workspace, lanes: Lanes) -> None:
    """Give the lanes the setups and the stops of a schedule that has just been timed."""
    settings = model.settings[0]
    for op in range(np.uint64(len(work.order))):
        node = work.nodes[op]
        if settings.has_setups:
            store(lanes.setups, op, node.setup)
        end = work.latest_end[op] if settings.waits and node.is_last else np.int64(node.end)
        _find_near_stops(model, node, np.int64(work.nodes[node.parent].end), end)


@inline
def _find_near_stops(model: Model, node: np.record, begin: int, end: int) -> None:
    """Give a node the stops from `begin` to `end`, and one on either side."""
    if len(model.stops):
        shift, next_stop = model.settings[0].bucket_shift, model.next_stop[node.machine]
        first = np.int64(next_stop[np.uint64(min(max(begin, 0) >> shift, STOP_BUCKETS - 1))]) - 1
        last = np.int64(next_stop[np.uint64(min(end >> shift, STOP_BUCKETS - 1))])
        node.first_stop, node.near_stops = first, min(last + 1 - first, _MAX_NEAR_STOPS)


@inline
def first_copy(work: Workspace) -> int:
    """The first node that is a copy."""
    return len(work.order) + 1 + len(work.machine_time)


@inline
def copy_moves(calendar: Calendar | None, model: Model, work: Workspace, lanes: Lanes, moves: Array) -> tuple[int, int]:
    """Give each move a lane. Returns the first position that any of them changes, and the end of the copies."""
    nodes, low, copy = work.nodes, len(work.order), Index(first_copy(work))
    for lane in range(np.uint64(len(moves))):
        move = moves[lane]
        low = min(low, np.int64(min(move.position, nodes[move.first].position)))
        for op in range(move.first, Index(move.last + 1)):
            nodes[copy] = nodes[op]
            nodes[copy].position, nodes[copy].parent = move.position, op
            store(lanes.setups, copy, -1)
            lanes.setups[copy, lane], lanes.setups[op, lane] = nodes[op].setup, -1
            if calendar is not None:
                there = np.int64(nodes[work.order[-1] if move.anchor == len(work.order) else move.anchor].end)
                _find_near_stops(model, nodes[copy], there - np.int64(nodes[op].duration), there)
                if model.settings[0].has_setups and nodes[op].changeovers:
                    _change_setups(model, work, lanes, copy, lane)
            copy = Index(copy + 1)
    return low, np.int64(copy)


@inline
def _change_setups(model: Model, work: Workspace, lanes: Lanes, copy: int, lane: int) -> None:
    """In one lane, mend the setups where an operation leaves and where its copy goes."""
    nodes, op = work.nodes, work.nodes[copy].parent
    left, joined = with_family(nodes, nodes[op].before), with_family(nodes, last_before(work, nodes[copy], op))
    if joined in (op, left):
        return
    lanes.setups[copy, lane] = setup_between(model, nodes[joined], nodes[op])
    for previous, place in ((left, op), (op, joined)):
        following = nodes[place].after
        while following < len(work.order) and (following == op or not nodes[following].changeovers):
            following = nodes[following].after
        if following < len(work.order) and lanes.setups[following, lane] >= 0:
            lanes.setups[following, lane] = setup_between(model, nodes[previous], nodes[following])
            work.patched[work.patched[-1]] = following
            work.patched[-1] += 1


@inline
def merge_copies(work: Workspace, low: int, end_copy: int) -> int:
    """Fill `work.steps` with the order from `low` on and the copies, by a counting sort. Returns their number."""
    counts, size, write = work.counts, np.uint64(len(work.order)), Index(0)
    for copy in range(np.uint64(first_copy(work)), np.uint64(end_copy)):
        counts[work.nodes[copy].position] += 1
    for position in range(np.uint64(low), size):
        write = Index(write + counts[position])
        work.steps[write], counts[position], write = work.order[position], write, Index(write + 1)
    counts[size] += write
    for copy in range(end_copy - 1, first_copy(work) - 1, -1):
        position = work.nodes[np.uint64(copy)].position
        counts[position] -= 1
        work.steps[counts[position]] = copy
    for position in range(np.uint64(low), size + np.uint64(1)):
        counts[position] = 0
    return len(work.order) - low + end_copy - first_copy(work)


@inline
def restore_setups(work: Workspace, lanes: Lanes, end_copy: int) -> None:
    """Take back what `copy_moves` did to the operations' rows of `lanes.setups`."""
    for copy in range(np.uint64(first_copy(work)), np.uint64(end_copy)):
        store(lanes.setups, work.nodes[copy].parent, work.nodes[copy].setup)
    for op in work.patched[: work.patched[-1]]:
        store(lanes.setups, op, work.nodes[op].setup)
    work.patched[-1] = 0
