"""The times and the cost of a plan: every node follows from the node before it in its job and on its machine.

A hard limit that is broken does not stop the timing. It adds to a violation, in ticks, that search can reduce.
"""

import numpy as np

from fastjss.kernels.core.calendar import Calendar, latest, open_time
from fastjss.kernels.core.graph import Graph, load
from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.shop import NEVER, Extras, Plan, Shop, changeover, job_cost
from fastjss.kernels.runtime.intrinsics import later
from fastjss.kernels.runtime.jit import inline, kernel, subroutine

_SETUP_TRIES = 64  # stops to pass in search of room for an idle setup and its operation in one piece


@kernel
def time_plan(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, graph: Graph, plan: Plan
) -> tuple[int, float]:
    """Load a plan and time it. Returns (violation, cost)."""
    load(shop, extras, graph, plan)
    return time_all(shop, calendar, extras, graph)


@inline
def time_all(shop: Shop, calendar: Calendar | None, extras: Extras | None, graph: Graph) -> tuple[int, float]:
    """Time every node. Returns (violation, cost)."""
    violation, cost, count = 0, 0.0, len(graph.order)
    for task in range(len(graph.task_times)):
        graph.task_times[task, 0] = -1
    if extras is None:
        for op in graph.order:
            violation += time_plainly(calendar, graph, op)
    else:
        for position in range(count + shop.machine_count):
            node = np.int64(graph.order[position]) if position < count else position
            time_fully(shop, calendar, extras, graph, node)
            violation, cost = violation + graph.details[node].violation, cost + graph.details[node].cost
    for job in shop.jobs:
        cost += job_cost(job, graph.nodes[job.last].end)
    return violation, cost + peak_cost(shop, graph)


@inline
def peak_cost(shop: Shop, graph: Graph) -> float:
    """The terms that are a maximum over jobs."""
    makespan, tardiness = 0, 0
    if shop.makespan_price or shop.max_tardiness_price:
        for job in shop.jobs:
            end = graph.nodes[job.last].end
            makespan, tardiness = max(makespan, end), max(tardiness, end - job.due)
    return shop.makespan_price * makespan + shop.max_tardiness_price * tardiness


@inline
def time_plainly(calendar: Calendar | None, graph: Graph, op: int) -> int:
    """Time an operation of a shop without `Extras`. Returns its violation."""
    node = graph.nodes[op]
    ready = later(later(graph.nodes[node.job_prev].end, node.hold), graph.nodes[node.before].end)
    node.start, node.end, violation = place_work(calendar, node.machine, ready, node.duration)
    return violation


@inline
def time_fully(shop: Shop, calendar: Calendar, extras: Extras, graph: Graph, node: int) -> None:
    """Time an operation with the setup and maintenance before it, or what follows a machine's last operation."""
    detail, count = graph.details[node], len(graph.order)
    detail.cost, detail.violation, detail.idle, detail.idle_count = 0.0, 0, 0, 0
    if node < count:
        _time_operation(shop, calendar, extras, graph, node)
    else:
        _close_machine(calendar, extras, graph, node - count)


@inline
def _time_operation(shop: Shop, calendar: Calendar, extras: Extras, graph: Graph, op: int) -> None:
    node, detail, given = graph.nodes[op], graph.details[op], extras.operations[op]
    ready = graph.nodes[node.job_prev].end
    if given.fixed_start >= 0:
        ready = max(ready, given.fixed_start)
    else:
        may_wait = not extras.no_waiting or (node.duration > 0 and extras.options[node.option].idle_setup >= 0)
        ready = max(ready, extras.now, node.hold if may_wait else 0)
    if node.duration:
        _occupy(calendar, extras, graph, op, ready)
    else:
        node.start = node.end = detail.setup_start = detail.setup_end = ready
    detail.cost += detail.price
    if given.fixed_start >= 0:
        detail.violation += _breach(extras, node.start - given.fixed_start)
    if given.planned_start >= 0:
        detail.cost += extras.shift_price * abs(node.start - given.planned_start)
    if node.job_next >= len(graph.order):
        detail.violation += _breach(extras, node.end - shop.jobs[node.job].deadline)


@inline
def _occupy(calendar: Calendar, extras: Extras, graph: Graph, op: int, ready: int) -> None:
    """Put an operation on its machine, after the maintenance that it would otherwise hold up."""
    node, detail = graph.nodes[op], graph.details[op]
    machine, previous = node.machine, graph.details[node.before]
    rules, idle_setup = extras.machines[machine], extras.options[node.option].idle_setup
    free, slot, idled = graph.nodes[node.before].end, np.int64(previous.next_slot), False
    change = changeover(extras, machine, previous.family, detail.family)
    now = 0 if 0 <= extras.operations[op].fixed_start < extras.now else extras.now
    while True:
        setup = change
        setup_start, setup_end, missed = place_work(calendar, machine, max(free, now), setup)
        start, end, overrun = place_work(calendar, machine, later(setup_end, ready), node.duration)
        if idle_setup >= 0:
            waits = open_time(calendar, machine, free, setup_start) or open_time(calendar, machine, setup_end, start)
            if idled or waits or detail.rest:
                setup, rested = idle_setup, free if idled else place_work(calendar, machine, free, 1)[1]
                fitted = _fit_together(calendar, machine, max(rested, now), ready, setup, node.duration)
                setup_start, setup_end, start, end, missed = fitted
        if slot == rules.end_task or end <= graph.slots[slot].trigger:
            break
        spare_until = ready - change if idle_setup < 0 else 0
        free, waited = _maintain(calendar, extras, graph, detail, slot, free, spare_until)
        slot, idled = slot + 1, idled or waited
    if rules.economics:
        if setup and idle_setup < 0 and start - setup_end > rules.max_idle_length:
            setup_start, setup_end = _split_the_wait(calendar, machine, setup_start, start, setup)
        _note_idle(calendar, extras, detail, machine, free, setup_start if setup else start)
        _note_idle(calendar, extras, detail, machine, setup_end if setup else start, start)
    node.start, node.end, detail.setup_start, detail.setup_end = start, end, setup_start, setup_end
    detail.next_slot = slot
    detail.cost += rules.setup_price * setup
    detail.violation += missed + overrun


@subroutine
def _fit_together(
    calendar: Calendar, machine: int, free: int, ready: int, setup: int, work: int
) -> tuple[int, int, int, int, int]:
    """Place an idle setup and its operation with no idle time between. Returns their spans and a violation."""
    begin = free
    for _ in range(_SETUP_TRIES):
        _, set_up, missed = place_work(calendar, machine, begin, setup)
        start, end, overrun = place_work(calendar, machine, max(set_up, ready), work)
        if missed or overrun:
            break
        setup_start, setup_end = latest(calendar, machine, start, setup) if setup else (start, start)
        if not open_time(calendar, machine, setup_end, start):
            return setup_start, setup_end, start, end, 0
        begin = setup_start + 1
    start = max(free + setup, ready)
    return start - setup, start, start, start + work, setup + work


@subroutine
def _split_the_wait(calendar: Calendar, machine: int, free: int, start: int, setup: int) -> tuple[int, int]:
    """A changeover in the middle of a wait makes two short idle stretches of one that is too long."""
    setup_start, setup_end, missed = place_work(calendar, machine, (free + start - setup) // 2, setup)
    return (setup_start, setup_end) if setup_end <= start and not missed else latest(calendar, machine, start, setup)


@inline
def _maintain(
    calendar: Calendar, extras: Extras, graph: Graph, detail: np.record, slot: int, free: int, spare_until: int
) -> tuple[int, bool]:
    """Do a task, charged to `detail`. Returns its end, and whether the machine idled before it."""
    chosen = graph.slots[slot]
    task = extras.tasks[chosen.task]
    rules = extras.machines[task.machine]
    start, end, missed = place_work(calendar, task.machine, max(free, chosen.hold, task.earliest), task.duration)
    wish = min(task.preferred, chosen.trigger, spare_until - task.duration)
    if task.early and wish > start and not rules.economics:  # time that nothing else needs
        delayed, delayed_end, lost = place_work(calendar, task.machine, wish, task.duration)
        if delayed == wish and not lost:
            start, end = delayed, delayed_end
    graph.task_times[chosen.task, 0], graph.task_times[chosen.task, 1] = start, end
    shift = start - task.preferred
    detail.cost += rules.maintenance_price * task.duration + (task.late * shift if shift > 0 else -task.early * shift)
    detail.violation += missed + _breach(extras, start - task.latest)
    return end, _note_idle(calendar, extras, detail, task.machine, free, start) > 0


@inline
def _close_machine(calendar: Calendar, extras: Extras, graph: Graph, machine: int) -> None:
    """Do the tasks still owed, and charge what depends on the machine's whole day."""
    ring, rules = len(graph.order) + machine, extras.machines[machine]
    detail, last = graph.details[ring], graph.nodes[ring].before
    if rules.economics and last == ring:
        return
    finished = free = graph.nodes[last].end
    for slot in range(rules.first_task, rules.end_task):
        task = extras.tasks[graph.slots[slot].task]
        owed = not task.skip or finished > task.preferred
        if slot < graph.details[last].next_slot:
            detail.violation += 0 if owed else extras.breach
        elif owed:
            free, _ = _maintain(calendar, extras, graph, detail, np.int64(slot), free, NEVER)
    if rules.economics or rules.capacity < NEVER:
        _charge_machine(calendar, extras, graph, machine, free)


@inline
def _charge_machine(calendar: Calendar, extras: Extras, graph: Graph, machine: int, free: int) -> None:
    ring, rules = len(graph.order) + machine, extras.machines[machine]
    detail, switch_on = graph.details[ring], graph.nodes[ring].end
    on_time = max(free - switch_on, rules.min_on_time)
    _note_idle(calendar, extras, detail, machine, free, switch_on + on_time)
    work, setups, idle, idle_count = 0, 0, detail.idle, detail.idle_count
    op = graph.nodes[ring].after
    while op != ring:
        done = graph.details[op]
        work, setups = work + graph.nodes[op].duration, setups + (done.setup_end > done.setup_start)
        idle, idle_count, op = idle + done.idle, idle_count + done.idle_count, graph.nodes[op].after
    detail.violation += _breach(extras, work - rules.capacity) + _breach(extras, idle - rules.max_idle_total)
    detail.violation += extras.breach * max(idle_count - rules.max_idle_count, 0)
    detail.cost += rules.switch_on_price + rules.on_price * on_time + rules.idle_price * idle
    detail.cost += max(rules.on_over * (on_time - rules.on_wish), rules.on_under * (rules.on_wish - on_time))
    detail.cost += max(
        rules.setups_over * (setups - rules.setups_wish), rules.setups_under * (rules.setups_wish - setups)
    )


@inline
def _note_idle(calendar: Calendar, extras: Extras, detail: np.record, machine: int, begin: int, end: int) -> int:
    idle = open_time(calendar, machine, begin, end)
    detail.idle += idle
    detail.idle_count += idle > 0
    detail.violation += _breach(extras, idle - extras.machines[machine].max_idle_length)
    return idle


@inline
def _breach(extras: Extras, excess: int) -> int:
    return excess + extras.breach if excess > 0 else 0
