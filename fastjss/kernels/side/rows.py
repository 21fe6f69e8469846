"""Decoder rows to schedules, for a shop with side constraints."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import Extras, Index, Shop
from fastjss.kernels.decode.choices import COLUMNS, Layout, demand_of, read_choices
from fastjss.kernels.decode.plans import hold_early_jobs
from fastjss.kernels.decode.terms import Ledger, Tally, add_holds, tally_graph
from fastjss.kernels.runtime.jit import Array, inline, kernel
from fastjss.kernels.runtime.reference import by_reference
from fastjss.kernels.side.generation import ACTIVE, LITERAL, Generation, generate
from fastjss.kernels.side.timing import Parts, time_list


class Rows(NamedTuple):
    """Valid rows to decode, and room for the results."""

    layout: Layout
    sequences: Array  # (rows, operations) of job numbers
    choices: Array  # (rows, choice columns), or one row for all
    violations: Array  # (rows,)
    costs: Array  # (rows,)


def given_list() -> Rows:
    """One row without columns, which stands for the list that the generation holds already."""
    layout = Layout(np.zeros(0, COLUMNS), np.zeros(0, np.int64), 0, np.zeros(0, Index))
    return Rows(layout, np.zeros((1, 0), Index), np.zeros((1, 1)), np.zeros(1, np.int64), np.zeros(1))


@kernel
def decode_side_rows(
    parts: Parts, generation: Generation, scheme: int, rows: Rows, tally: Tally, ledger: Ledger
) -> None:
    """Fill in the violation and the cost of each row. A literal row that breaks a maximum lag is decoded as active."""
    shop, calendar, extras = by_reference(parts[0]), by_reference(parts[1]), by_reference(parts[2])
    state = by_reference(generation)
    for row in range(len(rows.sequences)):
        sequence, choices = rows.sequences[row], rows.choices[min(row, len(rows.choices) - 1)]
        if len(sequence):
            _read_row(shop, extras, rows.layout, state, sequence, choices)
        taken = LITERAL if choices[-1] >= 1 else scheme
        while True:
            rows.violations[row], rows.costs[row] = generate(shop, calendar, extras, state, taken)
            if not (taken == LITERAL and rows.violations[row] and state.timing.side.has_max_lags):
                break
            taken = ACTIVE
        if len(tally.completions):
            buffers = state.buffers
            add_holds(ledger, row, buffers.plan.hold)
            stale, pushes = buffers.waits or len(ledger.holds) > 0, len(ledger.holds) > 0 and ledger.pushes[row]
            while stale:
                score = time_list(shop, calendar, extras, state.timing, buffers.plan, np.bool_(False))
                rows.violations[row], rows.costs[row] = score
                stale, pushes = pushes and hold_early_jobs(shop, calendar, extras, buffers), False
            tally_graph(parts, generation.buffers.graph, tally, ledger, row)


@inline
def _read_row(shop: Shop, extras: Extras, layout: Layout, state: Generation, sequence: Array, choices: Array) -> None:
    jobs = state.partial.jobs
    read_choices(extras, layout, choices, state.buffers.plan)
    for job in range(len(jobs)):
        jobs[job].next = shop.jobs[job].first
    for place in range(len(sequence)):
        op = state.sequence[place] = jobs[sequence[place]].next
        jobs[sequence[place]].next += 1
        demand, step = demand_of(shop, layout, choices, op, 0), state.steps[op]
        step.first_option, step.end_option, step.speed = demand.first_option, demand.end_option, demand.speed
