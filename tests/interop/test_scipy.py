import pickle

import numpy as np

import fastjss
from fastjss.interop.scipy import Objective


def test_columns_and_single_vectors_get_the_decoders_objective():
    decoder = fastjss.Decoder(fastjss.read("ft06"))
    objective = pickle.loads(pickle.dumps(Objective(decoder)))
    rows = np.random.default_rng(1).random((len(objective.bounds), decoder.width))
    assert objective(rows.T).tolist() == [objective(row) for row in rows] == decoder.evaluate(rows).tolist()


def test_side_constraints_count():
    problem = fastjss.read("la02_0_1")
    objective, keys = Objective(fastjss.Decoder(problem)), fastjss.seeds(problem, count=4)
    verdicts = [objective.decoder.schedule(row).verdict for row in keys]
    assert [(verdict.violations, verdict.objective) for verdict in verdicts] == [((), v) for v in objective(keys.T)]
