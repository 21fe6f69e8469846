"""A problem and a solution as kernels see them. Times are ticks; prices are per tick and already weighted.

Kernels take `shop, calendar, extras`. The last two are None where the problem does not need them, and Numba then
compiles a variant without their branches. A problem with `extras` always has a `calendar`.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.runtime.jit import Array, inline, record

Index = np.uint32  # unsigned, so that Numba emits no check for negative indices
Time = np.int64
Price = np.float64

NEVER = 1 << 56  # later than any schedule, with room left for sums

# `due` and `deadline` are NEVER where there is none; such a job's `early` is 0.
JOB = record(
    first=Index, last=Index, release=Time, due=Time, deadline=Time, flow=Price, early=Price, late=Price, tardy=Price
)
OPERATION = record(job=Index, first_option=Index, end_option=Index)
OPTION = record(machine=Index, duration=Time)


class Shop(NamedTuple):
    """Routes and job costs. Options that can never be used are left out."""

    jobs: Array
    operations: Array
    options: Array
    machine_count: int
    makespan_price: float
    max_tardiness_price: float


# `fixed_start` and `planned_start` are -1 where there is none.
OPERATION_EXTRA = record(fixed_start=Time, planned_start=Time)

# `family` counts within the option's machine; 0 is one with no changeovers. `idle_setup` is -1 where there is none.
# Running for p ticks costs price + rate * p + tooling * (p / scale) ** exponent, p going from `shortest` to `duration`.
OPTION_EXTRA = record(
    shortest=Time, idle_setup=Time, price=Price, rate=Price, tooling=Price, exponent=Price, family=Index
)

WISH = {"wish": Price, "over": Price, "under": Price}
MACHINE_EXTRA = record(
    changeovers=np.uint64,  # where its square of changeovers begins
    families=Index,
    initial_family=Index,
    first_task=Index,
    end_task=Index,
    first_switch_on=Index,
    end_switch_on=Index,
    economics=np.bool_,
    capacity=Time,
    min_on_time=Time,
    max_idle_count=Time,
    max_idle_length=Time,
    max_idle_total=Time,
    switch_on_price=Price,
    on_price=Price,
    setup_price=Price,
    maintenance_price=Price,
    idle_price=Price,
    **{f"on_{name}": kind for name, kind in WISH.items()},
    **{f"setups_{name}": kind for name, kind in WISH.items()},
)

TASK = record(
    duration=Time, earliest=Time, latest=Time, preferred=Time, early=Price, late=Price, machine=Index, skip=np.bool_
)


class Extras(NamedTuple):
    """The rest of the model: pins, deadlines, setups, movable maintenance, costs, speeds and limits."""

    operations: Array
    options: Array
    machines: Array
    changeovers: Array
    tasks: Array  # machine by machine
    switch_on_times: Array
    scale: float
    no_waiting: bool
    now: int  # no unpinned work starts before this
    shift_price: float
    breach: int  # what breaking a hard limit counts for, besides by how much


# A maintenance task goes before the first operation that would end after its `trigger`, and starts no sooner than
# `hold`. Unlike a fixed place in the machine's order, that stays sensible while operations move around it.
SLOT = record(task=Index, trigger=Time, hold=Time)


class Plan(NamedTuple):
    """The decisions that fix a schedule; `timing.py` derives the times."""

    order: Array  # operations, each after its job's previous one; gives every machine's order
    option: Array  # by operation
    duration: Array  # by operation: its option's, unless compressed
    hold: Array  # by operation: it starts no sooner
    rest: Array  # by operation: let the machine idle first, to use the idle setup
    slots: Array  # maintenance tasks, machine by machine and in the order they are done
    switch_on: Array  # by machine


@inline
def job_cost(job: np.record, completion: int) -> float:
    """A job's share of the objective terms that are sums over jobs."""
    lateness = completion - job.due
    timely = job.late * lateness + job.tardy if lateness > 0 else -job.early * lateness
    return job.flow * (completion - job.release) + timely


@inline
def changeover(extras: Extras, machine: int, before: int, after: int) -> int:
    """The setup time between two of a machine's families."""
    rules = extras.machines[machine]
    return extras.changeovers[rules.changeovers + np.uint64(before) * rules.families + np.uint64(after)]
