"""How particles move."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.population.genetic import Members, alter_choice, copy_row, is_better, leap, take_order_loosely
from fastjss.kernels.runtime.jit import Array, inline, kernel
from fastjss.kernels.runtime.rng import below, uniform

LOWEST_KEY, HIGHEST_KEY = -1.0, 2.0  # keys start between 0 and 1, and have room to pass each other at both ends


class Pulls(NamedTuple):
    """The weights of the velocity update, and who counts as a neighbour."""

    inertia: float
    cognitive: float
    social: float
    neighbours: int
    mutation: float


class Flight(NamedTuple):
    """Where particles are and where they are going: their keys, and then their choices."""

    positions: Array
    velocities: Array
    noise: Array  # uniform numbers, more than a row's worth; a random stretch of them is far cheaper than fresh ones


@kernel
def fly(
    bests: Members, flight: Flight, first: int, count: int, pulls: Pulls, searched: int, moved: Members, stream: Array
) -> None:
    """Fill `moved` with the next points to try for `count` particles from `first` on.

    A particle flies towards its own best point and its neighbours'; or, with chance `mutation`, it tries one change to
    its own best.
    """
    size = bests.orders.shape[1]
    for row in range(count):
        own, keys, choices = first + row, moved.orders[row], moved.choices[row]
        if uniform(stream) < pulls.mutation:
            copy_row(bests.orders[own], keys)
            copy_row(bests.choices[own], choices)
            _mutate(keys, choices, searched, stream)
        else:
            leader, position = _leader(bests, own, pulls.neighbours), flight.positions[own]
            _step(flight, own, 0, bests.orders[own], bests.orders[leader], pulls, LOWEST_KEY, HIGHEST_KEY, stream)
            _step(flight, own, size, bests.choices[own], bests.choices[leader], pulls, 0.0, 1.0, stream)
            copy_row(position, keys)
            copy_row(position[size:], choices)
        take_order_loosely(choices, searched)


@inline
def _leader(bests: Members, own: int, neighbours: int) -> int:
    """The best particle within so many places either way round the ring."""
    count, leader = len(bests.costs), own
    for offset in range(min(2 * neighbours + 1, count)):
        other = (own + offset - neighbours) % count
        leader = other if is_better(bests, other, leader) else leader
    return leader


@inline
def _step(
    flight: Flight, own: int, start: int, best: Array, led: Array, pulls: Pulls, low: float, high: float, stream: Array
) -> None:
    position, velocity, spare = (
        flight.positions[own][start:],
        flight.velocities[own][start:],
        len(flight.noise) - len(best),
    )
    towards_own, towards_leader = flight.noise[below(stream, spare) :], flight.noise[below(stream, spare) :]
    for at in range(len(best)):
        here = position[at]
        speed = pulls.inertia * velocity[at] + pulls.cognitive * towards_own[at] * (best[at] - here)
        position[at] = min(max(here + speed + pulls.social * towards_leader[at] * (led[at] - here), low), high)
        velocity[at] = position[at] - here


@inline
def _mutate(keys: Array, choices: Array, searched: int, stream: Array) -> None:
    while True:
        if not alter_choice(choices, searched, len(keys), stream):
            at = np.uint64(below(stream, len(keys)))
            key = keys[at] + leap(len(keys), stream) / len(keys)
            keys[at] = key if -0.05 < key < 1.05 else uniform(stream)
        if uniform(stream) >= 0.3:
            return
