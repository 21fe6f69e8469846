"""An edited order book beside the old plan."""

import pytest

import fastjss
from tests.replanning.shops import plan, shop

HEADER = "job,step,machine,qty,run time,due\n"
MONDAY = """A,10,Saw,2,1,2027-03-02
A,20,Mill,2,2,2027-03-02
B,10,Saw,1,8,2027-03-03
B,20,Mill,1,1,2027-03-03
C,10,Mill,1,1,2027-03-03
D,10,Saw,1,1,2027-03-04
E,10,Mill,1,1,2027-03-04
"""
LATER = """F,10,Saw,1,1,2027-03-05
E,10,Saw,1,2,2027-03-04
B,10,Saw,1,8,2027-03-02
B,15,Saw,1,1,2027-03-02
B,20,Mill,3,1,2027-03-02
A,20,Mill,2,2,2027-03-02
"""


def book(path, start, rows):
    path.write_text(f"start,{start}\ntime_unit,hours\nobjective,tardiness\n{HEADER}{rows}")
    return fastjss.read(path)


def replan(problem, old, now, **settings):
    result = fastjss.reschedule(problem, old, now, evaluations=300, workers=1, **settings)
    assert result.schedule.verdict.violations == ()
    return result


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_changes_are_matched_by_job_and_step_and_listed(tmp_path, suffix):
    """The later book starts four hours on, while two operations are running."""
    monday = book(tmp_path / "a.csv", "2027-03-01 06:00", MONDAY)
    fastjss.write(plan(monday, [0, 2, 2, 12, 0, 10, 20]), old := tmp_path / f"plan.{suffix}")
    result = replan(book(tmp_path / "b.csv", "2027-03-01 10:00", LATER), old, "2027-03-01 11:00")
    assert result.changes == (
        ("F", "new order", "", "due Fri 2027-03-05 00:00"),
        ("B step 15", "new step", "", ""),
        ("D", "removed order", "", ""),
        ("B", "due date", "Wed 2027-03-03 00:00", "Tue 2027-03-02 00:00"),
        ("B", "quantity", "1", "3"),
        ("E step 10", "machine", "Mill", "Saw"),
        ("C", "finished, left the book", "", ""),
        ("A step 10", "finished, left the book", "", ""),
    )
    spans = list(zip(result.schedule.start.tolist(), result.schedule.end.tolist()))
    assert spans[1:] == [(16, 18), (0, 6), (6, 7), (8, 11), (0, 2)]
    assert result.moved.tolist() == [False, True, False, False, False, False]


def test_without_steps_the_route_tells_which_operations_have_left():
    machines = {"A": {"setups": {"J": {"K": 4}}}, "B": {}}
    old = plan(shop(machines, {"J": [("A", 2), ("B", 5), ("B", 1)]}), [0, 2, 7])
    result = replan(shop(machines, {"J": [("B", 5), ("B", 2)], "K": [("A", 1)]}), old, 3)
    assert [change[:2] for change in result.changes] == [
        ("K", "new order"),
        ("J[1]", "work"),
        ("J[0]", "finished, left the book"),
    ]
    assert result.schedule.start.tolist() == [2, 7, 7]  # K needs the changeover from the step that has left


def test_a_rush_job_of_an_earlier_day_goes_on_where_it_is():
    old, rush = (
        plan(shop({"A": {}}, {"J": [("A", 2)]}), [0]),
        [{"name": "R", "operations": [{"machine": "A", "duration": 4}]}],
    )
    first = replan(old.problem, old, 1, rush=rush)
    assert replan(old.problem, first.schedule, 3, rush=rush).schedule.start.tolist() == [0, 2]


def test_a_plan_that_no_edit_explains_is_refused(tmp_path):
    problem = shop({"A": {}}, {"J": [("A", 2)], "K": [("A", 2)]})
    fastjss.write(plan(problem, [0, 1]), path := tmp_path / "plan.json")
    with pytest.raises(fastjss.InputError, match=r"breaks a rule: J\[0\] and K\[0\] overlap on A"):
        replan(problem, path, 0)
    fastjss.write(plan(problem, [0, 2]), path)
    with pytest.raises(fastjss.InputError, match="belongs to another shop"):
        replan(shop({"X": {}}, {"Y": [("X", 1)]}), path, 0)
