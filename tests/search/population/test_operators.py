import pickle
import random
from functools import partial

import numpy as np
import pytest
from deap import base, tools

import fastjss

GAUSSIAN = partial(tools.mutGaussian, mu=0, sigma=0.1, indpb=0.05)


def ga(name="ft06", evaluations=300, workers=1, **parameters):
    return fastjss.solve(fastjss.read(name), "ga", evaluations=evaluations, workers=workers, parameters=parameters)


@pytest.mark.parametrize("method", ["ga", "pso"])
@pytest.mark.parametrize("name", ["ft10", "factory-20x5"])
def test_the_result_has_a_logbook_and_a_hall_of_fame(method, name):
    problem = fastjss.read(name)
    one, two = (fastjss.solve(problem, method, evaluations=3000, workers=workers) for workers in (1, 2))
    log, hall = pickle.loads(pickle.dumps((one.logbook, one.hall_of_fame)))
    assert isinstance(log, tools.Logbook) and isinstance(hall, tools.HallOfFame)
    assert log[-1]["evaluations"] == one.evaluations and log[-1]["avg"] < log[0]["avg"] and log[-1]["gen"] > 10
    assert all(one.objective <= row["min"] <= row["avg"] <= row["max"] for row in log) and "avg" in str(log)
    values = [row.fitness.values[0] for row in hall]
    assert values == sorted(set(values)) == fastjss.Decoder(problem).evaluate(list(hall)).tolist()
    assert len(values) > 5 and values[0] == one.objective
    assert list(hall) == list(two.hall_of_fame) and log.select("avg") == two.logbook.select("avg")


def test_a_search_that_ends_at_its_seeds_still_has_a_best_row():
    result = ga(evaluations=1)
    assert [row.fitness.values for row in result.hall_of_fame] == [(result.objective,)] and not result.logbook


def test_migration_spreads_the_best():
    """Without crossover, mutation or tolerance, nothing else changes a member."""
    log = ga("ft10", 2000, population=8, islands=4, crossover=0, mutation=0, tolerance=0).logbook
    assert log[-1]["min"] == log[0]["min"] and log[-1]["avg"] < log[0]["avg"]


@pytest.mark.parametrize(
    "parameters",
    [
        {"mate": tools.cxTwoPoint, "mutate": GAUSSIAN, "select": tools.selTournament},
        {"mate": tools.cxOrdered, "mutate": tools.mutInversion, "select": tools.selRoulette},
        {"mate": "cxPartialyMatched", "mutate": "mutPolynomialBounded(eta=20, low=0, up=1, indpb=0.1)"},
        {"mate": partial(tools.cxBlend, alpha=0.5), "select": tools.selBest, "local_search": True},
        {"mutate": "tools.mutShuffleIndexes(indpb=0.05)", "genes": "sequence"},
        {"migrate": "migRing(k=2, selection=selRandom, replacement=selWorst)"},
    ],
)
def test_deap_s_operators_work_as_they_are_and_repeatably(parameters):
    before = random.getstate(), np.random.get_state()[1].tobytes()
    one, two, plain = (
        ga("factory-20x5", 500, *rest[:1], **rest[1]) for rest in ((1, parameters), (2, parameters), (1, {}))
    )
    assert one.logbook.select("avg") == two.logbook.select("avg") != plain.logbook.select("avg")
    assert before == (random.getstate(), np.random.get_state()[1].tobytes())


@pytest.mark.parametrize("genes", ["keys", "permutation", "sequence"])
def test_an_operator_that_changes_nothing_leaves_every_member_as_it_is(genes):
    log = ga(islands=1, mate=lambda a, b: (a, b), mutate=lambda a: (a,), genes=genes, tolerance=1).logbook
    assert len(log) > 2 and len(set(log.select("avg"))) == 1


def test_a_toolbox_supplies_what_is_left_open():
    toolbox, used = base.Toolbox(), set()
    toolbox.register("mate", lambda a, b: used.add("mate") or (a, b))
    toolbox.register("mutate", lambda a: used.add("mutate") or (a,))
    toolbox.register("select", tools.selTournament, tournsize=3)
    ga(toolbox=toolbox, mutate=GAUSSIAN)
    assert used == {"mate"}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"mutate": tools.mutGaussian}, r"mutate \(mutGaussian\) needs mu, sigma, indpb"),
        ({"mutate": partial(GAUSSIAN, sgma=1)}, "cannot be called"),
        ({"mutate": tools.cxTwoPoint}, "begin with mut"),
        ({"mate": 3}, "must be a DEAP operator"),
        ({"mate": "cxTwoPiont"}, "nearest known one is 'cxTwoPoint'"),
        ({"mate": "cxUniform(0.5)"}, "written like"),
        ({"crossover": tools.cxTwoPoint}, "as mate"),
        ({"toolbox": base.Toolbox()}, "at least one of select"),
        ({"genes": "key"}, "nearest known one is 'keys'"),
        ({"mate": tools.cxMessyOnePoint}, "still have their 36 numbers"),
        ({"mate": tools.cxESTwoPoint}, "strategy"),
        ({"mate": tools.cxTwoPoint, "genes": "sequence"}, "each job once"),
        ({"mate": tools.cxTwoPoint, "genes": "permutation"}, "no permutation"),
        ({"mutate": lambda a: a}, "tuple of individuals"),
        ({"mutate": lambda a: ([np.nan] * 36,)}, "NaN"),
        ({"select": lambda individuals, k: [0] * k}, "list of the individuals"),
        ({"migrate": lambda islands: islands[0].pop()}, "keep their lengths"),
    ],
)
def test_a_wrong_operator_is_named(parameters, message):
    with pytest.raises(fastjss.InputError, match=message):
        ga(**parameters)
