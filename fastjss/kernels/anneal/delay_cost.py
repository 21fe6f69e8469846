"""Telling early that a trial move will cost too much.

Each operation has a critical arc, from the parent node that sets its start. Its delay cost is what one tick of delay
adds to the objective: the sum over the jobs whose critical paths run through it. Past the edited positions no arc can
get shorter, so delay cost times added length, summed so far, only grows towards the trial's true cost. Under downtime
and maintenance that is an estimate rather than a bound.
"""

import numpy as np

from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.objective import job_delay_cost, peak_job
from fastjss.kernels.core.shop import Extras, Index, Price, Shop, Time
from fastjss.kernels.runtime.jit import Array, inline, record

CRITICAL_ARC = record(
    length=Time,  # from the parent's end to the operation's
    delay_cost=Price,
    parent=Index,  # the void node, if a hold or downtime sets the start
)


@inline
def measure_delay_costs(shop: Shop, extras: Extras | None, graph: Graph, arcs: Array) -> None:
    """Fill in each operation's CRITICAL_ARC, for the graph as it is timed."""
    nodes, count = graph.nodes, len(graph.order)
    void = Index(count + shop.machine_count)
    for op in range(np.uint64(count)):
        arcs[op].delay_cost = 0.0
    for job in shop.jobs:
        arcs[job.last].delay_cost = job_delay_cost(job, nodes[job.last].end)
    for term in range(len(shop.peaks.prices)):
        number = peak_job(shop.peaks, term, nodes["end"], shop.jobs["last"])
        if number >= 0:
            arcs[shop.jobs[number].last].delay_cost += shop.peaks.prices[term]
    for position in range(count - 1, -1, -1):
        op = graph.order[np.uint64(position)]
        node, arc = nodes[op], arcs[op]
        start = node.end - node.duration
        by_job, by_machine = start == nodes[node.job_prev].end, start == nodes[node.before].end
        if extras is not None:
            by_machine = start == graph.details[op].setup_end
        # Arithmetic instead of branches, which would be mispredicted half the time.
        parent = by_job * np.int64(node.job_prev) + (not by_job) * (void + by_machine * (np.int64(node.before) - void))
        arc.parent, arc.length = parent, node.end - nodes[np.uint64(parent)].end
        arcs[arc.parent].delay_cost += arc.delay_cost


@inline
def added_cost(graph: Graph, arcs: Array, op: int) -> float:
    """What the change in the length of an operation's critical arc costs."""
    arc = arcs[op]
    return arc.delay_cost * (graph.nodes[op].end - graph.nodes[arc.parent].end - arc.length)
