"""The velocity update of particle swarm optimisation (Kennedy and Eberhart), with a ring of neighbours."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.population.genetic import (
    FURTHER_CHANGE,
    Members,
    alter_choice,
    clear_literal,
    copy_row,
    is_better,
    move_distance,
)
from fastjss.kernels.runtime.jit import Array, inline, kernel
from fastjss.kernels.runtime.rng import below, uniform

LOWEST_KEY, HIGHEST_KEY = -1.0, 2.0  # keys start between 0 and 1, and have room to pass each other at both ends
_MARGIN = 0.05  # a mutated key that lands further than this outside 0 to 1 is drawn anew


class VelocityWeights(NamedTuple):
    """The weights of the velocity update, and who counts as a neighbour."""

    inertia: float
    cognitive: float  # of the pull towards the particle's own best point
    social: float  # and towards its neighbours' best
    neighbours: int  # on each side
    mutation: float  # the chance of a mutation instead of a velocity step


class Swarm(NamedTuple):
    """Where particles are and where they are going: their keys, and then their choices."""

    positions: Array  # (members, operations + columns)
    velocities: Array  # likewise
    noise: Array  # uniform numbers, more than a row's worth; a random stretch of them is far cheaper than fresh ones
    searched: int  # how many columns of choices may change


@kernel
def move_particles(
    bests: Members, swarm: Swarm, first: int, count: int, weights: VelocityWeights, moved: Members, stream: Array
) -> None:
    """Fill `moved` with the next points to try for `count` particles from `first` on.

    A particle moves towards its own best point and its neighbours'; or, with chance `mutation`, it tries one change to
    its own best.
    """
    size, searched = bests.orders.shape[1], swarm.searched
    for row in range(count):
        own, keys, choices = first + row, moved.orders[row], moved.choices[row]
        if uniform(stream) < weights.mutation:
            copy_row(bests.orders[own], keys)
            copy_row(bests.choices[own], choices)
            _mutate(keys, choices, searched, stream)
        else:
            leader, position = _leader(bests, own, weights.neighbours), swarm.positions[own]
            _step(swarm, own, 0, bests.orders[own], bests.orders[leader], weights, stream)
            _step(swarm, own, size, bests.choices[own], bests.choices[leader], weights, stream)
            copy_row(position, keys)
            copy_row(position[size:], choices)
        clear_literal(choices, searched)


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
    swarm: Swarm, own: int, start: int, best: Array, leader: Array, weights: VelocityWeights, stream: Array
) -> None:
    """Update a particle's keys if `start` is 0, and otherwise its choices, which begin at that column."""
    low, high = (0.0, 1.0) if start else (LOWEST_KEY, HIGHEST_KEY)
    position, velocity = swarm.positions[own][start:], swarm.velocities[own][start:]
    spare = len(swarm.noise) - len(best)
    towards_own, towards_leader = swarm.noise[below(stream, spare) :], swarm.noise[below(stream, spare) :]
    for at in range(len(best)):
        here = position[at]
        speed = weights.inertia * velocity[at] + weights.cognitive * towards_own[at] * (best[at] - here)
        position[at] = min(max(here + speed + weights.social * towards_leader[at] * (leader[at] - here), low), high)
        velocity[at] = position[at] - here


@inline
def _mutate(keys: Array, choices: Array, searched: int, stream: Array) -> None:
    """Move one key or alter one choice, and perhaps more."""
    while True:
        if not alter_choice(choices, searched, len(keys), stream):
            at = np.uint64(below(stream, len(keys)))
            key = keys[at] + move_distance(len(keys), stream) / len(keys)
            keys[at] = key if -_MARGIN < key < 1 + _MARGIN else uniform(stream)
        if uniform(stream) >= FURTHER_CHANGE:
            return
