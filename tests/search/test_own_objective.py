import math

import numpy as np
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict
from tests.strategies import random_problem

both = pytest.mark.parametrize("method", ["ga", "pso"])


def first_job(terms, completions):
    """Far below the makespan's lower bound, which must not end the search."""
    return completions[:, 0] - 100 + terms["makespan"] / 1000


def value_of(function, schedule):
    return function({name: np.array([value]) for name, value in schedule.terms.items()}, schedule.completion[None])[0]


def solve(method="ga", objective=first_job, **arguments):
    return fastjss.solve(fastjss.read("ft06"), method, objective=objective, **{"evaluations": 2000, **arguments})


@both
@pytest.mark.parametrize("local_search", [False, True])
def test_the_function_is_minimised_and_reported(method, local_search):
    seen, parameters = [], {"local_search": local_search}
    result = solve(method, callback=lambda step: seen.append(step.objective), parameters=parameters, workers=1)
    assert result.objective == value_of(first_job, result.schedule) == result.hall_of_fame[0].fitness.values[0]
    assert result.schedule.completion[0] <= (30 if local_search else 26)  # 26 is the job's own work
    assert result.schedule.objective == result.schedule.makespan and "lower_bound" not in result.schedule.info
    assert (result.lower_bound, result.gap, result.stopped) == (-math.inf, math.inf, "evaluations")
    assert max(seen) < 0 and result.trace[-1].objective == result.objective == pytest.approx(min(seen))
    assert solve(method, parameters=parameters, workers=2).objective == result.objective


@both
def test_the_target_is_the_function_s(method):
    result = solve(method, target=-73)
    assert result.stopped == "target" and result.objective <= -73 and result.evaluations < 2000


def test_a_start_counts_by_the_function():
    by_function, by_makespan = solve().schedule, fastjss.solve(fastjss.read("ft06"), evaluations=2000).schedule
    assert solve(start=by_function, evaluations=1).objective <= value_of(first_job, by_function)
    assert solve(start=by_makespan).objective < value_of(first_job, by_makespan)


@both
def test_it_sees_only_feasible_schedules_of_any_shop(method):
    def function(terms, completions):
        assert (completions <= deadlines).all()
        return sum(terms.values()) + completions.std(axis=1)

    solved = 0
    for seed in range(12):
        problem = problem_from_dict(random_problem(seed))
        deadlines = np.nan_to_num(problem.jobs.deadline, nan=np.inf)
        try:
            result = fastjss.solve(problem, method, objective=function, evaluations=200, workers=1)
        except fastjss.InfeasibleError:
            continue
        solved += 1
        assert result.schedule.verdict.feasible
        assert result.objective == pytest.approx(value_of(function, result.schedule))
        assert result.objective <= result.logbook[-1]["min"] + 1e-6
    assert solved > 6


def test_infinity_rejects_a_schedule():
    result = solve(objective=lambda terms, ends: np.where(ends[:, 0] < 35, terms["makespan"], np.inf))
    assert result.schedule.completion[0] < 35
    with pytest.raises(fastjss.InfeasibleError, match="inf for every schedule"):
        solve(objective=lambda terms, ends: ends[:, 0] * np.inf, evaluations=100)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "auto"}, "the method auto cannot minimise a function; use ga or pso"),
        ({"method": "spt"}, "the method spt cannot"),
        ({"cp_sat": 1}, "cp_sat"),
        ({"robust": fastjss.Robust()}, "robust"),
        ({"objective": lambda rows: rows}, r"two arguments, \(terms, completions\)"),
        ({"objective": lambda terms, ends: ends}, r"of shape \(1,\), not \(1, 6\)"),
        ({"objective": lambda terms, ends: ends.max()}, "axis=1"),
        ({"objective": lambda terms, ends: ends[:1, 0]}, r"not \(1,\)"),
        ({"objective": lambda terms, ends: None}, "array of numbers, not None"),
        ({"objective": lambda terms, ends: ends[:, 0] * np.nan}, "returned NaN"),
        ({"objective": lambda terms, ends: terms["makespn"]}, "nearest known one is 'makespan'"),
        ({"objective": lambda terms, ends: ends[:, 6]}, "IndexError"),
    ],
)
def test_what_cannot_work_is_named(arguments, message):
    with pytest.raises(fastjss.InputError, match=message):
        solve(**arguments)
