import math
from dataclasses import replace

import numpy as np
import pytest

import fastjss
from fastjss.model.machine import Breakdowns
from fastjss.model.schedule import Service
from tests.replanning.shops import law, plan, shop, solved_shops, speed

HISTORIES = 40_000


def close_to(distribution, expected):
    """Within four standard errors."""
    low, high = distribution.interval
    return abs(distribution.mean - expected) < high - low


def one_operation(machine, step=("A", 100), job=None, **fields):
    problem = shop({"A": machine}, {"J": ([step], job or {})}, **fields)
    return problem, plan(problem, [0])


@pytest.fixture(scope="module")
def ft06():
    problem = fastjss.read("ft06")
    laws = [Breakdowns(15, 1.5, 0.2), None, Breakdowns(500, 0.8, 0.5), None, None, None]
    problem = replace(problem, machines=tuple(replace(m, breakdowns=b) for m, b in zip(problem.machines, laws)))
    return problem, fastjss.solve(problem, evaluations=2000, workers=1).schedule


@pytest.mark.parametrize("policy", ["push", "speed-up"])
def test_without_failures_every_history_is_the_plan(policy):
    """With any feature of the model."""
    for seed, problem, schedule in solved_shops(range(40), **law(1e12)):
        result = fastjss.simulate(problem, schedule, 3, policy=policy)
        assert result.objective.samples == pytest.approx([schedule.objective] * 3), seed
        assert result.makespan.samples.tolist() == [schedule.makespan] * 3, seed


def test_shape_one_gives_the_textbook_mean_and_variance():
    """Work p meets a Poisson number of failures: the mean is p·(1 + MTTR/MTBF), the variance 2·MTTR²·p/MTBF."""
    result = fastjss.simulate(*one_operation(law(25, 1, 0.2), job={"due": 100}), HISTORIES)
    assert close_to(result.makespan, 100 * (1 + 5 / 25))
    assert result.makespan.samples.var() == pytest.approx(2 * 25 * 4, rel=0.05)
    assert result.on_time[0] == pytest.approx(math.exp(-4), abs=0.003)
    assert result.machines[0][1:3] == pytest.approx((4, 20), rel=0.02)


@pytest.mark.parametrize("shape", [0.5, 2, 3.5])
def test_the_first_failure_is_weibull(shape):
    """A job with no slack is on time only if its machine survives it."""
    result = fastjss.simulate(*one_operation(law(120, shape), job={"due": 100}), HISTORIES)
    assert result.on_time[0] == pytest.approx(math.exp(-((100 / 120) ** shape)), abs=0.01)


def test_machines_age_only_while_they_work_and_maintenance_renews_them():
    """A machine that lasts almost exactly 100 survives two operations of 60 only with maintenance between them."""
    jobs, task = {"J": [("A", 60), ("A", 60)]}, {"duration": 5, "earliest": 60, "latest": 60}
    worn, renewed = (shop({"A": law(100, 200) | extra}, jobs) for extra in ({}, {"maintenance": [task]}))
    assert fastjss.simulate(worn, plan(worn, [0, 500]), 100).machines[0].failures == 1
    assert fastjss.simulate(renewed, plan(renewed, [0, 500], maintenance=(Service(0, 0, 60, 65),)), 100).machines == ()


def test_delay_passes_along_jobs_and_machines():
    """A failure on A holds up J1 on B, and J2 behind it, by the whole repair."""
    problem = shop({"A": law(5, 1, 1), "B": {}}, {"J1": [("A", 10), ("B", 3)], "J2": [("B", 4)]})
    result = fastjss.simulate(problem, plan(problem, [0, 10, 13]), HISTORIES)
    assert close_to(result.makespan, 17 + 2)


def test_pushed_work_obeys_downtime():
    """The second operation just fits before the stop, so any delay puts it after."""
    problem = shop({"A": law(20, 1, 5), "B": {"downtime": [{"start": 15, "end": 50}]}}, {"J": [("A", 10), ("B", 5)]})
    assert set(fastjss.simulate(problem, plan(problem, [0, 10]), 500).makespan.samples) == {15, 55}


def test_work_pushed_into_downtime_without_end_is_unfinished():
    """Those histories are counted, and stay out of the mean."""
    result = fastjss.simulate(*one_operation(law(100, 1) | {"downtime": [{"start": 100}]}), HISTORIES)
    assert result.unfinished == pytest.approx(1 - math.exp(-1), abs=0.01)
    assert (result.makespan.mean, result.makespan.median) == (100, math.inf)


def test_speeding_up_regains_time_and_pays_for_it():
    """B's operation makes up for A's delay as far as its allowance of 4 goes, at its tooling cost."""
    jobs = {"J": [("A", 10), speed("B", 10, 6, 1, 300)]}
    problem = shop({"A": law(10, 1, 0.3), "B": {}}, jobs, objective={"processing_cost": 1})
    pushed, sped = (fastjss.simulate(problem, plan(problem, [0, 10]), 500, policy=p) for p in ("push", "speed-up"))
    time = 10 - np.minimum(pushed.makespan.samples - 20, 4)
    assert sped.makespan.samples == pytest.approx(pushed.makespan.samples - 10 + time)
    assert sped.objective.samples == pytest.approx(time + 300 / time)


def test_a_machine_pays_for_being_on_but_not_for_idling_during_repairs():
    """While it waits for another machine's repair, it pays for both."""
    costs = {"economics": {"on_cost": 2, "idle_cost": 7}}
    for machines, price in ({"A": law(5) | costs, "B": {}}, 2), ({"A": law(5), "B": costs}, 9):
        problem = shop(machines, {"J": [("A", 10), ("B", 5)]}, objective={"machine_cost": 1})
        schedule = plan(problem, [0, 10])
        result = fastjss.simulate(problem, schedule, 200)
        assert result.objective.samples == pytest.approx(schedule.objective + price * (result.makespan.samples - 15))


def test_histories_depend_on_the_seed_alone(ft06):
    """Not on the workers, nor on how many are asked for."""
    runs = [fastjss.simulate(*ft06, count, seed=seed, workers=workers) for count, seed, workers in SETTINGS]
    first, threaded, fewer, other = (run.objective.samples for run in runs)
    assert (first == threaded).all() and (first[:70] == fewer).all() and (first != other).any()


SETTINGS = (3000, 1, 1), (3000, 1, 3), (70, 1, 1), (3000, 2, 1)


def test_schedules_are_compared_on_the_same_histories(ft06):
    """The same plan, one unit later, is exactly one unit worse in every history."""
    problem, schedule = ft06
    later = replace(schedule, start=schedule.start + 1, end=schedule.end + 1)
    first, second = fastjss.simulate(problem, [schedule, later], 500)
    assert (second.objective - first.objective).interval == pytest.approx((1, 1))


def test_the_machine_that_fails_most_is_blamed_first(ft06):
    """Machines that never fail are not listed."""
    worst, other = fastjss.simulate(*ft06, 2000).machines
    assert (worst.machine, other.machine) == ("M0", "M2")
    assert worst.objective > other.objective > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"histories": 0}, "histories"),
        ({"seed": -1}, "seed"),
        ({"policy": "pull"}, "push"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    """Each is an InputError."""
    with pytest.raises(fastjss.InputError, match=message):
        fastjss.simulate(*one_operation(law()), **arguments)


def test_a_broken_plan_and_an_absurd_law_are_refused():
    """Neither could be played in any useful sense."""
    problem = shop({"A": law()}, {"J": [("A", 5), ("A", 5)]})
    with pytest.raises(fastjss.InputError, match="breaks a rule"):
        fastjss.simulate(problem, plan(problem, [0, 1]))
    with pytest.raises(fastjss.InputError, match="weibull_scale"):
        fastjss.simulate(*one_operation(law(1e-6)))
