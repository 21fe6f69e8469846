import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.model.checking.accounts import machine_accounts
from fastjss.model.checking.terms import TERMS
from fastjss.model.schedule import Schedule, Service
from tests.model.naive import naive_schedule
from tests.strategies import FEATURES, problems, random_problem

NAN = np.nan
HARD_LIMITS = {"deadline", "pinned", "maintenance", "idle_limits", "capacity"}


def plant():
    """A shop with every rule, and a feasible schedule whose terms are worked out by hand below."""
    speed = {"min_duration": 2, "rate": 2, "tooling": 8, "exponent": -1}
    task = {"duration": 2, "earliest": 12, "latest": 20, "preferred": 15, "early_cost": 3, "late_cost": 5}
    economics = {"switch_on_times": [0, 1], "min_on_time": 18, "switch_on_cost": 10, "on_cost": 1, "idle_cost": 2}
    economics |= {"operation_cost": 3, "setup_cost": 4, "maintenance_cost": 5}
    economics |= {"max_idle_count": 2, "max_idle_length": 4, "max_idle_total": 6}
    economics |= {
        "preferred_on_time": {"value": 20, "under_cost": 0.5},
        "preferred_setups": {"value": 1, "over_cost": 7},
    }
    mill = {"name": "mill", "setups": {"A": {"B": 2}}, "initial_family": "A", "economics": economics, "capacity": 7}
    mill |= {"maintenance": [task, {"duration": 1, "earliest": 30, "latest": 40, "skip_if_finished": True}]}
    oven = {
        "name": "oven",
        "downtime": [{"start": 2, "end": 4, "resumable": True}, {"start": 12, "end": 13, "every": 9}],
    }
    first = [{"machine": "mill", "duration": 3, "cost": 6, "penalty": -1}, {"machine": "oven", "duration": 0}]
    first.append({"machine": "oven", "duration": 5, "compression": speed})
    second = [{"machine": "oven", "duration": 3, "fixed_start": 1}, {"machine": "mill", "duration": 4, "idle_setup": 1}]
    jobs = [
        {"name": "P", "family": "B", "release": 2, "due": 12, "deadline": 11, "earliness_cost": 3, "operations": first},
        {"name": "Q", "family": "B", "due": 10, "weight": 2, "operations": second},
    ]
    problem = problem_from_dict({"machines": [mill, oven], "jobs": jobs, "objective": dict.fromkeys(TERMS, 1)})
    times = [3, 6, 6, 1, 9], [6, 6, 10, 6, 13], [1, NAN, NAN, NAN, 8], [3, NAN, NAN, NAN, 9]
    return Schedule(problem, [0, 1, 1, 1, 0], *times, (Service(0, 0, 13, 15),), [1, 0])


def edited(schedule, row, **values):
    columns = {name: np.array(getattr(schedule, name)) for name in values}
    for name, value in values.items():
        columns[name][row] = value
    return replace(schedule, **columns)


def line(durations, starts, ends, **machine):
    """Jobs of one operation each, on one machine."""
    jobs = [{"name": f"J{j}", "operations": [{"machine": "M", "duration": time}]} for j, time in enumerate(durations)]
    timing = machine.pop("timing", "free")
    problem = problem_from_dict({"machines": [{"name": "M", **machine}], "jobs": jobs, "timing": timing})
    return Schedule(problem, [0] * len(jobs), starts, ends)


def test_every_term_matches_its_value_by_hand():
    verdict = plant().verdict
    assert verdict.violations == ()
    assert verdict.terms == {
        "makespan": 13,
        "flow_time": 8 + 2 * 13,
        "tardiness": 2 * 3,
        "earliness": 3 * 2,
        "tardy_jobs": 2,
        "max_tardiness": 3,
        "max_flow_time": 13,
        "setup_time": 3,
        "maintenance_shift": 3 * 2,
        "processing_cost": 6 + 2 * 4 + 8 / 4,
        "machine_cost": 10 + 18 + 2 * 6 + 3 * 7 + 4 * 3 + 5 * 2,
        "machine_preference": -1 + 0.5 * 2 + 7,
    }
    assert verdict.objective == sum(verdict.terms.values())


def test_accounts_split_the_time_and_cost_of_each_machine():
    accounts = machine_accounts(plant())
    assert [column[0] for column in accounts] == [7, 3, 2, 6, 18, 2, 2, 10, 18, 21, 12, 10, 12, 1, 7, -1]
    assert (accounts.work[1], accounts.idle[1], accounts.on_time[1], accounts.cost[1]) == (7, 1, 10, 0)


@pytest.mark.parametrize(
    ("row", "change", "message"),
    [
        (0, {"machine": 1}, "P[0] cannot run on oven, only on mill"),
        (0, {"machine": 9}, "P[0] cannot run on machine number 9"),
        (0, {"start": 1, "end": 4}, "P[0] starts at 1, before its job is released at 2"),
        (1, {"start": 5, "end": 5}, "P[1] starts at 5, before P[0] ends at 6"),
        (1, {"end": 6.5}, "P[1] is a skipped step"),
        (2, {"start": 8, "end": 12}, "P ends at 12 and misses its deadline 11"),
        (2, {"end": 7}, "P[2] (6 to 7) on oven works for 1, but its duration is 2 to 5"),
        (2, {"start": 10, "end": 15}, "runs into the downtime that starts at 12"),
        (2, {"start": 19, "end": 22}, "runs into the downtime that starts at 21"),
        (3, {"start": 0, "end": 5}, "Q[0] starts at 0, not at its fixed start 1"),
        (3, {"start": 3}, "Q[0] (3 to 6) on oven runs into the downtime that starts at 2"),
        (3, {"end": 4}, "Q[0] (1 to 4) on oven runs into the downtime that starts at 2"),
        (2, {"start": 5}, "Q[0] (1 to 6) and P[2] (5 to 10) overlap on oven"),
        (4, {"start": 8, "setup_start": 7, "setup_end": 8}, "mill works for 8, past its capacity of 7"),
        (0, {"setup_start": NAN, "setup_end": NAN}, "P[0] (3 to 6) on mill needs a setup of 2, but has none"),
        (0, {"setup_start": NAN}, "the setup of P[0] has only one of its start and its end"),
        (0, {"setup_start": 6, "setup_end": 8}, "does not precede its operation at 3"),
        (4, {"setup_start": 7}, "needs a setup of 1 after idling, but has one of 2"),
        (4, {"setup_start": 7, "setup_end": 8}, "Q[1] (9 to 13) on mill idles for 1 after its idle setup"),
        (4, {"setup_start": 0, "setup_end": 1}, "comes between Q[1] and its setup"),
        (0, {"switch_on": 0.5}, "mill is switched on at 0.5, but can be only at 0 or 1"),
        (0, {"setup_start": 0, "setup_end": 2}, "starts before the machine is switched on at 1"),
        (0, {"switch_on": 0}, "mill idles 3 time(s), past its max_idle_count of 2"),
        (0, {"start": NAN}, "the start of P[0] is nan, which is no usable time"),
        (0, {"end": 1e300}, "the end of P[0] is 1e+300, which is no usable time"),
    ],
)
def test_a_changed_operation_is_caught(row, change, message):
    verdict = edited(plant(), row, **change).verdict
    assert not verdict
    assert message in "\n".join(verdict.violations)


@pytest.mark.parametrize(
    ("services", "message"),
    [
        ([], "maintenance 0 of mill is missing"),
        ([(0, 0, 13, 15), (0, 0, 15, 17)], "maintenance 0 of mill is done 2 times"),
        ([(0, 0, 13, 15), (0, 1, 30, 31)], "maintenance 1 of mill is not owed: the machine has finished by 30"),
        ([(0, 0, 13, 15), (1, 0, 30, 31)], "oven has no maintenance 0"),
        ([(0, 0, 21, 23)], "starts outside its window, 12 to 20"),
        ([(0, 0, 13, 16)], "works for 3, but its duration is 2"),
        ([(0, 0, 12, 14)], "Q[1] (9 to 13) and maintenance 0 (12 to 14) overlap on mill"),
        ([(0, 0, 18, 20)], "mill idles for 5 at once, past its max_idle_length of 4"),
        ([(0, 0, 18, 20)], "mill idles for 7 in all, past its max_idle_total of 6"),
        ([(0, 0, NAN, 20)], "no usable times"),
    ],
)
def test_changed_maintenance_is_caught(services, message):
    verdict = replace(plant(), maintenance=tuple(Service(*each) for each in services)).verdict
    assert message in "\n".join(verdict.violations)


def test_a_long_operation_is_named_with_each_that_it_covers():
    assert line([9, 1, 1], [0, 2, 5], [9, 3, 6]).verdict.violations == (
        "J0[0] (0 to 9) and J1[0] (2 to 3) overlap on M",
        "J0[0] (0 to 9) and J2[0] (5 to 6) overlap on M",
    )


def test_messages_of_one_kind_are_capped():
    violations = line([1] * 100, [0] * 100, [1] * 100).verdict.violations
    assert (len(violations), violations[-1]) == (21, "and 79 more of that kind")


def test_decimals_are_exact():
    route = [{"machine": "M", "duration": 0.1}, {"machine": "M", "duration": 0.2}]
    problem = problem_from_dict({"machines": [{"name": "M"}], "jobs": [{"name": "J", "due": 0.3, "operations": route}]})
    verdict = Schedule(problem, [0, 0], [0, 0.1], [0.1, 0.1 + 0.2]).verdict
    assert (verdict.feasible, verdict.terms["tardy_jobs"], verdict.objective) == (True, 0, 0.3)


@pytest.mark.parametrize(("resumable", "start", "end"), [(True, 0, 7), (False, 5, 9)])
def test_earliest_timing_allows_only_the_wait_that_downtime_forces(resumable, start, end):
    rules = {"timing": "earliest", "downtime": [{"start": 2, "end": 5, "resumable": resumable}]}
    assert line([4], [start], [end], **rules).verdict.feasible
    assert "longer than timing 'earliest' allows" in line([4], [start + 1], [end + 1], **rules).verdict.violations[0]


def test_earliest_timing_counts_a_setup_that_had_to_wait_for_a_stop():
    """The setup runs from 3 to 7, and the work then has no room before the second stop."""
    machine = {"name": "M", "setups": {"A": {"A": 4}}, "initial_family": "A"}
    job = {"name": "J", "family": "A", "operations": [{"machine": "M", "duration": 3}]}
    stops = [{"start": 0, "end": 3}, {"start": 9, "end": 13}]
    problem = problem_from_dict({"machines": [machine], "jobs": [job], "downtime": stops, "timing": "earliest"})
    assert Schedule(problem, [0], [13], [16], [3], [7]).verdict.violations == ()
    assert "waits 1 longer" in Schedule(problem, [0], [14], [17], [3], [7]).verdict.violations[0]


def test_recurring_stops_hold_at_any_distance():
    rules, far = {"downtime": [{"start": 8, "end": 10, "every": 10}]}, 10**12 - 10
    assert line([8], [far], [far + 8], **rules).verdict.feasible
    assert not line([8], [far + 1], [far + 9], **rules).verdict.feasible


def test_a_schedule_of_another_size_is_a_violation():
    verdict = fastjss.check(plant().problem, line([1], [0], [1]))
    assert verdict.violations[0] == "the schedule has 1 operations, the problem 5"


@settings(max_examples=60, deadline=None, derandomize=True)
@given(problems(set(FEATURES) - HARD_LIMITS - {"retired"}), st.integers(0, 99))
def test_naive_schedules_pass_and_fail_once_an_operation_is_too_long(data, seed):
    schedule = naive_schedule(problem_from_dict(data), random.Random(seed))
    if schedule is not None:
        assert schedule.verdict.violations == ()
        row = seed % len(schedule.end)
        assert not edited(schedule, row, end=schedule.end[row] + 50).verdict.feasible


def test_under_earliest_timing_no_schedule_may_be_shifted():
    for seed in range(40):
        data = random_problem(seed, ["periodic", "resumable", "setups", "release", "skipped"]) | {"timing": "earliest"}
        if schedule := naive_schedule(problem_from_dict(data), random.Random(seed)):
            last = schedule.start.argmax()
            assert not edited(schedule, last, start=schedule.start[last] + 1, end=schedule.end[last] + 1).verdict


def test_accounts_add_up_to_the_terms():
    for seed in range(60):
        if schedule := naive_schedule(problem_from_dict(random_problem(seed)), random.Random(seed)):
            accounts = machine_accounts(schedule)
            assert accounts.cost.sum() == pytest.approx(schedule.terms["machine_cost"])
            assert accounts.preference.sum() == pytest.approx(schedule.terms["machine_preference"])
