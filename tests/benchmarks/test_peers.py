import numpy as np

import fastjss
from benchmarks.peers import WorkingTime


def test_a_schedule_is_feasible_on_both_clocks():
    """The plan runs over several weekends."""
    problem = fastjss.read("factory-40x4")
    schedule, clock = fastjss.solve(problem, "atcs").schedule, WorkingTime(problem)
    there = clock.off_calendar(schedule)
    back = clock.on_calendar(there)
    assert WorkingTime.suits(problem)
    assert there.makespan < schedule.makespan / 2
    assert there.verdict.violations == back.verdict.violations == ()
    assert np.array_equal(back.end, schedule.end)


def test_machines_with_calendars_of_their_own_have_no_common_clock():
    assert not WorkingTime.suits(fastjss.read("factory-40x4-uneven"))
