"""Files that the first release wrote keep opening whole. Never write those in released/ again; add new ones."""

import json
from pathlib import Path

import pytest

import fastjss
from fastjss.formats.json.schedule_json import schedule_to_dict
from tests.formats.shops import content, routes

FOLDER = Path(__file__).with_name("released")
PROBLEMS, PLANS = (sorted(FOLDER.glob(f"*/{stem}*")) for stem in ("problem", "plan"))


def label(path):
    return f"{path.parent.name}/{path.name}"


def test_every_written_format_is_kept():
    assert {path.suffix for path in PROBLEMS} == {".json", ".xlsx", ".csv", ".tsv", ".txt", ".tai", ".fjs", ".gz"}
    assert {path.suffix for path in PLANS} == {".json", ".xlsx", ".csv", ".tsv"}


@pytest.mark.parametrize("path", PROBLEMS, ids=label)
def test_a_released_problem_has_every_field_of_its_json(path):
    problem, twin = fastjss.read(path), path.with_name("problem.json")
    if path.suffix in (".tai", ".fjs"):  # these number jobs and machines from 1
        assert routes(problem) == routes(fastjss.read(twin))
    else:
        assert content(problem) == {key: value for key, value in json.loads(twin.read_bytes()).items() if key != "name"}


@pytest.mark.parametrize("path", PLANS, ids=label)
def test_a_released_plan_has_every_time_and_term_of_its_json(path):
    schedule = fastjss.read_schedule(path, fastjss.read(path.with_name("problem.json")))
    written, again = json.loads(path.with_name("plan.json").read_bytes()), schedule_to_dict(schedule)
    assert schedule.verdict.feasible
    assert written.pop("terms").items() <= again["terms"].items()
    parts = written if path.suffix == ".json" else ("objective", "operations", "maintenance", "switch_on")
    assert {key: again.get(key) for key in parts} == {key: written.get(key) for key in parts}
