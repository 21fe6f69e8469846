"""`max_flow_time` stands for any peak term: one row of prices must serve every method."""

from dataclasses import replace

import numpy as np
import pytest

import fastjss
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.search.bounds import lower_bound
from fastjss.search.methods import METHODS
from tests.heuristics.shops import shop
from tests.search.test_bounds import interleavings
from tests.strategies import random_problem

OBJECTIVE = {"max_flow_time": 1}


def released_shop(seed):
    """Three jobs of three (machine, duration) steps, and their releases."""
    generator = np.random.default_rng(seed)
    routes = generator.integers([0, 1], [3, 10], (3, 3, 2)).tolist()
    releases = generator.integers(15, size=3).tolist()
    jobs = ({"operations": route, "release": release} for route, release in zip(routes, releases))
    return shop(*jobs, objective=OBJECTIVE), routes, releases


def least_max_flow_time(routes, releases):
    """By trying every order, with none of the product's code."""
    least = np.inf
    for order in interleavings([[(job, *step) for step in route] for job, route in enumerate(routes)]):
        ends, free = list(releases), {}
        for job, machine, duration in order:
            ends[job] = free[machine] = max(ends[job], free.get(machine, 0)) + duration
        least = min(least, max(end - release for end, release in zip(ends, releases)))
    return least


@pytest.mark.parametrize("seed", range(12))
def test_searches_meet_the_optimum_by_brute_force_and_the_bound_stays_below(seed):
    problem, routes, releases = released_shop(seed)
    optimum = least_max_flow_time(routes, releases)
    assert max(sum(duration for _, duration in route) for route in routes) <= lower_bound(Arrays(problem)) <= optimum
    for method in "auto", "tabu", "ga", "pso":
        assert fastjss.solve(problem, method, evaluations=20_000, target=optimum, workers=1).objective == optimum, (
            method
        )


def test_every_method_reports_the_largest_flow_time():
    problem, _, releases = released_shop(0)
    for method in METHODS:
        result = fastjss.solve(problem, method, evaluations=200, workers=1)
        assert result.objective == max(result.schedule.completion - releases), method


@pytest.mark.parametrize("kind", ["semi-active", "active", "non-delay"])
def test_decoders_price_it_as_the_check_does_whatever_the_features(kind):
    compared = 0
    for seed in range(60):
        problem = problem_from_dict(random_problem(seed, share=0.4))
        try:
            decoder = fastjss.Decoder(replace(problem, objective={**problem.objective, "max_flow_time": 2}), kind)
        except fastjss.InfeasibleError:
            continue
        row = np.random.default_rng(seed).random(decoder.width)
        if (objective := decoder.evaluate([row])[0]) < np.inf:
            assert decoder.schedule(row).objective == pytest.approx(objective), seed
            compared += problem.jobs.release.any()
    assert compared >= 10


def test_an_early_job_waits_only_while_that_pays():
    """Ending the first job later saves 1 a unit, and from a flow time of 6 on it costs 3."""
    jobs = {"operations": [(0, 2)], "due": 20}, {"operations": [(1, 6)], "release": 30}
    problem = shop(*jobs, objective={"max_flow_time": 3, "earliness": 1})
    assert fastjss.solve(problem, evaluations=2000).schedule.completion.tolist() == [6, 36]


def test_a_simulation_prices_it_in_each_history():
    breakdowns = {"weibull_scale": 5, "weibull_shape": 1, "repair_rate": 0.5}
    problem = shop(
        {"operations": [(0, 9)], "release": 7}, machines={0: {"breakdowns": breakdowns}}, objective=OBJECTIVE
    )
    simulation = fastjss.simulate(problem, fastjss.solve(problem, "spt").schedule, 100)
    assert simulation.objective.samples == pytest.approx(simulation.makespan.samples - 7)
    assert simulation.objective.mean > 9


def test_without_releases_it_gets_the_methods_of_the_makespan():
    assert Arrays(replace(fastjss.read("ft06"), objective=OBJECTIVE)).only_makespan


@pytest.mark.parametrize(("library", "export"), [("pyjobshop", "to_data"), ("job_shop_lib", "to_instance")])
def test_bridges_refuse_it_by_name(library, export):
    pytest.importorskip(library)
    bridge = pytest.importorskip(f"fastjss.interop.{library}")
    with pytest.raises(fastjss.InputError, match="the objective term max_flow_time"):
        getattr(bridge, export)(shop([(0, 1)], objective=OBJECTIVE))
