"""CP-SAT, `module:function`, and solvers that overrun."""

import pickle
import shutil
import sys
import time

import pytest
from click.testing import CliRunner

import fastjss
from fastjss import InputError, run_campaign
from fastjss.campaign.variants import expand
from fastjss.cli import main
from tests.campaign.helpers import rows, write_shop
from tests.campaign.methods import in_a_row

pytestmark = pytest.mark.usefixtures("performed", "no_reports")

SOLVER = """
def solve(problem, time_limit, seed, workers, wait=0):
    from own_parts.waits import WAIT
    from tests.campaign.methods import in_a_row
    return in_a_row(problem, time_limit, seed, workers, wait + WAIT)

def too_few(problem): ...
NUMBER = 3
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The current folder, with a shop of work 10 and a solver that waits 1. What runs import is forgotten after."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.setattr(sys, "meta_path", sys.meta_path[:])
    write_shop(tmp_path / "shop.json")
    write_solver(tmp_path, 1)
    yield tmp_path
    for name in [name for name in sys.modules if name.startswith("own_")]:
        del sys.modules[name]


def write_solver(folder, wait):
    (folder / "own_parts").mkdir(parents=True, exist_ok=True)
    (folder / "own_solver.py").write_text(SOLVER)
    (folder / "own_parts/waits.py").write_text("from .value import WAIT")
    (folder / "own_parts/value.py").write_text(f"WAIT = {wait}")


def objectives(line, out):
    result = CliRunner().invoke(main, f"campaign {line} --out {out.name}".split(), catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return {row["method"]: float(row["objective"]) for row in rows(out / "results.csv")}


def test_a_function_comes_from_the_current_folder_a_file_or_an_installed_module(folder):
    write_solver(folder / "sub", 2)
    methods = "own_solver:solve,sub/own_solver.py:solve,tests.campaign.methods:in_a_row"
    found = objectives(f"shop.json --methods {methods} --param own_solver:solve.wait=5", folder / "o")
    assert list(found.items()) == list(zip(["own_solver:solve(wait=5)", *methods.split(",")[1:]], [16, 12, 10]))


@pytest.mark.parametrize("methods", ['"own_solver:solve"', '["own_solver:solve"]', '{mine = "own_solver:solve"}'])
def test_a_settings_file_looks_in_its_own_folder_first(folder, methods):
    write_solver(folder / "study", 3)
    (folder / "study/plan.toml").write_text(f"methods = {methods}")
    assert list(objectives("study/plan.toml shop.json", folder / "o").values()) == [13]


def test_a_change_to_an_imported_file_makes_a_new_method(folder, performed):
    found = []
    for wait in 1, 1, 2:
        write_solver(folder, wait)
        found += [run.objective for run in run_campaign("shop.json", "own_solver:solve", out="o").runs]
    assert (found, len(performed)) == ([11, 11, 12], 2)


def test_a_worker_needs_none_of_the_files_and_the_caller_s_imports_stay(folder):
    before = sys.path[:], sys.meta_path[:]
    (variant,) = expand("own_solver:solve", None)
    assert (sys.path, sys.meta_path, "own_solver" in sys.modules) == (*before, False)
    (folder / "own_solver.py").unlink()
    shutil.rmtree(folder / "own_parts")
    assert pickle.loads(variant.function)(fastjss.read("shop.json"), 1, 0, 1).makespan == 11


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": "own_solvr:solve"}, "no module own_solvr in .*, and none is installed"),
        ({"methods": "own_solver:slove"}, "nearest known one is 'solve'"),
        ({"methods": "own_solver:"}, "expected module:function"),
        ({"methods": "own_solver:NUMBER"}, "no function"),
        ({"methods": "own_solver:too_few"}, r"must take \(problem, time_limit, seed, workers\)"),
        ({"methods": "own_solver:solve", "parameters": {"own_solver:solve": {"wiat": 1}}}, "wiat"),
        ({"methods": "own_broken:solve"}, "importing own_broken raised SyntaxError.*line 1"),
        ({"methods": "own_needy:solve"}, "raised ModuleNotFoundError: No module named 'own_missing'"),
        ({"methods": "cpsat"}, "nearest known one is 'cp-sat'"),
        ({"methods": "cp-sat", "evaluations": 100}, "needs a time limit"),
        ({"methods": "cp-sat", "parameters": {"cp-sat": {"x": 1}}}, "no parameters"),
    ],
)
def test_a_wrong_method_is_refused_before_anything_is_written(folder, arguments, message):
    (folder / "own_broken.py").write_text("def solve(:")
    (folder / "own_needy.py").write_text("import own_missing")
    with pytest.raises(InputError, match=message):
        run_campaign("shop.json", out="o", **arguments)
    assert not (folder / "o").exists()


def test_cp_sat_proves_an_optimum_and_fails_alone_on_what_it_cannot_express():
    pytest.importorskip("pyjobshop")
    campaign = run_campaign(["shop.json", "controllable"], "cp-sat", time_limit=60, out="o")
    (run,) = campaign.runs
    assert (run.method, run.objective, run.lower_bound, run.stopped) == ("cp-sat", 6, 6, "optimal")
    assert run.trace[-1].objective == run.schedule.objective == 6
    assert "cannot express: compression" in campaign.failures[0].error


def stating(problem, time_limit, seed, workers):
    """Seed 0 is on the limit, and seed 1 clearly beyond it."""
    seconds = time_limit * (1 + seed / 4)
    return fastjss.Result(in_a_row(problem, time_limit, seed, workers), 0, "mine", seed, seconds, 1, "done")


def understating(*arguments):
    time.sleep(0.25)
    return stating(*arguments)


def test_an_overrun_is_flagged_in_every_table(folder):
    campaign = run_campaign("shop.json", {"slow": stating, "fair": in_a_row}, seeds=2, time_limit=100, out="o")
    suites, tests, instances = campaign.tables()
    for table in suites, instances:
        assert (table.columns[-1], [row[-1] for row in table.rows]) == ("over time", [1, 0])
    assert "slow overran" in tests.note
    assert campaign.notes == ["slow overran the time limit of 100 s in 1 run, and took up to 125.00 s."]
    assert [run.over_time for run in campaign.runs] == [False, True, False, False]
    assert [row["over_time"] for row in rows(folder / "o/results.csv")] == list("0100")
    sweep = fastjss.run_sweep("shop.json", {"tightness": [1]}, stating, seeds=2, time_limit=100, out="s")
    assert "stating overran" in sweep.tables()[0].note


def test_a_solver_s_own_account_of_its_time_hides_no_overrun():
    (run,) = run_campaign("shop.json", understating, time_limit=0.01, out="o").runs
    assert run.over_time
