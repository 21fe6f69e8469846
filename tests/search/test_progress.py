"""The schedule that a callback can ask for."""

import pickle

import pytest

import fastjss
from fastjss.search import run


@pytest.mark.parametrize(
    ("name", "method"),
    [("ft10", "auto"), ("ft10", "ga"), ("ft10", "pso"), ("work-centres", "auto"), ("factory-30x5-crew", "auto")],
)
def test_each_progress_keeps_the_schedule_of_its_moment(name, method):
    problem, steps = fastjss.read(name), []
    result = fastjss.solve(problem, method, evaluations=1500, workers=2, callback=steps.append)
    found = {step.objective: step.schedule for step in steps if step.schedule}
    assert len(found) > 1
    assert all(schedule.verdict.feasible and schedule.objective == value for value, schedule in found.items())
    assert found[result.objective] == result.schedule


def test_a_schedule_is_built_once_and_only_when_asked_for(monkeypatch):
    built, steps, build = [], [], run._schedule_of_copy
    monkeypatch.setattr(run, "_schedule_of_copy", lambda *plan: built.append(1) or build(*plan))
    fastjss.solve(fastjss.read("ft10"), evaluations=500, callback=steps.append)
    assert not built
    assert steps[-1].schedule is steps[-1].schedule
    assert built == [1]


def test_progress_is_still_a_small_tuple_of_four():
    steps = []
    result = fastjss.solve(fastjss.read("ft10"), evaluations=500, callback=steps.append)
    seconds, evaluations, objective, bound = last = steps[-1]
    plain = fastjss.Progress(seconds, evaluations, objective, bound)
    assert (last, repr(last), pickle.loads(pickle.dumps(last))) == (plain, repr(plain), plain)
    assert len(pickle.dumps(last)) < 100
    assert last._replace(seconds=0)._asdict() == plain._asdict() | {"seconds": 0}
    assert {(type(step), step.schedule) for step in result.trace} == {(fastjss.Progress, None)}


def test_rescheduling_shows_whole_plans_and_questions_show_none():
    plan, steps = fastjss.dispatch(problem := fastjss.read("ft06"), "lpt"), []
    new = fastjss.reschedule(problem, plan, 20, [("M2", 20, 30)], evaluations=500, callback=steps.append)
    assert all(fastjss.check(new.problem, step.schedule) and step.schedule.problem == new.problem for step in steps)
    assert steps[-1].schedule.objective == new.objective
    steps.clear()
    fastjss.promise(problem, plan, "J1", evaluations=50, callback=steps.append)
    assert {step.schedule for step in steps} == {None}


def test_cp_sat_shows_its_own_schedules():
    problem = fastjss.read("ft10")
    first, seen = fastjss.dispatch(problem, "lpt"), []

    def stop_at_a_gain(progress):
        seen.append(progress)
        return progress.objective < first.objective

    fastjss.solve(problem, "lpt", cp_sat=60, workers=1, callback=stop_at_a_gain)
    assert seen[-1].schedule.objective == seen[-1].objective < first.objective
