import random

import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.interop import job_shop_lib as bridge
from tests.model.naive import naive_schedule
from tests.strategies import FEATURES, random_problem

job_shop_lib = pytest.importorskip("job_shop_lib")
load_benchmark_instance = pytest.importorskip("job_shop_lib.benchmarking").load_benchmark_instance
DispatchingRuleSolver = pytest.importorskip("job_shop_lib.dispatching.rules").DispatchingRuleSolver

SHARED = ("release", "due", "deadline")


def test_their_instance_and_schedule_come_over():
    theirs = DispatchingRuleSolver("most_work_remaining").solve(load_benchmark_instance("ft06"))
    schedule = bridge.from_schedule(theirs)
    assert fastjss.check(fastjss.read("ft06"), schedule).feasible
    assert schedule.objective == theirs.makespan()
    assert bridge.to_schedule(schedule, theirs.instance) == theirs


def test_our_problem_and_schedule_go_over_and_back():
    builder = fastjss.Builder("shop", machines=["saw", "idle", "drill", "spare"])
    builder.job("table", [("saw", 3), {"options": [("drill", 2), ("saw", 2)]}], release=1, due=7, deadline=30)
    builder.job("chair", [("drill", 4)])
    schedule = naive_schedule(problem := builder.build(), random.Random(1))
    theirs = bridge.to_schedule(schedule)
    assert (theirs.is_complete(), theirs.makespan()) == (True, schedule.makespan)
    assert problem_to_dict(bridge.from_instance(theirs.instance)) == problem_to_dict(problem)
    assert bridge.from_schedule(theirs).records() == schedule.records()


def round_trips(feature):
    """How many of 20 problems with a feature come back. Each one comes back unchanged, or is refused by name."""
    survivors = 0
    for seed in range(20):
        problem = problem_from_dict(random_problem(seed, [feature], share=1))
        try:
            instance = bridge.to_instance(problem)
        except fastjss.InputError as error:
            assert str(error).startswith("job-shop-lib cannot express: ")
        else:
            assert problem_to_dict(bridge.from_instance(instance)) == problem_to_dict(problem)
            survivors += 1
    return survivors


@pytest.mark.parametrize("feature", SHARED)
def test_a_shared_feature_survives_every_round_trip(feature):
    assert round_trips(feature) == 20


@pytest.mark.parametrize("feature", [name for name in FEATURES if name not in (*SHARED, "resumable", "setups")])
def test_another_feature_is_refused(feature):
    """Only a problem that happened not to draw the feature comes back."""
    assert round_trips(feature) <= 15


def test_a_refusal_names_every_obstacle():
    builder = fastjss.Builder(objective="tardiness")
    builder.machine("saw", setups={"A": {"B": 1}})
    builder.job("table", [("saw", 0.5)], weight=2)
    with pytest.raises(fastjss.InputError, match=r"setups \(machine saw\).*decimals.*weight.*tardiness"):
        bridge.to_instance(builder.build())


@pytest.mark.parametrize(("step", "field"), [(1, "release_date"), (0, "deadline"), (0, "due_date")])
def test_dates_inside_a_job_are_refused(step, field):
    route = [job_shop_lib.Operation(0, 1), job_shop_lib.Operation(0, 1)]
    setattr(route[step], field, 5)
    with pytest.raises(fastjss.InputError, match=f"fastjss cannot express: a {field}"):
        bridge.from_instance(job_shop_lib.JobShopInstance([route]))


def test_a_partial_schedule_is_refused():
    with pytest.raises(fastjss.InputError, match=r"J0\[0\] is missing"):
        bridge.from_schedule(job_shop_lib.Schedule(bridge.to_instance(fastjss.read("ft06"))))
