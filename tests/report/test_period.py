"""--from and --to, and the library's `period`."""

import csv
import math
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

import fastjss
from fastjss.report.period import Period
from tests.cli.running import run
from tests.report.plans import fortnight, joinery, workshop
from tests.report.test_gantt import words_in


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fastjss.write(fortnight().problem, "shop.json")
    fastjss.write(fortnight(), "plan.csv")
    return "shop.json", "plan.csv"


def jobs_in(path):
    with open(path) as file:
        return [row["job"] + row["index"] for row in csv.DictReader(file) if row["job"]]


@pytest.mark.parametrize(
    ("since", "until", "times"),
    [
        ("2027-03-02", "2027-03-02", (18, 42)),
        ("02.03.2027 06:00", "2027-03-03 00:00", (24, 42)),
        (date(2027, 3, 2), date(2027, 3, 2), (18, 42)),
        (None, datetime(2027, 3, 2), (-math.inf, 18)),
        (None, "20270302", (-math.inf, 42)),
        (5, None, (5, math.inf)),
    ],
)
def test_a_last_day_is_included_unless_it_has_a_time(since, until, times):
    assert Period.read(fortnight().problem, since, until, ("from", "to")) == Period(*times)


def test_lists_hold_what_touches_the_period(tmp_path):
    """B[0] is there for its setup, and C[1] takes no time. A[0] ends as the period begins."""
    fastjss.write(workshop(), tmp_path / "part.csv", period=(3, 4))
    assert jobs_in(tmp_path / "part.csv") == ["C1", "B0", "A1"]


def test_workers_lists_are_limited_too(tmp_path):
    fastjss.write(joinery(), tmp_path / "part.xlsx", period=(13, None))
    book = openpyxl.load_workbook(tmp_path / "part.xlsx")
    assert not {"Saw", "Oven"} & set(book.sheetnames)
    for sheet in "Plan", "Jobs", "Workers", "Ann":
        assert {"Leg", "Top", "Table"} & {cell for row in book[sheet].values for cell in row} == {"Table"}


def test_a_command_limits_everything_but_the_json(files):
    outputs = [word for suffix in ("json", "csv", "svg") for word in ("--out", f"part.{suffix}")]
    outcome = run("check", *files, "--from", "2027-03-08", "--to", "2027-03-08", *outputs)
    assert jobs_in("part.csv") == ["WO-27-10021"]
    with open("part.svg") as file:
        assert [word for word in words_in(file.read()) if "WO" in word] == ["WO-27-1002[1]", "WO-27-1002"]
    assert "WO-27-1002" in outcome.stdout and "WO-27-1003" not in outcome.stdout
    assert "part.json holds the whole plan" in outcome.stderr
    run("check", "shop.json", "part.json")


@pytest.mark.parametrize("part", ["part.csv", "part.xlsx"])
def test_a_part_is_never_taken_for_the_plan(files, part):
    run("check", *files, "--to", "2027-03-01", "--out", part)
    for command in ["check"], ["retime"], ["reschedule", "--now", 3]:
        assert "written with --from or --to" in run(*command, "shop.json", part, status=2).stderr


def test_a_new_plan_is_limited_like_any_other(files):
    """Order 1003 moves up from the second week to Friday. The PDF has the new plan's week, not both plans."""
    arguments = "reschedule", *files, "--now", "2027-03-05T06:00", "--evaluations", 200
    outputs = "--out", "a.csv", "--out", "a.pdf", "--out", "a.json"
    assert "Moved operations" not in run(*arguments, "--to", "2027-03-01", *outputs).stdout
    assert jobs_in("a.csv") == ["WO-27-10011", "WO-27-10010", "WO-27-10020"]
    assert len(fastjss.read_schedule("a.json", fortnight().problem).start) == 5
    assert Path("a.pdf").read_bytes().count(b"/MediaBox [ 0 0 841.8") == 1
    assert "WO-27-1003" in run(*arguments, "--from", "2027-03-09").stdout


def test_a_period_without_work_gives_a_warning_and_empty_lists(files):
    outcome = run("check", *files, "--from", "2028-01-01", "--out", "a.csv", "--out", "a.xlsx", "--out", "a.html")
    assert "No work is planned from 2028-01-01 00:00" in outcome.stderr and jobs_in("a.csv") == []


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--from soon", "--from: 'soon' is not a date"),
        ("--from 2027-03-05 --to 2027-03-04", "--to 2027-03-04 must be later than --from 2027-03-05"),
        ("--to 2026-03-04", "later than the plan's start, 2027-03-01 06:00"),
        ("--to 2027-03-04 --out plan.csv", "a part would replace the whole plan"),
        ("--paper A5", "'A5' is not one of"),
    ],
)
def test_bad_periods_are_refused(files, words, cause):
    assert cause in run("check", *files, *words.split(), status=2).stderr
    assert cause in run("solve", "shop.json", "--start", "plan.csv", *words.split(), status=2).stderr


@pytest.mark.parametrize(
    "given", [{"period": 5}, {"period": ("2027-03-01", None)}, {"period": ([], 2)}, {"paper": "B"}]
)
def test_the_library_names_a_bad_argument(tmp_path, given):
    with pytest.raises(fastjss.InputError, match=f"^{next(iter(given))}"):
        fastjss.write(workshop(), tmp_path / "plan.csv", **given)
