"""Simulated annealing of a window's list. A move changes the step at the cursor against a later rival."""

import numpy as np

from fastjss.kernels.core.shop import Index, Price
from fastjss.kernels.prices.crew_window import ListWindow, begin_move, load_list, seek, store_list, try_move
from fastjss.kernels.prices.crews import CrewShop
from fastjss.kernels.prices.draft import Draft
from fastjss.kernels.prices.relaxation import Prices
from fastjss.kernels.runtime.jit import Array, inline, kernel, record
from fastjss.kernels.runtime.reference import by_reference
from fastjss.kernels.runtime.rng import below, uniform
from fastjss.kernels.side.records import share_needs

# The rival goes before the step, the step behind the rival, they trade places, or their machines trade all later work.
# Or the step takes another option. A step that lands beside a rival of its centre takes that one's machine.
ADVANCE, DEFER, SWAP, TRADE_TAILS, REASSIGN = range(5)
LIST_MOVE = record(step=Index, rival=Index, kind=Index, option=Index, allowed=Price)

LOAD, ANNEAL, STORE = range(3)

_KIND_SHARES = 0.35, 0.6, 0.85, 0.93  # summed up
_FOR_A_RESOURCE = 0.35  # the share of rivals that are rivals for a resource, if the step needs any
_MEAN_FURTHER = 1.2  # rivals that are passed over


@kernel
def work_on_list(
    given: CrewShop,
    priced: Prices,
    drafted: Draft,
    buffers: ListWindow,
    task: int,
    course: tuple[Array, float, int],
    moves: Array,
) -> None:
    """LOAD the draft's window, STORE it, or ANNEAL it: one kernel, as each would compile the placing anew.

    `course` is (random stream, temperature, turns). After its own turns it tries the `moves` of another worker.
    """
    crews, prices, draft, window = (
        by_reference(given),
        by_reference(priced),
        by_reference(drafted),
        by_reference(buffers),
    )
    state = window.state[0]
    if task == LOAD:
        load_list(crews, prices, draft, window)
    elif task == STORE:
        seek(crews, prices, window, state.size)
        store_list(draft, window)
    else:
        _anneal(crews, prices, window, course, moves)


@inline
def _anneal(
    crews: CrewShop, prices: Prices, window: ListWindow, course: tuple[Array, float, int], moves: Array
) -> None:
    state, (stream, temperature, turns) = window.state[0], course
    position = below(stream, state.size)
    for turn in range(turns + len(moves)):
        move = window.accepted[state.accepted] if turn < turns else moves[turn - turns]
        if turn < turns:
            position = position + 1 if position + 1 < state.size else 0
            if not (window.own[window.listed[position].machine] and _draw_move(crews, window, stream, position, move)):
                continue
            move.allowed = -temperature * np.log(uniform(stream))
        else:
            position = _position_of(window, move.step, np.int64(0))
        other = _position_of(window, move.rival, position)
        if other < state.size and _keeps_links(crews, window, position, other, move.kind):
            seek(crews, prices, window, position)
            begin_move(window)
            changed_until = _make_move(crews, window, move, position, other)
            if try_move(crews, prices, window, changed_until, move.allowed):
                state.accepted += state.accepted + 1 < len(window.accepted)


@inline
def _position_of(window: ListWindow, step: int, position: int) -> int:
    """A step's position from this one on; the list's size if it is not there."""
    while position < window.state[0].size and window.listed[position].step != step:
        position += 1
    return position


@inline
def _draw_move(crews: CrewShop, window: ListWindow, stream: Array, position: int, move: np.record) -> bool:
    """Fill in a random move of the step at a position. Fails if it has no rival."""
    shop, entry, drawn = crews.shop, window.listed[position], uniform(stream)
    step, needs = shop.steps[entry.step], crews.side.options[entry.option]
    move.step, move.rival, move.kind = entry.step, entry.step, 0
    for share in _KIND_SHARES:
        move.kind += drawn > share
    if move.kind == REASSIGN:
        move.option = step.first_option + below(stream, step.end_option - step.first_option)
        return move.option != entry.option
    for_resource = move.kind < SWAP and needs.end_need > needs.first_need and uniform(stream) < _FOR_A_RESOURCE
    centre, passed = shop.machines[entry.machine].centre, np.int64(-np.log(uniform(stream)) * _MEAN_FURTHER)
    for later in range(position + 1, window.state[0].size):
        other = window.listed[later]
        same_centre = shop.machines[other.machine].centre == centre
        if share_needs(crews.side, entry.option, other.option) and not same_centre if for_resource else same_centre:
            if move.kind == TRADE_TAILS and other.machine == entry.machine:
                continue
            move.rival, passed = other.step, passed - 1
            if passed < 0:
                break
    return move.rival != move.step


@inline
def _keeps_links(crews: CrewShop, window: ListWindow, position: int, other: int, kind: int) -> bool:
    """Whether the step that moves later passes none that follows it, and the one that moves earlier none before it."""
    step, rival = window.listed[position].step, window.listed[other].step
    for between in range(position, other + 1 if kind <= SWAP else 0):
        passed = window.listed[between].step
        if (kind != DEFER and _follows(crews, rival, passed)) or (kind != ADVANCE and _follows(crews, passed, step)):
            return False
    return True


@inline
def _follows(crews: CrewShop, step: int, other: int) -> bool:
    """Whether a step directly follows the other."""
    if step == other + 1 and crews.shop.steps[step].route == crews.shop.steps[other].route:
        return True
    for row in range(crews.side.operations[step].first_link, crews.side.operations[step].end_link):
        if crews.side.links[row].operation == other:
            return True
    return False


@inline
def _make_move(crews: CrewShop, window: ListWindow, move: np.record, position: int, other: int) -> int:
    """Change the trial. Returns the position from which it is as the list."""
    trial, step, rival = window.trial, window.listed[position], window.listed[other]
    if move.kind == REASSIGN:
        trial[position].option = move.option
    elif move.kind == TRADE_TAILS:
        for later in range(position, window.state[0].size):
            if trial[later].machine in (step.machine, rival.machine):
                _put_on(crews, trial[later], step.machine + rival.machine - trial[later].machine)
        return window.state[0].size
    else:
        shift = np.int64(move.kind == DEFER) - np.int64(move.kind == ADVANCE)
        for between in range(position + (shift < 0), other + (shift <= 0)):
            trial[between] = window.listed[between + shift]
        if move.kind != DEFER:
            trial[position] = rival
            _put_on(crews, trial[position], step.machine)
        if move.kind != ADVANCE:
            trial[other] = step
            _put_on(crews, trial[other], rival.machine)
    return other + 1


@inline
def _put_on(crews: CrewShop, entry: np.record, machine: int) -> None:
    """Move a listed step to a machine, if that is of its centre."""
    now, wanted = crews.shop.machines[entry.machine], crews.shop.machines[machine]
    if now.centre == wanted.centre:
        entry.option = np.int64(entry.option) + wanted.rank - now.rank
