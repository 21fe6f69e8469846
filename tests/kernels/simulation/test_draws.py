import numpy as np
import pytest

from fastjss.kernels.simulation.draws import _exp, _log


def test_the_series_are_good_to_nine_digits():
    """Over all the values that a draw can give."""
    log, exp = (getattr(function, "py_func", function) for function in (_log, _exp))
    values = np.concatenate([np.geomspace(1e-17, 40, 500), 1 - np.geomspace(1e-16, 0.5, 100)])
    assert [log(x) for x in values] == pytest.approx(np.log(values), rel=1e-9, abs=0)
    powers = np.linspace(-700, 700, 1001)
    assert [exp(x) for x in powers] == pytest.approx(np.exp(powers), rel=1e-9, abs=0)
