"""The times and the cost of a plan: every node follows from the node before it in its job and on its machine.

A hard limit that is broken does not stop the timing. It adds to a violation, in ticks, that search can reduce.
"""

import numpy as np

from fastjss.kernels.core.calendar import Calendar, latest, open_time
from fastjss.kernels.core.graph import Graph, load
from fastjss.kernels.core.objective import deviation_cost, job_cost, peak_cost
from fastjss.kernels.core.placement import place_next, place_task, place_with_setup, place_work, ready_time
from fastjss.kernels.core.shop import NEVER, Extras, Plan, Shop, changeover
from fastjss.kernels.runtime.intrinsics import fixed_stride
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
    return violation, cost + graph_peak_cost(shop, graph)


@inline
def graph_peak_cost(shop: Shop, graph: Graph) -> float:
    """The `peak_cost` of a timed graph."""
    return peak_cost(shop.peaks, fixed_stride(graph.nodes)["end"], fixed_stride(shop.jobs)["last"])


@inline
def time_plainly(calendar: Calendar | None, graph: Graph, op: int) -> int:
    """Time an operation of a shop without `Extras`. Returns its violation."""
    node = graph.nodes[op]
    job_free, machine_free = ready_time(graph.nodes[node.job_prev].end, node.hold), graph.nodes[node.before].end
    node.start, node.end, violation = place_next(calendar, node.machine, job_free, machine_free, node.duration)
    return violation


@inline
def time_fully(shop: Shop, calendar: Calendar, extras: Extras, graph: Graph, node: int) -> None:
    """Time an operation with the setup and maintenance before it, or what follows a machine's last operation."""
    detail, count = graph.details[node], len(graph.order)
    detail.cost = 0.0
    detail.violation = detail.idle = detail.idle_count = 0
    if node < count:
        _time_operation(shop, calendar, extras, graph, node)
    else:
        close_machine(calendar, extras, graph, node - count)


@inline
def _time_operation(shop: Shop, calendar: Calendar, extras: Extras, graph: Graph, op: int) -> None:
    """Find when the job is ready, place the operation, and charge for it."""
    node, detail = graph.nodes[op], graph.details[op]
    ready = max(graph.nodes[node.job_prev].end, allowed_from(extras, node, op))
    if node.duration:
        _place_on_machine(calendar, extras, graph, op, ready)
    else:
        node.start = node.end = detail.setup_start = detail.setup_end = ready
    charge_operation(shop, extras, graph, op)


@inline
def allowed_from(extras: Extras, node: np.record, op: int) -> int:
    """The earliest start that an operation's pin allows, or else its hold and the present."""
    if extras.operations[op].fixed_start >= 0:
        return extras.operations[op].fixed_start
    may_wait = not extras.no_waiting or (node.duration > 0 and extras.options[node.option].idle_setup >= 0)
    return max(extras.now, node.hold if may_wait else 0)


@inline
def charge_operation(shop: Shop, extras: Extras, graph: Graph, op: int) -> None:
    """Charge a placed operation for its option, its pin and its deadline."""
    node, detail, given = graph.nodes[op], graph.details[op], extras.operations[op]
    detail.cost += detail.price
    if given.fixed_start >= 0:
        detail.violation += violation_for(extras, node.start - given.fixed_start)
    if given.planned_start >= 0:
        detail.cost += extras.shift_price * abs(node.start - given.planned_start)
    if node.job_next >= len(graph.order):
        detail.violation += violation_for(extras, node.end - shop.jobs[node.job].deadline)


@inline
def _place_on_machine(calendar: Calendar, extras: Extras, graph: Graph, op: int, ready: int) -> None:
    """Put an operation on its machine, after the maintenance that it would otherwise hold up."""
    node, detail = graph.nodes[op], graph.details[op]
    machine, previous = node.machine, graph.details[node.before]
    rules, idle_setup = extras.machines[machine], extras.options[node.option].idle_setup
    free, slot, idled = graph.nodes[node.before].end, np.int64(previous.next_slot), False
    change = changeover(extras, machine, previous.family, detail.family)
    now = 0 if 0 <= extras.operations[op].fixed_start < extras.now else extras.now
    while True:
        setup = change
        placed = place_with_setup(calendar, machine, ready, max(free, now), setup, node.duration)
        setup_start, setup_end, start, end, violation = placed
        if idle_setup >= 0:
            waits = open_time(calendar, machine, free, setup_start) or open_time(calendar, machine, setup_end, start)
            if idled or waits or detail.rest:
                setup, rested = idle_setup, free if idled else place_work(calendar, machine, free, 1)[1]
                fitted = place_idle_setup(calendar, machine, max(rested, now), ready, setup, node.duration)
                setup_start, setup_end, start, end, violation = fitted
        if slot == rules.end_task or end <= graph.slots[slot].trigger:
            break
        spare_until = ready - change if idle_setup < 0 else 0
        free, waited = do_maintenance(calendar, extras, graph, detail, slot, free, spare_until)
        slot, idled = slot + 1, idled or waited
    if rules.economics:
        if setup and idle_setup < 0 and start - setup_end > rules.max_idle_length:
            setup_start, setup_end = split_the_wait(calendar, machine, setup_start, start, setup)
        add_idle(calendar, extras, detail, machine, free, setup_start if setup else start)
        add_idle(calendar, extras, detail, machine, setup_end if setup else start, start)
    node.start, node.end = start, end
    detail.setup_start, detail.setup_end = setup_start, setup_end
    detail.next_slot = slot
    detail.cost += rules.setup_price * setup
    detail.violation += violation


@subroutine
def place_idle_setup(
    calendar: Calendar, machine: int, free: int, ready: int, setup: int, work: int
) -> tuple[int, int, int, int, int]:
    """Place an idle setup and its operation with no idle time between. Returns their spans and a violation."""
    begin = free
    for _ in range(_SETUP_TRIES):
        start, end, violation = place_with_setup(calendar, machine, ready, begin, setup, work)[2:]
        if violation:
            break
        setup_start, setup_end = latest(calendar, machine, start, setup) if setup else (start, start)
        if not open_time(calendar, machine, setup_end, start):
            return setup_start, setup_end, start, end, 0
        begin = setup_start + 1
    start = ready_time(ready, free + setup)
    return start - setup, start, start, start + work, setup + work


@subroutine
def split_the_wait(calendar: Calendar, machine: int, free: int, start: int, setup: int) -> tuple[int, int]:
    """The span of a changeover in the middle of a wait, which makes two short idle stretches of one too long."""
    setup_start, setup_end, missed = place_work(calendar, machine, (free + start - setup) // 2, setup)
    return (setup_start, setup_end) if setup_end <= start and not missed else latest(calendar, machine, start, setup)


@inline
def do_maintenance(
    calendar: Calendar, extras: Extras, graph: Graph, detail: np.record, slot: int, free: int, spare_until: int
) -> tuple[int, bool]:
    """Do a slot's task, charged to `detail`. Returns its end, and whether the machine idled before it.

    A task that is charged for being early waits for its preferred start, as long as it ends by `spare_until`.
    """
    chosen = graph.slots[slot]
    task = extras.tasks[chosen.task]
    rules = extras.machines[task.machine]
    start, end, missed = place_task(calendar, task, max(free, chosen.hold))
    wish = min(task.preferred, chosen.trigger, spare_until - task.duration)
    if task.early and wish > start and not rules.economics:  # time that nothing else needs
        delayed, delayed_end, lost = place_work(calendar, task.machine, wish, task.duration)
        if delayed == wish and not lost:
            start, end = delayed, delayed_end
    graph.task_times[chosen.task, 0], graph.task_times[chosen.task, 1] = start, end
    shift_cost = deviation_cost(start - task.preferred, task.late, task.early)
    detail.cost += rules.maintenance_price * task.duration + shift_cost
    detail.violation += missed + violation_for(extras, start - task.latest)
    return end, add_idle(calendar, extras, detail, task.machine, free, start) > 0


@inline
def close_machine(calendar: Calendar, extras: Extras, graph: Graph, machine: int) -> None:
    """Do the tasks still owed, and charge what depends on all of the machine's work."""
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
            free, _ = do_maintenance(calendar, extras, graph, detail, np.int64(slot), free, NEVER)
    if rules.economics or rules.capacity < NEVER:
        _charge_machine(calendar, extras, graph, machine, free)


@inline
def _charge_machine(calendar: Calendar, extras: Extras, graph: Graph, machine: int, free: int) -> None:
    """Charge a machine that is `free` for good for its time on and idle, and hold it to its limits."""
    ring, rules = len(graph.order) + machine, extras.machines[machine]
    detail, switch_on = graph.details[ring], graph.nodes[ring].end
    on_time = max(free - switch_on, rules.min_on_time)
    add_idle(calendar, extras, detail, machine, free, switch_on + on_time)
    work = setups = 0
    idle, idle_count = detail.idle, detail.idle_count
    op = graph.nodes[ring].after
    while op != ring:
        done = graph.details[op]
        work += graph.nodes[op].duration
        setups += done.setup_end > done.setup_start
        idle += done.idle
        idle_count += done.idle_count
        op = graph.nodes[op].after
    detail.violation += violation_for(extras, work - rules.capacity) + violation_for(
        extras, idle - rules.max_idle_total
    )
    detail.violation += extras.breach * max(idle_count - rules.max_idle_count, 0)
    detail.cost += rules.switch_on_price + rules.on_price * on_time + rules.idle_price * idle
    detail.cost += deviation_cost(on_time - rules.on_wish, rules.on_over, rules.on_under)
    detail.cost += deviation_cost(setups - rules.setups_wish, rules.setups_over, rules.setups_under)


@inline
def add_idle(calendar: Calendar, extras: Extras, detail: np.record, machine: int, begin: int, end: int) -> int:
    """Add the open time from `begin` to `end` to the idle time of `detail`, and return it."""
    idle = open_time(calendar, machine, begin, end)
    detail.idle += idle
    detail.idle_count += idle > 0
    detail.violation += violation_for(extras, idle - extras.machines[machine].max_idle_length)
    return idle


@inline
def violation_for(extras: Extras, excess: int) -> int:
    """The violation for passing a hard limit by `excess`; 0 if that is not positive."""
    return excess + extras.breach if excess > 0 else 0
