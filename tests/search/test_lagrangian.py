import itertools

import numpy as np
import pytest

import fastjss
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.kernels.bounds.lagrangian import plan_jobs
from fastjss.model.stops import open_time
from fastjss.search import lagrangian
from fastjss.search.bounds import jobs_alone, lower_bound
from tests.effort import UNCOMPILED, scaled
from tests.heuristics.shops import on, shop
from tests.search.test_bounds import least_cost
from tests.strategies import random_problem

SUMS = {"flow_time": 0.5, "tardiness": 3, "earliness": 2, "tardy_jobs": 4, "processing_cost": 1}
compiled_only = pytest.mark.skipif(UNCOMPILED, reason="hundreds of rounds of dynamic programming")


def tiny_shops(count):
    for seed in range(count):
        data = random_problem(seed, jobs=3, machines=2, steps=2)
        if len(data["jobs"]) < 2:
            continue
        for number, job in enumerate(data["jobs"]):
            job.setdefault("due", 4 + 3 * number)
        try:
            yield Arrays(problem_from_dict(data | {"objective": SUMS}))
        except fastjss.InfeasibleError:
            continue


def spans(arrays, option, horizon):
    """Each (start, end) that the check's own calendar allows. The shop's stops are all resumable."""
    machine, work = int(option.machine), int(option.duration)
    ticks = np.arange(horizon, dtype=float)
    opened = np.flatnonzero(open_time(arrays.problem, machine, ticks, ticks + 1))
    if not work:
        return [(start, start, 0) for start in range(horizon)]
    return [(int(opened[at]), int(opened[at + work - 1]) + 1, at) for at in range(len(opened) - work + 1)]


def cheapest_by_enumeration(arrays, job, per_tick, origin, horizon):
    """A job's least cost over all machines and starts, when machine m's t-th open tick costs per_tick[m, t]."""
    shop, steps = arrays.shop, []
    for op in shop.operations[job.first : job.last + 1]:
        steps.append([])
        for option in shop.options[op.first_option : op.end_option]:
            before = int(open_time(arrays.problem, int(option.machine), np.zeros(1), np.array([float(origin)]))[0])
            for start, end, at in spans(arrays, option, horizon):
                price = per_tick[option.machine, at - before : at - before + option.duration].sum()
                steps[-1] += [(start, end, price)] if start >= job.release else []
    least = np.inf
    for plan in itertools.product(*steps):
        if all(one[1] <= other[0] for one, other in itertools.pairwise(plan)):
            end = plan[-1][1]
            late = max(end - job.due, 0)
            cost = job.flow * (end - job.release) + job.late * late + job.tardy * (late > 0)
            least = min(least, cost + job.early * max(job.due - end, 0) + sum(step[2] for step in plan))
    return least


@pytest.mark.parametrize(("bucket", "width"), [(1, 1), (4, 1), (4, 2), (8, 4)])
def test_the_dynamic_program_is_exact_on_ticks_and_optimistic_on_cells(bucket, width):
    """At random prices, against every start of every operation."""
    generator, features = np.random.default_rng(0), ("skipped", "release", "due", "weights", "alternatives")
    stops = [{"start": 5, "end": 7, "every": 9, "resumable": True}]
    for seed in range(scaled(12, 3)):
        data = random_problem(seed, features, share=0.8, jobs=2, machines=2, steps=2)
        data["jobs"][0].setdefault("due", 12)
        arrays = Arrays(problem_from_dict(data | {"objective": SUMS} | ({"downtime": stops} if seed % 2 else {})))
        grid = lagrangian._grid(arrays, jobs_alone(arrays), bucket, width, 48 // width)
        per_tick = np.repeat(generator.exponential(4, (2, 96 // bucket)), bucket, axis=1) * (np.arange(96) < 16)
        paid = np.hstack([np.zeros((2, 1)), per_tick.cumsum(axis=1)[:, bucket - 1 :: bucket]])
        for number, job in enumerate(arrays.shop.jobs):
            part = lagrangian._subproblem(arrays, grid, number, number + 1)
            found = plan_jobs(arrays.shop, None, grid, part, paid, True, np.zeros_like(paid))
            least = cheapest_by_enumeration(arrays, job, per_tick, grid.origin, 64)
            assert found == pytest.approx(least) if width == 1 else found <= least + 1e-9, seed


@pytest.mark.parametrize("table", [2000, 100])
def test_no_plan_is_below_the_raw_bound_with_any_features(table, monkeypatch):
    """Against every order on every machine, and against search, which also waits and compresses; on two grids."""
    monkeypatch.setattr(lagrangian, "_MOST_TABLE_CELLS", table)
    monkeypatch.setattr(lagrangian, "_FEWEST_CELLS", 2)
    monkeypatch.setattr(lagrangian, "_MOST_ROUNDS", scaled(100, 10))
    compared = raised = 0
    for arrays in tiny_shops(scaled(100, 20)):
        least = least_cost(arrays)
        if least < np.inf:
            if arrays.waiting_pays or arrays.extras:
                least = min(least, searched(arrays.problem))
            bound = lagrangian.lagrangian_bound(arrays, jobs_alone(arrays), 1, lambda: False)
            assert bound <= least + 1e-6
            compared, raised = compared + 1, raised + (bound > lower_bound(arrays) + 1e-6)
    assert compared >= scaled(50, 8) and raised >= scaled(15, 1), (compared, raised)


def searched(problem):
    return fastjss.solve(problem, evaluations=scaled(500, 100), workers=1).objective


@compiled_only
def test_one_machine_s_flow_time_is_proven():
    """The time-indexed relaxation has no gap there. Each job alone gives 10."""
    problem = shop(*[[(0, work)] for work in (1, 2, 3, 4)], objective={"flow_time": 1})
    result = fastjss.solve(problem, evaluations=10**7)
    assert (lower_bound(Arrays(problem)), result.lower_bound, result.stopped) == (10, 20, "optimal")


@compiled_only
def test_alternatives_and_downtime_count():
    """Two machines that open at 10 share four jobs of 5, and the dearer machine is still worth using."""
    job = {"operations": [{"options": [on(0, 5), on(1, 5, cost=1)]}], "due": 15}
    problem = shop(*[job] * 4, downtime=[{"start": 0, "end": 10}], objective={"tardiness": 1, "processing_cost": 1})
    assert lower_bound(Arrays(problem), 1) == 12


@compiled_only
def test_it_closes_most_of_the_gap_in_a_due_date_shop():
    """A schedule of 4131 is known."""
    arrays = Arrays(fastjss.read("tardiness-15x10"))
    assert lower_bound(arrays) == 0 < 2700 < lower_bound(arrays, 0.2) <= 4131


def test_it_is_skipped_without_time_and_given_up_when_told():
    arrays = Arrays(fastjss.read("tardiness-15x10"))
    assert lower_bound(arrays, 0.001) == lower_bound(arrays, 0.2, lambda: True) == 0
