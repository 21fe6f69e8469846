"""Many shops and their episodes as kernels see them.

Both are stacked: every array of the usual tuples gains a first axis and is padded to the largest shop, and every
number becomes an array. The functions here take one shop's row back out, in the types that all other kernels use.
"""

from typing import Any, NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.objective import Peaks
from fastjss.kernels.core.shop import Extras, Index, Plan, Price, Shop, Time
from fastjss.kernels.runtime.jit import Array, inline, record
from fastjss.kernels.side.profile import Profile
from fastjss.kernels.side.records import Side
from fastjss.kernels.side.timing import Timing

SEMI_ACTIVE, ACTIVE, NON_DELAY = range(3)

SIZE = record(jobs=np.int64, operations=np.int64, pins=np.int64)

# An option, as episodes use it.
CHOICE = record(
    operation=Index,
    action=Index,  # the action that stands for it
    work=Time,  # its duration at the speed that episodes use
    load=Price,  # its share of the operation's work, while no option is chosen
)


class Shops(NamedTuple):
    """The stacked shops. Never changed."""

    sizes: Array  # (shops,) of SIZE
    shop: Any  # a Shop
    calendar: Calendar
    extras: Any  # an Extras
    side: Any  # a Side
    plan: Plan  # any plan, for its maintenance slots and switch-on times
    pins: Array  # as in `Timing`
    weights: Array  # (shops, jobs)
    work_left: Array  # (shops, operations): the least work of an operation and of those after it in its job
    choices: Array  # (shops, options) of CHOICE


EPISODE = record(
    shop=np.int64,
    placed=np.int64,  # operations so far
    cost=Price,  # of the schedule so far
    violation=Time,
    pin_violation=Time,  # the part of it that pinned work causes by itself
    fallback=np.int64,  # the allowed action that ends first; -1 once the episode is over
)
PROGRESS = record(next=np.int64, cost=Price)  # a job's next operation, and its share of the cost so far
USE = record(work_left=Price, work_done=Price)  # of a machine, in ticks

# An action, and what it would do if it were taken now.
CANDIDATE = record(
    open=np.bool_,  # whether its operation may be placed; if not, the other fields mean nothing
    allowed=np.bool_,  # the mask
    breaks=np.bool_,  # a hard limit
    option=np.int64,
    machine=np.int64,
    start=Time,
    end=Time,
    setup=Time,
    gap=Time,  # from the machine's last operation to this one, less the setup
    cost=Price,  # what it adds to the terms that are sums
)


class Episodes(NamedTuple):
    """The stacked state of the episodes."""

    status: Array  # (episodes,) of EPISODE
    graph: Graph
    profile: Profile
    lifts: Array  # as in `Timing`; all episodes share them, as nothing is ever lifted
    empty_extents: Array  # (shops, resources): each shop's `Profile.extents` without bookings
    peaks: Array  # (episodes, terms): each peak term's value so far, in ticks
    jobs: Array  # (episodes, jobs) of PROGRESS
    machines: Array  # (episodes, machines) of USE
    candidates: Array  # (episodes, actions) of CANDIDATE
    taken: Array  # (episodes, operations): the actions so far
    kind: int  # SEMI_ACTIVE, ACTIVE or NON_DELAY


class Episode(NamedTuple):
    """One episode's rows of `Episodes`, and its shop's of `Shops`."""

    status: Array  # its own row comes first
    peaks: Array
    jobs: Array
    machines: Array
    candidates: Array
    taken: Array
    weights: Array
    work_left: Array
    choices: Array


@inline
def shop_at(shops: Shops, row: int) -> Shop:
    """One shop's routes. Its jobs keep their padding, as its peaks' offsets do; those jobs cost nothing."""
    size, shop = shops.sizes[row], shops.shop
    peaks = Peaks(shop.peaks.prices[row], shop.peaks.offsets[row])
    jobs, operations = shop.jobs[row], shop.operations[row][: size.operations]
    return Shop(jobs, operations, shop.options[row], shop.machine_count[row], peaks, shop.makespan_price[row])


@inline
def calendar_at(shops: Shops, row: int) -> Calendar:
    """One shop's downtime."""
    return Calendar(shops.calendar.hours[row], shops.calendar.stops[row])


@inline
def extras_at(shops: Shops, row: int) -> Extras:
    """One shop's setups, maintenance, costs and limits."""
    extras = shops.extras
    return Extras(
        extras.operations[row],
        extras.options[row],
        extras.machines[row],
        extras.changeovers[row],
        extras.tasks[row],
        extras.switch_on_times[row],
        extras.scale[row],
        extras.no_waiting[row],
        extras.now[row],
        extras.shift_price[row],
        extras.breach[row],
    )


@inline
def plan_at(shops: Shops, row: int) -> Plan:
    """One shop's plan."""
    plan = shops.plan
    return Plan(
        plan.order[row][: shops.sizes[row].operations],
        plan.option[row],
        plan.duration[row],
        plan.hold[row],
        plan.rest[row],
        plan.slots[row],
        plan.switch_on[row],
        plan.setup_hold[row],
    )


@inline
def timing_at(shops: Shops, row: int, episodes: Episodes, number: int) -> Timing:
    """An episode's graph and bookings, with the side constraints of its shop."""
    size, side, graph, profile = shops.sizes[row], shops.side, episodes.graph, episodes.profile
    nodes = graph.nodes[number][: size.operations + shops.shop.machine_count[row] + 1 + size.jobs]
    order = graph.order[number][: size.operations]
    return Timing(
        Side(
            side.operations[row],
            side.links[row],
            side.followers[row],
            side.options[row],
            side.needs[row],
            side.machines[row],
            side.transport[row],
            side.resources[row],
            side.absences[row],
            side.cycle[row],
            side.has_max_lags[row],
        ),
        Graph(nodes, order, graph.details[number], graph.slots[number], graph.task_times[number]),
        Profile(profile.extents[number], profile.levels[number], profile.overflowed[number]),
        episodes.lifts,
        shops.pins[row][: size.pins],
    )


@inline
def episode_at(shops: Shops, row: int, episodes: Episodes, number: int) -> Episode:
    """One episode's own state."""
    return Episode(
        episodes.status[number:],
        episodes.peaks[number],
        episodes.jobs[number][: shops.sizes[row].jobs],
        episodes.machines[number],
        episodes.candidates[number],
        episodes.taken[number],
        shops.weights[row],
        shops.work_left[row],
        shops.choices[row],
    )
