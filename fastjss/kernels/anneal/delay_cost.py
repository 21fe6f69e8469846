"""Telling early that a trial will cost too much.

Each operation hangs on the node that sets its start. Its pressure is what a tick of its delay costs: the sum over the
jobs whose critical paths run through it. Past the edited stretch no operation can come closer to the node it hangs on,
so pressure times added distance, summed so far, can only grow towards the trial's true cost. Under downtime and
maintenance that is a good guess rather than a bound.
"""

import numpy as np

from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.shop import Extras, Index, Price, Shop, Time
from fastjss.kernels.runtime.jit import Array, inline, record

STRAIN = record(distance=Time, pressure=Price, parent=Index)


@inline
def measure_pressure(shop: Shop, extras: Extras | None, graph: Graph, strains: Array) -> None:
    """Fill in `strains` by node, for the graph as it is timed."""
    nodes, count = graph.nodes, len(graph.order)
    void, latest_op, tardiest_op = Index(count + shop.machine_count), shop.jobs[0].last, shop.jobs[0].last
    makespan, tardiness = 0, 0
    for op in range(np.uint64(count)):
        strains[op].pressure = 0.0
    for job in shop.jobs:
        end = nodes[job.last].end
        strains[job.last].pressure = job.flow + job.late * (end > job.due)
        makespan, latest_op = (end, job.last) if end > makespan else (makespan, latest_op)
        tardiness, tardiest_op = (end - job.due, job.last) if end - job.due > tardiness else (tardiness, tardiest_op)
    strains[latest_op].pressure += shop.makespan_price
    strains[tardiest_op].pressure += shop.max_tardiness_price * (tardiness > 0)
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
