"""Making plans, scoring them, and turning them into schedules and back."""

import math
from typing import NamedTuple

import numpy as np

from fastjss.arrays.obstacles import place
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.graph import Graph, new_graph
from fastjss.kernels.core.shop import NEVER, SLOT, Index, Plan
from fastjss.kernels.core.timing import time_plan
from fastjss.kernels.runtime.jit import Array
from fastjss.model.errors import InputError
from fastjss.model.schedule import Schedule, Service
from fastjss.model.ticks import to_ticks


class Score(NamedTuple):
    """Compares as search should: first by how far hard limits are broken, then by cost."""

    violation: int
    cost: float


NO_SCORE = Score(1 << 62, math.inf)  # worse than that of any plan


def new_plan(arrays: Arrays, order: Array, option: Array | None = None) -> Plan:
    """A plan that never waits or compresses. Without `option`, each operation takes its first."""
    shop, extras, count = arrays.shop, arrays.extras, arrays.size
    option = np.array(shop.operations["first_option"] if option is None else option, Index)
    switch_on = np.zeros(shop.machine_count, np.int64)
    duration = shop.options["duration"][option]
    if extras and arrays.calendar:
        switch_on = extras.switch_on_times[extras.machines["first_switch_on"]]
        too_long = duration > arrays.calendar.hours["longest"][shop.options["machine"][option]]
        duration[too_long] = extras.options["shortest"][option[too_long]]
    hold, rest = np.zeros(count, np.int64), np.zeros(count, np.bool_)
    setup_hold = np.zeros(count if arrays.side else 0, np.int64)
    return Plan(np.array(order, Index), option, duration, hold, rest, _latest_slots(arrays), switch_on, setup_hold)


def copy_plan(plan: Plan) -> Plan:
    """A plan that shares no memory with this one."""
    return Plan(*(column.copy() for column in plan))


def timed(arrays: Arrays, plan: Plan, graph: Graph | None = None, gives_up: bool = False) -> tuple[Graph, Score]:
    """The plan as a timed graph, and its score. Pass a graph to reuse its memory.

    With `gives_up`, a plan that cannot keep a `max_wait` or a blocking machine is not timed to its end.
    """
    graph = graph or new_graph(arrays.shop, arrays.extras)
    if arrays.side:
        return graph, _time_with_side(arrays, plan, graph, gives_up)
    return graph, Score(*time_plan(*arrays.parts, graph, plan))


def _time_with_side(arrays: Arrays, plan: Plan, graph: Graph, gives_up: bool) -> Score:
    from fastjss.kernels.side.timing import new_timing, time_side_plan, with_more_room

    assert arrays.extras and arrays.side
    timing = new_timing(arrays.extras, arrays.side, graph)
    while True:
        score = Score(*time_side_plan(arrays.full_parts, timing, plan, gives_up))
        if not timing.profile.overflowed[0]:
            graph.slots[:] = plan.slots  # blocking may have raised their holds
            return score
        timing = with_more_room(timing)


def score_of(arrays: Arrays, plan: Plan) -> Score:
    """The plan's violation and cost."""
    return timed(arrays, plan)[1]


def schedule_of(arrays: Arrays, plan: Plan) -> Schedule:
    """The plan's schedule, in the user's time unit. It is not checked."""
    graph, _ = timed(arrays, plan)
    nodes, scale = graph.nodes[: arrays.size], arrays.scale
    columns = [nodes["start"] / scale, nodes["end"] / scale]
    if arrays.extras is None:
        return Schedule(arrays.problem, nodes["machine"], *columns)
    begin, end = (graph.details[name][: arrays.size] for name in ("setup_start", "setup_end"))
    setups = [np.where(begin < end, times / scale, np.nan) for times in (begin, end)]
    first_task, owner = arrays.extras.machines["first_task"].tolist(), arrays.extras.tasks["machine"].tolist()
    services = tuple(
        Service(owner[task], task - first_task[owner[task]], start / scale, stop / scale)
        for task, (start, stop) in enumerate(graph.task_times.tolist())
        if start >= 0
    )
    choice = arrays.usable[plan.option] - arrays.problem.operations.first[:-1] if arrays.side else None
    times = columns[0], columns[1], setups[0], setups[1]
    return Schedule(arrays.problem, nodes["machine"], *times, services, plan.switch_on / scale, choice=choice)


def plan_of(arrays: Arrays, schedule: Schedule, keep_starts: bool = False) -> Plan:
    """A schedule's decisions; it need not be feasible. With `keep_starts`, nothing starts sooner than it did."""
    if len(schedule.start) != arrays.size:
        raise InputError(f"the schedule has {len(schedule.start)} operations, but the problem has {arrays.size}")
    start, scale, extras = to_ticks(schedule.start, arrays.scale), arrays.scale, arrays.extras
    plan = new_plan(arrays, order_by(arrays, start), _options_on(arrays, schedule))
    if keep_starts and (extras or arrays.problem.timing == "free"):
        plan.hold[:] = start
    if keep_starts and arrays.side:
        plan.setup_hold[:] = to_ticks(schedule.setup_start, scale, 0)
    if extras:
        plan.duration[:] = _work_done(arrays, schedule, plan.option)
        plan.rest[:] = _rested(arrays, schedule, plan)
        plan.slots[:] = _slots_of(arrays, schedule, plan.slots, keep_starts)
        for machine, row in enumerate(extras.machines):
            allowed = extras.switch_on_times[row.first_switch_on : row.end_switch_on]
            plan.switch_on[machine] = allowed[np.abs(allowed - schedule.switch_on[machine] * scale).argmin()]
    return plan


def order_by(arrays: Arrays, times: Array) -> Array:
    """The operations sorted by time; where a job's times are out of order, its operations take them in turn.

    An operation that would come before one that it is linked to pulls that forward.
    """
    order = np.argsort(times, kind="stable")
    job = arrays.shop.operations["job"]
    if ((times[1:] < times[:-1]) & (job[1:] == job[:-1])).any():
        order[np.argsort(job[order], kind="stable")] = np.arange(len(order))
    if arrays.side and len(arrays.side.links):
        from fastjss.kernels.side.order import linked_order

        given, order = order.astype(Index), np.empty(len(order), Index)
        linked_order(arrays.shop, arrays.side, given, np.empty((2, len(arrays.shop.jobs)), np.int64), order)
    return order.astype(Index)


def _options_on(arrays: Arrays, schedule: Schedule) -> Array:
    """Each operation's option in the schedule; failing that one on the same machine, or else its first."""
    option = arrays.shop.operations["first_option"].copy()
    owner = arrays.problem.operation_of[arrays.usable]
    used = np.flatnonzero(arrays.shop.options["machine"] == schedule.machine[owner])
    option[owner[used]] = used
    if schedule.choice is not None:
        used = used[
            (arrays.usable[used] - arrays.problem.operations.first[owner[used]]) == schedule.choice[owner[used]]
        ]
        option[owner[used]] = used
    return option


def _work_done(arrays: Arrays, schedule: Schedule, option: Array) -> Array:
    """Each operation's time without pauses, within what its option allows."""
    from fastjss.model.stops import open_time

    assert arrays.extras
    longest, shortest = arrays.shop.options["duration"][option], arrays.extras.options["shortest"][option]
    work = schedule.end - schedule.start
    for machine in np.unique(schedule.machine[shortest < longest]):
        own = np.flatnonzero((schedule.machine == machine) & (shortest < longest))
        work[own] = open_time(schedule.problem, int(machine), schedule.start[own], schedule.end[own])
    return to_ticks(work, arrays.scale).clip(shortest, longest)


def _rested(arrays: Arrays, schedule: Schedule, plan: Plan) -> Array:
    """The operations that follow a pause of their machine and have their idle setup."""
    assert arrays.extras
    ops = plan.order[plan.duration[plan.order] > 0]
    ops = ops[np.argsort(schedule.machine[ops], kind="stable")]
    machine = schedule.machine[ops]
    free = np.where(np.diff(machine, prepend=-1) == 0, np.roll(schedule.end[ops], 1), schedule.switch_on[machine])
    setup = to_ticks(schedule.setup_end - schedule.setup_start, arrays.scale, 0)[ops]
    rested = np.zeros(arrays.size, np.bool_)
    opens = place(arrays.calendar, machine, to_ticks(free, arrays.scale), np.ones(len(ops), np.int64))[:, 0]
    paused = to_ticks(np.fmin(schedule.setup_start, schedule.start)[ops], arrays.scale) > opens
    rested[ops] = paused & (setup == arrays.extras.options["idle_setup"][plan.option[ops]])
    return rested


def _latest_slots(arrays: Arrays) -> Array:
    """Every task put off for as long as its window, the downtime and the next task allow."""
    if arrays.extras is None or not len(arrays.extras.tasks):
        return np.zeros(0, SLOT)
    slots = np.zeros(len(arrays.extras.tasks), SLOT)
    slots["task"] = np.lexsort(
        (arrays.extras.tasks["earliest"], *(arrays.extras.tasks[k] for k in ("latest", "machine")))
    )
    tasks = arrays.extras.tasks[slots["task"]]
    last_of_machine = np.diff(tasks["machine"].astype(int), append=-1) != 0
    trigger = tasks["latest"]
    while True:
        following = np.where(last_of_machine, NEVER, np.roll(trigger, -1))
        due = np.minimum(trigger + tasks["duration"], following)
        sooner = place(arrays.calendar, tasks["machine"], due, tasks["duration"], forward=False)[:, 0]
        sooner = np.maximum(sooner, tasks["earliest"])
        if (sooner == trigger).all():
            break
        trigger = sooner
    slots["trigger"] = trigger
    return slots


def _slots_of(arrays: Arrays, schedule: Schedule, latest: Array, keep_starts: bool) -> Array:
    """The slots that do each task when the schedule does, and the others at their `latest`."""
    assert arrays.extras
    tasks, machines = arrays.extras.tasks, arrays.extras.machines
    slots = latest[np.argsort(latest["task"])]
    for service in schedule.maintenance:
        task = machines["first_task"][service.machine] + service.task
        if task < machines["end_task"][service.machine]:
            start = min(max(round(service.start * arrays.scale), tasks["earliest"][task]), tasks["latest"][task])
            wish = tasks["preferred"][task] if tasks["early"][task] else 0
            slots[task] = task, start, start if keep_starts else min(start, wish)
    return slots[np.lexsort((slots["trigger"], tasks["machine"]))]
