"""Many annealing walks in step, each aimed at its own part of the front. Every child may join the front.

A walk minimises an achievement function (Wierzbicki): the most by which any term exceeds its aim. Unlike a weighted
sum, that also leads to points inside the convex hull.
"""

import math
from typing import NamedTuple

import numpy as np

from fastjss.kernels.fronts.dominance import covers
from fastjss.kernels.runtime.jit import Array, inline, kernel, subroutine
from fastjss.kernels.runtime.reference import by_reference
from fastjss.kernels.runtime.rng import below, draw, uniform

_AUGMENTATION = 0.03  # the weight of the terms' sum, so that a gain in any of them counts
_LITERAL_FLIP = 0.1  # the share of children that are decoded the other way than their parent: literally or actively
_WAIT_CHANGE, _FURTHER_CHANGE = 0.55, 0.3


class Rows(NamedTuple):
    """Decoder rows with their waits and their values. In a shop where waiting never pays, waits have no columns."""

    orders: Array  # (rows, operations) job sequences
    choices: Array  # (rows, columns)
    holds: Array  # these three as in `Ledger`
    pushes: Array
    starts: Array
    values: Array  # (rows, terms)


class Aims(NamedTuple):
    """What each walk is after."""

    points: Array  # (walks, terms)
    weights: Array  # (terms,) one over the front's extent
    temperatures: Array  # (walks,)
    hints: Array  # (walks,) the known point that covered its last child, and most likely covers the next


class Finds(NamedTuple):
    """The front so far, and the children that it does not cover."""

    known: Array  # (points, terms)
    fresh: Rows
    count: Array  # (1,) rows of `fresh` in use


@kernel
def vary_waits(walks: Rows, children: Rows, may_wait: Array, on_time: Array, literal: int, stream: Array) -> None:
    """Give each child its parent's waits and `literal` column, and change some.

    `on_time` has, for each entry of `may_wait`, about the start at which its job meets the due date.
    """
    for child in range(len(children.orders)):
        if literal < children.choices.shape[1]:
            flips = uniform(stream) < _LITERAL_FLIP
            children.choices[child, literal] = (walks.choices[child, literal] >= 1) != flips
        holds, starts, chance = children.holds[child], walks.starts[child], _WAIT_CHANGE
        _copy(walks.holds[child], holds)
        children.pushes[child] = walks.pushes[child]
        while len(may_wait) and uniform(stream) < chance:
            chance, kind, entry = _FURTHER_CHANGE, below(stream, 16), below(stream, len(may_wait))
            op = may_wait[entry]
            reach = max(abs(on_time[entry] - starts[op]), starts[op] // 4, 4)
            step = np.int64((reach + 1.0) ** uniform(stream)) * (1 if draw(stream) & 1 else -1)
            if kind < 10:
                holds[op] = max(starts[op] + step if kind < 6 else on_time[entry] if kind < 8 else 0, 0)
            elif kind < 15:  # all jobs, or all that wait, move together; or none waits any more
                for other in may_wait:
                    moves = kind < 14 and (kind < 12 or holds[other] > 0)
                    holds[other] = max(starts[other] + step, 0) if moves else 0
            else:
                children.pushes[child] = not children.pushes[child]


@kernel
def advance(
    walkers: Rows, offspring: Rows, violations: Array, aims: Aims, finds: Finds, heat: float, stream: Array
) -> None:
    """Note the children that are new to the front, and let each replace its parent by the Metropolis rule."""
    walks, children, fresh = by_reference(walkers), by_reference(offspring), by_reference(finds.fresh)
    for walk in range(len(violations)):
        if violations[walk]:
            continue
        values = children.values[walk]
        place = _place_among(finds, aims.hints, walk, values)
        if place >= 0:
            _copy_row(children, walk, fresh, place)
        loss = _achievement(aims, walk, values) - _achievement(aims, walk, walks.values[walk])
        if loss <= 0 or loss < -heat * aims.temperatures[walk] * math.log(uniform(stream)):
            _copy_row(children, walk, walks, walk)


@inline
def _place_among(finds: Finds, hints: Array, walk: int, values: Array) -> int:
    """The fresh row for a point: one that it covers, or a new one. -1 if it is covered itself, or there is no room."""
    if covers(finds.known[hints[walk]], values):
        return -1
    for point in range(len(finds.known)):
        if covers(finds.known[point], values):
            hints[walk] = point
            return -1
    place = count = finds.count[0]
    for point in range(count):
        if covers(finds.fresh.values[point], values):
            return -1
        if covers(values, finds.fresh.values[point]):
            place = point
    if place == len(finds.fresh.values):
        return -1
    finds.count[0] += place == count
    return place


@inline
def _achievement(aims: Aims, walk: int, values: Array) -> float:
    most, total = -np.inf, 0.0
    for term in range(len(values)):
        excess = (values[term] - aims.points[walk, term]) * aims.weights[term]
        most, total = max(most, excess), total + excess
    return most + _AUGMENTATION * total


@subroutine
def _copy_row(source: Rows, row: int, target: Rows, into: int) -> None:
    _copy(source.orders[row], target.orders[into])
    _copy(source.choices[row], target.choices[into])
    _copy(source.holds[row], target.holds[into])
    _copy(source.starts[row], target.starts[into])
    _copy(source.values[row], target.values[into])
    target.pushes[into] = source.pushes[row]


@inline
def _copy(source: Array, target: Array) -> None:
    for column in range(len(target)):
        target[column] = source[column]
