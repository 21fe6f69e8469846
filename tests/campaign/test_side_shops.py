"""Campaigns and sweeps over shops with resources, links, waits, transport and blocking."""

import fastjss
from fastjss.campaign.instances import Instance, unpack
from fastjss.formats.json.problem_json import problem_to_dict
from tests.heuristics.shops import on, shop
from tests.side_mixes import mixes


def crewed(**fields):
    jobs = [[{"options": [on(m, 4, needs={"crew": 1}), on(m, 30, needs={"Ann": 1})]}] for m in range(4)]
    return shop(*jobs, **{"resources": [{"name": "crew"}, {"name": "Ann"}]} | fields)


def test_a_packed_instance_keeps_every_field():
    for seed, problem in mixes(range(30)):
        assert problem_to_dict(unpack("", Instance.of("", problem).content)) == problem_to_dict(problem), seed


def test_a_side_constraint_changes_the_hash():
    changes = {}, {"transport": {"M0": {"M1": 1}}}, {"machines": {0: {"blocking": True}}}
    assert len({Instance.of("", crewed(**change)).hash for change in changes}) == 3


def test_a_sweep_varies_a_capacity_and_takes_a_resource_away(tmp_path):
    vary = {"size": {"path": "resources.crew.capacity", "scale": [1, 2]}, "outage": [[], ["crew"]]}
    sweep = fastjss.run_sweep(crewed(), vary, out=tmp_path, evaluations=500, workers=1)
    found = {(run.point["size"], run.point["outage"]): run.schedule.objective for run in sweep.runs}
    assert found == {(1, "none"): 16, (2, "none"): 8, (1, "crew"): 120, (2, "crew"): 120}


def test_a_sweep_reaches_needs_that_stand_on_an_operation(tmp_path):
    problem = shop(*[[on(m, 4, needs={"crew": 1})] for m in range(2)], resources=[{"name": "crew", "capacity": 2}])
    sweep = fastjss.run_sweep(
        problem, {"jobs.*.operations.*.needs.crew": [1, 2]}, out=tmp_path, evaluations=50, workers=1
    )
    assert sorted(run.objective for run in sweep.runs) == [4, 8]
