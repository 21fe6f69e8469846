import numpy as np
import pytest

import fastjss
from fastjss import Schedule
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.report.side.causes import Cause, _last_below, causes_of_waiting
from fastjss.report.side.usage import Usage
from tests.report.plans import NAN, joinery
from tests.side_mixes import mixes


def planned(jobs, blocking="", machines=(), **shop):
    """A feasible schedule of jobs by name. Each step is a machine, a start, an end and perhaps further fields."""
    steps = [step for route in jobs.values() for step in route]
    names = sorted({step[0] for step in steps})
    fields = [dict(*step[3:]) for step in steps]
    setups = np.array([each.pop("setup", (NAN, NAN)) for each in fields])
    operations = iter(
        {"machine": m, "duration": end - start} | more for (m, start, end, *_), more in zip(steps, fields)
    )
    shop["jobs"] = [{"name": name, "operations": [next(operations) for _ in route]} for name, route in jobs.items()]
    shop["machines"] = [{"name": name, "blocking": name in blocking} | dict(machines).get(name, {}) for name in names]
    columns = zip(*((names.index(step[0]), *step[1:3]) for step in steps))
    schedule = Schedule(problem_from_dict(shop), *columns, *setups.T)
    assert not schedule.verdict.violations
    return schedule


def path(schedule, operation=-1):
    """The critical path to an operation, from its beginning, with the cause between each two."""
    problem, causes, count = schedule.problem, causes_of_waiting(Usage(schedule)), len(schedule.start)
    node, words = operation % count, []
    while node >= 0:
        words.append("setup " * (node >= count) + problem.label(node % count))
        words += [f"({problem.resources[causes.absence[node]].name} away)"] if causes.absence[node] >= 0 else []
        words += [problem.resources[causes.resource[node]].name] if causes.resource[node] >= 0 else []
        words += [Cause(causes.cause[node]).name] if causes.cause[node] >= 0 else []
        node = int(causes.predecessor[node])
    return " ".join(reversed(words))


def test_a_path_runs_through_links_setups_absences_and_blocking():
    """Top could start on the saw only when Leg left for the oven."""
    assert path(joinery()) == "Leg[0] JOB (Ann away) Leg[1] MACHINE setup Top[1] SETUP Top[1] LINK Table[0]"
    assert path(joinery(), 2) == "Leg[0] JOB (Ann away) Leg[1] BLOCKING Top[0]"


@pytest.mark.parametrize(("start", "expected"), [(5.5, "A[0] JOB A[1]"), (6, "A[1]")])
def test_a_wait_and_transport_continue_a_chain(start, expected):
    """Any further wait is voluntary."""
    jobs = {"A": [("M", 0, 2), ("N", start, 9, {"min_wait": 3})]}
    assert path(planned(jobs, transport={"M": {"N": 0.5}})) == expected


@pytest.mark.parametrize(
    ("units", "start", "expected"),
    [(1, 2, "A[0] RESOURCE Crew C[0]"), (2, 5, "B[0] RESOURCE Crew C[0]"), (1, 5, "C[0]")],
)
def test_work_waits_for_the_use_that_left_too_few_units(units, start, expected):
    """With one unit free since A ended, B's end holds up only work that needs two."""
    one = {"needs": {"Crew": 1}}
    jobs = {"A": [("M", 0, 2, one)], "B": [("N", 0, 5, one)], "C": [("O", start, 9, {"needs": {"Crew": units}})]}
    assert path(planned(jobs, resources=[{"name": "Crew", "capacity": 2}])) == expected


def test_work_that_did_not_fit_before_an_absence_waits_for_the_last_user():
    """Had A ended sooner, Ann would have done B before she left."""
    ann, away = {"needs": {"Ann": 1}}, [{"start": 4, "end": 8, "every": 24}]
    schedule = planned(
        {"A": [("M", 0, 3, ann)], "B": [("N", 8, 10, ann)]}, resources=[{"name": "Ann", "downtime": away}]
    )
    assert path(schedule) == "A[0] RESOURCE Ann (Ann away) B[0]"


def test_a_setup_waits_for_its_setter():
    """B's operation starts before A's, which is no circle: it is A's setup that held it up."""
    machine = {"initial_family": "x", "setups": {"x": {"A": 2, "B": 1}}}
    setter = {"setup_needs": {"Sam": 1}}
    jobs = {"A": [("M", 6, 7, setter | {"setup": (0, 2), "after": [{"job": "B"}]})]}
    jobs["B"] = [("N", 3, 6, setter | {"setup": (2, 3)})]
    schedule = planned(jobs, machines={"M": machine, "N": machine}, resources=[{"name": "Sam"}])
    assert path(schedule, 0) == "setup A[0] RESOURCE Sam setup B[0] SETUP B[0] LINK A[0]"


def test_a_setup_just_in_time_is_not_the_cause():
    """It ends when Ann is free, and could have begun earlier."""
    machine, ann = {"initial_family": "x", "setups": {"x": {"B": 1}}}, {"needs": {"Ann": 1}}
    jobs = {"A": [("M", 0, 5, ann)], "B": [("N", 5, 6, ann | {"setup": (4, 5)})]}
    assert path(planned(jobs, machines={"N": machine}, resources=[{"name": "Ann"}])) == "A[0] RESOURCE Ann B[0]"


def test_a_max_wait_leads_back_from_the_later_step():
    """B's first step could run at once, but may not wait for the machine that A has."""
    schedule = planned({"A": [("N", 0, 5)], "B": [("M", 3, 5), ("N", 5, 6, {"max_wait": 0})], "C": [("M", 5, 9)]})
    assert path(schedule) == "A[0] MACHINE B[1] MAX_WAIT B[0] MACHINE C[0]"


def test_an_absence_holds_up_the_step_before_a_max_wait():
    """The two steps wait for each other, and the delay comes from Ann."""
    jobs = {"A": [("M", 3, 5), ("N", 6, 7, {"max_wait": 1, "needs": {"Ann": 1}})]}
    schedule = planned(jobs, resources=[{"name": "Ann", "downtime": [{"start": 0, "end": 6}]}])
    assert path(schedule, 0) == "(Ann away) A[1] MAX_WAIT A[0]"


def test_jobs_that_swap_machines_wait_for_the_later_one():
    """Each waits for the other to leave, but only B's first step ends at the swap."""
    schedule = planned({"B": [("N", 0, 5), ("M", 5, 6)], "A": [("M", 0, 2), ("N", 5, 9)]}, blocking="MN")
    assert path(schedule) == "B[0] MACHINE A[1]"
    assert path(schedule, 1) == "B[0] JOB B[1]"


def test_a_pinned_operation_waits_for_nothing():
    assert path(planned({"A": [("M", 0, 2), ("N", 3, 4, {"min_wait": 1, "fixed_start": 3})]})) == "A[1]"


def test_last_below_agrees_with_a_scan():
    rng = np.random.default_rng(0)
    for size in range(1, 40):
        values, ends, limits = rng.integers(0, 30, size), rng.integers(0, size + 1, 50), rng.integers(0, 9, 50)
        scanned = [max(np.flatnonzero(values[:end] < limit), default=-1) for end, limit in zip(ends, limits)]
        assert _last_below(values, ends, limits).tolist() == scanned


def test_paths_end_in_any_mix_of_features():
    """No chain runs in a circle, and every cause occurs."""
    seen = set()
    for seed, problem in mixes(range(120)):
        try:
            causes = causes_of_waiting(Usage(fastjss.solve(problem, "edd", evaluations=500).schedule))
        except fastjss.InfeasibleError:
            continue
        nodes = np.arange(len(causes.predecessor))
        for _ in range(len(nodes)):
            nodes = causes.predecessor[nodes[nodes >= 0]]
        assert (nodes < 0).all(), seed
        seen |= set(causes.cause.tolist())
    assert seen == {-1, *Cause}
