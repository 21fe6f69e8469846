"""The columns for links, waits and blocking, and the Transport sheet."""

import pytest

from tests.formats.books import xlsx
from tests.formats.shops import content

LINKED = """job;step;operation_name;machine;duration (min);{}
Leg;0010;cut;Saw;1;
Leg;0020;sand;Saw;1;
7;1;cut;Saw;1;
Table;1;glue;Saw;1;"{}"
"""
ROUTES = [["job", "machine", "duration"], ["A", "Saw", 1], ["A", "Mills", 1], ["A", "Saw", 1]]
SHOP = {"Operations": ROUTES, "Machines": [["machine", "work_centre"], ["Saw"], ["M1", "Mills"], ["M2", "Mills"]]}


def fields(problem, name):
    return [step.get(name) for job in content(problem)["jobs"] for step in job["operations"]]


@pytest.mark.parametrize(
    ("cell", "links"),
    [
        ("leg", [{"job": "Leg"}]),
        ("Leg, 7", [{"job": "Leg"}, {"job": "7"}]),
        ("Leg step 10", [{"job": "Leg", "index": 0}]),
        ("Leg/cut", [{"job": "Leg", "index": 0}]),
        ("Leg[0]; 7", [{"job": "Leg", "index": 0}, {"job": "7"}]),
        ("Leg + 1,5 h", [{"job": "Leg", "min_wait": 90}]),
        ("Leg op 10 + (7)", [{"job": "Leg", "index": 0, "min_wait": 7}]),
    ],
)
def test_a_link_names_a_job_and_perhaps_a_step_and_a_wait(read, cell, links):
    assert fields(read(LINKED.format("after", cell)), "after") == [None, None, None, links]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("Legs", "cell F5 (after): unknown job 'Legs'; the nearest known one is 'Leg'"),
        ("Leg step 2", "'Leg' has no step '2'"),
        ("Leg[2]", "'Leg' has 2 operations"),
        ("Leg + 7", "what follows + could be a job"),
        ("Leg + soon", "expected a number"),
        ("Leg + -1", "cell F5 (after): -1 is negative"),
        ("Table", "cell F5 (after): a circle of links, in which nothing can start: Table[0] after Table[0]"),
    ],
)
def test_a_wrong_link_names_its_cell(refusal, cell, message):
    assert message in refusal(LINKED.format("after", cell))


@pytest.mark.parametrize(("cell", "is_used"), [("Leg", True), ("10", False), ("7", False)])
def test_predecessors_count_only_if_they_cannot_be_step_numbers(read, cell, is_used):
    problem = read(LINKED.format("Predecessor", cell))
    assert (len(problem.links), any("'Predecessor'" in text for text in problem.reading.warnings)) == (
        is_used,
        not is_used,
    )


def test_a_whole_job_may_come_after_another(read):
    problem = read(
        {"Operations": [*ROUTES, ["B", "Saw", 1]], "Aufträge": [["Auftrag", "erst nach"], ["A", "B"], ["B"]]}
    )
    assert fields(problem, "after") == [[{"job": "B"}], None, None, None]


def table(header, *cells):
    return f"job,machine,duration (min),{header}\n" + "".join(f"A,M{n},1,{cell}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        (table("Min. wait (h)", "", 2, "0:30"), "min_wait", [None, 120, 30]),
        (table("Mindestwartezeit", 0, "1 h", "-"), "min_wait", [None, 60, None]),
        (table("wait after", 5, 6, ""), "min_wait", [None, 5, 6]),
        (table("attente max", "", 0, 4), "max_wait", [None, 0, 4]),
        (table("max_wait", 4, 4, 4), "max_wait", [None, 4, 4]),
        (table("No wait", "", "no", "yes"), "max_wait", [None, None, 0]),
        (table("No wait", "x", "x"), "max_wait", [None, 0]),
    ],
)
def test_waits_are_times_before_their_row(read, text, name, values):
    assert fields(read(text), name) == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("min_wait", 5, ""), "cell D2 (min_wait): a wait counts from the job's previous operation"),
        (table("max_wait", 5, ""), "cell D2 (max_wait): a wait counts from"),
        (table("no_wait", "yes", ""), "cell D2 (no_wait): a wait counts from"),
        (table("min_wait", "", -1), "cell D3 (min_wait): -1 is negative"),
        (table("wait_after", -1, ""), "cell D2 (wait_after): -1 is negative"),
        (table("max_wait,no_wait", ",", "3,yes"), "this says no wait, but"),
        ("job,step,machine,duration,min_wait\nA,1,M,1,\nA,2,M,1,3\nA,2,N,1,4\n", "this operation has another min_wait"),
        ("job,machine,duration,blocking\nA,M,1,yes\nB,M,1,no\n", "cell D3 (blocking): another row says otherwise"),
    ],
)
def test_a_wrong_wait_names_its_cell(refusal, text, message):
    assert message in refusal(text)


def test_a_wait_that_is_not_kept_gets_a_warning(read):
    assert "does nothing on a job's last operation" in read(table("wait_after", 1, 2)).reading.warnings[0]
    assert "may bear on the plan: 'Attente min'" in read(table("Attente min", "", 2)).reading.warnings[0]


def test_blocking_belongs_to_the_machine(read):
    problem = read("job,machine,duration,blocking\nA,M,1,yes\nA,N,1,\nB,M,1,\n")
    assert [machine.blocking for machine in problem.machines] == [True, False]
    assert "every job on 'M'" in problem.reading.warnings[0]
    problem = read({"Operations": ROUTES, "Maschinen": [["Maschine", "ohne Puffer"], ["Saw", "nein"], ["Mills", "ja"]]})
    assert [machine.blocking for machine in problem.machines] == [False, True]


@pytest.mark.parametrize(
    ("title", "rows", "times"),
    [
        (
            "Transport",
            [["from", "to", "time", "both ways"], ["Saw", "M2", 7], ["Saw", "Mills", 5, "yes"]],
            {"Saw": {"M1": 5, "M2": 7}, "M1": {"Saw": 5}, "M2": {"Saw": 5}},
        ),
        (
            "Travel times",
            [["from \\ to", "Saw", "Mills"], ["Saw", None, 5], ["Mills", 6, "-"]],
            {"Saw": {"M1": 5, "M2": 5}, "M1": {"Saw": 6}, "M2": {"Saw": 6}},
        ),
        (
            "Transportzeiten",
            [["von", "nach", "Dauer"], ["alle", "alle", 2], ["M1", "M1", 1]],
            {"Saw": {"M1": 2, "M2": 2}, "M1": {"Saw": 2, "M1": 1, "M2": 2}, "M2": {"Saw": 2, "M1": 2}},
        ),
    ],
)
def test_transport_is_a_list_or_a_matrix(read, title, rows, times):
    problem = read(SHOP | {title: rows})
    assert (problem.transport, problem.reading.warnings) == (times, ())


def test_transport_in_one_direction_gets_a_warning_if_jobs_go_the_other(read):
    problem = read(SHOP | {"Transport": [["from", "to", "time"], ["Saw", "M1", 5], ["M1", "M2", 5]]})
    assert "no time from 'M1' to 'Saw'. Add" in problem.reading.warnings[0]


def test_a_sheet_of_deliveries_is_no_transport(read):
    problem = read(SHOP | {"Transport": [["Carrier", "Phone"], ["Fast Ltd", "123"]]})
    assert (problem.transport, "'Transport' is not used" in problem.reading.warnings[0]) == ({}, True)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Sow", "M1", 1]], "cell A2 (from): unknown machine 'Sow'; the nearest known one is 'Saw'"),
        ([["Saw", None, 1]], "cell B2 (to): this cell must be filled"),
        ([["Saw", "M1", -1]], "cell C2 (time): -1 is negative"),
        ([["Saw", "M1", 1], ["saw", "M1", 2]], "the way from 'Saw' to 'M1' has another time"),
    ],
)
def test_wrong_transport_names_its_cell(refusal, rows, message):
    assert message in refusal(xlsx(SHOP | {"Transport": [["from", "to", "time"], *rows]}), "a.xlsx")


def test_a_table_with_these_columns_and_no_rows_has_no_jobs(refusal):
    assert "no jobs" in refusal("job,machine,duration,needs,min_wait,wait_after,max_wait,no_wait,after,blocking\n")


def test_a_step_is_found_however_its_number_is_written(read):
    problem = read("job,step,machine,duration,after\nA,1.0,M,1,\nA,2.0,M,1,\nB,1.0,M,1,A step 1\n")
    assert problem.links.after.tolist() == [0]
