"""Semi-active and active decoding of classic job shops, a few rows in step and without a branch.

One row is a single chain of dependent loads; several, each in a slot of its own, keep the processor busy. A job's
whole state is one word: the time in the low half, and in the high half the code of its next operation, whose lowest
bits are that operation's machine.

This is a special copy of the placement steps, on packed words. On ta41 it is 4 to 6 times as fast as `rows.py`.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.objective import job_cost, peak_cost
from fastjss.kernels.core.shop import Shop
from fastjss.kernels.decode.gap_vectors import fill_gap
from fastjss.kernels.runtime.intrinsics import later, never_inline
from fastjss.kernels.runtime.jit import Array, inline, kernel, record, subroutine

ROWS_IN_STEP = 4  # `decode_classic` lists them one by one
WIDTHS = 16, 32, 64, 128  # gaps per machine that a vector may hold
# Jobs or machines per slot. It is fixed, so that addresses need no registers; and it is no power of two, so that the
# slots fall into different cache sets.
_ROOM = 8192 + 40
_SPARSENESS, _SMALL_TABLE = 8, 1 << 16  # `steps` may have so many entries per operation, or so many in all
_CACHE_LINE = 64
_HALF, _LOW = np.uint64(32), np.uint64(0xFFFF_FFFF)
STATES = record(jobs=(np.uint64, _ROOM), machines=(np.uint32, _ROOM))


class PackedRoutes(NamedTuple):
    """A shop's routes as linked words, with times in multiples of `unit` ticks."""

    steps: Array  # by code: the operation's duration in the low half, and the code of the next in the high
    first: Array  # by job: its state at the start
    done: np.uint64  # the code after a job's last operation; also the mask of the machine, and a machine of no use
    unit: int  # the greatest common divisor of all times
    has_job_terms: bool  # whether the objective is more than the makespan
    machine_count: int  # with those for skipped steps
    gaps_needed: int  # on the busiest machine
    horizon: int  # no schedule ends later


def pack_routes(shop: Shop, has_job_terms: bool) -> PackedRoutes | None:
    """The routes of a shop with one option per operation. None if its times or its codes do not fit."""
    jobs, work = shop.jobs, shop.options["duration"]
    machine = shop.options["machine"].astype(np.int64)
    if not work.all():  # a skipped step queues on no machine: give each job one of its own
        skipping = np.unique(shop.operations["job"][work == 0], return_inverse=True)[1]
        machine[work == 0] = shop.machine_count + skipping
    unit = max(int(np.gcd.reduce(work, initial=np.gcd.reduce(jobs["release"]))), 1)
    horizon, visits = int(jobs["release"].max() + work.sum()) // unit, np.bincount(machine)
    bits = len(visits).bit_length()
    size = int(visits.max()) << bits
    if horizon >= 1 << 32 or max(len(jobs), 1 << bits) > _ROOM or size > max(_SPARSENESS * len(work), _SMALL_TABLE):
        return None
    done, by_machine = (1 << bits) - 1, np.argsort(machine.astype(np.min_scalar_type(len(visits))), kind="stable")
    code = machine.copy()
    code[by_machine] += (np.arange(len(work)) - np.repeat(np.cumsum(visits) - visits, visits)) << bits
    following = np.roll(code, -1)
    following[jobs["last"]] = done
    steps = np.full(size, done << 32, np.uint64)
    steps[code] = _words(following, work // unit)
    gaps_needed = int(visits[: shop.machine_count].max()) + 1  # skipped steps all fit in their first gap
    first = _words(code[jobs["first"]], jobs["release"] // unit)
    return PackedRoutes(steps, first, np.uint64(done), unit, has_job_terms, len(visits), gaps_needed, horizon)


def new_gaps(routes: PackedRoutes) -> Array:
    """The gaps of every slot's machines, and a blank machine's last, in the narrowest vectors that will do."""
    vector = np.uint16 if routes.horizon < 1 << 16 else np.uint32, min(w for w in WIDTHS if w >= routes.gaps_needed)
    kind, count = record(starts=vector, ends=vector), ROWS_IN_STEP * (int(routes.done) + 1) + 1
    memory = np.full(count * kind.itemsize + _CACHE_LINE, 255, np.uint8)
    gaps = memory[-memory.ctypes.data % _CACHE_LINE :][: count * kind.itemsize].view(kind)
    gaps["starts"][:, 0] = 0
    return gaps


@kernel
def decode_classic(
    shop: Shop, routes: PackedRoutes, states: Array, gaps: Array | None, sequences: Array, costs: Array, ends: Array
) -> bool:
    """Score sequences: actively if there are `gaps`. Stops and returns False if it meets a malformed one.

    `states` has a row of STATES per slot. `ends` gets each job's completion, if it has any rows.
    """
    last = len(sequences) - 1
    for row in range(0, len(sequences), ROWS_IN_STEP):
        _reset(routes, states, gaps)
        rows = (
            sequences[row],
            sequences[min(row + 1, last)],
            sequences[min(row + 2, last)],
            sequences[min(row + 3, last)],
        )
        if not _place_rows(routes, states, gaps, rows):
            return False
        for slot in range(ROWS_IN_STEP):
            if len(ends):
                for job in range(len(routes.first)):
                    ends[min(row + slot, last), job] = np.int64(states[slot].jobs[job] & _LOW) * routes.unit
            costs[min(row + slot, last)], complete = _cost(shop, routes, states[slot].jobs)
            if not complete:  # a job that came too often left another short
                return False
    return True


@inline
def _reset(routes: PackedRoutes, states: Array, gaps: Array | None) -> None:
    for slot in range(ROWS_IN_STEP):
        jobs, machines = states[slot].jobs, states[slot].machines
        for job in range(len(routes.first)):
            jobs[job] = routes.first[job]
        for machine in range(np.int64(routes.done)):
            machines[machine] = 0
    if gaps is not None:
        for machine in range(ROWS_IN_STEP * routes.machine_count):
            gaps[machine] = gaps[-1]


@subroutine
def _place_rows(routes: PackedRoutes, states: Array, gaps: Array | None, rows: tuple[Array, ...]) -> bool:
    """Place every operation of one row per slot. False if a job number is out of range."""
    never_inline()
    for position in range(len(rows[0])):
        for slot in range(ROWS_IN_STEP):
            job, state = np.uint64(rows[slot][position]), states[slot]
            if job >= np.uint64(len(routes.first)):
                return False
            code, ready = state.jobs[job] >> _HALF, np.uint32(state.jobs[job] & _LOW)
            machine, step = code & routes.done, routes.steps[code]
            if gaps is None:
                state.jobs[job] = after = later(ready, state.machines[machine]) + step
                state.machines[machine] = after & _LOW
            if gaps is not None:
                own = gaps[machine * np.uint64(ROWS_IN_STEP) + np.uint64(slot)]
                state.jobs[job] = fill_gap(own, ready, np.uint32(step & _LOW)) + step
    return True


@inline
def _cost(shop: Shop, routes: PackedRoutes, jobs: Array) -> tuple[float, bool]:
    """A slot's cost, and whether all its jobs are done. Overwrites the jobs' states."""
    latest = unfinished = np.uint64(0)
    done = routes.done << _HALF
    for job in range(len(routes.first)):
        latest, unfinished = max(jobs[job], latest), unfinished | (jobs[job] ^ done)
    if not routes.has_job_terms:
        return shop.makespan_price * (np.int64(latest & _LOW) * routes.unit), unfinished <= _LOW
    cost = 0.0
    for job in range(len(routes.first)):
        jobs[job] = end = np.int64(jobs[job] & _LOW) * routes.unit
        cost += job_cost(shop.jobs[job], end)
    return cost + peak_cost(shop.peaks, jobs, None), unfinished <= _LOW


def _words(high: Array, low: Array) -> Array:
    return high.astype(np.uint64) << _HALF | low.astype(np.uint64)
