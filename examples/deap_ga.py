"""DEAP's stock genetic algorithm, with fastjss as its evaluator and its source of starting points."""

import random

from deap import algorithms, base, tools

import fastjss
from fastjss.interop.deap import individuals, register

random.seed(1)
problem = fastjss.read("ft10")
decoder = fastjss.Decoder(problem)

toolbox = base.Toolbox()
register(toolbox, decoder)  # `evaluate`, and a `map` that decodes a generation in one call
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.1, indpb=0.05)
toolbox.register("select", tools.selTournament, tournsize=3)

population, best = individuals(fastjss.seeds(problem, count=50)), tools.HallOfFame(1)
algorithms.eaSimple(population, toolbox, cxpb=0.8, mutpb=0.5, ngen=50, halloffame=best, verbose=False)
print("objective", decoder.schedule(best[0]).objective)
