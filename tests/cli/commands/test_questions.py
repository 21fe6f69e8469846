"""explain, promise and suggest on the planner's example."""

import re
from pathlib import Path

import pytest

import fastjss
from tests.cli.running import run

SHOP = Path(__file__).parents[3] / "examples" / "erp_export.xlsx"
ORDER = "Order No,Op,Work Center,Qty,Run time (min),Due Date\nNew,10,Saw,40,2,2027-03-16\nNew,20,Mill,40,8,2027-03-16\n"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    path = tmp_path_factory.mktemp("questions") / "plan.json"
    fastjss.write(fastjss.dispatch(fastjss.read(SHOP), "edd"), path)
    return path


def minutes(text):
    return sum(int(number) * {"h": 60, "min": 1}[unit] for number, unit in re.findall(r"(\d+) (h|min)", text))


def test_explain_ranks_the_bottlenecks_and_accounts_for_a_late_order(plan):
    ranking = run("explain", SHOP, plan).stdout
    assert "Mill (3 machines)" in ranking
    name = re.search(r"^WO-\S+", ranking, re.MULTILINE)[0]
    text = run("explain", SHOP, plan, "--job", name).stdout
    assert re.match(rf"{name} ends on \w+ 2027-\S+ \S+, \d+ d.* late", text)
    rows = text.partition("Where the time goes\n")[2].partition("\nIt is released")[0].splitlines()[2:]
    *parts, total = (minutes(re.split(r"  +", row)[1]) for row in rows)
    assert sum(parts) == total > 0
    assert "nearest known one" in run("explain", SHOP, plan, "--job", name + "x", status=2).stderr


@pytest.mark.parametrize(("flags", "label"), [((), "Safe date"), (("--earliest",), "Earliest date")])
def test_promise_writes_the_plan_behind_each_date(plan, tmp_path, monkeypatch, flags, label):
    monkeypatch.chdir(tmp_path)
    Path("new.csv").write_text(ORDER)
    files = "--out", "new.json", "--problem-out", "shop.json"
    text = run("promise", SHOP, plan, "--rush", "new.csv", "--now", 1000, "--evaluations", 500, *files, *flags).stdout
    date = re.search(rf"{label} +(\w+ \S+ [\d:]+)", text)[1]
    assert run("explain", "shop.json", "new.json", "--job", "New").stdout.startswith(f"New ends on {date}")
    Path("new.csv").write_text(ORDER.replace("New", "Next"))  # it names a work centre, which shop.json does not hold
    assert "Now " in run("promise", "shop.json", "new.json", "--rush", "new.csv", "--evaluations", 1).stdout


def test_promise_needs_one_order(plan):
    assert "either --rush FILE" in run("promise", SHOP, plan, status=2).stderr


def test_suggest_tries_a_saturday_and_says_when_it_was_hasty(plan):
    text = run("suggest", SHOP, plan, "--bottlenecks", 1, "--evaluations", 20, "--workers", 1).stdout
    assert "Extra shift for the whole shop, Sat 2027-03-13 06:00 to 14:00" in text
    assert "Give a longer --time-limit" in text
