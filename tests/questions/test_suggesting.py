"""What more capacity gains."""

import numpy as np
import pytest

import fastjss
from fastjss.questions import suggesting
from fastjss.search.budget import Budget
from tests.questions.shops import job, machines, planned, random_plans


def gains(plan, **how):
    advice = fastjss.suggest(plan.problem, plan, **{"evaluations": 600, "workers": 1} | how)
    return {(each.kind, each.name): each.gain for each in advice.suggestions}, advice


def test_a_poor_plan_is_not_taken_for_a_gain():
    """The long job sets the makespan alone, once it goes first. No machine can shorten it."""
    jobs = [job("Short", ("Saw", 5)), job("Long", ("Saw", 1), ("Mill", 20))]
    rows = [("Short", 0, "Saw", 0, 5), ("Long", 0, "Saw", 5, 6), ("Long", 1, "Mill", 6, 26)]
    found, advice = gains(planned({"machines": machines("Saw", "Mill"), "jobs": jobs}, rows))
    assert (found, advice.baseline.objective) == ({("machine", "Saw"): 0}, 21)


@pytest.mark.parametrize(("seconds", "tried"), [(4.5, 1), (6.5, 2), (11, 3), (50, 3)])
def test_searches_that_are_slow_to_set_up_stay_within_the_limit(monkeypatch, seconds, tried):
    """On this clock, each search takes one second."""
    searches, solve = [], suggesting.solve
    monkeypatch.setattr(suggesting, "solve", lambda *given: searches.append(1) or solve(*given))
    monkeypatch.setattr(Budget, "seconds", property(lambda self: len(searches) * (self.evaluations == 601)))
    data = {"machines": machines("Saw"), "jobs": [job(name, ("Saw", 4)) for name in "AB"]}
    data["downtime"] = [{"start": 4, "end": 10, "every": 10}]
    plan = planned(data, [("A", 0, "Saw", 0, 4), ("B", 0, "Saw", 10, 14)])
    found, _ = gains(plan, time_limit=seconds, evaluations=601)
    assert len(searches) < seconds
    assert (len(found), found["shift", None], found.get(("machine", "Saw")) == 10) == (tried, 6, seconds > 8)


def test_a_saturday_shift_calls_in_the_crew_and_can_be_planned_with(tmp_path):
    week = [{"days": "Mon-Fri", "start": "07:00", "end": "15:00", "resumable": True}]
    data = {"start": "2027-03-01 07:00", "time_unit": "hours", "shifts": week, "machines": machines("Saw", "Mill")}
    data["resources"] = [{"name": "Crew", "shifts": week}]
    data["jobs"] = [job(f"J{day}", ("Saw", 8, {"needs": {"Crew": 1}})) for day in range(6)]
    rows = [(f"J{at}", 0, "Saw", 24 * day, 24 * day + 8) for at, day in enumerate([0, 1, 2, 3, 4, 7])]
    found, advice = gains(plan := planned(data, rows))
    assert found == {("shift", "Saw"): 48, ("shift", None): 48, ("machine", "Saw"): 0}
    overtime = advice.suggestions[0].overtime
    assert overtime == ("Saw:2027-03-06T07:00-15:00", "Crew:2027-03-06T07:00-15:00")
    fastjss.write(plan.problem, tmp_path / "shop.json")
    assert fastjss.dispatch(fastjss.read(tmp_path / "shop.json", overtime=overtime), "spt").makespan == 128


def test_an_undated_shop_works_through_its_next_break_or_hires_one_more():
    jobs = [job(name, (machine, 4, {"needs": {"Crew": 1}})) for name, machine in [("A", "Saw"), ("B", "Mill")]]
    data = {"machines": machines("Saw", "Mill"), "resources": [{"name": "Crew"}], "jobs": jobs}
    data["downtime"] = [{"start": 4, "end": 10, "every": 10}]
    found, advice = gains(planned(data, [("A", 0, "Saw", 0, 4), ("B", 0, "Mill", 10, 14)]))
    assert found == {("resource", "Crew"): 10, ("shift", "Crew"): 6, ("shift", None): 6}
    assert advice.suggestions[1].shift == (4, 8)


def test_any_shop_gets_advice_that_respects_its_past():
    kinds = set()
    for seed, plan in random_plans(range(4)):
        now = plan.makespan * (seed % 3) // 4
        _, advice = gains(plan, now=now, bottlenecks=1, evaluations=100)
        assert advice.baseline.verdict.feasible and advice.baseline.objective <= plan.objective, seed
        for each in advice.suggestions:
            assert each.gain == 0 or each.gain > advice.noise, seed
            assert np.array_equal(*(ends[plan.completion < now] for ends in (each.completion, plan.completion))), seed
            kinds |= {each.kind} if each.gain else set()
    assert kinds >= {"machine"}
