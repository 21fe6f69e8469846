"""Processing times of least cost under a limit on each machine's load.

The costs are convex and only the load ties them together, so one price of time per machine settles them all.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from fastjss.arrays.speeds import SpeedCosts
from fastjss.model.columns import Floats, Ints, Options
from fastjss.model.ticks import MAX_DECIMALS

_LOG_PRICES = (-600.0, 200.0)  # the range to bisect; downtime probabilities make some prices tiny
_BISECTIONS = 56  # narrow that range to double precision


@dataclass(frozen=True, eq=False)
class Curves:
    """For each piece of work, the cost `fixed + rate·p + tooling·p^exponent` of a time p in [shortest, longest]."""

    machine: Ints
    shortest: Floats
    longest: Floats
    fixed: Floats
    rate: Floats
    tooling: Floats
    exponent: Floats

    @classmethod
    def of(cls, options: Options) -> "Curves":
        """The curves of a problem's options."""
        shape = options.rate, options.tooling, options.exponent
        return cls(options.machine, options.shortest, options.duration, options.cost, *shape)

    def take(self, rows: Ints) -> "Curves":
        """These rows alone."""
        return Curves(*(getattr(self, column.name)[rows] for column in fields(self)))

    def weighted(self, weight: Floats) -> "Curves":
        """Each cost multiplied by its weight."""
        return replace(self, fixed=self.fixed * weight, rate=self.rate * weight, tooling=self.tooling * weight)

    def cost(self, time: Floats) -> Floats:
        """Each piece's cost at its time."""
        return self.fixed + SpeedCosts(self.rate, self.tooling, self.exponent).cost(time)

    def best_time(self, price: Floats | float = 0) -> Floats:
        """The time of least cost when each unit of it costs `price` more; the longest, on a tie."""
        return SpeedCosts(self.rate + price, self.tooling, self.exponent).cheapest(self.shortest, self.longest)


def fit_loads(curves: Curves, loads: Floats, share: Floats | float = 1) -> tuple[Floats, Floats]:
    """The cheapest times that add up to each machine's entry in `loads`, and the price of time on each machine.

    Each piece of work counts with its `share`. A load out of reach gives the nearest one.
    """

    def load_of(times: Floats) -> Floats:
        return np.bincount(curves.machine, times * share, len(loads)).astype(np.float64)

    low, high = (np.full(len(loads), bound) for bound in _LOG_PRICES)
    long, short = curves.longest, curves.shortest
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        times = curves.best_time(np.exp(middle)[curves.machine])
        over = load_of(times) > loads
        low, high = np.where(over, middle, low), np.where(over, high, middle)
        long, short = np.where(over[curves.machine], times, long), np.where(over[curves.machine], short, times)
    # A linear cost jumps from one end to the other at its price; the load is met in between.
    jump = load_of(long) - load_of(short)
    blend = np.clip((loads - load_of(short)) / np.where(jump > 0, jump, 1), 0, 1)
    return short + blend[curves.machine] * (long - short), np.exp(high)


def rounded_down(curves: Curves, times: Floats) -> Floats:
    """Times cut to the decimals that a file holds. They are rounded down, so that capacities still hold."""
    unit = 10.0**MAX_DECIMALS
    return np.clip(np.floor(times * unit + 1e-4) / unit, curves.shortest, curves.longest)
