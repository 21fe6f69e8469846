"""Dates as order books hold them."""

from datetime import date, time

import pytest

import fastjss
from fastjss.model.machine import Downtime
from tests.formats.shops import content
from tests.formats.tables.samples import CLOCK, HEAD, SETTINGS, TWO_JOBS, said


@pytest.mark.parametrize(
    "due",
    [
        "20270310",
        "46456",
        "10.03.2027",
        "10 Mär 2027",
        "10 mars 2027",
        "10 de marzo de 2027",
        "10-mrt-27",
        "Mi 10.03.2027",
        "March 10th 2027",
        "202703100000",
        "20270310 00:00",
        "2027-03-10 0.00",
        "2027年3月10日",
    ],
)
def test_spellings_of_a_due_date(read, due):
    assert read(f"{CLOCK}{HEAD},due\nA,M,1,{due}\nB,M,1,\n").jobs.due[0] == 42 * 60


def test_numbers_stay_times_unless_they_read_as_dates(read, refusal):
    assert read(f"{CLOCK}{HEAD},due\nA,M,1,46456\nB,M,1,300\n").jobs.due.tolist() == [46456, 300]
    assert read(f"{CLOCK}{HEAD},due (min)\nA,M,1,46456\n").jobs.due[0] == 46456
    assert read(f"{HEAD},due\nA,M,1,46456\n").jobs.due[0] == 46456
    assert read(f"{CLOCK}{HEAD},due\nA,M,1,46456.5\nB,M,1,2027-03-09\n").jobs.due[0] == 54 * 60
    assert "is none" in refusal(f"{CLOCK}{HEAD},due\nA,M,1,20270310\nB,M,1,20271310\n")
    assert "count from the start: 0." in said(read(f"{CLOCK}{HEAD},due\nA,M,1,20270310\nB,M,1,0\n"))
    assert "may be dates" in refusal(f"{CLOCK}{HEAD},due\nA,M,1,270310\n")
    assert "need the settings start" in refusal(f"{HEAD},due\nA,M,1,20270310\n")


def test_serial_dates_in_settings_and_rules(read):
    sheets = {"Settings": [("start", 46454.25), ("time_unit", "h")], "Holidays": [("date",), (46455,)]}
    problem = read({"Operations": TWO_JOBS, **sheets, "Downtime": [("start", "duration"), (46456.25, 2)]})
    assert set(problem.downtime) == {Downtime(18, 42), Downtime(48, 50)}


def test_a_due_date_without_a_time_is_midnight_unless_a_setting_says_otherwise(read):
    text = f"{CLOCK}{HEAD},due,release\nA,M,1,2027-03-09,2027-03-09\nB,M,1,2027-03-09 00:00,\n"
    assert "end of day" in said(read(text))
    for due_time, hours in (None, 18), ("End of day", 42), ("16:00", 34), ("start of day", 18):
        problem = read(text, settings={"due_time": due_time})
        assert (problem.jobs.due.tolist(), problem.jobs.release[0]) == ([60 * hours, 60 * 18], 60 * 18)
        assert ("end of day" in said(problem)) == (due_time is None)


def test_the_order_of_day_and_month_may_be_named(read):
    text = f"{CLOCK}{HEAD},due\nA,M,1,04/03/2027\n"
    assert read("date_order,month first\n" + text).jobs.due[0] > 0
    assert read(text.replace("due", "due (dd/mm/yyyy)")).jobs.due[0] < 0


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_overdue_orders_and_a_time_zone_come_back(read, tmp_path, suffix):
    problem = read(f"{CLOCK}time_zone,europe/berlin\n{HEAD},due\nA,M,1,2027-03-01\nB,M,1,2027-04-01 06:00\n")
    assert problem.jobs.due.tolist() == [-174 * 60, (24 * 24 - 1) * 60]
    fastjss.write(problem, path := tmp_path / f"again{suffix}")
    assert content(fastjss.read(path)) == content(problem)
    assert content(problem)["format"] == 2


def test_a_date_and_its_time_of_day_may_stand_apart(read):
    assert read(f"{CLOCK}{HEAD},Due time,Due date\nA,M,1,14:00,09.03.2027\n").jobs.due[0] == 32 * 60
    stops = [("Start date", "Start time", "End date", "End time"), (date(2027, 3, 8), time(7), "2027-03-08", "8:00")]
    assert read({"Operations": TWO_JOBS, "Downtime": stops, "Settings": SETTINGS}).downtime == (Downtime(60, 120),)


@pytest.mark.parametrize("header", ["Due week", "Due date"])
def test_numbers_that_may_be_meant_as_dates_get_a_warning(read, header):
    assert "holds no dates" in said(read(f"{CLOCK}{HEAD},{header}\nA,M,1,12\n"))


def test_numbers_that_may_be_dates_get_a_warning(read):
    assert "If they are dates" in said(read("job,machine,duration,due\nA,M,2,46456\nB,M,2,46470\n"))
    assert "If they are dates" not in said(read("job,machine,duration,due\nA,M,2,40000\nB,M,2,60000\n"))


def test_a_date_without_separators_and_the_end_of_day_in_french(read):
    problem = read(f"{CLOCK}due_time,fin de journée\njob,machine,duration,due\nA,M,2,08MAR2027\n")
    assert problem.jobs.due[0] == 18 * 60


def test_an_offset_is_not_pointed_to_utc(refusal):
    assert "nearest" not in refusal(f"{CLOCK}time_zone,UTC+1\njob,machine,duration\nA,M,2\n")
