"""Progress is a fact: each test has work break a rule, and the amended problem give way."""

from datetime import datetime

import numpy as np
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.json.schedule_json import schedule_from_dict, schedule_to_dict
from fastjss.model.schedule import Service
from tests.replanning.shops import plan, shop

DAYS = {"start": "2027-03-01 00:00", "time_unit": "hours"}
SHIFT = {"shifts": [{"days": "Mon-Fri", "start": "06:00", "end": "14:00", "resumable": True}]}
HEADER = "job", "index", "started", "finished", "remaining", "machine"


def replan(old, now, *rows, problem=None, **settings):
    table = [HEADER, *((*row, *[None] * (len(HEADER) - len(row))) for row in rows)]
    result = fastjss.reschedule(
        problem or old.problem, old, now, progress=table, evaluations=300, workers=1, **settings
    )
    amended = problem_from_dict(problem_to_dict(result.problem))
    assert schedule_from_dict(schedule_to_dict(result.schedule), amended).verdict.violations == ()
    return result


def places(result):
    return [(row["job"], row["machine"], row["start"], row["end"]) for row in result.schedule.records()]


def two_jobs(**fields):
    return plan(shop({"A": {}, "B": {}}, {"J": [("A", 4), ("B", 2)], "K": [("A", 3)]}, **fields), [0, 4, 4])


def two_jobs_in_shifts():
    return plan(two_jobs(**DAYS, **SHIFT).problem, [6, 10, 10])


def test_what_is_left_out_has_not_started():
    assert places(replan(two_jobs(), 5)) == [("J", "A", 5, 9), ("J", "B", 9, 11), ("K", "A", 9, 12)]


def test_work_may_run_sooner_and_on_a_machine_that_was_no_option():
    result = replan(two_jobs(), 2, ("J", 0, 0, 1), ("K", 0, 1, None, 1, "B"))
    assert places(result) == [("J", "A", 0, 1), ("J", "B", 3, 5), ("K", "B", 1, 3)]
    assert result.moved.tolist() == [False, True, False]


def test_a_machine_alone_says_where_work_is_to_run():
    old, table = two_jobs(), {"job": ["J", "K"], "index": [0, 0], "machine": ["A", "B"]}
    result = fastjss.reschedule(old.problem, old, 1, progress=table, evaluations=300, workers=1)
    assert places(result) == [("J", "A", 1, 5), ("J", "B", 5, 7), ("K", "B", 1, 4)]


def test_of_overlapping_work_the_ends_are_kept():
    result = replan(two_jobs(), 9, ("J", 0, 0, 6), ("J", 1, 5, 8), ("K", 0, 2, 7))
    assert places(result) == [("J", "A", 0, 6), ("J", "B", 6, 8), ("K", "A", 6, 7)]
    assert result.notes == ("Overlapped other work, so entered from where that ended: J[1], K[0].",)


def test_of_two_running_operations_one_has_only_its_rest_planned():
    """Also on the next day, when the book has its whole duration again."""
    book = two_jobs().problem
    first = replan(two_jobs(), 3, ("J", 0, 0, None, 1), ("K", 0, 2, None, 5))
    assert places(first)[::2] == [("J", "A", 8, 9), ("K", "A", 2, 8)]
    assert places(replan(first.schedule, 10, ("K", 0, None, 10), problem=book))[0] == ("J", "A", 10, 11)


@pytest.mark.parametrize("from_book", [False, True])
def test_work_out_of_order_changes_the_route_and_stays_finished(from_book):
    """The next table may count as the new plan does, or go on with the first indices."""
    book = two_jobs().problem
    first = replan(two_jobs(), 2, ("J", 1, 0, 2))
    assert places(first)[:2] == [("J", "B", 0, 2), ("J", "A", 2, 6)]
    for rows in [("J", 1, 3, 7)], [("J", 1, 0, 2), ("J", 0, 3, 7)]:
        second = replan(first.schedule, 8, *rows, problem=book if from_book else first.problem)
        assert places(second) == [("J", "B", 0, 2), ("J", "A", 3, 7), ("K", "A", 8, 11)]


def test_work_outside_shifts_opens_only_its_own_hours():
    result = replan(two_jobs_in_shifts(), 29, ("J", 0, 5, 16), ("K", 0, 20, None, 1))
    assert places(result) == [("J", "A", 5, 16), ("J", "B", 30, 32), ("K", "A", 20, 31)]


def test_dates_links_and_waits_that_are_broken_give_way():
    late = {"machine": "B", "duration": 2, "min_wait": 3, "after": [{"job": "K"}]}
    jobs = {"J": ([("A", 4), late], {"release": 2, "deadline": 11}), "K": [("A", 1)]}
    result = replan(plan(shop({"A": {}, "B": {}}, jobs), [2, 9, 0]), 13, ("J", 0, 0, 4), ("J", 1, 5, 12))
    assert places(result) == [("J", "A", 0, 4), ("J", "B", 5, 12), ("K", "A", 13, 14)]
    assert (len(result.notes), result.schedule.terms["tardiness"]) == (3, 1)


def test_a_max_wait_that_late_work_puts_out_of_reach_is_lifted_by_name():
    jobs = {"J": [("A", 4), {"machine": "B", "duration": 2, "max_wait": 1}], "K": [("B", 4)]}
    result = replan(plan(shop({"A": {}, "B": {}}, jobs), [0, 4, 0]), 4, ("J", 0, 0, 4), ("K", 0, 0, None, 5))
    assert (places(result)[1], "max_wait of J[1]" in result.notes[-1]) == (("J", "B", 9, 11), True)


def test_only_the_pin_that_running_work_overtakes_is_lifted():
    jobs = {"J": [("A", 4)]} | {
        name: [{"machine": "A", "duration": 1, "fixed_start": at}] for name, at in (("K", 5), ("L", 20))
    }
    result = replan(plan(shop({"A": {}}, jobs), [0, 5, 20]), 4, ("J", 0, 0, None, 3))
    assert (result.schedule.start.tolist(), result.notes[-1].endswith(": fixed_start of K[0].")) == ([0, 7, 20], True)


def test_a_machine_is_set_up_for_what_ran_last_even_without_time_for_the_changeover():
    rules = {"setups": {"J": {"K": 2}, "K": {"L": 5}}}
    problem = shop({"A": rules}, {name: [("A", 1)] for name in "JKL"})
    old = plan(problem, [0, 3, 9], setup_start=[np.nan, 1, 4], setup_end=[np.nan, 3, 9])
    assert places(replan(old, 2, ("J", 0, 0, 1), ("K", 0, 1, 2)))[2] == ("L", "A", 7, 8)


def test_running_work_keeps_its_worker_from_the_plan_to_the_next_book():
    either = {"options": [{"machine": "A", "duration": 9, "needs": {name: 1}} for name in ("Ann", "Bob")]}
    jobs = {"J": [either], "K": [{"machine": "B", "duration": 1, "needs": {"Bob": 1}}]}
    book = shop({"A": {}, "B": {}}, jobs, resources=[{"name": "Ann"}, {"name": "Bob"}])
    first = replan(plan(book, [0, 9], choice=[1, 0]), 2, ("J", 0, 0))
    assert places(replan(first.schedule, 3, problem=book))[1] == ("K", "B", 9, 10)


def test_maintenance_that_met_reported_work_is_still_owed():
    problem = shop({"A": {"maintenance": [{"duration": 2, "earliest": 0, "latest": 4}]}}, {"J": [("A", 4)]})
    old = plan(problem, [0], maintenance=(Service(0, 0, 4, 6),))
    assert replan(old, 7, ("J", 0, 0, 4)).schedule.maintenance == (Service(0, 0, 4, 6),)
    assert replan(old, 7, ("J", 0, 0, 5)).schedule.maintenance == (Service(0, 0, 7, 9),)


def test_running_work_pauses_for_a_breakdown_or_starts_again_in_full():
    events = {"down": [("A", 2, 6)]}
    assert places(replan(two_jobs(), 3, ("J", 0, 0, None, 1), **events))[0] == ("J", "A", 0, 7)
    assert places(replan(two_jobs(), 3, ("J", 0, 0, None, 1), restart=True, **events))[0] == ("J", "A", 6, 10)


@pytest.mark.parametrize(
    ("started", "finished", "span"),
    [
        ("7:00", "12:30", (7, 12.5)),
        ("13:00", "06:30", (13, 30.5)),
        (None, "✓", (6, 10)),
        ("01/03/2027 7:00", "02/03/2027 6:30", (7, 30.5)),
        (None, datetime(2027, 3, 1, 13), (9, 13)),
        ("2027-03-01 08:00", "yes", (8, 12)),
        (None, "2027-03-02", (11, 31)),
    ],
)
def test_times_of_day_ticks_and_days_are_completed(started, finished, span):
    assert places(replan(two_jobs_in_shifts(), "2027-03-02 07:00", ("J", 0, started, finished)))[0][2:] == span


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("JJ", 0, 6), "unknown job 'JJ'; the nearest known one is 'J'"),
        (("J", 2, 6), "'J' has no index 2"),
        (("J", 0, 6, None, None, "C"), "unknown machine 'C'"),
        (("J", 0, 8, 7), "finished before it is started"),
        (("J", 0, 6, 80), r"\(finished\): Thu 2027-03-04 08:00 is after now, Wed 2027-03-03 06:00"),
        (("J", 0, 6, 8, 1), "work remains"),
        (("J", 0, 6, None, -1), "from 0 on"),
        (("J", 0, None, "9:00"), "could be Mon 2027-03-01 09:00 or Tue 2027-03-02 09:00; add its date"),
        (("J", 0, "soon"), "expected a number or a date"),
    ],
)
def test_a_mistake_is_named(row, message):
    with pytest.raises(fastjss.InputError, match=message):
        replan(two_jobs_in_shifts(), 54, row)
