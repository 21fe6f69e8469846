"""Lists of machines, and work centres."""

import pytest

import fastjss
from tests.formats.tables.samples import HEAD, TWO_JOBS, said


@pytest.mark.parametrize(
    "cell",
    [
        "Lathe 1, Lathe 2",
        "Lathe 1;Lathe 2",
        "Lathe 1 / Lathe 2",
        "Lathe 1|Lathe 2",
        "Lathe 1 or Lathe 2",
        "Lathe 1 oder Lathe 2",
        "Lathe 1\nLathe 2",
        "Lathe 1/2",
        "['Lathe 1', 'Lathe 2']",
        "Lathe 1, Lathe 2,",
    ],
)
def test_a_cell_lists_machines_that_are_named_elsewhere(read, cell):
    problem = read(f'{HEAD}\nA,"{cell}",5\nB,Lathe 1,5\nC,Lathe 2,5\n')
    assert problem.route("A") == [{"Lathe 1": 5, "Lathe 2": 5}]
    assert len(problem.machines) == 2


def test_other_cells_with_commas_are_one_machine_or_asked_about(read, refusal):
    problem = read(f'{HEAD}\nA,"Saw, large",5\nB,Saw,5\n')
    assert problem.route("A") == [{"Saw, large": 5}]
    assert "taken for one machine" in said(problem)
    doubtful = f'{HEAD}\nA,"M1, M2",5\nB,M1,5\n'
    assert "machine_lists" in refusal(doubtful)
    assert read("machine_lists,yes\n" + doubtful).route("A") == [{"M1": 5, "M2": 5}]
    assert read(doubtful, settings={"machine_lists": "no"}).route("A") == [{"M1, M2": 5}]
    assert "runs on one" in refusal(f"{HEAD}\nA,Saw + Mill,5\nB,Saw,5\nC,Mill,1\n")


def test_a_column_of_alternative_machines(read):
    problem = read("job,machine,Alt. machine,duration\nA,Saw,Saw 2,5\nA,Mill,-,1\n")
    assert problem.route("A") == [{"Saw": 5, "Saw 2": 5}, {"Mill": 1}]


@pytest.mark.parametrize(
    "machines",
    [
        [("machine", "work_centre"), ("Lathe 1", "Lathe"), ("Lathe 2", "lathe")],
        [("Work Center", "Resource"), ("Lathe", "Lathe 1"), ("Lathe", "Lathe 2")],
        [("Work centre", "Name"), ("Lathe", "Lathe 1"), ("Lathe", "Lathe 2")],
        [("Work centre", "Machine"), ("Lathe", "Lathe 1"), (None, "Lathe 2")],
        [("Maschine", "Kostenstelle"), ("Lathe 1", "Lathe"), ("Lathe 2", "Lathe")],
        [("Group", "Machine", "Department"), ("Lathe", "Lathe 1", "Hall"), ("Lathe", "Lathe 2", "Hall")],
        [("Work centre", "Machines"), ("Lathe", "Lathe 1, Lathe 2")],
        [("Work centre", "Machines"), ("Lathe", 2)],
        [("Work centre", "Name", "No. of machines"), ("Lathe", "Turning", 2)],
        [("Work centre", "# Machines"), ("Lathe", 2)],
        [("machine", "count"), ("Lathe", 2)],
        [("Arbeitsplatz", "Anzahl"), ("Lathe", 2)],
    ],
)
def test_any_machine_of_a_work_centre_may_do_its_work(read, machines):
    stops = [("machine", "start", "end"), ("Lathe", 1, 2), ("Lathe 2", 3, 4)]
    problem = read(
        {"Operations": [("job", "Work Center", "duration"), ("A", "Lathe", 5)], "Machines": machines, "Downtime": stops}
    )
    assert problem.route("A") == [{"Lathe 1": 5, "Lathe 2": 5}]
    assert [len(machine.downtime) for machine in problem.machines] == [1, 2]


def test_a_machine_beside_its_work_centre_narrows_the_choice_and_its_own_row_sets_its_time(read):
    rows = [("job", "step", "work centre", "machine", "duration"), ("A", 1, "Mill", "Mill 2", 5)]
    rows += [("A", 2, "Mill", None, 6), ("A", 2, "Mill", "Mill 1", 7)]
    problem = read({"Operations": rows, "Work centres": [("work centre", "count"), ("Mill", 2)]})
    assert problem.route("A") == [{"Mill 2": 5}, {"Mill 1": 7, "Mill 2": 6}]


@pytest.mark.parametrize("top", [[("machine",)], [("Machines",)], [("Machines",), (), ("Machine",)]])
def test_the_first_row_of_names_is_neither_a_header_nor_a_row_of_units(read, top):
    operations = [("job", "machine", "duration"), ("A", "Line", 1), ("H", "S", 2)]
    problem = read(
        {"Operations": operations, "Machines": [*top, ("S",), ("Line",)], "Jobs": [("job",), ("H",), ("A",)]}
    )
    assert ([machine.name for machine in problem.machines], problem.jobs.names) == (["S", "Line"], ["H", "A"])


def test_a_work_centres_small_capacity_is_asked_about(read):
    book = {"Operations": TWO_JOBS, "Resources": [["Work centre", "Capacity"], ["Saw", 2]]}
    with pytest.raises(fastjss.InputError, match="count=Capacity"):
        read(book)
    assert read(book, columns={"machines.count": "Capacity"}).route("A") == [{"Saw 1": 60, "Saw 2": 60}]


def test_names_that_may_be_no_machine_get_a_warning(read):
    assert "'NULL' is planned as a machine" in said(read("job,machine,duration\nA,NULL,1\n"))
    assert "'M1-M2' is taken for one" in said(read("job,machine,duration\nA,M1,1\nA,M2,1\nA,M1-M2,1\n"))
    book = {"Operations": TWO_JOBS, "Machines": [["machine", "work_centre"], ["S1", "Saws"], ["S2", "Saws"]]}
    assert "work centre 'Saws', and 'Saw' is planned as one machine" in said(read(book))
