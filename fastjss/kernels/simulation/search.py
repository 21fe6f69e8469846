"""Simulated annealing on the mean, or a percentile, of a plan's objective over a fixed set of histories.

A move is drawn from the critical path of one random history, timed without breakdowns to see that it keeps every hard
limit, and only then played through the histories.
"""

import math
from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import Calendar, open_time
from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.shop import Extras, Plan, Shop
from fastjss.kernels.core.timing import time_plan
from fastjss.kernels.runtime.jit import Array, inline, kernel, subroutine
from fastjss.kernels.runtime.rng import below, uniform
from fastjss.kernels.simulation.moves import PlayedHistory, move
from fastjss.kernels.simulation.replay import (
    MAINTENANCE,
    OPERATION,
    SETUP,
    SKIPPED,
    Histories,
    Lanes,
    PlannedSteps,
    Scenario,
    play,
)

CURRENT, BEST, PERCENTILE = range(3)
_STANDARD_ERRORS = 2  # a trial that is worse by so many is dropped before its other histories are played
_MEAN_SHARE = 0.1  # of a percentile's value, to guide search over the percentile's plateaus


class Goal(NamedTuple):
    """What to minimise, and which moves can help."""

    scenario: Scenario
    undisturbed: Scenario  # the same without failures
    rank: int  # of the history that counts, from the cheapest; -1 for the mean
    ceiling: float  # the cost of a history in which some job never ends
    grain: int  # the ticks by whose multiples work may be made to wait; 0 if waiting never pays


class RobustChain(NamedTuple):
    """One annealing run: its plans, their outcomes, and room to work."""

    plan: Plan  # the current one
    trial: Plan
    best: Plan
    values: Array  # (3,) of the CURRENT and the BEST plan, and the current plan's PERCENTILE alone
    costs: Array  # of the current plan, by history
    trial_costs: Array  # by history
    scratch: Array  # by history
    makespans: Array  # by history; not read
    graph: Graph
    lanes: Lanes
    steps: Array  # (2, most steps) of the current plan, then of the trial
    counts: Array  # (2,) of their steps
    marks: Array  # by job, then by machine, and last the stamp: scratch space for moves
    stream: Array


@kernel
def anneal(
    shop: Shop,
    calendar: Calendar | None,
    extras: Extras | None,
    goal: Goal,
    chain: RobustChain,
    moves: int,
    temperature: float,
) -> None:
    """Try `moves` moves. A chain whose current value is infinite first adopts its trial plan as it stands."""
    for _ in range(moves):
        if chain.values[CURRENT] < np.inf:
            steps = chain.steps[0, : chain.counts[0]]
            one = Histories(below(chain.stream, len(chain.costs)), chain.scratch[:1], chain.makespans)
            play(shop, calendar, extras, goal.scenario, PlannedSteps(steps, chain.plan.switch_on), chain.lanes, one)
            _copy_plan(chain.plan, chain.trial)
            if not move(
                shop,
                extras,
                chain.trial,
                PlayedHistory(steps, chain.lanes.ready[:, 0]),
                chain.marks,
                goal.grain,
                chain.stream,
            ):
                continue
        tolerance = -temperature * math.log(uniform(chain.stream))
        value = _value(shop, calendar, extras, goal, chain, tolerance)
        if value < chain.values[CURRENT] + tolerance:
            _accept(chain, value)
            chain.values[PERCENTILE] = chain.scratch[goal.rank]


@inline
def _value(
    shop: Shop, calendar: Calendar | None, extras: Extras | None, goal: Goal, chain: RobustChain, tolerance: float
) -> float:
    """The trial plan's value; infinite if it breaks a limit, or as soon as a paired test shows it to be worse."""
    violation, planned = time_plan(shop, calendar, extras, chain.graph, chain.trial)
    if violation:
        return np.inf
    chain.counts[1] = _list_steps(calendar, extras, chain.graph, chain.steps[1])
    timetable, costs = PlannedSteps(chain.steps[1, : chain.counts[1]], chain.trial.switch_on), chain.trial_costs
    constant = 0.0  # the part of the objective that `play` leaves out
    if extras is not None:
        one = Histories(np.int64(0), costs[:1], chain.makespans)
        play(shop, calendar, extras, goal.undisturbed, timetable, chain.lanes, one)
        constant = planned - costs[0]
    total, squares, width = 0.0, 0.0, len(chain.lanes.cost)
    for first in range(0, len(costs), width):
        done = min(first + width, len(costs))
        histories = Histories(first, costs[first:done], chain.makespans)
        play(shop, calendar, extras, goal.scenario, timetable, chain.lanes, histories)
        for history in range(first, done):
            costs[history] = min(costs[history] + constant, goal.ceiling)
            change = costs[history] - tolerance - chain.costs[history]
            if goal.rank >= 0:  # only which side of the percentile a history falls on counts
                level = chain.values[PERCENTILE]
                change = int(costs[history] - tolerance > level) - int(chain.costs[history] > level)
            total, squares = total + change, squares + change * change
        if done < len(costs) and total > _STANDARD_ERRORS * math.sqrt(max(squares - total * total / done, 0)):
            return np.inf
    return _statistic(costs, goal.rank, chain.scratch)


@inline
def _accept(chain: RobustChain, value: float) -> None:
    _copy_plan(chain.trial, chain.plan)
    _copy(chain.trial_costs, chain.costs)
    _copy(chain.steps[1], chain.steps[0])
    chain.counts[0], chain.values[CURRENT] = chain.counts[1], value
    if value < chain.values[BEST]:
        chain.values[BEST] = value
        _copy_plan(chain.trial, chain.best)


@subroutine
def _statistic(costs: Array, rank: int, scratch: Array) -> float:
    """The mean, or the cost of this rank by Hoare's selection, blended with the mean."""
    mean = 0.0
    for history in range(len(costs)):
        scratch[history] = costs[history]
        mean += costs[history] / len(costs)
    low, high = 0, len(costs) - 1
    while rank >= 0 and low < high:
        pivot, left, right = scratch[rank], low, high
        while left <= right:
            while scratch[left] < pivot:
                left += 1
            while scratch[right] > pivot:
                right -= 1
            if left <= right:
                scratch[left], scratch[right] = scratch[right], scratch[left]
                left, right = left + 1, right - 1
        low, high = left if right < rank else low, right if rank < left else high
    return mean if rank < 0 else (1 - _MEAN_SHARE) * scratch[rank] + _MEAN_SHARE * mean


@inline
def _list_steps(calendar: Calendar | None, extras: Extras | None, graph: Graph, steps: Array) -> int:
    """Write a timed graph's activities as steps, and return their number."""
    count = 0
    for op in graph.order:
        node = graph.nodes[op]
        if extras is not None:
            detail = graph.details[op]
            if node.duration:
                count = _list_tasks(extras, graph, graph.details[node.before].next_slot, detail.next_slot, steps, count)
            if detail.setup_end > detail.setup_start:
                work = open_time(calendar, node.machine, detail.setup_start, detail.setup_end)
                _set(steps[count], SETUP, node.machine, detail.setup_start, detail.setup_end, work)
                count += 1
        _set(steps[count], OPERATION if node.duration else SKIPPED, node.machine, node.start, node.end, node.duration)
        steps[count].job, steps[count].row = node.job, node.option
        count += 1
    if extras is not None:
        for machine in range(len(extras.machines)):
            last = graph.details[graph.nodes[len(graph.order) + machine].before]
            count = _list_tasks(extras, graph, last.next_slot, extras.machines[machine].end_task, steps, count)
    return count


@inline
def _list_tasks(extras: Extras, graph: Graph, first_slot: int, end_slot: int, steps: Array, count: int) -> int:
    """Append the tasks of these slots that are done to the `count` steps so far. Returns the new count."""
    for slot in range(first_slot, end_slot):
        number = graph.slots[slot].task
        task, times = extras.tasks[number], graph.task_times[number]
        if times[0] >= 0:
            _set(steps[count], MAINTENANCE, task.machine, times[0], times[1], task.duration)
            steps[count].row = number
            count += 1
    return count


@inline
def _set(step: np.record, kind: int, machine: int, start: int, end: int, work: int) -> None:
    step.kind, step.machine = kind, machine
    step.start, step.end, step.work = start, end, work


@subroutine
def _copy_plan(source: Plan, target: Plan) -> None:
    """The columns that moves change."""
    for op in range(len(source.order)):
        target.order[op], target.option[op] = source.order[op], source.option[op]
        target.duration[op], target.hold[op] = source.duration[op], source.hold[op]


@inline
def _copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]
