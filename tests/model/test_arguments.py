"""What Python users pass: results for schedules, floats for counts, no seed, NumPy scalars and paths."""

from pathlib import Path

import numpy as np
import pytest
from joblib import cpu_count

import fastjss
from fastjss.campaign.limits import RunLimits
from fastjss.campaign.runner import Execution, RunPlan
from fastjss.model.machine import Breakdowns
from fastjss.search.budget import worker_count
from tests.formats.shops import one_job

FT06 = fastjss.read("ft06")


def test_a_result_stands_for_its_schedule(tmp_path):
    result = fastjss.solve(FT06, "spt")
    assert fastjss.check(FT06, result) == result.schedule.verdict
    assert fastjss.solve(FT06, start=result, evaluations=1).objective <= result.objective
    assert fastjss.improve(FT06, result, 100) == fastjss.improve(FT06, result.schedule, 100)
    assert fastjss.explain(FT06, result, "J0").parts == fastjss.explain(FT06, result.schedule, "J0").parts
    assert fastjss.simulate(FT06, [result], 2)[0].schedule == result.schedule
    assert fastjss.promise(FT06, result, "J0", evaluations=10).previous == result.schedule
    assert fastjss.suggest(FT06, result, evaluations=10).previous == result.schedule
    assert np.array_equal(*map(fastjss.Decoder(FT06).encode, (result, result.schedule)))
    repaired = fastjss.reschedule(FT06, result, 10, evaluations=10)
    fastjss.write(repaired, tmp_path / "plan.json")
    assert fastjss.read_schedule(tmp_path / "plan.json", repaired.problem) == repaired.schedule


@pytest.mark.parametrize("count", [1e3, np.float32(1000), np.uint16(1000), np.array(1000)])
def test_a_count_may_be_any_whole_number(count):
    expected = fastjss.solve(FT06, "ga", evaluations=1000, seed=1000, workers=1)
    result = fastjss.solve(FT06, np.str_("ga"), evaluations=count, seed=count, workers=count // count)
    assert (result.schedule, result.evaluations, type(result.seed)) == (expected.schedule, expected.evaluations, int)
    sized = (fastjss.solve(FT06, "ga", evaluations=50, parameters={"population": n}) for n in (count // 100, 10))
    assert len({each.schedule for each in sized}) == 1
    assert fastjss.taillard(count // 500, 2.0, count) == fastjss.taillard(2, 2, 1000)


def test_a_drawn_seed_is_recorded_and_repeats_the_search():
    first, second = (fastjss.solve(FT06, "ga", evaluations=200, seed=None) for _ in range(2))
    assert first.seed == first.schedule.info["seed"] != second.seed
    assert fastjss.solve(FT06, "ga", evaluations=200, seed=first.seed).schedule == first.schedule
    assert not np.array_equal(*(fastjss.seeds(FT06, 20, seed=None) for _ in range(2)))
    drawn = fastjss.factory(3, 5, seed=None)
    assert fastjss.read(drawn.name) == drawn != fastjss.factory(3, 5)


def test_the_planners_functions_record_a_drawn_seed():
    shop = fastjss.from_dict(one_job(machine={"breakdowns": vars(Breakdowns(1, 1, 1))}))
    plan, brief = fastjss.dispatch(shop, "spt"), {"seed": None, "evaluations": 5}
    answers = [fastjss.predict(shop, **brief), fastjss.reschedule(shop, plan, 0, **brief)]
    answers += [fastjss.promise(shop, plan, "J", **brief), fastjss.suggest(shop, plan, **brief)]
    answers.append(simulation := fastjss.simulate(shop, plan, 20, seed=None))
    assert len({answer.seed for answer in answers}) == 5
    assert fastjss.simulate(shop, plan, 20, seed=simulation.seed).makespan.mean == simulation.makespan.mean


def test_a_generator_gives_the_seed():
    seeds = [fastjss.solve(FT06, "spt", seed=np.random.default_rng(state)).seed for state in (1, 1, 2)]
    assert seeds[0] == seeds[1] != seeds[2]


def test_negative_workers_count_back_from_all_cores():
    plans = (RunPlan.of("spt", None, 1, RunLimits.of(1, None, 1), Execution(None, n, None)) for n in (-1, -10_000))
    assert [plan.workers for plan in plans] == [None, 1]
    assert [worker_count(n) for n in (-1, np.int8(-2), -10_000)] == [cpu_count(), max(cpu_count() - 1, 1), 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fastjss.solve(Path("ft06")), "problem: expected a Problem, .*fastjss.read opens a file"),
        (lambda: fastjss.explain(FT06, "plan.json"), "expected a Schedule or a Result, .*read_schedule"),
        (lambda: fastjss.solve(FT06, evaluations=True), "evaluations must be a whole number"),
        (lambda: fastjss.solve(FT06, workers=-1.5), "workers must be a whole number"),
        (lambda: fastjss.Schedule(FT06, [0] * 36, [0] * 35, 1), "start: expected 36 numbers"),
    ],
)
def test_a_wrong_value_is_named(call, message):
    with pytest.raises(fastjss.InputError, match=message):
        call()
