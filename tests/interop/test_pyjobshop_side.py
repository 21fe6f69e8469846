"""Resources, links, waits, transport and blocking, through PyJobShop and CP-SAT."""

import itertools
from contextlib import suppress

import numpy as np
import pyjobshop
import pytest

import fastjss
from fastjss.interop import cp_sat, job_shop_lib
from fastjss.interop import pyjobshop as bridge
from tests.heuristics.shops import on, shop
from tests.side_mixes import PROVABLE, mixes

CREW = [{"name": "crew"}]
BUSY = on(0, 4, needs={"crew": 1})
BLOCKS = {0: {"blocking": True}}


def optimum(problem):
    run = bridge.run_cp_sat(problem, 60, workers=1)
    assert run.lower_bound == pytest.approx(run.schedule.objective)
    return run.schedule


def expressible(seeds):
    for _, problem in mixes(seeds, set(PROVABLE) - {"periodic", "objective"}, jobs=3):
        with suppress(fastjss.InputError, fastjss.InfeasibleError):
            yield problem, bridge.to_data(problem), optimum(problem)


def test_no_timetable_that_passes_the_check_beats_cp_sat():
    """Every way to end sooner than CP-SAT's makespan is tried."""
    compared = 0
    for seed, problem in mixes(range(40), ["skipped", "alternatives"], jobs=2, machines=2, steps=2, share=0.6):
        try:
            limit = int(optimum(problem).objective)
        except fastjss.InfeasibleError:
            continue
        options, first = problem.options, problem.operations.first
        places = [
            [(row, start) for row in range(*rows) for start in range(limit - int(options.duration[row]))]
            for rows in itertools.pairwise(first)
        ]
        if np.prod([len(own) for own in places]) > 2000:
            continue
        for rows, start in (np.array(each).T for each in itertools.product(*places)):
            end = start + options.duration[rows]
            schedule = fastjss.Schedule(problem, options.machine[rows], start, end, choice=rows - first[:-1])
            assert not schedule.verdict.feasible, seed
        compared += 1
    assert compared >= 20


def test_pyjobshops_own_terms_and_the_added_constraints_agree(monkeypatch):
    cases = list(expressible(range(50)))
    for name in "resource_obstacles", "blocking_obstacles":
        monkeypatch.setattr(cp_sat, name, lambda _: ["any"])
    assert len(cases) >= 20
    assert [optimum(problem).objective for problem, _, _ in cases] == [best.objective for _, _, best in cases]


def test_problems_and_schedules_come_back():
    compared = 0
    for problem, data, best in expressible(range(50, 100)):
        assert optimum(bridge.from_data(data)).objective == best.objective
        start = bridge.to_solution(best, data)
        assert bridge.from_solution(start, data, problem).records() == best.records()
        fixed = {"fix_variables_to_their_hinted_value": not data.constraints.setup_times}  # it hints their arcs wrongly
        assert pyjobshop.solve(data, initial_solution=start, num_workers=1, **fixed).objective == best.objective
        compared += 1
    assert compared >= 20


def test_one_setter_sets_up_early():
    rules = {"setups": {"X": {"J0": 3, "J1": 3}}, "initial_family": "X"}
    jobs = [{"operations": [on(machine, 1, setup_needs={"crew": 1})], "release": 5} for machine in (0, 1)]
    assert optimum(shop(*jobs, machines={0: rules, 1: rules}, resources=CREW)).objective == 7


def test_paused_work_lends_its_units():
    night = {0: {"downtime": [{"start": 2, "end": 6, "resumable": True}]}}
    assert optimum(shop([BUSY], [BUSY | {"machine": "M1"}], machines=night, resources=CREW)).objective == 8


def test_an_absence_of_some_units_is_a_task_that_comes_back_as_an_absence():
    crew = [{"name": "crew", "capacity": 2, "downtime": [{"start": 0, "end": 50, "units": 1}]}]
    problem = shop([BUSY], [BUSY | {"machine": "M1"}], resources=crew, objective={"flow_time": 1})
    back = bridge.from_data(bridge.to_data(problem))
    assert back.resources == problem.resources
    assert optimum(back).objective == 12


def test_transport_that_depends_on_the_machines_comes_back():
    transport = {"M0": {"M1": 9, "M2": 2}}
    problem = shop([(0, 1), {"options": [on(1, 1), on(2, 3)], "min_wait": 1}], [(0, 1), (2, 1)], transport=transport)
    back = bridge.from_data(bridge.to_data(problem))
    assert (back.transport, back.operations.min_wait.tolist()) == (transport, [0, 1, 0, 0])
    assert optimum(back).objective == 8


def test_a_blocking_job_shop_is_pyjobshops_own_idiom():
    problem = shop([(0, 1), (1, 1)], [(1, 5)], [(0, 5)], machines=BLOCKS)
    data = bridge.to_data(problem)
    assert [task.allow_idle for task in data.tasks] == [True, False, False, False]
    assert [machine.blocking for machine in bridge.from_data(data).machines] == [True, False]


def test_setup_time_counts_beside_a_sum_over_jobs():
    problem = shop(
        [(0, 1)], [(0, 2)], machines={0: {"setups": {"J0": {"J1": 3}}}}, objective={"flow_time": 1, "setup_time": 1}
    )
    assert optimum(problem).objective == 5


@pytest.mark.parametrize(
    ("route", "more", "name"),
    [
        ([on(0, 1, setup_needs={"crew": 1})], {"machines": {0: {"setups": {"J0": {"J0": 1}}}}}, r"setup_needs \(J0\[0"),
        (
            [BUSY, BUSY | {"machine": "M1"}],
            {"machines": {0: {"downtime": [{"start": 1, "end": 2, "resumable": True}]}}},
            "needs of work that pauses",
        ),
        (
            [BUSY],
            {"resources": [{"name": "crew", "capacity": 2, "downtime": [{"start": 1, "end": 2, "units": 1}]}]},
            "only some units",
        ),
        ([BUSY, (1, 1)], {"machines": BLOCKS}, "blocking beside needs"),
        ([(0, 1), on(1, 1, min_wait=1)], {"machines": BLOCKS}, "blocking beside min_wait"),
    ],
)
def test_what_only_cp_sat_takes_is_named(route, more, name):
    problem = shop(route, **{"resources": CREW} | more)
    with pytest.raises(fastjss.InputError, match=f"PyJobShop cannot express.*{name}"):
        bridge.to_data(problem)
    assert optimum(problem).verdict.feasible


def assembly():
    """One job in which two parts meet, with a second machine that stands for a worker."""
    model = pyjobshop.Model()
    saw, mill, worker = (model.add_machine(name=name) for name in ("saw", "mill", "Ann"))
    job = model.add_job(name="frame", weight=2)
    left, right, both = (model.add_task(job) for _ in range(3))
    for task, machine, duration in (left, saw, 3), (right, mill, 4), (both, saw, 1):
        model.add_mode(task, [machine, worker], duration)
    model.add_end_before_start(left, both, delay=1)
    model.add_end_before_start(right, both, delay=2)
    model.set_objective(weight_total_flow_time=1)
    return model


def test_a_graph_is_cut_into_linked_routes_and_a_second_machine_is_a_worker():
    model = assembly()
    problem, result = bridge.from_data(model), model.solve(display=False, num_workers=1)
    assert (list(problem.jobs.names), problem.resources[0].name) == (["frame", "frame part 1"], "Ann")
    schedule = bridge.from_solution(result.best, model.data(), problem)
    assert schedule.verdict.feasible
    assert schedule.objective == result.objective == optimum(problem).objective == 18


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (lambda m: m.add_mode(m.add_task(m.jobs[0]), m.resources[0], 1), "free order"),
        (lambda m: [m.add_end_at_start(task, m.tasks[2], 2) for task in m.tasks[:2]], "longest delay"),
        (lambda m: m.add_start_before_end(m.tasks[0], m.tasks[1]), "start_before_end without"),
        (lambda m: m.add_mode_dependency(m.modes[0], [m.modes[1]]), "mode_dependencies"),
        (lambda m: m.add_mode(m.tasks[0], m.add_renewable(1), 1, 1), "on none"),
        (lambda m: m.add_setup_time(m.resources[2], m.tasks[0], m.tasks[1], 1), "second machine"),
    ],
)
def test_what_fastjss_cannot_express_is_named(change, name):
    model = assembly()
    change(model)
    with pytest.raises(fastjss.InputError, match=f"fastjss cannot express.*{name}"):
        bridge.from_data(model)


def test_job_shop_lib_refuses_each_by_name():
    pytest.importorskip("job_shop_lib")
    first = on(0, 1, needs={"crew": 1}, setup_needs={"crew": 1}, after=[{"job": "J1"}])
    route, transport = [first, on(1, 1, min_wait=1, max_wait=5)], {"M0": {"M1": 1}}
    with pytest.raises(fastjss.InputError) as caught:
        job_shop_lib.to_instance(shop(route, [(0, 1)], machines=BLOCKS, resources=CREW, transport=transport))
    named = {part.split()[0] for part in str(caught.value).partition(": ")[2].split("; ")}
    assert named == {"needs", "setup_needs", "after", "min_wait", "max_wait", "resources", "transport", "blocking"}
