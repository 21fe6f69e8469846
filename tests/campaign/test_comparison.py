from functools import partial

import pytest

import fastjss
from fastjss import InputError, run_campaign
from fastjss.campaign.instances import Instance, find, unpack
from fastjss.formats import bundled
from fastjss.formats.json.problem_json import problem_to_dict
from tests.campaign.helpers import rows, write_shop
from tests.campaign.methods import all_at_once, in_a_row

pytestmark = pytest.mark.usefixtures("performed", "no_reports")


def test_a_run_reads_back_as_solve_returned_it(tmp_path):
    (run,) = run_campaign("ft06", "tabu", seeds=[7], evaluations=500, out=tmp_path).runs
    result = fastjss.solve(fastjss.read("ft06"), "tabu", seed=7, evaluations=500, workers=1)
    assert (run.objective, run.evaluations, run.stopped) == (result.objective, result.evaluations, result.stopped)
    assert [point[1:] for point in run.trace] == [point[1:] for point in result.trace]
    assert run.schedule.start.tolist() == result.schedule.start.tolist()
    assert (run.best_known, run.version, run.settings["evaluations"]) == (55, fastjss.__version__, 500)


def test_more_seeds_instances_and_methods_add_only_the_missing_runs(tmp_path, performed):
    run_campaign("ft06", in_a_row, seeds=2, out=tmp_path)
    run_campaign(["ft06", "la01"], in_a_row, seeds=3, out=tmp_path)
    campaign = run_campaign("la01", {"other": in_a_row}, out=tmp_path)
    assert len(performed) == len(set(performed)) == len(campaign.runs) == len(rows(tmp_path / "results.csv")) == 7


def test_a_changed_file_hides_its_old_runs_until_it_changes_back(tmp_path, performed):
    def objectives(first):
        campaign = run_campaign(write_shop(tmp_path / "shop.json", first), in_a_row, out=tmp_path / "out")
        return [row["objective"] for row in rows(tmp_path / "out/results.csv")], len(campaign.notes)

    assert [objectives(3), objectives(5), objectives(3)] == [(["10"], 0), (["12"], 1), (["10"], 1)]
    assert len(performed) == 2


@pytest.mark.parametrize("change", [{"time_limit": 2}, {"evaluations": 9}, {"cores": 2}, {"objective": "flow_time"}])
def test_a_changed_setting_hides_all_old_runs(tmp_path, change):
    run_campaign(["ft06", "la01"], {"a": in_a_row, "b": in_a_row}, time_limit=1, out=tmp_path)
    campaign = run_campaign("ft06", {"a": in_a_row}, out=tmp_path, **{"time_limit": 1} | change)
    assert [(run.instance, run.method) for run in campaign.runs] == [("ft06", "a")]
    kept = ["ft06.json"] if "objective" in change else ["ft06.json", "la01.json"]
    assert sorted(path.name for path in (tmp_path / "best").iterdir()) == kept


def test_a_rerun_replaces_a_best_schedule_only_by_a_better_one_or_one_of_new_content(tmp_path):
    def best(work, wait, time_limit, method=in_a_row):
        shop, file = write_shop(tmp_path / "shop.json", work - 7), tmp_path / "out/best/shop.json"
        campaign = run_campaign(shop, {"own": partial(method, **wait)}, time_limit=time_limit, out=tmp_path / "out")
        noted = any("keeps a better schedule" in note for note in campaign.notes)
        return file.exists() and fastjss.read_schedule(file, fastjss.read(shop)).objective, noted

    assert best(10, {"wait": 2}, 60) == (12, False)
    assert best(10, {"wait": 5}, 30) == (12, True)
    assert best(10, {"wait": 1}, 20) == (11, False)
    assert best(20, {}, 20, all_at_once) == (False, False)
    assert best(20, {}, 20) == (20, False)


def test_a_function_with_other_bound_values_is_another_method(tmp_path, performed):
    shop = write_shop(tmp_path / "shop.json")
    found = [run_campaign(shop, {"own": partial(in_a_row, wait=wait)}, out=tmp_path / "out") for wait in (1, 1, 2)]
    assert [run.objective for run in found[-1].runs] == [12]
    assert len(performed) == 2


def test_parameter_sets_are_crossed_and_named(tmp_path):
    sets = {"own": [{"wait": [1, 2]}, {}], "ga": {"population": [4, 6]}}
    campaign = run_campaign("ft06", {"own": in_a_row, "ga": "ga"}, parameters=sets, evaluations=20, out=tmp_path)
    names = ["own(wait=1)", "own(wait=2)", "own", "ga(population=4)", "ga(population=6)"]
    assert [run.method for run in campaign.runs] == names
    assert [run.objective for run in campaign.runs[:3]] == [198, 199, 197]


def test_a_bad_file_fails_alone_and_is_tried_again(tmp_path, performed):
    write_shop(tmp_path / "shops/good.json")
    (tmp_path / "shops/bad.json").write_text('{"jobz": []}')
    campaign = run_campaign(tmp_path / "shops", in_a_row, seeds=2, out=tmp_path / "out")
    assert [run.instance for run in campaign.runs + campaign.failures] == ["good", "good", "bad", "bad"]
    assert "jobz" in rows(tmp_path / "out/failures.csv")[0]["reason"]
    write_shop(tmp_path / "shops/bad.json")
    campaign = run_campaign(tmp_path / "shops", in_a_row, seeds=2, out=tmp_path / "out")
    assert (len(campaign.runs), len(performed), campaign.failures) == (4, 4, [])
    assert not (tmp_path / "out/failures.csv").exists()


def test_a_peer_is_not_believed(tmp_path):
    campaign = run_campaign("ft06", {"cheat": all_at_once, "lazy": lambda *_: 55}, out=tmp_path)
    assert not campaign.runs
    assert "fails the check" in campaign.failures[0].error
    assert "not a Result or a Schedule" in campaign.failures[1].error
    with pytest.raises(fastjss.InfeasibleError, match="no schedule"):
        _ = campaign.failures[0].schedule


def test_known_bounds_judge_stored_runs_too(tmp_path, performed):
    """Seeds 0 and 1 give 10 and 11."""
    shop, bounds = write_shop(tmp_path / "shop.json"), tmp_path / "bounds.csv"
    run_campaign(shop, in_a_row, seeds=2, out=tmp_path / "out")
    bounds.write_text("name,lower_bound,best_known\nshop,10.5,20\n")
    campaign = run_campaign(shop, in_a_row, seeds=2, bounds=bounds, out=tmp_path / "out")
    assert [run.error for run in campaign.failures] == ["the objective 10 is below the known lower bound 10.5"]
    assert campaign.notes == ["New best known value for shop: 11, was 20 (in_a_row, seed 1)."]
    assert [row["gap_percent"] for row in rows(tmp_path / "out/results.csv")] == ["-45"]
    assert len(performed) == 2


def test_a_name_alone_brings_no_bounds(tmp_path):
    (run,) = run_campaign(write_shop(tmp_path / "ft06.json"), in_a_row, out=tmp_path / "out").runs
    assert run.best_known is None


def test_the_best_schedule_is_a_file(tmp_path):
    campaign = run_campaign("ft06", in_a_row, seeds=[4, 2, 9], out=tmp_path)
    schedule = fastjss.read_schedule(tmp_path / "best/ft06.json", fastjss.read("ft06"))
    assert schedule.objective == campaign.best("ft06").objective == 199


def test_files_of_one_name_keep_their_own_names_across_commands(tmp_path):
    first, second = write_shop(tmp_path / "a/shop.json", 3), write_shop(tmp_path / "b/shop.json", 4)
    run_campaign(second, in_a_row, out=tmp_path / "out")
    campaign = run_campaign([first, second], in_a_row, out=tmp_path / "out")
    assert {run.instance: run.objective for run in campaign.runs} == {"shop": 11, "a/shop": 10}


def test_a_file_of_many_instances_gives_them_all(tmp_path):
    part = " +++++++++++++\n\n instance {}\n\n +++++++++++++\n A small shop\n 2 2\n 0 {} 1 2\n 1 4 0 1\n"
    (tmp_path / "many.txt").write_text(part.format("one", 3) + part.format("two", 4))
    campaign = run_campaign(tmp_path / "many.txt", in_a_row, out=tmp_path / "out")
    assert {run.instance: run.objective for run in campaign.runs} == {"one": 10, "two": 11}


def test_a_folder_does_not_yield_its_own_results(tmp_path):
    write_shop(tmp_path / "shop.json")
    (tmp_path / "README.md").write_text("Our shops")
    for _ in range(2):
        campaign = run_campaign(tmp_path, in_a_row, out=tmp_path / "out")
    assert ([run.instance for run in campaign.runs], campaign.failures) == (["shop"], [])


def test_results_may_lie_beside_the_instances(tmp_path):
    write_shop(tmp_path / "shop.json")
    for source in tmp_path, tmp_path, tmp_path / "*", tmp_path / "**/*.json":
        campaign = run_campaign(source, in_a_row, out=tmp_path)
        assert ([run.instance for run in campaign.runs], campaign.failures) == (["shop"], [])


def test_patterns_and_suites_expand_without_repeats(tmp_path):
    shops = [write_shop(tmp_path / f"{name}.json") for name in "ab"]
    assert find([tmp_path / "*.json", shops[0], "ft", "ta01-02", "ft06"]) == [
        *shops,
        *bundled.names("ft"),
        "ta01",
        "ta02",
    ]


@pytest.mark.parametrize("name", ["ft06", "controllable", "periodic-6-resumable", "plant-15x10", "priorities-3x5"])
def test_packing_loses_nothing(name):
    problem = fastjss.read(name)
    packed = Instance.of(name, problem)
    assert problem_to_dict(unpack(name, packed.content)) == problem_to_dict(problem)
    assert Instance.of("other", unpack("other", packed.content)).hash == packed.hash


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"instances": "ft07"}, "no such file"),
        ({"instances": []}, "no instances"),
        ({"instances": 3}, "an instance is a path"),
        ({"methods": "auto,tabbu"}, "nearest known one is 'tabu'"),
        ({"parameters": {"ga": {}}}, "unknown method of this campaign"),
        ({"parameters": {"auto": {"sped": 1}}}, "sped"),
        ({"parameters": {"auto": {"population": []}}}, "no values"),
        ({"seeds": 0}, "seeds must be"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"workers": 1.5}, "workers must be"),
        ({"objective": "speed"}, "objective"),
        ({"bounds": "nowhere.csv"}, "nowhere.csv"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        run_campaign(**{"instances": "ft06"} | arguments, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [("instance,best\n", "needs the column name"), ("name,best_known\na,x\n", "row 2, best_known: 'x' is not")],
)
def test_a_bad_bounds_file_is_explained(tmp_path, text, message):
    (tmp_path / "bounds.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        run_campaign("ft06", bounds=tmp_path / "bounds.csv", out=tmp_path / "out")


def test_files_that_no_campaign_wrote_are_not_overwritten(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match=r"would overwrite results\.csv"):
        run_campaign("ft06", in_a_row, out=tmp_path)
