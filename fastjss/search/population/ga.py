"""A genetic algorithm on job permutations. Its operators are compiled, unless the user brings DEAP's or others."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from deap.base import Toolbox

from fastjss.kernels.population.genetic import Crossover, cross, mutate, select
from fastjss.model.errors import InputError, unknown
from fastjss.search.population.breeding import mate_by, mutate_by, select_by
from fastjss.search.population.individuals import Member
from fastjss.search.population.islands import Island, run_islands
from fastjss.search.population.operators import GENES, ROLES, Operator, own_randomness
from fastjss.search.population.sizing import PopulationParameters, Sizes, choose_sizes
from fastjss.search.run import Run
from fastjss.search.seeding.rows import Row

_CELL_BYTES = 12  # allowed for each column of a member, with its share of the children
_PYTHON_SECONDS, _PYTHON_SECONDS_PER_GENE = 5e-6, 1.5e-7  # about what an operator in Python takes for a child


@dataclass(frozen=True)
class GaParameters(PopulationParameters):
    """`crossover` and `mutation` are the shares of children that get them; a mate is the best of `tournament`.

    `select`, `mate`, `mutate` and `migrate` take DEAP operators, and `toolbox` supplies those that are left open.
    """

    crossover: float = 0.7
    mutation: float = 0.9
    tournament: int = 2
    select: Any = None
    mate: Any = None
    mutate: Any = None
    migrate: Any = None
    toolbox: Any = None
    genes: str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("crossover", 0, 1)
        self.require("mutation", 0, 1)
        self.require("tournament", 1, 1000, whole=True)
        if self.genes not in GENES:
            raise InputError(unknown("kind of genes", self.genes, GENES))
        if self.toolbox is not None and not any(hasattr(self.toolbox, role) for role in ROLES):
            raise InputError(f"ga: toolbox must be a DEAP Toolbox with at least one of {', '.join(ROLES)}")
        self.operators()

    def operators(self) -> dict[str, Operator]:
        """The user's operators, by role."""
        given = {role: getattr(self, role) for role in ROLES}
        given = {role: getattr(self.toolbox, role, None) if each is None else each for role, each in given.items()}
        return {
            role: Operator(role, each, self.genes, self.tournament) for role, each in given.items() if each is not None
        }


def run_ga(run: Run, parameters: GaParameters) -> None:
    """Every member in turn has a child with a mate, and the child competes with it for its place."""
    operators = parameters.operators()
    breeding = _PYTHON_SECONDS * len(operators.keys() - {"migrate"})
    breeding += _PYTHON_SECONDS_PER_GENE * run.arrays.size * len(operators.keys() & {"mate", "mutate"})
    sizes = choose_sizes(run, parameters, _CELL_BYTES, breeding)
    sizes = sizes._replace(slack_mutation=sizes.slack_mutation and "mutate" not in operators)
    migrate = partial(_migrate_by, operators["migrate"], run.spawn()) if "migrate" in operators else None
    run_islands(run, sizes, partial(_GaIsland, run, parameters, sizes), migrate)


def _migrate_by(operator: Operator, generator: np.random.Generator, islands: list[list[Member]]) -> None:
    with own_randomness(generator):
        operator(islands)


class _GaIsland(Island):
    """Its toolbox holds operators that each treat a batch of children."""

    def __init__(self, run: Run, parameters: GaParameters, sizes: Sizes, first_rows: list[Row]) -> None:
        super().__init__(run, parameters, sizes, first_rows)
        members, children = self.members, self.children
        columns, stream = self.evaluator.columns, self.stream
        crossover, mutation, own = float(parameters.crossover), float(parameters.mutation), parameters.operators()
        marks = np.zeros(len(run.arrays.shop.jobs) + run.arrays.shop.machine_count, np.uint8)
        self._mates = np.zeros(sizes.batch, np.int64)
        self._toolbox = toolbox = Toolbox()
        toolbox.register("select", select, members, parameters.tournament, stream)
        toolbox.register("mate", cross, members, children, Crossover(crossover, columns.owners, marks), stream)
        toolbox.register("mutate", mutate, children, mutation, columns.searched, stream)
        if "select" in own:
            toolbox.register("select", select_by, own["select"], self)
        if "mate" in own:
            toolbox.register("mate", mate_by, own["mate"], self, crossover)
        if "mutate" in own:
            toolbox.register("mutate", mutate_by, own["mutate"], self, mutation)

    def breed(self, first: int, count: int) -> None:
        toolbox, mates = self._toolbox, self._mates[:count]
        toolbox.select(mates)
        toolbox.mate(first, mates)
        toolbox.mutate(count)
        self.evaluate(count)
