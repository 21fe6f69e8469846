import json

import pytest
from click.testing import CliRunner

import fastjss
from fastjss.cli import main
from tests.replanning.shops import law, plan, shop

QUICK = "--evaluations", "500"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    machines = {"A": law(), "<b>:$x$": law()}
    jobs = {"J1": ([("A", 10), ("<b>:$x$", 5)], {"due": 16}), "J2": [("A", 4)]}
    problem = shop(machines, jobs, start="2027-03-01 00:00", time_unit="hours")
    fastjss.write(problem, "shop.json")
    fastjss.write(plan(problem, [0, 10, 10]), "plan.json")
    fastjss.write(plan(problem, [4, 14, 0]), "other.json")
    return tmp_path


def run(*arguments, status=0):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def test_predict_writes_a_valid_plan_with_its_prediction(folder):
    """And shows the study's tables and both plans."""
    output = run("predict", "controllable", "--round-up", *QUICK, "--out", "p.json", "--out", "p.html")
    assert all(figure in output for figure in ("5.033", "0.0563", "6.381", "183458.5"))
    prediction = json.loads((folder / "p.json").read_text())["prediction"]
    assert set(prediction["initial"]) == set(prediction["rescheduled"]) == set(COSTS)
    assert prediction["machines"]["M2"]["allowance"] == pytest.approx(1.2)
    assert "<img" in (folder / "p.html").read_text()
    run("check", "controllable", "p.json")


COSTS = "production_cost", "tardiness_cost", "downtime_cost"


def test_simulate_compares_schedules_and_writes_every_format(folder):
    """Names stay text on the page."""
    outputs = [part for suffix in ("json", "csv", "html") for part in ("--out", f"s.{suffix}")]
    output = run("simulate", "shop.json", "plan.json", "other.json", "--histories", "200", *outputs)
    assert "Objective less that of plan.json" in output and "Chance of being on time" in output
    first, second = json.loads((folder / "s.json").read_text())["schedules"]
    assert first["objective"]["interval"][0] < first["objective"]["mean"] < second["objective"]["mean"]
    assert (first["on_time"]["J2"], second["on_time"]["J1"]) == (None, 0)
    assert len((folder / "s.csv").read_text().splitlines()) == 401
    assert "&lt;b&gt;:$x$" in (folder / "s.html").read_text()


def test_reschedule_takes_dates_and_its_own_result(folder):
    """Colons and hyphens in names and dates do not confuse --down."""
    files = "--out", "plan.json", "--problem-out", "amended.json"
    down = "A:2027-03-01 04:00-2027-03-01T06:30"
    output = run("reschedule", "shop.json", "plan.json", "--now", "2027-03-01 04:00", "--down", down, *QUICK, *files)
    assert "J1[0]" in output and "New objective   17 h 30 min" in output
    (folder / "rush.json").write_text('[{"name": "R", "operations": [{"machine": "A", "duration": 1}]}]')
    events = "--down", "<b>:$x$:13-14", "--rush", "rush.json", "--cancel", "J2", "--out", "r.html"
    run("reschedule", "amended.json", "plan.json", "--now", "13", *events, *QUICK, *files)
    run("check", "amended.json", "plan.json")
    assert json.loads((folder / "plan.json").read_text())["objective"] == 18.5


def test_rush_jobs_may_come_as_a_table(folder):
    """Its machines are matched by name."""
    (folder / "rush.csv").write_text("job,machine,duration\nR,<b>:$x$,20\n")
    run("reschedule", "shop.json", "plan.json", "--now", "1", "--rush", "rush.csv", *QUICK, "--out", "new.json")
    assert json.loads((folder / "new.json").read_text())["objective"] == 26


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--now", "soon"], "now"),
        (["--now", "1", "--down", "B:1-2"], "unknown machine"),
        (["--now", "1", "--down", "A:5"], "MACHINE:FROM-TO"),
        (["--now", "1", "--problem-out", "plan.json"], "replace"),
        (["--now", "1", "--problem-out", "amended.txt"], ".json"),
    ],
)
def test_reschedule_refuses_bad_usage(arguments, message):
    """With exit status 2, before any search."""
    assert message in run("reschedule", "shop.json", "plan.json", *arguments, status=2)


def test_a_breakdown_that_leaves_no_plan_is_exit_status_3():
    """The operation that has nowhere to go is named."""
    assert "J1[0]" in run("reschedule", "shop.json", "plan.json", "--now", "1", "--down", "A:1-", *QUICK, status=3)


def test_reschedule_takes_absences_and_rush_jobs_with_needs(folder):
    jobs = {name: [{"machine": name, "duration": 10, "needs": {"night crew": 1}}] for name in "AB"}
    problem = shop({"A": {}, "B": {}}, jobs, resources=[{"name": "night crew", "capacity": 2}])
    fastjss.write(problem, "crew.json")
    fastjss.write(plan(problem, [0, 1]), "old.json")
    (folder / "rush.csv").write_text("job,machine,duration,needs\nR,A,2,night crew\n")
    common = "reschedule", "crew.json", "old.json", "--now", "3", *QUICK, "--rush", "rush.csv"
    run(*common, "--down", "night crew=1:3-90", "--out", "new.json", "--problem-out", "now.json")
    amended = json.loads((folder / "now.json").read_text())
    assert amended["resources"][0]["downtime"] == [{"start": 3, "end": 90, "units": 1}]
    assert json.loads((folder / "new.json").read_text())["objective"] == 22
    run("check", "now.json", "new.json")
    assert "the nearest known one is 'night crew'" in run(*common, "--down", "night crow:3-9", status=2)
