"""The precedence graph with heads and tails, for tabu search: a whole makespan problem, or a stretch of one.

Nodes 0 to n - 1 are the operations that take time. One node per machine follows, which closes its order into a ring,
and then one per job. The `end` of these outer nodes says when the machine or job is ready, and their `tail` how long
it still needs afterwards, so that a stretch of a long schedule is a problem of the same kind as the whole.

Its arcs are the `Links` of `core/precedence.py`. Unlike `core/graph.py` it keeps them in narrow columns, as each move
times most of the graph again: on views of that file's records, ta01, ta41 and ta61 take 1.2 to 1.5 times as long.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar
from fastjss.kernels.core.placement import commit, earliest_end, least_tail
from fastjss.kernels.core.precedence import link
from fastjss.kernels.core.shop import Shop
from fastjss.kernels.runtime.jit import Array, inline, kernel


class Network(NamedTuple):
    """Columns by node. Times are 32 bits wide where the horizon allows. `end` and `tail` include the node itself."""

    order: Array  # these six are the `Links`
    position: Array
    job_prev: Array
    job_next: Array
    before: Array
    after: Array
    machine: Array
    duration: Array
    end: Array  # the longest path to the node
    tail: Array  # the longest path from it


class Frontier(NamedTuple):
    """A time for each job and machine: when it is ready, or how long it still needs."""

    jobs: Array  # (jobs,)
    machines: Array  # (machines,)


@kernel
def advance_frontier(
    shop: Shop, calendar: Calendar | None, ops: Array, option: Array, front: Frontier, horizon: int, times: Array
) -> None:
    """Move the frontier over `ops`, and note the time that each reaches.

    With `horizon` -1 it moves forward, through ends. Otherwise it moves backward, through tails counted from `horizon`.
    """
    for step in range(len(ops)):
        op = ops[step if horizon < 0 else len(ops) - 1 - step]
        job, chosen = shop.operations[op].job, shop.options[option[op]]
        by_job, by_machine = front.jobs[job], front.machines[chosen.machine]
        if horizon < 0:
            times[op] = earliest_end(calendar, chosen.machine, by_job, by_machine, chosen.duration)
        else:
            times[op] = least_tail(calendar, chosen.machine, by_job, by_machine, chosen.duration, horizon)
        commit(front.jobs, job, front.machines, chosen.machine, times[op])


@kernel
def build_network(
    shop: Shop, ops: Array, option: Array, heads: Frontier, tails: Frontier, seen: Array, net: Network
) -> int:
    """Build the network of `ops`, whose node i is ops[i]. Returns the number of jobs that it touches.

    `tails.jobs` goes by node here. `seen` is scratch space by job, with any content.
    """
    count, jobs = len(ops), 0
    outer = count + shop.machine_count
    for machine in range(shop.machine_count):
        ring = count + machine
        net.before[ring] = net.after[ring] = ring
        net.end[ring], net.tail[ring] = heads.machines[machine], tails.machines[machine]
    for node in range(count):
        seen[shop.operations[ops[node]].job] = -1
    for node in range(count):
        job, chosen = shop.operations[ops[node]].job, shop.options[option[ops[node]]]
        net.order[node] = net.position[node] = node
        net.machine[node], net.duration[node] = chosen.machine, chosen.duration
        ring = count + np.int64(chosen.machine)
        link(net, node, net.before[ring], ring)
        previous = seen[job]
        if previous < 0:
            previous, jobs = outer + jobs, jobs + 1
            net.job_next[previous] = previous
            net.end[previous], net.tail[previous] = heads.jobs[job], tails.jobs[node]
        net.job_prev[node], net.job_next[node] = previous, net.job_next[previous]
        net.job_next[previous] = net.job_prev[net.job_next[node]] = seen[job] = node
    return jobs


@inline
def update_times(calendar: Calendar | None, net: Network, low: int, high: int, horizon: int) -> None:
    """Recompute the ends from position `low` on, and the tails up to position `high`."""
    order, end, tail = net.order, net.end, net.tail
    for position in range(np.uint64(low), np.uint64(len(order))):
        op = order[position]
        end[op] = earliest_end(calendar, net.machine[op], end[net.job_prev[op]], end[net.before[op]], net.duration[op])
    for position in range(high, -1, -1):
        op = order[np.uint64(position)]
        by_job, by_machine = tail[net.job_next[op]], tail[net.after[op]]
        tail[op] = least_tail(calendar, net.machine[op], by_job, by_machine, net.duration[op], horizon)
