"""Simulation, prediction and robust search in shops with resources, links, waits, transport and blocking."""

from dataclasses import replace

import numpy as np
import pytest

import fastjss
from fastjss.kernels.simulation.replay import Histories
from fastjss.kernels.simulation.side_replay import Floor, play_side
from fastjss.model.checking.check import check
from fastjss.replanning.histories import Replay, fine_arrays, scenario_of
from fastjss.report.replanning.breakdowns import simulation_summary, simulation_tables
from tests.replanning.shops import law, plan, shop, solved_mixes, solved_shops, speed

CREW = [{"name": "crew"}]
FRAIL = law(8, 1, 0.2)


def step(machine, duration, **more):
    return {"machine": machine, "duration": duration, **more}


def makespans(problem, starts):
    return fastjss.simulate(problem, plan(problem, starts), 200).makespan.samples


@pytest.fixture(scope="module")
def ends():
    """When work of 10 on the frail machine A ends, in each history."""
    return makespans(shop({"A": FRAIL}, {"J": [("A", 10)]}), [0])


@pytest.mark.parametrize("policy", ["push", "speed-up"])
def test_without_failures_every_history_is_the_plan(policy):
    for seed, problem, schedule in solved_mixes(range(20), **law(1e12)):
        result = fastjss.simulate(problem, schedule, 2, policy=policy)
        assert result.objective.samples == pytest.approx([schedule.objective] * 2), seed
        assert (result.makespan.samples.tolist(), result.all_waits_kept) == ([schedule.makespan] * 2, 1), seed


@pytest.mark.parametrize("policy", ["push", "speed-up"])
def test_a_constraint_that_never_binds_changes_no_history(policy):
    """The replay in vector lanes is the twin of that for side constraints."""
    for seed, problem, schedule in solved_shops(range(30), **law(9)):
        if problem.timing == "free" and len(problem.operations) > len(problem.jobs):
            limits = np.where(np.diff(problem.job_of, prepend=-1), np.nan, 10**5)
            loose = replace(problem, operations=replace(problem.operations, max_wait=limits))
            plain, side = (fastjss.simulate(own, schedule, 20, policy=policy) for own in (problem, loose))
            assert side.objective.samples == pytest.approx(plain.objective.samples), seed


def test_a_history_keeps_the_side_constraints():
    """The check finds only the repairs, which it does not know of. Without transport a job leaves at an exact time."""
    features, played = ["skipped", "alternatives", "release"], 0
    side = ["needs", "workers", "absences", "shifts", "after", "min_wait", "blocking"]
    for seed, problem, schedule in solved_mixes(range(40), features, side, **law(9)):
        arrays = fine_arrays(problem)
        replay = Replay(arrays, schedule)
        for history in range(5 if arrays.side else 0):
            outcome = Histories(history, np.zeros(1), np.zeros(1, np.int64))
            play_side(Floor(*arrays.parts, arrays.side), scenario_of(arrays, seed, "push"), replay._network, outcome)
            start, end = replay._network.spans[replay._places].T / arrays.scale
            # A repair frees the units, so only work that met none keeps its needs.
            whole = np.isclose(end - start, schedule.end - schedule.start)[problem.operation_of]
            needs = replace(
                problem.options.needs, units=problem.options.needs.units * whole[problem.options.needs.option]
            )
            duration = np.where(problem.options.duration > 0, (end - start).round(6)[problem.operation_of], 0)
            actual = replace(problem, options=replace(problem.options, needs=needs, duration=duration))
            assert check(actual, replace(schedule, problem=actual, start=start, end=end)).violations == (), seed
            played += end.max() > schedule.makespan
    assert played > 50


def test_a_delay_passes_through_links_waits_and_transport(ends):
    frame = [step("B", 1, after=[{"job": "J", "min_wait": 2}]), step("C", 1, min_wait=3)]
    problem = shop({"A": FRAIL, "B": {}, "C": {}}, {"J": [("A", 10)], "K": frame}, transport={"B": {"C": 4}})
    assert makespans(problem, [0, 12, 20]) == pytest.approx(ends + 11)


def test_work_waits_for_a_crew_unless_it_fits_into_a_repair(ends):
    jobs = {"J": [step("A", 10, needs={"crew": 1})], "K": [step("B", 3, needs={"crew": 1})]}
    late = makespans(shop({"A": FRAIL, "B": {}}, jobs, resources=CREW), [0, 10]) - ends
    assert set(late.round(6)) == {0, 3}


def test_work_that_is_pushed_into_an_absence_waits_for_its_end(ends):
    crew = [{"name": "crew", "downtime": [{"start": 14, "end": 500}]}]
    problem = shop({"A": FRAIL, "B": {}}, {"J": [("A", 10), step("B", 2, needs={"crew": 1})]}, resources=crew)
    assert makespans(problem, [0, 10]) == pytest.approx(np.where(ends <= 12, ends + 2, 502))


@pytest.mark.parametrize("trip", [0, 2])
def test_jobs_that_swap_blocking_machines_wait_for_each_other(ends, trip):
    jobs = {"J": [("A", 10), ("B", 1)], "K": [("B", 4), ("A", 1e-6)], "L": [("B", 20)]}  # K[1] is too short to fail
    machines, transport = (
        {"A": FRAIL | {"blocking": True}, "B": {"blocking": True}},
        {"A": {"B": trip}, "B": {"A": trip}},
    )
    problem = shop(machines, jobs, transport=transport)
    assert makespans(problem, [0, 10 + trip, 0, 10 + trip, 11 + trip]) == pytest.approx(ends + trip + 21)


@pytest.mark.parametrize("trip", [0, 2])
def test_a_job_blocks_its_machine_until_it_can_go_on(ends, trip):
    jobs = {"J": [("A", 10)], "K": [("B", 4), ("A", 1e-6)], "L": [("B", 20)]}
    problem = shop({"A": FRAIL, "B": {"blocking": True}}, jobs, transport={"B": {"A": trip}})
    assert makespans(problem, [0, 0, 10, 10 - trip]) == pytest.approx(ends - trip + 20)


def test_broken_limits_on_waiting_are_reported(ends):
    problem = shop({"A": FRAIL, "B": {}}, {"J": [("A", 10)], "K": [("B", 10), step("A", 1, max_wait=3)]})
    result, chance = fastjss.simulate(problem, plan(problem, [0, 0, 10]), 200), (ends <= 13).mean()
    assert [*result.waits_kept, result.all_waits_kept] == pytest.approx([np.nan, np.nan, chance, chance], nan_ok=True)
    assert simulation_summary({"plan": result})[0]["waits_kept"] == {"K[1]": pytest.approx(chance)}
    assert [row[0] for row in simulation_tables({"plan": result})[1].rows] == ["all at once", "K[1]"]


def test_many_failures_do_not_overflow_the_bookings():
    def outcome(**needs):
        problem = shop({"A": law(0.2, 1, 1)}, {"J": [step("A", 10, **needs)]}, resources=CREW)
        return makespans(problem, [0]).tolist()

    assert outcome(needs={"crew": 1}) == outcome()


def test_predictive_and_robust_plans_pass_the_check():
    for seed, problem, _ in solved_mixes(range(25), **law(20)):
        assert fastjss.predict(problem, evaluations=500, workers=1).schedule.verdict.violations == (), seed
        robust = fastjss.solve(problem, robust=fastjss.Robust(histories=8), evaluations=2500, workers=1).schedule
        assert robust.verdict.violations == (), seed
        assert robust.info["robust"]["estimate"] <= robust.info["robust"]["plain_estimate"]


def test_prediction_keeps_the_worker_that_it_chose():
    options = [speed("A", 10, 5, rate=rate) | {"needs": {name: 1}} for name, rate in (("Ann", 2), ("Bob", 1))]
    problem = shop({"A": law()}, {"J": [{"options": options}]}, resources=[{"name": "Ann"}, {"name": "Bob"}])
    for round_up in False, True:
        assert fastjss.predict(problem, round_up, evaluations=50).schedule.records()[0]["option"] == 1


def test_a_robust_plan_avoids_the_frail_machine():
    options = [step("A", 10, needs={"crew": 1}), step("B", 11, needs={"crew": 1})]
    problem = shop({"A": FRAIL, "B": {}}, {"J": [{"options": options}]}, resources=CREW)
    assert fastjss.solve(problem, robust=fastjss.Robust(), evaluations=500, workers=1).objective == 11
