import csv
import random
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import assume, given, settings

import fastjss
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.search.bounds import lower_bound
from fastjss.search.methods import METHODS
from tests.heuristics.shops import arrays_or_skip, on, shop
from tests.model.naive import naive_schedule
from tests.search.test_bounds import least_cost
from tests.strategies import problems, random_problem

REFERENCE = list(csv.DictReader((files("fastjss.instances") / "cases/reference.csv").read_text().splitlines()))
OPTIMA = {row["case"]: float(row["objective"]) for row in REFERENCE if row["kind"] == "optimum"}


def same(a, b):
    return np.array_equal(a.start, b.start) and np.array_equal(a.machine, b.machine)


@pytest.mark.parametrize("case", [name for name in OPTIMA if not name.startswith("windows")])
def test_auto_meets_the_optimum_of_each_study(case):
    assert fastjss.solve(fastjss.read(case), evaluations=200_000).objective == OPTIMA[case]


@pytest.mark.parametrize(("name", "optimum"), [("ft06", 55), ("ft10", 930), ("la16", 945)])
def test_auto_meets_known_makespans(name, optimum):
    assert fastjss.solve(fastjss.read(name), evaluations=2_000_000, target=optimum).objective == optimum


def test_every_method_returns_a_checked_schedule_whatever_the_features():
    """Only a shop in which `auto` finds no schedule is passed over."""
    solved = 0
    for seed in range(30):
        problem = problem_from_dict(random_problem(seed))
        try:
            best = fastjss.solve(problem, evaluations=500, workers=1)
        except fastjss.InfeasibleError:
            continue
        assert lower_bound(Arrays(problem)) <= best.objective + 1e-5, seed
        for method in METHODS:
            result = fastjss.solve(problem, method, evaluations=20_000 if METHODS[method].builds else 1500, workers=1)
            assert fastjss.check(problem, result.schedule).violations == (), (seed, method)
        solved += 1
    assert solved >= 25


@settings(max_examples=80, deadline=None, derandomize=True)
@given(problems(jobs=3, machines=2, steps=2))
def test_auto_is_no_worse_than_every_order_on_every_machine(data):
    arrays = arrays_or_skip(data)
    enumerated = least_cost(arrays)
    assume(enumerated < np.inf)
    found = fastjss.solve(arrays.problem, evaluations=20_000, target=enumerated + 1e-6, workers=1)
    assert found.objective <= enumerated + 1e-5


def test_auto_finds_machines_that_pay_only_if_several_operations_change_at_once():
    """Here three must, and no short chain climbs that far. Without fresh random starts one seed in six failed."""
    problem = problem_from_dict(random_problem(8937, jobs=3, machines=2, steps=2))
    target = least_cost(Arrays(problem)) + 1e-6
    runs = [fastjss.solve(problem, evaluations=20_000, target=target, seed=seed, workers=1) for seed in range(30)]
    assert sum(run.objective > target for run in runs) <= 1


@pytest.mark.parametrize(
    ("name", "method"),
    [("ta21", "auto"), ("ta21", "tabu"), ("windows-15x10", "auto"), ("plant-15x10", "auto"), ("periodic-5", "auto")],
)
def test_the_same_seed_and_evaluations_give_the_same_schedule_on_any_workers(name, method):
    problem = fastjss.read(name)
    one, three = (fastjss.solve(problem, method, evaluations=120_000, seed=3, workers=count) for count in (1, 3))
    assert same(one.schedule, three.schedule)
    assert one.evaluations == three.evaluations <= 120_000


def test_large_shops_repeat_too():
    problem = fastjss.taillard(60, 60)
    one, three = (fastjss.solve(problem, evaluations=3000, workers=count) for count in (1, 3))
    assert same(one.schedule, three.schedule)


def test_another_seed_gives_another_schedule():
    a, b = (fastjss.solve(fastjss.read("ta21"), evaluations=5000, seed=seed).schedule for seed in (1, 2))
    assert not same(a, b)


@pytest.mark.parametrize("method", ["auto", "tabu", "ga", "pso", "spt"])
@pytest.mark.parametrize("name", ["ft06", "just-in-time-15x10", "priorities-3x5"])
def test_a_start_is_never_made_worse(name, method):
    problem = fastjss.read(name)
    start = fastjss.solve(problem, evaluations=30_000).schedule
    assert fastjss.solve(problem, method, evaluations=50, start=start).objective <= start.objective


@settings(max_examples=80, deadline=None, derandomize=True)
@given(problems())
def test_any_valid_schedule_can_be_a_start(data):
    problem = problem_from_dict(data)
    start = naive_schedule(problem, random.Random(0))
    assume(start is not None and start.verdict.feasible)
    assert fastjss.solve(problem, evaluations=1, start=start).objective <= start.objective


def test_a_start_that_breaks_rules_is_only_a_hint():
    problem = fastjss.read("ft06")
    start = fastjss.solve(problem, "spt").schedule
    heap = replace(start, start=np.zeros(36), end=start.end - start.start)
    assert fastjss.solve(problem, evaluations=20_000, start=heap).objective == 55


def test_a_start_for_another_shop_is_refused():
    with pytest.raises(fastjss.InputError, match="another shop"):
        fastjss.solve(fastjss.read("ft06"), start=fastjss.solve(fastjss.read("la01"), "spt").schedule)


def test_search_stops_at_the_lower_bound_and_at_a_target():
    result = fastjss.solve(fastjss.read("la01"), evaluations=10**9)
    assert (result.stopped, result.objective, result.gap) == ("optimal", 666, 0)
    result = fastjss.solve(fastjss.read("ta41"), evaluations=10**9, target=2300)
    assert result.stopped == "target"
    assert result.objective <= 2300


@pytest.mark.parametrize("name", ["ta41", "plant-30x15"])
def test_a_callback_can_stop_the_search(name):
    result = fastjss.solve(fastjss.read(name), time_limit=600, callback=lambda step: step.objective < np.inf)
    assert result.stopped == "callback"
    assert result.trace[-1].objective == result.objective


def test_an_error_in_a_callback_reaches_the_caller():
    def fail(step):
        if step.evaluations > 100:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        fastjss.solve(fastjss.read("ta41"), time_limit=600, workers=2, callback=fail)


@pytest.mark.parametrize("method", ["auto", "tabu", "ga", "pso"])
@pytest.mark.parametrize("limits", [{"time_limit": 0}, {"evaluations": 1}])
def test_the_smallest_budget_still_gives_a_schedule(method, limits):
    for name in ("ft10", "tardiness-15x10"):
        assert fastjss.solve(fastjss.read(name), method, **limits).schedule.verdict.feasible


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "atuo"}, "nearest known one is 'auto'"),
        ({"time_limit": -1}, "time_limit"),
        ({"evaluations": 2.5}, "evaluations"),
        ({"workers": 0}, "workers"),
        ({"seed": "x"}, "seed"),
        ({"method": "tabu", "parameters": {"tenur": 3}}, "'tenure'"),
        ({"method": "tabu", "parameters": {"tenure": "many"}}, "whole number"),
        ({"parameters": {"tenure": 3}}, "no parameters"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(fastjss.InputError, match=message):
        fastjss.solve(fastjss.read("ft06"), **arguments)


@pytest.mark.parametrize("method", ["auto", "spt", "ga"])
def test_hard_limits_are_searched_through(method):
    long_first = {"operations": [(0, 9), (1, 1)], "deadline": 10}
    pinned = [on(0, 2), on(1, 2, fixed_start=11)]
    result = fastjss.solve(shop([(0, 1)], pinned, long_first), method, evaluations=5000)
    assert result.schedule.start.tolist()[1:] == [9, 11, 0, 9]


def test_a_limit_that_search_cannot_keep_is_named():
    jobs = [{"operations": [(0, 5), (1, 5)], "deadline": 12}] * 2
    with pytest.raises(fastjss.InfeasibleError, match=r"J\d.*deadline"):
        fastjss.solve(shop(*jobs), evaluations=2000)


def test_improve_returns_its_own_kind_and_no_worse():
    problem = fastjss.read("ft10")
    decoder, keys = fastjss.Decoder(problem), np.random.default_rng(0).random(100)
    better = fastjss.improve(problem, keys, 3000)
    assert better.dtype.kind == "f"
    assert decoder.evaluate([better])[0] < min(1000, decoder.evaluate([keys])[0])
    assert fastjss.improve(problem, decoder.schedule(keys), 3000).objective < 1000
