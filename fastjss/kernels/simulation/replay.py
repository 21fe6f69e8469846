"""A plan played through random breakdowns, many histories in step.

Each history has a vector lane: a column of the state. Each step of the plan is first taken in all lanes as if nothing
happened, which vectorises; the few lanes that meet a failure or a stop are then put right one by one. Every machine of
every history has its own random stream, so a history is the same whatever the plan, the lane or the thread.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import ALWAYS_OPEN, Calendar, earliest, open_time
from fastjss.kernels.core.objective import deviation_cost, job_cost, option_cost
from fastjss.kernels.core.placement import commit, earliest_end
from fastjss.kernels.core.shop import NEVER, Extras, Index, Shop, Time
from fastjss.kernels.runtime.bits import lowest_bit
from fastjss.kernels.runtime.jit import Array, inline, kernel, record
from fastjss.kernels.simulation.draws import lifetime, mix, repair_time

OPERATION, SKIPPED, SETUP, MAINTENANCE = range(4)

# An activity as planned.
STEP = record(
    start=Time,
    end=Time,
    work=Time,
    kind=Index,  # OPERATION, SKIPPED, SETUP or MAINTENANCE
    machine=Index,
    job=Index,
    row=Index,  # the option of an operation or of a setup, or a maintenance task
    queued=np.bool_,  # set by `play`: in the first lane its machine held it up, not its job
)


class Scenario(NamedTuple):
    """How machines fail, and how the shop responds."""

    laws: Array  # (machines,) of FAILURE_LAW
    seed: np.uint64
    speed_up: bool  # late work runs faster, as far as it can be compressed


class PlannedSteps(NamedTuple):
    """A schedule to play."""

    steps: Array  # of STEP, each after those that it waits for
    switch_on: Array  # by machine


class Histories(NamedTuple):
    """Consecutive histories, and room for their outcomes."""

    first: int
    costs: Array  # (histories,) the objective less the part that no breakdown changes; infinite if a job never ends
    makespans: Array  # at least as long


class Lanes(NamedTuple):
    """One thread's state, with a column per lane, and its running totals."""

    ready: Array  # (jobs, lanes) when the job is free
    free: Array  # (machines, lanes) when the machine is
    life: Array  # (machines, lanes) processing time left until it fails
    next_repair: Array  # (machines, lanes) these two are drawn ahead, so that no branch has to wait for a long sum
    next_life: Array
    stream: Array  # (machines, lanes) random states
    cost: Array  # (lanes,)
    makespan: Array  # (lanes,)
    peak: Array  # (lanes,) scratch space for one peak term
    on_time: Array  # (jobs,) these three are totals over all histories played
    failures: Array  # (machines,)
    repair: Array  # (machines,)


def new_lanes(shop: Shop, width: int) -> Lanes:
    """Room for `width` histories at a time, at most 64."""
    jobs, machines = len(shop.jobs), shop.machine_count
    return Lanes(
        ready=np.zeros((jobs, width), Time),
        free=np.zeros((machines, width), Time),
        life=np.zeros((machines, width), Time),
        next_repair=np.zeros((machines, width), Time),
        next_life=np.zeros((machines, width), Time),
        stream=np.zeros((machines, width), np.uint64),
        cost=np.zeros(width),
        makespan=np.zeros(width, Time),
        peak=np.zeros(width, Time),
        on_time=np.zeros(jobs),
        failures=np.zeros(machines),
        repair=np.zeros(machines),
    )


@kernel
def play(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    scenario: Scenario,
    timetable: PlannedSteps,
    lanes: Lanes,
    histories: Histories,
) -> None:
    """Play a timetable through some histories, and fill in their outcomes. No work starts before its planned time."""
    first, costs, makespans = histories
    for done in range(0, len(costs), len(lanes.cost)):
        width = min(len(lanes.cost), len(costs) - done)
        begin_histories(shop, scenario, lanes, first + done, width)
        for step in timetable.steps:
            if step.kind == OPERATION:
                _run_operation(calendar, extras, scenario, lanes, step, width)
            elif step.kind == SKIPPED:
                ready, step.queued = lanes.ready[step.job], False
                for lane in range(width):
                    ready[lane] = max(ready[lane], step.start)
            elif extras is not None:
                _set_up_or_maintain(calendar, extras, scenario, lanes, step, width)
        charge_jobs(shop, lanes, width)
        if extras is not None:
            charge_machines(calendar, extras, timetable.switch_on, lanes, width)
        for lane in range(width):
            costs[done + lane] = lanes.cost[lane] if lanes.makespan[lane] < NEVER else np.inf
            makespans[done + lane] = lanes.makespan[lane]


@inline
def begin_histories(shop: Shop, scenario: Scenario, lanes: Lanes, first: int, width: int) -> None:
    """Start the histories from `first` on: all is free, and each machine draws its first failures."""
    for lane in range(width):
        lanes.cost[lane], lanes.makespan[lane] = 0.0, 0
    for job in range(len(shop.jobs)):
        for lane in range(width):
            lanes.ready[job, lane] = 0
    for machine in range(shop.machine_count):
        law, key = scenario.laws[machine], mix(scenario.seed + np.uint64(machine))
        for lane in range(width):
            lanes.free[machine, lane], lanes.life[machine, lane] = 0, NEVER
        scale, inverse_shape, mean_repair = law.scale, law.inverse_shape, law.mean_repair
        streams = lanes.stream[machine]
        life, next_life = lanes.life[machine], lanes.next_life[machine]
        next_repair = lanes.next_repair[machine]
        for lane in range(width if scale else 0):
            streams[lane] = mix(key + np.uint64(first + lane))
            life[lane] = lifetime(scale, inverse_shape, streams, lane)
            next_repair[lane] = repair_time(mean_repair, streams, lane)
            next_life[lane] = lifetime(scale, inverse_shape, streams, lane)


@inline
def _run_operation(
    calendar: Calendar | None, extras: Extras | None, scenario: Scenario, lanes: Lanes, step: np.record, width: int
) -> None:
    """Run an operation in all lanes at once; then put right those that met a failure or a stop, or may speed up."""
    ready, free, life = lanes.ready[step.job], lanes.free[step.machine], lanes.life[step.machine]
    planned, work = step.start, step.work
    step.queued = free[0] > ready[0]
    spare, on_plan = 0, 2 * NEVER  # work that ends after `on_plan` may be sped up, or may meet a stop
    if extras is not None and scenario.speed_up:
        spare = work - extras.options[step.row].shortest
    if spare:
        on_plan = step.end
    if calendar is not None and calendar.hours[step.machine].kind != ALWAYS_OPEN:
        on_plan = step.end if step.end == planned + work else 0
    disturbed = 0  # a bit for each lane
    for lane in range(width):
        end = earliest_end(None, step.machine, max(ready[lane], planned), free[lane], work)
        commit(ready, lane, free, lane, end)
        life[lane] = left = life[lane] - work
        disturbed |= int((left < 0) | (end > on_plan)) << lane
    while disturbed:
        lane, disturbed = lowest_bit(disturbed), disturbed & (disturbed - 1)
        commit(ready, lane, free, lane, _finish_operation(calendar, extras, scenario, lanes, step, lane, spare))


@inline
def _finish_operation(
    calendar: Calendar | None,
    extras: Extras | None,
    scenario: Scenario,
    lanes: Lanes,
    step: np.record,
    lane: int,
    spare: int,
) -> int:
    """The end of an operation, through its failures. After each, what is left is placed as work of its own.

    Late work is compressed by up to `spare` ticks.
    """
    machine = step.machine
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
        repair, renewed = renew(scenario, lanes, machine, lane)
        if spare:
            spare = min(int(spare * (1 - life / left)), left - life - 1)
        at, left, life = failed + repair, left - life, renewed
        lanes.failures[machine] += 1
        lanes.repair[machine] += repair
        if extras is not None and extras.machines[machine].idle_price and at < NEVER:
            repairing += open_time(calendar, machine, failed, at)
    lanes.life[machine, lane] = life - left
    if extras is not None:
        lanes.cost[lane] += extras.machines[machine].idle_price * (saved - repairing)
        if saved:
            option, scale = extras.options[step.row], extras.scale
            lanes.cost[lane] += option_cost(option, step.work - saved, scale) - option_cost(option, step.work, scale)
    return min(end, NEVER)


@inline
def _set_up_or_maintain(
    calendar: Calendar | None, extras: Extras, scenario: Scenario, lanes: Lanes, step: np.record, width: int
) -> None:
    """A setup or a maintenance task. Neither wears the machine, and maintenance renews it."""
    machine = step.machine
    step.queued = True
    for lane in range(width):
        start, end = step.start, step.end
        if lanes.free[machine, lane] > start:
            start, end = earliest(calendar, machine, min(lanes.free[machine, lane], NEVER), step.work)
        lanes.free[machine, lane] = min(end, NEVER)
        if step.kind == MAINTENANCE:
            charge_task(extras, scenario, lanes, step, lane, start)


@inline
def charge_task(extras: Extras, scenario: Scenario, lanes: Lanes, step: np.record, lane: int, start: int) -> None:
    """Charge a maintenance task for its start, and renew its machine."""
    task = extras.tasks[step.row]
    lanes.cost[lane] += deviation_cost(start - task.preferred, task.late, task.early)
    lanes.makespan[lane] = max(lanes.makespan[lane], NEVER * (start >= NEVER))
    if scenario.laws[step.machine].scale:
        lanes.life[step.machine, lane] = renew(scenario, lanes, step.machine, lane)[1]


@inline
def charge_jobs(shop: Shop, lanes: Lanes, width: int) -> None:
    """Add the terms over jobs to each lane's cost, and count the jobs that are on time."""
    cost, makespan = lanes.cost, lanes.makespan
    for number in range(len(shop.jobs)):
        job, ends, on_time = shop.jobs[number], lanes.ready[number], 0
        promised = min(job.due, job.deadline, NEVER - 1)
        for lane in range(width):
            makespan[lane] = max(makespan[lane], ends[lane])
            on_time += ends[lane] <= promised
        if job.flow or job.early or job.late or job.tardy:
            for lane in range(width):
                cost[lane] += job_cost(job, ends[lane])
        lanes.on_time[number] += on_time
    _charge_peaks(shop, lanes, width)


@inline
def _charge_peaks(shop: Shop, lanes: Lanes, width: int) -> None:
    """`peak_cost` for all lanes at once. Calling it lane by lane does not vectorise, and slows a replay by a tenth."""
    cost, peak = lanes.cost, lanes.peak
    for term in range(len(shop.peaks.prices)):
        for lane in range(width):
            peak[lane] = 0
        for job in range(len(shop.jobs)):
            ends, offset = lanes.ready[job], shop.peaks.offsets[term, job]
            for lane in range(width):
                peak[lane] = max(peak[lane], ends[lane] - offset)
        for lane in range(width):
            cost[lane] += shop.peaks.prices[term] * peak[lane]


@inline
def charge_machines(calendar: Calendar | None, extras: Extras, switch_on: Array, lanes: Lanes, width: int) -> None:
    """Add the machines' running costs to each lane's cost.

    All open time is charged as idle: work is part of the constant that `play` leaves out, and repairs were taken off.
    """
    for machine in range(len(extras.machines)):
        rules, since = extras.machines[machine], switch_on[machine]
        for lane in range(width if rules.economics else 0):
            if 0 < lanes.free[machine, lane] < NEVER:
                on = max(lanes.free[machine, lane] - since, rules.min_on_time)
                idle = open_time(calendar, machine, since, since + on) if rules.idle_price else 0
                missed = deviation_cost(on - rules.on_wish, rules.on_over, rules.on_under)
                lanes.cost[lane] += rules.on_price * on + rules.idle_price * idle + missed


@inline
def renew(scenario: Scenario, lanes: Lanes, machine: int, lane: int) -> tuple[int, int]:
    """A machine's next repair time and lifetime."""
    law, drawn = scenario.laws[machine], (lanes.next_repair[machine, lane], lanes.next_life[machine, lane])
    lanes.next_repair[machine, lane] = repair_time(law.mean_repair, lanes.stream[machine], lane)
    lanes.next_life[machine, lane] = lifetime(law.scale, law.inverse_shape, lanes.stream[machine], lane)
    return drawn
