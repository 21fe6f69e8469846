from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

import fastjss
from fastjss.replanning.assignment import assign
from fastjss.replanning.speeds import Curves, fit_loads
from tests.replanning.shops import shop, speed


def tight_shop(seed, operations, machines, share):
    rng = np.random.default_rng(seed)

    def option(machine):
        longest = int(rng.integers(4, 10))
        return speed(f"M{machine}", longest, longest / 2, int(rng.integers(1, 4)), int(rng.integers(50, 300)), -1.2)

    jobs = {f"J{j}": [{"options": [option(m) for m in rng.choice(machines, 2, False)]}] for j in range(operations)}
    return shop({f"M{m}": {"capacity": round(share * 6.5 * operations / machines)} for m in range(machines)}, jobs)


def assigned(problem):
    curves = Curves.of(problem.options)
    rows, times = assign(problem, curves, np.ones(len(problem.options), dtype=bool))
    loads = np.bincount(curves.machine[rows], times, len(problem.machines))
    assert (loads <= np.array([machine.capacity for machine in problem.machines]) + 1e-9).all()
    return curves.take(rows).cost(times).sum()


def least_cost(curves, capacity):
    """SciPy's general solver on one assignment."""
    member = (curves.machine == np.arange(len(capacity))[:, None]).astype(float)
    if (member @ curves.shortest > capacity).any():
        return np.inf
    room = {"type": "ineq", "fun": lambda times: capacity - member @ times}
    bounds = np.column_stack([curves.shortest, curves.longest])
    return minimize(lambda p: curves.cost(p).sum(), curves.shortest, bounds=bounds, constraints=room, tol=1e-10).fun


@pytest.mark.parametrize("seed", range(4))
def test_binding_capacity_gives_the_optimum(seed):
    """As good as the best of all assignments, each solved by a general method."""
    problem = tight_shop(seed, 5, 2, 0.7)
    curves, capacity = Curves.of(problem.options), np.array([machine.capacity for machine in problem.machines])
    choices = product(*([2 * op, 2 * op + 1] for op in range(5)))
    best = min(least_cost(curves.take(np.array(rows)), capacity) for rows in choices)
    assert assigned(problem) == pytest.approx(best, rel=1e-5)


def test_a_large_tight_shop_stays_within_capacity():
    """Less capacity costs more."""
    assert assigned(tight_shop(0, 300, 6, 0.6)) > assigned(tight_shop(0, 300, 6, 0.8))


def test_capacity_moves_work_that_cannot_be_compressed():
    """The cheap machine takes the two operations that gain most from it."""
    jobs = {
        f"J{cost}": [{"options": [{"machine": "A", "duration": 5}, {"machine": "B", "duration": 5, "cost": cost}]}]
        for cost in (3, 1, 7)
    }
    assert assigned(shop({"A": {"capacity": 10}, "B": {"capacity": 10}}, jobs)) == 1


def test_too_little_capacity_names_a_machine():
    """Even at full speed the work does not fit."""
    with pytest.raises(fastjss.InfeasibleError, match=r"capacity.*M\d has"):
        assigned(tight_shop(0, 6, 2, 0.3))


def test_linear_costs_are_compressed_cheapest_first():
    """The load is met exactly although each time jumps at its price."""
    ones = np.ones(3)
    curves = Curves(np.zeros(3, int), ones, 5 * ones, 0 * ones, np.array([-3.0, -1, -2]), 0 * ones, 0 * ones)
    assert fit_loads(curves, np.array([9.0]))[0] == pytest.approx([5, 1, 3])
