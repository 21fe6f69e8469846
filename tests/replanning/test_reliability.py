import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad

from fastjss.replanning.reliability import downtime_probability, expected_downtime

SHAPES = [0.004, 0.05, 0.3, 0.7, 1, 2, 5, 60]
SCALES = [1e-6, 0.5, 30, 1e12]


def failed_by(time, scale, shape):
    return -math.expm1(-math.exp(min(shape * math.log(time / scale), 700))) if time > 0 else 0


def integral(function, edges):
    return sum(
        quad(function, low, high, epsabs=1e-300, epsrel=1e-10, full_output=1)[0] for low, high in pairwise(edges)
    )


def edges_to(time, scale):
    """Cuts that crowd towards 0, the scale and the end, where the integrands have their features."""
    near = 2.0 ** -np.arange(45)
    cuts = np.concatenate([[0], time * near, time * (1 - near), scale * (1 + near[:8]), scale * (1 - near[:8])])
    return np.unique(cuts[cuts <= time])


def test_the_studys_figures():
    """τ and Pd as recomputed from the study's data."""
    assert expected_downtime([28, 4], 30, 2).round(3).tolist() == [6.381, 0.024]
    chances = downtime_probability([8.5, 13, 18.5, 25, 8, 3], 30, 2, 0.5)
    assert chances.round(4).tolist() == [0.0274, 0.0423, 0.0536, 0.0563, 0.0255, 0.0064]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("scale", SCALES)
def test_expected_downtime_is_the_integral_of_the_failure_distribution(scale, shape):
    """The closed form holds for shapes below 1 and for extreme scales."""
    for time in 0.01, 28, 1e6:
        exact = integral(lambda x: failed_by(x, scale, shape), edges_to(time, scale))
        assert expected_downtime(time, scale, shape) == pytest.approx(exact, rel=1e-7, abs=1e-290)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("scale", SCALES)
def test_downtime_probability_matches_integration_by_parts(scale, shape):
    """Pd(t) = F(t)·exp(−λt) + ∫ λ·exp(−λy)·(F(t) − F(t − y)) dy, which has no pole."""
    time, rates = 25, [1e-4, 0.5, 1e4]
    failed = failed_by(time, scale, shape)
    for rate, chance in zip(rates, downtime_probability(time, scale, shape, rates)):

        def unrepaired(x, rate=rate):
            return rate * math.exp(-rate * (time - x)) * (failed - failed_by(x, scale, shape))

        exact = failed * math.exp(-rate * time) + integral(unrepaired, edges_to(time, scale))
        assert chance == pytest.approx(exact, rel=1e-5, abs=1e-13 * failed)


def test_nothing_is_down_at_time_zero():
    """Not even where the density is infinite there."""
    assert expected_downtime(0, 30, 0.5) == downtime_probability(0, 30, 0.5, 1) == 0
