import json

import numpy as np
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.formats.spec.objective import parse_objective, with_objective
from tests.formats.shops import content, one_job

SPEED = {"min_duration": 1, "rate": 1, "tooling": 1, "exponent": -1}
TWICE = [{"machine": "M", "duration": 1}, {"machine": "M", "duration": 2}]
MISTAKES = [
    (one_job(blocking=True), "unknown field 'blocking'"),
    (one_job({"durtion": 1}), "unknown field 'durtion'; the nearest known one is 'duration'"),
    (one_job({"duration": -3}), "jobs[0].operations[0].duration (job 'J'): -3 is negative"),
    (one_job({"duration": True}), "expected a number, found true"),
    (one_job({"duration": "3"}), "expected a number, found '3'"),
    (one_job({"duration": float("nan")}), "found NaN"),
    (one_job({"duration": float("inf")}), "found Infinity"),
    (one_job({"duration": 10**400}), "expected a number"),
    (one_job({"duration": None}), "'duration' is missing"),
    (one_job({"duration": 1e12 + 1}), "limit of 10^12"),
    (one_job({"duration": 0.1234567}), "more than six decimal places"),
    (one_job({"duration": 0.000001}, {"release": 1e10}), "15 significant digits"),
    (one_job({"machine": "N"}), "unknown machine 'N'; the nearest known one is 'M'"),
    (one_job({"cost": -1}), "cost (job 'J'): -1 is negative"),
    (one_job({"options": TWICE[:1]}), "has this field in each option"),
    (one_job({"compression": {**SPEED, "min_duration": 0}}), "must be above 0"),
    (one_job({"compression": {**SPEED, "min_duration": 3}}), "at most the duration of 2"),
    (one_job({"compression": {**SPEED, "exponent": 1e6}}), "too large"),
    (one_job({"compression": {"min_duration": 1}}), "'rate' is missing"),
    (one_job(job={"operations": [{"options": TWICE}]}), "options[1].machine (job 'J'): 'M' is given twice"),
    (one_job(job={"operations": [{"options": []}]}), "no options"),
    (one_job(job={"operations": []}), "has no operations"),
    (one_job(job={"weight": -1}), "weight (job 'J'): -1 is negative"),
    (one_job(job={"due": "12"}), "expected a number"),
    (one_job(job={"name": 7}), "expected text"),
    (one_job(job={"name": "\ud800"}), "expected text"),
    (one_job(machine={"downtime": [{"start": 5, "end": 5}]}), "must be after the start"),
    (one_job(downtime=[{"start": 1, "end": 2, "every": 0}]), "downtime[0].every: the period must be above 0"),
    (one_job(downtime=[{"start": 1, "every": 5}]), "needs an end"),
    (one_job(machine={"maintenance": [{"duration": 1, "earliest": 5, "latest": 4}]}), "before the earliest"),
    (one_job(machine={"setups": {"A": {"B": -1}}}), "setups.A.B"),
    (one_job(machine={"economics": {"max_idle_count": 1.5}}), "not a whole number"),
    (one_job(machine={"economics": {"switch_on_times": []}}), "the list is empty"),
    (one_job(machine={"economics": {"preferred_setups": {"value": 1, "over_cost": -1}}}), "over_cost"),
    (one_job(machine={"breakdowns": {"weibull_scale": 0, "weibull_shape": 1, "repair_rate": 1}}), "above 0"),
    (one_job(machines=[{"name": "M"}, {"name": "M"}]), "two machines are called 'M'"),
    (one_job(jobs=one_job()["jobs"] * 2), "two jobs are called 'J'"),
    (one_job(jobs=[]), "no jobs"),
    (one_job(machines=[]), "no machines"),
    (one_job(objective={"tardyness": 1}), "nearest known one is 'tardiness'"),
    (one_job(objective={"makespan": -1}), "from 0 to"),
    (one_job(objective={}), "no terms"),
    (one_job(timing="early"), "nearest known one is 'earliest'"),
    (one_job(format=2, novelty=1), "upgrade"),
    (one_job(format=3), "upgrade"),
    ([one_job()], "expected an object"),
]


@pytest.mark.parametrize(("data", "message"), MISTAKES, ids=[message for _, message in MISTAKES])
def test_a_mistake_is_named_alike_in_a_file_and_in_a_dictionary(refusal, data, message):
    assert message in refusal(json.dumps(data), "shop.json")
    with pytest.raises(fastjss.InputError) as caught:
        problem_from_dict(data)
    assert message in str(caught.value)


def test_all_mistakes_are_listed(refusal):
    message = refusal(json.dumps(one_job({"duration": -1}, {"weight": -2}, timing="x")), "shop.json")
    assert "3 mistakes" in message


@pytest.mark.parametrize("name", ["J", "J:1", r"J\u003a1"])
def test_a_duplicate_key_is_refused(refusal, saved, name):
    """Colons in names, escaped or not, neither hide a duplicate nor feign one."""
    text = json.dumps(one_job()).replace('"J"', f'"{name}"')
    assert len(fastjss.read(saved(text, "shop.json")).jobs) == 1
    assert "duplicate key 'duration'" in refusal(text.replace('"duration"', '"duration": 1, "duration"'), "shop.json")


def test_broken_json_is_placed(refusal):
    assert "line 2, column 10" in refusal('{\n "jobs": ]}', "shop.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_json_is_read_in_any_encoding(saved, encoding):
    text = json.dumps(one_job(job={"name": "Gehäuse"}), ensure_ascii=False)
    assert fastjss.read(saved(text.encode(encoding), "shop.json")).jobs.names == ["Gehäuse"]


def test_defaults_are_filled_in():
    task = {"duration": 1, "earliest": 3, "latest": 9}
    problem = problem_from_dict(one_job({"penalty": -4}, {"weight": 3, "due": None}, {"maintenance": [task]}))
    assert (problem.jobs.tardiness_cost[0], problem.options.penalty[0], problem.objective) == (3, -4, {"makespan": 1})
    assert problem.machines[0].maintenance[0].preferred == 3
    assert np.isnan(problem.jobs.due[0])


def test_computed_numbers_are_welcome():
    """NumPy's types and a sum's rounding noise mean what they appear to."""
    computed = problem_from_dict(one_job({"duration": 0.1 + 0.2}, {"due": np.int32(4), "weight": np.float64(2)}))
    assert content(computed) == content(problem_from_dict(one_job({"duration": 0.3}, {"due": 4, "weight": 2})))


def test_the_largest_time_is_allowed():
    assert problem_from_dict(one_job({"duration": 10**12})).options.duration[0] == 1e12


def test_objective_text():
    assert parse_objective("tardiness=2, Flow-Time") == {"tardiness": 2, "flow_time": 1}
    assert with_objective(fastjss.read("ft06"), {"flow_time": 2}).objective == {"flow_time": 2}


@pytest.mark.parametrize("text", ["", "span", "makespan=x", "makespan=nan", "makespan=-1", "makespan,makespan"])
def test_a_wrong_objective_is_refused(text):
    with pytest.raises(fastjss.InputError, match="objective"):
        parse_objective(text)
