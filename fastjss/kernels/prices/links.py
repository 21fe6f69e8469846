"""The relaxation for routes that are linked: each group of them plans itself as a whole.

This is the min-sum algorithm, which is exact where parts meet in assemblies. A forward pass finds what it costs to have
each part ready by a time. The backward pass then tells each part the cost to go, given that the others must come too.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.objective import job_cost
from fastjss.kernels.core.shop import Index
from fastjss.kernels.prices.centres import CLOCK_STEPS, CentreShop, centre_time, finish, interpolate
from fastjss.kernels.prices.draft import Draft
from fastjss.kernels.prices.relaxation import (
    BUCKETS_AHEAD,
    BUCKETS_BACK,
    Prices,
    Workspace,
    fill_costs,
    plan_step,
    time_price,
)
from fastjss.kernels.runtime.jit import Array, inline, kernel, record
from fastjss.kernels.side.records import Side

# `row` is the step's row of the workspace, and `first_message` that of its first link. `branches` counts the steps
# that directly follow it, if any link lies ahead of it; otherwise it is 0, and the forward pass leaves the step out.
GROUPED_STEP = record(row=Index, first_message=Index, branches=Index)


class Groups(NamedTuple):
    """Routes that are joined by links, or else single routes."""

    side: Side  # by step
    first: Array  # (groups + 1,) where each begins in `members`
    members: Array  # steps, group by group in topological order
    steps: Array  # of GROUPED_STEP
    link_of: Array  # by row of `side.followers`: the same link's row of `side.links`
    waits: Array  # by row of `side.links`: its wait, in buckets


class GroupSpace(NamedTuple):
    """Buffers for planning one group after another."""

    routes: Workspace  # a link's row of `to_go` is the cost to go of the step that it waits for
    to_come: Array  # (step of the group, bucket of its span): the cost of it and all before, if it starts by then
    ready: Array  # by step of the group: when the steps after it may start


@kernel
def plan_groups(
    shop: CentreShop, groups: Groups, prices: Prices, draft: Draft, chosen: Array, space: GroupSpace, share: float
) -> None:
    """As `plan_routes`, for the `chosen` groups. With a negative share, only their spans are brought up to date.

    A link's span and costs to go follow those of the steps in `prices`.
    """
    for group in chosen:
        members = groups.members[groups.first[group] : groups.first[group + 1]]
        for step in members:
            if _is_open(shop, draft, step) and share:
                _set_span(shop, groups, prices, draft, space, step)
            if _is_open(shop, draft, step) and share >= 0 and groups.steps[step].branches:
                _fill_to_come(shop, groups, prices, draft, space, step)
        if share < 0:
            continue
        for place in range(len(members) - 1, -1, -1):
            step = np.int64(members[place])
            if _is_open(shop, draft, step):
                _fill_linked(shop, groups, prices, space, step)
                fill_costs(shop, prices, space.routes, step, np.int64(groups.steps[step].row))
                _send_messages(shop, groups, prices, draft, space, step)
        for member in members:
            step, row = np.int64(member), np.int64(groups.steps[member].row)
            if _is_open(shop, draft, step) and share:
                _fill_linked(shop, groups, prices, space, step)
                ready = _ready(shop, groups, draft, space, step)
                space.ready[row] = plan_step(shop, prices, space.routes, step, row, ready)
                prices.spans[step].planned += share * (prices.spans[step].latest - prices.spans[step].planned)
            elif _is_open(shop, draft, step):
                _write_table(groups, prices, space, step)


@inline
def _is_open(shop: CentreShop, draft: Draft, step: int) -> bool:
    """Whether a step is not frozen."""
    return step >= draft.remainders[shop.steps[step].route].step


@inline
def _ready(shop: CentreShop, groups: Groups, draft: Draft, space: GroupSpace, step: int) -> float:
    """When a step may start, after the frozen steps and those that this pass has seen to."""
    ticks, rules, left = shop.clock.bucket, groups.side.operations[step], draft.remainders[shop.steps[step].route]
    ready = left.ready / ticks
    if step > shop.routes[shop.steps[step].route].first:
        ready = space.ready[groups.steps[step].row - 1] if step > left.step else ready + shop.steps[step - 1].wait
    for link in range(rules.first_link, rules.end_link):
        part = groups.side.links[link].operation
        end = draft.placements[part].end / ticks
        if _is_open(shop, draft, part):
            end = space.ready[groups.steps[part].row] - shop.steps[part].wait
        ready = max(ready, end + groups.waits[link])
    return ready


@inline
def _set_span(shop: CentreShop, groups: Groups, prices: Prices, draft: Draft, space: GroupSpace, step: int) -> None:
    span, given, final = prices.spans[step], shop.steps[step], shop.clock.buckets - 1
    ready = max(_ready(shop, groups, draft, space, step), given.hold / shop.clock.bucket, span.latest - BUCKETS_BACK)
    span.low = min(np.int64(ready), final)
    span.width = min(np.int64(max(span.latest, ready)) + BUCKETS_AHEAD, final) - span.low + 1
    space.ready[groups.steps[step].row] = ready + given.shortest + prices.pause + given.wait
    for link in range(groups.side.operations[step].first_link, groups.side.operations[step].end_link):
        message = prices.spans[len(shop.steps) + link]
        message.low, message.width = span.low, span.width


@inline
def _fill_to_come(shop: CentreShop, groups: Groups, prices: Prices, draft: Draft, space: GroupSpace, step: int) -> None:
    """One stage of the forward pass. Where several steps follow this one, each gets its share."""
    span, given, cost = prices.spans[step], shop.steps[step], space.to_come[groups.steps[step].row]
    cost[: span.width] = np.inf
    for choice in shop.choices[given.first_choice : given.end_choice]:
        busy = choice.duration + prices.overhead[choice.centre]
        for bucket in range(span.width):
            price = time_price(shop, prices, choice.centre, np.float64(span.low + bucket), busy) + choice.price
            cost[bucket] = min(cost[bucket], price)
    for bucket in range(span.width if step == shop.routes[given.route].last else 0):
        cost[bucket] += job_cost(
            shop.costs[given.route], shop.clock.real_time[np.int64(span.low + bucket + given.shortest)]
        )
    for source in range(_sources(groups, step)):
        _add_to_come(shop, groups, prices, draft, space, (np.int64(step), source), cost)
    least = np.inf
    for bucket in range(span.width):
        least = min(least, cost[bucket])
        cost[bucket] = least / groups.steps[step].branches


@inline
def _sources(groups: Groups, step: int) -> int:
    """A step's sources are its links, numbered from 0, and then the step before it in its route."""
    return np.int64(groups.side.operations[step].end_link) - groups.side.operations[step].first_link + 1


@inline
def _add_to_come(
    shop: CentreShop, groups: Groups, prices: Prices, draft: Draft, space: GroupSpace, arc: tuple[int, int], cost: Array
) -> None:
    """Over the span of the arc's step, add what it costs to have the arc's source ready."""
    step, source = arc
    link = groups.side.operations[step].first_link + source
    if source + 1 < _sources(groups, step):
        part, wait = np.int64(groups.side.links[link].operation), groups.waits[link]
    elif step > shop.routes[shop.steps[step].route].first:
        part, wait = step - 1, np.float64(shop.steps[step - 1].wait)
    else:
        return
    if not _is_open(shop, draft, part):
        return
    span, given = prices.spans[part], shop.steps[part]
    to_come, clock = (
        space.to_come[groups.steps[part].row][: span.width],
        shop.centres[shop.choices[given.first_choice].centre].clock,
    )
    for bucket in range(prices.spans[step].width):
        end = max(prices.spans[step].low + bucket - prices.pause - wait, 0.0)
        start = max(centre_time(shop.clock, clock, end) - given.shortest, 0.0)
        if clock >= 0:
            start = interpolate(shop.clock.reached[clock], start * CLOCK_STEPS)
        cost[bucket] += interpolate(to_come, max(start - span.low, 0.0)) if span.width > 1 else to_come[0]


@inline
def _fill_linked(shop: CentreShop, groups: Groups, prices: Prices, space: GroupSpace, step: int) -> None:
    """The cost to go of the steps that are linked to this one, by when it ends."""
    rules, span, given, linked = groups.side.operations[step], prices.spans[step], shop.steps[step], space.routes.linked
    if not given.feeds:
        return
    end = 0.0
    for choice in shop.choices[given.first_choice : given.end_choice]:
        clock = shop.centres[choice.centre].clock
        end = max(end, finish(shop.clock, clock, np.float64(span.low + span.width), np.float64(choice.duration)))
    last = min(int(end + prices.pause + given.wait) + 2, len(linked))
    linked[span.low : last] = 0.0
    for row in range(rules.first_follower, rules.end_follower):
        link, follower = groups.link_of[row], groups.side.followers[row].operation
        message = groups.steps[follower].first_message + link - groups.side.operations[follower].first_link
        theirs, slope = prices.spans[follower], shop.routes[shop.steps[follower].route].weight * shop.clock.bucket
        to_go = space.routes.to_go[message][: theirs.width]
        for bucket in range(span.low, last):
            at = max(bucket - given.wait + groups.waits[link] - theirs.low, 0.0)
            beyond = at - theirs.width + 1
            linked[bucket] += interpolate(to_go, at) if beyond < 0 else to_go[theirs.width - 1] + beyond * slope


@inline
def _send_messages(
    shop: CentreShop, groups: Groups, prices: Prices, draft: Draft, space: GroupSpace, step: int
) -> None:
    """Give each source of a linked step its cost to go, which includes what the other sources cost."""
    count, width, own = _sources(groups, step), prices.spans[step].width, groups.steps[step]
    for source in range(count if count > 1 else 0):
        cost = space.routes.start_cost[own.first_message + source if source + 1 < count else own.row]
        to_go = space.routes.to_go[own.first_message + source if source + 1 < count else own.row]
        for bucket in range(width):
            cost[bucket] = space.routes.start_cost[own.row, bucket]
        for other in range(count):
            if other != source:
                _add_to_come(shop, groups, prices, draft, space, (step, other), cost)
        least = np.inf
        for bucket in range(width - 1, -1, -1):
            least = to_go[bucket] = min(least, cost[bucket])


@inline
def _write_table(groups: Groups, prices: Prices, space: GroupSpace, step: int) -> None:
    count, own = _sources(groups, step), groups.steps[step]
    for source in range(count):
        number = len(groups.steps) + groups.side.operations[step].first_link + source if source + 1 < count else step
        span, to_go = (
            prices.spans[number],
            space.routes.to_go[own.first_message + source if source + 1 < count else own.row],
        )
        for bucket in range(span.kept):
            prices.table[span.offset + bucket] = to_go[bucket]
