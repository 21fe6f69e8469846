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
from fastjss.heuristics.classic import ClassicShop
from fastjss.heuristics.dispatcher import Dispatcher
from fastjss.kernels.construct import ranked
from fastjss.kernels.construct.giffler_thompson import MACHINE, READY, ActiveState, generate_active
from fastjss.kernels.core.routes import Routes
from fastjss.kernels.core.shop import NEVER, Plan
from fastjss.kernels.runtime.heap import ENTRY
from fastjss.kernels.runtime.jit import Array
from fastjss.model.errors import InputError

_MOST_EFFORT = 10**10  # operations times the longest possible queue; beyond it a construction takes minutes
_MOST_NOISE = 10  # by then the priorities are random, and more would overflow their factors


def _forward(dispatcher: Dispatcher, classic: ClassicShop, noise_factors: Array, own_work: bool) -> Plan:
    """Giffler and Thompson's active generation by most work left, with or without the operation's own."""
    routes = classic.routes
    priority = routes.left if own_work else routes.left - routes.work
    return classic.plan(_active_starts(classic, 1, routes.release, priority * noise_factors))


def _backward(dispatcher: Dispatcher, classic: ClassicShop, noise_factors: Array, own_work: bool) -> Plan:
    """Active generation back from the due dates. The plan's timing then pushes right what would start too soon."""
    routes, arrays = classic.routes, classic.arrays
    jobs, job = arrays.shop.jobs, arrays.shop.operations["job"][classic.ops]
    due = np.minimum(dispatcher.facts.job_due.astype(np.int64), jobs["deadline"])[job[routes.first[:-1]]]
    before = np.repeat(routes.left[routes.first[:-1]], classic.counts) - routes.left
    ends = -_active_starts(classic, -1, -due, (before + routes.work if own_work else before) * noise_factors)
    starts = place(arrays.calendar, routes.machine, ends, routes.work, forward=False)[:, 0]
    plan = classic.plan(starts)
    if arrays.problem.timing == "free":
        plan.hold[classic.ops] = np.where(jobs["due"][job] < NEVER, np.maximum(starts, 0), 0)
    return plan


def _ranked(dispatcher: Dispatcher, classic: ClassicShop, noise_factors: Array) -> Plan:
    """The ranked non-delay construction."""
    routes, steps, jobs = classic.routes, len(classic.ops), len(classic.counts)
    state = ranked.RankedState(
        np.zeros(len(routes.machine_first) - 1, ranked.COUNTS),
        np.empty(steps, ranked.READY),
        np.empty(steps, ranked.BOOKING),
        visited=np.empty(jobs, ranked.READY),
        table=np.empty((jobs, ranked.COLUMNS)),
        heap=np.empty(jobs, ENTRY),
        start=np.empty(steps, np.int64),
    )
    ranked.build_ranked(
        routes, classic.arrays.calendar, machine_order(routes), (routes.left - routes.work) * noise_factors, state
    )
    return classic.plan(state.start)


CONSTRUCTIONS: dict[str, tuple[str, Callable[[Dispatcher, ClassicShop, Array], Plan]]] = {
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
    """A construction's plan and score.

    `noise` multiplies each step's work left by a lognormal factor. Without `waits`, the plan keeps only the order.
    """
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
    classic = ClassicShop(arrays, option)
    noise_factors = generator.lognormal(0, min(noise, _MOST_NOISE), len(classic.ops))
    plan = CONSTRUCTIONS[name][1](dispatcher, classic, noise_factors)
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


def _active_starts(classic: ClassicShop, direction: int, origin: Array, priority: Array) -> Array:
    """Each step's start under active generation; going backwards, its negated end."""
    steps, machines = len(classic.ops), np.zeros(len(classic.routes.machine_first) - 1, MACHINE)
    state = ActiveState(
        direction, machines, np.empty(steps, READY), np.empty(steps + 1, ENTRY), np.empty(steps, np.int64)
    )
    generate_active(classic.routes, classic.arrays.calendar, origin, priority, state)
    return state.start
