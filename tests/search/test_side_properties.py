"""Every method on small random mixes of all features, with the check and CP-SAT as judges."""

from collections import Counter
from contextlib import suppress

import numpy as np
import pytest

import fastjss
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.schedule_json import schedule_from_dict, schedule_to_dict
from fastjss.interop.cp_sat import run_cp_sat
from fastjss.search.bounds import lower_bound
from fastjss.search.methods import METHODS
from tests.side_mixes import PROVABLE, mixes


def solved(problem, method="auto", evaluations=1500, **settings):
    """The schedule, or None if the method finds none."""
    with suppress(fastjss.InfeasibleError):
        return fastjss.solve(problem, method, evaluations=evaluations, workers=1, **settings).schedule


@pytest.fixture(scope="module")
def feasible():
    """Mixes, each with its seed and one schedule."""
    found = [(seed, problem, best) for seed, problem in mixes(range(20)) if (best := solved(problem))]
    assert len(found) >= 15
    assert len({name for _, problem, _ in found for name in problem.side_constraints}) == 7
    return found


@pytest.mark.parametrize("method", METHODS)
def test_every_methods_schedule_passes_the_check(feasible, method):
    """Also after a trip through its file. Where hard limits are tight, a method may find nothing."""
    outcomes = Counter()
    for seed, problem, _ in feasible:
        if schedule := solved(problem, method):
            assert schedule_from_dict(schedule_to_dict(schedule), problem).verdict.violations == (), seed
            assert lower_bound(Arrays(problem)) <= schedule.objective + 1e-5, seed
        outcomes[schedule is not None] += 1
    assert outcomes[True] >= 9 * outcomes[False]


@pytest.mark.parametrize("kind", ["active", "semi-active", "non-delay"])
def test_a_decoded_row_has_the_objective_that_the_check_finds(feasible, kind):
    decoded = 0
    for seed, problem, _ in feasible:
        decoder = fastjss.Decoder(problem, kind)
        rows = np.random.default_rng(seed).random((6, decoder.width))
        for row, value in zip(rows, decoder.evaluate(rows)):
            if np.isfinite(value):
                verdict, decoded = decoder.schedule(row).verdict, decoded + 1
                assert (verdict.violations, verdict.objective) == ((), pytest.approx(value)), seed
    assert decoded >= 3 * len(feasible)


def test_a_start_is_never_made_worse(feasible):
    for seed, problem, best in feasible:
        assert solved(problem, evaluations=20, start=best).objective <= best.objective, seed


def test_auto_reaches_the_optimum_that_cp_sat_proves():
    """And finds no schedule where CP-SAT proves that there is none."""
    compared = 0
    for seed, problem in mixes(range(40), set(PROVABLE) - {"periodic"}, jobs=3):
        try:
            run = run_cp_sat(problem, 60, workers=1)
        except fastjss.InfeasibleError:
            assert solved(problem) is None, seed
        except fastjss.InputError:
            continue
        else:
            assert run.lower_bound == pytest.approx(run.schedule.objective), seed
            assert solved(problem, evaluations=30_000).objective == pytest.approx(run.lower_bound), seed
            compared += 1
    assert compared >= 23
