"""The cost of `LANES` neighbours at once, by timing them side by side.

The placement steps and the objective's terms stand here a second time, on vectors, because that prices 32 neighbours
in about the time of one. The costs are exact but for two cases: a step sees only the stops near its present time, and
a move that carries two operations of one machine may get a wrong setup. Chosen moves are timed again exactly.
"""

import numpy as np

from fastjss.kernels.batch.model import Lanes, Model, Workspace
from fastjss.kernels.batch.steps import copy_moves, merge_copies, prepare_steps, restore_setups
from fastjss.kernels.batch.timing import free_until
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.shop import Index
from fastjss.kernels.runtime.jit import inline
from fastjss.kernels.runtime.simd import LANES, Vector, as_float, load, maximum, store, where


@inline
def price_moves(
    calendar: Calendar | None, model: Model, work: Workspace, lanes: Lanes, count: int, violation: int
) -> None:
    """Fill `lanes.costs` for the first `count` moves from the timed schedule, which has this violation."""
    settings, reached = model.settings[0], 0
    if calendar is not None:
        prepare_steps(model, work, lanes)
    for first in range(0, count, LANES):
        low, end_copy = copy_moves(calendar, model, work, lanes, work.moves[first : min(first + LANES, count)])
        low = 0 if violation else low  # missed deadlines count wherever they lie
        _start_lanes(work, lanes, reached if reached <= low else 0, low)
        steps, reached = merge_copies(work, low, end_copy), low
        if calendar is None:
            _time_plainly(work, lanes, steps)
            cost = _job_costs(model, lanes)
        else:
            overdue = _time_fully(model, work, lanes, steps)
            if settings.waits:
                _let_early_jobs_wait(model, work, lanes, steps, low)
            breach = as_float(where(overdue > 0, overdue * 0 + 1, 0)) * settings.breach
            cost = _job_costs(model, lanes) + (as_float(overdue) + breach) * settings.penalty
        store(lanes.costs, first // LANES, cost)
        restore_setups(work, lanes, end_copy)


@inline
def _start_lanes(work: Workspace, lanes: Lanes, reached: int, low: int) -> None:
    """Put every lane into the schedule's state before position `low`, going on from its state before `reached`."""
    job_free, machine_free = work.job_time, work.machine_time
    if not reached:
        for job in range(len(job_free)):
            job_free[job] = 0
        for machine in range(len(machine_free)):
            machine_free[machine] = 0
    for op in work.order[reached:low]:
        node = work.nodes[op]
        job_free[node.job] = machine_free[node.machine] = node.end
    for job in range(len(job_free)):
        store(lanes.job_free, job, job_free[job])
    for machine in range(len(machine_free)):
        store(lanes.machine_free, machine, machine_free[machine])


@inline
def _time_plainly(work: Workspace, lanes: Lanes, steps: int) -> None:
    """Time the steps in a shop without calendars, setups or deadlines."""
    for step in work.steps[:steps]:
        node = work.nodes[step]
        job, machine, active = node.job, node.machine, load(lanes.setups, step) > -1
        job_free, machine_free = load(lanes.job_free, job), load(lanes.machine_free, machine)
        end = maximum(maximum(job_free, node.release), machine_free) + node.duration
        store(lanes.job_free, job, where(active, end, job_free))
        store(lanes.machine_free, machine, where(active, end, machine_free))


@inline
def _time_fully(model: Model, work: Workspace, lanes: Lanes, steps: int) -> Vector:
    """Time the steps in any shop. Returns by how much they miss their deadlines."""
    settings, overdue = model.settings[0], load(lanes.job_free, 0) * 0
    has_setups = settings.has_setups
    has_deadlines = settings.has_deadlines
    lane_limit = settings.lane_limit
    for step in work.steps[:steps]:
        node, setup = work.nodes[step], load(lanes.setups, step)
        job, machine, active = node.job, node.machine, setup > -1
        job_free, machine_free = load(lanes.job_free, job), load(lanes.machine_free, machine)
        set_up = machine_free
        if has_setups:
            set_up = where(setup > 0, _place(model, node, maximum(set_up, node.setup_release), setup, 1)[1], set_up)
        end = _place(model, node, maximum(maximum(job_free, node.release), set_up), node.duration, 1)[1]
        store(lanes.job_free, job, where(active, end, job_free))
        store(lanes.machine_free, machine, where(active, end, machine_free))
        if has_deadlines:
            late = where(active, maximum(end - min(np.int64(node.deadline), lane_limit), 0), 0)
            overdue = maximum(overdue + late, overdue)  # stays put where the sum overflows
    return overdue


@inline
def _place(model: Model, node: np.record, ready: Vector, work: Vector, direction: int) -> tuple[Vector, Vector]:
    """The first (start, end) of some work around a node's stops. With direction -1, all times are negated."""
    start, end, count = ready, ready + work, np.int64(node.near_stops)
    for number in range(count):
        stop = model.stops[Index(node.first_stop + (number if direction > 0 else count - 1 - number))]
        closes, opens = (stop.start, stop.end) if direction > 0 else (-stop.end, -stop.start)
        if stop.resumable:
            pause = maximum(maximum(start, closes) * -1 + opens, 0)
            start, end = where(start > closes - 1, start + pause, start), where(end > closes, end + pause, end)
        else:
            start = where(end > closes, maximum(start, opens), start)
            end = maximum(end, start + work)
    return start, end


@inline
def _let_early_jobs_wait(model: Model, work: Workspace, lanes: Lanes, steps: int, low: int) -> None:
    """The backward pass of `timing.py`, in negated time. Leaves the completions in `lanes.job_free`."""
    lane_limit, first_needed = model.settings[0].lane_limit, low
    for number in range(len(model.jobs)):
        job, completion = model.jobs[number], load(lanes.job_free, number)
        store(lanes.completion, number, completion)
        store(lanes.job_free, number, maximum(completion, min(free_until(job), lane_limit)) * -1)
        if job.early:
            first_needed = min(first_needed, np.int64(work.nodes[job.last].position))
    for machine in range(len(work.machine_time)):
        store(lanes.machine_free, machine, -lane_limit)
    for number in range(steps - 1, first_needed - low - 1, -1):
        step = work.steps[np.uint64(number)] if number >= 0 else work.order[np.uint64(low + number)]
        _step_backward(model, work.nodes[step], lanes, load(lanes.setups, step))
    for number in range(len(model.jobs)):
        store(lanes.job_free, number, load(lanes.completion, number))


@inline
def _step_backward(model: Model, node: np.record, lanes: Lanes, setup: Vector) -> None:
    settings = model.settings[0]
    active = setup > -1
    job = node.job
    machine = node.machine
    job_limit, machine_limit = load(lanes.job_free, job), load(lanes.machine_free, machine)
    limit = maximum(maximum(job_limit, -min(np.int64(node.deadline), settings.lane_limit)), machine_limit)
    end, start = _place(model, node, limit, node.duration, -1)
    set_up = where(setup > 0, _place(model, node, start, setup, -1)[1], start) if settings.has_setups else start
    store(lanes.job_free, job, where(active, start, job_limit))
    store(lanes.machine_free, machine, where(active, set_up, machine_limit))
    if node.is_last and model.jobs[job].early:
        completion = load(lanes.completion, job)
        store(lanes.completion, job, where(active, maximum(end * -1, completion), completion))


@inline
def _job_costs(model: Model, lanes: Lanes) -> Vector:
    """`job_cost` and `peak_cost` of the completions in `lanes.job_free`, with the price that breaks ties."""
    settings, zero = model.settings[0], load(lanes.job_free, 0) * 0
    cost = as_float(zero)
    for number in range(len(model.jobs)):
        job, completion = model.jobs[number], load(lanes.job_free, number)
        lateness = completion - min(job.due, settings.lane_limit)
        if job.late:
            cost = cost + as_float(maximum(lateness, 0)) * job.late
        if job.flow or settings.tie_price:
            cost = cost + as_float(completion - job.release) * (job.flow + settings.tie_price)
        if job.early:
            cost = cost + as_float(maximum(lateness * -1, 0)) * job.early
        if job.tardy:
            cost = where(lateness > 0, cost + job.tardy, cost)
    for term in range(len(model.peaks.prices)):
        peak = zero
        for number in range(len(model.jobs)):
            offset = min(model.peaks.offsets[term, number], settings.lane_limit)
            peak = maximum(peak, load(lanes.job_free, number) - offset)
        cost = cost + as_float(peak) * model.peaks.prices[term]
    return cost
