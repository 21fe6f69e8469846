import pytest

import fastjss
from fastjss.search.seeding.rules import ONE_SHOT
from tests.heuristics.shops import shop


@pytest.mark.parametrize("name", ONE_SHOT)
def test_each_rule_is_a_method_of_one_evaluation(name):
    result = fastjss.solve(fastjss.read("ft10"), name)
    assert (result.evaluations, result.schedule.verdict.feasible) == (1, True)


@pytest.mark.parametrize("name", ["mwkr", "fifo", "cr", "forward-lptr", "ranked"])
def test_noise_samples_to_the_end_of_the_budget_alike_on_any_workers(name):
    problem = fastjss.read("ft10")
    one, two = (fastjss.solve(problem, name, evaluations=300, workers=n, parameters={"noise": 0.3}) for n in (1, 2))
    assert (one.schedule.start == two.schedule.start).all()
    assert one.evaluations == 300
    assert one.objective < fastjss.solve(problem, name).objective


def test_negative_noise_is_refused():
    with pytest.raises(fastjss.InputError, match="noise"):
        fastjss.solve(fastjss.read("ft06"), "spt", parameters={"noise": -1})


def test_a_rule_that_misses_a_deadline_tries_again():
    problem = shop([(0, 2)], [(0, 2)], {"operations": [(0, 5)], "deadline": 6})
    assert fastjss.solve(problem, "spt").schedule.start.tolist() == [5, 7, 0]
