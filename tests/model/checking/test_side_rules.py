"""The check of waits, transport, links, blocking and resources."""

import random
from dataclasses import replace

import numpy as np
import pytest

from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.model.schedule import Schedule, Service
from tests.model.naive import naive_schedule
from tests.side_mixes import random_mix

NAN = np.nan


def placed(*jobs, machines=None, **top):
    """A schedule of jobs A, B, … whose steps are (machine, start, end) and perhaps the operation's further fields."""
    steps = [step for job in jobs for step in job]
    routes = ([{"machine": m, "duration": end - start, **dict(*more)} for m, start, end, *more in job] for job in jobs)
    data = {
        "machines": [{"name": name, **(machines or {}).get(name, {})} for name in "XYZ"],
        "jobs": [{"name": chr(65 + number), "operations": route} for number, route in enumerate(routes)],
    }
    columns = [["XYZ".index(step[0]) for step in steps], *([step[at] for step in steps] for at in (1, 2))]
    return Schedule(problem_from_dict(data | top), *columns)


def broken(*jobs, **fields):
    return "; ".join(placed(*jobs, **fields).verdict.violations)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (2, "A[1] starts 1 after A[0] ends, too soon for a transport of 0.1 and a min_wait of 1.2"),
        (2.3, ""),
        (4, ""),
        (4.5, "A[1] starts 3.5 after A[0] ends, past its max_wait of 3"),
    ],
)
def test_transport_adds_to_the_least_wait_and_counts_in_the_most(start, message):
    route = ("X", 0, 1), ("Y", start, start + 1, {"min_wait": 1.2, "max_wait": 3})
    assert broken(route, transport={"X": {"Y": 0.1}, "Y": {"X": 9}}) == message


def test_a_link_holds_an_operation_back_but_not_its_jobs_flow_time():
    after = {"after": [{"job": "A", "min_wait": 2}]}
    assert placed([("X", 0, 3)], [("Y", 5, 6, after)]).terms["flow_time"] == 9
    message = "B[0] starts at 4, but comes after A[0], which ends at 3, and a min_wait of 2"
    assert broken([("X", 0, 3)], [("Y", 4, 5, after)]) == message


@pytest.mark.parametrize("late", [(0, 0), (1, 1), (0, 1)])
def test_earliest_timing_waits_for_links_waits_and_transport_only(late):
    first = ("X", 0, 1), ("Y", 4 + late[0], 5 + late[0], {"min_wait": 2})
    other = [("Z", 6 + late[1], 7 + late[1], {"after": [{"job": "A", "min_wait": 1}]})]
    found = placed(first, other, transport={"X": {"Y": 1}}, timing="earliest").verdict.violations
    assert ["waits 1 longer" in message for message in found] == [True] * any(late)


BLOCKING = {"X": {"blocking": True}, "Y": {"blocking": True}}


def test_a_job_blocks_until_it_leaves_and_jobs_may_swap():
    route = ("X", 0, 2), ("Y", 5, 6)
    message = "B[0] (4 to 5) on X starts while A[0] still blocks the machine, until 5"
    assert broken(route, [("X", 4, 5)], machines=BLOCKING) == message
    assert not broken(route, [("X", 4, 5)], machines=BLOCKING, transport={"X": {"Y": 1}})
    assert not broken(route, [("Y", 0, 3), ("X", 5, 7)], machines=BLOCKING)
    assert not broken([("X", 0, 0), ("Y", 5, 6)], [("X", 1, 2)], machines=BLOCKING)


def test_only_the_jobs_next_setup_may_begin_on_a_blocked_machine():
    rules = {"setups": {"A": {"B": 1}}, "maintenance": [{"duration": 1, "earliest": 0, "latest": 20}]}
    schedule = placed([("X", 0, 2), ("X", 6, 7, {"family": "B"})], machines={"X": BLOCKING["X"] | rules})
    schedule = replace(schedule, setup_start=[NAN, 4], setup_end=[NAN, 5])
    assert replace(schedule, maintenance=(Service(0, 0, 7, 8),)).verdict
    assert "maintenance 0 (2 to 3)" in replace(schedule, maintenance=(Service(0, 0, 2, 3),)).verdict.violations[0]


def test_time_held_counts_as_idle():
    machines = {"X": {"blocking": True, "economics": {"idle_cost": 1, "operation_cost": 10}}}
    assert placed([("X", 0, 2), ("Y", 5, 6)], [("X", 5, 6)], machines=machines).terms["machine_cost"] == 33


def test_paused_work_frees_its_resource():
    needs, crew = {"needs": {"Crew": 1}}, [{"name": "Crew"}]
    shop = {"machines": {"X": {"downtime": [{"start": 2, "end": 5, "resumable": True}]}}, "resources": crew}
    paused = [("X", 0, 6, needs | {"duration": 3})]
    assert not broken(paused, [("Y", 2, 5, needs)], **shop)
    assert broken(paused, [("Y", 3, 6, needs)], **shop) == "Crew is short at 5: 2 in use by B[0], A[0]; 1 present"


def test_absences_add_up_and_recur_however_far_the_plan_reaches():
    away = [{"start": 0, "end": 1, "every": 2, "units": 1}, {"start": 10**11, "units": 1}]
    shop, needs = {"resources": [{"name": "Crew", "capacity": 2, "downtime": away}]}, {"needs": {"Crew": 1}}
    assert not broken([("X", 0, 9, needs), ("X", 10**11 + 1, 10**11 + 2, needs)], **shop)
    assert "short at 100000000002" in broken([("X", 0, 9, needs), ("X", 10**11 + 1, 10**11 + 3, needs)], **shop)


def naive_shortages(schedule):
    """The resources that are short at some tick."""
    problem, scale = schedule.problem, 10**schedule.problem.decimals
    times = np.arange(round(schedule.makespan * scale))

    def covering(rule):
        start, end = round(rule.start * scale), len(times) if rule.end is None else round(rule.end * scale)
        shifts = range(0, len(times), round(rule.every * scale)) if rule.every else [0]
        return sum(((start + shift <= times) & (times < end + shift) for shift in shifts), np.zeros_like(times))

    free = [
        r.capacity - sum(covering(a) * (a.units or r.capacity) for a in r.downtime) + 0 * times
        for r in problem.resources
    ]
    free = np.maximum(free, 0)
    for needs, starts, ends in (
        (problem.options.needs, schedule.start, schedule.end),
        (problem.options.setup_needs, schedule.setup_start, schedule.setup_end),
    ):
        for option, resource, units in zip(needs.option, needs.resource, needs.units):
            step = problem.operation_of[option]
            if schedule.option[step] == option and starts[step] < ends[step]:
                is_open = sum(map(covering, problem.downtime_of(schedule.machine[step])), 0 * times) == 0
                free[resource] -= units * (
                    is_open & (round(starts[step] * scale) <= times) & (times < round(ends[step] * scale))
                )
    return {resource.name for resource, left in zip(problem.resources, free) if (left < 0).any()}


def test_shortages_are_those_found_tick_by_tick():
    outcomes = set()
    for seed in range(150):
        features = "decimals", "skipped", "alternatives", "downtime", "periodic", "resumable", "setups"
        problem = problem_from_dict(random_mix(seed, features, ("needs", "setup_needs", "absences"), share=0.7))
        if schedule := naive_schedule(problem, random.Random(seed)):
            found = {message.partition(" is short")[0] for message in schedule.verdict.violations}
            assert found == naive_shortages(schedule), seed
            outcomes.add(bool(found))
    assert outcomes == {False, True}
