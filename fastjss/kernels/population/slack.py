"""A mutation that makes many changes to a schedule at once, all within its slack, so that no job gets more costly.

A backward pass gives each operation its latest start, as in the critical path method. A forward pass then places the
operations again. Before each, its machine may take one from further back in its own order or from an alternative
machine, if every operation can still keep its latest start. Changes that save setups or favour late jobs are preferred.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.graph import Graph, links_of
from fastjss.kernels.core.objective import option_cost
from fastjss.kernels.core.placement import latest_start, place_with_setup
from fastjss.kernels.core.precedence import unlink
from fastjss.kernels.core.shop import Extras, Plan, Shop, changeover, option_on
from fastjss.kernels.runtime.jit import Array, inline, kernel
from fastjss.kernels.runtime.rng import uniform

_REACH = 12  # operations at the front of a machine's order that may be taken
_ALTERNATIVES = 4  # of an operation's options, whose machines are looked at


class Slack(NamedTuple):
    """One mutation's limits and preferences. Arrays by node have a row for each node of the `Graph`."""

    latest: Array  # by node: its latest start, which the kernel fills in; given for a job's node, its latest completion
    frozen: Array  # by node: it keeps its times and the operation before it; a ring node keeps its last operation
    free_by: Array  # by node: the present end of the node before it on its machine
    placed: Array  # by node: False for operations and True for the rest, at first
    urgency: Array  # by job: the ticks of machine time that it is worth to take it first
    noise: float  # ticks, at most, that are added at random to what a change is worth
    begin: int  # changes are made only from this position of the order
    end: int  # up to this one


@kernel
def resequence(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, graph: Graph, slack: Slack, stream: Array, plan: Plan
) -> None:
    """Write the mutated order and machines into `plan`. `graph` must hold it, timed and by start; it is used up."""
    nodes, placed = graph.nodes, 0
    for position in range(len(graph.order) - 1, slack.begin - 1, -1):
        op = np.int64(graph.order[position])
        slack.latest[op] = max(
            _latest_start_before(calendar, extras, graph, slack, op, nodes[op].after), nodes[op].start
        )
    for position in range(len(graph.order)):
        first = np.int64(graph.order[position])
        while not slack.placed[first]:
            op, option = first, np.int64(nodes[first].option)
            if slack.begin <= position < slack.end and nodes[first].duration and not slack.frozen[first]:
                other, its_option = _best_change(shop, extras, graph, slack, first, stream)
                if other >= 0 and _make_room(shop, calendar, extras, graph, slack, other, its_option):
                    op, option = other, its_option
            plan.order[placed], plan.option[op] = op, option
            plan.duration[op] = _work(shop, graph, op, option)
            _place(shop, calendar, extras, graph, slack, op, option)
            placed += 1


@inline
def _setup(extras: Extras | None, graph: Graph, machine: int, before: int, after: int) -> int:
    """The changeover between two nodes. A ring node stands for the machine's present family, or for no more work."""
    if extras is None:
        return 0
    if after >= len(graph.order):
        return 0
    return changeover(extras, machine, graph.details[before].family, graph.details[after].family)


@inline
def _setups_around(extras: Extras | None, graph: Graph, machine: int, option: int, ring: int) -> tuple[int, int]:
    """The changeovers before and after an option that goes to the front of its machine's order."""
    if extras is None:
        return 0, 0
    family, head = extras.options[option].family, graph.nodes[ring].after
    after = changeover(extras, machine, family, graph.details[head].family) if head != ring else 0
    return changeover(extras, machine, graph.details[ring].family, family), after


@inline
def _work(shop: Shop, graph: Graph, op: int, option: int) -> int:
    """An operation keeps its speed unless it changes machine."""
    return graph.nodes[op].duration if option == graph.nodes[op].option else shop.options[option].duration


@inline
def _latest_start_before(
    calendar: Calendar | None, extras: Extras | None, graph: Graph, slack: Slack, op: int, after: int
) -> int:
    """The last start that lets the job's next operation and `after`, the next on the machine, keep theirs."""
    node = graph.nodes[op]
    if slack.frozen[op]:
        return node.start
    end = slack.latest[node.job_next]
    if node.duration and slack.frozen[after]:
        end = min(end, slack.free_by[after])
    elif node.duration and after < len(graph.order):
        setup = _setup(extras, graph, node.machine, op, after)
        end = min(end, latest_start(calendar, node.machine, slack.latest[after], setup))
    return latest_start(calendar, node.machine, end, node.duration)


@inline
def _best_change(
    shop: Shop, extras: Extras | None, graph: Graph, slack: Slack, first: int, stream: Array
) -> tuple[int, int]:
    """(Operation, option) that is most worth placing instead of `first` on its machine, or (-1, -1)."""
    nodes, count = graph.nodes, len(graph.order)
    first_option = np.int64(shop.operations[first].first_option)
    options = np.int64(shop.operations[first].end_option) - first_option
    best, best_option, most = np.int64(-1), np.int64(-1), 0.0
    for turn in range(min(int(options), _ALTERNATIVES)):  # its own machine first
        alternative = first_option + (np.int64(nodes[first].option) - first_option + turn) % options
        op = np.int64(nodes[count + np.int64(shop.options[alternative].machine)].after)
        for _ in range(_REACH):
            if op >= count or slack.frozen[op]:
                break
            option = option_on(shop, op, nodes[first].machine) if op != first else np.int64(-1)
            if option >= 0 and _may_move(shop, extras, graph, slack, op, option):
                worth = _worth(shop, extras, graph, slack, op, option) + slack.noise * (uniform(stream) - 0.5)
                if worth > most:
                    best, best_option, most = op, option, worth
            op = np.int64(nodes[op].after)
    return best, best_option


@inline
def _may_move(shop: Shop, extras: Extras | None, graph: Graph, slack: Slack, op: int, option: int) -> bool:
    """Whether an operation is ready, free to leave its place, and costs no more on this option."""
    node = graph.nodes[op]
    if not slack.placed[node.job_prev] or slack.frozen[node.after]:
        return False
    if extras is None:
        return True
    terms = extras.options[option]
    cost = option_cost(terms, _work(shop, graph, op, option), extras.scale)
    return terms.idle_setup < 0 and cost <= graph.details[op].price


@inline
def _worth(shop: Shop, extras: Extras | None, graph: Graph, slack: Slack, op: int, option: int) -> float:
    """The machine time that is saved if an option goes first on its machine, and its lead in urgency."""
    nodes, node, machine = graph.nodes, graph.nodes[op], shop.options[option].machine
    ring = len(graph.order) + np.int64(machine)
    head = nodes[ring].after
    before, after = _setups_around(extras, graph, machine, option, ring)
    direct = _setup(extras, graph, machine, ring, head)
    freed = _setup(extras, graph, node.machine, node.before, op) + _setup(extras, graph, node.machine, op, node.after)
    freed += node.duration - _setup(extras, graph, node.machine, node.before, node.after)
    head_start = max(nodes[ring].end + direct, nodes[nodes[head].job_prev].end)
    end = max(nodes[ring].end + before, nodes[node.job_prev].end) + _work(shop, graph, op, option)
    delay = max(end + after - head_start, 0)
    return freed - delay + slack.urgency[node.job] - slack.urgency[nodes[head].job]


@inline
def _make_room(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, graph: Graph, slack: Slack, op: int, option: int
) -> bool:
    """Say whether an option can go first on its machine. If so, those that it passes get their new latest starts."""
    nodes, node, machine = graph.nodes, graph.nodes[op], shop.options[option].machine
    ring = len(graph.order) + np.int64(machine)
    before, after = _setups_around(extras, graph, machine, option, ring)
    ready, work = max(nodes[node.job_prev].end, node.hold), _work(shop, graph, op, option)
    _, _, _, end, violation = place_with_setup(calendar, machine, ready, nodes[ring].end, before, work)
    direct = _setup(extras, graph, node.machine, node.before, node.after)
    via = _setup(extras, graph, node.machine, node.before, op) + _setup(extras, graph, node.machine, op, node.after)
    if violation or end > slack.latest[node.job_next] or direct > via + node.duration:
        return False
    if machine == node.machine:
        _update_latest(calendar, extras, graph, slack, node.before, node.after)
    fits = end <= latest_start(calendar, machine, slack.latest[nodes[ring].after], after)
    if machine == node.machine and not fits:
        _update_latest(calendar, extras, graph, slack, node.before, op)
    return fits


@inline
def _update_latest(
    calendar: Calendar | None, extras: Extras | None, graph: Graph, slack: Slack, op: int, after: int
) -> None:
    """Work out the latest starts from `op` back to the front of its machine, with `after` as its successor."""
    while op < len(graph.order):
        slack.latest[op] = _latest_start_before(calendar, extras, graph, slack, op, after)
        op, after = graph.nodes[op].before, op


@inline
def _place(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, graph: Graph, slack: Slack, op: int, option: int
) -> None:
    """Time an operation as its machine's next, and take it out of the orders that are left."""
    nodes, node, machine = graph.nodes, graph.nodes[op], shop.options[option].machine
    ring, work = len(graph.order) + np.int64(machine), _work(shop, graph, op, option)
    slack.placed[op] = True
    if not slack.frozen[op]:
        ready, setup = max(nodes[node.job_prev].end, node.hold), _setups_around(extras, graph, machine, option, ring)[0]
        node.end = place_with_setup(calendar, machine, ready, nodes[ring].end, setup, work)[3] if work else ready
    if work:
        unlink(links_of(nodes, graph.order), op)
        nodes[ring].end = node.end
        if extras is not None:
            graph.details[ring].family = extras.options[option].family
