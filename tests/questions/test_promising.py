"""The dates for which an order can be promised."""

from contextlib import suppress

import numpy as np
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_to_dict
from tests.questions.shops import job, machines, planned, random_plans

NEW = [job("New", ("Saw", 4))]


def queue(*dues):
    """Three jobs of 3 each, one after the other."""
    jobs = [job(name, ("Saw", 3), **({} if due is None else {"due": due})) for name, due in zip("ABC", dues)]
    rows = [(name, 0, "Saw", 3 * at, 3 * at + 3) for at, name in enumerate("ABC")]
    return planned({"machines": machines("Saw"), "jobs": jobs, "objective": {"tardiness": 1}}, rows)


def dates(plan, order=NEW, **how):
    answer = fastjss.promise(plan.problem, plan, order, evaluations=600, **how)
    return answer.safe.time, answer.earliest.time, answer.earliest.slips


def test_the_safe_date_uses_slack_and_may_reorder_other_work():
    assert dates(queue(3, 20, 10)) == (7, 4, {"A": 4})
    assert dates(queue(20, 20, 20)) == (4, 4, {})


def test_a_late_job_is_promised_for_its_planned_end_and_one_without_a_due_date_for_nothing():
    assert dates(queue(1, None, None)) == (7, 4, {"A": 4})


def test_without_any_due_date_the_planned_ends_are_the_promises():
    assert dates(queue(None, None, None))[:2] == (13, 4)


def test_started_work_stays():
    assert dates(queue(20, 20, 20), now=4) == (10, 10, {})


def test_a_job_of_the_plan_can_be_brought_forward():
    assert dates(queue(3, 9, 9), "C") == (6, 3, {"A": 3})
    with pytest.raises(fastjss.InputError, match="finished 'A'"):
        dates(queue(3, 9, 9), "A", now=5)


def test_every_offer_is_a_valid_plan_that_keeps_its_word():
    answered = slipping = 0
    for seed, plan in random_plans(range(SEEDS := 16)):
        problem, now = plan.problem, plan.makespan * (seed % 3) // 4
        entry = problem_to_dict(problem)["jobs"][0]
        steps = [{key: value for key, value in step.items() if key != "fixed_start"} for step in entry["operations"]]
        last = problem.jobs.names[plan.completion.argmax()]
        order = last if seed % 4 < 2 and plan.makespan else [{"name": "New", "operations": steps}]
        with suppress(fastjss.InfeasibleError):
            answer = fastjss.promise(problem, plan, order, now=now, evaluations=200)
            answered, slipping = answered + 1, slipping + bool(answer.earliest.slips)
            due, asked = problem.jobs.due, np.isin(problem.jobs.names, answer.jobs)
            promised = plan.completion if np.isnan(due).all() else np.maximum(due, plan.completion)
            for offer in filter(None, (answer.safe, answer.earliest)):
                new = offer.schedule
                assert fastjss.check(new.problem, new).feasible, seed
                assert offer.time == new.completion[new.problem.jobs.names.index(*answer.jobs)], seed
                assert (new.start[: len(plan.start)] == plan.start)[plan.start < now].all(), seed
                assert (new.start[: len(plan.start)] >= now)[plan.start >= now].all(), seed
                later = (new.completion[: len(due)] > promised) & ~asked
                assert set(offer.slips) == set(np.array(problem.jobs.names)[later]), seed
            assert not answer.safe or (not answer.safe.slips and answer.earliest.time <= answer.safe.time), seed
            assert order != last or answer.safe.time <= plan.makespan, seed
    assert answered > SEEDS / 2
    assert slipping > SEEDS / 10


def test_an_unknown_machine_may_be_nearest_to_a_work_centre():
    centres = [{"machine": name, "work_centre": "Turning"} for name in ("L1", "L2")]
    problem = fastjss.from_table([{"job": "A", "machine": "Turning", "duration": 1}], machines=centres)
    order = fastjss.from_table([{"job": "New", "machine": "Turnin", "duration": 1}])
    with pytest.raises(fastjss.InputError, match="the nearest known one is 'Turning'"):
        fastjss.promise(problem, fastjss.dispatch(problem, "spt"), order)
