"""Decoding job sequences for any shop. `lanes.py` does the same much faster for classic job shops.

`layout` is None where rows hold no choices, `queues` unless decoding is non-delay, and `drafting` where the board's
own times are the true ones.
"""

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.objective import job_cost, peak_cost
from fastjss.kernels.core.shop import Extras, Shop
from fastjss.kernels.decode.choices import Layout, allowed_options, lay_out_machines, place
from fastjss.kernels.decode.gaps import Board, clear
from fastjss.kernels.decode.non_delay import Queues, move_on, next_to_start, open_queues
from fastjss.kernels.decode.plans import Drafting, settle
from fastjss.kernels.runtime.jit import Array, inline, kernel


@kernel
def decode_rows(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    layout: Layout | None,
    board: Board,
    queues: Queues | None,
    drafting: Drafting | None,
    active: bool,
    sequences: Array,
    choices: Array,
    violations: Array,
    costs: Array,
    begin: int,
    end: int,
) -> None:
    """Score valid sequences, each with its row of `choices` or all with the only one. The last stays on the board.

    Only positions from `begin` to `end` are decoded, so that a single long row can be taken in several calls.
    """
    for row in range(len(sequences)):
        sequence, chosen = sequences[row], choices[min(row, len(choices) - 1)]
        literal, in_order, violation = False, not active, violations[row] if begin else 0
        if extras is not None:
            literal = chosen[-1] >= 1
            in_order = literal or (in_order and not len(layout.pins))  # type: ignore[union-attr]
        if not begin:
            clear(shop, board)
            if extras is not None:
                lay_out_machines(shop, calendar, extras, layout, board, chosen, drafting.plan)  # type: ignore[arg-type, union-attr]
            if queues is not None:
                open_queues(shop, board, queues, sequence)
        for position in range(np.uint64(begin), np.uint64(end)):
            job, option = sequence[position], -1
            if queues is not None:  # noqa: SIM102  (Numba only drops a branch on a bare test for None)
                if not literal:
                    job = next_to_start(shop, calendar, extras, layout, board, queues, chosen)
                    option = queues.wishes[job].option
            board.order[position] = board.jobs[job].next
            violation += _advance(shop, calendar, extras, layout, board, chosen, job, option, active and not literal)
            if queues is not None:  # noqa: SIM102
                if not literal:
                    move_on(shop, board, queues, job)
        if end < len(sequence):
            violations[row] = violation
            continue
        if drafting is not None:
            violations[row], costs[row] = settle(shop, calendar, extras, board, drafting, in_order)
        if drafting is None:
            violations[row], costs[row] = violation, _cost(shop, board)


@kernel
def first_malformed(shop: Shop, sequences: Array, counts: Array) -> int:
    """The first row that does not hold each job once per operation, or -1."""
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
    layout: Layout | None,
    board: Board,
    choices: Array,
    job: int,
    option: int,
    keep_gaps: bool,
) -> int:
    """Place a job's next operation, on `option` unless that is -1. Returns its violation."""
    progress = board.jobs[job]
    op, ready = progress.next, progress.free
    progress.next += 1
    if extras is not None:
        if extras.operations[op].fixed_start >= 0:
            progress.free = max(ready, board.placed[op].start) + board.placed[op].duration
            return 0
        ready = max(ready, extras.now)
    options = allowed_options(shop, layout, choices, op) if option < 0 else (option, option + 1)
    progress.free, violation = place(shop, calendar, extras, layout, board, choices, op, options, ready, keep_gaps)
    return violation


@inline
def _cost(shop: Shop, board: Board) -> float:
    cost, ends = 0.0, board.jobs["free"]
    for job in range(len(shop.jobs)):
        cost += job_cost(shop.jobs[job], ends[job])
    return cost + peak_cost(shop.peaks, ends, None)
