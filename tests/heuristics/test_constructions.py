from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastjss
from fastjss.arrays.plans import schedule_of
from fastjss.arrays.shop import Arrays
from fastjss.heuristics.classic import ClassicShop
from fastjss.heuristics.constructions import CONSTRUCTIONS, build, machine_order
from fastjss.heuristics.dispatcher import Dispatcher
from tests.heuristics.shops import arrays_or_skip, assert_sound, drawn, shop


def built(problem, name):
    arrays = Arrays(problem)
    schedule = schedule_of(arrays, build(name, Dispatcher(arrays), 0, np.random.default_rng(0))[0])
    assert schedule.verdict.feasible
    return schedule


@pytest.mark.parametrize("rule", ["lptr", "lptr1"])
@pytest.mark.parametrize(("case", "way", "cost"), [(1, "forward", 18), (1, "backward", 17), (2, "forward", 64)])
def test_the_periodic_maintenance_figures(case, way, rule, cost):
    assert built(fastjss.read(f"periodic-{case}"), f"{way}-{rule}").objective == cost


@pytest.mark.parametrize("name", ["forward-lptr", "forward-lptr1"])
@pytest.mark.parametrize(("case", "cost"), [(1, 13), (2, 22)])
def test_the_periodic_maintenance_figures_without_stops(case, name, cost):
    assert built(replace(fastjss.read(f"periodic-{case}"), downtime=()), name).objective == cost


def test_work_longer_than_any_stretch_is_named():
    with pytest.raises(fastjss.InfeasibleError, match=r"J2\[0\].*longest free stretch is 8"):
        built(fastjss.read("periodic-6"), "forward-lptr")


def test_the_foundry_comes_out_as_in_its_paper():
    problem = fastjss.read("foundry")
    arrays, schedule = Arrays(problem), built(problem, "ranked")
    by_start = np.argsort(schedule.start)
    orders = [(problem.job_of[by_start[schedule.machine[by_start] == m]] + 1).tolist() for m in range(3)]
    assert machine_order(ClassicShop(arrays, arrays.shop.operations["first_option"]).routes).tolist() == [0, 1, 2]
    assert orders == [[5, 1, 4, 3, 2], [3, 2, 5, 1], [4, 5, 3, 1, 2]]
    assert schedule.makespan == 56.99


@pytest.mark.parametrize(("name", "makespan"), [("ft06", 60), ("ft10", 1218), ("la01", 833)])
def test_ranked_on_the_classics(name, makespan):
    assert built(fastjss.read(name), "ranked").makespan == makespan


def test_backward_keeps_its_starts_only_where_work_may_wait():
    job = {"operations": [(0, 2), (1, 3)], "due": 20}
    assert built(shop(job), "backward-lptr").start.tolist() == [15, 17]
    assert built(shop(job, timing="earliest"), "backward-lptr").start.tolist() == [0, 2]


def test_backward_without_due_dates_starts_at_once():
    assert built(fastjss.read("ft06"), "backward-lptr").start.min() == 0


def test_a_shop_with_endless_queues_is_refused():
    problem = fastjss.from_matrices(machines=np.zeros((120_000, 1), int), durations=np.ones((120_000, 1)))
    with pytest.raises(fastjss.InputError, match="use a dispatching rule"):
        built(problem, "ranked")


@settings(max_examples=200, deadline=None, derandomize=True)
@given(drawn(jobs=5), st.sampled_from(sorted(CONSTRUCTIONS)), st.sampled_from([0, 1]))
def test_every_construction_gives_a_sound_plan_with_any_features(data, name, noise):
    arrays = arrays_or_skip(data)
    assert_sound(arrays, *build(name, Dispatcher(arrays), noise, np.random.default_rng(0)))
