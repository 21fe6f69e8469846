"""Yulianty and Ma'ruf's two measures of an unreliable machine: expected downtime, and the chance of being down."""

import numpy as np
from numpy.typing import ArrayLike

from fastjss.model.columns import Floats

_NEGLIGIBLE = 60.0  # integrands are cut where they have fallen by e to this power


def expected_downtime(finish: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    """τ: how long a machine that is inspected only at `finish` has lain broken by then, on average."""
    from scipy.special import gammainc, gammaln, hyp1f1

    finish, scale, shape = (np.asarray(column, dtype=np.float64) for column in (finish, scale, shape))
    order = 1 + 1 / shape
    with np.errstate(all="ignore"):
        hazard = np.exp(shape * (np.log(finish) - np.log(scale)))
        printed = np.exp(np.log(scale) + gammaln(order)) * gammainc(order, hazard)
        # For small shapes Γ overflows as P underflows. Kummer's function gives their product directly.
        kummer = finish * hazard * np.exp(-hazard) * hyp1f1(1, order + 1, np.minimum(hazard, order)) / order
    return np.maximum(-finish * np.expm1(-hazard) - np.where(hazard < order, kummer, printed), 0)


def downtime_probability(time: ArrayLike, scale: ArrayLike, shape: ArrayLike, repair_rate: ArrayLike) -> Floats:
    """Pd: the chance that a machine's first failure has come by `time` and is not yet repaired.

    The variable of integration is the fall of the log hazard before `time`. In it the density has neither the pole
    of shapes below 1 nor the spike of large ones, so one adaptive rule serves all operations at once.
    """
    from scipy.integrate import quad_vec

    time, scale, shape, rate = (np.asarray(column, dtype=np.float64) for column in (time, scale, shape, repair_rate))
    with np.errstate(all="ignore"):
        top = shape * (np.log(np.maximum(time, 1e-300)) - np.log(scale))
        long_repaired = -shape * np.log1p(-np.minimum(_NEGLIGIBLE / (rate * time), 1))
    low = np.maximum(top - np.log(_NEGLIGIBLE), 0)
    width = np.maximum(np.minimum(np.maximum(top, 0) + _NEGLIGIBLE / 2, long_repaired) - low, 0)

    def integrand(share: float) -> Floats:
        fall = low + share * width
        return width * np.exp(rate * time * np.expm1(-fall / shape) + top - fall - np.exp(top - fall))

    if not width.size:
        return width
    chance = quad_vec(integrand, 0, 1, epsabs=1e-30, epsrel=1e-9, norm="max", points=(0.01, 0.05, 0.2, 0.5))[0]
    return np.where(time > 0, chance, 0)
