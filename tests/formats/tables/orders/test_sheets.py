"""The sheets beside the operations: changeovers, holidays and shifts."""

from datetime import date, time

import pytest

from fastjss.formats.reading import read_further_jobs
from fastjss.model.machine import Downtime
from tests.formats.books import xlsx
from tests.formats.tables.samples import SETTINGS, TWO_JOBS, said


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Changeover matrix", [(None, "blue", "red"), ("blue", 0, 45), ("red", 30, 0)]),
        (
            "Rüstmatrix",
            [
                ("Rüstzeiten",),
                (),
                (None, "von \\ nach", "Red", "Blue"),
                (None, "blue", 45, "-"),
                (None, "red", None, 30),
            ],
        ),
        ("Setups", [("to / from", "blue", "red"), ("blue", None, 30), ("red", 45, None)]),
        ("Setup times (h)", [("from", "blue", "red"), ("blue", "x", 0.75), ("red", 0.5, "x")]),
        ("Setups", [(None, None, "To"), (None, None, "blue", "red"), ("From", "blue", 0, 45), (None, "red", 30, 0)]),
        ("Setups Saw", [("Family", "blue", "red"), ("blue", 0, 45), ("red", 30, 0)]),
        (
            "Setups",
            [("Machine", "From", "blue", "red"), ("Saw", "blue", 0, 45), ("Saw", "red", 30, 0), ("Mill", "red", 9, 0)],
        ),
        (
            "Setups",
            [
                ("Mill",),
                (None, "blue", "red"),
                ("blue", 0, 1),
                ("red", 1, 0),
                (),
                ("Saw",),
                (None, "red", "blue"),
                ("blue", 45, 0),
                ("red", 0, 30),
            ],
        ),
        (
            "Changeovers",
            [
                ("Mill", "blue", "red"),
                ("blue", 0, 1),
                ("red", 1, 0),
                ("Saw", "blue", "red"),
                ("blue", 0, 45),
                ("red", 30, 0),
            ],
        ),
        ("Temps de réglage", [("De", "Vers", "Durée"), ("blue", "red", 45), ("red", "blue", 30)]),
    ],
)
def test_changeovers_as_a_matrix_or_a_list(read, title, rows):
    problem = read({"Operations": [*TWO_JOBS, ("B", "Mill", 1)], title: rows, "Settings": SETTINGS})
    setups = {(old, new): time for old, row in problem.machines[0].setups.items() for new, time in row.items() if time}
    assert setups == {("blue", "red"): 45, ("red", "blue"): 30}


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("gray", "grey"), ("light-blue", "Light blue"), ("gruen", "grün"), ("F-01", "F1"), ("steal", "steel")],
)
def test_a_family_spelt_two_ways_is_asked_about(refusal, ours, theirs):
    sheets = {"Operations": [*TWO_JOBS, ("C", "Saw", 1, ours)], "Setups": [("from", "to", "time"), ("blue", theirs, 5)]}
    assert f"cell D4 (family): the setups have no family '{ours}'" in refusal(xlsx(sheets), "a.xlsx")


def test_a_family_without_setups_gets_a_warning(read):
    setups = [("from", "to", "time"), ("blue", "red", 5), ("Type A", "F1", 1)]
    rows = [*TWO_JOBS, ("C", "Saw", 1, "Type B"), ("D", "Saw", 1, "F2")]
    assert "do not name 'F2', 'Type B'" in said(read({"Operations": rows, "Setups": setups}))


@pytest.mark.parametrize(
    "title",
    ["Public holidays", "Bank Holidays 2027", "Feiertage", "Jours fériés", "Holiday calendar", "Feiertage Bayern"],
)
def test_titles_of_holidays(read, title):
    problem = read({"Operations": TWO_JOBS, title: [("Datum", "Name"), (date(2027, 3, 9), "x")], "Settings": SETTINGS})
    assert problem.downtime == (Downtime(18 * 60, 42 * 60),)


@pytest.mark.parametrize(
    ("title", "rows", "message"),
    [
        ("Staff holidays", [("Name", "From", "To"), ("x", date(2027, 3, 9), date(2027, 3, 9))], "call it Holidays"),
        ("Sheet2", [("job", "due"), ("A", 5)], "call it Jobs"),
        ("Sheet2", [(None, "blue", "red"), ("blue", 0, 45), ("red", 30, 0)], "call it Setups"),
        ("Week 2", TWO_JOBS, "seems to hold operations"),
        ("Downtime", [("Where", "start", "end"), ("Saw", 1, 2)], "--column downtime.machine=Where"),
        ("Downtime", [("start", "Back at"), (1, 2)], "downtime.end=Back at"),
        ("Setups Oven", [(None, "blue", "red"), ("blue", 0, 45), ("red", 30, 0)], "names no machine"),
    ],
)
def test_a_sheet_that_may_hold_data_is_asked_about(refusal, title, rows, message):
    assert message in refusal(xlsx({"Operations": TWO_JOBS, title: rows, "Settings": SETTINGS}), "a.xlsx")


def open_days(problem, machine):
    def is_down(moment):
        return any(r.start <= moment and (moment - r.start) % (r.every or 1e9) < r.end - r.start for r in rules)

    rules = problem.downtime_of(machine)
    return "".join(str(sum(not is_down((24 * day + hour) * 60 + 1) for hour in range(18))) for day in range(7))


@pytest.mark.parametrize(
    ("shop", "own", "hours"),
    [
        ("Mon-Fri", [("Sat", None)], "8888840"),
        ("Mo-Sa", [("Samstag", None)], "8888840"),
        ("lun-ven", [("sam, dim", None)], "8888844"),
        ("ma t/m do", [("vr", None)], "8888400"),
        ("de lunes a viernes", [("Mon-Thu", None)], "4444000"),
        ("Mon-Fri", [("Wed", "replace day")], "8848800"),
        ("Mon-Fri", [("Wed", "add")], "8898800"),
        ("Mon-Fri", [("Sat", "replace week")], "0000040"),
    ],
)
def test_a_machines_own_shift_rows(read, shop, own, hours):
    shifts = [("machine", "days", "start", "end", "mode"), (None, shop, time(6), "14h00")]
    shifts += [("Saw", days, "11:00", "15:00", mode) for days, mode in own]
    assert open_days(read({"Operations": TWO_JOBS, "Shifts": shifts, "Settings": SETTINGS}), 0) == hours


def test_one_weekday_of_a_machine_is_asked_about(refusal):
    shifts = [("machine", "days", "start", "end"), (None, "Mon-Fri", "6:00", "14:00"), ("Saw", "Wed", "6:00", "9:00")]
    assert "column mode" in refusal(xlsx({"Operations": TWO_JOBS, "Shifts": shifts, "Settings": SETTINGS}), "a.xlsx")


def test_holidays_need_no_header(read):
    problem = read({"Operations": TWO_JOBS, "Public holidays": [("x", date(2027, 3, 9))], "Settings": SETTINGS})
    assert problem.downtime == (Downtime(18 * 60, 42 * 60),)


def test_further_jobs_go_by_the_problems_work_centres_and_families(read, saved):
    sheets = {"Machines": [("machine", "count"), ("Saw", 2)], "Setups": [("from", "to", "time"), ("blue", "red", 5)]}
    rush = saved("job,machine,duration,family\nR,Saw,1,BLUE\nS,Saw 2,1,rde\n")
    extra = read_further_jobs(rush, read({"Operations": TWO_JOBS, **sheets}))
    assert (extra.route("R"), extra.family_of(0)) == ([{"Saw 1": 1, "Saw 2": 1}], "blue")
    assert "do not name 'rde'" in said(extra)
