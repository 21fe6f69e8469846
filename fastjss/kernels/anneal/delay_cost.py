"""Telling early that a trial will cost too much.

Each operation hangs on the node that sets its start. Its pressure is what a tick of its delay costs: the sum over the
jobs whose critical paths run through it. Past the edited stretch no operation can come closer to the node it hangs on,
so pressure times added distance, summed so far, can only grow towards the trial's true cost. Under downtime and
maintenance that is a good guess rather than a bound.
"""

import numpy as np

from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.objective import job_delay_cost, peak_job
from fastjss.kernels.core.shop import Extras, Index, Price, Shop, Time
from fastjss.kernels.runtime.jit import Array, inline, record

STRAIN = record(distance=Time, pressure=Price, parent=Index)


@inline
def measure_pressure(shop: Shop, extras: Extras | None, graph: Graph, strains: Array) -> None:
    """Fill in `strains` by node, for the graph as it is timed."""
    nodes, count = graph.nodes, len(graph.order)
    void = Index(count + shop.machine_count)
    for op in range(np.uint64(count)):
        strains[op].pressure = 0.0
    for job in shop.jobs:
        strains[job.last].pressure = job_delay_cost(job, nodes[job.last].end)
    for term in range(len(shop.peaks.prices)):
        number = peak_job(shop.peaks, term, nodes["end"], shop.jobs["last"])
        if number >= 0:
            strains[shop.jobs[number].last].pressure += shop.peaks.prices[term]
    for position in range(count - 1, -1, -1):
        op = graph.order[np.uint64(position)]
        node, strain = nodes[op], strains[op]
        start = node.end - node.duration
        by_job, by_machine = start == nodes[node.job_prev].end, start == nodes[node.before].end
        if extras is not None:
            by_machine = start == graph.details[op].setup_end
        parent = by_job * np.int64(node.job_prev) + (not by_job) * (void + by_machine * (np.int64(node.before) - void))
        strain.parent, strain.distance = parent, node.end - nodes[np.uint64(parent)].end
        strains[strain.parent].pressure += strain.pressure


@inline
def strain_of(graph: Graph, strains: Array, op: int) -> float:
    """What an operation's new distance from the node it hung on costs."""
    strain = strains[op]
    return strain.pressure * (graph.nodes[op].end - graph.nodes[strain.parent].end - strain.distance)
