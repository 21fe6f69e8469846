"""Folders that version 0.1.0 wrote, less their charts and page. Never regenerate them; add those of a new release."""

import shutil
from pathlib import Path

import pytest

import fastjss
from tests.campaign.helpers import rows

RELEASED = Path(__file__).with_name("release-0.1.0")
CAMPAIGN = {
    "instances": ["ft06", "periodic-1", "periodic-6", "priorities-3x5"],
    "methods": ["spt", "edd"],
    "parameters": {"edd": {"noise": 0.1}},
    "seeds": 2,
}
AXES = {"tightness": [1.15, 1.5], "stop": {"path": "downtime.0.start|end", "move": [8, 13]}}


@pytest.fixture
def copies(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "copies")


@pytest.mark.parametrize(("kind", "count"), [("campaign", 12), ("sweep", 4)])
def test_every_run_opens_with_its_schedule_terms_and_trace(copies, kind, count):
    runs, written = fastjss.Campaign(copies / kind).runs, rows(copies / kind / "results.csv")
    assert len(runs) == len(written) == count
    for run, row in zip(runs, written):
        assert (run.instance, run.method, str(run.seed)) == (row["instance"], row["method"], row["seed"])
        assert run.schedule.verdict.feasible
        assert run.objective == run.schedule.objective == run.trace[-1].objective == float(row["objective"])
        assert run.terms == {term: run.schedule.terms[term] for term in run.terms}
        assert run.point == {axis: float(row[axis]) for axis in AXES if axis in row}


def test_the_failures_keep_their_reasons(copies):
    reasons = [row["reason"] for row in rows(copies / "campaign/failures.csv")]
    assert [run.error for run in fastjss.Campaign(copies / "campaign").failures] == reasons
    assert len(reasons) == 4


def test_the_best_schedules_open_as_files(copies):
    campaign = fastjss.Campaign(copies / "campaign")
    for name in "ft06", "periodic-1", "priorities-3x5":
        schedule = fastjss.read_schedule(copies / f"campaign/best/{name}.json", fastjss.read(name))
        assert schedule.objective == campaign.best(name).objective
    point = copies / "sweep/best/tightness=1.15_stop=13"
    assert fastjss.read_schedule(f"{point}.json", fastjss.read(f"{point}.problem.json")).verdict.feasible


def test_the_same_calls_repeat_only_the_failures_and_write_the_same_tables(copies, performed):
    fastjss.run_campaign(**CAMPAIGN, evaluations=200, out=copies / "campaign")
    fastjss.run_sweep("periodic-1", AXES, "spt", evaluations=200, out=copies / "sweep")
    assert [key.instance for key in performed] == ["periodic-6"] * 4
    for kind in "campaign", "sweep":
        assert (copies / kind / "report.html").exists()
        before, after = ((root / kind / "tables.md").read_text("utf-8") for root in (RELEASED, copies))
        assert after.split("## Other terms")[0] == before.split("## Other terms")[0]  # later versions have more terms
