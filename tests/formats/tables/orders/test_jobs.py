"""Weights, masses and priorities."""

import pytest

import fastjss
from tests.formats.tables.samples import HEAD, said


@pytest.mark.parametrize("header", ["Weight (kg)", "weight_lbs", "Gewicht [t]", "Net weight", "Poids (kg/pc)"])
def test_a_mass_is_no_weight(read, header):
    problem = read(f"objective,flow_time\n{HEAD},{header}\nA,M,1,350\n")
    assert (problem.jobs.weight[0], header in said(problem)) == (1, True)


@pytest.mark.parametrize(
    ("header", "cells", "columns", "weights"),
    [
        ("Priority", "1 3 2", {"rank": "Priority"}, [3, 1, 2]),
        ("Priority", "1 3 2", {"weight": "Priority"}, [1, 3, 2]),
        ("Priority (1 = high)", "1 3 2", None, [3, 1, 2]),
        ("Priority (5=highest)", "1 3 2", None, [1, 3, 2]),
        ("Prio", "Hoch niedrig normal", None, [3, 1, 2]),
        ("Priority", "1-High 3-Low 2-Medium", None, [3, 1, 2]),
        ("Priority", "P1 P3 P2", None, [3, 1, 2]),
        ("Priority", "A C B", None, [3, 1, 2]),
    ],
)
def test_priorities_become_weights_once_their_direction_is_known(read, header, cells, columns, weights):
    rows = "".join(f"{job},M,1,{cell}\n" for job, cell in zip("ABC", cells.split()))
    assert read(f"objective,flow_time\n{HEAD},{header}\n{rows}", columns=columns).jobs.weight.tolist() == weights


def test_bare_priorities_are_asked_about_as_soon_as_they_matter(read, refusal):
    text = f"{HEAD},Priority\nA,M,1,1\nB,M,1,2\n"
    assert "--column rank=Priority" in said(read(text))
    assert "--column rank=Priority" in refusal("objective,tardiness\n" + text)
    with pytest.raises(fastjss.InputError, match="can count either way"):
        fastjss.solve(read(text), "spt", objective="flow_time")
