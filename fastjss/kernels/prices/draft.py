"""A schedule that grows from left to right: a frozen part, then a window that may still change."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import Index, Price, Time, changeover
from fastjss.kernels.prices.centres import CentreShop, centre_time, interpolate, route_cost
from fastjss.kernels.prices.relaxation import Prices, cost_from
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

# The setup's times are kept only in a shop with side constraints.
PLACEMENT = record(start=Time, end=Time, setup_start=Time, setup_end=Time, option=Index)

# A machine after some of its work. `setup_time` and `done` sum over that work.
MACHINE_STATE = record(free=Time, family=Index, done=Index, setup_time=Time)

# `order[:frozen]` is final and costs `cost`; `order[frozen:placed]` is the window. `active[:active]` are the routes
# that may start and are not all frozen; `admitted` routes have been among them.
COUNTS = record(frozen=np.int64, placed=np.int64, active=np.int64, admitted=np.int64, cost=Price)


class Draft(NamedTuple):
    """The steps placed so far."""

    counts: Array  # one COUNTS row
    order: Array  # steps, each after those before it in its route and on its machine
    placements: Array  # PLACEMENT rows, by step
    machines: Array  # MACHINE_STATE rows, after the frozen steps
    remainders: Array  # REMAINDER rows, after the frozen steps
    next_step: Array  # by route, after the window
    active: Array  # routes


@kernel
def move_window(shop: CentreShop, draft: Draft, begin: int, end: int) -> None:
    """Freeze the window's steps that start before `begin`, and take out those that start from `end` on.

    Both are taken from the ends of the window's order, which is by start after annealing.
    """
    counts = draft.counts[0]
    while counts.frozen < counts.placed and draft.placements[draft.order[counts.frozen]].start < begin:
        _freeze(shop, draft, draft.order[counts.frozen])
        counts.frozen += 1
    while counts.frozen < counts.placed and draft.placements[draft.order[counts.placed - 1]].start >= end:
        counts.placed -= 1
        step = draft.order[counts.placed]
        draft.next_step[shop.steps[step].route] = step


@kernel
def estimate(shop: CentreShop, prices: Prices, draft: Draft, now: int) -> float:
    """The cost of the frozen steps, and the priced cost of the rest from `now`; up to a constant."""
    counts, ticks = draft.counts[0], shop.clock.bucket
    total = counts.cost
    for number in draft.active[: counts.active]:
        left, route = draft.remainders[number], shop.routes[number]
        if left.step <= route.last:
            total += cost_from(shop, prices, left.step, max(left.ready, now) / ticks, route.weight)
    for machine in range(len(shop.machines)):
        total += paid_until(shop, prices, machine, max(draft.machines[machine].free, now), 0.0)
    return total


@inline
def paid_until(shop: CentreShop, prices: Prices, machine: int, end: int, surcharge: float) -> float:
    """The price of all a machine's time before this tick, with a surcharge per tick."""
    centre = shop.machines[machine].centre
    until = centre_time(shop.clock, shop.centres[centre].clock, end / shop.clock.bucket)
    return interpolate(prices.paid[centre], until) + surcharge * until * shop.clock.bucket


@inline
def _freeze(shop: CentreShop, draft: Draft, step: int) -> None:
    placement, number, counts = draft.placements[step], shop.steps[step].route, draft.counts[0]
    option = shop.options[placement.option]
    state = draft.machines[option.machine]
    setup = changeover(shop, option.machine, state.family, option.family)
    state.free, state.family = placement.end, option.family
    state.done += 1
    state.setup_time += setup
    draft.remainders[number].step, draft.remainders[number].ready = step + 1, placement.end
    counts.cost += option.price + setup * shop.machines[option.machine].setup_price
    if step == shop.routes[number].last:
        counts.cost += route_cost(shop, number, placement.end)
