import copy
import pickle
import random

import numpy as np
import pytest
from deap import algorithms, base, tools

import fastjss
from fastjss.interop.deap import Individual, individuals, register


class CountingDecoder(fastjss.Decoder):
    calls = 0

    def evaluate(self, matrix):
        CountingDecoder.calls += 1
        return super().evaluate(matrix)


def toolbox_for(decoder):
    toolbox = base.Toolbox()
    register(toolbox, decoder)
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.1, indpb=0.1)
    toolbox.register("select", tools.selTournament, tournsize=2)
    return toolbox


def test_a_stock_ga_decodes_each_generation_in_one_call():
    random.seed(1)
    problem, best = fastjss.read("la01"), tools.HallOfFame(1)
    decoder, population = CountingDecoder(problem), individuals(fastjss.seeds(problem, count=20))
    algorithms.eaSimple(population, toolbox_for(decoder), 0.8, 0.3, ngen=4, halloffame=best, verbose=False)
    assert CountingDecoder.calls == 5
    assert best[0].fitness.values == (decoder.schedule(best[0]).objective,)


@pytest.mark.parametrize("encoding", ["keys", "sequence"])
def test_map_agrees_with_single_calls_and_leaves_other_functions_alone(encoding):
    problem = fastjss.read("ft06")
    toolbox = toolbox_for(fastjss.Decoder(problem))
    population = individuals(fastjss.seeds(problem, count=5, encoding=encoding))
    assert toolbox.map(toolbox.evaluate, population) == [toolbox.evaluate(each) for each in population]
    assert toolbox.map(toolbox.evaluate, []) == []
    assert toolbox.map(len, population) == [36] * 5


def test_clones_and_pickles_have_a_fitness_of_their_own():
    (original,) = individuals(np.array([[0.5, 0.25]]))
    original.fitness.values = (3,)
    for twin in (copy.deepcopy(original), pickle.loads(pickle.dumps(original))):
        assert (type(twin), twin, twin.fitness.values) == (Individual, original, (3,))
        del twin.fitness.values
        assert original.fitness.valid


def test_a_stock_ga_keeps_side_constraints():
    problem = fastjss.read("la01_blocking")
    decoder, population = fastjss.Decoder(problem), individuals(fastjss.seeds(problem, count=8))
    population, _ = algorithms.eaMuPlusLambda(population, toolbox_for(decoder), 8, 8, 0.5, 0.5, 3, verbose=False)
    best = tools.selBest(population, 1)[0]
    verdict = decoder.schedule(best).verdict
    assert (verdict.violations, verdict.objective) == ((), best.fitness.values[0])
