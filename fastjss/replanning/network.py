"""A schedule with side constraints as the network of steps that its replay takes."""

from graphlib import TopologicalSorter

import numpy as np

from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.side.profile import new_profile
from fastjss.kernels.simulation.replay import OPERATION, SETUP, new_lanes
from fastjss.kernels.simulation.side_replay import ARC, DEPARTURE, TIES, Network

_START, _END = 0, 1
Arcs = tuple[Array, Array, Array | int, Array | int]  # sources, targets, the side of each source, lags


def network_of(arrays: Arrays, steps: Array, owners: Array, switch_on: Array) -> tuple[Network, Array]:
    """The network, and each operation's step in it.

    `steps` are the planned activities, beginning with the operations in order. `owners` gives the operation that each
    is or sets up for, or -1.
    """
    assert arrays.side
    side, problem = arrays.side, arrays.problem
    later = np.flatnonzero(np.diff(problem.job_of) == 0) + 1
    station, trip = side.machines["station"][steps["machine"][: arrays.size]], np.zeros(arrays.size, np.int64)
    trip[later] = side.transport[station[later - 1], station[later]]
    lane = np.flatnonzero(steps["work"] > 0)
    lane = lane[np.lexsort((steps["start"][lane], steps["machine"][lane]))]
    neighbours = np.flatnonzero(np.diff(steps["machine"][lane]) == 0)
    before, after = lane[neighbours], lane[neighbours + 1]
    link_waits = side.links["min_wait"]
    arcs: list[Arcs] = [
        (before, after, _END, 0),
        (later - 1, later, _END, side.operations["min_wait"][later] + trip[later]),
        (problem.links.after, problem.links.operation, _END, link_waits),
    ]
    # A job holds its machine only against what is not its own next operation.
    holds = np.isin(before + 1, later) & side.machines["blocking"][steps["machine"][before]]
    holds &= owners[after] != before + 1
    held, departures = before[holds], len(steps) + np.arange(holds.sum())
    steps = np.concatenate([steps, steps[held + 1]], dtype=steps.dtype)
    steps["kind"][departures], steps["work"][departures] = DEPARTURE, 0
    steps["start"][departures] -= trip[held + 1]
    arcs += [(departures, after[holds], _END, 0), *_departures(arrays, steps, lane, held, trip)]
    source, target, ends, lag = (np.concatenate(part) for part in zip(*(np.broadcast_arrays(*own) for own in arcs)))

    order, end_group = _in_order(steps["start"], source, target)
    place, ties = np.argsort(order), _ties(arrays, steps)
    ties["previous"][later] = place[later - 1]
    ties, by_target = ties[order], np.argsort(place[target], kind="stable")
    counts = np.bincount(place[target], minlength=len(steps))
    ties["first_arc"], ties["end_arc"], ties["end_group"] = counts.cumsum() - counts, counts.cumsum(), end_group
    table = np.zeros(len(source), ARC)
    table["source"], table["side"], table["lag"] = place[source[by_target]], ends[by_target], lag[by_target]
    state = np.zeros((len(steps), 2), np.int64), np.zeros(len(steps) + 1), new_profile(side), new_lanes(arrays.shop, 1)
    return Network(steps[order], ties, table, switch_on, *state), place[: arrays.size]


def _departures(arrays: Arrays, steps: Array, lane: Array, held: Array, trip: Array) -> list[Arcs]:
    """The arcs of the last steps, in which the jobs of the `held` operations leave their machines.

    Without transport a job leaves as its next operation starts. With it, the job sets off so as to arrive when that
    can start, as far as the work planned before its departure tells. Whatever goes wrong later, it is on its way.
    """
    assert arrays.side
    own, goal, start = len(steps) - len(held) + np.arange(len(held)), held + 1, steps["start"]
    rides, links = trip[goal] > 0, arrays.problem.links
    arcs: list[Arcs] = [(goal[~rides], own[~rides], _START, 0)]
    departure_of = np.full(len(steps), -1)
    departure_of[held] = own
    own, goal = own[rides], goal[rides]
    arcs += [(goal - 1, own, _END, arrays.side.operations["min_wait"][goal]), (own, goal, _END, trip[goal])]

    def known(sources: Array, targets: Array, lags: Array) -> Arcs:
        kept = (sources >= 0) & (sources != targets) & (start[sources] + (steps["work"][sources] > 0) <= start[targets])
        return sources[kept], targets[kept], _END, lags[kept]

    keys = np.rec.fromarrays([steps["machine"][lane], start[lane]])
    ahead = lane[keys.searchsorted(np.rec.fromarrays([steps["machine"][goal], start[own]])) - 1]
    ahead = np.where((steps["machine"][ahead] == steps["machine"][goal]) & (steps["work"][goal] > 0), ahead, -1)
    arcs += [known(ahead, own, -trip[goal]), known(np.where(ahead >= 0, departure_of[ahead], -1), own, -trip[goal])]
    rows = np.flatnonzero(np.isin(links.operation, goal))
    lags = arrays.side.links["min_wait"][rows] - trip[links.operation[rows]]
    return [*arcs, known(links.after[rows], departure_of[links.operation[rows] - 1], lags)]


def _in_order(start: Array, source: Array, target: Array) -> tuple[Array, Array]:
    """The steps by planned start, and each one's `end_group`. Of those that start together, sources come first."""
    from scipy.sparse import coo_array, csgraph

    tied = start[source] == start[target]
    graph = coo_array((np.ones(tied.sum(), bool), (source[tied], target[tied])), (len(start),) * 2)
    count, group = csgraph.connected_components(graph, connection="strong")
    groups: TopologicalSorter[int] = TopologicalSorter()
    for earlier, following in zip(group[source[tied]].tolist(), group[target[tied]].tolist()):
        if earlier != following:
            groups.add(following, earlier)
    rank, ranked = np.arange(count) - count, list(groups.static_order())
    rank[ranked] = np.arange(len(ranked))
    order = np.lexsort((rank[group], start))
    ends = np.flatnonzero(np.diff(group[order], append=-1)) + 1
    return order, np.repeat(ends, np.diff(ends, prepend=0))


def _ties(arrays: Arrays, steps: Array) -> Array:
    """The TIES of the steps, with their needs and limits."""
    assert arrays.side
    ties = np.zeros(len(steps), TIES)
    for kind, first, end in (OPERATION, "first_need", "first_setup_need"), (SETUP, "first_setup_need", "end_need"):
        own = steps["kind"] == kind
        options = arrays.side.options[steps["row"][own]]
        ties["first_need"][own], ties["end_need"][own] = options[first], options[end]
    ties["max_wait"] = NEVER
    ties["max_wait"][: arrays.size] = arrays.side.operations["max_wait"]
    return ties
