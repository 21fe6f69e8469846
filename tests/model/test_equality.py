import copy
import pickle
from dataclasses import replace

import numpy as np

import fastjss
from fastjss.campaign.instances import find
from tests.formats.shops import one_job
from tests.side_mixes import random_mix


def changed_numbers(value):
    """Copies of a problem's dictionary, in each of which one number is larger by 1."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            for new in changed_numbers(value[key]):
                other = copy.copy(value)
                other[key] = new
                yield other
    elif isinstance(value, int | float):
        yield not value if isinstance(value, bool) else value + 1


def test_every_number_of_a_problem_counts():
    problem = fastjss.from_dict(random_mix(2, share=0.9, jobs=2, steps=2))
    data, differing = {key: value for key, value in fastjss.to_dict(problem).items() if key != "format"}, 0
    for each in changed_numbers(data):
        try:
            other = fastjss.from_dict(each)
        except fastjss.InputError:
            continue
        assert other != problem, each
        differing += 1
    assert differing > 20


def test_names_of_parts_count_but_labels_and_spelling_do_not():
    problem = fastjss.from_dict(one_job(objective={"makespan": 1, "tardiness": 2}))
    spelt_out = one_job(
        {"cost": -0.0},
        {"release": 0, "family": "J"},
        {"setups": {"J": {"J": 0}}},
        name="other",
        objective={"tardiness": 2.0, "earliness": 0, "makespan": 1},
    )
    assert {problem: "found"}[fastjss.from_dict(spelt_out)] == "found"
    assert problem != fastjss.from_dict(one_job(job={"name": "K"}, objective=problem.objective))
    assert problem != fastjss.from_dict(one_job({"family": "oak"}, objective=problem.objective))
    assert problem not in (None, "problem", fastjss.dispatch(problem, "spt"))


def test_schedules_are_equal_by_problem_and_times():
    schedule = fastjss.solve(fastjss.read("ft06"), "spt").schedule
    assert len({schedule, pickle.loads(pickle.dumps(schedule)), fastjss.dispatch(fastjss.read("ft06"), "spt")}) == 1
    others = [
        replace(schedule, **{name: getattr(schedule, name) + 1}) for name in ("machine", "start", "end", "switch_on")
    ]
    others += [replace(schedule, setup_start=0), replace(schedule, maintenance=[(0, 0, 1, 2)])]
    others.append(replace(schedule, problem=replace(schedule.problem, timing="earliest")))
    assert schedule not in others


def test_a_key_stays_found_when_the_array_behind_it_changes():
    start = np.zeros(1)
    schedule = fastjss.Schedule(fastjss.from_dict(one_job()), [0], start, [2])
    known = {schedule}
    start += 1
    assert schedule in known


def test_a_campaign_keeps_equal_problems_apart():
    problem = fastjss.read("ft06")
    assert [each.name for each in find([problem, replace(problem, name="twin"), problem])] == ["ft06", "twin"]
