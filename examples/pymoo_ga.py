"""pymoo's genetic algorithm on random keys."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import fastjss

problem = fastjss.read("ft10")
decoder = fastjss.Decoder(problem)


class JobShop(Problem):
    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = decoder.evaluate(x)


algorithm = GA(pop_size=50, sampling=fastjss.seeds(problem, count=50))
found = minimize(JobShop(n_var=decoder.width, xl=0.0, xu=1.0), algorithm, ("n_gen", 30), seed=1)
print("objective", decoder.schedule(found.X).objective)
