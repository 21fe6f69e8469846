import numpy as np
import pytest

import fastjss
from fastjss.arrays.plans import schedule_of
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.spec.factories import factory
from fastjss.search.prices import horizon, rule, scope
from fastjss.search.prices.polish import polish
from tests.kernels.prices.shops import priced_shop, random_shops
from tests.strategies import FEATURES


@pytest.mark.parametrize("uneven", [False, True])
def test_prices_beat_the_best_plain_rule_and_search_beats_prices(uneven):
    problem = factory(400, 30, uneven=uneven)
    plain, priced = (fastjss.solve(problem, method).objective for method in ("atcs", "priced"))
    assert priced < 0.7 * plain
    assert fastjss.solve(problem, evaluations=500_000).objective < 0.85 * priced


@pytest.mark.parametrize("size", [(150, 12), (500, 90)], ids=["drafts side by side", "a shared window"])
def test_the_result_does_not_depend_on_the_workers(size):
    one, three = (fastjss.solve(factory(*size), evaluations=200_000, workers=workers) for workers in (1, 3))
    assert np.array_equal(one.schedule.start, three.schedule.start)
    assert one.evaluations == three.evaluations <= 200_000


def test_the_rule_repeats_without_a_budget_of_evaluations():
    one, three = (fastjss.solve(factory(900, 60), "priced", workers=workers, time_limit=600) for workers in (1, 3))
    assert np.array_equal(one.schedule.start, three.schedule.start)


def test_every_feature_gives_plans_that_the_check_agrees_with():
    feasible = 0
    for shop in random_shops(150, FEATURES, jobs=10, steps=4):
        shop.run.budget.evaluations = 6_000
        shop.pricing.improve(shop.empty, 5, 1.0, 1.0)
        plan, score = shop.scored(polish(shop, horizon.roll(shop, 0.6, repricings=2), 1.0))
        if not score.violation:
            verdict = schedule_of(shop.run.arrays, plan).verdict
            assert verdict.violations == ()
            assert verdict.objective == pytest.approx(score.cost, abs=1e-4)
            feasible += 1
    assert feasible > 80


def test_deadlines_pins_and_maintenance_are_kept_without_repair():
    problem = factory(200, 20)
    data, old = problem_to_dict(problem), fastjss.solve(problem, "edd").schedule
    for number, job in enumerate(data["jobs"]):
        if number % 10 == 0:
            job["deadline"] = old.end[problem.jobs.last[number]] + 1440
        elif number % 25 == 1:
            job["operations"][0]["fixed_start"] = old.start[problem.jobs.first[number]] + 7 * 1440
    for number, machine in enumerate(data["machines"]):
        day = 7 * 1440 * (2 + number % 3)
        machine["maintenance"] = [{"duration": 90, "earliest": day, "latest": day + 2000}]
    shop = priced_shop(problem_from_dict(data))
    shop.run.budget.evaluations = 200_000
    list(shop.find_prices(0.1))
    _, score = shop.scored(horizon.roll(shop, 1.0, repricings=2))
    assert score.violation == 0


def test_costs_to_go_can_come_a_stretch_at_a_time(monkeypatch):
    problem = factory(400, 20)
    whole = fastjss.solve(problem, "priced").objective
    monkeypatch.setattr(rule, "_STEPS_PER_TABLE", 500)
    assert fastjss.solve(problem, "priced").objective < 1.2 * whole


def test_noise_tunes_the_rule():
    problem = factory(150, 12)
    tuned = fastjss.solve(problem, "priced", evaluations=300, parameters={"noise": 1})
    assert tuned.evaluations == 300
    assert tuned.objective < fastjss.solve(problem, "priced").objective


def test_replanning_uses_prices_too(monkeypatch):
    problem = factory(400, 30)
    plan = fastjss.solve(problem, "atcs").schedule
    event = {"now": 7 * 1440, "down": [(problem.machines[0].name, 7 * 1440, 10 * 1440)], "evaluations": 100_000}
    with_prices = fastjss.reschedule(problem, plan, **event).objective
    monkeypatch.setattr(scope, "_LEAST_JOBS", 10**9)
    assert with_prices < 0.9 * fastjss.reschedule(problem, plan, **event).objective


def test_a_callback_stops_the_search_at_once():
    result = fastjss.solve(factory(400, 30), evaluations=10**9, callback=lambda progress: progress.evaluations > 20)
    assert result.stopped == "callback"
