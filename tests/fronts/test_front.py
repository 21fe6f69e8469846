import pickle

import numpy as np
import pytest

import fastjss
from fastjss import InfeasibleError, InputError
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.fronts import archive
from fastjss.fronts.archive import Archive, Point, kept_of
from fastjss.fronts.space import Space
from fastjss.fronts.terms import missing_for
from fastjss.model.checking.terms import TERMS
from tests.fronts.brute_force import tiny_shop, whole_front
from tests.side_mixes import random_mix
from tests.strategies import random_problem

FT06 = [[55, 301], [57, 297], [58, 280], [60, 270], [64, 265]]  # as CP-SAT proves; 297 lies inside the convex hull


@pytest.mark.parametrize(
    ("seed", "features", "terms"),
    [
        (77, "crew", "earliness,flow_time"),
        (38, "setups alternatives", "flow_time,makespan,earliness"),
        (6, "setups alternatives crew", "tardiness,setup_time,flow_time"),
    ],
)
def test_a_tiny_shop_gets_its_whole_front(seed, features, terms):
    shop = tiny_shop(seed, features)
    expected = whole_front(shop, terms.split(","), 16)
    assert len(expected) > 3
    assert fastjss.pareto(problem_from_dict(shop), terms, evaluations=12_000, workers=1).values.tolist() == expected


def test_points_inside_the_convex_hull_are_found():
    front = fastjss.pareto(fastjss.read("ft06"), ["makespan", "flow_time"], evaluations=50_000, workers=1)
    assert front.values.tolist() == FT06
    assert [schedule.objective for schedule in front] == [makespan for makespan, _ in FT06]
    assert pickle.loads(pickle.dumps(front)).values.tolist() == FT06


def test_any_terms_of_any_shop_give_checked_schedules_that_dominate_no_other():
    several = 0
    for seed in range(10):
        generator, data = np.random.default_rng(seed), (random_mix if seed % 2 else random_problem)(seed)
        problem = problem_from_dict(data)
        terms = generator.permutation([term for term in TERMS if not missing_for(term, problem)])[:3]
        try:
            front = fastjss.pareto(problem, terms, evaluations=300, workers=1, points=6)
        except InfeasibleError:
            continue
        values, several = front.values, several + (len(front) > 1)
        assert len(front) <= 6
        assert all(fastjss.check(problem, schedule).feasible for schedule in front)
        assert (values[:, None] <= values).all(axis=2).sum() == len(front)
    assert several > 2


def test_a_budget_of_evaluations_repeats_on_any_number_of_workers():
    problem = fastjss.read("la01")
    one, two = (
        fastjss.pareto(problem, "tardiness,earliness", evaluations=1500, workers=n, tightness=2) for n in (1, 2)
    )
    assert one.values.tolist() == two.values.tolist()
    assert one.evaluations == two.evaluations <= 1500


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"evaluations": 1}, {"callback": lambda _: True}])
def test_the_shortest_search_has_a_point(limit):
    assert len(fastjss.pareto(fastjss.read("la01"), "makespan,flow_time", workers=1, **limit)) >= 1


def test_a_shop_without_a_schedule_names_a_broken_limit():
    jobs = [{"name": name, "deadline": 3, "operations": [{"machine": "M", "duration": 2}]} for name in "AB"]
    with pytest.raises(InfeasibleError, match="deadline"):
        fastjss.pareto(problem_from_dict({"machines": [{"name": "M"}], "jobs": jobs}), TERMS[:2], evaluations=500)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("makespan", "needs two or three"),
        (TERMS[:4], "found 4"),
        ("makespan,Makespan", "makespan is given twice"),
        ("makespan,flowtime", "nearest known one is 'flow_time'"),
        ("makespan=2,flow_time", "takes no weights"),
        (None, "expected a list of names"),
    ],
)
def test_wrong_terms_are_named(terms, message):
    with pytest.raises(InputError, match=message):
        fastjss.pareto(fastjss.read("ft06"), terms)


@pytest.mark.parametrize("pairs", [0, 10**9])
def test_the_archive_holds_the_undominated_points_with_and_without_deap(pairs, monkeypatch):
    monkeypatch.setattr(archive, "_MOST_PAIRS", pairs)
    rows, front = Space(fastjss.read("ft06"), TERMS[:3]).new_rows(90), Archive(3, 100)
    rows.values[:] = np.random.default_rng(0).dirichlet(np.ones(3), 90).round(1) + np.arange(90)[:, None] % 2 / 8
    for first in range(0, 90, 30):
        front.add([Point(rows, row) for row in range(first, first + 30)])
    distinct = np.unique(rows.values, axis=0)
    assert front.values.tolist() == [each.tolist() for each in distinct if (distinct <= each).all(axis=1).sum() == 1]


def test_thinning_keeps_the_ends_and_the_knee():
    values = np.array([[0, 100], [1, 99], [20, 20], [21, 19.5], [99, 1], [100, 0]])
    assert values[kept_of(values, 3)].tolist() == [[0, 100], [20, 20], [100, 0]]
