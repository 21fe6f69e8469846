import numpy as np
import pytest

from fastjss.campaign.output import statistics


def test_holm_matches_a_worked_example():
    assert statistics.holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_a_method_that_always_wins_has_the_least_p():
    """Of the 2^8 patterns of signs, two are as one-sided."""
    sample = np.arange(1.0, 9)[:, None] * [1, 2, 2]
    better, _, tied = statistics.wilcoxon(sample)
    assert (better.wins, better.first_leads, better.p, better.corrected) == (8, True, 2 / 256, 6 / 256)
    assert (tied.ties, tied.p) == (8, 1)


def test_a_pair_with_a_hole_is_left_out():
    (test,) = statistics.wilcoxon(np.array([[1, 2], [np.nan, 1], [5, 3], [4, 4]]))
    assert (test.wins, test.ties, test.losses, test.first_leads) == (1, 1, 1, False)


def test_friedman_matches_the_formula():
    """Four rows in one order give chi-squared 8 on two degrees of freedom."""
    ranks, p = statistics.friedman(np.tile([3.0, 1, 2], (4, 1)))
    assert (ranks.tolist(), p) == ([3, 1, 2], pytest.approx(np.exp(-4)))


def test_methods_that_always_tie_do_not_differ():
    assert statistics.friedman(np.ones((5, 3)))[1] == 1


def test_a_profile_handles_failures_zeros_and_negative_values():
    distances = statistics.profile(np.array([[100, 110], [0, 5], [np.nan, 7], [-10, -20]]))
    assert distances.T.tolist() == [[0, 0, 50, np.inf], [0, 0, 10, np.inf]]
