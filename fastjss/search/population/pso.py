"""Particle swarm optimisation on random keys, read by the smallest position value rule."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fastjss.kernels.core.shop import Index
from fastjss.kernels.population.swarm import HIGHEST_KEY, LOWEST_KEY, Swarm, VelocityWeights, move_particles
from fastjss.kernels.runtime.jit import Array
from fastjss.search.population.islands import Island, run_islands
from fastjss.search.population.sizing import PopulationParameters, Sizes, choose_sizes
from fastjss.search.run import Run
from fastjss.search.seeding.rows import Row, keys_of

_SPARE_NOISE = 2048  # random numbers beyond a row's worth, and so the different stretches of them
_FIRST_SPEED = 0.05  # at most, of keys that span 0 to 1
_CELL_BYTES = 32  # a float each for the best point, the next one, the position and the velocity


@dataclass(frozen=True)
class PsoParameters(PopulationParameters):
    """The weights of the velocity update, the `neighbours` on each side of a particle, and its chance to mutate."""

    inertia: float = 0.5
    cognitive: float = 1.5
    social: float = 1.5
    neighbours: int = 2
    mutation: float = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("inertia", 0, 2)
        self.require("cognitive", 0, 10)
        self.require("social", 0, 10)
        self.require("neighbours", 1, 1 << 20, whole=True)
        self.require("mutation", 0, 1)


def run_pso(run: Run, parameters: PsoParameters) -> None:
    """Particle swarm optimisation. The members are the particles' best points, and their children the next points."""
    sizes = choose_sizes(run, parameters, _CELL_BYTES)
    run_islands(run, sizes, partial(_PsoIsland, run, parameters, sizes))


class _PsoIsland(Island):
    order_type = np.float64

    def __init__(self, run: Run, parameters: PsoParameters, sizes: Sizes, first_rows: list[Row]) -> None:
        super().__init__(run, parameters, sizes, first_rows)
        shape = sizes.members, run.arrays.size + self.evaluator.columns.count
        inertia, cognitive, social = map(float, (parameters.inertia, parameters.cognitive, parameters.social))
        self.sequences = np.zeros((sizes.batch, run.arrays.size), Index)
        noise = self.generator.random(shape[1] + _SPARE_NOISE)
        self._swarm = Swarm(np.zeros(shape), np.zeros(shape), noise, self.evaluator.columns.searched)
        self._weights = VelocityWeights(inertia, cognitive, social, parameters.neighbours, float(parameters.mutation))

    def order_of(self, sequence: Array) -> Array:
        """Keys that rise along each job, so that a column means the same operation in every particle."""
        return keys_of(self.run.arrays, sequence)

    def sequence_of(self, order: Array) -> Array:
        return self.evaluator.job_of[np.argsort(order, kind="stable")]

    def on_first_rows(self, first: int, count: int) -> None:
        rows = slice(first, first + count)
        positions, velocities = self._swarm.positions, self._swarm.velocities
        positions[rows] = np.hstack([self.members.orders[rows], self.members.choices[rows]])
        velocities[rows] = self.generator.uniform(-_FIRST_SPEED, _FIRST_SPEED, velocities[rows].shape)

    def breed(self, first: int, count: int) -> None:
        move_particles(self.members, self._swarm, first, count, self._weights, self.children, self.stream)
        self.evaluate(count)

    def evaluate(self, count: int) -> None:
        self.evaluator.sort(self.children.orders[:count], LOWEST_KEY, HIGHEST_KEY, self.sequences)
        super().evaluate(count)
