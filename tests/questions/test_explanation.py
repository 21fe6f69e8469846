"""Where a job's time goes."""

from collections import Counter
from dataclasses import replace

import pytest

import fastjss
from fastjss.model.stops import open_time
from fastjss.questions.waits import Cause
from tests.questions.shops import job, machines, planned, random_plans


def parts_of(plan, name):
    return [tuple(part) for part in fastjss.explain(plan.problem, plan, name).parts[name]]


def queue_of(plan, operation):
    """By job, the working time for which its operations have the machine after this one's job has let it start."""
    problem, links, found = plan.problem, plan.problem.links, Counter()
    own = problem.job_of[operation]
    ready = problem.jobs.release[own]
    if operation > problem.jobs.first[own]:
        source, target = (problem.machines[plan.machine[each]].name for each in (operation - 1, operation))
        ready = plan.end[operation - 1] + problem.operations.min_wait[operation]
        ready += problem.transport.get(source, {}).get(target, 0)
    ready = max([ready, *(plan.end[links.after] + links.min_wait)[links.operation == operation]])
    for other, machine in enumerate(plan.machine):
        begin, end = round(max(plan.start[other], ready), 6), min(plan.end[other], plan.start[operation])
        if machine == plan.machine[operation] and begin < end and plan.start[operation] < plan.end[operation]:
            found[problem.jobs.names[problem.job_of[other]]] += float(open_time(problem, machine, begin, end))
    return +found


def test_the_parts_add_up_exactly_in_shops_with_every_feature():
    causes = set()
    for seed, plan in random_plans(range(80)):
        jobs = plan.problem.jobs
        for number, parts in enumerate(fastjss.explain(plan.problem, plan, jobs.names).parts.values()):
            ticks = [round(part.time * 10**6) for part in parts]
            assert min(ticks, default=1) > 0, seed
            assert sum(ticks) == round((plan.completion[number] - jobs.release[number]) * 10**6), seed
            for step, operation in enumerate(range(*jobs.first[number : number + 2])):
                queue = next((part.behind for part in parts if part[:2] == (step, "queue")), {})
                assert queue == pytest.approx(dict(queue_of(plan, operation))), seed
            causes |= {part.cause for part in parts}
    assert causes == {cause.name.lower() for cause in Cause}


def test_a_wait_is_divided_among_orders_changeovers_maintenance_nights_and_breakdowns():
    saw = {"name": "Saw", "setups": {"A": {"B": 2}}, "maintenance": [{"duration": 1, "earliest": 0, "latest": 50}]}
    saw["downtime"] = [
        {"start": 8, "end": 12, "every": 12, "resumable": True},
        {"start": 13, "end": 15, "resumable": True},
    ]
    data = {"machines": [saw, {"name": "Mill"}], "jobs": [job("A", ("Saw", 5)), job("B", ("Saw", 6), release=1)]}
    tasks = [{"machine": "Saw", "index": 0, "start": 5, "end": 6}]
    plan = planned(data, [("A", 0, "Saw", 0, 5), ("B", 0, "Saw", 12, 20, 6, 8)], maintenance=tasks)
    times = {"off_hours": 4, "stop": 2, "queue": 4, "changeover": 2, "maintenance": 1, "work": 6}
    assert parts_of(plan, "B") == [(0, c, "Saw", time, {"A": 4} if c == "queue" else {}) for c, time in times.items()]


def test_a_crew_and_a_part_are_named():
    needs = {"needs": {"Crew": 1}}
    crew = {"name": "Crew", "downtime": [{"start": 4, "end": 6}]}
    jobs = [job("A", ("Saw", 3, needs)), job("B", ("Mill", 2, needs)), job("C", ("Saw", 1, {"after": [{"job": "B"}]}))]
    data = {"machines": machines("Saw", "Mill"), "resources": [crew], "jobs": jobs}
    plan = planned(data, [("A", 0, "Saw", 0, 3), ("B", 0, "Mill", 6, 8), ("C", 0, "Saw", 9, 10)])
    # From 3 to 4 the crew is free, but too briefly.
    assert parts_of(plan, "B")[:2] == [(0, "resource_absent", "Crew", 3, {}), (0, "resource_busy", "Crew", 3, {"A": 3})]
    assert parts_of(plan, "C")[:2] == [(0, "part", "B", 8, {}), (0, "free", "Saw", 1, {})]
    assert fastjss.explain(plan.problem, plan).bottlenecks == (("Crew", "resource", (), 0, 0, 6),)


def test_bottlenecks_go_by_the_waits_of_late_jobs_and_by_work_centre():
    jobs = [job("A", ("Saw", 9)), job("B", ("Saw", 1)), job("C", ("M1", 2)), job("D", ("M1", 1), due=2)]
    rows = [("A", 0, "Saw", 0, 9), ("B", 0, "Saw", 9, 10), ("C", 0, "M1", 0, 2), ("D", 0, "M1", 2, 3)]
    plan = planned({"machines": machines("Saw", "M1", "M2"), "jobs": jobs}, rows)
    problem = replace(plan.problem, reading=replace(plan.problem.reading, work_centres={"Mills": ("M1", "M2")}))
    assert fastjss.explain(problem, plan).bottlenecks == (
        ("Mills", "work centre", ("M1", "M2"), 1, 2, 2),
        ("Saw", "machine", ("Saw",), 0, 0, 9),
    )
