"""`reschedule` from morning to morning, through its files alone."""

import csv
import json
import random
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

from tests.cli.running import run

ROOT = Path(__file__).parents[3]
TROUBLE = ROOT / "tests" / "formats" / "trouble"
MINI = "reschedule", TROUBLE / "mini.csv", TROUBLE / "mini_plan.csv", "--now", "2027-03-08 14:00", "--evaluations", 200
OUT = "--out", "new.json", "--problem-out", "amended.json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def ends():
    rows = json.loads(Path("new.json").read_text())["operations"]
    return {(row["job"], row["index"]): row["end_date"][11:16] for row in rows}


def test_the_mini_shop_goes_on_from_its_progress():
    output = run(*MINI, "--progress", TROUBLE / "mini_progress.csv", *OUT).stdout
    assert ends() == {("A", 0): "13:30", ("A", 1): "18:00", ("B", 0): "15:00", ("B", 1): "20:00"}
    assert "2 operations of 2 yet to start, by up to 4 h" in output
    run("check", "amended.json", "new.json")
    assert "--problem-out" in run("check", MINI[1], "new.json", status=1).output


def test_a_progress_table_may_have_the_floors_own_headers():
    Path("floor.csv").write_text(
        "Order No;Index;Actual start;Actual end;Remaining (h)\na;0;8.3.2027 6:00;13:30;\nB;0;13:30;;1,5\n"
    )
    run(*MINI, "--progress", "floor.csv", *OUT)
    assert (ends()["A", 0], ends()["B", 0]) == ("13:30", "15:30")


def test_planned_times_are_never_taken_for_progress():
    assert "hold planned times" in run(*MINI, "--progress", TROUBLE / "mini_plan.csv", status=2).output
    run("check", *MINI[1:3], "--out", "blank.xlsx")
    assert "reports no work" in run(*MINI, "--progress", "blank.xlsx", *OUT).stderr
    assert ends()["A", 0] == "18:00"


def test_overtime_is_used_and_kept_in_the_amended_problem():
    shop = {"start": "2027-03-05 06:00", "time_unit": "hours", "machines": [{"name": "Saw"}]}
    shop |= {"shifts": [{"days": "Mon-Fri", "start": "06:00", "end": "14:00", "resumable": True}]}
    Path("shop.json").write_text(
        json.dumps(shop | {"jobs": [{"name": "A", "operations": [{"machine": "Saw", "duration": 8}]}]})
    )
    Path("floor.csv").write_text("job,index,started,remaining\nA,0,8:00,3\n")
    run("solve", "shop.json", "--method", "spt", "--out", "old.csv")
    events = "--now", "2027-03-05 14:00", "--progress", "floor.csv", "--overtime", "2027-03-06 07:00-12:00"
    run("reschedule", "shop.json", "old.csv", *events, "--evaluations", 50, *OUT)
    assert ends() == {("A", 0): "10:00"}
    run("check", "amended.json", "new.json")


def fill_in(plan, now, rng, finished):
    """Write on the work lists what the floor did: some work late, some elsewhere, some not at all."""
    book = openpyxl.load_workbook(plan)
    for sheet in book:
        header = [cell.value for cell in sheet[1]]
        for cells in sheet.iter_rows(min_row=2) if "Done on" in header else ():
            row = dict(zip(header, cells))
            key, start, end = (row["job"].value, row["step"].value), row["start"].value, row["end"].value
            if key[0] is None or key in finished or start >= now or rng.random() < 0.1:
                continue
            row["Started"].value = (
                start + timedelta(minutes=5) if "so far" not in row or not row["so far"].value else None
            )
            if (end := end + timedelta(minutes=rng.randint(0, 40))) < now:
                row["Finished"].value, finished[key] = end, end
                row["Done on"].value = "Drill" if rng.random() < 0.1 else None
            else:
                row["Remaining"].value = "1:30"
    book.save("filled.xlsx")


def test_five_days_each_go_on_from_the_day_before():
    """The book is edited every day. Every other day it is the amended problem that goes on instead."""
    export, rng, finished = (
        openpyxl.load_workbook(ROOT / "examples" / "erp_export.xlsx", data_only=True),
        random.Random(1),
        {},
    )
    orders = export["Open orders"]
    export.save("book.xlsx")
    run("solve", "book.xlsx", "--method", "edd", "--out", "plan.xlsx", "-q")
    for day in range(5):
        now = datetime(2027, 3, 9 + day, 6)
        fill_in("plan.xlsx", now, rng, finished)
        if from_book := day % 2 == 0:
            gone = [row[0].row for row in orders.iter_rows(min_row=4) if (row[0].value, row[3].value) in finished]
            for number in reversed(gone[::2]):
                orders.delete_rows(number)
            orders.insert_rows(4)
            for at, value in enumerate([f"NEW-{day}", "Pin", "Acme", 10, "Saw", 9, 2, 15, now + timedelta(days=9)], 1):
                orders.cell(4, at, value)
            export["Settings"]["B2"] = now - timedelta(days=1)
            export.save("book.xlsx")
        files = "book.xlsx" if from_book else "amended.json", "plan.xlsx", "--progress", "filled.xlsx"
        search = "--now", now, "--freeze", "2h", "--evaluations", 50, "--workers", 1
        output = run("reschedule", *files, *search, *OUT, "--out", "plan.xlsx", "--out", "plan.csv").stdout
        assert (f"NEW-{day} " in output and "left the book" in output) == from_book
        run("check", "amended.json", "new.json", "-q")
        rows = [row for row in csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()) if row["job"]]
        start = datetime.fromisoformat(json.loads(Path("amended.json").read_text())["start"])
        for row in rows:
            if end := finished.get((row["job"], int(row["step"]))):
                assert (row["so far"], datetime.fromisoformat(row["end"])) == ("finished", max(end, start))
            else:
                assert row["so far"] in ("running", "finished") or datetime.fromisoformat(row["start"]) >= now
        assert len(rows) == len({(row["job"], row["step"]) for row in rows}) == orders.max_row - 4
    assert len(finished) > 40
