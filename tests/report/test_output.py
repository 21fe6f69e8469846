import csv
from datetime import datetime

import numpy as np
import openpyxl
import pytest

import fastjss
from fastjss.report.output import ensure_output
from fastjss.report.page import page
from fastjss.report.tables import Table
from fastjss.report.text import cell_text
from tests.report.plans import AWKWARD, dated, found, rotation, workshop

PLANS = {
    "numbers": workshop,
    "plain": lambda: rotation(5, 3),
    "dates": dated,
    "fractions of a second": lambda: dated("seconds"),
    "beyond the calendar": lambda: workshop(start="9999-12-25", time_unit="weeks"),
    "awkward names": lambda: workshop(AWKWARD),
    "names like numbers and sheets": lambda: workshop(("007", "7", "1.50", "Plan", "jobs")),
}


@pytest.mark.parametrize("suffix", [".json", ".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize("name", PLANS)
def test_plans_read_back_exactly(tmp_path, name, suffix):
    """Times, setups, maintenance and switching on all survive."""
    schedule, path = PLANS[name](), tmp_path / f"plan{suffix}"
    fastjss.write(found(schedule), path)
    again = fastjss.read_schedule(path, schedule.problem)
    for column in "machine", "start", "end", "setup_start", "setup_end", "switch_on":
        np.testing.assert_array_equal(getattr(again, column), getattr(schedule, column))
    assert again.maintenance == schedule.maintenance


@pytest.mark.parametrize("name", ["priorities-3x5", "controllable", "periodic-6-resumable", "work-centres-outage"])
def test_solved_cases_can_be_written(tmp_path, name):
    """The work list reads back with the same costs, and the report gives the objective."""
    result = fastjss.solve(fastjss.read(name), "spt", evaluations=3000)
    for suffix in "csv", "html":
        fastjss.write(result, tmp_path / f"plan.{suffix}")
    assert fastjss.read_schedule(tmp_path / "plan.csv", result.schedule.problem).verdict == result.schedule.verdict
    assert f"<dd>{cell_text(result.objective)}</dd>" in (tmp_path / "plan.html").read_text("utf-8")


def test_csv_lists_each_machine_in_order(tmp_path):
    """Maintenance and switching on stand among the operations, and a duration leaves out pauses."""
    fastjss.write(workshop(), tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().splitlines() == [
        "job,index,machine,start,end,setup_start,setup_end,kind,duration,due",
        "A,0,Saw,0,3,,,operation,3,14",
        "C,1,Saw,3,3,,,operation,0,",
        "B,0,Saw,4,9,3,4,operation,3,11",
        "A,2,Saw,9,11,,,operation,2,14",
        ",,Mill,2,,,,switch_on,,",
        "C,0,Mill,2,3,,,operation,1,",
        "A,1,Mill,3,6,,,operation,3,14",
        ",0,Mill,6,8,,,maintenance,2,",
        "B,1,Mill,9,13.5,,,operation,4.5,11",
    ]


def test_workbook_has_dates_and_a_sheet_per_machine(tmp_path):
    """A machine's sheet leaves out what it does not need."""
    fastjss.write(dated(), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Plan", "Summary", "Jobs", "Machines", "Saw", "Mill"]
    assert book["Plan"]["D2"].value == datetime(2027, 3, 1, 6)
    planned = ("place", "job", "index", "machine", "start", "end", "kind", "duration", "due")
    assert next(book["Mill"].values) == (*planned, "Started", "Finished", "Remaining", "Done on")


def test_no_name_becomes_a_formula(tmp_path):
    """Neither in a workbook nor in a CSV file."""
    for name in "plan.xlsx", "plan.csv":
        fastjss.write(workshop(AWKWARD), tmp_path / name)
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert list(csv.reader((tmp_path / "plan.csv").read_text().splitlines()))[1][0] == "'=1+1"


@pytest.mark.parametrize(
    ("name", "mark"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF"), ("a.html", b"<!DOCTYPE html>")]
)
def test_the_suffix_picks_the_format(tmp_path, name, mark):
    """No draft is left behind."""
    fastjss.write(workshop(AWKWARD), tmp_path / name)
    assert [path.read_bytes().startswith(mark) for path in tmp_path.iterdir()] == [True]


def test_problems_are_written_too(tmp_path):
    """The same function serves both."""
    fastjss.write(workshop().problem, tmp_path / "shop.json")
    assert fastjss.check(fastjss.read(tmp_path / "shop.json"), workshop()).objective == workshop().objective


@pytest.mark.parametrize(("name", "cause"), [("plan.doc", "suffix"), ("plan", "suffix"), ("no/plan.csv", "no folder")])
def test_bad_paths_are_found_beforehand(tmp_path, name, cause):
    """The message names the cause."""
    with pytest.raises(fastjss.InputError, match=cause):
        ensure_output(tmp_path / name)


def test_page_escapes_every_kind_of_text():
    """Titles, paragraphs, headings, cells and notes."""
    html = page("<i>", ["<i>", Table("<i>", ["<i>"], [["<i>"]], "<i>")])
    assert ("<i>" in html, html.count("&lt;i&gt;")) == (False, 7)
