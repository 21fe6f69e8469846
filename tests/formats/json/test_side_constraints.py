"""Format 2: resources, links, waits, transport and blocking, and the option that a schedule names."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.json.schedule_json import schedule_from_dict
from fastjss.formats.spec.clock import make_clock
from fastjss.formats.spec.rebasing import rebased
from fastjss.model.resource import Absence
from tests.formats.shops import one_job

FOLDER = Path(__file__).parents[1] / "released" / "side"
STEP = {"machine": "M", "duration": 2}
CREW = [{"name": "Crew"}]
DATED = {"start": "2027-03-01 06:00", "time_unit": "hours"}


def second(step, **top):
    """A job of two operations, of which the second has these fields."""
    return one_job(job={"operations": [STEP, STEP | step]}, **top)


def linked(*afters):
    """Jobs A, B, … of two operations. Each one's first comes after these jobs."""
    routes = ([STEP | {"after": [{"job": job} for job in jobs]}, STEP] for jobs in afters)
    return one_job(jobs=[{"name": chr(65 + number), "operations": route} for number, route in enumerate(routes)])


@pytest.mark.parametrize(
    ("data", "version"),
    [
        (one_job(resources=CREW), 2),
        (one_job(machine={"blocking": True}), 2),
        (one_job(transport={"M": {"M": 1}}), 2),
        (second({"min_wait": 1}), 2),
        (second({"max_wait": 0}), 2),
        (linked("B", ""), 2),
        (second({"min_wait": 0, "after": [], "needs": {}}, resources=[], transport={"M": {"M": 0}}), 1),
        (one_job({"min_wait": 0}, machine={"blocking": False}), 1),
    ],
)
def test_the_lowest_format_is_written(data, version):
    assert problem_to_dict(problem_from_dict(data))["format"] == version


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (one_job({"needs": {"Crow": 1}}, resources=CREW), "needs (job 'J'): unknown resource 'Crow'; the nearest"),
        (one_job({"setup_needs": {"Crew": 1}}), "list it under resources"),
        (one_job({"needs": {"Crew": 0.5}}, resources=CREW), "needs.Crew (job 'J'): 0.5 is not a whole number"),
        (one_job({"needs": {"Crew": -1}}, resources=CREW), "-1 is negative"),
        (one_job(resources=CREW * 2), "two resources are called 'Crew'"),
        (one_job(resources=[{"name": "Crew", "capacity": 1e30}]), "capacity (resource 'Crew'): 1e+30 is beyond"),
        (one_job(resources=[{"name": "C", "downtime": [{"start": 1, "every": 2}]}]), "repeats needs an end"),
        (one_job(resources=[{"name": "C", "downtime": [{"start": 1, "resumable": True}]}]), "field 'resumable'"),
        (one_job(resources=[{"name": "C", "holidays": ["2027-03-01"]}]), "need the settings start and time_unit"),
        (one_job(transport={"M": {"N": 1}}), "transport.M.N: unknown machine 'N'"),
        (one_job(transport={"M": {"M": -1}}), "transport.M.M: -1 is negative"),
        (one_job({"min_wait": 1}), "operations[0].min_wait (job 'J'): a wait counts from the job's previous"),
        (one_job({"max_wait": 0}), "operations[0].max_wait (job 'J'): a wait counts from the job's previous"),
        (second({"max_wait": 1e-7}), "more than six decimal places"),
        (second({"min_wait": 1e12, "duration": 0.001}), "more than 15 significant digits"),
        (second({"after": [{"job": "K"}]}), "after[0].job (job 'J'): unknown job 'K'"),
        (second({"after": [{"job": "J", "index": 2}]}), "has no operation 2; its own count from 0 to 1"),
        (second({"after": [{"job": "J", "index": -1}]}), "has no operation -1"),
        (second({"after": [{"job": "J", "index": 0, "min_wait": -1}]}), "after[0].min_wait (job 'J'): -1 is negative"),
        (linked("A"), "a circle of links, in which nothing can start: A[0] after A[1] after A[0]"),
        (linked("", "CA", "B"), "B[0] after C[1] after C[0] after B[1] after B[0]"),
        (linked(*"BCDEFGHIA"), " after 8 more after "),
        (one_job(resources=CREW, timing="earliest"), "timing: 'earliest' cannot stand beside resources"),
        (second({"max_wait": 1}, timing="earliest", machine={"blocking": True}), "beside max_wait and blocking"),
        (one_job(job={"operations": [{"options": [STEP], "needs": {"Crew": 1}}]}, resources=CREW), "in each option"),
        (
            one_job(job={"operations": [{"options": [STEP | {"needs": {"Crew": 1}}] * 2}]}, resources=CREW),
            "'M' is given twice for this operation, with the same needs",
        ),
    ],
)
def test_a_mistake_names_its_place(refusal, data, message):
    assert message in refusal(json.dumps(data), "shop.json")


def test_jobs_may_wait_for_each_other_where_their_operations_make_no_circle():
    routes = ([STEP, STEP | {"after": [{"job": other, "index": 0}]}] for other in "BA")
    jobs = [{"name": name, "operations": route} for name, route in zip("AB", routes)]
    assert problem_from_dict(one_job(jobs=jobs, timing="earliest")).links.after.tolist() == [2, 0]


def test_a_resource_keeps_its_own_dates_shifts_and_holidays():
    shift = {"days": "daily", "start": "06:00", "end": "14:00"}
    away = {"start": "2027-02-28 06:00", "end": "2027-03-01 08:00", "units": 1}
    crew = {"name": "Crew", "capacity": 2, "downtime": [away], "shifts": [shift], "holidays": ["2027-03-03"]}
    shop = one_job(resources=[crew, {"name": "Jig"}], shifts=[shift | {"end": "22:00"}], **DATED)
    problem = problem_from_dict(shop)
    nights = [Absence(24 * day + 8, 24 * day + 24, 168) for day in range(7)]
    assert problem.resources[0].downtime == (Absence(0, 2, None, 1), *nights, Absence(42, 66))
    assert (problem.resources[1].downtime, problem.reading.warnings) == ((), ())
    shift["resumable"] = True
    assert "does not pause when a resource leaves" in problem_from_dict(shop).reading.warnings[0]


def test_waits_transport_and_absences_follow_their_jobs_to_another_clock():
    step = {"min_wait": 1, "max_wait": 2, "after": [{"job": "J", "index": 0, "min_wait": 0.5}]}
    crew = {"name": "Crew", "downtime": [{"start": 0, "end": 3, "every": 24, "units": 1}]}
    extra = problem_from_dict(second(step, transport={"M": {"M": 0.25}}, resources=[crew], **DATED))
    moved = rebased(extra, replace(extra, clock=make_clock("2027-03-01 07:00", "minutes")))
    assert (moved.operations.min_wait[1], moved.operations.max_wait[1], moved.links.min_wait[0]) == (60, 120, 30)
    assert moved.transport == {"M": {"M": 15}}
    assert moved.resources[0].downtime == (Absence(0, 120, None, 1), Absence(1380, 1560, 1440, 1))


def plan_with(**fields):
    """The stored plan, with other fields in the one row that has to name its option."""
    plan = json.loads((FOLDER / "plan.json").read_bytes())
    plan["operations"][-1] |= fields
    return schedule_from_dict(plan, fastjss.read(FOLDER / "problem.json"))


def test_a_schedule_names_its_option_only_where_the_machine_leaves_it_open():
    schedule = plan_with()
    assert [record.get("option") for record in schedule.records()] == [None, None, None, None, 1]
    assert schedule.arrays()["option"].tolist() == [-1, -1, -1, -1, 1]
    assert "works for 15 min, but its duration is 20 min" in plan_with(option=0).verdict.violations[0]
    assert "by option 0 or 1, but the schedule does not say which" in plan_with(option=None).verdict.violations[0]


@pytest.mark.parametrize("option", [2, -1, 0.5])
def test_an_option_that_does_not_exist_is_refused(option):
    with pytest.raises(fastjss.InputError, match=rf"operations\[4\]: Table\[1\] has no option {option}"):
        plan_with(option=option)


def test_a_field_counts_however_its_name_is_encoded(saved):
    text = json.dumps(second({"min_wait": 3}))
    for data in text.replace("min_wait", "\\u006din_wait"), text.encode("utf-16"):
        assert fastjss.read(saved(data, "shop.json")).operations.min_wait.tolist() == [0, 3]
