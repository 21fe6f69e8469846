"""Resources, their hours and the columns of needs."""

from datetime import date

import pytest

import fastjss
from fastjss.formats.reading import read_further_jobs
from tests.formats.books import xlsx
from tests.formats.shops import content

HEAD = ["job", "machine", "duration"]
STAFF = [["Name", "Headcount"], ["Crew", 3], ["Ann", None], ["Bob", 1], ["Crew 2", 1], ["Nuts and bolts", 1]]
DATED = [["start", "2027-03-01 00:00"], ["time_unit", "hours"]]


def options(problem):
    """The machine and the needs of each option of the first operation."""
    step = content(problem)["jobs"][0]["operations"][0]
    return [(each["machine"], each.get("needs", {})) for each in step.get("options", [step])]


def book(cell="Crew", header="needs", **sheets):
    return {"Operations": [[*HEAD, header], ["A", "Saw", 1, cell]], "Resources": STAFF, **sheets}


@pytest.mark.parametrize(
    "cell", ["2 x Crew", "2x crew", "2 Crew", "Crew x2", "Crew: 2", "Crew=2", "Crew (2)", "2×Crew"]
)
def test_units_may_stand_before_or_after_the_name(read, cell):
    assert options(read(book(cell))) == [("Saw", {"Crew": 2})]


@pytest.mark.parametrize(
    ("cell", "ways"),
    [
        ("Crew 2", [{"Crew 2": 1}]),
        ("Nuts and bolts", [{"Nuts and bolts": 1}]),
        ('Ann + "Nuts and bolts"', [{"Ann": 1, "Nuts and bolts": 1}]),
        ("Ann; 2 x Crew", [{"Ann": 1, "Crew": 2}]),
        ("Ann oder Bob", [{"Ann": 1}, {"Bob": 1}]),
        ("(Ann / Bob) + Crew", [{"Ann": 1, "Crew": 1}, {"Bob": 1, "Crew": 1}]),
        ("-", [{}]),
    ],
)
def test_a_cell_lists_needs_and_choices(read, cell, ways):
    assert options(read(book(cell))) == [("Saw", way) for way in ways]


def test_choices_of_machines_and_of_workers_multiply(read):
    rows = [[*HEAD, "needs", "Customer"], ["A", "M1, M2", 1, "Ann or Bob", "X"], ["A", "M1", 2, None, "Y"]]
    problem = read({"Operations": rows, "Workers": STAFF, "Machines": [["machine"], ["M1"], ["M2"]]})
    assert options(problem) == [(machine, {name: 1}) for machine in ("M1", "M2") for name in ("Ann", "Bob")]
    assert [labels["Customer"] for labels in problem.options.labels.values()] == [*"XXXXY"]


def test_commas_mean_all_at_once_and_say_so(read):
    problem = read(book("Ann, Bob"))
    assert options(problem) == [("Saw", {"Ann": 1, "Bob": 1})]
    assert any("all needed at once" in warning for warning in problem.reading.warnings)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (book("Anne"), "cell D2 (needs): unknown resource 'Anne'; the nearest known one is 'Ann'"),
        (book("Crew 3"), "unknown resource 'Crew 3'"),
        (book(2), "2 names no resource"),
        (book("0.5 x Crew"), "must be a whole number"),
        (book("Ann, Bob or Crew"), "can mean two things"),
        (book("Ann + ann"), "'Ann' is needed twice"),
        (
            book("Ann", "Wer?")
            | {"Resources": [["resource", "capacity"], ["Ann", 1]], "Machines": [["machine"], ["Saw"]]},
            "'Wer?' holds resources",
        ),
        (book(Resources=[["resource", "capacity"], ["Crew", 1.5]]), "cell B2 (units): 1.5 is not a whole number"),
        (book(Resources=[["resource", "Capacity (h)"], ["Crew", 8]]), "is no number of people or tools"),
        (book(Resources=[["resource"], ["Crew"], ["Crew"]]), "duplicate name: 'Crew'"),
        (book(Resources=[["resource"], ["Saw"], ["Crew"]]), "move the machines to a sheet Machines"),
        (book(Jobs=[["job", "needs"], ["A", "Ann"]]), "belongs on the sheet of operations"),
        (book(Absences=[["resource", "start"], ["Anne", 1]]), "unknown resource 'Anne'"),
        (book(Absences=[["resource", "start", "end"], ["Ann", 3, 1]]), "cell C2 (end): the end (1) must be after"),
        (book(Downtime=[["machine", "start"], ["Anne", 1]]), "unknown machine or resource 'Anne'"),
        (book(Downtime=[["machine", "start", "end", "units"], ["Crew", 1, 2, 1]]), "move the row to a sheet Absences"),
        (book(Settings=[["timing", "earliest"]]), "cell B1 (timing): 'earliest' cannot stand beside resources"),
    ],
)
def test_a_mistake_names_its_cell(refusal, sheets, message):
    assert message in refusal(xlsx(sheets), "a.xlsx")


def test_a_single_table_has_resources_of_one_unit_unless_a_setting_says_more(read, refusal):
    table = "job,machine,duration,needs,setup needs\nA,Saw,1,{},Setter\n"
    problem = read(table.format("Ann"))
    assert [(each.name, each.capacity) for each in problem.resources] == [("Ann", 1), ("Setter", 1)]
    assert "one unit each: 'Ann', 'Setter'" in problem.reading.warnings[0]
    assert "nothing says how many there are" in refusal(table.format("2 x Crew"))
    problem = read("capacities,Crew=3,Setter\n" + table.format("2 x Crew"))
    assert [(each.name, each.capacity) for each in problem.resources] == [("Crew", 3), ("Setter", 1)]
    assert read(book(), settings={"capacities": "5 x Crew"}).resources[0].capacity == 5


def test_columns_of_people_and_tools_count_beside_a_list_of_them(read):
    rows = [[*HEAD, "Operator", "Tool"], ["A", "Saw", 1, "Ann", "Jig"], ["A", "Saw", 1, "Bob", None]]
    problem = read({"Operations": rows, "Staff": STAFF, "Tools": [["Tool", "Qty"], ["Jig", 2]]})
    assert options(problem) == [("Saw", {"Ann": 1, "Jig": 1})]
    assert "'Operator' as needs, 'Tool' as needs 2" in problem.reading.facts[0]
    alone = read({"Operations": rows})
    assert (alone.resources, "'Operator', 'Tool'" in alone.reading.warnings[0]) == ((), True)
    named = read({"Operations": rows}, columns=[("needs", "Operator"), ("needs", "Tool")])
    assert options(named) == options(problem)


def test_a_column_of_people_with_a_stranger_is_not_used_and_says_why(read):
    rows = [[*HEAD, "Operator"], ["A", "Saw", 1, "Ann"], ["A", "Saw", 1, "TBD"]]
    problem = read({"Operations": rows, "Staff": STAFF})
    assert (problem.side_constraints, "the resources lack 'TBD'" in problem.reading.warnings[0]) == ((), True)


def test_a_sheet_of_resources_still_holds_machines_where_nothing_needs_them(read):
    sheets = {"Operations": [HEAD, ["A", "Saw", 1]], "Resources": [["Resource"], ["Saw"], ["Mill"]], "Staff": STAFF}
    problem = read(sheets)
    assert ([machine.name for machine in problem.machines], problem.resources) == (["Saw", "Mill"], ())


def absences(problem, name):
    resource = next(each for each in problem.resources if each.name == name)
    return [(rule.start, rule.end, rule.every, rule.units) for rule in resource.downtime]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Shifts": [["machine", "days", "start", "end"], ["Ann", "daily", "00:00", "08:00"]]},
        {"Shifts": [["Who", "days", "start", "end"], ["Ann", "daily", "00:00", "08:00"]]},
        {"Shifts": [["Machine", "Worker", "days", "start", "end"], [None, "Ann", "daily", "00:00", "08:00"]]},
        {
            "Resources": [
                ["Name", "Days", "From", "To"],
                ["Crew"],
                ["Ann", "Mon-Fri", "0:00", "8:00"],
                ["Ann", "Sat-Sun", "0:00", "8:00"],
            ]
        },
    ],
)
def test_a_resource_has_its_own_shifts(read, sheets):
    problem = read(book(Settings=DATED, **sheets))
    assert absences(problem, "Ann") == [(24 * day + 8, 24 * day + 24, 168, None) for day in range(7)]
    assert (problem.downtime_of(0), absences(problem, "Crew")) == ((), [])


@pytest.mark.parametrize(
    ("sheets", "absence"),
    [
        ({"Absences": [["resource", "start", "end", "every", "units"], ["Crew", 2, 4, 24, 1]]}, (2, 4, 24, 1)),
        ({"Absences": [["Who", "start", "duration"], ["Crew", "2027-03-02 06:00", 3]]}, (30, 33, None, None)),
        (
            {"Urlaub": [["Mitarbeiter", "von", "bis"], ["Crew", date(2027, 3, 2), date(2027, 3, 3)]]},
            (24, 72, None, None),
        ),
        ({"Leave": [["Name", "Date"], ["Crew", date(2027, 3, 2)]]}, (24, 48, None, None)),
        ({"Holidays": [["machine", "date"], ["Crew", date(2027, 3, 2)]]}, (24, 48, None, None)),
        ({"Downtime": [["machine", "start", "end"], ["Crew", 5, 6]]}, (5, 6, None, None)),
    ],
)
def test_a_resource_has_its_own_absences(read, sheets, absence):
    problem = read(book(Settings=DATED, **sheets), columns={"absences.resource": "Who"} if "Who" in str(sheets) else {})
    assert (absences(problem, "Crew"), problem.downtime_of(0)) == ([absence], ())


def test_tables_in_memory_have_resources():
    steps = [{"job": "A", "machine": "Saw", "duration": 1, "needs": "2 x Crew"}]
    away = [{"resource": "Crew", "start": 1, "end": 2}]
    problem = fastjss.from_table(steps, resources=[{"resource": "Crew", "capacity": 2}], absences=away)
    assert (options(problem), absences(problem, "Crew")) == ([("Saw", {"Crew": 2})], [(1, 2, None, None)])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("rush.csv", "job,machine,duration,needs\nR,Saw,1,2 x crew\n"),
        (
            "rush.json",
            '{"jobs": [{"name": "R", "operations": [{"machine": "Saw", "duration": 1, "needs": {"Crew": 2}}]}]}',
        ),
    ],
)
def test_further_jobs_may_need_the_resources_of_their_problem(read, saved, name, text):
    extra = read_further_jobs(saved(text, name), read(book()))
    assert (options(extra), extra.reading.warnings) == ([("Saw", {"Crew": 2})], ())
