import random
from collections import Counter

import numpy as np
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.json.schedule_json import schedule_from_dict, schedule_to_dict
from fastjss.model.schedule import Service
from tests.replanning.shops import plan, shop, solved_shops, speed

NAN = np.nan


def reschedule(schedule, now, down=(), **settings):
    result = fastjss.reschedule(schedule.problem, schedule, now, down, evaluations=2000, workers=1, **settings)
    assert fastjss.check(result.problem, result.schedule).violations == ()
    return result


def spans(result):
    return list(zip(result.schedule.start.tolist(), result.schedule.end.tolist()))


def two_steps(machine=None, **fields):
    return plan(shop({"A": machine or {}, "B": {}}, {"J": [("A", 10), ("B", 5)]}, **fields), [0, 10])


def two_families(starts, setup):
    """J2 comes from B to A, which needs a changeover of 4 after J1."""
    problem = shop({"A": {"setups": {"J1": {"J2": 4}}}, "B": {}}, {"J1": [("A", 2)], "J2": [("B", 8), ("A", 3)]})
    return plan(problem, starts, setup_start=[NAN, NAN, setup], setup_end=[NAN, NAN, setup + 4])


def test_interrupted_work_resumes_after_the_repair():
    """The amended problem pins it, and holds the breakdown as resumable downtime."""
    result = reschedule(two_steps(), 4, [("A", 4, 7)])
    assert (spans(result), result.resumed) == ([(0, 13), (13, 18)], ("J[0]",))
    amended = problem_to_dict(result.problem)
    assert amended["machines"][0]["downtime"] == [{"start": 4, "end": 7, "resumable": True}]
    assert amended["jobs"][0]["operations"][0]["fixed_start"] == 0


def test_interrupted_work_starts_again_if_the_user_says_so():
    """Its breakdown is then not resumable."""
    result = reschedule(two_steps(), 4, [("A", 4, 7)], restart=True)
    assert (spans(result), result.restarted) == ([(7, 17), (17, 22)], ("J[0]",))
    assert not result.problem.machines[0].downtime[0].resumable


def test_work_starts_again_if_its_pause_would_meet_a_hard_stop():
    """A resumable stop is no obstacle."""
    for resumable, expected in (False, (14, 24)), (True, (0, 15)):
        old = two_steps({"downtime": [{"start": 12, "end": 14, "resumable": resumable}]})
        assert spans(reschedule(old, 4, [("A", 4, 7)]))[0] == expected


@pytest.mark.parametrize(("down", "end"), [((2, 6), 14), ((6, 8), 12), ((10, 20), 10), ((4.25, 4.5), 10.25)])
def test_a_breakdown_need_not_begin_now(down, end):
    """It may be reported late, or be foreseen."""
    assert spans(reschedule(two_steps(), 4, [("A", *down)]))[0] == (0, end)


def test_a_breakdown_cannot_undo_finished_work():
    """The message says what to do instead."""
    with pytest.raises(fastjss.InputError, match="now = 8"):
        reschedule(two_steps(), 12, [("A", 8, 20)])


def test_a_longer_repair_is_a_second_rescheduling():
    """The paused operation pauses on."""
    first = reschedule(two_steps(), 4, [("A", 4, 7)])
    assert spans(reschedule(first.schedule, 6, [("A", 4, 9)]))[0] == (0, 15)


def test_a_running_operation_keeps_its_speed():
    """Although makespan would gain from compressing it."""
    old = plan(shop({"A": {}}, {"J": [speed("A", 10, 5), speed("A", 10, 5)]}), [0, 10])
    assert spans(reschedule(old, 1)) == [(0, 10), (10, 15)]


def test_an_interrupted_setup_starts_again():
    """Even though operations resume."""
    result = reschedule(two_families([0, 0, 8], setup=2), 4, [("A", 4, 7)])
    assert (result.schedule.setup_start[2], result.schedule.start[2]) == (7, 11)


@pytest.mark.parametrize("now", [4, 7])
def test_a_setup_that_is_made_or_under_way_stays(now):
    """Its operation follows when the job arrives."""
    result = reschedule(two_families([0, 0, 8], setup=2), now, [("B", now, now + 5)])
    assert (result.schedule.setup_start[2], result.schedule.start[2]) == (2, 13)


def test_interrupted_maintenance_starts_again_past_its_window():
    """The window is extended no further than it must be."""
    problem = shop({"A": {"maintenance": [{"duration": 5, "earliest": 0, "latest": 1}]}}, {"J": [("A", 3)]})
    result = reschedule(plan(problem, [5], maintenance=(Service(0, 0, 0, 5),)), 2, [("A", 2, 6)])
    assert result.schedule.maintenance == (Service(0, 0, 6, 11),)
    assert result.problem.machines[0].maintenance[0].latest == 6


def test_work_leaves_a_machine_that_is_down_for_good():
    """Without another machine there is no plan."""
    step = {"options": [{"machine": "A", "duration": 5}, {"machine": "B", "duration": 9}]}
    result = reschedule(plan(shop({"A": {}, "B": {}}, {"J": [step]}), [0]), 2, [("A", 2, None)])
    assert (spans(result), result.reassigned.tolist()) == ([(2, 11)], [True])
    with pytest.raises(fastjss.InfeasibleError, match=r"J\[0\]"):
        reschedule(two_steps(), 2, [("A", 2, None)])


def test_a_rush_job_goes_first_unless_moving_costs_more():
    """Passing J2 saves a tardiness of 10 and moves J2 by 2."""
    problem = shop({"A": {}}, {"J1": [("A", 5)], "J2": [("A", 10)]}, objective={"tardiness": 1})
    rush = [{"name": "R", "due": 7, "operations": [{"machine": "A", "duration": 2}]}]
    cheap, dear = (reschedule(plan(problem, [0, 5]), 3, rush=rush, shift_price=price) for price in (1, 6))
    assert (cheap.schedule.start.tolist(), cheap.shift.tolist(), cheap.movement_cost) == ([0, 7, 5], [0, 2, 0], 2)
    assert (dear.schedule.start.tolist(), dear.objective, dear.movement_cost) == ([0, 5, 15], 10, 0)


def test_a_price_keeps_work_on_its_machine():
    """Changing saves 6."""
    step = {"options": [{"machine": "A", "duration": 5}, {"machine": "B", "duration": 9}]}
    old = plan(shop({"A": {}, "B": {}}, {"J": [step]}), [0])
    assert [reschedule(old, 0, [("A", 0, 10)], machine_price=price).objective for price in (5, 7)] == [9, 15]


def test_a_cancelled_job_keeps_only_what_has_started():
    """One that has not started goes altogether."""
    problem = shop({"A": {}}, {"J1": ([("A", 5), ("A", 5)], {"due": 1}), "J2": [("A", 5)], "J3": [("A", 5)]})
    result = reschedule(plan(problem, [0, 5, 10, 15]), 2, cancel=["J1", "J2"])
    assert (list(result.problem.jobs.names), spans(result)) == (["J1", "J3"], [(0, 5), (5, 10)])
    assert result.schedule.terms["tardiness"] == 0


def test_earliest_timing_lets_work_wait_for_now_only():
    """The pin that allows it is lifted by the next rescheduling."""
    step = {"options": [{"machine": "A", "duration": 5}, {"machine": "B", "duration": 6}]}
    problem = shop({"A": {}, "B": {}}, {"J1": [("A", 10)], "J2": [step]}, timing="earliest")
    first = reschedule(plan(problem, [0, 10]), 3)
    assert (first.schedule.start[1], first.problem.timing) == (3, "earliest")
    assert reschedule(first.schedule, 3, [("B", 3, 4)]).schedule.start[1] == 4


def test_search_gains_on_pushing_right():
    """In a shop where a long breakdown blocks the planned order."""
    problem = fastjss.read("la01")
    result = reschedule(fastjss.solve(problem, evaluations=5000).schedule, 100, [("M0", 100, 350)])
    assert result.objective < result.pushed.objective


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"now": -1}, "now"),
        ({"now": float("nan")}, "now"),
        ({"down": [("C", 1, 2)]}, "unknown machine"),
        ({"down": [("A", 5, 5)]}, "come back"),
        ({"down": ("A", 5, 6)}, "machine, from, to"),
        ({"cancel": ["K"]}, "unknown job"),
        ({"now": 0, "cancel": ["J"]}, "no job"),
        ({"shift_price": -1}, "shift_price"),
        ({"rush": [{"name": "J", "operations": [{"machine": "A", "duration": 1}]}]}, "already"),
        ({"rush": [{"name": "R", "operations": [{"machine": "C", "duration": 1}]}]}, "rush.*machine"),
    ],
)
def test_bad_events_are_named(settings, message):
    """Each is an InputError."""
    with pytest.raises(fastjss.InputError, match=message):
        reschedule(two_steps(), **{"now": 1} | settings)


def random_events(rng, schedule, now):
    problem = schedule.problem
    names, start = [machine.name for machine in problem.machines], now + rng.choice([0, 0, 1.5])
    events = {"down": [(name, start, start + rng.randint(1, 6)) for name in names if rng.random() < 0.5]}
    if rng.random() < 0.3:
        steps = [{"machine": rng.choice(names), "duration": rng.randint(0, 3)} for _ in range(2)]
        events["rush"] = [{"name": f"R{rng.random()}", "family": "A", "due": now + 5, "operations": steps}]
    if rng.random() < 0.2 and len(problem.jobs) > 1:
        events["cancel"] = [rng.choice(problem.jobs.names)]
    return events | {"restart": rng.random() < 0.3, "shift_price": rng.choice([0, 0.5])}


def assert_same_past(old, new, now, down):
    """On the content of the schedule files."""

    def hit(machine, start, end):
        return end > now and any(name == machine and since < end and start < until for name, since, until in down)

    before = {(row["job"], row["index"]): row for row in old["operations"]}
    after = {(row["job"], row["index"]): row for row in new["operations"]}
    for key, row in before.items():
        if row["start"] < now and not hit(row["machine"], row["start"], row["end"]):
            assert after[key] == row
    for key, row in after.items():
        for field in "start", "setup_start":
            if row.get(field, now) < now:
                assert (row["machine"], row[field]) == (before[key]["machine"], before[key][field])
    tasks = [task for task in old.get("maintenance", []) if not hit(task["machine"], task["start"], task["end"])]
    begun = [task for task in new.get("maintenance", []) if task["start"] < now]
    assert all(task in tasks for task in begun)
    used = {row["machine"] for row in new["operations"] if row["end"] > row["start"]}
    assert all(task in begun for task in tasks if task["start"] < now and task["machine"] in used)


def test_chains_of_random_events_never_change_the_past():
    """With any feature of the model, and through the files' content at every step."""
    outcomes = Counter()
    for seed, _, schedule in solved_shops(range(60)):
        rng, now = random.Random(seed), 0
        for _ in range(4):
            now += rng.randint(0, 12) / 2
            events = random_events(rng, schedule, now)
            try:
                result = reschedule(schedule, now, **events)
            except fastjss.InfeasibleError:
                outcomes["no plan"] += 1
                break
            written = schedule_to_dict(result.schedule)
            assert_same_past(schedule_to_dict(schedule), written, now, events["down"])
            schedule = schedule_from_dict(written, problem_from_dict(problem_to_dict(result.problem)))
            assert schedule.verdict.violations == (), seed
            outcomes["plan"] += 1
    assert outcomes["plan"] > max(10 * outcomes["no plan"], 150)


def test_maintenance_waits_for_paused_work_and_for_a_kept_setup():
    """Pushing right stays possible, although the task's window passes meanwhile."""
    task = {"maintenance": [{"duration": 2, "earliest": 11, "latest": 11}]}
    problem = shop({"A": task | {"setups": {"J1": {"J2": 4}}}, "B": {}}, {"J1": [("A", 2)], "J2": [("B", 8), ("A", 3)]})
    setups = {"setup_start": [NAN, NAN, 2], "setup_end": [NAN, NAN, 6]}
    old = plan(problem, [0, 0, 8], maintenance=(Service(0, 0, 11, 13),), **setups)
    for now, machine in (7, "B"), (9, "A"):
        pushed = reschedule(old, now, [(machine, now, now + 5)]).pushed
        assert (pushed.setup_start[2], pushed.end[2], pushed.maintenance) == (2, 16, (Service(0, 0, 16, 18),))
