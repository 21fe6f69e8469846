"""A plan played through random breakdowns, many histories in step.

A history is a lane. Each step of the plan is first taken in all lanes as if nothing happened, which vectorises; the
few lanes that meet a failure or a stop are then put right one by one. Every machine of every history has its own
random stream, so a history is the same whatever the plan, the lane or the thread.
"""

import math
from typing import NamedTuple

import numpy as np

from fastjss.kernels.calendar import ALWAYS_OPEN, Calendar, earliest, open_time
from fastjss.kernels.jit import Array, inline, kernel, record
from fastjss.kernels.shop import NEVER, Extras, Index, Shop, Time, job_cost

OPERATION, SKIPPED, SETUP, MAINTENANCE = range(4)

# An activity as planned. `row` is an operation's option, or a maintenance task. The replay sets `queued` if its
# machine, not its job, held it up in the first lane.
STEP = record(start=Time, end=Time, work=Time, kind=Index, machine=Index, job=Index, row=Index, queued=np.bool_)

# In ticks. A machine that never fails has a `scale` of 0.
LAW = record(scale=np.float64, inverse_shape=np.float64, mean_repair=np.float64)


class World(NamedTuple):
    """How machines fail, and how the shop responds."""

    laws: Array
    seed: np.uint64
    speed_up: bool


class Lanes(NamedTuple):
    """One thread's state, with a column per lane, and its running totals."""

    ready: Array  # by job
    free: Array  # by machine
    life: Array  # by machine: processing time left until it fails
    stream: Array  # by machine
    cost: Array
    makespan: Array
    tardiness: Array
    on_time: Array  # the totals: by job
    failures: Array  # by machine
    repair: Array  # by machine


def new_lanes(shop: Shop, width: int) -> Lanes:
    """Room for `width` histories at a time."""
    jobs, machines = len(shop.jobs), shop.machine_count
    times = (np.zeros((rows, width), Time) for rows in (jobs, machines, machines))
    peaks = np.zeros(width, Time), np.zeros(width, Time)
    totals = (np.zeros(size) for size in (jobs, machines, machines))
    return Lanes._make((*times, np.zeros((machines, width), np.uint64), np.zeros(width), *peaks, *totals))


@kernel
def play(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    world: World,
    steps: Array,
    switch_on: Array,
    lanes: Lanes,
    first: int,
    costs: Array,
    makespans: Array,
) -> None:
    """Play the histories numbered from `first`, one for each entry of `costs` and `makespans`.

    A cost is the objective less the part that no breakdown changes; it is infinite if some job never ends.
    """
    for done in range(0, len(costs), len(lanes.cost)):
        width = min(len(lanes.cost), len(costs) - done)
        _begin(shop, world, lanes, first + done, width)
        for step in steps:
            if step.kind == OPERATION:
                _operate(calendar, extras, world, lanes, step, width)
            elif step.kind == SKIPPED:
                ready, step.queued = lanes.ready[step.job], False
                for lane in range(width):
                    ready[lane] = max(ready[lane], step.start)
            elif extras is not None:
                _serve(calendar, extras, world, lanes, step, width)
        _charge_jobs(shop, lanes, width)
        if extras is not None:
            _charge_machines(calendar, extras, switch_on, lanes, width)
        for lane in range(width):
            costs[done + lane] = lanes.cost[lane] if lanes.makespan[lane] < NEVER else np.inf
            makespans[done + lane] = lanes.makespan[lane]


@inline
def _begin(shop: Shop, world: World, lanes: Lanes, first: int, width: int) -> None:
    for lane in range(width):
        lanes.cost[lane], lanes.makespan[lane], lanes.tardiness[lane] = 0.0, 0, 0
    for job in range(len(shop.jobs)):
        for lane in range(width):
            lanes.ready[job, lane] = 0
    for machine in range(shop.machine_count):
        law, key = world.laws[machine], _mix(world.seed + np.uint64(machine))
        for lane in range(width):
            lanes.free[machine, lane], lanes.life[machine, lane] = 0, NEVER
        if law.scale:
            for lane in range(width):
                lanes.stream[machine, lane] = _mix(key + np.uint64(first + lane))
                lanes.life[machine, lane] = _lifetime(law, lanes.stream, machine, lane)


@inline
def _operate(
    calendar: Calendar | None, extras: Extras | None, world: World, lanes: Lanes, step: np.record, width: int
) -> None:
    ready, free, life = lanes.ready[step.job], lanes.free[step.machine], lanes.life[step.machine]
    planned, work, signs = step.start, step.work, 0
    step.queued = free[0] > ready[0]
    for lane in range(width):
        ready[lane] = free[lane] = max(ready[lane], free[lane], planned) + work
        life[lane] -= work
        signs |= life[lane]
    spare, on_plan = 0, NEVER * 2  # lanes that end later than `on_plan` need a second look
    if extras is not None and world.speed_up:
        spare = work - extras.options[step.row].shortest
    if spare:
        on_plan = step.end
    if calendar is not None and calendar.hours[step.machine].kind != ALWAYS_OPEN:
        on_plan = step.end if step.end == planned + work else 0
    if signs < 0 or on_plan < NEVER:
        for lane in range(width):
            if life[lane] < 0 or free[lane] > on_plan:
                ready[lane] = free[lane] = _see_through(calendar, extras, world, lanes, step, lane, spare)


@inline
def _see_through(
    calendar: Calendar | None, extras: Extras | None, world: World, lanes: Lanes, step: np.record, lane: int, spare: int
) -> int:
    """The end of an operation, through its failures. After each, what is left is placed as work of its own."""
    machine, law = step.machine, world.laws[step.machine]
    at, life = lanes.free[machine, lane] - step.work, lanes.life[machine, lane] + step.work
    left, saved, repairing = step.work, 0, 0
    while True:
        start, end = earliest(calendar, machine, min(at, NEVER), left)
        if spare and end > step.end:
            gain = min(spare, end - step.end)
            left, spare, saved = left - gain, spare - gain, saved + gain
            start, end = earliest(calendar, machine, min(at, NEVER), left)
        if life >= left or start >= NEVER:
            break
        failed = earliest(calendar, machine, start, life)[1] if life else start
        repair = _ticks(law.mean_repair * _exponential(lanes.stream, machine, lane))
        if spare:
            spare = min(int(spare * (1 - life / left)), left - life - 1)
        at, left, life = failed + repair, left - life, _lifetime(law, lanes.stream, machine, lane)
        lanes.failures[machine] += 1
        lanes.repair[machine] += repair
        if extras is not None and extras.machines[machine].idle_price and at < NEVER:
            repairing += open_time(calendar, machine, failed, at)
    lanes.life[machine, lane] = life - left
    if extras is not None:
        lanes.cost[lane] += extras.machines[machine].idle_price * (saved - repairing)
        if saved:
            terms, time = extras.options[step.row], step.work / extras.scale
            wear = (time - saved / extras.scale) ** terms.exponent - time**terms.exponent
            lanes.cost[lane] += terms.tooling * wear - terms.rate * saved
    return min(end, NEVER)


@inline
def _serve(calendar: Calendar, extras: Extras, world: World, lanes: Lanes, step: np.record, width: int) -> None:
    """A setup or a maintenance task. Neither wears the machine, and maintenance renews it."""
    machine, law, step.queued = step.machine, world.laws[step.machine], True
    for lane in range(width):
        start, end = step.start, step.end
        if lanes.free[machine, lane] > start:
            start, end = earliest(calendar, machine, min(lanes.free[machine, lane], NEVER), step.work)
        lanes.free[machine, lane] = min(end, NEVER)
        if step.kind == MAINTENANCE:
            task = extras.tasks[step.row]
            lanes.cost[lane] += max(task.late * (start - task.preferred), task.early * (task.preferred - start))
            lanes.makespan[lane] = max(lanes.makespan[lane], NEVER * (start >= NEVER))
            if law.scale:
                lanes.life[machine, lane] = _lifetime(law, lanes.stream, machine, lane)


@inline
def _charge_jobs(shop: Shop, lanes: Lanes, width: int) -> None:
    cost, makespan, tardiness = lanes.cost, lanes.makespan, lanes.tardiness
    for number in range(len(shop.jobs)):
        job, ends, on_time = shop.jobs[number], lanes.ready[number], 0
        promised = min(job.due, job.deadline, NEVER - 1)
        for lane in range(width):
            makespan[lane], tardiness[lane] = (
                max(makespan[lane], ends[lane]),
                max(tardiness[lane], ends[lane] - job.due),
            )
            on_time += ends[lane] <= promised
        if job.flow or job.early or job.late or job.tardy:
            for lane in range(width):
                cost[lane] += job_cost(job, ends[lane])
        lanes.on_time[number] += on_time
    for lane in range(width):
        cost[lane] += shop.makespan_price * makespan[lane] + shop.max_tardiness_price * tardiness[lane]


@inline
def _charge_machines(calendar: Calendar, extras: Extras, switch_on: Array, lanes: Lanes, width: int) -> None:
    """All open time is charged as idle here; work is part of the constant, and repairs were taken off."""
    for machine in range(len(extras.machines)):
        rules, since = extras.machines[machine], switch_on[machine]
        for lane in range(width if rules.economics else 0):
            if 0 < lanes.free[machine, lane] < NEVER:
                on = max(lanes.free[machine, lane] - since, rules.min_on_time)
                idle = open_time(calendar, machine, since, since + on) if rules.idle_price else 0
                missed = max(rules.on_over * (on - rules.on_wish), rules.on_under * (rules.on_wish - on))
                lanes.cost[lane] += rules.on_price * on + rules.idle_price * idle + missed


@inline
def _lifetime(law: np.record, stream: Array, machine: int, lane: int) -> int:
    wear = _exponential(stream, machine, lane)
    if law.inverse_shape != 1:
        wear = math.sqrt(wear) if law.inverse_shape == 0.5 else math.exp(math.log(wear) * law.inverse_shape)
    return max(_ticks(law.scale * wear), 1)


@inline
def _exponential(stream: Array, machine: int, lane: int) -> float:
    stream[machine, lane] += np.uint64(0x9E3779B97F4A7C15)
    return -math.log((np.int64(_mix(stream[machine, lane]) >> np.uint64(12)) + 0.5) / 2.0**52)


@inline
def _ticks(time: float) -> int:
    return int(min(time, NEVER) + 0.5)


@inline
def _mix(x: np.uint64) -> np.uint64:
    """SplitMix64's output function: unrelated bits from consecutive numbers."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))
