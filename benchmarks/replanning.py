"""Simulation, prediction, rescheduling and robust search against their targets: python -m benchmarks.replanning"""

import argparse
import random
import time
from collections.abc import Callable
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.model.machine import Breakdowns


def row(what: str, target: str, measured: str) -> None:
    print(f"{what:<58} {target:<22} {measured}", flush=True)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    outcome = work()
    return time.perf_counter() - began, outcome


def unreliable(problem: fastjss.Problem, law: Breakdowns, every: int = 1) -> fastjss.Problem:
    machines = (replace(m, breakdowns=law) if i % every == 0 else m for i, m in enumerate(problem.machines))
    return replace(problem, machines=tuple(machines))


def plain_simulation(schedule: fastjss.Schedule, law: Breakdowns, histories: int) -> list[float]:
    """The same failure model in straightforward Python, for a shop with routes only."""
    problem, order = schedule.problem, np.argsort(schedule.start, kind="stable")
    columns = problem.job_of, schedule.machine, schedule.start, schedule.end - schedule.start
    steps = list(zip(*(column[order].tolist() for column in columns)))
    rng, makespans = random.Random(0), []
    for _ in range(histories):
        ready, free = [0.0] * len(problem.jobs), [0.0] * len(problem.machines)
        life = [rng.weibullvariate(law.weibull_scale, law.weibull_shape) for _ in free]
        for job, machine, planned, work in steps:
            end = max(planned, ready[job], free[machine]) + work
            life[machine] -= work
            while life[machine] < 0:
                end += rng.expovariate(law.repair_rate)
                life[machine] += rng.weibullvariate(law.weibull_scale, law.weibull_shape)
            ready[job] = free[machine] = end
        makespans.append(max(ready))
    return makespans


def simulation() -> None:
    law, histories = Breakdowns(1000, 2, 0.02), 10_000
    problem = unreliable(fastjss.read("ta41"), law)
    schedule = fastjss.solve(problem, evaluations=20_000).schedule
    plain, makespans = timed(lambda: plain_simulation(schedule, law, histories))
    for label, workers in ("all cores", None), ("one core", 1):
        runs = [timed(lambda w=workers: fastjss.simulate(problem, schedule, histories, workers=w)) for _ in range(6)]
        seconds, mean = float(np.median([run[0] for run in runs[1:]])), runs[0][1].makespan.mean
        detail = f"{1000 * seconds:.1f} ms against {plain:.2f} s; means {mean:.1f} and {fmean(makespans):.1f}"
        row(f"10,000 histories of ta41, {label}", "100x plain Python", f"{plain / seconds:.0f}x ({detail})")


def controllable_shop(jobs: int, capacity: float) -> fastjss.Problem:
    """Ten steps a job, each with three compressible options among 20 machines."""
    rng = random.Random(1)

    def option(machine: int) -> dict[str, Any]:
        longest, rate = rng.randint(20, 90), rng.randint(20, 40)
        speed = {"min_duration": round(0.6 * longest), "rate": rate, "tooling": rate * longest**2, "exponent": -1.2}
        return {"machine": f"M{machine}", "duration": longest, "compression": speed}

    def job(number: int) -> dict[str, Any]:
        steps = [{"options": [option(machine) for machine in rng.sample(range(20), 3)]} for _ in range(10)]
        return {"name": f"J{number}", "due": rng.randint(5 * jobs, 20 * jobs), "weight": 10, "operations": steps}

    law = {"weibull_scale": 40 * jobs, "weibull_shape": 2, "repair_rate": 0.02}
    machines = [{"name": f"M{machine}", "capacity": capacity * jobs, "breakdowns": law} for machine in range(20)]
    objective = {"processing_cost": 1, "tardiness": 1}
    return problem_from_dict({"machines": machines, "jobs": [job(j) for j in range(jobs)], "objective": objective})


def prediction() -> None:
    for label, capacity in ("loose", 50), ("binding", 14):
        problem = controllable_shop(200, capacity)
        fastjss.predict(controllable_shop(10, 50), evaluations=5000)
        seconds, result = timed(lambda problem=problem: fastjss.predict(problem))
        measured = f"{seconds:.1f} s (saving {result.saving:,.0f} of {result.initial_costs.total:,.0f})"
        row(f"predict, 2,000 operations of 3 options, {label} capacity", "10 s", measured)


def rescheduling() -> None:
    problem = fastjss.read("windows-100x20")
    schedule = fastjss.solve(problem, time_limit=3).schedule
    now, load = schedule.makespan // 2, np.bincount(schedule.machine, schedule.end - schedule.start)
    fastjss.reschedule(problem, schedule, now, [("M1", now, now + 1)], time_limit=1)  # loads the kernels
    for label, machine in ("busiest", load.argmax()), ("median", np.argsort(load)[len(load) // 2]):
        down = [(problem.machines[machine].name, now, now + 300)]
        seconds, result = timed(lambda down=down: fastjss.reschedule(problem, schedule, now, down, time_limit=2))
        pushed = result.pushed.objective
        detail = f"was {schedule.objective:g}, pushed {pushed:g}, new {result.objective:g}, {seconds:.2f} s"
        measured = f"gain {1 - result.objective / pushed:.2%} ({detail})"
        row(f"reschedule windows-100x20, {label} machine down for 300", "never worse, in 2 s", measured)


def robustness(seconds: float) -> None:
    for name in "ft10", "ta01", "tardiness-15x10", "plant-15x10":
        problem = unreliable(fastjss.read(name), Breakdowns(300, 1.5, 0.02), every=3)
        plain = fastjss.solve(problem, time_limit=seconds).schedule
        robust = fastjss.solve(problem, time_limit=seconds, robust=fastjss.Robust()).schedule
        before, after = fastjss.simulate(problem, [plain, robust], seed=12345)
        change = after.objective - before.objective
        means = f"mean {before.objective.mean:.1f} to {after.objective.mean:.1f}"
        measured = f"{change.mean:+.1f} [{change.interval[0]:+.1f}, {change.interval[1]:+.1f}]"
        detail = f"{means}; planned {plain.objective:g} to {robust.objective:g}"
        row(f"robust search, {name}, a third of machines failing", "below the plain mean", f"{measured} ({detail})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["simulate", "predict", "reschedule", "robust"])
    parser.add_argument("--seconds", type=float, default=3, help="for each plain and each robust search")
    arguments = parser.parse_args()
    parts = {"simulate": simulation, "predict": prediction, "reschedule": rescheduling}
    row("What", "Target", "Measured")
    for name, part in (parts | {"robust": lambda: robustness(arguments.seconds)}).items():
        if arguments.only in (None, name):
            part()


if __name__ == "__main__":
    main()
