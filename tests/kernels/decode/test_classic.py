import numpy as np
import pytest

import fastjss
from fastjss.arrays.plans import score_of
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.kernels.core.shop import Index
from fastjss.search.decoding.evaluator import KINDS, Evaluator, Interrupted


def classic_shop(jobs, times, objective):
    rng = np.random.default_rng(jobs)
    routes = [
        [{"machine": f"M{machine}", "duration": int(rng.choice(times))} for machine in rng.permutation(3)]
        for _ in range(jobs)
    ]
    dates = [{"release": int(rng.choice(times)), "due": 9 * int(rng.choice(times))} for _ in routes]
    data = [{"name": f"J{job}", "operations": route, **dates[job]} for job, route in enumerate(routes)]
    machines = [{"name": f"M{machine}"} for machine in range(3)]
    return Arrays(problem_from_dict({"machines": machines, "jobs": data, "objective": objective}))


@pytest.mark.parametrize("kind", ["semi-active", "active"])
@pytest.mark.parametrize("objective", [{"makespan": 1}, {"tardiness": 2, "max_tardiness": 1, "flow_time": 1}])
@pytest.mark.parametrize(
    ("jobs", "times", "classic_kinds"),
    [
        (15, range(1, 100), 2),
        (16, range(1, 100), 2),
        (31, range(3), 2),
        (63, range(1, 100), 2),
        (127, range(1, 5000), 2),
        (128, range(1, 100), 1),
        (10, range(10**9, 10**11, 10**9), 2),
        (10, range(10**9, 10**9 + 9), 0),
    ],
)
def test_classic_decoding_agrees_with_the_general_decoder(jobs, times, classic_kinds, objective, kind):
    """At every vector width and lane size, and where neither will do, the cost is that of the row's plan."""
    arrays = classic_shop(jobs, times, objective)
    evaluator = Evaluator(arrays, kind)
    rows = np.random.default_rng(0).permuted(np.tile(evaluator.job_of, (7, 1)), axis=1).astype(Index)
    violations, costs = np.ones(7, np.int64), np.zeros(7)
    evaluator.score(rows, None, violations, costs)
    assert (evaluator.classic is not None) == (classic_kinds > (kind == "active"))
    assert list(zip(violations, costs)) == [score_of(arrays, evaluator.plan(row, None)) for row in rows]


@pytest.mark.parametrize("total", [65_535, 65_536])
def test_the_last_tick_of_narrow_lanes(total):
    """A schedule that ends on the greatest 16-bit number, or just past it, does not wrap round."""
    jobs = [{"name": f"J{work}", "operations": [{"machine": "M", "duration": work}]} for work in (1, total - 1)]
    evaluator, costs = (
        Evaluator(Arrays(problem_from_dict({"machines": [{"name": "M"}], "jobs": jobs})), "active"),
        np.zeros(2),
    )
    evaluator.score(np.array([[0, 1], [1, 0]], Index), None, np.zeros(2, np.int64), costs)
    assert list(costs) == [total, total]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["periodic-2", "priorities-6x10"])
def test_long_rows_are_decoded_in_slices(monkeypatch, name, kind):
    """The scores stay the same, and the work can be given up between two slices."""
    arrays = Arrays(fastjss.read(name))
    evaluator = Evaluator(arrays, kind)
    rows = np.random.default_rng(0).permuted(np.tile(evaluator.job_of, (3, 1)), axis=1)
    whole, sliced = ((np.ones(3, np.int64), np.zeros(3)) for _ in range(2))
    evaluator.score(rows, None, *whole)
    monkeypatch.setattr("fastjss.search.decoding.evaluator._SLICE", 5)
    evaluator.score(rows, None, *sliced)
    assert np.array_equal(whole, sliced)
    with pytest.raises(Interrupted):
        Evaluator(arrays, kind, stop=lambda: True).score(rows, None, *sliced)
