import pytest

import fastjss
from fastjss import InputError, run_sweep
from fastjss.campaign.settings_file import read_settings
from fastjss.campaign.sweeps.axes import parse_axes
from fastjss.campaign.sweeps.paths import with_explicit_options
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.spec.objective import with_tightness
from tests.campaign.helpers import ROOT, rows, write_shop
from tests.campaign.methods import in_a_row

pytestmark = pytest.mark.usefixtures("performed")


def changed(name, **axis):
    data = with_explicit_options(problem_to_dict(fastjss.read(name)))
    (parsed,) = parse_axes({"axis": axis})
    parsed.apply(data, parsed.values[0])
    return problem_from_dict(data)


def example(name, out, **changes):
    return run_sweep(**read_settings(ROOT / f"examples/sweeps/{name}.toml", run_sweep) | changes, out=out)


def test_a_path_picks_by_name_index_and_machine():
    problem = changed("work-centres", path="jobs.A.operations.1.options.CM1|CM6.duration", shift=0.1)
    assert problem.options.duration[:5].tolist() == [100, 70.1, 70, 70.1, 60]


def test_a_number_that_two_paths_reach_changes_once():
    assert changed("periodic-1", path=["jobs.*.due", "jobs.J1.due"], scale=2).jobs.due.tolist() == [76, 72, 74]


def test_a_default_is_scaled_like_a_given_number():
    assert changed("controllable", path="jobs.*.tardiness_cost", scale=0.5).jobs.tardiness_cost[0] == 2500
    assert changed("ft06", path="jobs.J0.weight", scale=3).jobs.tardiness_cost[:2].tolist() == [3, 1]


def test_scaled_times_stay_exact():
    assert changed("periodic-1", path="jobs.*.operations.*.duration", scale=1 / 3).options.duration[0] == 2.666667


def test_move_keeps_distances():
    (stop,) = changed("periodic-1", path="downtime.0.start|end", move=8).downtime
    assert (stop.start, stop.end, stop.every) == (8, 10, 10)


def test_set_may_add_a_field():
    assert changed("ft06", path="objective.flow_time", set=2).objective == {"makespan": 1, "flow_time": 2}


def test_a_time_range_lies_about_the_ideal_time():
    options = changed("controllable", time_range=0.1).options
    assert (options.min_duration[0], options.duration[0]) == (4.5, 5.5)


def test_tightness_gives_the_due_dates_of_study_3():
    assert changed("work-centres", tightness=1.8).jobs.due.tolist() == [1062, 540, 189]


def test_tightness_means_what_it_does_in_solve():
    expected = with_tightness(fastjss.read("plant-15x10"), 1.37)
    assert changed("plant-15x10", tightness=1.37).jobs.due.tolist() == expected.jobs.due.tolist()


def test_a_range_includes_its_end():
    assert parse_axes({"tightness": {"from": 1, "to": 1.3, "step": 0.1}})[0].values == [1, 1.1, 1.2, 1.3]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "something to vary"),
        ({"x": {"path": "jobs.*.dew", "scale": [2]}}, "nearest known one is 'due'"),
        ({"x": {"path": "jobs.J1|J9.due", "scale": [2]}}, "'J9'"),
        ({"x": {"path": "jobs.*.dew", "set": [2]}}, "dew"),
        ({"x": {"path": "jobs", "scale": [2]}}, "must lead to numbers"),
        ({"x": {"scale": [2]}}, "takes a path"),
        ({"x": {"path": "jobs.*.due", "scale": ["a"]}}, "finite numbers"),
        ({"x": {"path": "jobs.*.due", "set": {"from": 2, "to": 1}}}, "runs upwards"),
        ({"x": {"path": "jobs.*.due", "scal": [1]}}, "'scale'"),
        ({"seed": {"tightness": [1]}}, "column of this name"),
        ({"outage": [["M9"]]}, "unknown machine"),
        ({"time_range": [0.1]}, "compression"),
    ],
)
def test_a_bad_axis_is_refused_before_anything_is_written(tmp_path, vary, message):
    with pytest.raises(InputError, match=message):
        run_sweep("periodic-1", vary, in_a_row, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_value_that_breaks_the_problem_fails_alone(tmp_path, no_reports):
    shop = write_shop(tmp_path / "shop.json")
    sweep = run_sweep(shop, {"jobs.A.operations.0.duration": [-1, 1]}, in_a_row, out=tmp_path / "out")
    assert [run.objective for run in sweep.runs] == [8]
    assert "duration" in sweep.failures[0].error


def test_a_grid_resumes_and_each_point_has_its_files(tmp_path, performed):
    shop, out = write_shop(tmp_path / "shop.json"), tmp_path / "out"
    for factors in [1], [1, 2]:
        vary = {"speed": {"path": "jobs.*.operations.*.duration", "scale": factors}, "tightness": [1, 9]}
        run_sweep(shop, vary, in_a_row, objective="makespan,tardiness", out=out)
    table = [(row["speed"], row["tightness"], row["makespan"], row["tardiness"]) for row in rows(out / "results.csv")]
    assert table == [("1", "1", "10", "5"), ("1", "9", "10", "0"), ("2", "1", "20", "10"), ("2", "9", "20", "0")]
    assert len(performed) == 4
    (file,) = (out / "best").glob("speed=2*tightness=1*.problem.json")
    assert fastjss.read_schedule(str(file).replace(".problem", ""), fastjss.read(file)).objective == 30
    assert sorted(path.name for path in (out / "plots").iterdir()) == ["by-speed.pdf", "by-tightness.pdf"]


def test_study_1_has_its_printed_costs_with_the_first_stop_at_13(tmp_path, no_reports):
    sweep = example("first-stop", tmp_path, methods=["forward-lptr", "backward-lptr"])
    assert [run.objective for run in sweep.runs if run.point == {"first stop": 13}] == [18, 17]


def test_study_2_has_nothing_to_save_without_a_time_range(tmp_path, no_reports):
    fixed, _, widest = example("time-range", tmp_path).runs
    assert fixed.terms["saving"] == pytest.approx(0, abs=0.01)
    assert widest.terms["initial_production_cost"] == pytest.approx(183_458.50, abs=0.01)


def test_study_2_expects_less_downtime_at_a_larger_scale(tmp_path, no_reports):
    sweep = example("weibull", tmp_path)
    assert "Least rescheduled total cost" in sweep.tables()[0].note
    downtime = [run.terms["expected_downtime"] for run in sweep.runs[1::3]]
    assert len(downtime) == 5
    assert downtime == sorted(downtime, reverse=True)


def test_study_3_has_the_same_optima_with_and_without_the_outage(tmp_path, no_reports):
    found = [run.objective for run in example("tightness-and-outage", tmp_path).runs]
    assert found[::2] == found[1::2] == [236, 335.5, 922.5, 1917.5]


def test_study_5_costs_more_when_machines_do(tmp_path, no_reports):
    sweep = example("penalties-and-costs", tmp_path, evaluations=5000)
    found = {run.instance: run.objective for run in sweep.runs}
    assert len(found) == 10
    assert found["machine costs=0.5"] < found["as given"] == found["machine costs=1"] < found["machine costs=2"]
