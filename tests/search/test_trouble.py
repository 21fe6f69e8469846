"""Faults seen in other schedulers, each as a tiny shop with the right answer."""

from dataclasses import replace

import numpy as np
import pytest

import fastjss
from tests.heuristics.shops import on, shop


def best(problem):
    return fastjss.solve(problem, evaluations=3000, workers=1)


@pytest.mark.parametrize(("resumable", "end"), [(True, 7), (False, 9)])
def test_work_pauses_over_a_stop_only_if_it_is_resumable(resumable, end):
    assert best(shop([(0, 4)], downtime=[{"start": 2, "end": 5, "resumable": resumable}])).objective == end


def test_all_of_an_operation_obeys_the_calendar():
    assert best(shop([(0, 5)], downtime=[{"start": 2, "end": 4}])).schedule.start[0] == 4


def test_work_longer_than_any_shift_is_refused_at_once():
    with pytest.raises(fastjss.InfeasibleError, match=r"J0\[0\].*takes 14.*longest free stretch is 9"):
        fastjss.solve(shop([(0, 14)], downtime=[{"start": 9, "end": 24, "every": 24}]), time_limit=600)


def test_study_one_has_a_case_without_a_schedule():
    with pytest.raises(fastjss.InfeasibleError, match=r"J2\[0\].*11\.17.*longest free stretch is 8"):
        fastjss.solve(fastjss.read("periodic-6"), time_limit=600)


def test_every_weekend_stays_free():
    schedule = best(shop([(0, 1)] * 50, downtime=[{"start": 5, "end": 7, "every": 7}])).schedule
    assert schedule.makespan == 68
    assert (schedule.start % 7 < 5).all()


def test_a_family_needs_no_changeover_within_itself():
    jobs = [{"operations": [(0, 1)], "family": family} for family in "ABA"]
    assert best(shop(*jobs, machines={0: {"setups": {"A": {"B": 5}, "B": {"A": 5}}}})).objective == 8


def test_a_skipped_step_does_not_queue():
    assert best(shop([(1, 10)], [(2, 3), (1, 0), (2, 3)])).objective == 10


def test_a_shop_of_skipped_steps_alone_is_solved():
    assert best(shop({"operations": [(0, 0)], "release": 3})).objective == 3


def test_decimals_add_up_exactly():
    job = {"operations": [(0, 0.1), (0, 0.2)], "due": 0.3}
    assert best(shop(job, objective={"tardiness": 1, "tardy_jobs": 1})).objective == 0


def test_jobs_may_differ_in_length():
    assert best(shop([(0, 3)], [(0, 1), (1, 1), (2, 1), (1, 1)])).objective == 4


def test_impossible_dates_cost_as_due_dates_and_fail_as_deadlines():
    assert best(shop(*[{"operations": [(0, 5)], "due": 5}] * 2, objective={"tardy_jobs": 1})).objective == 1
    with pytest.raises(fastjss.InfeasibleError, match="job J1 misses its deadline 5"):
        fastjss.solve(shop(*[{"operations": [(0, 5)], "deadline": 5}] * 2), time_limit=600)


@pytest.mark.parametrize("factor", [1440, 10**8])
def test_a_fine_time_unit_changes_nothing(factor):
    problem = fastjss.read("ta01")
    fine = replace(problem, options=replace(problem.options, duration=problem.options.duration * factor))
    assert fastjss.solve(fine, evaluations=300_000).objective / factor < 1.015 * 1231


@pytest.mark.parametrize(
    ("jobs", "machine", "message"),
    [
        ([[(0, 3)], [(0, 3)]], {"capacity": 5}, "M0 must do work of 6, past its capacity of 5"),
        ([[on(0, 3, fixed_start=1)], [on(0, 3, fixed_start=2)]], {}, r"J0\[0\].*J1\[0\].*overlap on M0"),
        ([[on(0, 3), on(0, 3, fixed_start=2)]], {}, "cannot be ready before 3"),
        ([[on(0, 3, fixed_start=1)]], {"downtime": [{"start": 2, "end": 3}]}, "runs into downtime of M0"),
        ([{"operations": [(0, 3), (0, 3)], "deadline": 5}], {}, "cannot end before 6"),
        (
            [[(0, 1)]],
            {"downtime": [{"start": 2, "end": 9}], "maintenance": [{"duration": 2, "earliest": 1, "latest": 8}]},
            "maintenance 0 of M0",
        ),
    ],
)
def test_what_is_plainly_impossible_is_said_before_any_search(jobs, machine, message):
    with pytest.raises(fastjss.InfeasibleError, match=message):
        fastjss.solve(shop(*jobs, machines={0: machine}), time_limit=600)


def test_a_machine_that_retires_gets_only_what_it_can_finish():
    either = [{"options": [on(0, 4), on(1, 10)]}]
    schedule = best(shop(*[either] * 4, machines={0: {"downtime": [{"start": 9}]}})).schedule
    assert (schedule.makespan, np.bincount(schedule.machine).tolist()) == (20, [2, 2])
