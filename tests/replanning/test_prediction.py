import numpy as np
import pytest
from scipy.optimize import minimize

import fastjss
from fastjss.replanning.speeds import Curves
from tests.replanning.shops import law, shop, solved_shops, speed


def predict(problem, round_up=False):
    return fastjss.predict(problem, round_up, evaluations=2000, workers=1)


@pytest.fixture(scope="module")
def study():
    return predict(fastjss.read("controllable"), round_up=True)


def test_the_studys_assignment(study):
    """Times, machines and production cost of step 1."""
    assert study.time.round(3).tolist() == [5.033, 3.6, 4.2, 3.12, 6.141, 5.276]
    assert study.initial.machine.tolist() == [0, 1, 0, 0, 0, 0]
    assert round(study.initial_costs.production_cost, 2) == 183_458.50


def test_the_studys_downtime_and_allowance(study):
    """Steps 2 to 4, in whole slots."""
    assert study.finish.tolist() == [28, 10]
    assert study.expected_downtime[0].round(3) == 6.381
    assert study.downtime_probability.round(4).tolist() == [0.0064, 0.0255, 0.0274, 0.0423, 0.0536, 0.0563]
    assert study.allowance.round(3).tolist() == [5.610, 1.2]


def test_the_studys_first_total(study):
    """J3 is 8 late and M1 is down for 7. The study overlooks M2, whose downtime of 1 delays J1."""
    assert study.initial_costs[1:] == (32_000, 28_000 + 5_000)
    assert round(study.initial_costs.total - 5_000, 2) == 243_458.50


def test_the_studys_compression(study):
    """M1 is compressed fully, and M2, which the study leaves alone, by its expected downtime."""
    assert study.compressed_time == pytest.approx([4, 3.6 - study.expected_downtime[1], 2.8, 2.08, 4.48, 4.8])
    curves = Curves.of(study.schedule.problem.options).take(study.schedule.option)
    as_printed = np.where(study.schedule.machine == 0, study.compressed_time, study.time)
    assert round(curves.cost(as_printed).sum(), 2) == 206_457.95


def test_rounding_is_off_by_default():
    """Both plans are then valid schedules, whose terms are the reported costs."""
    result = predict(fastjss.read("controllable"))
    assert result.finish == pytest.approx([result.time.sum() - 3.6, result.time[0] + 3.6])
    for plan, costs in (result.initial, result.initial_costs), (result.schedule, result.rescheduled_costs):
        assert plan.verdict.feasible
        assert costs[:2] == pytest.approx((plan.terms["processing_cost"], plan.terms["tardiness"]))
    assert result.schedule.info["prediction"]["saving"] == result.initial_costs.total - result.rescheduled_costs.total


def test_partial_compression_has_the_least_weighted_cost():
    """Step 5 against a general solver."""
    result = predict(fastjss.read("controllable"))
    rows = np.flatnonzero(result.schedule.machine == 0)
    curves = Curves.of(result.schedule.problem.options).take(result.schedule.option[rows])
    load = {"type": "eq", "fun": lambda times: times.sum() - result.time[rows].sum() + result.expected_downtime[0]}
    bounds = np.column_stack([curves.shortest, result.time[rows]])
    weight = result.downtime_probability[rows] / 1000
    best = minimize(lambda p: weight @ curves.cost(p), result.time[rows], bounds=bounds, constraints=load, tol=1e-12)
    assert result.compressed_time[rows] == pytest.approx(best.x, abs=1e-3)


def test_a_machine_that_never_fails_is_left_alone():
    """Only the unreliable machine's work is compressed."""
    steps = [speed("A", 10, 5, 1, 200), speed("B", 10, 5, 1, 200)]
    result = predict(shop({"A": {}, "B": law()}, {"J": (steps, {"due": 20})}))
    assert result.expected_downtime[0] == 0
    assert result.compressed_time == pytest.approx([10, 10 - result.expected_downtime[1]], abs=1e-6)


def test_times_fit_the_calendar():
    """The cheapest time is 10, but no stretch is longer than 8."""
    shifts = {"downtime": [{"start": 8, "end": 10, "every": 10}]}
    assert predict(shop({"A": shifts}, {"J": [speed("A", 10, 5, 1, 200)]})).time.tolist() == [8]


def test_a_deadline_overrules_the_cheapest_machine():
    """Hard limits come before cost."""
    options = [{"machine": "A", "duration": 9}, {"machine": "B", "duration": 2, "cost": 5}]
    result = predict(shop({"A": law(), "B": {}}, {"J": ([{"options": options}], {"deadline": 4})}))
    assert result.schedule.machine.tolist() == [1]


def test_equally_cheap_machines_share_the_work():
    """A tie in cost is left to the sequencing."""
    step = {"options": [{"machine": "A", "duration": 5}, {"machine": "B", "duration": 6}]}
    assert predict(shop({"A": law(), "B": law()}, {"J1": [step], "J2": [step]})).schedule.makespan == 6


def test_any_feasible_shop_gets_a_valid_plan():
    """Every feature of the model combines with prediction."""
    for seed, problem, _ in solved_shops(range(40), **law(20)):
        result = predict(problem)
        assert fastjss.check(problem, result.schedule).violations == (), seed
        assert (result.compressed_time <= result.time).all()
