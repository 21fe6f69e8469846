"""The annealer's moves. Each edits the graph through the journal, and says whether there is anything to try."""

import numpy as np

from fastjss.kernels.anneal.journal import MAX_EDITS, Journal, log_edit, move, touch
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.graph import Graph, assign, ring_of
from fastjss.kernels.core.placement import latest_start
from fastjss.kernels.core.shop import Extras, Index, Shop, option_on
from fastjss.kernels.runtime.jit import Array, inline
from fastjss.kernels.runtime.rng import below, draw, uniform

# Reordering moves come first: they alone steer the temperature.
SHIFT, TRANSFER, EXCHANGE, TRADE_RUNS, WAIT, SPEED, MAINTENANCE, SWITCH_ON = range(8)

# A transfer mostly stays near the operation's present time. This many positions per machine are about one round of
# operations ahead; it reaches twice as far back.
_NEAR_POSITIONS = 4
_SHORT_TRADE = 6  # half of all trades take up to this many operations beyond the first two
_LONG_TRADE = MAX_EDITS // 4  # leaves room in the journal for `refit_waits`
_LEAST_WAIT_STEP = 4  # ticks, so that very short operations can still change their waits
_SPEED_JUMP = 1.5  # times the range of speeds: a third of the jumps or more end at an extreme, where optima often lie


@inline
def shift(extras: Extras | None, graph: Graph, journal: Journal, op: int, stream: Array) -> bool:
    """Reverse the machine arc into `op`: move it some places earlier, or the one before it some places later."""
    nodes, count, bits = graph.nodes, len(graph.order), draw(stream)
    other = nodes[op].before
    if other >= count:
        return False
    earlier, mover = bits & 1, op if bits & 1 else other
    anchor = other if earlier else op
    while bits & 6 == 0 or bits & 24 == 0:  # one place further, with chance 7/16
        onward = nodes[anchor].before if earlier else nodes[anchor].after
        if onward >= count:
            break
        anchor, bits = onward, draw(stream)
    log_edit(extras, graph, journal, mover)
    before, after = (nodes[anchor].before, anchor) if earlier else (anchor, nodes[anchor].after)
    return move(graph, journal, mover, before, after)


@inline
def transfer(
    shop: Shop, extras: Extras | None, graph: Graph, journal: Journal, op: int, exchange: bool, stream: Array
) -> bool:
    """Move `op` to any of its options, somewhere between its job's neighbours; perhaps in exchange for another."""
    nodes, count = graph.nodes, len(graph.order)
    node, row = nodes[op], shop.operations[op]
    option = row.first_option + below(stream, row.end_option - row.first_option)
    low = np.int64(nodes[node.job_prev].position) if node.job_prev < count else -1
    high = np.int64(nodes[node.job_next].position) if node.job_next < count else count
    here, spread = np.int64(node.position), _NEAR_POSITIONS * shop.machine_count
    if draw(stream) & 3:  # three times in four
        low, high = max(low, here - 2 * spread), min(high, here + spread)
    chosen = shop.options[option]
    position = np.int64(low) + below(stream, high - low)
    before = _last_on(graph, ring_of(shop, chosen.machine, chosen.duration), position, op, shop)
    left, old_machine = node.before, node.machine
    if option == node.option and before == left:
        return False
    if not exchange or not node.duration:
        return _put(shop, extras, graph, journal, op, option, before)
    other = nodes[before].after if before >= count or draw(stream) & 1 else before
    if other >= count or other in (op, left) or not chosen.duration:
        return False
    back = option_on(shop, other, old_machine)
    return (
        back >= 0
        and _put(shop, extras, graph, journal, op, option, other)
        and _put(shop, extras, graph, journal, other, back, left)
    )


@inline
def trade_runs(shop: Shop, extras: Extras | None, graph: Graph, journal: Journal, op: int, stream: Array) -> bool:
    """Two machines trade what they do from `op` on, for a few operations or to the end.

    No single transfer could pay for switching a machine on, or for breaking up a run of one family.
    """
    nodes, count, row = graph.nodes, len(graph.order), shop.operations[op]
    chosen = shop.options[row.first_option + below(stream, row.end_option - row.first_option)]
    home, away = nodes[op].machine, chosen.machine
    if home == away or not chosen.duration or not nodes[op].duration:
        return False
    at_home = nodes[op].before
    at_away = _last_on(graph, ring_of(shop, away, 1), np.int64(nodes[op].position), op, shop)
    going, coming, one_way = op, nodes[at_away].after, draw(stream) & 3 == 0
    for _ in range(2 + below(stream, _SHORT_TRADE) if draw(stream) & 1 else _LONG_TRADE):
        outbound = one_way or nodes[going].position < nodes[coming].position
        mover = going if outbound else coming
        if mover >= count:
            break
        following = nodes[mover].after
        option = option_on(shop, mover, away if outbound else home)
        if option >= 0 and not _put(shop, extras, graph, journal, mover, option, at_away if outbound else at_home):
            return False
        if outbound == (option >= 0):
            at_away = mover
        else:
            at_home = mover
        going, coming = (following, coming) if outbound else (going, following)
    return journal.trial[0].edits > 1


@inline
def _last_on(graph: Graph, ring: int, position: int, skipped: int, shop: Shop) -> int:
    """The last node of a machine's order up to a position in the overall order, leaving one operation out."""
    machine = np.int64(ring) - len(graph.order)
    if machine < shop.machine_count and graph.nodes[graph.nodes[ring].after].position <= position:
        for place in range(position, -1, -1):
            op = graph.order[np.uint64(place)]
            if graph.nodes[op].machine == machine and graph.nodes[op].duration and op != skipped:
                return op
    return Index(ring)


@inline
def _put(shop: Shop, extras: Extras | None, graph: Graph, journal: Journal, op: int, option: int, before: int) -> bool:
    """Give `op` an option and put it after a node. It keeps its degree of compression, and the end it waits for."""
    node, duration = graph.nodes[op], shop.options[option].duration
    log_edit(extras, graph, journal, op)
    after = graph.nodes[before].after if duration else before
    if not move(graph, journal, op, before, node.after if after == op else after):
        return False
    if extras is not None:
        full, shortest = shop.options[node.option].duration, extras.options[node.option].shortest
        if node.duration < full:
            compression = (full - node.duration) / (full - shortest)
            duration -= np.int64((duration - extras.options[option].shortest) * compression)
    _keep_completion(graph, op, duration)
    assign(shop, extras, graph, op, option, duration)
    return True


@inline
def _keep_completion(graph: Graph, op: int, duration: int) -> None:
    """Before a job's last operation gets a new duration, move its hold so that the job still ends when it did."""
    node = graph.nodes[op]
    if node.hold and node.job_next >= len(graph.order):
        node.hold = max(node.hold + node.duration - duration, 0)


@inline
def preferred_start(shop: Shop, calendar: Calendar | None, extras: Extras | None, graph: Graph, op: int) -> int:
    """When an operation would start if it had the shop to itself: to end its job on time, or as in the old plan."""
    node = graph.nodes[op]
    job = shop.jobs[node.job]
    if op == job.last and job.early > job.flow:
        return max(latest_start(calendar, node.machine, job.due, node.duration), 0)
    if extras is not None:
        return max(extras.operations[op].planned_start, 0)
    return 0


@inline
def refit_waits(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, graph: Graph, journal: Journal, gives_way: int
) -> None:
    """Hold the moved operations, and the ones before them, until their preferred starts.

    With `gives_way`, only for as long as that delays no other operation.
    """
    nodes, count = graph.nodes, len(graph.order)
    for entry in range(journal.trial[0].edits):
        moved = journal.edits[entry].op
        for op in (moved, nodes[moved].before):
            if op >= count:
                break
            node, hold = nodes[op], preferred_start(shop, calendar, extras, graph, op)
            if gives_way and node.after < count:
                following = nodes[node.after]
                hold = min(hold, max(max(nodes[following.job_prev].end, following.hold) - node.duration, 0))
            if hold != node.hold and (op == moved or hold):
                log_edit(extras, graph, journal, op)
                node.hold = hold


@inline
def wait(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, graph: Graph, journal: Journal, op: int, stream: Array
) -> bool:
    """Change how long an operation waits, or whether its machine rests before it.

    Of eight kinds, one each toggles the rest, closes the gap to the next operation, drops the wait, aims at the due
    date and takes the preferred start; three take a random step. A kind that does not apply takes the preferred start.
    """
    node, kind = graph.nodes[op], below(stream, 8)
    start, hold = node.end - node.duration, preferred_start(shop, calendar, extras, graph, op)
    log_edit(extras, graph, journal, op)
    if extras is not None:
        start, detail = node.start, graph.details[op]
        if kind == 0 and node.duration and extras.options[node.option].idle_setup >= 0:
            detail.rest = not detail.rest
            return True
        if kind == 1 and node.after < len(graph.order):  # close the gap to the next operation
            following = graph.details[node.after]
            hold = start + graph.nodes[node.after].start - (following.setup_end - following.setup_start) - node.end
    if kind == 2:
        hold = 0
    elif kind == 3 and node.job_next >= len(graph.order) and shop.jobs[node.job].early:
        hold = shop.jobs[node.job].due - node.duration  # under downtime, the first end after the due date
    elif kind >= 5:
        hold = start + _log_uniform_step(stream, 2 * max(node.duration, start // len(graph.order), _LEAST_WAIT_STEP))
    changed, node.hold = max(hold, 0) != node.hold, max(hold, 0)
    return changed


@inline
def change_speed(shop: Shop, extras: Extras, graph: Graph, journal: Journal, op: int, stream: Array) -> bool:
    """Lengthen or shorten a compressible operation."""
    node = graph.nodes[op]
    shortest, longest = extras.options[node.option].shortest, shop.options[node.option].duration
    if shortest == longest:
        return False
    reach = longest - shortest
    step = _log_uniform_step(stream, reach) if draw(stream) & 1 else below(stream, 2) * 2 - 1
    step = step if abs(step) > 1 else step * np.int64(_SPEED_JUMP * reach * uniform(stream) + 1)
    duration = min(max(node.duration + step, shortest), longest)
    if duration == node.duration:
        return False
    log_edit(extras, graph, journal, op)
    _keep_completion(graph, op, duration)
    assign(shop, extras, graph, op, node.option, duration)
    return True


@inline
def move_maintenance(extras: Extras, graph: Graph, journal: Journal, stream: Array) -> bool:
    """Change where a maintenance task goes, how long it waits, or its turn with the next task.

    Of eight kinds, one swaps two tasks, three set the trigger, three the hold, and one both.
    """
    number, kind, count = below(stream, len(graph.slots)), below(stream, 8), len(graph.order)
    slot = graph.slots[number]
    task, journal.trial[0].slot = extras.tasks[slot.task], number
    for offset in range(min(2, len(graph.slots) - number)):
        journal.old_slots[offset] = graph.slots[number + offset]
    window, soonest = task.latest - task.earliest, task.earliest
    anywhere = task.earliest + np.int64(uniform(stream) * (window + 1))
    if kind == 0 and number + 1 < extras.machines[task.machine].end_task:
        if extras.tasks[graph.slots[number + 1].task].earliest > task.latest:
            return False
        graph.slots[number], graph.slots[number + 1] = journal.old_slots[1], journal.old_slots[0]
        soonest = 0
    elif kind <= 3:
        slot.trigger = anywhere if kind > 1 else task.latest
    elif kind == 4:
        slot.hold = task.preferred if slot.hold != task.preferred else 0
    elif kind == 5:
        slot.hold = 0 if slot.hold else anywhere
    elif kind == 6:
        slot.hold = slot.trigger = anywhere
    else:
        slot.hold = min(max(slot.hold, task.earliest) + _log_uniform_step(stream, window + 1), task.latest)
    ring = Index(count + np.int64(task.machine))
    op = graph.nodes[ring].after
    while op != ring and graph.details[graph.nodes[op].before].next_slot <= number + 1:
        if graph.details[op].next_slot >= number and graph.nodes[op].end >= soonest:
            touch(journal, op)
        op = graph.nodes[op].after
    touch(journal, ring)
    return True


@inline
def move_switch_on(shop: Shop, extras: Extras, graph: Graph, journal: Journal, stream: Array) -> bool:
    """Switch a machine on at another of its times."""
    machine, trial = below(stream, shop.machine_count), journal.trial[0]
    rules, ring = extras.machines[machine], len(graph.order) + machine
    trial.ring, trial.switch_on = ring, graph.nodes[ring].end
    choices = rules.end_switch_on - rules.first_switch_on
    graph.nodes[ring].end = extras.switch_on_times[rules.first_switch_on + below(stream, choices)]
    touch(journal, ring)
    touch(journal, graph.nodes[ring].after)
    return graph.nodes[ring].end != trial.switch_on


@inline
def _log_uniform_step(stream: Array, limit: int) -> int:
    """A step up or down of 1 to `limit`, every order of magnitude being equally likely."""
    size = np.int64((limit + 1.0) ** uniform(stream))
    return size if draw(stream) & 1 else -size
