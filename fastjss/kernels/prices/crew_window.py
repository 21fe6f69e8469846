"""The window of a draft as a list of steps, for a shop with resources, links, waits or transport.

Its cost is that of `window.py`, and the price of each resource's time up to its last use besides. A change can reach
any later step through a resource, so a trial places all the rest of the list again. A cursor sweeps through the list,
moves begin at the cursor, and the state before it is kept.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import Index, Price, Time
from fastjss.kernels.prices.centres import interpolate
from fastjss.kernels.prices.crews import CrewShop, arrival, book_draft, book_step, cost_after, place_step
from fastjss.kernels.prices.draft import Draft, paid_until
from fastjss.kernels.prices.relaxation import Prices
from fastjss.kernels.runtime.jit import Array, inline, record, subroutine
from fastjss.kernels.side.profile import Profile

# `cost` is its step's `cost_after`, if it is `last`: if anything directly follows that is not in the window.
LISTED = record(cost=Price, end=Time, step=Index, option=Index, machine=Index, last=np.bool_, plain=np.bool_)
LIST_MACHINE = record(free=Time, family=Index)

# `cost` is that of the window; `cost_before` that of the steps before the cursor.
LIST_STATE = record(size=np.int64, cursor=np.int64, cost=Price, cost_before=Price, accepted=np.int64)


class Usage(NamedTuple):
    """The machines and the resources after some of the list."""

    machines: Array  # of LIST_MACHINE
    profile: Profile


class ListWindow(NamedTuple):
    """The list and its buffers."""

    state: Array  # one LIST_STATE row
    listed: Array  # LISTED rows, in order
    trial: Array  # the same with a move made; only those from the cursor on count
    placements: Array  # PLACEMENT rows by step; true for the steps before the cursor, and those that they follow
    next_step: Array  # as in the draft
    frozen: Usage  # before the window
    before: Usage  # before the cursor
    running: Usage  # in a trial
    own: Array  # by machine: whether this worker moves the steps on it
    accepted: Array  # LIST_MOVE rows, since loading


@subroutine
def load_list(crews: CrewShop, prices: Prices, draft: Draft, window: ListWindow) -> None:
    """Take the draft's window as the list."""
    shop, side, state, counts = crews.shop, crews.side, window.state[0], draft.counts[0]
    known_from = book_draft(crews, window.frozen.profile, draft, counts.frozen)
    for number in range(len(shop.machines)):
        machine = window.frozen.machines[number]
        machine.free, machine.family = max(draft.machines[number].free, known_from), draft.machines[number].family
    for route in range(len(shop.routes)):
        window.next_step[route] = draft.next_step[route]
    state.size, state.accepted = counts.placed - counts.frozen, 0
    for position in range(state.size):
        entry, step = window.listed[position], draft.order[counts.frozen + position]
        rules, route = side.operations[step], shop.steps[step].route
        entry.step, entry.option, entry.end = step, draft.placements[step].option, -1
        entry.machine, entry.cost = shop.options[entry.option].machine, 0.0
        entry.last = step + 1 == draft.next_step[route] or shop.steps[step].feeds
        entry.plain = step > shop.routes[route].first and not (rules.min_wait or shop.steps[step].hold)
        entry.plain &= rules.first_link == rules.end_link and len(side.transport) == 1
        if step > shop.routes[route].first:
            window.placements[step - 1] = draft.placements[step - 1]
        for link in side.links[rules.first_link : rules.end_link]:
            window.placements[link.operation] = draft.placements[link.operation]
    rewind(window)
    seek(crews, prices, window, state.size)
    state.cost = state.cost_before + _cost_of_time(crews, prices, window.before)


@inline
def store_list(draft: Draft, window: ListWindow) -> None:
    """Write a list that the cursor has passed back to the draft, in order of start."""
    order, placements = draft.order[draft.counts[0].frozen :], draft.placements
    for position in range(window.state[0].size):
        step, place = window.listed[position].step, position
        placements[step] = window.placements[step]
        while place and placements[order[place - 1]].start > placements[step].start:
            order[place] = order[place - 1]
            place -= 1
        order[place] = step


@inline
def rewind(window: ListWindow) -> None:
    """Put the cursor before the first step."""
    window.state[0].cursor, window.state[0].cost_before = 0, 0.0
    _copy_usage(window.frozen, window.before)


@subroutine
def seek(crews: CrewShop, prices: Prices, window: ListWindow, position: int) -> None:
    """Move the cursor to a position."""
    state = window.state[0]
    if position < state.cursor:
        rewind(window)
    state.cost_before += _place_steps(crews, prices, window, window.before, window.listed, state.cursor, position)[0]
    state.cursor = position


@inline
def begin_move(window: ListWindow) -> None:
    """Make the trial the same as the list."""
    for position in range(window.state[0].cursor, window.state[0].size):
        window.trial[position] = window.listed[position]


@subroutine
def try_move(crews: CrewShop, prices: Prices, window: ListWindow, changed_until: int, allowed: float) -> bool:
    """Keep the trial if it changes a time and costs less than `allowed` more. It differs before `changed_until`."""
    state = window.state[0]
    _copy_usage(window.before, window.running)
    cost, changed = _place_steps(crews, prices, window, window.running, window.trial, state.cursor, changed_until)
    if not changed:
        return False
    cost += _place_steps(crews, prices, window, window.running, window.trial, changed_until, state.size)[0]
    cost += state.cost_before + _cost_of_time(crews, prices, window.running)
    if cost >= state.cost + allowed:
        return False
    state.cost = cost
    for position in range(state.cursor, state.size):
        window.listed[position] = window.trial[position]
    return True


@subroutine
def _place_steps(
    crews: CrewShop, prices: Prices, window: ListWindow, usage: Usage, entries: Array, begin: int, end: int
) -> tuple[float, bool]:
    """Place a stretch of a list. Returns its cost, and whether any step now ends at another time or machine."""
    shop, total, changed = crews.shop, 0.0, False
    for position in range(np.uint64(begin), np.uint64(end)):
        entry = entries[position]
        option, placement = shop.options[entry.option], window.placements[entry.step]
        machine = usage.machines[option.machine]
        if entry.plain:
            ready = window.placements[np.uint64(entry.step - 1)].end
        else:
            ready = arrival(crews, window.placements, np.int64(entry.step), np.int64(option.machine))
        placement.option = entry.option
        times = place_step(crews, usage.profile, machine, np.int64(entry.option), ready)
        placement.setup_start, placement.setup_end, placement.start, placement.end = times
        book_step(crews, usage.profile, placement)
        machine.free, machine.family = placement.end, option.family
        changed |= (placement.end != entry.end) | (entry.machine != option.machine)
        if entry.last and placement.end != entry.end:
            entry.cost = cost_after(crews, prices, window.next_step, np.int64(entry.step), placement.end)
        entry.end, entry.machine = placement.end, option.machine
        total += entry.cost + option.price + (times[1] - times[0]) * shop.machines[option.machine].setup_price
    return total, changed


@subroutine
def _cost_of_time(crews: CrewShop, prices: Prices, usage: Usage) -> float:
    """The price of each machine's time, and of each unit of a resource, up to when it is free for good."""
    shop, levels, cost = crews.shop, usage.profile.levels, 0.0
    for machine in range(len(shop.machines)):
        cost += paid_until(shop, prices, machine, usage.machines[machine].free, prices.idle_price)
    for resource in range(len(usage.profile.extents)):
        extent, paid, counted = usage.profile.extents[resource], prices.paid[len(shop.centres) + resource], 0
        for row in range(extent.last, extent.first, -1):
            if levels[row - 1].used > counted:
                until = levels[row].time
                price = interpolate(paid, until / shop.clock.bucket) + prices.idle_price * until
                cost, counted = cost + (levels[row - 1].used - counted) * price, levels[row - 1].used
            if counted >= crews.side.resources[resource].capacity:
                break
        if counted < crews.side.resources[resource].capacity and extent.last > extent.first:
            since = levels[extent.first + 1].time  # units that were never used cost as if they were free from the start
            price = interpolate(paid, since / shop.clock.bucket) + prices.idle_price * since
            cost += (crews.side.resources[resource].capacity - counted) * price
    return cost


@subroutine
def _copy_usage(source: Usage, target: Usage) -> None:
    for machine in range(len(source.machines)):
        target.machines[machine] = source.machines[machine]
    for resource in range(len(source.profile.extents)):
        extent = source.profile.extents[resource]
        target.profile.extents[resource].last = extent.last
        for row in range(np.uint64(extent.first), np.uint64(extent.last + 1)):
            target.profile.levels[row] = source.profile.levels[row]
