import numpy as np

from fastjss.arrays.speeds import SpeedCosts


def test_no_time_on_a_fine_grid_is_cheaper_than_the_cheapest():
    generator = np.random.default_rng(0)
    rate, tooling = generator.choice([0, 0.5, 3], 300), generator.choice([0, 1, 20], 300)
    curves = SpeedCosts(rate, tooling, generator.choice([-2, -0.5, 0, 0.5, 1, 2], 300))
    shortest = generator.uniform(0.5, 3, 300)
    longest = shortest + generator.uniform(0, 6, 300)
    cheapest = curves.cheapest(shortest, longest)
    assert ((shortest <= cheapest) & (cheapest <= longest)).all()
    assert ((shortest < cheapest) & (cheapest < longest)).sum() > 10
    assert (curves.cost(cheapest) <= curves.cost(np.linspace(shortest, longest, 500)).min(axis=0) + 1e-9).all()
