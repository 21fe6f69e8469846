"""What the commands say about how they read a table, and what they carry from it into the plan."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

from tests.cli.running import run

ORDERS = """Order;Op;Operation name;Work Center;Qty;Run time (min);Due date;Start;Kunde
A;15A;drill;Drill;10;2;2027-03-09;soon;<Acme>
A;10;cut;Saw;10;1;2027-03-09;soon;<Acme>
B;10;cut;Saw;5;1;2027-03-05;;Delta
"""
START = "--setting", "start=2027-03-08 06:00"


@pytest.fixture(autouse=True)
def orders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("orders.csv").write_text(ORDERS)


def rows_of(file):
    return list(csv.DictReader(Path(file).read_text(encoding="utf-8-sig").splitlines()))


def test_the_reading_is_on_standard_error_and_in_the_reports():
    outcome = run("solve", "orders.csv", *START, "--method", "edd", "--out", "plan.html", "--out", "plan.xlsx")
    page = Path("plan.html").read_text(encoding="utf-8").replace("&#x27;", "'")
    summary = " ".join(str(cell) for row in openpyxl.load_workbook("plan.xlsx")["Summary"].values for cell in row)
    parts = ["2 jobs, 2 machines", "Start 2027-03-08 06:00; times in minutes; objective makespan", "'Op' as step"]
    parts += ["taken per piece", "Not used: columns 'Start', 'Kunde'", "--objective tardiness", "due_time=end of day"]
    for text in outcome.stderr, page, summary:
        assert [part for part in parts if part not in text] == []
    assert "'Op' as step" not in outcome.stdout


def test_quiet_leaves_the_warnings_that_are_still_open():
    options = "orders.csv", *START, "--setting", "due_time=16:00", "--method", "edd", "--quiet"
    assert "--objective tardiness" in run("solve", *options).stderr
    lines = run("solve", *options, "--objective", "tardiness").stderr.strip().splitlines()
    assert [line[:29] for line in lines] == ["Warning: Due before the start"]


def test_json_with_due_dates_keeps_its_default_and_gets_the_note():
    jobs = [{"name": "A", "due": 1, "operations": [{"machine": "M", "duration": 2}]}]
    Path("shop.json").write_text(json.dumps({"machines": [{"name": "M"}], "jobs": jobs}))
    outcome = run("solve", "shop.json", "--method", "edd")
    assert "--objective tardiness" in outcome.stderr
    assert "makespan" in outcome.stdout


def test_check_without_a_schedule_prints_the_reading_and_the_loads():
    lines = [line.split() for line in run("check", "orders.csv", *START, "--column", "ignore=Qty").stdout.splitlines()]
    assert ["Saw", "2", "2", "min", "18", "h", "0%"] in lines
    assert " Saw 2 15 min 18 h 1% " in " ".join(run("check", "orders.csv", *START).stdout.split())
    assert "needs a SCHEDULE" in run("check", "orders.csv", "--out", "a.csv", status=2).stderr
    assert "OURS=THEIRS" in run("check", "orders.csv", "--column", "Qty", status=2).stderr


def test_the_users_own_cells_reach_every_work_list():
    run("convert", "orders.csv", "shop.xlsx", *START)
    Path("rush.csv").write_text("job,machine,duration,Kunde\nR,Saw,1,Rapid\n")
    run("solve", "shop.xlsx", "--method", "spt", "--out", "plan.csv")
    run("check", "shop.xlsx", "plan.csv")
    run(
        "reschedule", "shop.xlsx", "plan.csv", "--now", 0, "--rush", "rush.csv", "--evaluations", 50, "--out", "new.csv"
    )
    for file, more in ("plan.csv", set()), ("new.csv", {("R", "", "", "", "Rapid", "")}):
        cells = {tuple(map(row.get, ("job", "step", "name", "Qty", "Kunde", "Start (own)"))) for row in rows_of(file)}
        assert cells == more | {
            ("A", "10", "cut", "10", "<Acme>", "soon"),
            ("A", "15A", "drill", "10", "<Acme>", "soon"),
            ("B", "10", "cut", "5", "Delta", ""),
        }


@pytest.mark.parametrize("start", ["2027-03-28 00:30", "2027-10-31 00:30"])
@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx"])
def test_a_plan_over_a_clock_change_reads_back(start, plan):
    Path("night.csv").write_text(f"start,{start}\ntime_zone,Europe/Berlin\njob,machine,duration (h)\n" + "A,M,1\n" * 5)
    outcome = run("solve", "night.csv", "--method", "spt", "--out", plan)
    assert ("06:30" if "03-28" in start else "04:30") in outcome.stdout
    run("check", "night.csv", plan)


def test_many_thirds_of_an_hour_end_on_the_minute():
    Path("thirds.csv").write_text(
        "start,2027-03-01\ntime_unit,h\njob,machine,duration,deadline\n" + "A,M,0.666666666667,600\n" * 900
    )
    assert "2027-03-26 00:00\n" in run("solve", "thirds.csv", "--method", "spt").stdout


@pytest.mark.parametrize("command", [("campaign", "own.csv", "ft06"), ("sweep", "own.csv", "--tightness", "1")])
def test_campaigns_and_sweeps_take_columns(command):
    Path("own.csv").write_text("job,machine,Czas\nA,M,3\n")
    run(*command, "--column", "duration=Czas", "--methods", "spt", "--workers", "1", "--out", "study")
    assert "3" in [row["objective"] for row in rows_of("study/results.csv")]


def test_a_rush_file_may_spell_a_machine_in_other_case():
    Path("rush.csv").write_text("job,machine,duration\nR,SAW,5\n")
    run("solve", "orders.csv", *START, "--method", "spt", "--out", "plan.json")
    options = "--now", "0", "--rush", "rush.csv", "--method", "spt", "--out", "new.csv"
    run("reschedule", "orders.csv", "plan.json", *START, *options)
    assert [row["machine"] for row in rows_of("new.csv") if row["job"] == "R"] == ["Saw"]


@pytest.mark.parametrize(("hours", "is_warned"), [(3000, False), (9000, True)])
def test_a_plan_beyond_the_clock_changes_that_shifts_follow_gets_a_warning(hours, is_warned):
    shop = {"start": "2027-03-01", "time_unit": "hours", "time_zone": "Europe/Berlin", "machines": [{"name": "M"}]}
    shop["shifts"] = [{"days": "Mon-Fri", "start": "06:00", "end": "14:00", "resumable": True}]
    shop["jobs"] = [{"name": "A", "operations": [{"machine": "M", "duration": hours}]}]
    Path("long.json").write_text(json.dumps(shop))
    assert ("clock change on 2029-03-25" in run("solve", "long.json", "--method", "spt").stderr) == is_warned


@pytest.mark.parametrize(("objective", "version"), [("flow_time", 1), ("max_flow_time", 2)])
def test_a_term_that_format_1_lacks_makes_format_2(objective, version):
    Path("own.csv").write_text(f"objective,{objective}\njob,machine,duration\nA,M,3\n")
    run("convert", "own.csv", "own.json")
    assert json.loads(Path("own.json").read_text())["format"] == version
