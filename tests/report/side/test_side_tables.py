import csv
from dataclasses import replace
from datetime import datetime

import numpy as np
import openpyxl
import pytest

import fastjss
from fastjss.cli.results import print_plan
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.replanning.rescheduling import Rescheduling
from fastjss.report.replanning.changes import rescheduling_facts, rescheduling_tables
from fastjss.report.side.blocking import held_times
from fastjss.report.side.tables import profile_table, resource_load_table, resource_table
from fastjss.report.side.usage import Usage
from tests.report.plans import AWKWARD, NAN, crewed, joinery, joinery_data, workshop


def sheets_of(schedule, folder):
    fastjss.write(schedule, folder / "plan.xlsx")
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(folder / "plan.xlsx")}


def test_the_plan_names_needs_links_and_when_a_job_leaves(tmp_path):
    fastjss.write(joinery(), tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().splitlines() == [
        "job,index,machine,start,end,setup_start,setup_end,kind,duration,leaves,needs,setup_needs,after",
        "Leg,0,Saw,0,2,,,operation,2,3,Crew,,",
        "Top,0,Saw,3,5,,,operation,2,7,2 x Crew,,",
        "Leg,1,Oven,4,7,,,operation,3,,Ann,,",
        "Top,1,Oven,8,12,7,8,operation,4,,Crew,Ann,",
        "Table,0,Bench,14,20,,,operation,4,,2 x Crew + Ann,,Leg[1]; Top[1]",
    ]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("clock", [{}, {"start": "2027-03-01T06:00", "time_unit": "hours"}])
def test_the_plan_reads_back(tmp_path, suffix, clock):
    schedule = joinery(**clock)
    fastjss.write(schedule, tmp_path / f"plan{suffix}")
    again = fastjss.read_schedule(tmp_path / f"plan{suffix}", schedule.problem)
    assert again.records() == schedule.records() and not again.verdict.violations


def test_workbook_shows_resources_and_workers(tmp_path):
    """A pause uses nothing, and leaves one row in a work list. The crew is no worker."""
    sheets = sheets_of(joinery(), tmp_path)
    assert list(sheets)[3:] == ["Machines", "Resources", "Resource use", "Workers", "Saw", "Oven", "Bench", "Ann"]
    assert sheets["Resources"] == [
        ("resource", "capacity", "peak", "work", "setup", "absent", "available", "used %"),
        ("Crew", 2, 2, 18, 0, 2, 38, 47.4),
        ("Ann", 1, 1, 7, 1, 4, 16, 50),
    ]
    assert [row[1:] for row in sheets["Resource use"] if row[0] == "Ann"] == [
        *[(0, 4, 0, 0), (4, 8, 1, 1), (8, 14, 0, 1)],
        *[(14, 16, 1, 1), (16, 18, 0, 1), (18, 20, 1, 1)],
    ]
    assert sheets["Ann"] == [
        ("job", "index", "machine", "start", "end", "kind", "duration", "needs"),
        ("Leg", 1, "Oven", 4, 7, "operation", 3, "Ann"),
        ("Top", 1, "Oven", 7, 8, "setup", 1, "Ann"),
        ("Table", 0, "Bench", 14, 20, "operation", 4, "2 x Crew + Ann"),
    ]
    assert [row[1:] for row in sheets["Workers"]] == sheets["Ann"]
    assert sheets["Saw"][0][-6:-4] == ("leaves", "needs")
    assert [row[5] for row in sheets["Machines"]] == ["held", 3, 0, 0]
    assert ("Time held", 3) in [row[:2] for row in sheets["Summary"]]


def test_work_lists_have_dates_and_the_users_own_columns(tmp_path):
    schedule = joinery(start="2027-03-01T06:00", time_unit="hours")
    options = replace(schedule.problem.options, labels={1: {"customer": "Acme", "Resource": "x"}})
    sheets = sheets_of(replace(schedule, problem=replace(schedule.problem, options=options)), tmp_path)
    first = dict(zip(*sheets["Ann"][:2]))
    assert (first["start"], first["customer"], first["Resource (own)"]) == (datetime(2027, 3, 1, 10), "Acme", "x")


@pytest.mark.parametrize("name", ["Plan", "Saw", "Workers", "resources", "a/b", *AWKWARD])
def test_a_workers_name_stays_text_and_replaces_no_sheet(tmp_path, name):
    schedule = joinery(("Leg", "Top", "Table", "Crew", name))
    sheets = sheets_of(schedule, tmp_path)
    assert (len(sheets), len(sheets["Plan"]), len(sheets["Saw"]), sheets["Workers"][1][0]) == (11, 6, 3, name)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    fastjss.write(schedule, tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)


def test_many_workers_share_one_sheet(tmp_path):
    sheets = sheets_of(crewed(2, 61, 61), tmp_path)
    assert list(sheets)[-1] == "Workers" and len(sheets["Workers"]) == 1 + 2 * 61


def test_a_sheet_that_is_too_long_is_left_out_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr("fastjss.report.work_lists.MAX_SHEET_ROWS", 10)
    sheets = sheets_of(joinery(), tmp_path)
    assert "Resource use" not in sheets and "Resource use" in sheets["Summary"][-1][1]


def test_only_open_time_is_available():
    """Both machines that need Ann are down from 16 to 18. The crew could still work at the saw."""
    machines = joinery_data()["machines"]
    machines[1]["downtime"] = [{"start": 13, "end": 19}]
    assert [row[6] for row in resource_table(Usage(joinery(machines=machines))).rows] == [38, 14]


def test_absences_add_up_to_the_capacity():
    resources = joinery_data()["resources"]
    resources[0]["downtime"] = [{"start": 12, "end": 14, "units": 1}, {"start": 13, "end": 14}]
    assert resource_table(Usage(joinery(resources=resources))).rows[0][5:7] == (3, 37)


def test_absences_too_many_to_list_leave_the_supply_blank(tmp_path):
    """Every output can still be written."""
    resources = [*joinery_data()["resources"], {"name": "Jig", "downtime": [{"start": 0, "end": 1e-6, "every": 2e-6}]}]
    schedule = joinery(resources=resources)
    assert resource_table(Usage(schedule)).rows[2] == ("Jig", 1, 0, 0, 0, None, None, None)
    assert profile_table(Usage(schedule)).rows[-1] == ("Jig", 0, 20, 0, None)
    for suffix in "html", "svg":
        fastjss.write(schedule, tmp_path / f"plan.{suffix}")


def test_time_held_leaves_out_downtime_and_the_jobs_own_setup():
    """A stays from 2 to 9. One of these hours is a stop, and two are its next setup."""
    machine = {"name": "M", "blocking": True, "setups": {"A": {"b": 2}}, "downtime": [{"start": 3, "end": 4}]}
    operations = [{"machine": "M", "duration": 2}, {"machine": "M", "duration": 1, "family": "b"}]
    problem = problem_from_dict({"machines": [machine], "jobs": [{"name": "A", "operations": operations}]})
    schedule = fastjss.Schedule(problem, [0, 0], [0, 9], [2, 10], [NAN, 5], [NAN, 7])
    assert not schedule.verdict.violations and held_times(schedule).tolist() == [4]


def test_summary_shows_resources_and_on_request_work_lists(capsys):
    print_plan(joinery())
    short = " ".join(capsys.readouterr().out.split())
    assert "Time held 3" in short and "Ann 1 1 7 1 4 16 50" in short and "Work list" not in short
    print_plan(joinery(), all_tables=True)
    assert "Work list of Ann" in capsys.readouterr().out


def test_summary_of_many_resources_lists_the_busiest():
    usage = Usage(crewed(30, 30, 30))
    table, shares = resource_table(usage, 20), sorted(row[-1] for row in resource_table(usage).rows)
    assert [row[-1] for row in table.rows] == shares[::-1][:20] and table.note.startswith("The busiest 20 of 31.")


def test_load_of_each_resource_before_a_plan():
    data = joinery_data()
    data["jobs"][2]["due"] = 20
    assert resource_load_table(problem_from_dict(data)).rows == [("Crew", 2, 18, 38, "47%"), ("Ann", 1, 7, 16, "44%")]


def test_a_broken_plan_shows_its_shortages(tmp_path):
    """The table starts while the crew is still at the oven, and Top stands on a machine that cannot do it."""
    broken = replace(joinery(), machine=[0, 1, 2, 1, 2], start=[0, 4, 3, 8, 11], end=[2, 7, 5, 12, 15])
    np.testing.assert_array_equal(Usage(broken).shortages(0), [[11, 12]])
    for suffix in "xlsx", "html", "svg":
        fastjss.write(broken, tmp_path / f"plan.{suffix}")
    assert "over capacity" in (tmp_path / "plan.svg").read_text("utf-8")


def test_rescheduling_lists_work_that_only_changes_hands():
    """Bob takes over from Ann, on the same machine at the same time."""
    options = [{"machine": "M", "duration": 2, "needs": {name: 1}} for name in ("Ann", "Bob")]
    shop = {"machines": [{"name": "M"}], "resources": [{"name": "Ann"}, {"name": "Bob"}]}
    problem = problem_from_dict(shop | {"jobs": [{"name": "A", "operations": [{"options": options}]}]})
    old, new = (fastjss.Schedule(problem, [0], [3], [5], choice=[choice]) for choice in (0, 1))
    result = Rescheduling(new, old, None, 1, old.start, old.machine, 0, (), ())
    assert rescheduling_facts(result)["To other resources"] == "1 operation"
    assert rescheduling_tables(result)[1].rows == [("A[0]", "M", "M", 3, 3, 0, "Ann", "Bob")]


def test_a_plain_shop_gets_none_of_this(tmp_path):
    assert list(sheets_of(workshop(), tmp_path)) == ["Plan", "Summary", "Jobs", "Machines", "Saw", "Mill"]
    fastjss.write(workshop(), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert not any(words in page for words in ("class SidePlan", '"side"', "Resources", "Work lists"))
