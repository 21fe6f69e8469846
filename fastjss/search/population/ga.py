"""A genetic algorithm on job permutations. DEAP's toolbox holds the operators; each treats a batch of children."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from deap.base import Toolbox

from fastjss.kernels.population.genetic import Crossover, cross, mutate, select
from fastjss.search.population.islands import Island, run_islands
from fastjss.search.population.sizing import PopulationParameters, Sizes
from fastjss.search.run import Run
from fastjss.search.seeding.rows import Row

_CELL_BYTES = 12  # allowed for each column of a member, with its share of the children


@dataclass(frozen=True)
class GaParameters(PopulationParameters):
    """`crossover` and `mutation` are the shares of children that get them; a mate is the best of `tournament`."""

    crossover: float = 0.7
    mutation: float = 0.9
    tournament: int = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("crossover", 0, 1)
        self.require("mutation", 0, 1)
        self.require("tournament", 1, 1000, whole=True)


def run_ga(run: Run, parameters: GaParameters) -> None:
    """Every member in turn has a child with a mate, and the child competes with it for its place."""
    run_islands(run, parameters, partial(_GaIsland, run, parameters), _CELL_BYTES)


class _GaIsland(Island):
    def __init__(self, run: Run, parameters: GaParameters, sizes: Sizes, first_rows: list[Row]) -> None:
        super().__init__(run, parameters, sizes, first_rows)
        members, children = self.members, self.children
        columns, stream = self.evaluator.columns, self.stream
        marks = np.zeros(len(run.arrays.shop.jobs) + run.arrays.shop.machine_count, np.uint8)
        self._mates = np.zeros(sizes.batch, np.int64)
        self._toolbox = toolbox = Toolbox()
        toolbox.register("select", select, members, parameters.tournament, stream)
        toolbox.register(
            "mate", cross, members, children, Crossover(float(parameters.crossover), columns.owners, marks), stream
        )
        toolbox.register("mutate", mutate, children, float(parameters.mutation), columns.searched, stream)
        toolbox.register("evaluate", self.evaluate)

    def breed(self, first: int, count: int) -> None:
        toolbox, mates = self._toolbox, self._mates[:count]
        toolbox.select(mates)
        toolbox.mate(first, mates)
        toolbox.mutate(count)
        toolbox.evaluate(count)
