"""The vector timing of neighbours, against the timing of whole plans that the rest of the project uses."""

from collections import Counter

import numpy as np
import pytest

import fastjss
from fastjss.arrays.plans import new_plan, order_by, score_of
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.kernels.batch.model import MAX_CHAIN
from fastjss.kernels.batch.search import improve_rows
from fastjss.search.local.batch import tuned_shop
from fastjss.search.local.batch_fit import batch_covers
from fastjss.search.local.batch_shop import horizon_of
from tests.effort import scaled
from tests.heuristics.shops import assert_sound, on, shop
from tests.strategies import random_problem

COVERED = ("decimals", "skipped", "release", "due", "weights", "downtime", "periodic", "resumable", "objective")
COVERED += ("deadline", "pinned", "setups", "maintenance", "earliest")
UNUSED = 1 << 20


def start_search(arrays, seed):
    """The batch model of a shop, one row in a random order, and memory to search it."""
    plan = new_plan(arrays, order_by(arrays, np.random.default_rng(seed).random(arrays.size)))
    batch = tuned_shop(arrays, horizon_of(arrays, plan))
    rows = batch.new_solutions(1)
    rows.order[0] = batch.order_of(plan)
    return batch, rows, batch.new_memory()


def timed_plan(batch, order, memory):
    rows = batch.new_solutions(1)
    rows.order[0] = order
    improve_rows(batch.calendar, batch.model, *memory, rows, 0)
    return batch.plan_of(memory[0]), rows


def naive_neighbour(order, move):
    moved = range(move.first, move.last + 1)
    before, after = (
        [op for op in part if op not in moved] for part in (order[: move.position], order[move.position :])
    )
    return [*before, *moved, *after]


def random_shop(seed, longest, objective, setups, downtime):
    """Each job visits each machine once, so that no move carries two operations of one machine."""
    rng = np.random.default_rng(seed)
    jobs = [
        {
            "operations": [on(int(machine), int(rng.integers(1, longest))) for machine in rng.permutation(4)],
            "release": int(rng.integers(longest)),
            "due": int(rng.integers(2, 9) * longest),
            "family": "ABC"[number % 3],
            "weight": int(rng.integers(1, 4)),
            "earliness_cost": 1,
        }
        for number in range(9)
    ]
    machines = {number: {} for number in range(4)}
    for number, machine in machines.items():
        if setups:
            machine["setups"] = {a: {b: int(rng.integers(longest // 2)) for b in "ABC" if b != a} for a in "ABC"}
        if downtime:  # a single stop is near every step
            start = int(rng.integers(2, 6) * longest)
            machine["downtime"] = [{"start": start, "end": start + longest // 2, "resumable": bool(number % 2)}]
    return Arrays(shop(*jobs, machines=machines, objective=objective))


@pytest.mark.parametrize("longest", [50, 50_000], ids=["16 bits", "32 bits"])
@pytest.mark.parametrize(("setups", "downtime"), [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize(
    "objective",
    [
        {"tardiness": 1, "tardy_jobs": 30},
        {"flow_time": 1, "makespan": 2, "max_tardiness": 3},
        {"tardiness": 1, "earliness": 1},
    ],
    ids=["late", "flow and peaks", "early"],
)
def test_each_lane_holds_the_cost_of_its_neighbour(longest, setups, downtime, objective):
    compared = 0
    for seed in range(scaled(6, 1)):
        arrays = random_shop(seed, longest, objective, setups, downtime)
        batch, rows, (work, lanes) = start_search(arrays, seed)
        batch.model.settings["far_moves"], batch.model.settings["max_moves"] = 2, 96
        order = timed_plan(batch, rows.order[0], (work, lanes))[1].order[0].tolist()
        work.moves["op"] = UNUSED
        improve_rows(batch.calendar, batch.model, work, lanes, rows, 1)
        listed = work.moves[:-1].copy()
        for move, cost in zip(listed[listed["op"] < UNUSED], lanes.costs.ravel().copy()):
            if move.last - move.first < MAX_CHAIN:
                plan = timed_plan(batch, naive_neighbour(order, move), (work, lanes))[0]
                assert cost == pytest.approx(score_of(arrays, plan).cost, rel=1e-5)
                compared += 1
    assert compared > scaled(100, 10)


def test_a_search_reports_what_the_check_finds_whatever_the_features():
    seen = Counter()
    for seed in range(scaled(600, 40)):
        try:
            arrays = Arrays(problem_from_dict(random_problem(seed, COVERED, jobs=7, machines=3, steps=4)))
        except fastjss.InfeasibleError:
            continue
        if not batch_covers(arrays):
            continue
        batch, rows, memory = start_search(arrays, seed)
        before = timed_plan(batch, rows.order[0], memory)[1].value[0]
        improve_rows(batch.calendar, batch.model, *memory, rows, scaled(60, 8))
        plan, again = timed_plan(batch, rows.order[0], memory)
        score = score_of(arrays, plan)
        assert_sound(arrays, plan, score)
        assert again.value[0] == rows.value[0] <= before, seed
        if not rows.violation[0]:
            maintained = bool(len(plan.slots))  # a plan lets work pass a waiting task, which can only gain
            assert not score.violation, seed
            assert score.cost <= rows.value[0] + 1e-6, seed
            assert maintained or score.cost == pytest.approx(rows.value[0]), seed
            seen.update(feasible=1, improved=int(rows.value[0] < before), maintained=int(maintained))
    assert min(seen["feasible"], seen["improved"], seen["maintained"]) > scaled(40, 1)
