"""A decoder as the vectorised objective of SciPy's optimisers."""

import numpy as np
from numpy.typing import ArrayLike

from fastjss.model.arguments import described, instance
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError
from fastjss.search.decoding.decoder import Decoder

__all__ = ["Objective"]


class Objective:
    """A decoder as the objective function of SciPy's optimisers, vectorised or not.

    Args:
        decoder: Turns keys into objectives.

    >>> import fastjss
    >>> from scipy.optimize import differential_evolution
    >>> problem = fastjss.read("ft06")
    >>> objective = Objective(fastjss.Decoder(problem))
    >>> found = differential_evolution(
    ...     objective, objective.bounds, init=fastjss.seeds(problem, count=20),
    ...     vectorized=True, updating="deferred", polish=False, maxiter=10,
    ... )
    >>> bool(objective.decoder.schedule(found.x).objective == found.fun)
    True
    """

    def __init__(self, decoder: Decoder) -> None:
        self.decoder = instance(decoder, Decoder, "decoder")

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """The range of each key."""
        return [(0.0, 1.0)] * self.decoder.width

    def __call__(self, keys: ArrayLike) -> float | Floats:
        """Evaluate one candidate or many.

        Args:
            keys: One vector, or a matrix with a candidate in each column, as SciPy passes them.

        Returns:
            The objective, or one for each column; infinite where a hard limit is broken.

        Raises:
            InputError: The decoder cannot read the keys.
        """
        try:
            columns = np.asarray(keys, dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"keys: expected an array of numbers, found {described(keys)}") from None
        return float(self.decoder.evaluate(columns[None])[0]) if columns.ndim == 1 else self.decoder.evaluate(columns.T)
