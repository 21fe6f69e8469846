import json

import numpy as np
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.formats.json.schedule_json import MismatchError, dump_schedule, schedule_from_dict, schedule_to_dict

CLOCKS = [{}, {"start": "2027-03-01 06:00", "time_unit": "minutes"}, {"start": "2027-03-01", "time_unit": "days"}]
ROWS = [
    {"job": "=1+1", "index": 0, "machine": "007", "start": 1, "end": 3.5},
    {"job": "B", "index": 0, "machine": "007", "start": 4.5, "end": 5.51, "setup_start": 3.5, "setup_end": 4.5},
]
PLAN = {
    "objective": 5.51,
    "operations": ROWS,
    "maintenance": [{"machine": "007", "index": 0, "start": 8, "end": 9}],
    "switch_on": {"007": 1},
}


def shop(**settings):
    machine = {"name": "007", "setups": {"=1+1": {"B": 1}}, "economics": {"switch_on_times": [1]}}
    machine["maintenance"] = [{"duration": 1, "earliest": 8, "latest": 9}]
    times = {"=1+1": 2.5, "B": 1.01}
    jobs = [{"name": name, "operations": [{"machine": "007", "duration": time}]} for name, time in times.items()]
    return problem_from_dict({"machines": [machine], "jobs": jobs, **settings})


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("suffix", [".json", ".csv", ".tsv", ".xlsx"])
def test_a_written_plan_comes_back(tmp_path, clock, suffix):
    problem = shop(**clock)
    schedule = schedule_from_dict(PLAN, problem)
    fastjss.write(schedule, tmp_path / f"plan{suffix}")
    back = fastjss.read_schedule(tmp_path / f"plan{suffix}", problem)
    assert back.verdict.feasible
    assert schedule_to_dict(back) == schedule_to_dict(schedule)


def test_the_file_follows_the_contract():
    written = json.loads(dump_schedule(schedule_from_dict({**PLAN, "seed": np.int64(3)}, shop())))
    assert {key: written[key] for key in (*PLAN, "format", "seed")} == {**PLAN, "format": 1, "seed": 3}


def test_a_claimed_objective_is_kept_apart_from_the_true_one(saved):
    rows = [{**row, "remark": "x", "index": 0.0} for row in ROWS[::-1]]
    schedule = fastjss.read_schedule(saved(json.dumps({**PLAN, "objective": 1, "operations": rows}), "a.json"), shop())
    assert (schedule.info["objective"], schedule.objective) == (1, 5.51)


def test_a_plan_saved_again_by_a_spreadsheet(saved):
    text = (
        "Job;Index;Machine;Start;End;Setup start;Setup end;Kind;My notes\n"
        "b;0;007;01.03.2027 06:04:30;5,51;3,5;4,5;;late\n;;;;;;;;\n"
        "'=1+1;0;007;01.03.2027 06:01;3,5;;;Operation\n;0;007;8;9;;;maintenance\n;;007;1;;;;switch on\n"
    )
    problem = shop(**CLOCKS[1])
    back = fastjss.read_schedule(saved(text), problem)
    assert schedule_to_dict(back) == schedule_to_dict(schedule_from_dict(PLAN, problem))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"operations": ROWS[:1]}, "B[0] is missing"),
        ({"operations": [*ROWS, ROWS[1]]}, "B[0] is listed more than once"),
        ({"operations": [ROWS[0], {**ROWS[1], "index": -1}]}, "no operation B[-1]"),
        ({"operations": [ROWS[0], {**ROWS[1], "index": 0.5}]}, "no operation B[0.5]"),
        ({"operations": [ROWS[0], {**ROWS[1], "job": "C"}]}, "no operation C[0]"),
        ({"operations": [ROWS[0], {**ROWS[1], "machine": "X"}]}, "no machine of the problem"),
        ({"maintenance": [{"machine": "007", "index": 1, "start": 8, "end": 9}]}, "no maintenance task 1"),
        ({"switch_on": {"X": 0}}, "no machine 'X'"),
    ],
)
def test_a_plan_for_something_else_is_a_mismatch(saved, change, message):
    with pytest.raises(MismatchError) as caught:
        fastjss.read_schedule(saved(json.dumps({**PLAN, **change}), "plan.json"), shop())
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(PLAN).replace("3.5}", "NaN}"), "operations[0].end: expected a number"),
        (json.dumps(PLAN).replace("3.5}", "1e300}"), "beyond the limit"),
        (json.dumps(PLAN).replace(', "setup_end": 4.5', ""), "needs both"),
        (json.dumps(PLAN).replace('"start": 1', '"start": 0, "start": 1'), "duplicate key"),
        (json.dumps({**PLAN, "format": 2}), "upgrade"),
        ('{"jobs": []}', "this is a problem file"),
        ("[]", "expected an object"),
        ("job,index,machine,start,end\nB,0,007,,2\n", "cell D2 (start): this cell must be filled"),
        ("job,index,machine,start,end\nB,0.5,007,1,2\n", "whole number"),
        ("job,index,machine,start,end\nB,0,007,2027-03-01,2\n", "names no start"),
        ("job,machine,duration\nB,007,2\n", "lacks index, start, end"),
        ("", "the header needs"),
    ],
)
def test_a_malformed_plan_is_bad_input(saved, text, message):
    with pytest.raises(fastjss.InputError) as caught:
        fastjss.read_schedule(saved(text, "plan"), shop())
    assert message in str(caught.value)
    assert not isinstance(caught.value, MismatchError)
