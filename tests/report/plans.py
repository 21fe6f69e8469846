"""Plans written by hand, so that output is tested apart from any search."""

from dataclasses import replace

import numpy as np

from fastjss import Problem, Progress, Result, Schedule
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.model.columns import Jobs, Links, Needs, Operations, Options
from fastjss.model.machine import Machine
from fastjss.model.resource import Resource
from fastjss.model.schedule import Service

AWKWARD = ("=1+1", "</script><script>window.hacked=1</script>", "[red]", "$x$", r"$\nonsense{$ & <b>")
NAN = np.nan


def workshop_data(names=("A", "B", "C", "Saw", "Mill"), **more):
    """Three jobs on two machines, with a setup, maintenance, downtime, costs and due dates."""
    a, b, c, saw, mill = names
    economics = {"switch_on_times": [0, 2], "switch_on_cost": 7, "on_cost": 1, "operation_cost": 2, "idle_cost": 3}
    economics["preferred_on_time"] = {"value": 20, "under_cost": 5}
    economics["preferred_setups"] = {"value": 2, "under_cost": 4}

    def route(*steps):
        return [{"machine": machine, "duration": duration} for machine, duration in steps]

    return {
        "name": b,
        "objective": {"tardiness": 2, "machine_cost": 1},
        "machines": [
            {"name": saw, "setups": {a: {b: 1}}, "downtime": [{"start": 6, "end": 8, "every": 24, "resumable": True}]},
            {
                "name": mill,
                "maintenance": [{"duration": 2, "earliest": 5, "latest": 12, "late_cost": 0.5}],
                "economics": economics,
            },
        ],
        "jobs": [
            {"name": a, "due": 14, "operations": route((saw, 3), (mill, 3), (saw, 2))},
            {"name": b, "due": 11, "operations": route((saw, 3), (mill, 4.5))},
            {"name": c, "operations": route((mill, 1), (saw, 0))},
        ],
        **more,
    }


def workshop(names=("A", "B", "C", "Saw", "Mill"), **more):
    """Saw: A[0], a setup, B[0] with a pause, A[2]. Mill, on at 2: C[0], A[1], maintenance, B[1]. B is 2.5 late."""
    return Schedule(
        problem_from_dict(workshop_data(names, **more)),
        machine=[0, 1, 0, 0, 1, 1, 0],
        start=[0, 3, 9, 4, 9, 2, 3],
        end=[3, 6, 11, 9, 13.5, 3, 3],
        setup_start=[NAN, NAN, NAN, 3, NAN, NAN, NAN],
        setup_end=[NAN, NAN, NAN, 4, NAN, NAN, NAN],
        maintenance=(Service(1, 0, 6, 8),),
        switch_on=[0, 2],
    )


def joinery_data(names=("Leg", "Top", "Table", "Crew", "Ann")):
    """A crew of two, a worker, a blocking saw, transport, a wait and a link."""
    leg, top, table, crew, ann = names
    return {
        "machines": [
            {"name": "Saw", "blocking": True},
            {"name": "Oven", "setups": {leg: {top: 1}}},
            {"name": "Bench", "downtime": [{"start": 16, "end": 18, "resumable": True}]},
        ],
        "resources": [
            {"name": crew, "capacity": 2, "downtime": [{"start": 8, "end": 10, "every": 24, "units": 1}]},
            {"name": ann, "downtime": [{"start": 0, "end": 4}]},
        ],
        "transport": {"Saw": {"Oven": 1}},
        "jobs": [
            {
                "name": leg,
                "operations": [
                    {"machine": "Saw", "duration": 2, "needs": {crew: 1}},
                    {"machine": "Oven", "duration": 3, "needs": {ann: 1}},
                ],
            },
            {
                "name": top,
                "operations": [
                    {"machine": "Saw", "duration": 2, "needs": {crew: 2}},
                    {"machine": "Oven", "duration": 4, "needs": {crew: 1}, "setup_needs": {ann: 1}},
                ],
            },
            {
                "name": table,
                "operations": [
                    {
                        "machine": "Bench",
                        "duration": 4,
                        "needs": {crew: 2, ann: 1},
                        "after": [{"job": leg}, {"job": top, "min_wait": 2}],
                    }
                ],
            },
        ],
    }


def joinery(names=("Leg", "Top", "Table", "Crew", "Ann"), **more):
    """Leg holds the saw from 2 to 3 and Top from 5 to 7. Ann comes at 4. The table pauses from 16 to 18."""
    return Schedule(
        problem_from_dict(joinery_data(names) | more),
        machine=[0, 1, 0, 1, 2],
        start=[0, 4, 3, 8, 14],
        end=[2, 7, 5, 12, 20],
        setup_start=[NAN, NAN, NAN, 7, NAN],
        setup_end=[NAN, NAN, NAN, 8, NAN],
    )


def crewed(jobs, machines, workers):
    """`rotation` with a crew for all machines, a worker for each of the first few, and each job after another."""
    plain = rotation(jobs, machines)
    manned = np.flatnonzero(plain.machine < workers)
    option = np.append(np.arange(len(plain.machine)), manned)
    resource = np.append(np.zeros_like(plain.machine), plain.machine[manned] + 1)
    order = np.argsort(option, kind="stable")
    first = np.arange(machines, jobs) * machines
    problem = replace(
        plain.problem,
        options=replace(plain.problem.options, needs=Needs(option[order], resource[order], np.ones_like(order))),
        resources=(Resource("Crew", machines), *(Resource(f"W{number}") for number in range(workers))),
        links=Links(first, first - machines * machines + machines - 1),
    )
    return replace(plain, problem=problem)


def dated(unit="hours", **more):
    """The workshop with a clock that starts on Monday 1 March 2027 at 06:00."""
    return workshop(start="2027-03-01T06:00", time_unit=unit, **more)


def fortnight(**more):
    """Three orders in shifts from 06:00 to 14:00, from Monday 1 March 2027 into the next week. The first is late."""
    routes = {"WO-27-1001": [("Saw", 4), ("Lathe 10", 8)], "WO-27-1002": [("Saw", 2), ("Lathe 10", 10)]}
    routes["WO-27-1003"] = [("Lathe 2", 3)]
    data = {
        "start": "2027-03-01T06:00",
        "time_unit": "hours",
        "shifts": [{"days": "Mon-Fri", "start": "06:00", "end": "14:00", "resumable": True}],
        "machines": [
            {"name": "Lathe 10"},
            {"name": "Saw"},
            {"name": "Lathe 2", "maintenance": [{"duration": 6, "earliest": 48, "latest": 50}]},
        ],
        "jobs": [
            {"name": name, "due": due, "operations": [{"machine": at, "duration": work} for at, work in routes[name]]}
            for name, due in zip(routes, (27, 200, 200))
        ],
    }
    times = {"start": [0, 4, 4, 96, 192], "end": [4, 28, 6, 170, 195]}
    return Schedule(problem_from_dict(data | more), [1, 0, 1, 0, 2], **times, maintenance=(Service(2, 0, 48, 54),))


def found(schedule):
    """The schedule as the result of a search."""
    best = schedule.objective
    trace = Progress(0.1, 10, best + 30, 20), Progress(0.4, 500, best + 8, 20), Progress(0.9, 900, best, 20)
    return Result(schedule, 20, "auto", 1, 2.0, 2000, "time", trace)


def rotation(jobs, machines):
    """A plain shop of any size, in which each job begins one machine on from the job before."""
    job, step = np.divmod(np.arange(jobs * machines), machines)
    duration = np.random.default_rng(0).integers(50, 100, len(job))
    machine, start = (job + step) % machines, 100 * (job // machines * machines + step)
    problem = Problem(
        tuple(Machine(f"M{number}") for number in range(machines)),
        Jobs([f"J{number}" for number in range(jobs)], np.arange(jobs + 1) * machines),
        Operations(np.arange(len(job) + 1)),
        Options(machine, duration),
    )
    return Schedule(problem, machine, start, start + duration)
