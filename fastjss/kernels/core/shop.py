"""A problem and a solution as kernels see them. Times are ticks; prices are per tick and already weighted.

Kernels take `shop, calendar, extras`. The last two are None where the problem does not need them, and Numba then
compiles a variant without their branches. A problem with `extras` always has a `calendar`.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.objective import Peaks
from fastjss.kernels.runtime.jit import Array, inline, record

Index = np.uint32  # unsigned, so that Numba emits no check for negative indices
Time = np.int64
Price = np.float64

NEVER = 1 << 56  # later than any schedule, with room left for sums

JOB = record(
    first=Index,  # its operations are `first` to `last`, inclusive
    last=Index,
    release=Time,
    due=Time,  # NEVER if there is none
    deadline=Time,  # NEVER if there is none
    flow=Price,  # per tick from release to completion
    early=Price,  # per tick of earliness; 0 without a due date
    late=Price,  # per tick of tardiness
    tardy=Price,  # once, for being late at all
)
OPERATION = record(job=Index, first_option=Index, end_option=Index)  # `end_option` is one past its last option
OPTION = record(machine=Index, duration=Time)  # an operation of duration 0 is skipped, and occupies no machine


class Shop(NamedTuple):
    """Routes and job costs. Options that can never be used are left out."""

    jobs: Array  # (jobs,) of JOB
    operations: Array  # (operations,) of OPERATION, job by job in route order
    options: Array  # (options,) of OPTION, operation by operation
    machine_count: int
    peaks: Peaks  # every term that is a maximum over jobs
    makespan_price: float  # repeats its price in `peaks`, for the methods that are made for the makespan


OPERATION_EXTRA = record(
    fixed_start=Time,  # its pin, or -1
    planned_start=Time,  # in the schedule that is being repaired, or -1
)

# Running for p ticks costs price + rate * p + tooling * (p / scale) ** exponent.
OPTION_EXTRA = record(
    shortest=Time,  # p lies between this and the option's duration
    idle_setup=Time,  # replaces the changeover if the machine has idled; -1 if there is none
    price=Price,
    rate=Price,
    tooling=Price,
    exponent=Price,
    family=Index,  # counted within the option's machine; family 0 has no changeovers
)

# Each `end_` is one past the last row, and a limit that is not set is NEVER.
MACHINE_EXTRA = record(
    changeovers=np.uint64,  # where its square of `families` × `families` begins in `Extras.changeovers`
    families=Index,
    initial_family=Index,
    first_task=Index,  # its rows of `Extras.tasks`, and of a plan's `slots`
    end_task=Index,
    first_switch_on=Index,  # its rows of `Extras.switch_on_times`
    end_switch_on=Index,
    economics=np.bool_,  # whether it is switched on and off, with the costs and idle limits below
    capacity=Time,  # the most work in all
    min_on_time=Time,
    max_idle_count=Time,
    max_idle_length=Time,
    max_idle_total=Time,
    switch_on_price=Price,  # once
    on_price=Price,
    setup_price=Price,
    maintenance_price=Price,
    idle_price=Price,
    on_wish=Price,  # the preferred time on, and the prices of a tick more and of a tick less
    on_over=Price,
    on_under=Price,
    setups_wish=Price,  # the same for the number of setups
    setups_over=Price,
    setups_under=Price,
)

# A movable maintenance task.
TASK = record(
    duration=Time,
    earliest=Time,  # it must start from `earliest` to `latest`
    latest=Time,
    preferred=Time,
    early=Price,  # per tick that it starts before `preferred`
    late=Price,
    machine=Index,
    skip=np.bool_,  # it is left out if the machine's work ends by `preferred`
)


class Extras(NamedTuple):
    """The rest of the model: pins, deadlines, setups, movable maintenance, costs, speeds and limits."""

    operations: Array  # (operations,) of OPERATION_EXTRA
    options: Array  # (options,) of OPTION_EXTRA
    machines: Array  # (machines,) of MACHINE_EXTRA
    changeovers: Array  # setup times, flat; read them with `changeover`
    tasks: Array  # (tasks,) of TASK, machine by machine
    switch_on_times: Array  # machine by machine, ascending; each has at least one
    scale: float  # ticks per time unit
    no_waiting: bool  # work must start as early as it can
    now: int  # no unpinned work starts before this
    shift_price: float  # per tick between an operation's start and its `planned_start`
    breach: int  # the violation for breaking a hard limit at all, which is added to the excess


# A maintenance task goes before the first operation that would end after its `trigger`, and starts no sooner than
# `hold`. Unlike a fixed place in the machine's order, that stays sensible while operations move around it.
SLOT = record(task=Index, trigger=Time, hold=Time)


class Plan(NamedTuple):
    """The decisions that fix a schedule; `timing.py` derives the times."""

    order: Array  # (operations,) each after its job's previous one; gives every machine's order
    option: Array  # by operation: its row of `Shop.options`
    duration: Array  # by operation: its option's, unless compressed
    hold: Array  # by operation: it starts no sooner
    rest: Array  # by operation: let the machine idle first, to use the idle setup
    slots: Array  # (tasks,) of SLOT, machine by machine and in the order they are done
    switch_on: Array  # by machine: the time
    setup_hold: Array  # by operation: its setup starts no sooner; empty in a shop without side constraints


@inline
def changeover(extras: Extras, machine: int, before: int, after: int) -> int:
    """The setup time between two of a machine's families."""
    rules = extras.machines[machine]
    return extras.changeovers[rules.changeovers + np.uint64(before) * rules.families + np.uint64(after)]


@inline
def option_on(shop: Shop, op: int, machine: int) -> int:
    """The option by which an operation works on a machine, or -1."""
    for option in range(np.int64(shop.operations[op].first_option), np.int64(shop.operations[op].end_option)):
        if shop.options[option].machine == machine and shop.options[option].duration:
            return option
    return np.int64(-1)
