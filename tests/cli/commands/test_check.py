import json

import pytest

import fastjss
from tests.cli.running import run
from tests.report.plans import AWKWARD, workshop


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fastjss.write(workshop().problem, "shop.json")
    fastjss.write(workshop(), "plan.json")


def check_edited(edit, *options, status):
    with open("plan.json") as file:
        plan = json.load(file)
    edit(plan)
    with open("plan.json", "w") as file:
        json.dump(plan, file)
    return run("check", "shop.json", "plan.json", *options, status=status)


def test_a_good_plan_passes_with_its_tables():
    """Terms, the eleven costs, jobs and machines."""
    lines = [" ".join(line.split()) for line in run("check", "shop.json", "plan.json").stdout.splitlines()]
    wanted = {"Objective 43.5", "tardiness 2.5 2 5", "F11 late delivery tardiness 2.5", "B 4 13.5 11 0 2.5 2.5"}
    assert wanted | {"Mill 8.5 0 2 1 38.5 50.5"} < set(lines)


def test_an_overlap_names_both_operations():
    """The plan is edited in a spreadsheet, and nothing is written from it."""
    fastjss.write(workshop(), "plan.csv")
    with open("plan.csv") as file:
        text = file.read()
    with open("plan.csv", "w") as file:
        file.write(text.replace("C,0,Mill,2,3", "C,0,Mill,2.5,3.5"))
    lines = run("check", "shop.json", "plan.csv", status=1).stdout.splitlines()
    assert any("C[0]" in line and "A[1]" in line and "overlap" in line for line in lines)


def test_a_missing_operation_is_a_broken_rule():
    """Not bad input."""
    assert "A[0] is missing" in check_edited(lambda plan: plan["operations"].pop(0), status=1).stdout


def test_a_wrong_claim_fails():
    """The message gives both values."""
    assert "is 43.5, not the 40" in check_edited(lambda plan: plan.update(objective=40), status=1).stdout


def test_no_claim_is_needed():
    """And with --quiet, nothing is printed."""
    assert check_edited(lambda plan: plan.pop("objective"), "--quiet", status=0).output == ""


def test_a_plan_can_be_measured_by_another_objective():
    """Its claim still holds for the objective that it was solved for."""
    run("check", "shop.json", "plan.json", "--objective", "makespan=2", "--out", "again.json")
    outcome = run("check", "shop.json", "again.json")
    assert "Objective   27" in outcome.stdout and "--objective 'makespan=2'" in outcome.stderr


@pytest.mark.parametrize(
    "field", [{"weights": {"speed": 1}}, {"weights": 3}, {"tightness": "tight"}, {"tightness": -1}]
)
def test_bad_records_are_bad_input(field):
    """The message names the file."""
    assert "plan.json" in check_edited(lambda plan: plan.update(field), status=2).stderr


def test_swapped_or_missing_files_are_bad_input():
    """Neither is a broken rule."""
    run("check", "plan.json", "shop.json", status=2)
    assert "absent.json" in run("check", "shop.json", "absent.json", status=2).stderr


def test_names_stay_text():
    """The terminal shows them as they are."""
    fastjss.write(workshop(AWKWARD).problem, "shop.json")
    fastjss.write(workshop(AWKWARD), "plan.json")
    output = run("check", "shop.json", "plan.json").stdout
    assert all(name in output for name in AWKWARD)
