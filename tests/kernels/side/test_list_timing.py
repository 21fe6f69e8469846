from contextlib import suppress

import numpy as np
import pytest

from fastjss.arrays.generation import Generator
from fastjss.arrays.plans import new_plan, plan_of, schedule_of, score_of, timed
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.model.errors import InfeasibleError
from tests.effort import scaled
from tests.kernels.plans import random_plan
from tests.side_mixes import mixes

LAGS = ("after", "min_wait", "max_wait", "transport", "blocking")


def side_shops(count, *features, **size):
    for seed, problem in mixes(range(count), *features, **size):
        with suppress(InfeasibleError):
            if (arrays := Arrays(problem)).side:
                yield arrays, np.random.default_rng(seed)


def least_starts(arrays, plan):
    """The longest paths of the plan's graph by Bellman and Ford, or None if it has a positive cycle."""
    side, shop, arcs = arrays.side, arrays.shop, []
    machine, job = shop.options["machine"][plan.option], shop.operations["job"]
    station, work = side.machines["station"][machine], plan.duration
    travel = {
        op: side.transport[station[op - 1], station[op]] for op in range(1, arrays.size) if job[op - 1] == job[op]
    }
    for op, rules in enumerate(side.operations):
        arcs += [
            (other, op, work[other] + wait) for other, wait in side.links[rules.first_link : rules.end_link].tolist()
        ]
        if op in travel:
            arcs += [
                (op - 1, op, work[op - 1] + rules.min_wait + travel[op]),
                (op, op - 1, -work[op - 1] - rules.max_wait),
            ]
    for number in range(shop.machine_count):
        ops = plan.order[machine[plan.order] == number].tolist()
        for first, second in zip(ops, ops[1:]):  # noqa: RUF007
            arcs.append((first, second, work[first]))
            if side.machines[number].blocking and first + 1 in travel and second != first + 1:
                arcs.append((first + 1, second, -travel[first + 1]))
    start = shop.jobs["release"][job].copy()
    for _ in range(arrays.size + 1):
        before = start.copy()
        for source, target, length in arcs:
            start[target] = max(start[target], start[source] + length)
        if (start == before).all():
            return start.tolist()
    return None


def test_lifts_find_the_earliest_times_or_else_the_positive_cycle():
    outcomes = []
    for arrays, generator in side_shops(scaled(600, 60), ("release",), LAGS, share=0.6, jobs=4, steps=4):
        plan = random_plan(arrays, generator)
        graph, score = timed(arrays, plan)
        expected = least_starts(arrays, plan)
        assert (None if score.violation else graph.nodes["start"][: arrays.size].tolist()) == expected
        outcomes.append(expected is None)
    assert 0.1 < np.mean(outcomes) < 0.9


def test_the_check_agrees_with_every_generated_plan_and_its_schedule_is_timed_back():
    feasible = 0
    for arrays, generator in side_shops(count := scaled(400, 12)):
        plan, score = Generator(arrays).rebuilt(random_plan(arrays, generator), keeps_options=False)
        assert score_of(arrays, plan) == score
        if not score.violation:
            schedule = schedule_of(arrays, plan)
            assert schedule.verdict.violations == ()
            assert schedule.objective == pytest.approx(score.cost, abs=1e-4)
            again = schedule_of(arrays, plan_of(arrays, schedule, keep_starts=True))
            assert np.array_equal(again.start, schedule.start)
            feasible += 1
    assert feasible > count / 2


def test_any_order_can_be_rebuilt_to_keep_waits_and_blocking():
    side = ("needs", "workers", "min_wait", "max_wait", "blocking")
    shops = list(side_shops(scaled(200, 15), ("release", "alternatives", "skipped"), side, share=0.7, jobs=7, steps=5))
    assert any(score_of(arrays, random_plan(arrays, generator)).violation for arrays, generator in shops)
    for arrays, generator in shops:
        assert not Generator(arrays).rebuilt(random_plan(arrays, generator))[1].violation


def test_jobs_swap_blocking_machines_at_one_instant():
    routes = {"J1": [("A", 2), ("B", 3)], "J2": [("B", 5), ("A", 1)]}
    data = {
        "machines": [{"name": name, "blocking": True} for name in "AB"],
        "jobs": [{"name": n, "operations": [{"machine": m, "duration": d} for m, d in r]} for n, r in routes.items()],
    }
    arrays = Arrays(problem_from_dict(data))
    graph, score = timed(arrays, new_plan(arrays, np.array([0, 2, 3, 1])))
    assert score == (0, 8)
    assert graph.nodes["start"][:4].tolist() == [0, 5, 0, 5]
