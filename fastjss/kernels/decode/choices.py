"""The columns of a row beyond its keys, and how they steer the placing of each operation. All run from 0 to 1."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.shop import NEVER, Extras, Plan, Shop
from fastjss.kernels.decode.gaps import FOREVER, PartialSchedule, find_gap, occupy, reserve_task
from fastjss.kernels.runtime.jit import Array, inline, record, subroutine

COLUMNS = record(machine=np.int32, speed=np.int32, rest=np.int32)  # -1 where the operation has no such choice
OWN_CHOICE = 0.5  # a machine column names an option from here up; below, the operation goes where it ends first
_REST = 0.5  # from here up, a rest column lets the machine idle first


class Layout(NamedTuple):
    """Which column holds which choice. With `Extras`, the last one says whether to take the order literally."""

    operations: Array  # (operations,) of COLUMNS
    switch_on: Array  # by machine, or -1
    first_task: int  # the maintenance tasks' columns follow from here
    pins: Array  # the pinned operations, by start


class Demand(NamedTuple):
    """An operation to place, with the choices that its row leaves."""

    op: int
    first_option: int
    end_option: int
    ready: int
    speed: float  # from 0 for its full duration to 1 for its shortest


@inline
def pick(value: float, count: int) -> int:
    """Which of `count` equal parts of [0, 1) a value lies in; the nearest, if it lies outside."""
    return np.int64(min(max(value * count, 0.0), count - 1.0))


@inline
def share_of(value: float, span: int) -> int:
    """The share `value` of a span of ticks."""
    return np.int64(min(max(value, 0.0), 1.0) * span + 0.5)


@inline
def demand_of(shop: Shop, layout: Layout | None, choices: Array, op: int, ready: int) -> Demand:
    """Read an operation's machine and speed columns."""
    if layout is None:
        return Demand(np.int64(op), np.int64(op), np.int64(op) + 1, ready, 0.0)
    first, end = np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)
    columns = layout.operations[op]
    if end - first > 1 and choices[columns.machine] >= OWN_CHOICE:
        first += pick((choices[columns.machine] - OWN_CHOICE) / (1 - OWN_CHOICE), end - first)
        end = first + 1
    return Demand(np.int64(op), first, end, ready, choices[columns.speed] if columns.speed >= 0 else 0.0)


@inline
def try_option(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    partial: PartialSchedule,
    option: int,
    ready: int,
    speed: float,
) -> tuple[int, int, int, int, int]:
    """Where an option would go. Returns (gap, start, end, work, violation)."""
    chosen = shop.options[np.uint64(option)]
    machine, work = chosen.machine, chosen.duration
    if not work:
        return 0, ready, ready, 0, 0
    if extras is not None:
        return _try_speeds(calendar, extras, partial, chosen, option, ready, speed)
    at, start, end, violation = find_gap(calendar, extras, partial, machine, option, ready, work)
    return at, start, end, work, violation


@inline
def place(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    partial: PartialSchedule,
    demand: Demand,
    keep_gaps: bool,
) -> tuple[int, int]:
    """Put an operation on the allowed option where it ends first, limits kept. Returns (end, violation)."""
    op, ready = np.uint64(demand.op), demand.ready
    best, option, chosen = 2 * FOREVER, demand.first_option, (0, 0, 0, 0, 0)
    for candidate in range(demand.first_option, demand.end_option):
        tried = try_option(shop, calendar, extras, partial, candidate, ready, demand.speed)
        start, end, violation = tried[1], tried[2], tried[4]
        rank = end + (NEVER if violation else 0)
        if extras is not None:  # noqa: SIM102  (Numba only drops a branch on a bare test for None)
            if extras.operations[op].fixed_start >= 0 and start > ready:
                rank += NEVER
        if rank < best:
            best, option, chosen = rank, candidate, tried
    at, start, end, work, violation = chosen
    placed, machine, family = partial.placed[op], shop.options[np.uint64(option)].machine, 0
    placed.start, placed.duration, placed.option = start, work, option
    if work:
        if extras is not None:
            family = partial.machines[machine].family = extras.options[option].family
            partial.machines[machine].load += work
            if start - extras.options[option].idle_setup > partial.gaps[at].start:
                start -= max(extras.options[option].idle_setup, 0)
        occupy(partial, machine, at, start, end, family, keep_gaps)
    return end, violation


@subroutine
def lay_out_machines(
    shop: Shop, calendar: Calendar, extras: Extras, layout: Layout, partial: PartialSchedule, choices: Array, plan: Plan
) -> None:
    """Read the choices that need no decoding into the plan; then set aside room for pins and maintenance."""
    read_choices(extras, layout, choices, plan)
    switch_on_machines(extras, partial, plan)
    for op in layout.pins:
        demand = demand_of(shop, layout, choices, op, extras.operations[op].fixed_start)
        place(shop, calendar, extras, partial, demand, True)
    for slot in plan.slots:
        reserve_task(calendar, partial, extras.tasks[slot.task], slot.trigger)


@inline
def read_choices(extras: Extras, layout: Layout, choices: Array, plan: Plan) -> None:
    """Fill in the plan's switch-on times, maintenance slots and rests."""
    for machine in range(len(extras.machines)):
        rules, column = extras.machines[machine], layout.switch_on[machine]
        which = pick(choices[column], rules.end_switch_on - rules.first_switch_on) if column >= 0 else 0
        plan.switch_on[machine] = extras.switch_on_times[rules.first_switch_on + which]
        _read_slots(extras, choices[layout.first_task :], plan.slots, rules.first_task, rules.end_task)
    for op in range(len(plan.rest)):
        plan.rest[op] = layout.operations[op].rest >= 0 and choices[layout.operations[op].rest] >= _REST


@inline
def switch_on_machines(extras: Extras, partial: PartialSchedule, plan: Plan) -> None:
    """Let each empty machine's gap begin when the plan switches it on, with its first family."""
    for machine in range(len(extras.machines)):
        state = partial.machines[machine]
        partial.gaps[state.begin].start = plan.switch_on[machine]
        partial.gaps[state.begin].before = state.family = extras.machines[machine].initial_family


@inline
def _read_slots(extras: Extras, values: Array, slots: Array, first: int, end: int) -> None:
    """One machine's tasks, sorted by their triggers."""
    for number in range(np.int64(first), np.int64(end)):
        task, at = extras.tasks[number], number
        trigger = task.earliest + share_of(values[number], task.latest - task.earliest)
        while at > first and slots[at - 1].trigger > trigger:
            slots[at] = slots[at - 1]
            at -= 1
        slots[at].task, slots[at].trigger = number, trigger
        slots[at].hold = min(trigger, task.preferred) if task.early else 0


@inline
def _try_speeds(
    calendar: Calendar,
    extras: Extras,
    partial: PartialSchedule,
    chosen: np.record,
    option: int,
    ready: int,
    speed: float,
) -> tuple[int, int, int, int, int]:
    """Like `try_option`, compressing further where the capacity or the downtime leaves no other way."""
    machine, work = chosen.machine, chosen.duration
    shortest = extras.options[option].shortest
    spare = extras.machines[machine].capacity - partial.machines[machine].load
    work = max(min(work - share_of(speed, work - shortest), spare), shortest)
    while True:
        at, start, end, violation = find_gap(calendar, extras, partial, machine, option, ready, work)
        if not violation or work == shortest:
            return at, start, end, work, violation + max(work - spare, 0)
        work = shortest
