import pickle
from datetime import datetime

import numpy as np
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from tests.strategies import random_problem


def rebuilt(data):
    """The problem of a dictionary, made by one call for each of its parts."""
    builder = fastjss.Builder(**{key: data[key] for key in ("objective", "timing") if key in data})
    for machine in data["machines"]:
        builder.machine(**{key: value for key, value in machine.items() if key not in ("downtime", "maintenance")})
    for job in data["jobs"]:
        builder.job(**job | {"operations": job["operations"][:1]})
        for operation in job["operations"][1:]:
            builder.operation(job["name"], **operation)
    for machine in [*data["machines"], {"name": None, "downtime": data.get("downtime", [])}]:
        for rule in machine.get("downtime", []):
            builder.downtime(**rule, machine=machine["name"])
        for task in machine.get("maintenance", []):
            builder.maintenance(machine["name"], **task)
    return builder.build()


def shop():
    builder = fastjss.Builder(machines=["saw", "drill"])
    builder.job("table", [("saw", 3)])
    return builder


def test_the_builder_reaches_every_field():
    for seed in range(40):
        data = random_problem(seed)
        assert problem_to_dict(rebuilt(data)) == problem_to_dict(problem_from_dict(data))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: b.machine("saw"), "machine 'saw': the name is taken"),
        (lambda b: b.machine("oven", capacity=-1), "machine 'oven': capacity: -1 is negative"),
        (lambda b: b.machine("oven", economics={"idel_cost": 1}), "the nearest known one is 'idle_cost'"),
        (lambda b: b.job("table"), "job 'table': the name is taken"),
        (lambda b: b.job(""), "the name is empty"),
        (lambda b: b.job("chair", [("saw", 1), ("saw", -3)]), "job 'chair': operations[1].duration: -3 is negative"),
        (lambda b: b.job("chair", [("sow", 1)]), "job 'chair': unknown machine 'sow'; the nearest known one is 'saw'"),
        (lambda b: b.job("chair", ("saw", 1)), "expected a pair (machine, duration) or a dictionary, found 'saw'"),
        (lambda b: b.job("chair", due=float("nan")), "job 'chair': due: expected a number"),
        (lambda b: b.job("chair", due="2027-03-01"), "start and time_unit"),
        (lambda b: b.operation("tabel", "saw", 1), "unknown job 'tabel'; the nearest known one is 'table'"),
        (lambda b: b.operation("table", "saw"), "job 'table', operation 1: the field 'duration' is missing"),
        (lambda b: b.operation("table", "saw", 1 / 3), "operation 1: duration: 0.3333333333333333 has more than six"),
        (lambda b: b.operation("table", options=[]), "the operation has no options"),
        (lambda b: b.operation("table", options=[("saw", 1), ("saw", 2)]), "'saw' is given twice"),
        (lambda b: b.operation("table", "saw", 1, options=[("drill", 2)]), "has this field in each option"),
        (lambda b: b.downtime(5, 2), "downtime: end: the end (2) must be after the start (5)"),
        (lambda b: b.downtime(1, 2, machine="dril"), "the nearest known one is 'drill'"),
        (lambda b: b.maintenance("saw", 1, 9, 5), "maintenance of 'saw': latest: the latest start (5) is before"),
        (lambda b: fastjss.Builder(objective="tardyness"), "the nearest known one is 'tardiness'"),
        (lambda b: fastjss.Builder(timing="soon"), "unknown timing 'soon'"),
        (lambda b: fastjss.Builder(machines="saw"), "machines: expected a list"),
        (lambda b: fastjss.Builder().build(), "no jobs"),
    ],
)
def test_a_mistake_raises_at_its_call_and_changes_nothing(call, message):
    builder = shop()
    with pytest.raises(fastjss.InputError) as caught:
        call(builder)
    assert message in str(caught.value)
    assert problem_to_dict(builder.build()) == problem_to_dict(shop().build())


def test_later_changes_reach_neither_the_builder_nor_its_problems():
    builder, setups = shop(), {"A": {"B": 1}}
    builder.machine("oven", setups=setups)
    setups["A"]["B"] = -1
    problem = builder.build()
    builder.operation("table", "oven", np.int64(2))
    assert problem.machines[2].setups == {"A": {"B": 1}}
    assert (len(problem.operations), len(pickle.loads(pickle.dumps(builder)).build().operations)) == (1, 2)


def test_dates_and_shifts_become_times():
    shifts = [{"days": "Mon-Fri", "start": "08:00", "end": "16:00"}]
    builder = fastjss.Builder(machines=["saw"], start=datetime(2027, 3, 1), time_unit="hours", shifts=shifts)
    builder.job("table", [("saw", 3)], due=datetime(2027, 3, 2, 12))
    problem = builder.build()
    assert problem.jobs.due[0] == 36
    assert [fastjss.Schedule(problem, [0], [start], [start + 3]).verdict.feasible for start in (7, 8)] == [False, True]


def crewed_shop():
    shop = fastjss.Builder(machines=["saw"])
    shop.machine("oven", blocking=True)
    shop.resource("crew", 2, downtime=[{"start": 4, "end": 6, "units": 1}])
    shop.transport("saw", "oven", 1.5)
    shop.job("table", [{"machine": "saw", "duration": 3, "after": ["leg"]}])
    return shop


def test_resources_links_and_waits_are_those_of_the_file():
    shop, pair = crewed_shop(), [{"machine": "oven", "duration": 4 - n, "needs": {"crew": n}} for n in (1, 2)]
    shop.operation("table", options=pair, min_wait=1, max_wait=5, after=[{"job": "leg", "index": 0, "min_wait": 2}])
    shop.job("leg")
    shop.operation("leg", "saw", 1, setup_needs={"crew": 1})
    shop.operation("leg", "saw", 1)
    second = {"options": pair, "min_wait": 1, "max_wait": 5, "after": [{"job": "leg", "index": 0, "min_wait": 2}]}
    leg = [{"machine": "saw", "duration": 1, "setup_needs": {"crew": 1}}, {"machine": "saw", "duration": 1}]
    assert problem_to_dict(shop.build()) == {
        "format": 2,
        "objective": {"makespan": 1},
        "machines": [{"name": "saw"}, {"name": "oven", "blocking": True}],
        "resources": [{"name": "crew", "capacity": 2, "downtime": [{"start": 4, "end": 6, "units": 1}]}],
        "transport": {"saw": {"oven": 1.5}},
        "jobs": [
            {"name": "table", "operations": [{"machine": "saw", "duration": 3, "after": [{"job": "leg"}]}, second]},
            {"name": "leg", "operations": leg},
        ],
    }


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: b.resource("crew"), "resource 'crew': the name is taken"),
        (lambda b: b.resource("tool", 1.5), "resource 'tool': capacity: 1.5 is not a whole number"),
        (lambda b: b.resource("tool", downtime=[{"start": 3, "end": 1}]), r"'tool': downtime\[0\].end: the end"),
        (lambda b: b.transport("saw", "ovn", 1), "transport: unknown machine 'ovn'"),
        (lambda b: b.transport("saw", "oven", -1), "transport.saw.oven: -1 is negative"),
        (lambda b: b.operation("table", "saw", 1, needs={"crow": 1}), "operation 1: unknown resource 'crow'"),
        (lambda b: b.operation("table", "saw", 1, needs={"crew": 0.5}), "operation 1: needs.crew: 0.5 is not a whole"),
        (lambda b: b.operation("table", "saw", 1, max_wait=-1), "operation 1: max_wait: -1 is negative"),
        (lambda b: b.operation("table", "saw", 1, after="leg"), "after: expected a list"),
        (lambda b: b.job("leg", [{"machine": "saw", "duration": 1, "min_wait": 2}]), "this is its first"),
        (lambda b: b.build(), "unknown job 'leg'"),
        (lambda b: fastjss.Builder(timing="earliest").resource("crew"), "'earliest' cannot stand beside resources"),
    ],
)
def test_a_wrong_resource_link_or_wait_is_refused(call, message):
    with pytest.raises(fastjss.InputError, match=message):
        call(crewed_shop())
