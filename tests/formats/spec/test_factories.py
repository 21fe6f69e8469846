import hashlib
import json

import numpy as np
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.spec.factories import DAY, LOAD, OPEN_SHARE, SHIFT


@pytest.mark.parametrize(
    ("name", "digest"), [("factory-50x10", "831e796af615"), ("factory-50x10-uneven-seed3", "af17cd61e159")]
)
def test_a_name_keeps_its_shop(name, digest):
    """Published figures rest on these draws."""
    problem = fastjss.read(name)
    columns = problem.jobs.release, problem.jobs.due, problem.jobs.weight, problem.options.machine
    facts = [column.tolist() for column in (*columns, problem.options.duration)]
    facts += [list(problem.jobs.families.values()), [machine.times() for machine in problem.machines]]
    assert (problem.name, hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:12]) == (name, digest)


@pytest.mark.parametrize("side", [False, True])
@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize(("orders", "machines"), [(1, 1), (1, 40), (60, 2), (40, 11)])
def test_a_factory_is_a_valid_problem_file(orders, machines, uneven, side):
    problem = fastjss.factory(orders, machines, uneven=uneven, crew=side, assembly=side)
    assert (len(problem.jobs), len(problem.machines)) == (orders, machines)
    assert problem_to_dict(problem_from_dict(data := problem_to_dict(problem))) == data


def test_an_operation_may_use_every_machine_of_one_centre():
    problem = fastjss.factory(30, 12)
    names = [machine.name for machine in problem.machines]
    for step in (step for job in problem.jobs.names for step in problem.route(job)):
        centre = next(iter(step)).partition("-")[0]
        assert list(step) == [name for name in names if name.startswith(f"{centre}-")]


@pytest.mark.parametrize("uneven", [False, True])
def test_every_machine_is_loaded_alike(uneven):
    """Over the days on which orders arrive, each with its share of its centre's work and its own shifts."""
    problem = fastjss.factory(20_000, 20, uneven=uneven)
    share = problem.options.duration / np.diff(problem.operations.first)[problem.operation_of]
    nights = [[rule.start for rule in problem.downtime_of(m) if rule.every == DAY] for m in range(20)]
    shifts = np.array([min(starts, default=DAY) / SHIFT for starts in nights])
    load = np.bincount(problem.options.machine, share) / (problem.jobs.release[-1] * OPEN_SHARE * shifts / 2)
    assert load == pytest.approx(LOAD, rel=0.2 if uneven else 0.04)
    assert (len(set(shifts)) > 1) == uneven


def test_seeds_differ():
    assert fastjss.factory(20, 5, seed=1).jobs.due.tolist() != fastjss.factory(20, 5).jobs.due.tolist()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("factory-0x5", "factory-0x5: orders must be a whole number from 1"),
        ("factory-999999999999x5", "orders must be a whole number from 1 to 277,777"),
        ("factory-5x0", "machines must be"),
        ("factory-5x5-seed99999999999", "seed must be"),
        ("factory-5", "did you mean the bundled instance factory-250x30"),
    ],
)
def test_a_wrong_name_says_what_is_wrong(name, message):
    with pytest.raises(fastjss.InputError, match=message):
        fastjss.read(name)


def test_crews_and_assembly_are_added_to_the_same_shop():
    plain, full = fastjss.read("factory-400x40-seed2"), fastjss.read("factory-400x40-crew-assembly-seed2")
    assert (full.name, full.route("O7")) == ("factory-400x40-crew-assembly-seed2", plain.route("O7"))
    assert full.side_constraints == ("needs", "setup_needs", "after", "min_wait")
    operators = sum(resource.capacity for resource in full.resources if resource.name.startswith("Crew"))
    assert (operators, len(full.options.needs) / len(full.options)) == pytest.approx((28, 0.7), rel=0.08)
    fourth = problem_to_dict(full)["jobs"][3]
    assert fourth["operations"][-2]["after"] == [{"job": "O2"}, {"job": "O3"}]
    assert np.isnan(full.jobs.due[:4]).tolist() == [False, True, True, False]
    assert fourth["due"] >= plain.jobs.due[1:3].max() + DAY


def test_a_name_keeps_its_crews_and_its_assembly():
    text = json.dumps(problem_to_dict(fastjss.read("factory-50x10-crew-assembly")))
    assert hashlib.sha256(text.encode()).hexdigest()[:12] == "56316619df85"
