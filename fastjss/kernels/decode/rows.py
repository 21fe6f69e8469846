"""Decoding job sequences for any shop. `classic.py` does the same much faster for classic job shops.

`layout` is None where rows hold no choices, `queues` unless decoding is non-delay, and `buffers` where the partial
schedule's own times are the true ones. Numba drops a branch only on a bare test of an argument for None, which is why
some conditions here are nested.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.objective import job_cost, peak_cost
from fastjss.kernels.core.shop import Extras, Shop
from fastjss.kernels.core.timing import time_plan
from fastjss.kernels.decode.choices import Demand, Layout, demand_of, lay_out_machines, place
from fastjss.kernels.decode.gaps import PartialSchedule, clear_schedule
from fastjss.kernels.decode.non_delay import Queues, next_to_start, open_queues, release_next
from fastjss.kernels.decode.plans import PlanBuffers, hold_early_jobs, write_plan
from fastjss.kernels.decode.terms import Ledger, Tally, add_holds, tally_graph, tally_options
from fastjss.kernels.runtime.jit import Array, inline, kernel


class Batch(NamedTuple):
    """Valid rows to decode, and room for the results."""

    sequences: Array  # (rows, operations) of job numbers
    choices: Array  # (rows, choice columns), or one row for all
    violations: Array  # (rows,)
    costs: Array  # (rows,)
    partial: PartialSchedule  # left holding the last row
    active: bool  # whether work may fill earlier gaps
    begin: int  # only the positions from `begin` up to `end` are decoded, so that a long row can take several calls
    end: int
    tally: Tally
    ledger: Ledger | None  # None without `Extras`


@kernel
def decode_rows(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    layout: Layout | None,
    queues: Queues | None,
    buffers: PlanBuffers | None,
    batch: Batch,
) -> None:
    """Fill in the violation and the cost of each row, by serial schedule generation, or parallel with `queues`."""
    partial, violations = batch.partial, batch.violations
    for row in range(len(batch.sequences)):
        sequence, choices = batch.sequences[row], batch.choices[min(row, len(batch.choices) - 1)]
        literal, in_order = False, not batch.active
        violation = violations[row] if batch.begin else 0
        if extras is not None:
            literal = choices[-1] >= 1
            in_order = literal or (in_order and not len(layout.pins))  # type: ignore[union-attr]
        if not batch.begin:
            clear_schedule(shop, partial)
            if extras is not None:
                lay_out_machines(shop, calendar, extras, layout, partial, choices, buffers.plan)  # type: ignore[union-attr]
            if queues is not None:
                open_queues(shop, partial, queues, sequence)
        for position in range(np.uint64(batch.begin), np.uint64(batch.end)):
            job, option = sequence[position], -1
            if queues is not None:  # noqa: SIM102
                if not literal:
                    job = next_to_start(shop, calendar, extras, layout, partial, queues, choices)
                    option = queues.upcoming[job].option
            progress = partial.jobs[job]
            partial.order[position] = progress.next
            demand = demand_of(shop, layout, choices, progress.next, progress.free)
            if option >= 0:
                demand = Demand(demand.op, option, option + 1, demand.ready, demand.speed)
            violation += _advance(shop, calendar, extras, partial, progress, demand, batch.active and not literal)
            if queues is not None:  # noqa: SIM102
                if not literal:
                    release_next(shop, partial, queues, job)
        if batch.end < len(sequence):
            violations[row] = violation
            continue
        if buffers is not None:
            violations[row], batch.costs[row] = write_plan(shop, calendar, extras, partial, buffers, in_order)
        if buffers is None:
            violations[row], batch.costs[row] = violation, _cost(shop, partial)
        if len(batch.tally.completions):
            if extras is not None:
                _tally_fully(shop, calendar, extras, buffers, batch, row)  # type: ignore[arg-type]
            if extras is None:
                _tally_plainly(shop, calendar, buffers, batch, row)


@kernel
def first_malformed(shop: Shop, sequences: Array, counts: Array) -> int:
    """The first row that does not hold each job once per operation, or -1. `counts` is scratch space by job."""
    for row in range(len(sequences)):
        for job in range(len(counts)):
            counts[job] = np.int64(shop.jobs[job].last) + 1 - shop.jobs[job].first
        for job in sequences[row]:
            if job < 0 or job >= len(counts) or not counts[job]:
                return row
            counts[job] -= 1
    return -1


@inline
def _advance(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    partial: PartialSchedule,
    progress: np.record,
    demand: Demand,
    keep_gaps: bool,
) -> int:
    """Place a job's next operation, unless a pin has placed it already. Returns its violation."""
    op = progress.next
    progress.next += 1
    if extras is not None:
        if extras.operations[op].fixed_start >= 0:
            progress.free = max(demand.ready, partial.placed[op].start) + partial.placed[op].duration
            return 0
        demand = Demand(demand.op, demand.first_option, demand.end_option, max(demand.ready, extras.now), demand.speed)
    progress.free, violation = place(shop, calendar, extras, partial, demand, keep_gaps)
    return violation


@inline
def _tally_plainly(shop: Shop, calendar: Calendar | None, buffers: PlanBuffers | None, batch: Batch, row: int) -> None:
    if buffers is not None:  # its graph may hold waits that were tried and given up
        time_plan(shop, calendar, None, buffers.graph, buffers.plan)
    for job in range(len(shop.jobs)):
        end = batch.partial.jobs[job].free
        if buffers is not None:
            end = buffers.graph.nodes[shop.jobs[job].last].end
        batch.tally.completions[row, job] = end
    tally_options(batch.tally, row, batch.partial.placed["option"])


@inline
def _tally_fully(shop: Shop, calendar: Calendar, extras: Extras, buffers: PlanBuffers, batch: Batch, row: int) -> None:
    """Time the plan again if it is to wait, and record it."""
    ledger: Ledger = batch.ledger  # type: ignore[assignment]
    add_holds(ledger, row, buffers.plan.hold)
    stale, pushes = buffers.waits or len(ledger.holds) > 0, len(ledger.holds) > 0 and ledger.pushes[row]
    while stale:
        batch.violations[row], batch.costs[row] = time_plan(shop, calendar, extras, buffers.graph, buffers.plan)
        stale, pushes = pushes and hold_early_jobs(shop, calendar, extras, buffers), False
    tally_graph((shop, calendar, extras), buffers.graph, batch.tally, ledger, row)


@inline
def _cost(shop: Shop, partial: PartialSchedule) -> float:
    cost, ends = 0.0, partial.jobs["free"]
    for job in range(len(shop.jobs)):
        cost += job_cost(shop.jobs[job], ends[job])
    return cost + peak_cost(shop.peaks, ends, None)
