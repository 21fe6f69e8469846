import numpy as np
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict


def job(name, *steps, **fields):
    return {"name": name, "operations": [{"machine": m, "duration": d, **more} for m, d, more in steps], **fields}


def shop(jobs, **fields):
    return problem_from_dict({"machines": [{"name": name} for name in "ABC"], "jobs": jobs, **fields})


def test_the_most_urgent_work_gets_the_operator_whatever_its_machine():
    manned = {"needs": {"Ann": 1}}
    jobs = [job("late", ("A", 5, manned), due=50), job("soon", ("B", 5, manned), due=5)]
    assert fastjss.dispatch(shop(jobs, resources=[{"name": "Ann"}]), "edd").start.tolist() == [5, 0]


def test_a_machine_without_its_operator_takes_unmanned_work():
    manned = {"needs": {"Ann": 1}}
    jobs = [job("1", ("A", 9, manned), due=1), job("2", ("B", 2, manned), due=2), job("3", ("B", 4, {}), due=3)]
    assert fastjss.dispatch(shop(jobs, resources=[{"name": "Ann"}]), "edd").start.tolist() == [0, 9, 0]


def test_a_part_is_as_urgent_as_its_assembly():
    jobs = [job("other", ("A", 5, {}), due=20), job("part", ("A", 5, {}))]
    jobs.append(job("whole", ("B", 1, {"after": [{"job": "part", "min_wait": 2}]}), due=8))
    assert fastjss.dispatch(shop(jobs, objective={"tardiness": 1}), "edd").start.tolist() == [5, 0, 7]


def test_a_job_goes_to_the_machine_that_it_reaches_first():
    options = [{"machine": name, "duration": 3} for name in "BC"]
    jobs = [{"name": "J", "operations": [{"machine": "A", "duration": 1}, {"options": options}]}]
    problem = shop(jobs, transport={"A": {"B": 9, "C": 2}})
    assert fastjss.dispatch(problem, "spt").makespan == fastjss.Decoder(problem).evaluate([[0, 0]])[0] == 6


@pytest.mark.parametrize(("kind", "makespan"), [("semi-active", 13), ("active", 8), ("non-delay", 8)])
def test_only_the_semi_active_decoder_leaves_the_gap_before_a_wait(kind, makespan):
    jobs = [job("1", ("A", 1, {}), ("B", 2, {"min_wait": 5})), job("2", ("B", 5, {}))]
    assert fastjss.Decoder(shop(jobs), kind).evaluate([[0, 0, 1]])[0] == makespan


@pytest.mark.parametrize("kind", ["semi-active", "active", "non-delay"])
@pytest.mark.parametrize("name", ["la01_blocking", "la02_0_0", "factory-20x6-crew-assembly"])
def test_every_row_decodes_to_a_feasible_schedule(name, kind):
    decoder = fastjss.Decoder(fastjss.read(name), kind)
    rows = np.random.default_rng(0).random((20, decoder.width))
    for row, objective in zip(rows, decoder.evaluate(rows)):
        assert decoder.schedule(row).objective == pytest.approx(objective)
