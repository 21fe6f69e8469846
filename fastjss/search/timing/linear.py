"""A linear program, built a block of rows at a time and solved by SciPy's HiGHS."""

import numpy as np
from numpy.typing import ArrayLike

from fastjss.kernels.runtime.jit import Array


class LinearProgram:
    """Minimise prices times variables. Every method takes arrays, and broadcasts them."""

    def __init__(self) -> None:
        self.low, self.high, self.price = np.zeros((3, 0))
        self._entries: list[tuple[Array, Array, Array]] = []
        self._limits: list[tuple[Array, Array]] = []
        self._rows = 0

    def variables(self, count: int, low: ArrayLike = 0, high: ArrayLike = np.inf, price: ArrayLike = 0) -> Array:
        """Add variables, and return their numbers."""
        first, columns = len(self.low), zip((self.low, self.high, self.price), (low, high, price))
        self.low, self.high, self.price = (np.append(old, np.broadcast_to(new, count)) for old, new in columns)
        return np.arange(first, first + count)

    def rows(self, *terms: tuple[ArrayLike, Array], low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> None:
        """One row per entry: the sum of each term's factor times its variable lies from `low` to `high`."""
        count = len(terms[0][1])
        numbers = np.arange(self._rows, self._rows + count)
        self._entries += [(numbers, np.broadcast_to(var, count), np.broadcast_to(by, count)) for by, var in terms]
        self._limits.append((np.broadcast_to(low, count), np.broadcast_to(high, count)))
        self._rows += count

    def charge_excess(self, variables: Array, sign: int, mark: ArrayLike, price: ArrayLike) -> None:
        """Charge for how far each variable lies above its mark, or with sign -1 below it."""
        priced = np.broadcast_to(price, len(variables)) > 0
        excess = self.variables(int(priced.sum()), price=np.broadcast_to(price, len(variables))[priced])
        self.rows((1, excess), (-sign, variables[priced]), low=-sign * np.broadcast_to(mark, len(variables))[priced])

    def solve(self, seconds: float) -> Array | None:
        """The best values, or None if they were not found in time."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_array

        rows, columns, factors = map(np.concatenate, zip(*self._entries))
        matrix = csr_array((factors, (rows, columns)), shape=(self._rows, len(self.low)))
        limits = LinearConstraint(matrix, *map(np.concatenate, zip(*self._limits)))
        price = self.price / (np.abs(self.price).max() or 1) * 1e3  # well clear of the solver's tolerances
        found = milp(price, constraints=limits, bounds=Bounds(self.low, self.high), options={"time_limit": seconds})
        return found.x if found.success else None
