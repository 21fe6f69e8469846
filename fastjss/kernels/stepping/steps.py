"""One step of every episode: place an operation, and work out what each next action would do.

Operations are timed by `side/timing.py`, in the order in which they are dispatched. So an episode ends with the times
and the cost that its plan has anywhere else.
"""

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.graph import assign, links_of, load, ring_of
from fastjss.kernels.core.objective import job_cost
from fastjss.kernels.core.precedence import link
from fastjss.kernels.core.shop import NEVER, Extras, Index, Plan, Shop
from fastjss.kernels.runtime.jit import Array, inline, kernel, subroutine
from fastjss.kernels.runtime.reference import by_reference
from fastjss.kernels.side.timing import Timing, begin_timing, book_operation, finish_timing, time_operation
from fastjss.kernels.stepping.records import (
    Episode,
    Episodes,
    Shops,
    calendar_at,
    episode_at,
    extras_at,
    plan_at,
    shop_at,
    timing_at,
)
from fastjss.kernels.stepping.view import View, describe, set_mask


@kernel
def advance(all_shops: Shops, all_episodes: Episodes, restarts: Array, actions: Array, whole_view: View) -> None:
    """Begin each episode anew in the shop that `restarts` gives, or else take its action. -1 stands for neither."""
    shops, episodes, view = by_reference(all_shops), by_reference(all_episodes), by_reference(whole_view)
    for number in range(len(actions)):
        status, action = episodes.status[number], actions[number]
        if restarts[number] >= 0:
            status.shop = restarts[number]
        row = status.shop
        shop, calendar = by_reference(shop_at(shops, row)), by_reference(calendar_at(shops, row))
        extras, timing = by_reference(extras_at(shops, row)), by_reference(timing_at(shops, row, episodes, number))
        episode = by_reference(episode_at(shops, row, episodes, number))
        if restarts[number] >= 0:
            _clear(shop, extras, timing, episode, by_reference(plan_at(shops, row)), episodes.empty_extents[row])
            status.violation = status.pin_violation = begin_timing(calendar, extras, timing)
            _refresh(shop, calendar, extras, timing, episode, np.int64(-1))
        elif action >= 0 and status.fallback >= 0:
            if not episode.candidates[action].allowed:
                action, view.replaced[number] = status.fallback, True
            before = status.cost
            _refresh(shop, calendar, extras, timing, episode, _take(shop, calendar, extras, timing, episode, action))
            view.rewards[number] = before - status.cost
        set_mask(episode, episodes.kind)
        describe(shop, timing.graph, episode, 1 / extras.scale, view, number)


@inline
def _clear(shop: Shop, extras: Extras, timing: Timing, episode: Episode, plan: Plan, extents: Array) -> None:
    """Empty the machines and the resources. An operation that is not placed has a position past all others."""
    graph, count, status = timing.graph, len(plan.order), episode.status[0]
    load(shop, extras, graph, plan)
    status.placed, status.cost = 0, 0.0
    for machine in range(shop.machine_count):
        graph.nodes[count + machine].before = graph.nodes[count + machine].after = count + machine
        episode.machines[machine].work_left = episode.machines[machine].work_done = 0.0
    for op in range(count):
        graph.nodes[op].position = count
        _add_load(shop, episode, op, 1.0)
    for job in range(len(episode.jobs)):
        episode.jobs[job].next, episode.jobs[job].cost = shop.jobs[job].first, 0.0
    for term in range(len(episode.peaks)):
        episode.peaks[term] = 0
    for candidate in episode.candidates:
        candidate.open = False
    for resource in range(len(extents)):
        timing.profile.extents[resource] = extents[resource]
        level = timing.profile.levels[extents[resource].first]
        level.time, level.used = -NEVER, 0


@inline
def _add_load(shop: Shop, episode: Episode, op: int, sign: float) -> None:
    for option in range(shop.operations[op].first_option, shop.operations[op].end_option):
        episode.machines[shop.options[option].machine].work_left += sign * episode.choices[option].load


@subroutine
def _try(shop: Shop, calendar: Calendar, extras: Extras, timing: Timing, episode: Episode, option: int) -> None:
    """Time an option as the next on its machine, and note the outcome as its candidate. Nothing is booked."""
    graph, choice = timing.graph, episode.choices[np.uint64(option)]
    op, candidate = np.int64(choice.operation), episode.candidates[choice.action]
    node, detail = graph.nodes[choice.operation], graph.details[choice.operation]
    assign(shop, extras, graph, choice.operation, np.uint64(option), choice.work)
    ring = ring_of(shop, node.machine, node.duration)
    node.before = graph.nodes[ring].before if node.duration else ring
    time_operation(shop, calendar, extras, timing, op, np.int64(0))
    candidate.open, candidate.breaks = True, detail.violation > 0
    candidate.option, candidate.machine, candidate.start, candidate.end = option, node.machine, node.start, node.end
    candidate.setup = detail.setup_end - detail.setup_start
    candidate.gap = node.start - candidate.setup - graph.nodes[node.before].end if node.duration else 0
    candidate.cost = detail.cost + _cost_so_far(shop.jobs[node.job], op, node.end) - episode.jobs[node.job].cost


@inline
def _cost_so_far(job: np.record, op: int, end: int) -> float:
    """A job's cost if it ended with this operation; but only a finished job is early."""
    return job_cost(job, end) if op == job.last or end >= job.due else job.flow * (end - job.release)


@inline
def _take(shop: Shop, calendar: Calendar, extras: Extras, timing: Timing, episode: Episode, action: int) -> int:
    """Place an action's operation for good, and add what it costs. Returns the operation."""
    graph, status, candidate = timing.graph, episode.status[0], episode.candidates[action]
    _try(shop, calendar, extras, timing, episode, candidate.option)  # its other options have been tried since
    op = np.int64(episode.choices[candidate.option].operation)
    node = graph.nodes[op]
    book_operation(calendar, extras, timing, op, np.int64(1))
    link(links_of(graph.nodes, graph.order), Index(op), node.before, ring_of(shop, node.machine, node.duration))
    node.position, graph.order[status.placed], episode.taken[status.placed] = status.placed, op, action
    status.placed += 1
    status.violation += graph.details[op].violation
    status.cost += candidate.cost
    for term in range(len(episode.peaks)):
        rise = max(node.end - shop.peaks.offsets[term, node.job] - episode.peaks[term], 0)
        episode.peaks[term] += rise
        status.cost += shop.peaks.prices[term] * rise
    episode.jobs[node.job].next, episode.jobs[node.job].cost = op + 1, _cost_so_far(shop.jobs[node.job], op, node.end)
    episode.machines[node.machine].work_done += node.duration
    _add_load(shop, episode, op, -1.0)
    for option in range(shop.operations[op].first_option, shop.operations[op].end_option):
        episode.candidates[episode.choices[option].action].open = False
    if status.placed == len(graph.order):
        violation, status.cost = finish_timing(shop, calendar, extras, timing)
        status.violation = status.pin_violation + violation
    return op


@subroutine
def _refresh(shop: Shop, calendar: Calendar, extras: Extras, timing: Timing, episode: Episode, placed: int) -> None:
    """Try again the options that an operation's placement may have changed or opened; all if `placed` is -1."""
    side, nodes = timing.side, timing.graph.nodes
    machine, books = np.int64(-1), False
    if placed >= 0:
        needs = side.options[nodes[placed].option]
        machine, books = np.int64(nodes[placed].machine), needs.end_need > needs.first_need
    for job in range(np.uint64(len(episode.jobs))):
        op = episode.jobs[job].next
        if op > shop.jobs[job].last:
            continue
        operation = shop.operations[np.uint64(op)]
        is_open = episode.candidates[episode.choices[operation.first_option].action].open
        if is_open or _links_are_placed(timing, op):
            for option in range(operation.first_option, operation.end_option):
                may_wait = books and side.options[option].end_need > side.options[option].first_need
                if not is_open or may_wait or shop.options[option].machine == machine:
                    _try(shop, calendar, extras, timing, episode, np.int64(option))


@inline
def _links_are_placed(timing: Timing, op: int) -> bool:
    rules, graph = timing.side.operations[op], timing.graph
    for row in range(rules.first_link, rules.end_link):
        if graph.nodes[timing.side.links[row].operation].position == len(graph.order):
            return False
    return True
