"""The cost of running work faster or slower, and its cheapest speed. Times are in the user's unit."""

from typing import NamedTuple

import numpy as np

from fastjss.model.columns import Floats


class SpeedCosts(NamedTuple):
    """For each piece of work, the cost `rate·p + tooling·p^exponent` of taking the time p."""

    rate: Floats
    tooling: Floats
    exponent: Floats

    def cost(self, time: Floats) -> Floats:
        """The cost of these times."""
        return self.rate * time + self.tooling * np.where(time > 0, time, 1) ** self.exponent

    def cheapest(self, shortest: Floats, longest: Floats) -> Floats:
        """The times of least cost: where a convex cost's slope is 0, or else an end; on a tie the longest."""
        rate, tooling, exponent = self
        with np.errstate(all="ignore"):
            level = (-rate / (tooling * exponent)) ** (1 / (exponent - 1))
            edge = np.where(self.cost(shortest) < self.cost(longest), shortest, longest)
        convex = (tooling * exponent * (exponent - 1) > 0) & (rate * tooling * exponent < 0)
        return np.where(convex, np.clip(level, shortest, longest), edge)
