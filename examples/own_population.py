"""Start a search from rows of your own, here the best of many random ones."""

import numpy as np

import fastjss

problem = fastjss.read("ft10")
decoder = fastjss.Decoder(problem)

rows = np.random.default_rng(1).random((2_000, decoder.width))
population = rows[decoder.evaluate(rows).argsort()[:30]]

result = fastjss.solve(problem, "ga", population=population, evaluations=10_000, seed=1)
print("best row", decoder.evaluate(population)[0])
print("objective", result.objective)
