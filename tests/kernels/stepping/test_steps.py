"""Episodes against the check, in batches of unlike shops."""

from contextlib import suppress

import numpy as np
import pytest

import fastjss
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.search.stepping.batch import Batch
from tests.effort import scaled
from tests.side_mixes import SIDE, random_mix
from tests.strategies import random_problem

MACHINE, WORK, SETUP, GAP, START, END, COST = range(7)
STEPPABLE = tuple(name for name in SIDE if name not in ("max_wait", "blocking"))


def shops(seeds):
    for seed in seeds:
        data = random_mix(seed, side=STEPPABLE) if seed % 2 else random_problem(seed, share=0.35)
        for operation in (operation for job in data["jobs"] for operation in job["operations"]):
            if seed % 2 and len(operation["options"]) > 1:
                operation.pop("fixed_start", None)
        with suppress(fastjss.InfeasibleError):
            problem = problem_from_dict(data)
            Arrays(problem)
            yield problem


def play(problems, kind, seed=0):
    """Random episodes, in which each step must do what its features foretold. Returns the batch and the rewards."""
    count, generator = len(problems), np.random.default_rng(seed)
    batch, total = Batch(problems, count, kind), np.zeros(count)
    batch.advance(np.arange(count)[::-1])  # what another shop leaves behind must not matter
    batch.advance(None, np.zeros(count, int))
    view = batch.advance(np.arange(count))
    while not batch.over.all():
        live, before = ~batch.over, batch.placements()
        assert (view.mask.any(axis=1) == live).all()
        actions = (view.mask * (1 + generator.random(view.mask.shape))).argmax(axis=1)
        foretold, view = view.actions[np.arange(count), actions], batch.advance(None, actions)
        after = batch.placements()
        assert after[np.isnan(before[..., 0]) & ~np.isnan(after[..., 0])] == pytest.approx(
            foretold[live][:, [MACHINE, START, END]]
        )
        assert -view.rewards[~batch.over] == pytest.approx(foretold[~batch.over, COST], abs=1e-4, rel=1e-5)
        assert not view.replaced.any()
        total += view.rewards
    return batch, total


def judge(problems, kind):
    """Returns the number of feasible episodes."""
    batch, total = play(problems, kind)
    for number, (problem, placed) in enumerate(zip(problems, batch.placements())):
        if batch.violation[number]:
            with pytest.raises(fastjss.InfeasibleError, match="breaks a hard limit"):
                batch.schedule(number)
            continue
        schedule = batch.schedule(number)
        assert -total[number] == pytest.approx(schedule.objective, abs=1e-5)
        columns = np.column_stack([schedule.machine, schedule.start, schedule.end])
        assert placed[: len(problem.operations)].tolist() == columns.tolist()
    return (batch.violation == 0).sum()


@pytest.mark.parametrize(("first", "kind"), [(0, "semi-active"), (100, "active"), (200, "non-delay")])
def test_rewards_add_up_to_the_checked_objective_with_any_features(first, kind):
    problems = list(shops(range(first, first + scaled(40, 6))))
    assert judge(problems, kind) > len(problems) / 2


def test_work_that_pauses_more_often_than_the_profile_has_rows_keeps_its_crew():
    shop = fastjss.Builder(machines=["A", "B"])
    shop.downtime(1, 2, every=2, resumable=True, machine="A")
    shop.resource("crew", 1)
    shop.job("long", [{"machine": "A", "duration": 60, "needs": {"crew": 1}}])
    shop.job("short", [{"machine": "B", "duration": 2, "needs": {"crew": 1}}])
    batch = Batch([shop.build()], 2, "semi-active")
    batch.advance(np.zeros(2, int))
    view = batch.advance(None, np.array([0, 1]))
    assert view.rewards.tolist() == [-119, -2]
    assert view.actions[:, :, START].tolist() == [[0, 119], [2, 0]]
