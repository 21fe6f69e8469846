"""Tiny shops, and their fronts from every choice of machines and of whole start times. It uses nothing of fastjss."""

import random
from itertools import permutations

import numpy as np


def tiny_shop(seed, features):
    """Three jobs of two steps. Changeovers take 1 or 2, so that none is shortened by a job in between."""
    rng, names = random.Random(seed), "ABC"

    def step(machine):
        machines = [machine, 1 - machine] if "alternatives" in features and rng.random() < 0.5 else [machine]
        options = [{"machine": f"M{m}", "duration": rng.randint(1, 3), "cost": rng.randint(0, 5)} for m in machines]
        needs = {"needs": {"crew": 1}} if "crew" in features and rng.random() < 0.6 else {}
        return {"options": [option | needs for option in options]}

    jobs = [
        {"name": name, "due": rng.randint(3, 12), "weight": rng.randint(1, 4)}
        | {"operations": [step(machine) for machine in rng.sample([0, 1], 2)]}
        for name in names
    ]
    machines = [{"name": "M0"}, {"name": "M1"}]
    for machine in machines if "setups" in features else ():
        machine["setups"] = {a: {b: rng.randint(1, 2) for b in names if b != a} for a in names}
    return {"machines": machines, "jobs": jobs} | ({"resources": [{"name": "crew"}]} if "crew" in features else {})


def whole_front(shop, terms, horizon):
    """The sorted values of the schedules that end by the horizon, and that no other dominates."""
    ops = [(number, op["options"]) for number, job in enumerate(shop["jobs"]) for op in job["operations"]]
    setups = np.array(
        [[[m.get("setups", {}).get(a, {}).get(b, 0) for b in "ABC"] for a in "ABC"] for m in shop["machines"]], np.int8
    )
    table = np.zeros((0, 4, 1), np.int8)  # by operation: machine, start, end and cost, for each schedule
    for op, (job, options) in enumerate(ops):
        parts = []
        for option, start in ((o, s) for o in options for s in range(horizon + 1 - o["duration"])):
            machine, end, fits = int(option["machine"][1]), start + option["duration"], np.ones(table.shape[2], bool)
            for (other, theirs), (on, begins, ends, _) in zip(ops[:op], table):
                apart = (ends + setups[machine, other, job] <= start) | (end + setups[machine, job, other] <= begins)
                fits &= ends <= start if other == job else apart | (on != machine)
                if "needs" in option and "needs" in theirs[0]:
                    fits &= (ends <= start) | (end <= begins)
            own = np.broadcast_to(np.int8([machine, start, end, option["cost"]])[None, :, None], (1, 4, fits.sum()))
            parts.append(np.concatenate([table[:, :, fits], own]))
        table = np.concatenate(parts, axis=2)
    values = [_term(term, shop, table, setups) for term in terms]
    shape = [column.max() + 1 for column in values]
    points = np.transpose(np.unravel_index(np.flatnonzero(np.bincount(np.ravel_multi_index(values, shape))), shape))
    return [point.tolist() for point in points if (points <= point).all(axis=1).sum() == 1]


def _term(term, shop, table, setups):
    (machine, start, end, cost), total = table.transpose(1, 0, 2), 0
    if term == "setup_time":
        for first, second in permutations(range(6), 2):
            follows = (machine[first] == machine[second]) & (start[first] < start[second])
            between = (machine == machine[first]) & (start > start[first]) & (start < start[second])
            total = total + setups[machine[first], first // 2, second // 2] * (follows & ~between.any(axis=0))
        return total.astype(int)
    due, weight = (np.int16([job[field] for job in shop["jobs"]])[:, None] for field in ("due", "weight"))
    done = end[1::2]
    return {
        "makespan": lambda: done.max(axis=0).astype(int),
        "flow_time": lambda: (weight * done).sum(axis=0),
        "tardiness": lambda: (weight * np.maximum(done - due, 0)).sum(axis=0),
        "earliness": lambda: (weight * np.maximum(due - done, 0)).sum(axis=0),
        "tardy_jobs": lambda: (weight * (done > due)).sum(axis=0),
        "processing_cost": lambda: cost.sum(axis=0),
    }[term]()
