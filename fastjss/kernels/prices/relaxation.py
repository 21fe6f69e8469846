"""Lagrangian relaxation of capacity (Luh and Hoitomt, 1993): each route plans itself alone against prices of time.

Setups and idling are added to the durations, so the result is a guide for search and no lower bound. Times are buckets.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.objective import job_cost
from fastjss.kernels.prices.centres import CentreShop, centre_time, finish, interpolate, route_cost
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

# A route's next plan starts each step within these many buckets of the last one. The limits keep a round's time linear
# in the size of the shop; orders that slip come back from further than they go in one round.
BUCKETS_BACK, BUCKETS_AHEAD = 120, 40

_MOMENTUM = 0.7  # of the overload from round to round, which damps the swings between cheap and dear buckets
_GAIN_PER_PRICE = 0.01  # high prices take larger steps
_MOST_OVERLOAD = 20.0  # in capacities; where all orders are released at once the first rounds show hundreds

# Prices within a busy period must rise together, so a bucket's overload counts for the others too, fading at two rates
# per bucket. Without the slow one, a backlog of months needs hundreds of rounds.
_NEAR_DECAY, _FAR_DECAY, _FAR_WEIGHT = 0.8, 0.993, 0.1

_RISK_WEIGHT, _RISK_BUCKETS = 0.035, 4.6  # see `due_date_risk`: its slope at the due date, and how soon that fades

# A step may start in `width` buckets from `low`. Of its cost to go from each, the first `kept` are at `offset` of the
# table. `latest` is its start in the last round, and `planned` a mean over the last rounds.
SPAN = record(low=np.int32, width=np.int32, kept=np.int32, offset=np.uint32, latest=np.float32, planned=np.float32)

# What is left of a route: its first step that is not placed, and the tick from which that may start.
REMAINDER = record(step=np.uint32, ready=np.int64)


class Prices(NamedTuple):
    """What a machine's time costs, and what follows from that for each step."""

    paid: Array  # (centre, bucket of its working time): the price of all time before it on one machine
    overhead: Array  # (centre,): buckets added to each duration for setups and idling
    pause: float  # buckets between two steps of a route
    idle_price: float  # per tick, on top of `paid` in a window: slack that no price values is still worth keeping
    spans: Array  # SPAN rows, by step
    table: Array  # float32 costs to go


class Workspace(NamedTuple):
    """Buffers for planning one route after another."""

    start_cost: Array  # (step of the route, bucket of its span): the cost to go if it starts then
    to_go: Array  # likewise, if it is ready then
    onward: Array  # (bucket,): the cost to go after the step in hand
    used: Array  # (centre, bucket of its working time): the machines that the plans so far ask for
    linked: Array  # like `onward`, for the steps of other routes that the one in hand feeds


@inline
def cost_to_go(shop: CentreShop, prices: Prices, step: int, end: int) -> float:
    """The priced cost of the rest of a route, if this step of it ends at this tick."""
    number = shop.steps[step].route
    route = shop.routes[number]
    if step == route.last:
        return route_cost(shop, number, end)
    return cost_from(
        shop, prices, step + 1, end / shop.clock.bucket + prices.pause + shop.steps[step].wait, route.weight
    )


@inline
def cost_from(shop: CentreShop, prices: Prices, step: int, ready: float, weight: float) -> float:
    """The priced cost of a step and all after it, if it is ready at this bucket."""
    span = prices.spans[np.uint64(step)]
    at = max(ready - span.low, 0.0)
    if at >= span.kept - 1:
        return prices.table[np.uint64(span.offset + span.kept - 1)] + (at - span.kept + 1) * weight * shop.clock.bucket
    whole = np.int64(at)
    below = np.float64(prices.table[np.uint64(span.offset + whole)])
    return below + (at - whole) * (prices.table[np.uint64(span.offset + whole + 1)] - below)


@inline
def due_date_risk(route: np.record, end: float, ticks: float) -> float:
    """A small cost for a route that ends near its due date, at this bucket of this many ticks.

    Real plans run later than the relaxation's. Without it, orders with slack would all look alike.
    """
    slack = max(route.free_until / ticks - end, 0.0)
    return route.weight * ticks * _RISK_WEIGHT * _RISK_BUCKETS**2 / (_RISK_BUCKETS + slack)


@inline
def time_price(shop: CentreShop, prices: Prices, centre: int, start: float, work: float) -> float:
    """The price of `work` buckets on one of a centre's machines, from a bucket of the shop clock."""
    begin = centre_time(shop.clock, shop.centres[centre].clock, start)
    return interpolate(prices.paid[centre], begin + work) - interpolate(prices.paid[centre], begin)


@kernel
def plan_routes(
    shop: CentreShop, prices: Prices, remainders: Array, routes: Array, workspace: Workspace, share: float
) -> None:
    """Plan each of these routes alone, and add its use of the centres to the workspace.

    Each step's `planned` moves this share of the way to its new start. With a share of 0 nothing is planned, and the
    costs to go are written to the table instead.
    """
    for number in routes:
        first, last = np.int64(remainders[number].step), np.int64(shop.routes[number].last)
        ready = remainders[number].ready / shop.clock.bucket
        if share:
            _set_spans(shop, prices, first, last, ready)
        for step in range(last, first - 1, -1):
            fill_costs(shop, prices, workspace, step, step - first)
        for step in range(first, last + 1):
            span = prices.spans[step]
            if share:
                ready = plan_step(shop, prices, workspace, step, step - first, ready)
                span.planned += share * (span.latest - span.planned)
            else:
                for bucket in range(span.kept):
                    prices.table[np.uint64(span.offset + bucket)] = workspace.to_go[step - first, bucket]


@kernel
def set_spans(shop: CentreShop, prices: Prices, remainders: Array, routes: Array) -> None:
    """Bring the spans of these routes up to date."""
    for number in routes:
        left = remainders[number]
        _set_spans(
            shop, prices, np.int64(left.step), np.int64(shop.routes[number].last), left.ready / shop.clock.bucket
        )


@kernel
def update_prices(centres: Array, used: Array, trend: Array, price: Array, gain: float, weight: float) -> None:
    """One subgradient step, with momentum, and spread over each busy period.

    Prices move by `gain` × the mean `weight` per unit of overload. Arrays are (centre, bucket). Overwrites `used`.
    """
    for centre in range(len(centres)):
        step, own_trend, own_price = used[centre], trend[centre], price[centre]
        near = far = 0.0  # what the buckets passed so far add to the next one
        for bucket in range(len(step)):
            overload = min(step[bucket] / centres[centre].member_count - 1, _MOST_OVERLOAD)
            own_trend[bucket] += (1 - _MOMENTUM) * (overload - own_trend[bucket])
            step[bucket] = near + _FAR_WEIGHT * far + (1 + _FAR_WEIGHT) * own_trend[bucket]
            near, far = _passed_on(near, far, own_trend[bucket], own_price[bucket])
        near = far = 0.0
        for bucket in range(len(step) - 1, -1, -1):
            old = own_price[bucket]
            rise = gain * (weight + _GAIN_PER_PRICE * old) * (step[bucket] + near + _FAR_WEIGHT * far)
            own_price[bucket] = max(old + rise, 0.0)
            near, far = _passed_on(near, far, own_trend[bucket], old)


@inline
def _passed_on(near: float, far: float, trend: float, price: float) -> tuple[float, float]:
    """Both sums of the trend, one bucket further. A bucket without a price ends the busy period."""
    return (_NEAR_DECAY * (near + trend), _FAR_DECAY * (far + trend)) if price > 0 else (0.0, 0.0)


@inline
def _set_spans(shop: CentreShop, prices: Prices, first: int, last: int, ready: float) -> None:
    final = shop.clock.buckets - 1
    for step in range(first, last + 1):
        span, given = prices.spans[step], shop.steps[step]
        ready = max(ready, given.hold / shop.clock.bucket, span.latest - BUCKETS_BACK)
        span.low = min(np.int64(ready), final)
        span.width = min(np.int64(max(span.latest, ready)) + BUCKETS_AHEAD, final) - span.low + 1
        ready += given.shortest + prices.pause


@inline
def fill_costs(shop: CentreShop, prices: Prices, workspace: Workspace, step: int, row: int) -> None:
    """One stage of the dynamic programme: a step's costs in each bucket of its span, from those of the next step."""
    span, given = prices.spans[step], shop.steps[step]
    low, width = np.int64(span.low), np.int64(span.width)
    cost, onward, pause = workspace.start_cost[row], workspace.onward, prices.pause + given.wait
    for bucket in range(width):
        cost[np.uint64(bucket)] = np.inf
    for number in range(given.first_choice, given.end_choice):
        choice = shop.choices[number]
        clock, paid = shop.centres[choice.centre].clock, prices.paid[choice.centre]
        work, price = np.float64(choice.duration), np.float64(choice.price)
        busy = work + prices.overhead[choice.centre]
        soonest = finish(shop.clock, clock, np.float64(low), work) + pause
        latest = finish(shop.clock, clock, np.float64(low + width), work) + pause
        _fill_onward(shop, prices, workspace, step, row, np.int64(soonest), min(np.int64(latest) + 2, len(onward)))
        if clock < 0:  # every start is the same way from its end, so this loop becomes vector code
            released, released_share = low + np.int64(busy), busy - np.int64(busy)
            gone, gone_share = np.int64(soonest), soonest - np.int64(soonest)
            for bucket in range(width):
                total = _blend(paid, released + bucket, released_share) - paid[np.uint64(low + bucket)]
                total += _blend(onward, gone + bucket, gone_share) + price
                cost[np.uint64(bucket)] = total if total < cost[np.uint64(bucket)] else cost[np.uint64(bucket)]
        else:
            for bucket in range(width):
                start = np.float64(low + bucket)
                total = interpolate(onward, finish(shop.clock, clock, start, work) + pause) + price
                cost[bucket] = min(cost[bucket], total + time_price(shop, prices, choice.centre, start, busy))
    least, to_go = np.inf, workspace.to_go[row]
    for bucket in range(width - 1, -1, -1):
        least = cost[np.uint64(bucket)] if cost[np.uint64(bucket)] < least else least
        to_go[np.uint64(bucket)] = least


@inline
def _blend(values: Array, whole: int, share: float) -> float:
    return values[np.uint64(whole)] * (1 - share) + values[np.uint64(whole + 1)] * share


@inline
def _fill_onward(
    shop: CentreShop, prices: Prices, workspace: Workspace, step: int, row: int, begin: int, end: int
) -> None:
    """The cost to go after a step, for the buckets from `begin` to `end`."""
    _fill_own_route(shop, prices, workspace, step, row, begin, end)
    for bucket in range(begin, end if shop.steps[step].feeds else 0):
        workspace.onward[np.uint64(bucket)] += workspace.linked[np.uint64(bucket)]


@inline
def _fill_own_route(
    shop: CentreShop, prices: Prices, workspace: Workspace, step: int, row: int, begin: int, end: int
) -> None:
    number, onward, ticks = shop.steps[step].route, workspace.onward, shop.clock.bucket
    route = shop.routes[number]
    if step == route.last:
        for bucket in range(begin, end):
            overdue = shop.deadline_price * max(bucket * ticks - route.deadline, 0.0)
            cost = job_cost(shop.costs[number], shop.clock.real_time[np.uint64(bucket)]) + overdue
            onward[np.uint64(bucket)] = cost + due_date_risk(route, np.float64(bucket), ticks)
        return
    span, to_go = prices.spans[step + 1], workspace.to_go[row + 1]
    low, high = span.low, span.low + span.width - 1
    for bucket in range(begin, min(low, end)):
        onward[np.uint64(bucket)] = to_go[0]
    for bucket in range(max(begin, low), min(high, end)):
        onward[np.uint64(bucket)] = to_go[np.uint64(bucket - low)]
    for bucket in range(max(begin, high), end):
        onward[np.uint64(bucket)] = to_go[high - low] + (bucket - high) * ticks * route.weight


@inline
def plan_step(shop: CentreShop, prices: Prices, workspace: Workspace, step: int, row: int, ready: float) -> float:
    """Start a step when and where it is cheapest. Returns when the next one is ready."""
    span, given = prices.spans[step], shop.steps[step]
    cost, to_go = workspace.start_cost[row], workspace.to_go[row]
    start = min(max(ready, given.hold / shop.clock.bucket, span.low), span.low + span.width - 1)
    bucket = np.int64(start) - span.low + 1
    if bucket < span.width and interpolate(cost, start - span.low) > to_go[bucket] * (1 + 1e-9):
        while cost[bucket] > to_go[bucket]:
            bucket += 1
        start = np.float64(span.low + bucket)
    choice = shop.choices[_cheapest_choice(shop, prices, workspace, step, row, start)]
    clock, used = shop.centres[choice.centre].clock, workspace.used[choice.centre]
    begin = centre_time(shop.clock, clock, start)
    end = begin + choice.duration + prices.overhead[choice.centre]
    for bucket in range(np.int64(begin), np.int64(end) + 1):
        used[bucket] += min(end, bucket + 1) - max(begin, bucket)
    span.latest = start
    return finish(shop.clock, clock, start, np.float64(choice.duration)) + prices.pause + given.wait


@inline
def _cheapest_choice(shop: CentreShop, prices: Prices, workspace: Workspace, step: int, row: int, start: float) -> int:
    given = shop.steps[step]
    best, least = given.first_choice, np.inf
    if given.end_choice - given.first_choice == 1:
        return best
    for number in range(given.first_choice, given.end_choice):
        choice = shop.choices[number]
        work = np.float64(choice.duration)
        gone = finish(shop.clock, shop.centres[choice.centre].clock, start, work) + prices.pause + given.wait
        whole = np.int64(min(gone, len(workspace.onward) - 2))
        _fill_onward(shop, prices, workspace, step, row, whole, whole + 2)
        cost = time_price(shop, prices, choice.centre, start, work + prices.overhead[choice.centre]) + choice.price
        cost += interpolate(workspace.onward, gone)
        if cost < least:
            best, least = number, cost
    return best
