"""The constructions of the studies on periodic maintenance and on ranked non-delay scheduling.

They choose each machine's order from routes, releases, due dates and downtime. Alternative machines are settled
beforehand by a dispatching pass, and the plan's timing adds setups, maintenance and pins afterwards.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from fastjss.arrays.obstacles import place
from fastjss.arrays.plans import Score, new_plan
from fastjss.arrays.shop import Arrays
from fastjss.heuristics import rules
from fastjss.heuristics.bare import BareShop
from fastjss.heuristics.dispatcher import Dispatcher
from fastjss.kernels.construct.giffler_thompson import MACHINE, READY, Bench, generate_active
from fastjss.kernels.construct.ranked import BOOKING, COLUMNS, COUNTS, WAITER, Desk, build_ranked
from fastjss.kernels.core.routes import Routes
from fastjss.kernels.core.shop import NEVER, Plan
from fastjss.kernels.runtime.heap import ENTRY
from fastjss.kernels.runtime.jit import Array
from fastjss.model.errors import InputError

_MOST_EFFORT = 10**10  # operations times the longest possible queue


def _forward(dispatcher: Dispatcher, bare: BareShop, scatter: Array, own_work: bool) -> Plan:
    routes = bare.routes
    priority = routes.left if own_work else routes.left - routes.work
    return bare.plan(_active_starts(bare, 1, routes.release, priority * scatter))


def _backward(dispatcher: Dispatcher, bare: BareShop, scatter: Array, own_work: bool) -> Plan:
    """Back from the due dates; the plan's timing then pushes right whatever would start too soon."""
    routes, arrays = bare.routes, bare.arrays
    jobs, job = arrays.shop.jobs, arrays.shop.operations["job"][bare.ops]
    due = np.minimum(dispatcher.facts.job_due.astype(np.int64), jobs["deadline"])[job[routes.first[:-1]]]
    before = np.repeat(routes.left[routes.first[:-1]], bare.counts) - routes.left
    ends = -_active_starts(bare, -1, -due, (before + routes.work if own_work else before) * scatter)
    starts = place(arrays.calendar, routes.machine, ends, routes.work, forward=False)[:, 0]
    plan = bare.plan(starts)
    if arrays.problem.timing == "free":
        plan.hold[bare.ops] = np.where(jobs["due"][job] < NEVER, np.maximum(starts, 0), 0)
    return plan


def _ranked(dispatcher: Dispatcher, bare: BareShop, scatter: Array) -> Plan:
    routes, steps, jobs = bare.routes, len(bare.ops), len(bare.counts)
    desk = Desk(
        np.zeros(len(routes.machine_first) - 1, COUNTS),
        np.empty(steps, WAITER),
        np.empty(steps, BOOKING),
        visitors=np.empty(jobs, WAITER),
        table=np.empty((jobs, COLUMNS)),
        heap=np.empty(jobs, ENTRY),
        start=np.empty(steps, np.int64),
    )
    build_ranked(routes, bare.arrays.calendar, machine_order(routes), (routes.left - routes.work) * scatter, desk)
    return bare.plan(desk.start)


CONSTRUCTIONS: dict[str, tuple[str, Callable[[Dispatcher, BareShop, Array], Plan]]] = {
    "forward-lptr": ("Active generation by most work left.", partial(_forward, own_work=True)),
    "forward-lptr1": ("Active generation by most work after the operation.", partial(_forward, own_work=False)),
    "backward-lptr": (
        "Back from the due dates by most work left, then pushed right.",
        partial(_backward, own_work=True),
    ),
    "backward-lptr1": (
        "Back from the due dates by most work before the operation, then pushed right.",
        partial(_backward, own_work=False),
    ),
    "ranked": ("Machine by machine, by the sum of four ranks, into the first gap.", _ranked),
}


def effort_of(arrays: Arrays) -> int:
    """A bound on the steps that a construction takes: it looks at a machine's whole queue for every operation."""
    return arrays.size * min(len(arrays.shop.jobs), int(np.bincount(arrays.shop.options["machine"]).max()))


def build(
    name: str, dispatcher: Dispatcher, noise: float, generator: np.random.Generator, waits: bool = True
) -> tuple[Plan, Score]:
    """A construction's plan. With `noise`, the work left counts for somewhat more or less; without `waits`, only its
    order is kept."""
    arrays = dispatcher.arrays
    if effort_of(arrays) > _MOST_EFFORT:
        raise InputError(
            f"{name} compares all the jobs that wait for a machine at every step, which takes too long for "
            f"{len(arrays.shop.jobs):,} jobs and {arrays.size:,} operations; use a dispatching rule such as mwkr"
        )
    option = arrays.shop.operations["first_option"]
    if arrays.flexible:
        priorities = rules.randomised(dispatcher.facts, rules.mwkr(dispatcher.facts), noise, generator)
        option = dispatcher.plan(priorities)[0].option
    if not arrays.shop.options["duration"][option].any():
        return dispatcher.scored(new_plan(arrays, np.arange(arrays.size), option))
    bare = BareShop(arrays, option)
    scatter = generator.lognormal(0, min(noise, 10), len(bare.ops))
    plan = CONSTRUCTIONS[name][1](dispatcher, bare, scatter)
    if not waits:
        plan.hold[:] = 0
    return dispatcher.scored(plan)


def machine_order(routes: Routes) -> Array:
    """First the machine most used by first steps, then by second steps, and so on; later steps break ties."""
    loads = np.diff(routes.machine_first)
    position = np.arange(len(routes.machine)) - np.repeat(routes.first[:-1], np.diff(routes.first))
    early = position < 2 * len(loads)  # enough to break ties
    uses = np.zeros((position[early].max() + 1, len(loads)), np.int32)
    np.add.at(uses, (position[early], routes.machine[early]), 1)
    order, rest = [], np.flatnonzero(loads)
    for turn in range(min(len(rest), len(uses))):
        tied = rest
        for row in uses[turn:]:
            tied = tied[row[tied] == row[tied].max()]
            if len(tied) == 1:
                break
        order.append(tied[0])
        rest = rest[rest != tied[0]]
    return np.concatenate([order, rest])


def _active_starts(bare: BareShop, direction: int, origin: Array, priority: Array) -> Array:
    steps, machines = len(bare.ops), np.zeros(len(bare.routes.machine_first) - 1, MACHINE)
    bench = Bench(machines, np.empty(steps, READY), np.empty(steps + 1, ENTRY), np.empty(steps, np.int64))
    generate_active(bare.routes, bare.arrays.calendar, direction, origin, priority, bench)
    return bench.start
