"""Paired tests and performance profiles. A sample has a row per pair and a column per method; less is better."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from fastjss.model.columns import Floats


class Comparison(NamedTuple):
    """Method `first` against method `second`. `corrected` allows for all the comparisons made."""

    first: int
    second: int
    wins: int
    ties: int
    losses: int
    first_leads: bool
    p: float
    corrected: float


def gaps(values: Floats, reference: Floats | float) -> Floats:
    """Percent above the reference: infinite above a reference of 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(values == reference, 0.0, 100 * (values - reference) / np.abs(reference))


def deviation_index(values: Floats, best: float, worst: float) -> Floats:
    """The relative deviation index: percent of the way from the best value to the worst, and 100 beyond it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(values <= best, 0.0, np.minimum(100 * (values - best) / (worst - best), 100))


def wilcoxon(sample: Floats) -> list[Comparison]:
    """Two-sided signed-rank tests of every pair of methods, on the rows that both have."""
    from scipy import stats

    found = []
    for first, second in combinations(range(sample.shape[1]), 2):
        # Rounding keeps float noise from breaking ties.
        difference = np.round(sample[:, first] - sample[:, second], 12)
        difference = difference[~np.isnan(difference)]
        unequal = difference[difference != 0]
        p = float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0
        wins = int((unequal < 0).sum())
        leads = bool(np.sign(unequal) @ stats.rankdata(np.abs(unequal)) < 0)
        found.append(Comparison(first, second, wins, len(difference) - len(unequal), len(unequal) - wins, leads, p, p))
    corrected = holm(np.array([comparison.p for comparison in found]))
    return [comparison._replace(corrected=float(p)) for comparison, p in zip(found, corrected)]


def holm(p: Floats) -> Floats:
    """Holm's step-down correction, which bounds the chance of any false finding. SciPy corrects only for their rate."""
    order = np.argsort(p)
    corrected = np.empty(len(p))
    corrected[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return corrected


def friedman(sample: Floats) -> tuple[Floats, float]:
    """Each method's mean rank, and the p-value that they are all alike. Needs three methods and no holes."""
    from scipy import stats

    ranks = stats.rankdata(np.round(sample, 12), axis=1)
    all_tied = (ranks == ranks[:, :1]).all()
    return ranks.mean(axis=0), 1.0 if all_tied else float(stats.friedmanchisquare(*ranks.T).pvalue)


def profile(sample: Floats) -> Floats:
    """Each method's percentages above the best method, sorted, after Dolan and Moré. A hole is infinitely far."""
    best = np.fmin.reduce(sample, axis=1, keepdims=True)
    return np.sort(np.nan_to_num(gaps(sample, best), nan=np.inf, posinf=np.inf), axis=0)
