"""The priced rule: dispatch by what a delay would cost at the prices, less penalties for setups and idle time.

A step queues as soon as the step before it is placed, so a machine can wait or set up for work that is on its way.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.placement import place_with_setup, place_work
from fastjss.kernels.core.shop import NEVER, Index, Time, changeover
from fastjss.kernels.prices.centres import CentreShop, finish
from fastjss.kernels.prices.draft import Draft
from fastjss.kernels.prices.relaxation import Prices, cost_to_go, due_date_risk, time_price
from fastjss.kernels.runtime.heap import push, remove
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

# `priority` holds until the tick `stale`. `planned` is the tick at which the relaxation starts the step.
QUEUED = record(priority=np.float64, ready=Time, stale=Time, planned=np.float64, step=Index, choice=Index)

# A centre decides next at `wake`. `work` is what its queue holds, in buckets.
QUEUE = record(length=np.int64, wake=Time, work=np.float64)

# `opens` is the machine's first open tick from `free` on.
DISPATCHED_MACHINE = record(free=Time, opens=Time, family=Index)


class PricedRule(NamedTuple):
    """A step's priority is the logarithm of its cost of delay, less these penalties. Times are mean durations.

    The defaults are the result of a campaign on generated factories and job shops.
    """

    length: float = 1.2  # times the logarithm of its duration
    setup: float = 9.0  # times its setup time
    setup_power: float = 0.26  # of the centre's price, which scales `setup`
    idle: float = 9.5  # times the machine's wait for it
    idle_power: float = 0.25  # likewise for `idle`
    patience: float = 0.5  # times how long before its planned start it is
    least_slope: float = 0.008  # no penalty: this share of the route's weight is added to its cost of delay
    delay: float = 2.0  # no penalty: the cost of delay is the slope of the cost to go over this many buckets
    slowness: float = 9.0  # times how much longer it takes on this machine than is usual in the centre
    backlog: float = 0.25  # no penalty: in choosing a centre, a step expects to wait for this share of the queue


class Queues(NamedTuple):
    """The dispatcher's buffers."""

    centres: Array  # QUEUE rows
    queued: Array  # QUEUED rows; a centre's begin at its `first_queued`
    machines: Array  # DISPATCHED_MACHINE rows
    events: Array  # a heap of (wake, centre); entries that no longer match their centre are skipped
    event_count: Array  # one number


@kernel
def dispatch(
    shop: CentreShop, prices: Prices, rule: PricedRule, draft: Draft, queues: Queues, arrivals: Array, until: int
) -> int:
    """Add steps to the window until no centre decides before the tick `until`. Returns when the next one does.

    `arrivals` has a (tick, route) row for each route, in the order and at the time that they join the queues.
    """
    counts = draft.counts[0]
    admit(shop, draft, arrivals, until)
    restore_machines(shop, draft, queues)
    _restore_queues(shop, prices, rule, draft, queues)
    events = queues.events
    while queues.event_count[0] and events[0].key < until:
        now, centre = np.int64(events[0].key), events[0].member
        remove(events, 0, queues.event_count[0], 0)
        queues.event_count[0] -= 1
        if now == queues.centres[centre].wake:
            queues.centres[centre].wake = NEVER
            _decide(shop, prices, rule, draft, queues, centre, now)
    following = arrivals[counts.admitted, 0] if counts.admitted < len(arrivals) else NEVER
    return min(following, np.int64(events[0].key)) if queues.event_count[0] else following


@inline
def admit(shop: CentreShop, draft: Draft, arrivals: Array, until: int) -> None:
    """Make the routes active that arrive by this tick, or shortly after."""
    counts = draft.counts[0]
    while counts.admitted < len(arrivals) and arrivals[counts.admitted, 0] < until + shop.mean_duration:
        draft.active[counts.active] = arrivals[counts.admitted, 1]
        counts.active += 1
        counts.admitted += 1


@inline
def restore_machines(shop: CentreShop, draft: Draft, queues: Queues) -> None:
    """Bring the machines to the end of the draft's window."""
    counts = draft.counts[0]
    for number in range(len(shop.machines)):
        machine = queues.machines[number]
        machine.free, machine.family = draft.machines[number].free, draft.machines[number].family
    for step in draft.order[counts.frozen : counts.placed]:
        option = shop.options[draft.placements[step].option]
        machine = queues.machines[option.machine]
        machine.free, machine.family = draft.placements[step].end, option.family
    for number in range(len(shop.machines)):
        queues.machines[number].opens = place_work(shop.calendar, number, queues.machines[number].free, 1)[0]


@inline
def _restore_queues(shop: CentreShop, prices: Prices, rule: PricedRule, draft: Draft, queues: Queues) -> None:
    counts, still_active = draft.counts[0], 0
    queues.event_count[0] = 0
    for queue in queues.centres:
        queue.length, queue.wake, queue.work = 0, NEVER, 0.0
    for position in range(counts.active):
        number = draft.active[position]
        route, step, left = shop.routes[number], draft.next_step[number], draft.remainders[number]
        if left.step <= route.last:
            draft.active[still_active] = number
            still_active += 1
        if step <= route.last:
            enqueue(
                shop, prices, rule, queues, step, left.ready if step == left.step else draft.placements[step - 1].end
            )
    counts.active = still_active


@inline
def enqueue(shop: CentreShop, prices: Prices, rule: PricedRule, queues: Queues, step: int, ready: int) -> None:
    """Put a step into the queue of the centre that suits it best."""
    given = shop.steps[step]
    ready = max(ready, given.hold)
    chosen = given.first_choice
    if given.end_choice - chosen > 1:
        chosen = _choose_centre(shop, prices, rule, queues, step, ready)
    choice = shop.choices[chosen]
    queue = queues.centres[choice.centre]
    entry = queues.queued[shop.centres[choice.centre].first_queued + queue.length]
    entry.step = step
    entry.choice = chosen
    entry.ready = ready
    entry.stale = -1
    entry.planned = prices.spans[step].planned * shop.clock.bucket
    queue.length += 1
    queue.work += choice.duration
    wake(queues, choice.centre, max(ready, first_opening(shop, queues, choice.centre)))


@inline
def _choose_centre(shop: CentreShop, prices: Prices, rule: PricedRule, queues: Queues, step: int, ready: int) -> int:
    """The choice with the least priced cost, after a wait for the work that is there already."""
    given, ticks = shop.steps[step], shop.clock.bucket
    best, least = given.first_choice, np.inf
    for number in range(given.first_choice, given.end_choice):
        choice = shop.choices[number]
        centre, work = shop.centres[choice.centre], np.float64(choice.duration)
        wait = rule.backlog * queues.centres[choice.centre].work / centre.member_count
        start = max(ready / ticks, first_opening(shop, queues, choice.centre) / ticks + wait)
        end = np.int64(finish(shop.clock, centre.clock, start, work) * ticks)
        cost = choice.price + cost_to_go(shop, prices, step, end)
        cost += time_price(shop, prices, choice.centre, ready / ticks, work + prices.overhead[choice.centre])
        cost += rule.least_slope * shop.routes[given.route].weight * (end - ready)
        if cost < least:
            best, least = number, cost
    return best


@inline
def first_opening(shop: CentreShop, queues: Queues, centre: int) -> int:
    """When the first of a centre's machines is free and open."""
    given, first = shop.centres[centre], NEVER
    for member in range(given.first_member, given.first_member + given.member_count):
        first = min(first, queues.machines[shop.members[member]].opens)
    return first


@inline
def wake(queues: Queues, centre: int, tick: int) -> None:
    """Have a centre decide at this tick, unless it does so sooner."""
    if tick < queues.centres[centre].wake:
        queues.centres[centre].wake = tick
        push(queues.events, 0, queues.event_count[0], np.float64(tick), np.int64(centre))
        queues.event_count[0] += 1


@inline
def _priority(shop: CentreShop, prices: Prices, rule: PricedRule, entry: np.record, now: int) -> float:
    """The part of a queued step's priority that does not depend on the machine."""
    choice, ticks = shop.choices[entry.choice], shop.clock.bucket
    clock = shop.centres[choice.centre].clock
    start = max(now, entry.ready) / ticks
    work = np.float64(choice.duration)
    end, delayed_end = finish(shop.clock, clock, start, work), finish(shop.clock, clock, start, work + rule.delay)
    rise = cost_to_go(shop, prices, entry.step, np.int64(delayed_end * ticks))
    rise -= cost_to_go(shop, prices, entry.step, np.int64(end * ticks))
    route = shop.routes[shop.steps[entry.step].route]
    weight = route.weight
    if entry.step == route.last:
        rise += due_date_risk(route, delayed_end, ticks) - due_date_risk(route, end, ticks)
    slope = max(rise, 0.0) / (rule.delay * ticks) + rule.least_slope * weight
    return np.log(slope) - rule.length * np.log(choice.duration)


@inline
def _decide(
    shop: CentreShop, prices: Prices, rule: PricedRule, draft: Draft, queues: Queues, centre: int, now: int
) -> None:
    """Find the best pair of a queued step and a free machine. Place it, or wait if it cannot begin yet."""
    given, queue, ticks = shop.centres[centre], queues.centres[centre], shop.clock.bucket
    entries = queues.queued[given.first_queued : given.first_queued + queue.length]
    next_change = NEVER  # the next arrival or free machine
    for entry in entries:
        if entry.stale <= now:
            entry.priority, entry.stale = _priority(shop, prices, rule, entry, now), now + np.int64(ticks / 2) + 1
        next_change = min(next_change, entry.ready if entry.ready > now else NEVER)
    price = 1 + time_price(shop, prices, centre, now / ticks, 2.0) / (2 * ticks * shop.mean_weight)
    per_setup = rule.setup * price**rule.setup_power / shop.mean_duration
    per_idle = rule.idle * price**rule.idle_power / shop.mean_duration
    best = -np.inf
    best_place = 0
    best_rank = 0
    best_begin = 0
    free_machines = 0
    for rank in range(given.member_count):
        number = shop.members[given.first_member + rank]
        machine = queues.machines[number]
        if machine.opens > now:
            next_change = min(next_change, machine.opens)
            continue
        free_machines += 1
        for place in range(len(entries)):
            entry = entries[place]
            score = entry.priority - rule.patience * max(entry.planned - now, 0.0) / shop.mean_duration
            if score + rule.slowness <= best:
                continue
            choice = shop.choices[entry.choice]
            option = shop.options[choice.first_option + rank]
            setup = changeover(shop, number, machine.family, option.family)
            arrival = max(entry.ready, now)
            _, set_up, start, _, _ = place_with_setup(
                shop.calendar, number, arrival, machine.free, setup, option.duration
            )
            set_up = max(set_up, now)
            score -= per_setup * (set_up - now) + per_idle * (start - set_up)
            score -= rule.slowness * (option.duration / (choice.duration * ticks) - 1)
            score -= (option.price - choice.price) / (shop.mean_weight * shop.mean_duration)
            if score > best:
                best = score
                best_place = place
                best_rank = rank
                best_begin = start - max(setup, set_up - now)
    if not free_machines:
        wake(queues, centre, next_change)
    elif best_begin > now and (len(entries) < 2 or free_machines < 2):
        wake(queues, centre, min(best_begin, next_change))
    else:
        step = _place(shop, draft, queues, centre, best_place, best_rank)
        soonest = NEVER
        for entry in entries[: queue.length]:
            soonest = min(soonest, entry.ready)
        wake(queues, centre, max(now, soonest, first_opening(shop, queues, centre)))
        if step < shop.routes[shop.steps[step].route].last:
            enqueue(shop, prices, rule, queues, step + 1, draft.placements[step].end)


@inline
def _place(shop: CentreShop, draft: Draft, queues: Queues, centre: int, place: int, rank: int) -> int:
    """Move a step from a centre's queue to one of its machines and to the window. Returns the step."""
    queue = queues.centres[centre]
    first = shop.centres[centre].first_queued
    counts = draft.counts[0]
    entry = queues.queued[first + place]
    step, choice = entry.step, shop.choices[entry.choice]
    placement = draft.placements[step]
    placement.option = choice.first_option + rank
    option = shop.options[placement.option]
    machine = queues.machines[option.machine]
    setup = changeover(shop, option.machine, machine.family, option.family)
    times = place_with_setup(shop.calendar, option.machine, entry.ready, machine.free, setup, option.duration)
    placement.start, placement.end = times[2], times[3]
    machine.free, machine.family = placement.end, option.family
    machine.opens = place_work(shop.calendar, option.machine, placement.end, 1)[0]
    draft.order[counts.placed], draft.next_step[shop.steps[step].route] = step, step + 1
    counts.placed += 1
    queue.length -= 1
    queue.work -= choice.duration
    queues.queued[first + place] = queues.queued[first + queue.length]
    return np.int64(step)
