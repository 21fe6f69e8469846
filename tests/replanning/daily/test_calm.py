"""Little moves: by default, in a frozen period, and between workers."""

import numpy as np
import pytest

import fastjss
from tests.replanning.shops import plan, shop, solved_mixes, solved_shops


def replan(old, now, down=(), **settings):
    result = fastjss.reschedule(old.problem, old, now, down, evaluations=1000, workers=1, **settings)
    assert result.schedule.verdict.violations == ()
    return result


def test_without_a_gain_nothing_moves():
    """Not even where the plan waits for no reason."""
    kept = 0
    for seed, _, old in (*solved_shops(range(6, 12)), *solved_mixes(range(6, 10))):
        result = replan(old, old.makespan // 3)
        assert result.objective < old.objective or not result.moved.any(), seed
        kept += result.objective == old.objective
    assert kept > 5


def queue():
    """On A, the last job is late unless it goes first. B and C hold work with slack, which could go on either."""
    either = {"options": [{"machine": name, "duration": 2} for name in "CB"]}
    jobs = {f"A{n}": ([("A", 2)], {"due": 2 if n == 2 else 50}) for n in range(3)}
    jobs |= {f"C{n}": ([either], {"due": 60 - n}) for n in range(8)}
    return plan(shop({name: {} for name in "ABC"}, jobs, objective={"tardiness": 1}), [0, 4, 8, *range(5, 29, 3)])


def test_after_a_gain_only_the_moves_that_make_it_stay():
    result = replan(queue(), 0)
    assert (result.objective, np.flatnonzero(result.moved).tolist()) == (0, [0, 2])
    assert result.schedule.info["rescheduling"]["moved"] == 2


def test_a_frozen_period_stays_as_it_is_and_leaves_no_pins():
    result = replan(queue(), 0, freeze=3)
    assert (result.schedule.start[:3].tolist(), result.frozen_until) == ([0, 5, 3], 3)
    assert np.isnan(result.problem.operations.fixed_start).all()


def test_frozen_work_is_only_pushed_right():
    result = replan(queue(), 0, [("A", 0, 1)], freeze=5)
    assert result.schedule.start[:3].tolist() == [1, 4, 6]


@pytest.mark.parametrize("freeze", [3, "3", "180 min", "3:00", "2027-03-01 04:00"])
def test_a_freeze_is_a_length_or_a_date(freeze):
    old = plan(shop({"A": {}}, {"J": [("A", 2)]}, start="2027-03-01", time_unit="hours"), [9])
    assert replan(old, 1, freeze=freeze).schedule.start.tolist() == [4]
    with pytest.raises(fastjss.InputError, match="freeze: expected a length such as 8h"):
        replan(old, 1, freeze="a while")


def workers(**machine):
    options = [{"machine": "A", "duration": 4, "needs": {name: 1}, "setup_needs": {name: 1}} for name in ("Ann", "Bob")]
    return shop({"A": machine}, {"J": [{"options": options}]}, resources=[{"name": "Ann"}, {"name": "Bob"}])


def test_a_change_of_worker_is_counted_and_priced():
    """It saves 3."""
    cheap, dear = (replan(plan(workers(), [0], choice=[0]), 0, [("Ann", 0, 3)], machine_price=p) for p in (2, 4))
    assert (cheap.objective, cheap.moved.tolist(), cheap.movement_cost) == (4, [True], 2)
    assert (dear.objective, dear.handed_over.tolist()) == (7, [False])


def test_a_finished_setup_stays_when_the_worker_changes():
    problem = workers(setups={"X": {"J": 5}}, initial_family="X")
    result = replan(plan(problem, [6], choice=[0], setup_start=[0], setup_end=[5]), 6, [("Ann", 6, None)])
    assert (result.schedule.setup_start[0], result.schedule.start[0], result.handed_over[0]) == (0, 6, True)


def test_a_new_job_is_fitted_in_between_the_old_ones():
    """Even where the method builds its own plan, which is no better."""
    rush = [{"name": "R", "due": 8, "operations": [{"machine": "A", "duration": 2}]}]
    jobs = {f"J{n}": ([("A", 2)], {"due": 40 - n}) for n in range(4)}
    result = replan(plan(shop({"A": {}}, jobs, objective={"tardiness": 1}), [0, 2, 6, 8]), 0, rush=rush, method="edd")
    assert (result.objective, result.schedule.start.tolist()) == (0, [0, 2, 6, 8, 4])
