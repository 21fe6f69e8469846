from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fastjss
from fastjss.cli import main
from fastjss.formats import bundled
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.formats.spec.clock import make_clock
from fastjss.formats.writing import write_problem
from tests.formats.shops import content, one_job, routes
from tests.side_mixes import SIDE, random_mix
from tests.strategies import problems

quick = settings(max_examples=40, deadline=None, derandomize=True)
TABLE = ("decimals", "skipped", "release", "due", "weights", "alternatives", "deadline", "costs", "compression")
AWKWARD = st.sampled_from(
    ["=1+1", "'=x", "</script>", "-", "007", "a,b;c", 'a"b', "a\nb", "a\rb", "_x0041_", "#1", "Total"]
)


@pytest.fixture(scope="module")
def through(tmp_path_factory):
    """Write a problem and read it again."""
    folder = tmp_path_factory.mktemp("trips")

    def trip(problem, suffix):
        write_problem(problem, folder / f"shop{suffix}")
        return fastjss.read(folder / f"shop{suffix}")

    return trip


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
@quick
@given(data=problems(), unit=st.sampled_from([None, "minutes", "hours"]))
def test_the_whole_model_comes_back(through, suffix, data, unit):
    problem = replace(problem_from_dict(data), clock=unit and make_clock("2027-03-01 06:00", unit))
    assert content(through(problem, suffix)) == content(problem)


@pytest.mark.parametrize("suffix", [".csv", ".tsv.gz"])
@quick
@given(data=problems((*TABLE, "objective", "pinned", "earliest")))
def test_what_a_table_holds_comes_back(through, suffix, data):
    used = {option["machine"] for job in data["jobs"] for op in job["operations"] for option in op.get("options", [op])}
    problem = problem_from_dict({**data, "machines": [m for m in data["machines"] if m["name"] in used]})
    assert content(through(problem, suffix)) == content(problem)


@pytest.mark.parametrize(("suffix", "more"), [(".txt", ()), (".fjs", ("alternatives",))])
@quick
@given(data=st.data())
def test_routes_come_back_from_text(through, suffix, more, data):
    problem = problem_from_dict(data.draw(problems(("decimals", "skipped", *more))))
    assert routes(through(problem, suffix)) == routes(problem)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".tsv", ".xlsx"])
@quick
@given(name=AWKWARD | st.text(min_size=1, max_size=8))
def test_a_name_comes_back_or_is_refused_on_writing(through, suffix, name):
    problem = problem_from_dict(
        one_job({"machine": name, "name": name}, {"name": name, "family": name}, {"name": name})
    )
    if suffix != ".json" and (name != name.strip().strip("\u200b\ufeff") or "\0" in name):
        with pytest.raises(fastjss.InputError, match="cannot keep the name"):
            through(problem, suffix)
    else:
        assert content(through(problem, suffix)) == content(problem)


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
@pytest.mark.parametrize("unit", [None, "hours"])
def test_resources_links_and_waits_come_back(through, suffix, unit):
    for seed in range(40):
        problem = problem_from_dict(random_mix(seed, share=0.6))
        problem = replace(problem, clock=unit and make_clock("2027-03-01 06:00", unit))
        assert content(through(problem, suffix)) == content(problem), seed


def test_a_table_holds_them_but_for_absences_and_transport(through):
    side = [name for name in SIDE if name not in ("absences", "shifts", "transport")]
    for seed in range(40):
        data = random_mix(seed, TABLE, side, share=0.6)
        used = {each["machine"] for job in data["jobs"] for op in job["operations"] for each in op.get("options", [op])}
        problem = problem_from_dict({**data, "machines": [m for m in data["machines"] if m["name"] in used]})
        assert content(through(problem, ".csv")) == content(problem), seed


LIKE_LISTS = [
    "2 x Crew",
    "Crew 2",
    "3",
    "A + B",
    "Ann or Bob",
    "A/B",
    "(x)",
    "other step 1",
    "other[0]",
    '"',
    "2.5",
    "all",
]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@settings(quick, max_examples=80)
@given(name=st.sampled_from(LIKE_LISTS) | AWKWARD | st.text(min_size=1, max_size=8))
def test_a_name_comes_back_from_a_list(through, suffix, name):
    assume(name == name.strip().strip("\u200b\ufeff") and "\0" not in name)
    step = {"machine": "M", "duration": 1, "needs": {name: 1}, "setup_needs": {"Crew": 2, name: 2}}
    links = [{"job": name}, {"job": name, "index": 0, "min_wait": 3}, {"job": "other", "index": 0, "min_wait": 2.5}]
    jobs = [{"name": job, "operations": [step, step]} for job in (name, "other")]
    jobs.append({"name": "last", "operations": [step | {"after": links}, step | {"after": links[:1]}]})
    resources = [{"name": name, "capacity": 2}, {"name": "Crew", "capacity": 3}]
    problem = problem_from_dict(one_job(jobs=jobs, resources=resources))
    assert content(through(problem, suffix)) == content(problem)


@pytest.mark.parametrize(
    ("suffix", "lost"),
    [
        (".csv", "absences, transport;"),
        (".fjs", "resources, absences, needs, setup_needs, after, min_wait, max_wait, transport, blocking;"),
    ],
)
def test_a_format_refuses_by_name_what_it_cannot_hold(tmp_path, suffix, lost):
    with pytest.raises(fastjss.InputError, match=lost):
        write_problem(fastjss.read(Path(__file__).with_name("released") / "side/problem.json"), tmp_path / f"a{suffix}")


def test_the_cases_come_back_from_a_workbook(through):
    for name in (name for name in bundled.names("cases") if "100x20" not in name):
        assert content(through(fastjss.read(name), ".xlsx")) == content(fastjss.read(name))


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_convert_goes_through_every_format(tmp_path):
    source = "ft06"
    for suffix in (".tai", ".fjs", ".csv", ".xlsx", ".json", ".tsv", ".txt.gz"):
        assert run("convert", source, source := tmp_path / f"shop{suffix}").exit_code == 0
    assert content(fastjss.read(source)) == content(fastjss.read("ft06"))


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        ("periodic-1", "a.txt", "due, "),
        ("periodic-1", "a.csv", "downtime"),
        ("work-centres", "a.fjs", "job names"),
        ("ft06", "a.pdf", "suffix"),
        ("ft06", "nowhere/a.json", "there is no folder"),
    ],
)
def test_convert_refuses_to_lose_anything(tmp_path, source, target, cause):
    result = run("convert", source, tmp_path / target)
    assert (result.exit_code, cause in result.output, list(tmp_path.iterdir())) == (2, True, [])


def test_lossy_lists_what_it_drops_but_never_drops_routes(tmp_path):
    assert "Dropped: downtime" in run("convert", "periodic-1", tmp_path / "a.csv", "--lossy").output
    assert "alternative machines" in run("convert", "work-centres", tmp_path / "a.txt", "--lossy").output


def test_names_that_a_table_would_merge_are_refused(through):
    problem = problem_from_dict(one_job(jobs=[one_job(job={"name": name})["jobs"][0] for name in "aA"]))
    assert through(problem, ".xlsx").jobs.names == ["a", "A"]
    with pytest.raises(fastjss.InputError, match="for one name"):
        through(problem, ".csv")


@pytest.mark.parametrize("name", ["shop.xlsx", "shop.json", "shop.csv"])
def test_the_template_is_a_problem_and_replaces_no_work(tmp_path, name):
    assert run("template", tmp_path / name).exit_code == 0
    problem = fastjss.read(tmp_path / name)
    assert (len(problem.jobs), problem.reading.warnings) == (5, ())
    assert name == "shop.csv" or problem.side_constraints == ("needs", "setup_needs", "after", "min_wait", "transport")
    assert name == "shop.csv" or all(any(rule.every for rule in machine.downtime) for machine in problem.machines)
    assert run("template", tmp_path / name).exit_code == 2
    assert run("template", "--out", tmp_path / name, "--force").exit_code == 0
