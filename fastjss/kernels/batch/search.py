"""Short tabu searches, each from one row of `Solutions`.

An iteration makes the best move that is not tabu, and then every other improving move that shares no operation with
those made. Their gains mostly add up, so a child reaches a local optimum in far fewer iterations.
"""

import numpy as np

from fastjss.kernels.batch.model import Lanes, Model, Solutions, Workspace
from fastjss.kernels.batch.moves import ban_reversal, describe_move, is_tabu, list_moves, make_move
from fastjss.kernels.batch.pricing import price_moves
from fastjss.kernels.batch.timing import justify_right, load_order, sort_by_end, time_schedule
from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.runtime.jit import Array, inline, kernel
from fastjss.kernels.runtime.rng import below
from fastjss.kernels.runtime.simd import LANES

_ROUNDING = 1e-6  # relative; lanes add costs up in single precision


@kernel
def improve_rows(
    calendar: Calendar | None, model: Model, work: Workspace, lanes: Lanes, rows: Solutions, evaluations: int
) -> tuple[int, int]:
    """Replace each row by the best schedule of a tabu search from it, until the evaluations are used up.

    An evaluation is one batch of neighbours. Returns how many rows are done, and the evaluations used. With no
    evaluations, the first row is only timed, and the workspace holds its times.
    """
    used = 0
    for row in range(len(rows.value)):
        used += _tabu_search(calendar, model, work, lanes, rows, row, evaluations - used)
        if evaluations:
            # By earliest times, a late job's first steps lie in any early gap; a crossover would scatter them.
            justify_right(work)
            sort_by_end(work)
        _copy_order(work, rows.order[row])
        _count_turns(work, rows.rank[row])
        if used >= evaluations:
            return row + 1, evaluations
    return len(rows.value), used


@inline
def _tabu_search(
    calendar: Calendar | None, model: Model, work: Workspace, lanes: Lanes, rows: Solutions, row: int, evaluations: int
) -> int:
    """Search from a row, and end at the best schedule, timed. Returns the evaluations used."""
    settings = model.settings[0]
    best_order = rows.order[row]
    used = 0
    stalled = 0
    low = 0
    ended = False
    work.clock[0] += 2 * settings.tenure  # lifts every ban
    rows.value[row], unsorted = np.inf, settings.sort_every
    load_order(work, best_order)
    while True:
        violation, value = time_schedule(calendar, model, work, low)
        if ended:
            return used
        if unsorted >= settings.sort_every:
            sort_by_end(work)
            unsorted = 0
        stalled += 1
        if value < rows.value[row]:
            rows.violation[row], rows.value[row], stalled = violation, value, 0
            _copy_order(work, best_order)
        if stalled > settings.stall or used >= evaluations:
            load_order(work, best_order)
            low, ended = 0, True  # going round once more keeps one copy of the timing in the machine code
            continue
        work.clock[0] += 1
        count = list_moves(model, work, violation)
        price_moves(calendar, model, work, lanes, count, violation)
        low, made = _make_moves(model, work, lanes, count, value, rows.value[row])
        used, unsorted = used + max(-(-count // LANES), 1), unsorted + made


@inline
def _make_moves(model: Model, work: Workspace, lanes: Lanes, count: int, value: float, best: float) -> tuple[int, int]:
    """Make one iteration's moves. Returns the first position that has changed, and how many were made."""
    settings = model.settings[0]
    nodes = work.nodes
    now = work.clock[0]
    low = len(work.order)
    made = 0
    if not count:
        return low, made
    for number in range(len(model.jobs) if settings.tie_price else 0):
        value += settings.tie_price * (work.completion[number] - model.jobs[number].release)
    work.steps[0], chosen = _best_allowed(work, lanes, count, best - _ROUNDING * abs(best)), 1
    for number in range(count):
        work.steps[chosen] = number
        chosen += _cost(lanes, number) < value - _ROUNDING * abs(value)
    for number in work.steps[:chosen]:
        priced, move = work.moves[number], work.moves[len(work.moves) - 1]
        if work.moved[priced.op] == now or work.moved[priced.anchor] == now:
            continue
        describe_move(work, move, priced.op, nodes[priced.anchor].position)  # earlier moves have shifted positions
        if not made or not is_tabu(work, move):
            work.moved[move.op] = work.moved[move.anchor] = now
            ban_reversal(work, move, now + settings.tenure + below(work.stream, settings.tenure + 1))
            low, made = min(low, make_move(work, move)), made + 1
    return low, made


@inline
def _cost(lanes: Lanes, number: int) -> float:
    return lanes.costs[np.uint64(number) // np.uint64(LANES), np.uint64(number) % np.uint64(LANES)]


@inline
def _best_allowed(work: Workspace, lanes: Lanes, count: int, aspiration: float) -> int:
    """The cheapest move that is not tabu or costs less than `aspiration`; if there is none, any."""
    chosen, least = below(work.stream, count), np.float32(np.inf)
    for number in range(count):
        cost = _cost(lanes, number)
        if cost < least and (cost < aspiration or not is_tabu(work, work.moves[number])):
            chosen, least = number, cost
    return chosen


@inline
def _copy_order(work: Workspace, order: Array) -> None:
    for position in range(len(order)):
        order[position] = work.order[position]


@inline
def _count_turns(work: Workspace, rank: Array) -> None:
    turns = work.machine_time
    for machine in range(len(turns)):
        turns[machine] = 0
    for op in work.order:
        machine = work.nodes[op].machine
        rank[op] = turns[machine]
        turns[machine] += 1
