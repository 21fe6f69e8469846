"""One-off overtime, in files and beside them."""

import json
import random
from datetime import date, time

import numpy as np
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.spec.clock import parse_time
from fastjss.formats.spec.overtime import with_given_overtime
from fastjss.model.presence import presence
from fastjss.model.stops import open_time
from tests.cli.running import run
from tests.formats.books import xlsx

WEEKDAYS = {"days": "Mon-Fri", "start": "06:00", "end": "14:00", "resumable": True}
SATURDAY = {"days": "2027-03-06", "start": "06:00", "end": "12:00"}


def shop(**changes):
    """Two machines that work 40 hours a week, and 46 hours of work for the saw."""
    jobs = [{"name": "A", "operations": [{"machine": "Saw", "duration": 46}]}]
    machines = [{"name": "Saw"}, {"name": "Mill"}]
    settings = {"start": "2027-03-01 06:00", "time_unit": "hours", "shifts": [WEEKDAYS]}
    return {**settings, "machines": machines, "jobs": jobs} | changes


def hours(problem, since="2027-03-06", until="2027-03-08"):
    machines = np.arange(len(problem.machines))
    return open_time(problem, machines, parse_time(problem, since), parse_time(problem, until)).tolist()


def rewritten(problem):
    return problem_from_dict(problem_to_dict(problem))


def test_a_dated_shift_adds_to_the_weekly_ones_once():
    problem = problem_from_dict(shop(machines=[{"name": "Saw", "shifts": [SATURDAY]}, {"name": "Mill"}]))
    assert hours(problem) == [6, 0]
    assert hours(problem, "0", "2027-03-29") == [166, 160]
    assert hours(problem_from_dict(shop(shifts=[WEEKDAYS, SATURDAY]))) == [6, 6]


@pytest.mark.parametrize("title", ["Shifts", "Overtime"])
def test_a_workbook_gives_overtime_to_machines_centres_and_crews(tmp_path, title):
    header = ("machine", "days", "start", "end")
    sheets = {
        "Operations": [("job", "machine", "duration", "needs"), ("A", "Mills", 2, "Crew"), ("A", "Saw", 1)],
        "Settings": [("start", "2027-03-01 06:00"), ("time_unit", "hours")],
        "Machines": [("machine", "work_centre"), ("Saw",), ("Mill 1", "Mills"), ("Mill 2", "Mills")],
        "Resources": [("resource", "capacity"), ("Crew", 2)],
        "Shifts": [header, (None, "Mon-Fri", "06:00", "14:00"), ("Crew", "Mon-Fri", "06:00", "14:00")],
    }
    sheets.setdefault(title, [("machine", "date", "start", "end")]).extend(
        [("Mills", date(2027, 3, 6), time(22), time(2)), ("Crew", "06.03.2027", "22:00", "01:00")]
    )
    (tmp_path / "shop.xlsx").write_bytes(xlsx(sheets))
    problem = fastjss.read(tmp_path / "shop.xlsx")
    assert hours(problem) == [0, 4, 4]
    assert hours(problem, "0", "2027-03-06") == [40, 40, 40]
    assert presence(problem.resources[0], 1, 400).at(np.array([135, 136, 138, 139, 304])).tolist() == [0, 2, 2, 0, 0]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_overtime_lifts_holidays_and_breaks_but_no_breakdown(zone):
    broken = {"name": "Mill", "downtime": [{"start": "2027-03-06 08:00", "end": "2027-03-08 06:00", "resumable": True}]}
    given = shop(machines=[{"name": "Saw"}, broken], holidays=["2027-03-05"], time_zone=zone)
    problem = with_given_overtime(rewritten(problem_from_dict(given)), ["2027-03-05T6:00-9:00", "2027-03-06 6:00-12"])
    assert hours(problem, "2027-03-05", "2027-03-06") == [3, 3]
    assert hours(problem) == [6, 2]
    assert "'Mill' still holds" in problem.reading.warnings[-1]
    longer = with_given_overtime(rewritten(problem), ["2027-03-06 06:00-15:00", "Saw:2027-03-05 09:00-10:00"])
    assert hours(longer) == [9, 2]
    assert hours(longer, "2027-03-05", "2027-03-06") == [4, 3]
    assert hours(longer, "2027-03-08", "2027-04-05") == [160, 160]


def test_overtime_opens_its_own_hours_and_no_others():
    for seed in range(40):
        rng, grid = random.Random(seed), np.arange(150.0)
        rules = [
            {"start": s, "end": s + rng.randint(1, 9), "every": rng.randint(10, 24)} for s in rng.sample(range(20), 3)
        ]
        machines = [{"name": "Saw", "downtime": rules[:1]}, {"name": "Mill"}]
        problem = problem_from_dict({"machines": machines, "downtime": rules[1:], "jobs": shop()["jobs"]})
        spans = [(rng.choice(["", "Saw:", "Mill:"]), s, s + rng.randint(1, 30)) for s in rng.sample(range(90), 3)]
        opened = rewritten(with_given_overtime(problem, [f"{name}{start}-{end}" for name, start, end in spans]))
        for number, name in enumerate(["Saw:", "Mill:"]):
            expected = open_time(problem, number, grid, grid + 1)
            for _, start, end in (span for span in spans if span[0] in ("", name)):
                expected[start:end] = 1
            assert open_time(opened, number, grid, grid + 1).tolist() == expected.tolist()


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_a_plan_remembers_its_overtime(tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.json").write_text(json.dumps(shop()))
    overtime, quick, plan = ("--overtime", "Saw:2027-03-06 06:00-12:00"), ("--method", "spt"), f"plan.{suffix}"
    run("solve", "shop.json", *overtime, *quick, "--out", plan, "--out", "plan.csv")
    assert fastjss.read_schedule(plan, fastjss.read("shop.json")).makespan == 126
    assert "Saw:2027-03-06T06:00-12:00" in run("check", "shop.json", plan).stderr
    run("check", "shop.json", "plan.csv", status=1)
    run("check", "shop.json", "plan.csv", *overtime)
    run("reschedule", "shop.json", plan, "--now", 30, *quick, "--out", "new.json", "--problem-out", "amended.json")
    run("check", "amended.json", "new.json")
    assert hours(fastjss.read("amended.json")) == [6, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Sow:2027-03-06 06:00-12:00", "nearest known one is 'Saw'"),
        ("Saw:2027-03-06", "as in Saw:2027-03-01T06:00-14:00"),
        ("2027-03-06 06:00-2027-03-05 06:00", "must end after"),
        ("9000-03-06 20:00-22:00", "recurs more than"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(fastjss.InputError, match=message):
        with_given_overtime(problem_from_dict(shop()), [text])


def test_running_work_that_was_planned_to_pause_gains_the_overtime(tmp_path):
    (path := tmp_path / "shop.json").write_text(json.dumps(shop()))
    problem, quick = fastjss.read(path), {"evaluations": 1, "workers": 1}
    thursday = fastjss.reschedule(problem, fastjss.dispatch(problem, "spt"), 72, **quick).schedule
    friday = fastjss.reschedule(fastjss.read(path, overtime=["2027-03-06 06:00-12:00"]), thursday, 96, **quick)
    assert (thursday.makespan, friday.schedule.makespan, friday.changes) == (174, 126, ())
