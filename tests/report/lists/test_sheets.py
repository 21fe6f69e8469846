"""The workbook on paper, and the words of a shop with dates."""

from dataclasses import replace
from datetime import timedelta

import openpyxl
import pytest

import fastjss
from fastjss.cli.progress import _describe
from fastjss.cli.results import print_plan
from fastjss.report.summary import key_figures
from tests.replanning.shops import shop
from tests.report.plans import dated, found, workshop


def book_of(schedule, folder, **how):
    fastjss.write(schedule, folder / "plan.xlsx", **how)
    return openpyxl.load_workbook(folder / "plan.xlsx")


def test_a_list_prints_one_page_wide_under_its_name(tmp_path):
    """The title is cut and mended; the name on the page is whole."""
    name = "Bob's saw / drill & more, in the second hall"
    sheet = book_of(workshop(("A", "B", "C", name, "Mill")), tmp_path, paper="A3").worksheets[4]
    page = sheet.page_setup
    assert (page.paperSize, page.orientation, page.fitToWidth, page.fitToHeight) == (8, "landscape", 1, 0)
    assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.print_title_rows == "$1:$1"
    assert sheet.oddHeader.left.text.strip() == name.replace("&", "&&")


def test_days_are_set_apart(tmp_path):
    """The saw's last operation starts on Tuesday."""
    sheet = book_of(workshop(start="2027-03-01T18:00", time_unit="hours"), tmp_path)["Saw"]
    assert [cell.border.top.style for cell in sheet["A"][1:]] == ["medium", "thin", "thin", "medium"]
    assert [cell.fill.patternType for cell in sheet["A"][1:]] == [None, None, None, "solid"]


def test_a_list_shows_the_users_steps_and_columns(tmp_path):
    """The index is hidden, and a column of the user's does not pass for progress."""
    schedule, labels = dated(), {option: {"step": 10 * option, "Started": "no"} for option in range(7)}
    problem = replace(schedule.problem, options=replace(schedule.problem.options, labels=labels))
    book = book_of(replace(schedule, problem=problem), tmp_path)
    first = dict(zip(*list(book["Saw"].values)[:2]))
    assert (first["step"], first["Started (own)"], first["Started"]) == (0, "no", None)
    assert book["Saw"].column_dimensions["C"].hidden and first["duration"] == timedelta(hours=3)
    assert book["Jobs"]["G3"].value == timedelta(hours=2.5) and book["Plan"]["I2"].value == 3


def test_the_summary_leads_with_what_a_planner_asks(capsys):
    print_plan(found(dated()))
    said = " ".join(capsys.readouterr().out.split())
    lead = "Orders on time 1 of 2 (1 more without a due date) Worst delay 2 h 30 min (B) Last job ends 2027-03-01 19:30"
    assert said.startswith(lead) and "Mill 8 h 30 min" in said


@pytest.mark.parametrize(("plan", "bound", "shown"), [(dated, 20, 0), (workshop, 20, 1), (dated, 40, 2)])
def test_a_weak_bound_gives_no_gap(plan, bound, shown):
    result = replace(found(plan()), lower_bound=bound)
    assert [label for label in key_figures(result) if label in ("Lower bound", "Proven gap")] == [
        "Lower bound",
        "Proven gap",
    ][:shown]


def test_the_progress_line_speaks_in_days():
    problem = dated(objective={"tardiness": 1}).problem
    assert _describe(fastjss.Progress(1, 5, 50, 2), problem) == "1.0 s  best 2 d 2 h  5 evaluations"


def test_broken_rules_and_impossible_limits_have_dates():
    late = replace(dated(), end=[3, 6, 12, 9, 13.5, 3, 3]).verdict.violations
    span = "Mon 2027-03-01 15:00 to Mon 2027-03-01 18:00"
    assert late == (f"A[2] ({span}) on Saw works for 3 h, but its duration is 2 h",)
    problem = shop({"M": {}}, {"A": ([("M", 90)], {"deadline": 60})}, start="2027-03-01T06:00", time_unit="minutes")
    with pytest.raises(fastjss.InfeasibleError, match="03-01 07:00: it cannot end before Mon 2027-03-01 07:30"):
        fastjss.solve(problem, "spt")
