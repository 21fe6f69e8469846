"""Small files that were once misread or refused. trouble/expected.csv gives the right result of each.

Where `or_message_naming` is filled, an error or a note with that text will do instead; without a value, it is required.
"""

import csv
import json
from collections import Counter
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import fastjss
from fastjss.cli import main
from tests.cli.running import run

FOLDER = Path(__file__).with_name("trouble")
CASES = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))
REFUSED = {"uncomputed_formula.xlsx", "error_cell.xlsx", "family_typo.xlsx", "tiny_period.json"}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_file_gives_its_right_result(case, tmp_path):
    arguments = ["solve", FOLDER / case["file"], "--evaluations", 20_000, "--workers", 1, "--out", tmp_path / "a.json"]
    arguments += ["--objective", case["objective"]] * bool(case["objective"])
    outcome = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert case["or_message_naming"] in outcome.stderr
    assert outcome.exit_code == (2 if case["file"] in REFUSED else 0), outcome.output
    if case["file"] not in REFUSED:
        plan = json.loads((tmp_path / "a.json").read_text())
        if case["field"] == "objective":
            assert plan["objective"] == float(case["value"])
        else:
            assert max(row["end_date"] for row in plan["operations"]) == case["value"].replace(" ", "T") + ":00"


def test_an_erp_export_plans_as_it_is_once_its_work_centres_are_listed(tmp_path):
    book = openpyxl.load_workbook(FOLDER / "erp_export.xlsx", data_only=True)
    centres = {"Lathe": ["Lathe 1", "Lathe 2", "Lathe 3"], "Mill": ["Mill 1", "Mill 2", "Mill 3"]}
    centres["Grind"] = ["Grinder 1", "Grinder 2"]
    sheet = book.create_sheet("Machines")
    for row in [("Machine", "Work Center"), *((name, centre) for centre in centres for name in centres[centre])]:
        sheet.append(row)
    book.save(path := tmp_path / "orders.xlsx")
    run("solve", path, "--method", "edd", "--out", tmp_path / "plan.csv")
    run("check", path, tmp_path / "plan.csv")

    orders = {(row[0], str(row[3])): row for row in book["Open orders"].iter_rows(min_row=4, values_only=True)}
    plan = [row for row in csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()) if row["job"]]
    assert Counter((row["job"], row["step"]) for row in plan) == Counter(list(orders)[:-1])
    for row in plan:
        _, part, customer, _, centre, quantity, run_time, setup, _ = orders[row["job"], row["step"]]
        assert row["machine"] in centres.get(centre, [centre])
        assert (float(row["duration"]), row["Part No"], row["Customer"]) == (
            quantity * run_time + setup,
            part,
            customer,
        )


def test_without_its_work_centres_the_export_asks_for_them():
    with pytest.raises(fastjss.InputError, match="If 'Mill' is a work centre, add a Machines sheet"):
        fastjss.read(FOLDER / "erp_export.xlsx")


def rush_job(tmp_path, rush, *more):
    """The rush job as the amended problem has it, in minutes from 8 March 06:00."""
    files = FOLDER / "mini.csv", FOLDER / "mini_plan.csv"
    options = "--now", "2027-03-08 07:00", "--evaluations", 200, "--problem-out", tmp_path / "new.json"
    run("reschedule", *files, "--rush", rush, *options, *more)
    return json.loads((tmp_path / "new.json").read_text())["jobs"][-1]


@pytest.mark.parametrize(
    ("rush", "due"),
    [
        ("rush_hours.csv", None),
        ("rush_own_start.csv", 6360),
        ("job,machine,duration,due\nRUSH,Saw,120,2027-03-12 16:00\n", 6360),
        ("job,machine,duration (h),due\nRUSH,Saw,2,2027-03-12 16:20\n", 6380),
        ("start,2027-03-09 06:00\njob,machine,duration,due\nRUSH,Saw,120,30\n", 1470),
        ("time_unit,days\njob,machine,duration,due\nRUSH,Saw,2 h,1\n", 1440),
        (
            '{"start": "2027-03-10", "time_unit": "hours", "jobs": '
            '[{"name": "RUSH", "due": 1, "operations": [{"machine": "Saw", "duration": 2}]}]}',
            2580,
        ),
    ],
)
def test_a_rush_file_is_read_in_its_own_unit_and_dates(tmp_path, saved, rush, due):
    job = rush_job(tmp_path, FOLDER / rush if rush.endswith(".csv") else saved(rush, "rush"))
    assert (job["operations"][0]["duration"], job.get("due"), job["release"]) == (120, due, 60)


def test_a_column_may_be_named_for_the_rush_file_alone(tmp_path, saved):
    rush = saved("job,machine,Czas (h)\nRUSH,Saw,2\n")
    assert rush_job(tmp_path, rush, "--column", "duration=Czas")["operations"][0]["duration"] == 120
