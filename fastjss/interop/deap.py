"""A batch evaluator and seeded individuals for DEAP's own algorithms.

>>> import fastjss
>>> from deap import algorithms, base, tools
>>> from fastjss.interop.deap import individuals, register
>>> problem, toolbox = fastjss.read("ft06"), base.Toolbox()
>>> register(toolbox, fastjss.Decoder(problem))
>>> toolbox.register("mate", tools.cxTwoPoint)
>>> toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.1, indpb=0.1)
>>> toolbox.register("select", tools.selTournament, tournsize=2)
>>> population = individuals(fastjss.seeds(problem, count=20))
>>> population, log = algorithms.eaSimple(population, toolbox, cxpb=0.8, mutpb=0.3, ngen=5, verbose=False)
>>> min(each.fitness.values[0] for each in population) >= 55
True
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from deap import base
from numpy.typing import ArrayLike

from fastjss.model.errors import InputError
from fastjss.search.population.individuals import Fitness, Individual

if TYPE_CHECKING:
    from fastjss.search.decoding.decoder import Decoder

__all__ = ["Evaluator", "Fitness", "Individual", "individuals", "register"]


class Evaluator:
    """DEAP's `evaluate`, with a `map` that decodes a whole generation in one call.

    Args:
        decoder: Turns individuals into objectives.

    Raises:
        InputError: That is no decoder.
    """

    def __init__(self, decoder: "Decoder") -> None:
        if not hasattr(decoder, "evaluate"):
            raise InputError(f"decoder: expected a Decoder, found {type(decoder).__name__}")
        self.decoder = decoder

    def __call__(self, individual: Sequence[float]) -> tuple[float]:
        """Evaluate one individual.

        Args:
            individual: A row for the decoder.

        Returns:
            Its objective, alone in a tuple as DEAP wants it; infinite if it breaks a hard limit.

        Raises:
            InputError: The decoder cannot read the row.
        """
        return (float(self.decoder.evaluate([individual])[0]),)

    def map(self, function: Callable[..., Any], *iterables: Iterable[Any]) -> list[Any]:
        """Like the built-in `map`, but with one call of the decoder for all individuals.

        Args:
            function: This evaluator, perhaps as a toolbox wraps it. Any other function is applied item by item.
            iterables: The individuals, or the other function's arguments.

        Returns:
            A list of the results.

        Raises:
            InputError: The decoder cannot read a row.
        """
        bare = not (getattr(function, "args", None) or getattr(function, "keywords", None))
        if not (bare and getattr(function, "func", function) is self and len(iterables) == 1):
            return list(map(function, *iterables))
        rows = list(iterables[0])
        return [(value,) for value in self.decoder.evaluate(rows).tolist()] if rows else []


def register(toolbox: base.Toolbox, decoder: "Decoder") -> None:
    """Give a toolbox the `evaluate` and `map` of an `Evaluator`.

    Args:
        toolbox: It is changed in place.
        decoder: Turns individuals into objectives.

    Raises:
        InputError: An argument is of the wrong kind.
    """
    if not isinstance(toolbox, base.Toolbox):
        raise InputError(f"toolbox: expected DEAP's Toolbox, found {type(toolbox).__name__}")
    evaluator = Evaluator(decoder)
    toolbox.register("evaluate", evaluator)
    toolbox.register("map", evaluator.map)


def individuals(rows: ArrayLike, container: Callable[[list], Any] = Individual) -> list[Any]:
    """Make a DEAP population of rows.

    Args:
        rows: A matrix of keys or of job numbers, as from `fastjss.seeds`.
        container: Makes an individual of a list. It may be a class from `creator`.

    Returns:
        One individual for each row, not yet evaluated.

    Raises:
        InputError: `rows` is no matrix of numbers.
    """
    try:
        matrix = np.asarray(rows)
    except ValueError:
        raise InputError("rows: they differ in length") from None
    if not callable(container):
        raise InputError(f"container: expected a class such as creator.Individual, found {container!r}")
    if matrix.ndim != 2 or matrix.dtype.kind not in "iuf":
        raise InputError("rows: wanted a matrix of keys or of job numbers, a row for each individual")
    return [container(row) for row in matrix.tolist()]
