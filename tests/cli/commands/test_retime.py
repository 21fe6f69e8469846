"""Edits by hand, from the cell to the new plan."""

import csv
import json
import random
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict
from tests.cli.running import run
from tests.replanning.shops import plan, shop, solved_mixes
from tests.report.plans import dated, joinery


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def either(duration):
    return {"options": [{"machine": name, "duration": duration} for name in ("L1", "L2")]}


def written(schedule=None, **fields):
    """By default, in hours: the saw has A, B, C and D from 0 to 8; L1 has A and B, and L2 has C and D."""
    if schedule is None:
        jobs = {name: ([("Saw", 2), either(3)], {"due": 9}) for name in "ABCD"}
        problem = shop({"Saw": {}, "L1": {}, "L2": {}}, jobs, start="2027-03-01T06:00", time_unit="hours", **fields)
        start = np.array([0, 2, 2, 5, 4, 6, 6, 9])
        schedule = fastjss.Schedule(problem, [0, 1, 0, 1, 0, 2, 0, 2], start, start + np.tile([2, 3], 4))
    fastjss.write(schedule.problem, "shop.json")
    for name in "plan.xlsx", "plan.csv":
        fastjss.write(schedule, name)
    return schedule


def edit(sheet, change):
    """Let `change` alter the rows of a sheet, or of the CSV file, as dictionaries. Returns the file."""
    if sheet == "csv":
        rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
        change(rows)
        with Path("plan.csv").open("w", newline="") as file:
            csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
        return "plan.csv"
    book = openpyxl.load_workbook("plan.xlsx")
    headers, *cells = book[sheet].values
    rows = [dict(zip(headers, row)) for row in cells]
    change(rows)
    book[sheet].delete_rows(2, len(cells))
    for row in rows:
        book[sheet].append([row.get(header) for header in headers])
    book.save("plan.xlsx")
    return "plan.xlsx"


def enter(sheet, row, **cells):
    return edit(sheet, lambda rows: rows[row].update(cells))


def move(sheet, row, to):
    return edit(sheet, lambda rows: rows.insert(to, rows.pop(row)))


def retimed(file, *more):
    """The new plan, which `check` accepts, and what was printed."""
    outcome = run("retime", "shop.json", file, "--out", "new.json", *more)
    new = fastjss.read_schedule("new.json", fastjss.read("shop.json"))
    assert new.verdict.feasible
    return new, outcome.output


def lists(schedule):
    order, problem = np.argsort(schedule.start), schedule.problem
    names = np.array(problem.jobs.names)[problem.job_of]
    return ["".join(names[order][schedule.machine[order] == machine]) for machine in range(len(problem.machines))]


@pytest.mark.parametrize(("sheet", "row", "cell"), [("L1", 1, "D3"), ("Plan", 5, "C7"), ("csv", 5, "C7")])
def test_one_cell_changes_the_machine(sheet, row, cell):
    written()
    file = enter(sheet, row, machine="L2")
    assert "fastjss retime shop.json plan." in run("check", "shop.json", file, status=1).stdout
    new, said = retimed(file)
    assert lists(new) == ["ABCD", "A", "BCD"] and new.start.tolist() == [0, 2, 2, 4, 4, 7, 6, 10]
    assert f"cell {cell} (machine)\n  B[1] goes from L1 to L2, place 1, and starts at Mon 2027-03-01 10:00" in said
    assert "Orders on time  2 of 4, was 3 of 4" in said


@pytest.mark.parametrize(
    "change",
    [
        lambda: enter("Saw", 2, place=1),
        lambda: enter("Saw", 2, place=0.5),
        lambda: enter("Saw", 2, start=datetime(2027, 3, 1, 6)),
        lambda: enter("csv", 2, start="2027-03-01 06:00"),
        *(lambda sheet=sheet: move(sheet, 2, 0) for sheet in ("Saw", "Plan", "csv")),
    ],
)
def test_every_way_to_change_the_order(change):
    """The job's next step closes up behind it."""
    written()
    new, _ = retimed(change())
    assert lists(new) == ["CABD", "AB", "CD"] and new.start[4:6].tolist() == [0, 2]


def test_several_places_are_the_new_places():
    written()
    enter("Saw", 2, place=1)
    assert lists(retimed(enter("Saw", 3, place=2))[0])[0] == "CDAB"


def test_a_machine_with_a_place_and_a_row_from_another_sheet():
    written()
    assert lists(retimed(enter("L1", 0, machine="L2", place=2))[0])[1:] == ["B", "CAD"]
    written()
    taken = []
    edit("L1", lambda rows: taken.append(rows.pop(0)))
    assert lists(retimed(edit("L2", lambda rows: rows.extend(taken)))[0])[1:] == ["B", "CDA"]


def test_an_entered_start_outlasts_the_next_edit():
    written()
    written(retimed(enter("L2", 1, start=datetime(2027, 3, 2, 6)))[0])
    new, _ = retimed(enter("Saw", 1, place=1))
    assert (new.start[7], lists(new)[0]) == (24, "BACD")


@pytest.mark.parametrize(("row", "place", "follower"), [(1, 1, "B[0]"), (0, 2, "A[1]")])
def test_own_steps_follow_where_machines_would_wait_for_each_other(row, place, follower):
    problem = shop({"M": {}, "N": {}}, {"A": [("M", 1), ("N", 1)], "B": [("N", 1), ("M", 1)], "C": [("N", 1)]})
    written(plan(problem, [0, 1, 2, 3, 3]))
    new, said = retimed(enter("M", row, place=place))
    assert lists(new) == ["BA", "BAC"] and f"{follower} moves with it on N" in said


def test_work_that_no_longer_fits_goes_behind_a_pin():
    jobs = {"A": [either(2)], "B": [either(2)], "P": [{"machine": "L2", "duration": 1, "fixed_start": 1}]}
    written(plan(shop({"L1": {}, "L2": {}}, jobs), [0, 2, 1]))
    assert retimed(enter("L1", 0, machine="L2"))[0].start.tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda: enter("L1", 0, machine="Saw"), "cell D2 (machine): A[1] cannot run on Saw, only on L1, L2"),
        (lambda: enter("L1", 0, machine="L 9"), "cell D2 (machine): unknown machine 'L 9'"),
        (lambda: enter("L1", 0, place="top"), "cell A2 (place): expected a number"),
        (lambda: enter("L1", 0, end=datetime(2027, 3, 2)), "cell F2 (end): an end follows from the start"),
        (lambda: enter("Plan", 0, end=datetime(2027, 3, 2)), "cell E2 (end): an end follows from the start"),
        (lambda: enter("L1", 0, due=datetime(2027, 3, 9)), "cell H2: 'due' differs from the sheet Plan"),
        (lambda: edit("L1", list.pop), "B[1] is on no machine's list"),
        (lambda: edit("L1", lambda rows: rows.append(rows[0])), "A[1] also stands in sheet L1, row 2"),
        (lambda: move("csv", 0, 5), "cell C7 (machine): the row stands among those of another machine"),
        (lambda: enter("L1", 0, start=3) and enter("Plan", 4, start=4), "edited differently in sheet Plan, row 6"),
    ],
)
def test_what_cannot_be_followed_is_named_by_its_cell(change, cause):
    written()
    assert cause in run("retime", "shop.json", change(), "--out", "new.json", status=2).stderr
    assert not Path("new.json").exists()


def test_a_step_cannot_pass_its_own_job():
    written(dated())
    said = run("retime", "shop.json", enter("Saw", 3, place=1), status=2).stderr
    assert "cell A5 (place): A[2] cannot come on Saw before A[0], which it has to wait for" in said


def test_a_missed_deadline_names_the_edit():
    written(plan(shop({"M": {}}, {"A": ([("M", 2)], {"deadline": 2}), "B": [("M", 1)]}), [0, 2]))
    said = run("retime", "shop.json", enter("M", 1, place=1), status=3).stderr
    assert "cell A3 (place)" in said and "misses its deadline" in said


def test_maintenance_moves_within_its_window():
    written(dated())
    assert retimed(enter("Mill", 3, start=datetime(2027, 3, 1, 13)))[0].maintenance[0].start == 7
    assert "must start between" in run("retime", "shop.json", enter("Mill", 3, start=30), status=2).stderr


def test_a_workers_list_is_read_too():
    written(joinery())
    assert "a worker's order follows" in run("retime", "shop.json", move("Ann", 2, 0), status=2).stderr
    written(joinery())
    assert retimed(enter("Ann", 2, start=40))[0].start[4] == 40


@pytest.mark.parametrize("sheet", ["Plan", "M"])
def test_the_option_picks_another_worker(sheet):
    options = [{"machine": "M", "duration": 2, "needs": {name: 1}} for name in ("Ann", "Bob")]
    data = {"machines": [{"name": "M"}], "resources": [{"name": "Ann"}, {"name": "Bob"}]}
    problem = problem_from_dict(data | {"jobs": [{"name": "A", "operations": [{"options": options}]}]})
    written(fastjss.Schedule(problem, [0], [0], [2], choice=[0]))
    new, said = retimed(enter(sheet, 0, option=1))
    assert new.choice.tolist() == [1] and "with Bob" in said


@pytest.mark.parametrize("sheet", ["Plan", "csv"])
def test_nothing_moves_into_the_past(sheet):
    """At 4:30 the saw is at C. L2 has been free all morning, but B may not use that."""
    schedule = written()
    result = fastjss.reschedule(schedule.problem, schedule, 4.5, method="spt", shift_price=9, machine_price=99)
    assert (result.schedule.start == schedule.start).all()
    written(result.schedule)
    assert retimed(enter(sheet, 5, machine="L2"))[0].start[3] == 4.5
    assert json.loads(Path("new.json").read_text())["rescheduling"]["now"] == 4.5
    written(result.schedule)
    assert "which has started" in run("retime", "shop.json", move(sheet, 3, 0), status=2).stderr
    written(result.schedule)
    assert "started before Mon 2027-03-01 10:30" in run("retime", "shop.json", move(sheet, 0, 3), status=2).stderr


@pytest.mark.parametrize("sheet", ["Plan", "csv"])
def test_the_order_book_serves_after_progress(sheet):
    """A was sawn in half the time, and B is taking longer. The book knows nothing of that."""
    written()
    Path("floor.csv").write_text("job,index,started,finished,remaining\nA,0,0,1,\nB,0,1,,3\n")
    outputs = "--out", "plan.xlsx", "--out", "plan.csv", "--problem-out", "now.json"
    fastjss.write(fastjss.read_schedule("plan.csv", fastjss.read("shop.json")), "old.json")
    run("reschedule", "shop.json", "old.json", "--now", 2, "--progress", "floor.csv", "--method", "spt", *outputs)
    old = fastjss.read_schedule("plan.csv", fastjss.read("now.json"))
    run("retime", "shop.json", move(sheet, 3, 2), "--out", "new.json")
    new = fastjss.read_schedule("new.json", old.problem)
    assert new.verdict.feasible and new.end[[0, 2]].tolist() == [1, 5] and lists(new)[0] == "AB" + lists(old)[0][:1:-1]
    assert new.info["rescheduling"]["running"] == {"B": 1}


def test_now_keeps_what_has_started():
    written()
    assert retimed(enter("L1", 1, machine="L2"), "--now", "2027-03-01 10:30")[0].start[3] == 4.5


def test_other_commands_do_not_pass_over_an_edit_in_silence():
    written()
    said = run("solve", "shop.json", "--start", enter("Saw", 2, place=1), "--method", "spt", "-q").stderr
    assert "sheet Saw, row 4, cell A4 (place). Run fastjss retime first" in said
    assert "in row 2. Run fastjss retime first" in run("check", "shop.json", move("csv", 2, 0)).stderr


def test_progress_is_not_overwritten():
    written()
    said = run("retime", "shop.json", enter("Saw", 0, Started=0), "--out", "plan.xlsx", status=2).stderr
    assert "would replace the progress in sheet Saw, row 2" in said


def test_a_sorted_plan_has_no_edits():
    schedule = written()
    new, said = retimed(edit("csv", lambda rows: rows.sort(key=lambda row: row["job"])))
    assert "their order is not read" in said and (new.start == schedule.start).all()


@pytest.mark.parametrize("name", ["dated", "costs", "side", "table"])
def test_a_released_workbook_stays_as_it_is(name):
    folder = Path(__file__).parents[2] / "formats" / "released" / name
    said = " ".join(run("retime", folder / "problem.json", folder / "plan.xlsx").stdout.split())
    assert "No edit was found" in said and "Moved 0 of" in said


def test_random_moves_keep_every_rule_and_the_order_of_the_rest():
    """With crews, links, setups and shifts. Only a step's own job can stand in its way."""
    features = ("setups", "periodic", "resumable", "alternatives"), ("needs", "setup_needs", "shifts", "min_wait")
    followed = 0
    for seed, problem, old in solved_mixes(range(12), *features):
        rng, job = random.Random(seed), problem.job_of
        machine = int(np.bincount(old.machine).argmax())
        turns = np.flatnonzero(old.machine == machine)[np.argsort(old.start[old.machine == machine])]
        if len(turns) < 2:
            continue
        row, to = rng.sample(range(len(turns)), 2)
        written(old)
        file = enter(problem.machines[machine].name, row, place=to + 1)
        passed = turns[to:row] if to < row else turns[row + 1 : to + 1]
        if job[turns[row]] in job[passed]:
            run("retime", "shop.json", file, status=2)
            continue
        new, followed = retimed(file)[0], followed + 1
        assert (new.machine == old.machine).all() and (new.start[turns] < new.start[turns[row]]).sum() == to
        rest = np.flatnonzero(job != job[turns[row]])
        assert (
            np.lexsort((new.start[rest], new.machine[rest])) == np.lexsort((old.start[rest], old.machine[rest]))
        ).all()
    assert followed >= 4
