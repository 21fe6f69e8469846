"""Rescheduling in shops with resources, links, waits, transport and blocking."""

import random
from collections import Counter

import numpy as np
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.json.schedule_json import schedule_from_dict, schedule_to_dict
from fastjss.model.resource import Absence
from fastjss.model.schedule import Service
from tests.replanning.shops import plan, shop, solved_mixes

NAN = np.nan
WORKERS = [{"name": "Ann"}, {"name": "Bob"}]
BLOCKS = {"blocking": True}


def reschedule(schedule, now, down=(), **settings):
    result = fastjss.reschedule(schedule.problem, schedule, now, down, evaluations=2000, workers=1, **settings)
    amended = problem_from_dict(problem_to_dict(result.problem))
    assert schedule_from_dict(schedule_to_dict(result.schedule), amended).verdict.violations == ()
    return result


def spans(result):
    return list(zip(result.schedule.start.tolist(), result.schedule.end.tolist()))


def step(machine, duration, needs=None, **more):
    return {"machine": machine, "duration": duration, **more} | ({"needs": {needs: 1}} if needs else {})


def two_workers():
    either = {"options": [step("A", 4, "Ann"), step("A", 6, "Bob")]}
    return plan(shop({"A": {}}, {"J": [either, either]}, resources=WORKERS), [0, 4], choice=[0, 0])


def crewed(capacity, starts, **crew):
    jobs = {name: [step(name, 10, "crew")] for name in "AB"}
    return plan(shop({"A": {}, "B": {}}, jobs, resources=[{"name": "crew", "capacity": capacity, **crew}]), starts)


def test_another_worker_starts_again_what_an_absent_one_began():
    result = reschedule(two_workers(), 5, [("Ann", 5, None)])
    assert (spans(result), result.restarted) == ([(0, 4), (5, 11)], ("J[1]",))
    assert (result.schedule.records()[1]["option"], result.problem.resources[0].downtime) == (1, (Absence(5),))


def test_the_work_that_began_first_keeps_the_units_that_stay():
    result = reschedule(crewed(2, [1, 0]), 3, [("crew", 3, 50, 1)])
    assert (spans(result), result.restarted) == ([(10, 20), (0, 10)], ("A[0]",))


def test_paused_work_lends_its_crew():
    result = reschedule(crewed(1, [0, 10]), 3, [("A", 3, 13)])
    assert (spans(result), result.resumed) == ([(0, 20), (3, 13)], ("A[0]",))


def test_work_starts_again_if_its_crew_is_gone_when_it_would_resume():
    old = crewed(2, [0, 0], downtime=[{"start": 11, "end": 20}])
    result = reschedule(old, 3, [("A", 3, 5)])
    assert (spans(result)[0], result.restarted) == ((20, 30), ("A[0]",))


@pytest.mark.parametrize(
    ("down", "message"),
    [
        (("Ann", 2, 9), "Ann cannot be absent at 2.*now = 2"),
        (("Anne", 5, 9), "unknown machine or resource 'Anne'; the nearest known one is 'Ann'"),
        (("Ann", 5, 9, 2), "Ann: units"),
        (("A", 5, 9, 1), "only a resource has units"),
    ],
)
def test_a_wrong_absence_is_named(down, message):
    with pytest.raises(fastjss.InputError, match=message):
        reschedule(two_workers(), 5, [down])


def test_a_setup_under_way_keeps_its_setter():
    rules = {"setups": {"X": {"J": 4, "R": 4}}, "initial_family": "X"}
    problem = shop({"A": rules, "B": rules}, {"J": [step("A", 1, setup_needs={"Ann": 1})]}, resources=WORKERS)
    rush = [{"name": "R", "operations": [step("B", 1, setup_needs={"Ann": 1})]}]
    assert spans(reschedule(plan(problem, [4], setup_start=[0], setup_end=[4]), 1, rush=rush)) == [(4, 5), (8, 9)]


def test_rush_jobs_have_needs_and_come_after_the_shops_own():
    rush = [{"name": "R", "operations": [step("A", 1, "Bob", after=[{"job": "J", "min_wait": 5}])]}]
    assert spans(reschedule(two_workers(), 1, rush=rush)) == [(0, 4), (4, 8), (13, 14)]


def test_the_resources_of_a_rush_problem_go_by_name():
    def rush(name):
        return shop({"B": {}}, {"R": [step("B", 1, name)]}, resources=[{"name": "other"}, {"name": name}])

    assert spans(reschedule(crewed(1, [0, 10]), 11, rush=rush("crew")))[2] == (20, 21)
    with pytest.raises(fastjss.InputError, match="rush: unknown resource 'crow'"):
        reschedule(crewed(1, [0, 10]), 11, rush=rush("crow"))


def test_a_part_cannot_be_cancelled_without_its_assembly():
    jobs = {"other": [("A", 1)], "part": [("A", 2)], "frame": [step("A", 1, after=[{"job": "part", "min_wait": 4}])]}
    old = plan(shop({"A": {}}, jobs), [0, 1, 7])
    with pytest.raises(fastjss.InputError, match=r"frame\[0\] comes after part\[0\]"):
        reschedule(old, 0, cancel=["part"])
    assert spans(reschedule(old, 0, cancel=["other"])) == [(0, 2), (6, 7)]


def test_a_max_wait_stays_hard_unless_its_operation_has_started():
    old = plan(shop({"A": {}, "B": {}}, {"J": [("A", 5), step("B", 5, max_wait=0)]}), [0, 5])
    with pytest.raises(fastjss.InfeasibleError, match=r"J\[1\] cannot start before 9, past its max_wait"):
        reschedule(old, 3, [("B", 3, 9)])
    assert spans(reschedule(old, 0, [("B", 3, 9)])) == [(4, 9), (9, 14)]
    assert spans(reschedule(old, 6, [("B", 6, 9)], restart=True)) == [(0, 5), (9, 14)]


def two_jobs(trip):
    """K follows J on the blocking machine A."""
    jobs = {"J": [("A", 2), ("B", 5)], "K": [("A", 9)]}
    return plan(shop({"A": BLOCKS, "B": {}}, jobs, transport={"A": {"B": trip}}), [0, 2 + trip, 2])


def test_a_job_blocks_its_machine_while_the_next_is_down():
    assert spans(reschedule(two_jobs(0), 1, [("B", 1, 6)])) == [(0, 2), (6, 11), (6, 15)]


@pytest.mark.parametrize("trip", [0, 3])
def test_a_job_that_has_left_a_blocking_machine_waits_at_its_destination(trip):
    result = reschedule(two_jobs(trip), 3, [("B", 3, 8)], restart=True)
    assert spans(result) == [(0, 2), (2 + trip, 2 + trip), (8, 13), (2, 11)]
    assert result.problem.operations.names == {1: "arrival"}


def test_a_job_on_its_way_needs_no_further_step_if_it_can_start():
    assert spans(reschedule(two_jobs(3), 3, [("A", 3, 8)])) == [(0, 2), (5, 10), (2, 16)]


def test_maintenance_waits_past_its_window_for_a_job_that_blocks_its_machine():
    machine = BLOCKS | {"maintenance": [{"duration": 1, "earliest": 2, "latest": 3}]}
    problem = shop({"A": machine, "B": {}}, {"J": [("A", 2), ("B", 5)]})
    result = reschedule(plan(problem, [0, 2], maintenance=(Service(0, 0, 2, 3),)), 1, [("B", 1, 8)])
    assert result.schedule.maintenance == (Service(0, 0, 8, 9),)


def test_random_events_keep_the_past_and_every_rule():
    """Twice in a row, the second time from the amended problem."""
    outcomes = Counter()
    for seed, _, old in solved_mixes(range(25)):
        rng, now = random.Random(seed), 0
        for _ in range(2):
            now += rng.randint(0, int(old.makespan) // 2)
            name = rng.choice([*old.problem.machines, *old.problem.resources]).name
            try:
                result = reschedule(old, now, [(name, now, now + rng.randint(1, 6))], restart=rng.random() < 0.3)
            except fastjss.InfeasibleError:
                outcomes["infeasible"] += 1
                break
            new, done = result.schedule, old.end <= now
            assert Counter(old.start[done & (old.start < now)]) <= Counter(new.start), seed
            assert ((new.start >= now) | (result.shift == 0)).all(), seed
            outcomes.update(["planned", *["restarted"] * len(result.restarted), *["resumed"] * len(result.resumed)])
            old = new
    assert outcomes["planned"] > 4 * outcomes["infeasible"]
    assert min(outcomes["restarted"], outcomes["resumed"]) >= 5
