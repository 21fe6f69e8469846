import gzip
import subprocess
import sys

import pytest

import fastjss
from fastjss.formats import bundled
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.reading import read_all
from fastjss.formats.spec.objective import with_objective
from tests.formats.shops import routes

CAPTION = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
STANDARD = "2 2\n0 1 1 2\n1 2 0 1\n"
TAILLARD = " 2 2 840612802 398197754 4 3\nTimes\n 1 2\n 2 1\nMachines\n 1 2\n 2 1\n"
SQUARE = [[0, 2, 4], [0, 1, 2, 3, 4], [0, 1, 1, 0], [1, 2, 2, 1]]
RULE = " +++++++++++++++++++++++++++++\n"
LIBRARY = (
    "This file contains a set of 2 JSP test instances.\n\no abz5-abz9 are from\n  J. Adams, E. Balas (1988),\n"
    "  Management Science 34,\n  391-401.\n  1995.\n\n"
    f"{RULE}\n instance one\n\n{RULE} Adams, Balas, and Zawack 2x2 instance (Table 1, instance 5)\n{STANDARD}"
    f"{RULE}\n instance two\n\n{RULE} Lawrence 1x1 instance (Table 3, instance 1); also called (setf1) or (F1)\n"
    " 1 1\n 0 7\n +++++++++++++ EOF +++++++++++++\n"
)


@pytest.mark.parametrize(
    ("text", "job", "machine"),
    [
        (STANDARD, "J0", "M0"),
        ("# job, machine, duration\n\n2\t2\r\n0 1 1 2 -1 -1 # first\r\n\n1 2 0 1 -1 -1", "J0", "M0"),
        ("2 2\n1 2\n2 1\n1 2\n2 1\n", "J1", "M1"),
        ("2 2 1 1 4 3\n1 2\n2 1\n1 2\n2 1\n", "J1", "M1"),
        (CAPTION + TAILLARD, "J1", "M1"),
        ("2 2\nTimes\n1\n2\n2\n1\nMachines\n1\n2\n2\n1\n", "J1", "M1"),
        ("2 2 1\n2 1 1 1 1 2 2\n2 1 2 2 1 1 1\n", "J1", "M1"),
        ("2 2\n2 1 1 1 1 2 2\n2 1 2 2 1 1 1\n", "J1", "M1"),
        ("2 2 1.0\n2 1 0 1 1 1 2\n2 1 1 2 1 0 1\n", "J1", "M0"),
    ],
)
@pytest.mark.parametrize("name", ["shop.txt", "shop", "shop.fjs", "shop.csv"])
def test_one_square_shop_is_the_same_in_every_layout(saved, text, job, machine, name):
    """The content decides, whatever the suffix."""
    problem = fastjss.read(saved(text, name))
    assert routes(problem) == SQUARE
    assert (problem.jobs.names[0], problem.machines[0].name) == (job, machine)


def test_a_line_that_fits_two_layouts_goes_by_the_suffix_or_the_option(saved):
    text = "1 2\n1 1 1 5\n"
    assert fastjss.read(saved(text, "a.txt")).options.duration.tolist() == [1, 5]
    assert fastjss.read(saved(text, "a.fjs")).options.duration.tolist() == [5]
    assert fastjss.read(saved(text, "a.txt"), format="flexible").options.duration.tolist() == [5]


def test_uneven_gzipped_routes_with_decimals(saved):
    problem = fastjss.read(saved(gzip.compress(b"2 2\n0 0.5\n1 1 0 2 1 0 1 3\n"), "mill.txt.gz"))
    assert (problem.name, problem.jobs.first.tolist(), problem.decimals) == ("mill", [0, 1, 5], 1)


def test_the_or_library_file_lists_its_instances(saved, refusal):
    path = saved(LIBRARY, "jobshop1.txt")
    assert [problem.name for problem in read_all(path)] == ["one", "two"]
    assert routes(fastjss.read(path, instance="ONE")) == SQUARE
    assert fastjss.read(path, instance=2).name == "two"
    assert "one, two" in refusal(LIBRARY, "jobshop1.txt")
    assert "no instance 'six'" in refusal(LIBRARY, "jobshop1.txt", instance="six")


def test_bare_titles_name_the_instances(saved):
    text = "".join(f"{RULE}{name}\n{RULE}{STANDARD}" for name in ("a1", "b2"))
    assert [problem.name for problem in read_all(saved(text, "all.txt"))] == ["a1", "b2"]


@pytest.mark.parametrize("caption", [CAPTION, "", RULE])
def test_taillards_file_holds_many_instances(saved, caption):
    problems = read_all(saved((caption + TAILLARD) * 3, "tai2_2.txt"))
    assert [problem.name for problem in problems] == ["tai2_2-1", "tai2_2-2", "tai2_2-3"]
    assert all(routes(problem) == SQUARE for problem in problems)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 2\n0 1 1 2\n1 -3 0 1\n", "line 3, duration of J1[0]: -3 is negative"),
        ("2 2\n0 1 1 2\n1 x 0 1\n", "line 3: 'x' is not a number"),
        ("1 2\n0 nan 1 2\n", "'nan' is not a number"),
        ("2 2\n0 1 1 2\n2 2 0 1\n", "there is no machine 2"),
        ("2 2\n0 1 1 2\n1 2 0\n", "line 3: expected pairs"),
        ("3 2\n0 1 1 2\n1 2 0 1\n", "3 jobs are announced, but 2 lines"),
        ("1 2\n0 1 1 2\n1 2 0 1\n", "1 jobs are announced, but 2 lines"),
        ("2 2\n1 2\n2 1\n1 2\n2 3\n", "line 5, machine of J2[1]: there is no machine 3"),
        ("2 2\nTimes\n1 2\n2 1\nMachines\n1 2\n", "8 numbers in all, found 6"),
        ("1 2 1\n2 1 1 5\n", "line 2: the counts of operations and options"),
        ("1 2\n-1 -1\n", "has no operations"),
        ("0 0\n", "no jobs"),
        ("", "no jobs"),
        ("1 1000000000\n0 1\n", "more than the limit"),
    ],
)
def test_wrong_text_is_refused_with_its_line(refusal, text, message):
    assert message in refusal(text, "shop.txt")


def test_an_endless_word_is_refused_without_backtracking(refusal):
    assert "is not a number" in refusal(f"1 2\n0 1 1 {'9' * 200_000}x\n", "shop.txt")


def test_suites():
    counts = [len(bundled.names(suite)) for suite in ("ft", "la", "ta", "ta01-50", "cases", "")]
    assert counts == [3, 40, 80, 50, 29, 178]


def test_every_bundled_instance_has_its_bounds():
    bounds = {name: bundled.known_bounds(fastjss.read(name)) for name in bundled.names()}
    assert {name for name in bounds if not bounds[name]} == {"controllable", "periodic-6", "periodic-6-resumable"}
    assert (bounds["ft06"], bounds["ta01"], bounds["work-centres-outage"]) == ((55, 55), (1231, 1231), (236, 236))


def test_bounds_go_by_content_and_objective():
    data = problem_to_dict(fastjss.read("ft06"))
    assert bundled.known_bounds(problem_from_dict({**data, "name": "x", "machines": data["machines"][::-1]})).best == 55
    assert bundled.known_bounds(problem_from_dict({**data, "downtime": [{"start": 1, "end": 2}]})) is None
    assert bundled.known_bounds(with_objective(fastjss.read("ft06"), "flow_time")) is None
    assert bundled.known_bounds(with_objective(fastjss.read("periodic-1"), "makespan")) is None
    data["jobs"][0]["operations"][0]["duration"] += 1
    assert bundled.known_bounds(problem_from_dict(data)) is None


def test_a_file_goes_before_a_bundled_name(saved, monkeypatch):
    monkeypatch.chdir(saved(STANDARD, "ft06").parent)
    assert routes(fastjss.read("ft06")) == SQUARE
    with pytest.raises(fastjss.InputError, match="did you mean the bundled instance ta41"):
        fastjss.read("ta41.txt")


def test_reading_text_loads_no_heavy_library():
    heavy = {"msgspec", "numba", "python_calamine", "charset_normalizer"}
    code = f"import sys, fastjss; fastjss.read('ta41'); print(set(sys.modules) & {heavy})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("options", [{}, {"format": "standard"}])
def test_standard_text_may_count_from_one(saved, options):
    problem = fastjss.read(saved("2 2\n1 1 2 2\n2 2 1 1\n", "shop.txt"), **options)
    assert (routes(problem), problem.machines[0].name) == (SQUARE, "M1")
    assert fastjss.read(saved("1 3\n1 7 2 2\n", "shop.txt"), **options).machines[0].name == "M0"


def test_of_a_repeated_option_the_shortest_counts(saved):
    problem = fastjss.read(saved("1 2 1\n2 3 2 9 1 5 2 6 1 1 4\n", "shop.fjs"))
    assert problem.route("J1") == [{"M1": 5, "M2": 6}, {"M1": 4}]
    assert "1 dropped" in problem.reading.warnings[0]


@pytest.mark.parametrize("sizes", ["2 2", "2 2 1"])
def test_flexible_text_may_end_in_setups_by_operation(saved, refusal, sizes):
    jobs = f"{sizes}\n2 1 1 3 1 2 1\n1 1 1 4\n\n"
    problem = fastjss.read(saved(jobs + "99 99 2\n99 99 99\n5 99 99\n" + "99 99 99\n" * 3, "shop.txt"))
    assert [machine.setups for machine in problem.machines] == [{"J1[0]": {"J2[0]": 2}, "J2[0]": {"J1[0]": 5}}, {}]
    assert [problem.family_of(operation) for operation in range(3)] == ["J1[0]", "J1[1]", "J2[0]"]
    assert "look like setup times" in refusal(jobs + "1 1 1 1\n" * 8, "shop.txt")
