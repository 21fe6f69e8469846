"""Placing and pricing a step of a shop with resources, links, waits or transport, on the shop clock."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import NEVER, changeover
from fastjss.kernels.prices.centres import CentreShop, Clock
from fastjss.kernels.prices.draft import Draft
from fastjss.kernels.prices.relaxation import Prices, cost_from, cost_to_go
from fastjss.kernels.runtime.jit import Array, inline
from fastjss.kernels.side.profile import Profile, book, clear_profile, place_with_needs, setup_needs, work_needs
from fastjss.kernels.side.records import Side, transport_time

# In frozen steps per machine: how far back a window's setups may go, and how far back to look for work that lasts.
_REACH_BACK, _LOOK_BACK = 2, 40


class CrewShop(NamedTuple):
    """A `CentreShop` with its side constraints. Resources' rows of `Prices.paid` follow those of the centres."""

    shop: CentreShop
    side: Side  # by step and by the shop's options. Absences are on the shop clock, and waits in real time
    kinds: Array  # by choice: the row of `Prices.paid` for its centre and its needs together
    link_of: Array  # these two are as in `Groups`
    waits: Array


@inline
def after_wait(clock: Clock, end: int, wait: int) -> int:
    """The shop clock once so much real time has passed."""
    if not wait:
        return end
    row = clock.last_closing[np.uint64(min(np.int64(end / clock.bucket), len(clock.last_closing) - 1))]
    while clock.closings[row + 1].worked < end:
        row += 1
    real = end + clock.closings[row].closed + wait
    while clock.closings[row + 1].worked + clock.closings[row].closed < min(real, NEVER):
        row += 1
    return max(real - clock.closings[row].closed, clock.closings[row].worked)


@inline
def arrival(crews: CrewShop, placements: Array, step: int, machine: int) -> int:
    """When a step can start at a machine, or with -1 at the nearest. All that it follows must be placed."""
    shop, side = crews.shop, crews.side
    rules, route = side.operations[step], shop.routes[shop.steps[step].route]
    ready = max(route.release, shop.steps[step].hold)
    if step > route.first:
        previous, wait = placements[step - 1], rules.min_wait
        if machine >= 0:
            wait += transport_time(side, shop.options[previous.option].machine, machine)
        ready = max(ready, after_wait(shop.clock, previous.end, wait))
    for row in range(rules.first_link, rules.end_link):
        ready = max(ready, after_wait(shop.clock, placements[side.links[row].operation].end, side.links[row].min_wait))
    return ready


@inline
def place_step(
    crews: CrewShop, profile: Profile, machine: np.record, number: int, ready: int
) -> tuple[int, int, int, int]:
    """(Setup start, setup end, start, end) of an option as the next of a machine with its `free` and `family`."""
    shop, side, option = crews.shop, crews.side, crews.shop.options[number]
    on, setup_start, setup_end = np.int64(option.machine), machine.free, machine.free
    setup = changeover(shop, on, machine.family, option.family)
    if setup:
        needs = setup_needs(side, number)
        setup_start, setup_end, _ = place_with_needs(shop.calendar, side, profile, on, needs, machine.free, setup)
    ready = max(ready, setup_end)
    start, end, _ = place_with_needs(shop.calendar, side, profile, on, work_needs(side, number), ready, option.duration)
    return setup_start, setup_end, start, end


@inline
def book_step(crews: CrewShop, profile: Profile, placement: np.record) -> None:
    """Take the resources of a placed step."""
    side, calendar, machine = crews.side, crews.shop.calendar, np.int64(crews.shop.options[placement.option].machine)
    span = placement.setup_start, placement.setup_end
    book(calendar, side, profile, machine, setup_needs(side, placement.option), span, 1)
    book(calendar, side, profile, machine, work_needs(side, placement.option), (placement.start, placement.end), 1)


@inline
def book_draft(crews: CrewShop, profile: Profile, draft: Draft, end: int) -> int:
    """Fill the profile from the last frozen steps and on up to `end` in the order. Returns from when it is complete."""
    frozen, machines = draft.counts[0].frozen, len(crews.shop.machines)
    known_from = (
        draft.placements[draft.order[frozen - _REACH_BACK * machines]].start if frozen > _REACH_BACK * machines else 0
    )
    clear_profile(profile)
    for position in range(max(frozen - _LOOK_BACK * machines, 0), end):
        if draft.placements[draft.order[position]].end > known_from:
            book_step(crews, profile, draft.placements[draft.order[position]])
    return known_from


@inline
def cost_after(crews: CrewShop, prices: Prices, next_step: Array, step: int, end: int) -> float:
    """The priced cost of all that directly follows a step and is not placed, if the step ends at this tick."""
    shop, side = crews.shop, crews.side
    cost = cost_to_go(shop, prices, step, end) if step + 1 >= next_step[shop.steps[step].route] else 0.0
    for row in range(side.operations[step].first_follower, side.operations[step].end_follower):
        follower, link = side.followers[row].operation, crews.link_of[row]
        route = shop.steps[follower].route
        if follower >= next_step[route]:
            ready = end / shop.clock.bucket + prices.pause + crews.waits[link]
            cost += cost_from(shop, prices, len(shop.steps) + link, ready, shop.routes[route].weight)
    return cost
