import pickle

import numpy as np

import fastjss
from fastjss.interop.scipy import Objective


def test_columns_and_single_vectors_get_the_decoders_objective():
    decoder = fastjss.Decoder(fastjss.read("ft06"))
    objective = pickle.loads(pickle.dumps(Objective(decoder)))
    rows = np.random.default_rng(1).random((len(objective.bounds), decoder.width))
    assert objective(rows.T).tolist() == [objective(row) for row in rows] == decoder.evaluate(rows).tolist()
