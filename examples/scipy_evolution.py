"""SciPy's differential evolution on random keys."""

from scipy.optimize import differential_evolution

import fastjss
from fastjss.interop.scipy import Objective

problem = fastjss.read("ft10")
decoder = fastjss.Decoder(problem)
objective = Objective(decoder)  # SciPy passes a candidate in each column

found = differential_evolution(
    objective,
    objective.bounds,
    init=fastjss.seeds(problem, count=50),
    vectorized=True,
    updating="deferred",
    polish=False,  # the objective has no gradient
    tol=0,
    maxiter=50,
    seed=1,
)
print("objective", decoder.schedule(found.x).objective)
