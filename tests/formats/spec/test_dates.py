from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.formats.spec.clock import UNITS, make_clock, parse_time, to_date, to_dates, to_time
from fastjss.formats.spec.dates import parse_date
from fastjss.model.machine import Downtime
from tests.formats.shops import one_job

MONDAY = {"start": "2027-03-01T06:00", "time_unit": "hours"}
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def is_down(rules, time):
    return any(
        time >= rule.start and (time - rule.start) % (rule.every or np.inf) < rule.end - rule.start for rule in rules
    )


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-25 14:30",
        "2027/3/25 2:30 PM",
        "25.03.2027 14:30:00",
        "25/03/27 14:30",
        "3/25/2027 14:30",
        "Thu, 25 Mar 2027 14:30",
        "March 25, 2027 14:30",
    ],
)
def test_spellings_of_a_date(text):
    assert parse_date(text) == datetime(2027, 3, 25, 14, 30)


@pytest.mark.parametrize("text", ["03/04/2027", "2027-02-30", "2027-03-01T06:00Z", "2027-03-01 25:00", "soon"])
def test_doubtful_dates_are_refused(text):
    with pytest.raises(fastjss.InputError):
        parse_date(text)


def test_a_day_with_a_clock_change_has_24_hours():
    assert to_time(make_clock("2027-03-28", "h"), "2027-03-29") == 24


@pytest.mark.parametrize("unit", ["seconds", "minutes", "hours", "days"])
@settings(max_examples=25, deadline=None, derandomize=True)
@given(seconds=st.integers(0, 10**8))
def test_a_date_survives_being_a_time(unit, seconds):
    clock = make_clock("2027-03-01 06:00", unit)
    moment = clock.start + timedelta(seconds=seconds)
    time = to_time(clock, moment)
    assert time == pytest.approx(seconds / UNITS[unit], abs=1e-6)
    assert to_date(clock, time) == moment == to_dates(clock, np.array([time]))[0].item()


def test_dates_in_json_become_times():
    task = {"duration": 1, "earliest": "2027-03-01 08:00", "latest": "2027-03-02"}
    dates = {"release": "2027-02-01", "due": "2027-03-02 06:30"}
    problem = problem_from_dict(one_job({"fixed_start": "2027-03-01 07:00"}, dates, {"maintenance": [task]}, **MONDAY))
    assert (problem.jobs.release[0], problem.jobs.due[0], problem.operations.fixed_start[0]) == (0, 24.5, 1)
    assert problem.machines[0].maintenance[0].latest == 18
    assert (parse_time(problem, "2027-03-01 09:00"), parse_time(problem, "2.5")) == (3, 2.5)


def test_downtime_from_before_the_start_is_cut_there():
    stops = [
        {"start": "2027-02-01", "end": "2027-02-02"},
        {"start": "2027-02-01 05:00", "end": "2027-02-01 07:00", "every": 24},
    ]
    assert problem_from_dict(one_job(downtime=stops, **MONDAY)).downtime == (Downtime(0, 1), Downtime(23, 25, 24))
    with pytest.raises(fastjss.InputError, match=r"downtime\[1\].end"):
        problem_from_dict(one_job(downtime=[stops[0], {"start": 2, "end": 1}], **MONDAY))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (one_job(job={"due": "2027-03-02"}), "need the settings start and time_unit"),
        (one_job(holidays=["2027-03-02"]), "need the settings start and time_unit"),
        (one_job(job={"deadline": "2027-02-28"}, **MONDAY), "before the problem's start"),
        (one_job(start="2027-03-01"), "needs a time_unit"),
        (one_job(start="2027-03-01", time_unit="ours"), "nearest known one is 'hours'"),
        (one_job(shifts=[{"days": "Mon-Fry", "start": "6:00", "end": "9:00"}], **MONDAY), "does not name weekdays"),
    ],
)
def test_mistakes_about_dates(data, message):
    with pytest.raises(fastjss.InputError, match=message):
        problem_from_dict(data)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    shifts=st.lists(st.tuples(st.integers(0, 6), st.integers(0, 23), st.integers(0, 24)), min_size=1, max_size=6),
    offset=st.integers(0, 167),
)
def test_a_machine_is_open_exactly_in_its_shifts(shifts, offset):
    """Shifts may overlap, run past midnight and past Sunday, and the plan may start at any hour of the week."""
    records = [{"days": DAYS[day], "start": f"{start}:00", "end": f"{end}:00"} for day, start, end in shifts]
    start = datetime(2027, 3, 1) + timedelta(hours=offset)
    problem = problem_from_dict(one_job(shifts=records, start=start, time_unit="hours"))
    hours = {(24 * day + a + hour) % 168 for day, a, b in shifts for hour in range((b - a) % 24 or 24)}
    assert all(is_down(problem.downtime, t + 0.5) != ((offset + t) % 168 in hours) for t in range(400))


def test_a_machines_own_shifts_replace_the_shops_but_holidays_add_up():
    own = {"name": "N", "shifts": [{"days": "daily", "start": "0:00", "end": "24:00"}], "holidays": ["2027-03-05"]}
    shifts = [{"days": ["Mon", "Wed-Fri"], "start": "6:00", "end": "14:00", "resumable": True}]
    holidays = [{"date": "2027-03-02", "until": "2027-03-03"}]
    problem = problem_from_dict(one_job(machines=[{"name": "M"}, own], shifts=shifts, holidays=holidays, **MONDAY))
    assert problem.downtime_of(1) == (Downtime(18, 66), Downtime(90, 114))
    assert {Downtime(8, 48, 168, True), Downtime(18, 66, None, True)} < set(problem.downtime_of(0))


@pytest.mark.parametrize(
    ("start", "hours"), [("2027-03-27 22:00", 7), ("2027-10-30 22:00", 9), ("2027-06-05 22:00", 8)]
)
def test_with_a_time_zone_a_night_shift_has_its_true_length(start, hours):
    shifts = [{"days": "daily", "start": "22:00", "end": "06:00"}]
    problem = problem_from_dict(one_job(shifts=shifts, start=start, time_unit="hours", time_zone="Europe/Berlin"))
    assert sum(not is_down(problem.downtime, hour + 0.5) for hour in range(20)) == hours
    times = np.arange(0.5, 3 * 366 * 24, 97)[: 2 * 366 * 24 // 97]
    dates = to_dates(problem.clock, times).tolist()
    assert [is_down(problem.downtime, time) for time in times] == [6 <= moment.hour < 22 for moment in dates]
    assert dates == [to_date(problem.clock, time) for time in times]


def test_with_a_time_zone_a_date_may_have_an_offset():
    clock = {"start": "2027-03-28", "time_unit": "hours", "time_zone": "Berlin"}
    dates = {"release": "2027-03-28T04:00Z", "due": "2027-03-29 00:00"}
    jobs = problem_from_dict(one_job(job=dates, **clock)).jobs
    assert (jobs.release[0], jobs.due[0]) == (5, 23)
    with pytest.raises(fastjss.InputError, match="nearest known one is 'Europe/Berlin'"):
        problem_from_dict(one_job(**clock | {"time_zone": "Europe/Berln"}))
