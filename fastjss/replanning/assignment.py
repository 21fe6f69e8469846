"""The first step of `predict`: each operation's machine and time, at the least cost within every machine's capacity.

Where capacity binds this is a generalised assignment problem with convex costs, solved by Benders' decomposition.
Any price of time on a machine gives a linear lower bound on the cost of the work assigned to it. A master problem
picks the assignment under such bounds, and the exact times of that assignment give the next prices.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InfeasibleError
from fastjss.model.problem import Problem
from fastjss.model.ticks import show
from fastjss.replanning.speeds import Curves, fit_loads, rounded_down

_CORE = 60  # operations whose machine the integer master may change; up to this many, the result is optimal
_CORE_PER_FRACTIONAL, _CORE_GROWTH = 3, 4  # it has room for the fractional operations, and grows while nothing fits
_ROUNDS, _WHOLE_ROUNDS = 8, 24  # of Benders' cuts: on the fractional problem, and on an integer one that is all core
_FRACTIONAL_GAP = 1e-5  # relative; the fractional optimum is only rounded, so closer is of no use
_FIRST_CUTS, _FIRST_CUT_RATIO = 4, 4  # prices spread down from the highest, which saves the first rounds
# HiGHS's limits: a small problem is solved exactly, and the core of a large one only well.
_WHOLE_LIMITS = {"mip_rel_gap": 1e-7, "node_limit": 4000}
_CORE_LIMITS = {"mip_rel_gap": 2e-3, "node_limit": 200}
_SLACK = 1e-7  # less than the finest time, more than the error of a sum


def assign(problem: Problem, curves: Curves, usable: np.ndarray) -> tuple[Ints, Floats]:
    """Each operation's row in `problem.options`, among the `usable` ones, and its processing time."""
    capacity = np.array([np.inf if machine.capacity is None else machine.capacity for machine in problem.machines])
    rows = np.flatnonzero(usable)
    master = _Master(curves.take(rows), problem.operation_of[rows], capacity)
    chosen = master.cheapest()
    if master.overloaded(chosen, master.curves.best_time()).any():
        chosen = _within_capacity(problem, master)
    picked = master.curves.take(chosen)
    return rows[chosen], rounded_down(picked, _best_times(picked, capacity)[0])


def _best_times(curves: Curves, capacity: Floats, share: Floats | float = 1) -> tuple[Floats, Floats]:
    """The cheapest times within capacity, and each machine's price of time: 0 where it has room."""
    free = curves.best_time()
    tight = np.bincount(curves.machine, free * share, len(capacity)) > capacity + _SLACK
    if not tight.any():
        return free, np.zeros(len(capacity))
    times, prices = fit_loads(curves, np.where(tight, capacity, 0), share)
    return np.where(tight[curves.machine], times, free), np.where(tight, prices, 0)


@dataclass(eq=False)
class _Master:
    """Benders' master problem: options, their operations, and the prices that have given cuts so far."""

    curves: Curves
    owner: Ints
    capacity: Floats

    def __post_init__(self) -> None:
        self.prices: list[Floats] = []
        self.base = self.curves.cost(self.curves.best_time())
        self.unit = float(np.abs(self.base).mean()) or 1.0  # keeps the solver's numbers near 1
        # Above this price every time is at its shortest, and a higher one only spoils the solver's scaling.
        curves = self.curves.take(np.flatnonzero(self.curves.shortest < self.curves.longest))
        slopes = [
            curves.tooling * curves.exponent * p ** (curves.exponent - 1) for p in (curves.shortest, curves.longest)
        ]
        self.ceiling = float(np.max(-curves.rate - np.minimum(*slopes), initial=0))

    def cheapest(self, cost: Floats | None = None) -> Ints:
        """Each operation's cheapest option; the quickest, on a tie."""
        order = np.lexsort((self.curves.shortest, self.base if cost is None else cost, self.owner))
        return order[np.flatnonzero(np.diff(self.owner, prepend=-1))]

    def overloaded(self, chosen: Ints, times: Floats) -> np.ndarray:
        """Which machines the `chosen` options overload at these times."""
        return np.bincount(self.curves.machine[chosen], times[chosen], len(self.capacity)) > self.capacity + _SLACK

    def price(self, share: Floats) -> float:
        """The exact cost of an assignment, perhaps a fractional one. Its prices become bounds."""
        used = np.flatnonzero(share > 1e-9)
        curves = self.curves.take(used)
        times, prices = _best_times(curves, self.capacity, share[used])
        self.prices.append(np.minimum(prices, self.ceiling))
        return float(curves.cost(times) @ share[used])

    def limits(self) -> tuple[Any, Floats]:
        """Rows `A·(x, θ) <= b`: the capacities, and the bounds on each machine's cost θ of compressing its work."""
        from scipy import sparse

        curves, count = self.curves, len(self.capacity)
        limited = np.isfinite(self.capacity)

        def by_machine(values: Floats) -> Any:
            return sparse.csr_array((values, (curves.machine, np.arange(len(values)))), (count, len(values)))

        blocks = [[by_machine(curves.shortest)[limited], sparse.csr_array((int(limited.sum()), count))]]
        bounds = [self.capacity[limited]]
        for prices in self.prices:
            price, paid = prices[curves.machine], prices > 0
            times = curves.best_time(price)
            extra = (curves.cost(times) + price * times - self.base) / self.unit
            blocks.append([by_machine(extra)[paid], -sparse.eye_array(count, format="csr")[paid]])
            bounds.append(prices[paid] * self.capacity[paid] / self.unit)
        return sparse.block_array(blocks, format="csc"), np.concatenate(bounds)

    def program(self, free: Ints, fixed: Ints) -> tuple[Floats, Any, Floats, Any]:
        """Costs, limits and one-option-each rows over the `free` options and θ, with the `fixed` options taken."""
        from scipy import sparse

        matrix, bounds = self.limits()
        columns = np.concatenate([free, len(self.owner) + np.arange(len(self.capacity))])
        row = np.unique(self.owner[free], return_inverse=True)[1]
        once = sparse.csr_array((np.ones(len(free)), (row, np.arange(len(free)))), (row.max() + 1, len(columns)))
        regret = self.base - self.base[self.cheapest()][self.owner]
        cost = np.concatenate([regret[free] / self.unit, np.ones(len(self.capacity))])
        return cost, matrix[:, columns], bounds - matrix[:, fixed].sum(axis=1), once


def _within_capacity(problem: Problem, master: _Master) -> Ints:
    """Round the fractional optimum, then solve the least certain operations exactly: more of them, until that fits."""
    if len(master.owner) == len(problem.operations):
        if not master.overloaded(master.cheapest(), master.curves.shortest).any():
            return master.cheapest()
    elif (relaxed := _solve_fractional(master)) is not None:
        share, regret = relaxed
        rounded = master.cheapest(-share)
        regret[rounded] = np.where(share[rounded] > 1 - 1e-6, np.inf, -1)
        least_certain = np.argsort(regret[master.cheapest(regret)], kind="stable")
        size = max(_CORE, _CORE_PER_FRACTIONAL * int((regret < 0).sum()))
        while (chosen := _solve_integer(master, rounded, least_certain[:size])) is None and size < len(least_certain):
            size *= _CORE_GROWTH
        if chosen is not None:
            return chosen
    raise InfeasibleError(_shortfall(problem, master))


def _solve_fractional(master: _Master) -> tuple[Floats, Floats] | None:
    """The best fractional assignment, and each option's reduced cost. None if even fractions do not fit."""
    from scipy.optimize import linprog

    count, limited = len(master.owner), np.isfinite(master.capacity)
    if master.ceiling > 0:
        master.prices += [limited * master.ceiling / _FIRST_CUT_RATIO**step for step in range(_FIRST_CUTS)]
    floor = master.base[master.cheapest()].sum()
    for _ in range(_ROUNDS):
        cost, matrix, bounds, once = master.program(np.arange(count), np.arange(0))
        found = linprog(cost, matrix, bounds, once, np.ones(once.shape[0]), method="highs-ds")
        if found.status:
            return None
        exact = master.price(found.x[:count])
        if exact - floor - found.fun * master.unit <= _FRACTIONAL_GAP * abs(exact):
            break
    return found.x[:count], np.maximum(found.lower.marginals[:count], 0)


def _solve_integer(master: _Master, rounded: Ints, core: Ints) -> Ints | None:
    """The best whole assignment found that differs from `rounded` only in the `core` operations."""
    from scipy.optimize import milp

    free, fixed = np.flatnonzero(np.isin(master.owner, core)), np.delete(rounded, core)
    whole = len(fixed) == 0 and len(core) <= _CORE
    options = _WHOLE_LIMITS if whole else _CORE_LIMITS
    tried: dict[float, Ints] = {}
    for _ in range(_WHOLE_ROUNDS if whole else 1):
        cost, matrix, bounds, once = master.program(free, fixed)
        binary = np.arange(len(cost)) < len(free)
        rows = [(matrix, -np.inf, bounds + _SLACK), (once, 1, 1)]
        found = milp(
            cost, integrality=binary, bounds=(0, np.where(binary, 1, np.inf)), constraints=rows, options=dict(options)
        )
        if found.x is None:
            break
        chosen = np.sort(np.concatenate([fixed, free[found.x[binary] > 0.5]]))
        exact = master.price(np.bincount(chosen, minlength=len(master.owner)).astype(np.float64))
        if exact in tried or master.overloaded(chosen, master.curves.shortest).any():
            break
        tried[exact] = chosen
        if not master.ceiling:
            break
    return tried[min(tried)] if tried else None


def _shortfall(problem: Problem, master: _Master) -> str:
    """The error message, which names the most overloaded machine."""
    chosen = master.cheapest(master.curves.shortest)
    loads = np.bincount(master.curves.machine[chosen], master.curves.shortest[chosen], len(master.capacity))
    worst = int(np.argmax(loads - master.capacity))
    return (
        "no assignment was found that keeps every machine within its capacity: with each operation at its quickest, "
        f"{problem.machines[worst].name} has {show(loads[worst])} to do, against {show(master.capacity[worst])}"
    )
