"""The priced rule for a shop with resources, links, waits or transport.

As in `dispatch.py` each centre picks from its own queue. Centres that want to start at the same moment then take turns
by their picks' scores, as one may take the operator that another needs.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.placement import place_work
from fastjss.kernels.core.shop import NEVER, Time
from fastjss.kernels.prices.centres import centre_time, finish, interpolate
from fastjss.kernels.prices.crews import CrewShop, arrival, book_draft, book_step, cost_after, place_step
from fastjss.kernels.prices.dispatch import PricedRule, Queues, admit, enqueue, first_opening, restore_machines, wake
from fastjss.kernels.prices.draft import Draft
from fastjss.kernels.prices.relaxation import Prices, due_date_risk
from fastjss.kernels.runtime.heap import remove
from fastjss.kernels.runtime.jit import Array, inline, kernel, record, subroutine
from fastjss.kernels.runtime.reference import by_reference
from fastjss.kernels.side.profile import Profile

# What a centre would start now: the step at `place` of its queue, with `option`. `placed` is the draft's count then.
PICK = record(score=np.float64, centre=np.int64, place=np.int64, option=np.int64, placed=np.int64, ready=Time)

_PRICE_SPAN = 2.0  # buckets over which the price of the moment is taken


class CrewRule(NamedTuple):
    """The numbers of a `PricedRule`, and those for resources. The defaults come from a campaign on factories."""

    length: float = 1.15
    setup: float = 14.0
    setup_power: float = 0.2
    idle: float = 6.0
    idle_power: float = 0.17
    patience: float = 0.33
    least_slope: float = 0.008
    delay: float = 2.6
    slowness: float = 10.0
    backlog: float = 0.3
    scarcity: float = 0.25  # times the logarithm of the price of its centre with its needs, over that without
    claim: float = 0.35  # no penalty: between centres, times the logarithm of the centre's price
    setter: float = 1.3  # no penalty: the weight of the setup's needs in the price that scales `setup`


class CrewQueues(NamedTuple):
    """The dispatcher's buffers, and the rule that it follows."""

    queues: Queues
    profile: Profile
    waiting: Array  # by route: the step that waits for a link to be placed, or -1
    picks: Array  # (centres,) of PICK
    rule: CrewRule
    plain: PricedRule  # the same numbers, for choosing a centre


@kernel
def dispatch_crews(
    given: CrewShop, priced: Prices, drafted: Draft, buffers: CrewQueues, arrivals: Array, until: int
) -> int:
    """As `dispatch`."""
    crews, prices, draft, state = (
        by_reference(given),
        by_reference(priced),
        by_reference(drafted),
        by_reference(buffers),
    )
    queues, counts = state.queues, draft.counts[0]
    admit(crews.shop, draft, arrivals, until)
    _restore(crews, prices, draft, state)
    while queues.event_count[0] and queues.events[0].key < until:
        now, picks = np.int64(queues.events[0].key), 0
        while True:
            while queues.event_count[0] and queues.events[0].key <= now:
                centre, tick = queues.events[0].member, np.int64(queues.events[0].key)
                remove(queues.events, 0, queues.event_count[0], 0)
                queues.event_count[0] -= 1
                if tick == queues.centres[centre].wake:
                    state.picks[picks].centre = centre
                    picks += _pick(crews, prices, draft, state, state.picks[picks], now)
            if not picks:
                break
            best = 0
            for number in range(1, picks):
                best = number if state.picks[number].score > state.picks[best].score else best
            if _still_fits(crews, draft, state, state.picks[best], now):
                _place(crews, prices, draft, state, state.picks[best], now)
            elif _pick(crews, prices, draft, state, state.picks[best], now):
                continue
            picks -= 1
            state.picks[best] = state.picks[picks]
    following = arrivals[counts.admitted, 0] if counts.admitted < len(arrivals) else NEVER
    return min(following, np.int64(queues.events[0].key)) if queues.event_count[0] else following


@inline
def _restore(crews: CrewShop, prices: Prices, draft: Draft, state: CrewQueues) -> None:
    shop, queues, counts, still_active = crews.shop, state.queues, draft.counts[0], 0
    restore_machines(shop, draft, queues)
    known_from = book_draft(crews, state.profile, draft, counts.placed)
    for machine in queues.machines:
        machine.free = max(machine.free, known_from)
    queues.event_count[0] = 0
    for queue in queues.centres:
        queue.length, queue.wake, queue.work = 0, NEVER, 0.0
    state.waiting[:] = -1
    for position in range(counts.active):
        route = draft.active[position]
        if draft.remainders[route].step <= shop.routes[route].last:
            draft.active[still_active] = route
            still_active += 1
        _enqueue_next(crews, prices, draft, state, np.int64(route))
    counts.active = still_active


@subroutine
def _enqueue_next(crews: CrewShop, prices: Prices, draft: Draft, state: CrewQueues, route: int) -> None:
    """Queue a route's next step, if it has one whose links are placed."""
    shop, side, step = crews.shop, crews.side, np.int64(draft.next_step[route])
    if step > shop.routes[route].last:
        return
    state.waiting[route] = step
    for row in range(side.operations[step].first_link, side.operations[step].end_link):
        if side.links[row].operation >= draft.next_step[shop.steps[side.links[row].operation].route]:
            return
    state.waiting[route] = -1
    enqueue(shop, prices, state.plain, state.queues, step, arrival(crews, draft.placements, step, np.int64(-1)))


@inline
def _price(crews: CrewShop, prices: Prices, row: int, centre: int, now: int) -> float:
    """The price of the moment in a row of `paid`, in mean weights. It is on a centre's clock, or with -1 the shop's."""
    shop = crews.shop
    clock = shop.centres[centre].clock if centre >= 0 else -1
    begin = centre_time(shop.clock, clock, now / shop.clock.bucket)
    paid = interpolate(prices.paid[row], begin + _PRICE_SPAN) - interpolate(prices.paid[row], begin)
    return paid / (_PRICE_SPAN * shop.clock.bucket * shop.mean_weight)


@inline
def _priority(crews: CrewShop, prices: Prices, draft: Draft, rule: CrewRule, entry: np.record, now: int) -> float:
    """The part of a queued step's priority that does not depend on the machine."""
    shop, step = crews.shop, np.int64(entry.step)
    choice, ticks, route = shop.choices[entry.choice], shop.clock.bucket, shop.routes[shop.steps[step].route]
    clock, start, work = shop.centres[choice.centre].clock, max(now, entry.ready) / ticks, np.float64(choice.duration)
    rise = 0.0
    for sign in (-1.0, 1.0):
        end = finish(shop.clock, clock, start, work + rule.delay * (sign > 0))
        rise += sign * cost_after(crews, prices, draft.next_step, step, np.int64(end * ticks))
        rise += sign * due_date_risk(route, end, ticks) if step == route.last else 0.0
    slope = max(rise, 0.0) / (rule.delay * ticks) + rule.least_slope * route.weight
    with_needs = 1 + _price(crews, prices, np.int64(crews.kinds[entry.choice]), np.int64(choice.centre), now)
    return np.log(slope) - rule.length * np.log(work) - rule.scarcity * np.log(with_needs)


@subroutine
def _pick(crews: CrewShop, prices: Prices, draft: Draft, state: CrewQueues, pick: np.record, now: int) -> bool:
    """Find the centre's best pair of a queued step and a free machine. If that cannot begin yet, wait for it."""
    shop, queues, rule, centre = crews.shop, state.queues, state.rule, pick.centre
    given, queue, ticks = shop.centres[centre], queues.centres[centre], shop.clock.bucket
    entries = queues.queued[given.first_queued : given.first_queued + queue.length]
    next_change, top, queue.wake = NEVER, 0, NEVER
    if not len(entries):
        return False
    for place in range(len(entries)):
        entry = entries[place]
        if entry.stale <= now:
            entry.priority, entry.stale = (
                _priority(crews, prices, draft, rule, entry, now),
                now + np.int64(ticks / 2) + 1,
            )
        next_change = min(next_change, entry.ready if entry.ready > now else NEVER)
        top = place if entry.priority > entries[top].priority else top
    price = 1 + _price(crews, prices, centre, centre, now)
    setters = rule.setter * _setup_price(crews, prices, np.int64(shop.choices[entries[top].choice].first_option), now)
    penalties = rule.setup * (price + setters) ** rule.setup_power, rule.idle * price**rule.idle_power
    pick.score, begin, free_machines = -np.inf, NEVER, 0
    for rank in range(given.member_count):
        machine = queues.machines[shop.members[given.first_member + rank]]
        if machine.opens > now:
            next_change = min(next_change, machine.opens)
            continue
        free_machines += 1
        for turn in range(len(entries)):
            place = top if turn == 0 else turn - (turn <= top)  # the likely winner first, to rule others out
            entry, step = entries[place], shop.steps[entries[place].step]
            base = entry.priority - rule.patience * max(entry.planned - now, 0.0) / shop.mean_duration
            usual = shop.choices[entry.choice]
            for choice in shop.choices[step.first_choice : step.end_choice]:
                if choice.centre != centre:
                    continue
                number = np.int64(choice.first_option) + rank
                option = shop.options[number]
                score = base - rule.slowness * (option.duration / (usual.duration * ticks) - 1)
                score -= (option.price - usual.price) / (shop.mean_weight * shop.mean_duration)
                if score <= pick.score:
                    continue
                ready = max(entry.ready, now)
                if len(crews.side.transport) > 1:
                    ready = max(arrival(crews, draft.placements, np.int64(entry.step), np.int64(option.machine)), now)
                setup_start, setup_end, start, _ = place_step(crews, state.profile, machine, number, ready)
                setup = max(setup_end - max(setup_start, now), 0)
                score -= (penalties[0] * setup + penalties[1] * (start - now - setup)) / shop.mean_duration
                if score > pick.score:
                    pick.score, pick.place, pick.option, pick.ready = score, place, number, start
                    begin = start - (setup_end - setup_start)
    if begin > now:
        wake(queues, centre, min(begin, next_change))
        return False
    pick.score += (rule.claim + rule.scarcity) * np.log(price)
    pick.placed, queue.wake = draft.counts[0].placed, -1  # no event may wake it while it has a pick
    return True


@inline
def _setup_price(crews: CrewShop, prices: Prices, option: int, now: int) -> float:
    """The price of the moment of what an option's setup needs."""
    price, rows = 0.0, crews.side.options[option]
    for need in crews.side.needs[rows.first_setup_need : rows.end_need]:
        price += need.units * _price(crews, prices, len(crews.shop.centres) + need.resource, np.int64(-1), now)
    return price


@inline
def _still_fits(crews: CrewShop, draft: Draft, state: CrewQueues, pick: np.record, now: int) -> bool:
    """Whether a pick can start when it could, after what other centres have placed since."""
    if pick.placed == draft.counts[0].placed:
        return True
    machine = state.queues.machines[crews.shop.options[pick.option].machine]
    return place_step(crews, state.profile, machine, pick.option, pick.ready)[2] == pick.ready


@inline
def _place(crews: CrewShop, prices: Prices, draft: Draft, state: CrewQueues, pick: np.record, now: int) -> None:
    """Move a pick from its queue to its machine and to the window, and queue what that makes ready."""
    shop, side, queues, counts = crews.shop, crews.side, state.queues, draft.counts[0]
    queue, first, option = (
        queues.centres[pick.centre],
        shop.centres[pick.centre].first_queued,
        shop.options[pick.option],
    )
    entry, machine = queues.queued[first + pick.place], queues.machines[option.machine]
    step, route = np.int64(entry.step), np.int64(shop.steps[entry.step].route)
    placement, ready = draft.placements[step], arrival(crews, draft.placements, step, np.int64(option.machine))
    placement.option = pick.option
    times = place_step(crews, state.profile, machine, pick.option, ready)
    placement.setup_start, placement.setup_end, placement.start, placement.end = times
    book_step(crews, state.profile, placement)
    machine.free, machine.family = placement.end, option.family
    machine.opens = place_work(shop.calendar, option.machine, placement.end, 1)[0]
    draft.order[counts.placed], draft.next_step[route] = step, step + 1
    counts.placed += 1
    queue.length, queue.work, queue.wake = queue.length - 1, queue.work - shop.choices[entry.choice].duration, NEVER
    queues.queued[first + pick.place] = queues.queued[first + queue.length]
    wake(queues, pick.centre, max(now, first_opening(shop, queues, pick.centre)))
    _enqueue_next(crews, prices, draft, state, route)
    for row in range(side.operations[step].first_follower, side.operations[step].end_follower):
        follower = side.followers[row].operation
        if state.waiting[shop.steps[follower].route] == follower:
            _enqueue_next(crews, prices, draft, state, np.int64(shop.steps[follower].route))
