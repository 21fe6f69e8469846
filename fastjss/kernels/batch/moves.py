"""The neighbourhood: swaps on the critical paths of everything that costs, and a sample of farther moves.

A move takes an operation to another position in the order, and carries along the operations of its job that it would
pass. So every move is feasible.
"""

import numpy as np

from fastjss.kernels.batch.model import MAX_CHAIN, Model, Workspace
from fastjss.kernels.core.objective import peak_job
from fastjss.kernels.core.shop import Index
from fastjss.kernels.runtime.jit import inline
from fastjss.kernels.runtime.rng import below, draw
from fastjss.kernels.runtime.simd import LANES


@inline
def list_moves(model: Model, work: Workspace, violation: int) -> int:
    """Fill `work.moves`, roughly in order of time, and return their number.

    Where there are too many critical arcs, those of a random stretch of time are taken. Far moves fill the last batch.
    """
    settings, nodes = model.settings[0], work.nodes
    found = _list_critical(model, work, violation)
    taken = min(found, int(settings.max_moves / (1 + settings.far_moves)))
    first = min(max(below(work.stream, found + taken) - taken, 0), found - taken)
    wanted = min(-(-np.int64(taken * (1 + settings.far_moves)) // LANES) * LANES, settings.max_moves)
    count, quota, quota_each = 0, 0.5, wanted / max(taken, 1) if settings.far_moves else 0.0
    for op in work.critical[first : first + taken]:
        count += describe_move(work, work.moves[np.uint64(count)], op, nodes[nodes[op].before].position)
        quota += quota_each
        for _ in range(np.int64(quota) - count):
            count += _describe_far_move(work, work.moves[np.uint64(count)], op)
    return count


@inline
def _list_critical(model: Model, work: Workspace, violation: int) -> int:
    """List the operations whose arc from the one before on their machine is critical. Returns their number."""
    for number in range(len(model.jobs)):
        job, completion = model.jobs[number], work.completion[number]
        if job.flow > 0 or (completion > job.due and job.late + job.tardy > 0):
            _mark_path(work, job.last)
    for term in range(len(model.peaks.prices)):
        costliest = peak_job(model.peaks, term, work.completion, None)
        if costliest >= 0:
            _mark_path(work, model.jobs[costliest].last)
    for op in range(len(work.order) if violation else 0):
        if work.nodes[op].end > work.nodes[op].deadline:
            _mark_path(work, Index(op))
    for number in range(len(model.jobs) if model.settings[0].waits else 0):
        if model.jobs[number].early and work.completion[number] < model.jobs[number].due:
            _mark_blockers(work, model.jobs[number].last)
    found = 0
    for position in range(np.uint64(len(work.order))):
        work.critical[np.uint64(found)] = work.order[position]
        found, work.on_path[position] = found + work.on_path[position], False
    return found


@inline
def _mark_path(work: Workspace, op: int) -> None:
    """Follow the longest path back from `op`, until it joins one that is marked."""
    now, void = work.clock[0], len(work.order)
    while op < void and work.visited[op] != now:
        node = work.nodes[op]
        work.visited[op], work.on_path[node.position] = now, (node.parent != node.job_prev) & (node.parent < void)
        op = node.parent


@inline
def _mark_blockers(work: Workspace, op: int) -> None:
    """Follow the path that keeps an early job from ending later."""
    while work.blocked[op] or not work.nodes[op].is_last:
        following = work.nodes[op].after if work.blocked[op] else Index(op + 1)
        if following >= len(work.order):
            break
        work.on_path[work.nodes[following].position] |= work.blocked[op]
        op = following


@inline
def describe_move(work: Workspace, move: np.record, op: int, position: int) -> bool:
    """Fill in the move that takes `op` before a position. Returns whether it carries few enough operations."""
    nodes, void = work.nodes, len(work.order)
    first = last = Index(op)
    while nodes[first].job_prev < void and nodes[nodes[first].job_prev].position >= position:
        first = nodes[first].job_prev
    while not nodes[last].is_last and nodes[Index(last + 1)].position < position:
        last = Index(last + 1)
    move.op = op
    move.first = first
    move.last = last
    move.position = position
    move.anchor = work.order[position] if position < void else void
    return last - first < MAX_CHAIN


@inline
def _describe_far_move(work: Workspace, move: np.record, op: int) -> bool:
    """Move `op` two or more places earlier on its machine, or the one before it as many later, if there are so many."""
    nodes, bits, passed = work.nodes, draw(work.stream), 1
    earlier = bits & 1
    mover, farthest = (op, nodes[op].before) if earlier else (nodes[op].before, op)
    while passed == 1 or not bits & 1:  # each further place with chance 1/2
        onward = nodes[farthest].before if earlier else nodes[farthest].after
        if onward >= len(work.order):
            break
        farthest, bits, passed = onward, bits >> 1, passed + 1
    return passed > 1 and describe_move(work, move, mover, nodes[farthest].position + 1 - earlier)


@inline
def is_tabu(work: Workspace, move: np.record) -> bool:
    """Whether a move would restore an order of two operations that a recent move gave up."""
    nodes, now, node = work.nodes, work.clock[0], work.nodes[move.op]
    other = node.before
    while other < len(work.order) and nodes[other].position >= move.position:
        if work.banned[move.op, nodes[other].job] >= now:
            return True
        other = nodes[other].before
    other = node.after
    while other < len(work.order) and nodes[other].position < move.position:
        if work.banned[other, node.job] >= now:
            return True
        other = nodes[other].after
    return False


@inline
def ban_reversal(work: Workspace, move: np.record, until: int) -> None:
    """Make it tabu to undo a move that is about to be made."""
    nodes, node = work.nodes, work.nodes[move.op]
    other = node.before
    while other < len(work.order) and nodes[other].position >= move.position:
        work.banned[other, node.job], other = until, nodes[other].before
    other = node.after
    while other < len(work.order) and nodes[other].position < move.position:
        work.banned[move.op, nodes[other].job], other = until, nodes[other].after


@inline
def make_move(work: Workspace, move: np.record) -> int:
    """Change the order and the links, but not the times. Returns the first position that has changed."""
    nodes, order, position = work.nodes, work.order, np.int64(move.position)
    low = min(np.int64(nodes[move.first].position), position)
    high = max(np.int64(nodes[move.last].position) + 1, position)
    start, step = (high - 1, -1) if low == position else (low, 1)
    write = start
    for read in range(start, start + step * (high - low), step):  # close the gaps that the moved operations leave
        op = order[np.uint64(write)] = order[np.uint64(read)]
        nodes[op].position = write
        write += step * ((op < move.first) | (op > move.last))
    write = low if low == position else write
    for op in range(move.first, Index(move.last + 1)):
        node = nodes[op]
        nodes[node.before].after, nodes[node.after].before = node.after, node.before
        order[write], node.position, write = op, write, write + 1
    for op in range(move.first, Index(move.last + 1)):
        node, before = nodes[op], last_before(work, nodes[op], op)
        node.before, node.after = before, nodes[before].after
        nodes[node.after].before = nodes[before].after = op
    return low


@inline
def last_before(work: Workspace, node: np.record, skipped: int) -> int:
    """The last node on a node's machine before its position, leaving one operation out."""
    for position in range(np.int64(node.position) - 1, -1, -1):
        other = work.order[np.uint64(position)]
        if work.nodes[other].machine == node.machine and other != skipped:
            return other
    return Index(len(work.order) + 1 + np.int64(node.machine))
