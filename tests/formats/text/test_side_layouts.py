"""Benchmark text with a precedence graph, and with workers."""

import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_to_dict
from fastjss.formats.writing import write_problem
from tests.formats.shops import content

# A diamond 0 -> 1, 2 -> 3, and operation 4 alone.
GRAPH = "# by hand\n5 4 2\n0 1\n0 2\n1 3\n2 3\n2 0 4 1 5\n1 1 2\n1 0 3\n1 1 6\n1 0 7\n"
WORKERS = "2 2 3\n2 2 1 2 1 4 3 5 2 1 2 6 1 2 1 3 7\n1 1 1 1 2 8\n"


def test_a_graph_is_cut_into_chains_and_links(saved):
    first = {"name": "0", "options": [{"machine": "M0", "duration": 4}, {"machine": "M1", "duration": 5}]}
    join = {"machine": "M1", "duration": 6, "name": "3", "after": [{"job": "J1"}]}
    assert [job["operations"] for job in problem_to_dict(fastjss.read(saved(GRAPH, "DAFJS")))["jobs"]] == [
        [first, {"machine": "M1", "duration": 2, "name": "1"}, join],
        [{"machine": "M0", "duration": 3, "name": "2", "after": [{"job": "J0", "index": 0}]}],
        [{"machine": "M0", "duration": 7, "name": "4"}],
    ]


def test_a_graph_may_have_no_arcs_or_run_backwards(saved):
    assert fastjss.read(saved("2 0 1\n1 0 3\n1 0 4\n", "a.txt")).side_constraints == ()
    links = fastjss.read(saved("2 1 1\n1 0\n1 0 3\n1 0 4\n", "a.txt")).links
    assert (links.operation.tolist(), links.after.tolist()) == ([0], [1])


@pytest.mark.parametrize(("name", "sizes"), [("a.fjs", "2 2 3"), ("a.fjsw", "2 2 3 (1.5)"), ("a.txt", "2 2 3 1.5")])
def test_each_machine_and_worker_is_an_option(saved, name, sizes):
    data = problem_to_dict(fastjss.read(saved(WORKERS.replace("2 2 3", sizes, 1), name)))
    assert data["resources"] == [{"name": "W1"}, {"name": "W2"}, {"name": "W3"}]
    steps = [step.get("options", [step]) for job in data["jobs"] for step in job["operations"]]
    assert [[(each["machine"], *each["needs"], each["duration"]) for each in step] for step in steps] == [
        [("M1", "W1", 4), ("M1", "W3", 5), ("M2", "W2", 6)],
        [("M2", "W3", 7)],
        [("M1", "W2", 8)],
    ]


def test_a_file_that_fits_with_and_without_workers_is_flexible_unless_it_says_so(saved):
    text = "1 1 3\n2 1 1 1 3 1 1 1 1 1 1\n"
    assert "--format workers" in fastjss.read(saved(text, "a.fjs")).reading.warnings[-1]
    assert len(fastjss.read(saved(text, "a.fjsw")).resources) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRAPH.replace("2 3\n", "3 0\n"), "circle of links"),
        (GRAPH.replace("1 3\n", "1 5\n"), "line 5: there is no such operation; the 5 operations count from 0 to 4"),
        (GRAPH.replace("0 2\n", "0 2 1\n"), "line 4: expected an arc"),
        (GRAPH.replace("1 1 2\n", "2 1 2\n"), "line 8: expected the number of options"),
        (GRAPH.replace("1 0 3\n", "1 2 3\n"), "line 9, machine of J1[0]: there is no machine 2"),
        (GRAPH.replace("1 0 7\n", ""), "4 arcs and 5 operations are announced, but 8 lines follow"),
        (WORKERS.replace("2 8", "4 8"), "line 3: there is no worker 4; the 3 workers count from 1 to 3"),
        (WORKERS.replace("3 5", "1 5"), "line 2, machine of J1[0]: 'M1' is given twice"),
        (WORKERS.replace("2 8", "2 -8"), "line 3, duration of J2[0]: -8 is negative"),
    ],
)
def test_a_mistake_names_its_line(refusal, text, message):
    assert message in refusal(text, "a.txt")


def test_the_format_may_be_named_but_is_not_written(saved, refusal, tmp_path):
    for layout, text in ("graph", GRAPH), ("workers", WORKERS):
        problem = fastjss.read(saved(text, "a.txt"), format=layout)
        assert content(problem) == content(fastjss.read(tmp_path / "a.txt"))
        with pytest.raises(fastjss.InputError, match="read, but not written"):
            write_problem(problem, tmp_path / "b.txt", layout)
    assert "line 3: the counts of" in refusal(WORKERS.replace("2 8", "2"), "a.fjsw")
    assert "expected the numbers of jobs, machines and workers" in refusal("1 1\n0 3\n", "a.txt", format="workers")
