"""Small random problems that mix resources, links, waits, transport and blocking with any other features."""

import random

from fastjss.formats.json.problem_json import problem_from_dict
from tests.strategies import FEATURES, random_problem

SIDE = ("needs", "workers", "setup_needs", "absences", "shifts", "after", "min_wait", "max_wait", "transport")
SIDE += ("blocking",)
# What CP-SAT can take beside them, if not in every mix.
PROVABLE = ("skipped", "release", "due", "weights", "alternatives", "downtime", "periodic", "resumable", "objective")
PROVABLE += ("deadline", "pinned", "setups", "capacity")


def random_mix(seed, features=FEATURES, side=SIDE, *, share=0.4, **size):
    """A valid problem's dictionary, with at least one of `side` switched on. `size` is that of `random_problem`."""
    rng, data = random.Random(f"side {seed}"), random_problem(seed, features, share=share, **size)
    chosen = {name for name in side if rng.random() < share} | {rng.choice(side)}
    if chosen & {"absences", "shifts"} and not chosen & {"workers", "setup_needs"}:
        chosen.add("needs")
    for job in data["jobs"]:
        job["operations"] = [_spelled_out(operation) for operation in job["operations"]]
    _add_resources(data, chosen, rng)
    _add_order(data, chosen, rng)
    if "resources" in data or chosen & {"max_wait", "blocking"}:
        data.pop("timing", None)
    return data


def mixes(seeds, *features, **size):
    """Each seed with its problem."""
    return ((seed, problem_from_dict(random_mix(seed, *features, **size))) for seed in seeds)


def _spelled_out(operation):
    own = {key: operation.pop(key) for key in ("family", "fixed_start") if key in operation}
    return {"options": operation.get("options", [operation]), **own}


def _add_resources(data, chosen, rng):
    resources = [{"name": "crew", "capacity": rng.randint(1, 3)}] * bool(chosen & {"needs", "setup_needs"})
    resources += [{"name": name} for name in ("Ann", "Bob") if "workers" in chosen]
    for resource in resources:
        rules = [_absence(rng, rng.randint(0, 20)) for _ in range(rng.randint(0, 2)) if "absences" in chosen]
        rules += [
            _absence(rng, rng.randint(0, 12)) | {"every": 24} for _ in range(rng.randint(0, 1)) if "shifts" in chosen
        ]
        some = {"units": 1} if resource.get("capacity", 1) > 1 else {}
        resource["downtime"] = [rule | some if rng.random() < 0.6 else rule for rule in rules]
    for operation in (operation for job in data["jobs"] for operation in job["operations"]):
        for option in list(operation["options"]):
            for field in ("needs", "setup_needs"):
                if field in chosen and rng.random() < 0.7:
                    option[field] = {"crew": rng.randint(1, resources[0]["capacity"])}
            if "workers" in chosen and rng.random() < 0.7:
                first, second = (option.get("needs", {}) | {name: 1} for name in rng.sample(["Ann", "Bob"], 2))
                option["needs"] = first
                if rng.random() < 0.5:
                    operation["options"].append(option | {"needs": second, "duration": option["duration"] + 1})
    if resources:
        data["resources"] = resources


def _absence(rng, start):
    return {"start": start, "end": start + rng.randint(1, 6)}


def _add_order(data, chosen, rng):
    names = [machine["name"] for machine in data["machines"]]
    if "transport" in chosen:
        data["transport"] = {
            a: {b: rng.randint(1, 3) for b in names if rng.random() < 0.7 - 0.6 * (a == b)} for a in names
        }
    for machine in data["machines"]:
        if "blocking" in chosen and rng.random() < 0.7:
            machine["blocking"] = True
    # Links follow one random order of all operations, so they close no circle.
    turns, done = [job for job in data["jobs"] for _ in job["operations"]], []
    for job in rng.sample(turns, len(turns)):
        index = sum(link["job"] == job["name"] for link in done)
        operation = job["operations"][index]
        if index and "min_wait" in chosen and rng.random() < 0.5:
            operation["min_wait"] = rng.randint(1, 4)
        if index and "max_wait" in chosen and rng.random() < 0.6:
            operation["max_wait"] = (
                operation.get("min_wait", 0) + rng.choice([0, 0, 1, 3]) + 2 * ("transport" in chosen)
            )
        if done and "after" in chosen and "fixed_start" not in operation and rng.random() < 0.35:
            operation["after"] = [rng.choice(done) | {"min_wait": rng.choice([0, 0, 2])}]
        done.append({"job": job["name"], "index": index})
