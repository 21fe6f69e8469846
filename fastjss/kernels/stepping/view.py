"""What a policy sees of an episode: the mask and the features."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.graph import Graph
from fastjss.kernels.core.shop import NEVER, Shop
from fastjss.kernels.runtime.jit import Array, inline
from fastjss.kernels.stepping.records import ACTIVE, NON_DELAY, Episode

# The columns that `describe` writes.
FEATURES = {
    "actions": ("machine", "work", "setup", "gap", "start", "end", "cost"),
    "jobs": ("ready", "operations_left", "work_left", "has_due", "due", "weight"),
    "machines": ("free", "work_left", "work_done"),
}


class View(NamedTuple):
    """What a step gives back, with a row per episode. It comes filled with zeros."""

    mask: Array  # (episodes, actions)
    actions: Array  # (episodes, actions, features)
    jobs: Array  # (episodes, jobs, features)
    machines: Array  # (episodes, machines, features)
    rewards: Array
    replaced: Array  # whether the action was not allowed, so that the fallback was taken


@inline
def set_mask(episode: Episode, kind: int) -> None:
    """Allow the open actions that the kind of schedule leaves. One that breaks a hard limit is the last resort."""
    candidates, first, soonest = episode.candidates, np.int64(-1), NEVER
    breaks, end, machine = True, np.int64(0), np.int64(0)
    for candidate in candidates:
        if candidate.open:
            if candidate.breaks < breaks:
                breaks, soonest = False, NEVER
            if candidate.breaks == breaks:
                soonest = min(soonest, candidate.start)
    for action in range(len(candidates)):
        candidate = candidates[np.uint64(action)]
        candidate.allowed = candidate.open and candidate.breaks == breaks
        if kind == NON_DELAY and candidate.start > soonest:
            candidate.allowed = False
        if candidate.allowed and (first < 0 or candidate.end < end):
            first, end, machine = action, candidate.end, candidate.machine
    episode.status[0].fallback = first
    if kind == ACTIVE and first >= 0:  # Giffler and Thompson's conflict set
        for candidate in candidates:
            candidate.allowed &= candidate.machine == machine and candidate.start < end
        candidates[first].allowed = True


@inline
def describe(shop: Shop, graph: Graph, episode: Episode, unit: float, view: View, number: int) -> None:
    """Write an episode's row of the view. `unit` is the length of a tick."""
    candidates, prices = episode.candidates, shop.peaks.prices
    mask, rows = view.mask[number], view.actions[number]
    for action in range(np.uint64(len(candidates))):
        candidate = candidates[action]
        if candidate.open:
            job, cost = shop.operations[episode.choices[candidate.option].operation].job, candidate.cost
            for term in range(np.uint64(len(prices))):
                cost += prices[term] * max(candidate.end - shop.peaks.offsets[term, job] - episode.peaks[term], 0)
            mask[action] = candidate.allowed
            rows[action, 0] = candidate.machine
            rows[action, 1] = unit * episode.choices[candidate.option].work
            rows[action, 2] = unit * candidate.setup
            rows[action, 3] = unit * candidate.gap
            rows[action, 4] = unit * candidate.start
            rows[action, 5] = unit * candidate.end
            rows[action, 6] = cost
    rows = view.jobs[number]
    for place in range(np.uint64(len(episode.jobs))):
        given, op = shop.jobs[place], np.uint64(episode.jobs[place].next)
        left = np.int64(given.last) + 1 - np.int64(op)
        rows[place, 0] = unit * (graph.nodes[op - np.uint64(1)].end if op > given.first else given.release)
        rows[place, 1] = left
        rows[place, 2] = unit * episode.work_left[op] if left else 0.0
        rows[place, 3] = given.due < NEVER
        rows[place, 4] = unit * given.due if given.due < NEVER else 0.0
        rows[place, 5] = episode.weights[place]
    rows, count = view.machines[number], np.uint64(len(graph.order))
    for machine in range(np.uint64(shop.machine_count)):
        rows[machine, 0] = unit * graph.nodes[graph.nodes[count + machine].before].end
        rows[machine, 1] = unit * max(episode.machines[machine].work_left, 0.0)  # shares are rounded
        rows[machine, 2] = unit * episode.machines[machine].work_done
