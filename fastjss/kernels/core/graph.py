"""A plan as a precedence graph with times, which can be changed and timed again in place.

Nodes 0 to n - 1 are the operations. Then come each machine's ring node (see `precedence.py`), which ends at its
switch-on; one void node, the machine neighbour of skipped operations; and one node per job, which ends at its release.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.objective import option_cost
from fastjss.kernels.core.precedence import Links, link
from fastjss.kernels.core.shop import SLOT, Extras, Index, Plan, Price, Shop, Time
from fastjss.kernels.runtime.intrinsics import fixed_stride
from fastjss.kernels.runtime.jit import Array, inline, record

NODE = record(
    end=Time,
    start=Time,
    duration=Time,  # the work, without pauses
    hold=Time,  # it starts no sooner
    job_prev=Index,  # these four and `position` are the `Links`
    job_next=Index,
    before=Index,
    after=Index,
    machine=Index,
    position=Index,
    option=Index,
    job=Index,
)

# What `Extras` add to a node. The last six cover all that lies between the node and the one before it on its machine.
DETAIL = record(
    price=Price,  # of the option at its speed
    family=Index,
    rest=np.bool_,  # as in `Plan`
    next_slot=Index,  # the machine's first maintenance slot that is still to do after this node
    setup_start=Time,
    setup_end=Time,
    cost=Price,
    violation=Time,
    idle=Time,  # open time without work
    idle_count=Time,  # in so many stretches
)


class Graph(NamedTuple):
    """One thread's working copy of a plan."""

    nodes: Array  # (nodes,) of NODE
    order: Array  # (operations,) topological
    details: Array  # (nodes,) of DETAIL; empty without `Extras`
    slots: Array  # (tasks,) of SLOT
    task_times: Array  # (tasks, 2): start and end, the start -1 if not done; true only right after `time_all`


def new_graph(shop: Shop, extras: Extras | None) -> Graph:
    """Room for any plan of this shop."""
    count = len(shop.operations)
    size, tasks = count + shop.machine_count + 1 + len(shop.jobs), len(extras.tasks) if extras else 0
    details = np.zeros(size if extras else 0, DETAIL)
    return Graph(
        np.zeros(size, NODE), np.zeros(count, Index), details, np.zeros(tasks, SLOT), np.zeros((tasks, 2), Time)
    )


@inline
def links_of(nodes: Array, order: Array) -> Links:
    """A graph's arcs, as views of its nodes."""
    nodes = fixed_stride(nodes)
    return Links(order, nodes["position"], nodes["job_prev"], nodes["job_next"], nodes["before"], nodes["after"])


@inline
def load(shop: Shop, extras: Extras | None, graph: Graph, plan: Plan) -> None:
    """Link the graph as the plan says. Times are not yet set."""
    nodes, count = graph.nodes, len(plan.order)
    void = count + shop.machine_count
    for ring in range(count, len(nodes)):
        nodes[ring].before = nodes[ring].after = nodes[ring].position = ring
        nodes[ring].start = nodes[ring].end = 0 if ring <= void else shop.jobs[ring - void - 1].release
    if extras is not None:
        for slot in range(len(plan.slots)):
            graph.slots[slot] = plan.slots[slot]
        for machine in range(shop.machine_count):
            nodes[count + machine].end = plan.switch_on[machine]
            graph.details[count + machine].family = extras.machines[machine].initial_family
            graph.details[count + machine].next_slot = extras.machines[machine].first_task
    for position in range(count):
        op = graph.order[position] = plan.order[position]
        node, job = nodes[op], shop.operations[op].job
        node.job, node.position = job, position
        node.hold = plan.hold[op]
        node.job_prev = void + 1 + np.int64(job) if op == shop.jobs[job].first else np.int64(op) - 1
        node.job_next = void + 1 + np.int64(job) if op == shop.jobs[job].last else np.int64(op) + 1
        assign(shop, extras, graph, op, plan.option[op], plan.duration[op])
        ring = ring_of(shop, node.machine, node.duration)
        link(links_of(nodes, graph.order), op, nodes[ring].before if ring < void else Index(void), ring)
        if extras is not None:
            graph.details[op].rest = plan.rest[op]


@inline
def save(extras: Extras | None, graph: Graph, plan: Plan) -> None:
    """Copy the graph's decisions into a plan."""
    count = len(plan.order)
    for op in range(count):
        node = graph.nodes[op]
        plan.order[op], plan.option[op] = graph.order[op], node.option
        plan.duration[op], plan.hold[op] = node.duration, node.hold
    if extras is not None:
        for op in range(count):
            plan.rest[op] = graph.details[op].rest
        for slot in range(len(plan.slots)):
            plan.slots[slot] = graph.slots[slot]
        for machine in range(len(plan.switch_on)):
            plan.switch_on[machine] = graph.nodes[count + machine].end


@inline
def assign(shop: Shop, extras: Extras | None, graph: Graph, op: int, option: int, duration: int) -> None:
    """Give an operation its option and speed, without linking it."""
    node = graph.nodes[op]
    node.option, node.machine, node.duration = option, shop.options[option].machine, duration
    if extras is not None:
        graph.details[op].family = extras.options[option].family
        graph.details[op].price = option_cost(extras.options[option], duration, extras.scale)


@inline
def ring_of(shop: Shop, machine: int, duration: int) -> int:
    """The ring node of an operation's machine, or the void node if the operation is skipped."""
    return Index(len(shop.operations) + (np.int64(machine) if duration else shop.machine_count))
