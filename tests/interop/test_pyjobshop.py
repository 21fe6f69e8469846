import random
import signal
import sys
from dataclasses import replace

import pyjobshop
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.interop import pyjobshop as bridge
from tests.model.naive import naive_schedule
from tests.strategies import BASIC, random_problem

SHARED = (*BASIC, "deadline", "pinned", "setups", "capacity")


def expressible(seeds):
    for seed in seeds:
        problem = problem_from_dict(random_problem(seed, SHARED, jobs=3))
        try:
            bridge.ensure_expressible(problem)
        except fastjss.InputError:
            continue
        yield problem, naive_schedule(problem, random.Random(seed))


def small_shop(machine=(), job=(), option=(), **top):
    route = [{"machine": "M", "duration": 3, **dict(option)}]
    jobs = [{"name": "A", "due": 2, "operations": route, **dict(job)}]
    jobs.append({"name": "B", "due": 9, "operations": [{"machine": "M", "duration": 2}]})
    return problem_from_dict({"machines": [{"name": "M", **dict(machine)}], "jobs": jobs, **top})


def small_model(machine=(), task=(), weight=1):
    model = pyjobshop.Model()
    machines = [model.add_machine(**dict(machine)), model.add_machine()]
    job = model.add_job(weight=weight, due_date=1)
    second, first = model.add_task(job, **dict(task)), model.add_task(job)
    model.add_mode(first, machines[0], 3)
    model.add_mode(second, machines[0], 4)
    model.add_mode(second, machines[1], 5)
    model.add_end_before_start(first, second)
    return model


def test_both_sides_price_a_schedule_alike_and_cp_sat_proves_its_best():
    compared = 0
    for problem, schedule in expressible(range(70)):
        if schedule and schedule.verdict.feasible:
            data, scale = bridge.to_data(problem), bridge.scales(problem).objective
            assert bridge.to_solution(schedule, data).objective / scale == pytest.approx(schedule.objective)
            best, bound = bridge.improve_with_cp_sat(problem, schedule, seconds=60, workers=1)
            assert best.verdict.feasible
            assert bound == pytest.approx(best.objective)
            assert best.objective <= schedule.objective
            compared += 1
    assert compared > 20


def test_a_problem_comes_back_with_the_same_optimum():
    compared = 0
    for problem, schedule in expressible(range(100, 140)):
        if schedule and schedule.verdict.feasible:
            there = bridge.run_cp_sat(problem, 60, workers=1).lower_bound * bridge.scales(problem).objective
            back = bridge.from_data(bridge.to_data(problem))
            assert bridge.run_cp_sat(back, 60, workers=1).lower_bound == pytest.approx(there)
            compared += 1
    assert compared > 10


def test_our_schedule_is_a_complete_start_for_pyjobshop():
    problem = fastjss.read("ft06")
    schedule, data = naive_schedule(problem, random.Random(1)), bridge.to_data(problem)
    start = bridge.to_solution(schedule, data)
    result = pyjobshop.solve(data, initial_solution=start, num_workers=1, fix_variables_to_their_hinted_value=True)
    assert bridge.from_solution(result.best, data, problem).records() == schedule.records()


def test_cp_sat_starts_from_our_schedule_also_with_setups():
    problem = problem_from_dict(random_problem(0, ["setups", "alternatives"], share=1, jobs=6))
    schedule = naive_schedule(problem, random.Random(1))
    assert schedule.terms["setup_time"] > 0
    run = bridge.run_cp_sat(problem, 60, workers=1, start=schedule)
    assert run.trace[0][1] == schedule.objective > run.trace[-1][1] == run.schedule.objective


def test_without_time_the_start_comes_back_and_ctrl_c_keeps_its_handler():
    problem, handler = fastjss.read("la01"), signal.getsignal(signal.SIGINT)
    schedule = naive_schedule(problem, random.Random(1))
    best, bound = bridge.improve_with_cp_sat(problem, schedule, seconds=0)
    assert bound <= 666 <= best.objective <= schedule.objective
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_callback_stops_cp_sat():
    seen = []
    run = bridge.run_cp_sat(fastjss.read("ta21"), 600, workers=1, callback=lambda now: seen.append(now) or True)
    assert len(seen) == 1
    assert run.lower_bound < 1642


def test_an_infeasible_problem_or_start_is_refused():
    problem = small_shop(job={"deadline": 2})
    with pytest.raises(fastjss.InfeasibleError):
        bridge.run_cp_sat(problem, 60, workers=1)
    with pytest.raises(fastjss.InputError, match="misses its deadline"):
        bridge.improve_with_cp_sat(problem, fastjss.Schedule(problem, [0, 0], [0, 3], [3, 5]), 1)


def test_recurring_downtime_is_listed_up_to_the_horizon():
    data = bridge.to_data(small_shop(downtime=[{"start": 8, "end": 10, "every": 10}]), horizon=25)
    assert data.resources[0].breaks == [(8, 10), (18, 20), (25, 2**42)]


@pytest.mark.parametrize(
    ("parts", "name"),
    [
        ({"machine": {"maintenance": [{"duration": 1, "earliest": 0, "latest": 5}]}}, r"maintenance \(machine M\)"),
        ({"machine": {"economics": {"idle_cost": 1}}}, "economics"),
        ({"option": {"idle_setup": 1}}, r"idle_setup \(A\[0\]\)"),
        ({"option": {"compression": {"min_duration": 1, "rate": 1, "tooling": 1, "exponent": -1}}}, "compression"),
        ({"option": {"cost": 1}, "objective": {"processing_cost": 1}}, "cost"),
        ({"option": {"penalty": 1}, "objective": {"machine_preference": 1}}, "penalty"),
        ({"machine": {"breakdowns": {"weibull_scale": 9, "weibull_shape": 2, "repair_rate": 1}}}, "breakdowns"),
        ({"timing": "earliest"}, "timing"),
        ({"machine": {"setups": {"A": {"B": 1}}}, "downtime": [{"start": 1, "end": 2}]}, "setups"),
        ({"downtime": [{"start": 1, "end": 2}, {"start": 3, "end": 4, "resumable": True}]}, "resumable"),
        ({"job": {"earliness_cost": 2}, "objective": {"earliness": 1, "tardiness": 1}}, "earliness_cost"),
        ({"job": {"release": 10**6}, "downtime": [{"start": 8, "end": 10, "every": 10}]}, "give a horizon"),
    ],
)
def test_what_pyjobshop_cannot_express_is_named(parts, name):
    with pytest.raises(fastjss.InputError, match=f"PyJobShop cannot express.*{name}"):
        bridge.to_data(small_shop(**parts))


def test_a_model_is_read_in_route_order_and_solutions_map_back():
    model = small_model(machine={"breaks": [(4, 6)]})
    problem, data = bridge.from_data(model), model.data()
    assert problem.route("J0") == [{"M0": 3}, {"M0": 4, "M1": 5}]
    solution = model.solve(display=False, num_workers=1).best
    schedule = bridge.from_solution(solution, data, problem)
    assert (schedule.verdict.feasible, schedule.objective) == (True, 8)
    assert bridge.to_solution(schedule, data) == solution


def test_chains_of_tasks_without_a_job_become_jobs():
    model = pyjobshop.Model()
    machine, tasks = model.add_machine(name="M"), [model.add_task() for _ in range(3)]
    for duration, task in enumerate(tasks, 1):
        model.add_mode(task, machine, duration)
    model.add_end_before_start(tasks[0], tasks[2])
    problem = bridge.from_data(model)
    assert [problem.route(name) for name in problem.jobs.names] == [[{"M": 1}, {"M": 3}], [{"M": 2}]]


@pytest.mark.parametrize(
    ("parts", "change", "name"),
    [
        ({"machine": {"no_idle": True}}, None, "no_idle"),
        ({"task": {"optional": True}}, None, "optional"),
        ({}, lambda m: setattr(m.tasks[1], "allow_idle", True), "allow_idle"),
        ({"task": {"earliest_start": 9}}, None, "earliest_start"),
        ({"task": {"allow_breaks": True}, "machine": {"breaks": [(1, 2)]}}, None, "allow_breaks"),
        ({}, lambda m: m.add_consecutive(*m.tasks), "consecutive"),
        (
            {},
            lambda m: (
                m.add_end_before_start(m.tasks[1], m.add_task(), delay=-2) and m.add_mode(m.tasks[2], m.resources[0], 1)
            ),
            "delay",
        ),
        ({}, lambda m: m.add_end_before_start(*m.tasks), "cycle"),
        ({}, lambda m: m.add_mode(m.tasks[1], m.resources, 1), "several machines"),
        ({}, lambda m: m.add_mode(m.tasks[1], m.resources[0], 1), "two modes on one machine"),
    ],
)
def test_what_fastjss_cannot_express_is_named(parts, change, name):
    model = small_model(**parts)
    if change:
        change(model)
    with pytest.raises(fastjss.InputError, match=f"fastjss cannot express.*{name}"):
        bridge.from_data(model)


def test_max_tardiness_takes_over_the_common_job_weight():
    data = replace(small_model(weight=3).data(), objective=pyjobshop.Objective(weight_max_tardiness=2))
    assert bridge.from_data(data).objective == {"max_tardiness": 6}


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyjobshop", None)
    with pytest.raises(fastjss.FastjssError, match=r"fastjss\[pyjobshop\]"):
        bridge.ensure_expressible(small_shop())


def test_cp_sat_counts_the_lateness_of_overdue_jobs():
    problem = fastjss.from_matrices([[5], [1]], [[0], [0]], due=[-1000, -1], objective="tardiness")
    result = fastjss.solve(problem, "edd", cp_sat=10, workers=1)
    assert (result.objective, result.lower_bound) == (1008, 1008)
