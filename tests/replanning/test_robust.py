from dataclasses import replace

import pytest

import fastjss
from fastjss.model.machine import Breakdowns
from tests.replanning.shops import law, shop, solved_shops


@pytest.fixture(scope="module")
def la16():
    problem = fastjss.read("la16")
    machines = (
        replace(m, breakdowns=Breakdowns(300, 1.5, 0.02)) if i < 3 else m for i, m in enumerate(problem.machines)
    )
    return replace(problem, machines=tuple(machines))


def risky_choice(rate):
    """The quick machine fails in about one history of ten."""
    step = {"options": [{"machine": "quick", "duration": 10}, {"machine": "sure", "duration": 12}]}
    return shop({"quick": law(100, 1, rate), "sure": {}}, {"J": [step]})


def test_a_robust_plan_beats_the_plain_one_on_fresh_histories(la16):
    """The whole confidence interval of the paired difference lies below 0."""
    plain = fastjss.solve(la16, evaluations=100_000, workers=1).schedule
    robust = fastjss.solve(la16, evaluations=8000, start=plain, robust=fastjss.Robust(histories=256)).schedule
    before, after = fastjss.simulate(la16, [plain, robust], seed=99)
    assert (after.objective - before.objective).interval[1] < 0


def test_an_evaluation_budget_is_repeatable_and_kept(la16):
    """Whatever the number of workers."""
    robust = fastjss.Robust(percentile=90, histories=100)
    first, second = (fastjss.solve(la16, evaluations=1500, workers=workers, robust=robust) for workers in (1, 3))
    assert first.schedule.start.tolist() == second.schedule.start.tolist()
    assert (first.evaluations, first.stopped) == (1500, "evaluations")


@pytest.mark.parametrize(
    ("rate", "percentile", "machine"), [(0.01, None, 1), (0.01, 50, 0), (0.1, None, 0), (0.1, 99, 1)]
)
def test_the_statistic_decides(rate, percentile, machine):
    """Rare long repairs spoil the mean but not the median; rare short ones spoil only the tail."""
    result = fastjss.solve(risky_choice(rate), evaluations=300, robust=fastjss.Robust(percentile))
    assert result.schedule.machine.tolist() == [machine]


def test_every_feature_keeps_its_rules_and_never_estimates_worse():
    """The plain optimum is always among the candidates."""
    for seed, problem, start in solved_shops(range(30), **law(15)):
        schedule = fastjss.solve(problem, evaluations=400, start=start, robust=fastjss.Robust(histories=32)).schedule
        assert fastjss.check(problem, schedule).violations == (), seed
        assert schedule.info["robust"]["estimate"] <= schedule.info["robust"]["plain_estimate"]


def test_the_callback_stops_the_search(la16):
    """Also once the annealing has begun."""
    result = fastjss.solve(la16, evaluations=10**4, robust=fastjss.Robust(), callback=lambda p: p.evaluations > 4100)
    assert result.stopped == "callback" and result.evaluations < 10**4


def test_senseless_settings_are_refused():
    """So is a shop in which nothing can fail."""
    for settings in {"percentile": 101}, {"histories": 1}, {"policy": "hope"}:
        with pytest.raises(fastjss.InputError, match="robust"):
            fastjss.Robust(**settings)
    with pytest.raises(fastjss.InputError, match="breakdowns"):
        fastjss.solve(fastjss.read("ft06"), robust=fastjss.Robust())
