import json
import time
from pathlib import Path

import pytest

import fastjss
from fastjss import api
from fastjss.cli import options
from tests.cli.running import run

QUICK = ("--method", "spt")
TWO_INSTANCES = "".join(
    f" +++++++++++++\n instance {name}\n +++++++++++++\n A shop\n 2 2\n 0 {time} 1 2\n 1 2 0 4\n"
    for name, time in [("small", 3), ("large", 30)]
)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def passed(monkeypatch):
    """The keywords that reach `fastjss.solve`, which then only dispatches."""
    keywords, solve = {}, fastjss.solve
    monkeypatch.setattr(api, "solve", lambda problem, **given: keywords.update(given) or solve(problem, "spt"))
    return keywords


def facts(outcome):
    return dict(map(str.strip, line.split("  ", 1)) for line in outcome.stdout.split("\n\n")[0].splitlines())


def plan(name="plan.json"):
    return json.loads(Path(name).read_text())


def test_solve_then_check():
    """Every plan that can be read back passes."""
    names = "plan.json", "plan.csv", "plan.xlsx"
    summary = facts(run("solve", "la01", "--evaluations", 50_000, *(f"--out={name}" for name in names)))
    assert (summary["Objective"], summary["Lower bound"], summary["Proven gap"]) == ("666", "666", "0.00% (optimal)")
    assert all("666" in run("check", "la01", name).stdout for name in names)


def test_gap_to_the_best_known():
    """It is relative to the best known value."""
    summary = facts(run("solve", "ft06", *QUICK))
    assert summary["Best known"] == f"55 (gap {float(summary['Objective']) / 55 - 1:.2%})"


def test_large_shops_get_a_short_summary():
    """--tables prints all."""
    short, long = (run("solve", "ta71", *QUICK, "--tightness", 1.5, *more).stdout for more in ([], ["--tables"]))
    assert short.count("\n") < 60 < 120 < long.count("\n")


def test_check_honours_objective_and_tightness():
    """The file records both."""
    run("solve", "ft06", *QUICK, "--objective", "tardiness=2,makespan", "--tightness", 1.2, "--out", "plan.json")
    assert (plan()["weights"], plan()["tightness"]) == ({"tardiness": 2, "makespan": 1}, 1.2)
    assert plan()["objective"] == pytest.approx(2 * plan()["terms"]["tardiness"] + plan()["terms"]["makespan"])
    assert "--tightness 1.2" in run("check", "ft06", "plan.json").stderr


def test_a_start_is_never_made_worse():
    """Even by a rule that would do worse, and even into the same file."""
    run("solve", "ft06", "--evaluations", 50_000, "--target", 55, "--out", "plan.csv")
    assert facts(run("solve", "ft06", *QUICK, "--start", "plan.csv", "--out", "plan.csv"))["Objective"] == "55"


def test_options_reach_the_library(passed):
    """Each under its keyword."""
    words = "--method ga --evaluations 9 --workers 1 --seed 4 --target -2 --param population=8 --local-search"
    run("solve", "ft06", *words.split(), "--robust", "p90", "--histories", 7, "--cp-sat", 3)
    wanted = {"method": "ga", "evaluations": 9, "workers": 1, "seed": 4, "target": -2, "time_limit": None, "cp_sat": 3}
    wanted |= {"parameters": {"population": "8", "local_search": "true"}, "robust": fastjss.Robust(90, 7)}
    assert {name: passed[name] for name in wanted} == wanted


def test_robust_alone_means_the_mean(passed):
    """With the library's number of histories."""
    run("solve", "ft06", "--robust")
    assert passed["robust"] == fastjss.Robust()


@pytest.mark.parametrize(("words", "limit"), [(["--time-limit", 5], 5), ([], 10)])
def test_reading_counts_against_the_time_limit(passed, monkeypatch, words, limit):
    """The search gets what is left."""
    load = options.Reader.read_timed
    monkeypatch.setattr(options.Reader, "read_timed", lambda *given: time.sleep(0.1) or load(*given))
    run("solve", "ft06", *words)
    assert 0 <= passed["time_limit"] <= limit - 0.1


def test_a_spent_limit_still_gives_a_schedule():
    """Reading alone may use it up."""
    run("solve", "ft10", "--time-limit", 0, "--out", "plan.json")
    run("check", "ft10", "plan.json")


@pytest.mark.parametrize("path", ["no/plan.json", "plan.doc", "folder.csv", "./shop.json"])
def test_bad_outputs_are_refused_before_the_search(passed, path):
    """A missing folder, an unknown suffix, a folder, and the problem itself."""
    Path("folder.csv").mkdir()
    fastjss.write(fastjss.read("ft06"), "shop.json")
    assert Path(path).name in run("solve", "shop.json", "--out", path, status=2).stderr
    assert not passed


def test_one_failed_output_does_not_cost_the_others(monkeypatch):
    """Here a folder vanishes during the search."""
    Path("gone").mkdir()
    solve = fastjss.solve
    monkeypatch.setattr(api, "solve", lambda problem, **given: Path("gone").rmdir() or solve(problem, **given))
    assert "gone" in run("solve", "ft06", *QUICK, "--out", "gone/plan.json", "--out", "plan.json", status=2).stderr
    assert len(plan()["operations"]) == 36


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--method tabo", "'tabu'"),
        ("--time-limit nan", "finite"),
        ("--time-limit -1", "--time-limit"),
        ("--workers 0", "--workers"),
        ("--objective lateness", "unknown objective term"),
        ("--param population", "NAME=VALUE"),
        ("--method ga --param colour=red", "colour"),
        ("--robust p200", "percentile"),
        ("--histories 5", "--robust"),
        ("--format word", "unknown format"),
        ("--start absent.json", "absent.json"),
    ],
)
def test_bad_options_exit_2(words, message):
    """The message says what is wrong."""
    assert message in run("solve", "ft06", *words.split(), status=2).stderr


def test_no_feasible_schedule_exits_3():
    """Nothing is written."""
    assert "longest" in run("solve", "periodic-6", "--out", "plan.json", status=3).stderr
    assert not Path("plan.json").exists()


def test_of_many_instances_one_must_be_picked():
    """Away from a terminal, the error lists them."""
    Path("many.txt").write_text(TWO_INSTANCES)
    assert "small, large" in run("solve", "many.txt", status=2).stderr
    assert facts(run("solve", "many.txt", *QUICK, "--instance", "large"))["Objective"] == "34"


def test_quiet_prints_nothing():
    """The file is the only result."""
    assert run("solve", "ft06", *QUICK, "--quiet", "--out", "plan.json").output == ""
    assert plan()["method"] == "spt"
