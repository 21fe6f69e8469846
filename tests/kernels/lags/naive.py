"""Random shops with blocking and waits, and their schedules by enumeration."""

import math
from itertools import pairwise, permutations, product

import numpy as np

from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.model.schedule import Schedule

EVERYTHING = ("blocking", "max_wait", "min_wait", "transport", "release", "skipped", "alternatives", "after", "due")
_TERMS = "makespan", "tardiness", "flow_time", "tardy_jobs", "max_tardiness"


def random_shop(seed, features=EVERYTHING, jobs=3, machines=3, steps=3):
    """Each feature but the first is used in about half of the shops. Routes may come back to a machine."""
    rng = np.random.default_rng(seed)
    used = {features[0], *(name for name in features if rng.random() < 0.5)}
    names = [f"M{number}" for number in range(machines)]

    def some(feature, share=0.5):
        return feature in used and rng.random() < share

    def number(low, high):
        return int(rng.integers(low, high + 1))

    def operation(job, index):
        chosen = rng.permutation(names)[: 1 + some("alternatives", 0.3)]
        row = {
            "options": [{"machine": str(m), "duration": 0 if some("skipped", 0.2) else number(1, 9)} for m in chosen]
        }
        if index and some("min_wait"):
            row["min_wait"] = number(1, 4)
        if index and ("rigid" in used or some("max_wait", 0.7)):
            room = 0 if "rigid" in used else number(0, 1) * number(0, 4) + 3 * ("transport" in used)
            row["max_wait"] = row.get("min_wait", 0) + room
        if job and some("after", 0.25):
            row["after"] = [{"job": f"J{number(0, job - 1)}", "index": number(0, 1), "min_wait": number(0, 2)}]
        return row

    data = {
        "format": 2,
        "machines": [{"name": name, "blocking": some("blocking", 1 if name == "M0" else 0.7)} for name in names],
        "jobs": [
            {
                "name": f"J{job}",
                "release": number(0, 12) * some("release"),
                "due": number(5, 25),
                "weight": number(1, 3),
                "operations": [operation(job, index) for index in range(number(2, steps))],
            }
            for job in range(jobs)
        ],
        "transport": {a: {b: number(0, 3) for b in names if a != b and some("transport")} for a in names},
        "objective": {str(term): number(1, 3) for term in rng.permutation(_TERMS)[:2]} if "due" in used else None,
    }
    return Arrays(problem_from_dict({key: value for key, value in data.items() if value}))


def checked_cost(arrays, start, option):
    """The objective by the model's check, which must find nothing broken."""
    chosen = arrays.shop.options[option]
    times = start / arrays.scale, (start + chosen["duration"]) / arrays.scale
    verdict = Schedule(arrays.problem, chosen["machine"].astype(int), *times).verdict
    assert verdict.violations == ()
    return verdict.objective


def earliest_starts(arrays, option, sequences):
    """By Bellman and Ford, from each machine's list of operations; None if there is a positive cycle."""
    problem, side = arrays.problem, arrays.side
    machine, duration = (arrays.shop.options[name][option].tolist() for name in ("machine", "duration"))
    arcs, exits = [], {op: (op, duration[op]) for op in range(arrays.size)}
    for op in np.flatnonzero(np.diff(problem.job_of) == 0).tolist():
        source, target = problem.machines[machine[op]], problem.machines[machine[op + 1]]
        trip, waits = int(problem.transport.get(source.name, {}).get(target.name, 0)), side.operations[op + 1]
        arcs.append((op, op + 1, duration[op] + int(waits.min_wait) + trip))
        arcs.append((op + 1, op, -duration[op] - int(waits.max_wait)))
        if source.blocking:
            exits[op] = op + 1, -trip
    links = problem.links
    arcs += [(a, b, duration[a] + int(wait)) for a, b, wait in zip(links.after, links.operation, links.min_wait)]
    arcs += [(exits[a][0], b, exits[a][1]) for sequence in sequences for a, b in pairwise(sequence)]
    start = arrays.shop.jobs["release"][problem.job_of].tolist()
    for _ in range(arrays.size + 1):
        before = list(start)
        for a, b, length in arcs:
            start[b] = max(start[b], start[a] + length)
        if start == before:
            return np.array(start)
    return None


def sequences_of(arrays, option, order):
    """Each machine's operations, in this order. Skipped steps are on none."""
    chosen = arrays.shop.options[option]
    machines = range(arrays.shop.machine_count)
    return [[int(op) for op in order if chosen[op].machine == m and chosen[op].duration] for m in machines]


def least_cost(arrays, free, start=None, option=None):
    """The best of all ways to choose for the `free` operations, while the others keep their options and orders."""
    rows, costs = arrays.shop.operations, [math.inf]
    option = rows["first_option"].copy() if option is None else option.copy()
    others = [] if start is None else [op for op in np.argsort(start) if op not in free]
    for chosen in product(*(range(rows[op].first_option, rows[op].end_option) for op in free)):
        option[free] = chosen
        lists = zip(sequences_of(arrays, option, others), sequences_of(arrays, option, free))
        for sequences in product(*(_merges(kept, new) for kept, new in lists)):
            if (starts := earliest_starts(arrays, option, sequences)) is not None:
                costs.append(_cost(arrays, starts + arrays.shop.options["duration"][option]))
    return min(costs)


def _merges(kept, new):
    return [both for both in permutations(kept + new) if [op for op in both if op in kept] == kept]


def _cost(arrays, end):
    jobs, completion = arrays.problem.jobs, end[arrays.problem.jobs.last]
    late = np.maximum(completion - jobs.due, 0)
    terms = (
        completion.max(),
        late @ jobs.tardiness_cost,
        (completion - jobs.release) @ jobs.weight,
        (late > 0) @ jobs.weight,
        late.max(),
    )
    return sum(arrays.problem.objective.get(name, 0) * value for name, value in zip(_TERMS, terms))
