import numpy as np
import pytest

from fastjss.arrays.plans import new_plan, timed
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from tests.effort import scaled

HORIZON = 2_000


def covered(rule):
    """By tick: whether a downtime rule holds."""
    since = np.arange(HORIZON) - rule["start"]
    return (since >= 0) & ((since % rule["every"] if "every" in rule else since) < rule["end"] - rule["start"])


def random_rule(rng, longest):
    start = int(rng.integers(30))
    rule = {"start": start, "end": start + int(rng.integers(1, longest))}
    return rule | ({"every": int(rng.choice([20, 30]))} if rng.random() < 0.5 else {})


def crowded_shop(rng):
    """Jobs of one operation, each on a machine of its own, so that only the crew keeps them apart."""
    absences = [random_rule(rng, 4) | {"units": int(rng.integers(1, 4))} for _ in range(rng.integers(4))]
    machines = [
        {"name": f"M{n}", "downtime": [random_rule(rng, 8) | {"resumable": True} for _ in range(rng.integers(3))]}
        for n in range(10)
    ]
    steps = [
        {"machine": f"M{n}", "duration": int(rng.integers(1, 5)), "needs": {"crew": int(rng.integers(1, 4))}}
        for n in range(10)
    ]
    jobs = [{"name": f"J{n}", "release": int(rng.integers(20)), "operations": [step]} for n, step in enumerate(steps)]
    return {"machines": machines, "jobs": jobs, "resources": [{"name": "crew", "capacity": 3, "downtime": absences}]}


def naive_starts(data):
    spare = 3 - sum((covered(rule) * rule["units"] for rule in data["resources"][0]["downtime"]), np.zeros(HORIZON))
    for job, machine in zip(data["jobs"], data["machines"]):
        down, step = sum(map(covered, machine["downtime"]), np.zeros(HORIZON)), job["operations"][0]
        ticks = job["release"] + np.flatnonzero(down[job["release"] :] == 0)
        tries = np.lib.stride_tricks.sliding_window_view(ticks, step["duration"])
        worked = tries[(spare[tries] >= step["needs"]["crew"]).all(axis=1)][0]
        spare[worked] -= step["needs"]["crew"]
        yield worked[0]


@pytest.mark.parametrize("seed", range(scaled(200, 15)))
def test_work_starts_at_the_first_tick_from_which_its_units_are_free(seed):
    data = crowded_shop(np.random.default_rng(seed))
    arrays = Arrays(problem_from_dict(data))
    graph, score = timed(arrays, new_plan(arrays, np.arange(10)))
    assert not score.violation
    assert graph.nodes["start"][:10].tolist() == list(naive_starts(data))


def test_work_with_very_many_pauses_lends_its_worker_in_each():
    steps = [{"machine": "A", "duration": 200}] + [{"machine": "B", "duration": 1}] * 3
    data = {
        "machines": [{"name": "A", "downtime": [{"start": 1, "end": 2, "every": 2, "resumable": True}]}, {"name": "B"}],
        "resources": [{"name": "Ann"}],
        "jobs": [{"name": f"J{n}", "operations": [step | {"needs": {"Ann": 1}}]} for n, step in enumerate(steps)],
    }
    arrays = Arrays(problem_from_dict(data))
    graph, score = timed(arrays, new_plan(arrays, np.arange(4)))
    assert score == (0, 399)
    assert graph.nodes["start"][:4].tolist() == [0, 1, 3, 5]
