"""A plan as a graph that can be changed and timed again in place.

Nodes 0 to n - 1 are the operations. Then come one node per machine, which closes that machine's order into a ring and
ends at its switch-on; one void node, the neighbour of skipped steps; and one per job, which ends at its release.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import SLOT, Extras, Index, Plan, Price, Shop, Time
from fastjss.kernels.runtime.jit import Array, inline, record

NODE = record(
    end=Time,
    start=Time,
    duration=Time,
    hold=Time,
    job_prev=Index,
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
    rest=np.bool_,
    next_slot=Index,
    setup_start=Time,
    setup_end=Time,
    cost=Price,
    violation=Time,
    idle=Time,
    idle_count=Time,
)


class Graph(NamedTuple):
    """One thread's working copy of a plan."""

    nodes: Array
    order: Array
    details: Array  # empty without `Extras`
    slots: Array
    task_times: Array  # (start, end) by task, -1 if not done; true only right after `time_all`


def new_graph(shop: Shop, extras: Extras | None) -> Graph:
    """Room for any plan of this shop."""
    count = len(shop.operations)
    size, tasks = count + shop.machine_count + 1 + len(shop.jobs), len(extras.tasks) if extras else 0
    details = np.zeros(size if extras else 0, DETAIL)
    return Graph(
        np.zeros(size, NODE), np.zeros(count, Index), details, np.zeros(tasks, SLOT), np.zeros((tasks, 2), Time)
    )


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
        node.job, node.position, node.hold = job, position, plan.hold[op]
        node.job_prev = void + 1 + np.int64(job) if op == shop.jobs[job].first else np.int64(op) - 1
        node.job_next = void + 1 + np.int64(job) if op == shop.jobs[job].last else np.int64(op) + 1
        assign(shop, extras, graph, op, plan.option[op], plan.duration[op])
        ring = ring_of(shop, node.machine, node.duration)
        link(nodes, op, nodes[ring].before if ring < void else Index(void), ring)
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
        graph.details[op].price = option_price(extras, option, duration)


@inline
def option_price(extras: Extras, option: int, duration: int) -> float:
    """What it costs to use an option at this speed."""
    terms = extras.options[option]
    wear = terms.tooling * (duration / extras.scale) ** terms.exponent if terms.tooling else 0.0
    return terms.price + terms.rate * duration + wear


@inline
def ring_of(shop: Shop, machine: int, duration: int) -> int:
    """The node that closes the order which such an operation joins: its machine's, or the void."""
    return Index(len(shop.operations) + (np.int64(machine) if duration else shop.machine_count))


@inline
def link(nodes: Array, op: int, before: int, after: int) -> None:
    """Put an operation between two neighbours on a machine."""
    nodes[op].before, nodes[op].after = before, after
    nodes[before].after = nodes[after].before = op


@inline
def unlink(nodes: Array, op: int) -> None:
    """Close the machine's order behind an operation that leaves it."""
    before, after = nodes[op].before, nodes[op].after
    nodes[before].after, nodes[after].before = after, before
