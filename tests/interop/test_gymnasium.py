import copy
import pickle
import warnings

import numpy as np
import pytest

import fastjss
from fastjss import InputError

gymnasium = pytest.importorskip("gymnasium")

from fastjss.interop.gymnasium import DispatchEnv, DispatchVectorEnv  # noqa: E402

FT06 = fastjss.read("ft06")
TWO_JOBS = fastjss.from_matrices(durations=[[3, 2], [2, 4]], machines=[[0, 1], [1, 0]])


def test_gymnasium_s_checker_finds_nothing():
    from gymnasium.utils.env_checker import check_env

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make("fastjss/Dispatch-v0", problems=[FT06, fastjss.read("work-centres")]).unwrapped)


def test_the_features_of_a_shop_worked_out_by_hand():
    shop = fastjss.Builder(machines=["saw"], objective="tardiness,setup_time")
    shop.machine("booth", setups={"oak": {"white": 2}}, initial_family="oak")
    shop.job("table", [("saw", 3), ("booth", 1.5)], family="oak", due=4, weight=2)
    shop.job("door", family="white", release=1)
    shop.operation("door", options=[("saw", 2), ("booth", 4)])
    env = DispatchEnv(shop.build())
    assert env.reset()[0]["action_mask"].tolist() == [1, 0, 1, 1]
    seen, reward, over, _, _ = env.step(0)
    assert (reward, over) == (0, False)
    assert seen["actions"].tolist() == [
        [1, 1.5, 0, 3, 3, 4.5, 1],
        [0] * 7,
        [0, 2, 0, 0, 3, 5, 0],
        [1, 4, 2, 0, 2, 6, 2],
    ]
    assert seen["jobs"].tolist() == [[3, 1, 1.5, 1, 4, 2], [1, 1, 2, 0, 0, 1]]
    assert seen["machines"].tolist() == [[3, 1, 3], [0, 3.5, 0]]
    assert {name: len(columns) for name, columns in env.features.items()} == {"actions": 7, "jobs": 6, "machines": 3}
    assert [env.step(3)[1], env.step(0)[1:3], env.schedule().objective] == [-2, (-7, True), 9]


@pytest.mark.parametrize(
    ("kind", "mask"), [("semi-active", [1, 1, 1, 1]), ("active", [1, 1, 0, 0]), ("non-delay", [1, 0, 0, 1])]
)
def test_each_kind_has_its_mask(kind, mask):
    shop = fastjss.Builder(machines=["A", "B"])
    for name, machine, duration, release in ("a", "A", 3, 0), ("b", "A", 5, 2), ("c", "A", 1, 3), ("d", "B", 9, 0):
        shop.job(name, [(machine, duration)], release=release)
    env = DispatchEnv(shop.build(), kind)
    assert env.reset()[0]["action_mask"].tolist() == env.action_masks().tolist() == mask


def test_a_broken_deadline_is_the_last_resort_and_gives_no_schedule():
    shop = fastjss.Builder(machines=["A"])
    shop.job("rush", [("A", 2)], deadline=2)
    shop.job("b", [("A", 1)])
    shop.job("c", [("A", 1)])
    env = DispatchEnv(shop.build())
    env.reset()
    assert [env.step(action)[0]["action_mask"].tolist() for action in (1, 2)] == [[0, 0, 1], [1, 0, 0]]
    assert env.step(0)[4]["violation"] > 0
    with pytest.raises(fastjss.InfeasibleError, match="deadline"):
        env.schedule()


def test_a_masked_action_is_replaced_and_a_copy_goes_its_own_way():
    env = DispatchEnv(TWO_JOBS)
    env.reset()
    assert [env.step(0)[4]["replaced"] for _ in range(2)] == [False, False]
    for twin in copy.deepcopy(env), pickle.loads(pickle.dumps(env)):
        assert [twin.step(0)[4]["replaced"] for _ in range(2)] == [True, True]
        assert twin.schedule().objective == 11
    with pytest.raises(InputError, match="placed 2 of 4"):
        env.schedule()


def test_a_batch_steps_as_gymnasium_s_own_vector_of_single_environments_does():
    problems = [TWO_JOBS, fastjss.from_matrices([[1, 2, 3]], [[0, 1, 2]]), fastjss.read("periodic-1")]
    ours = gymnasium.make_vec("fastjss/Dispatch-v0", num_envs=3, problems=problems)
    singles = [DispatchEnv(problems) for _ in problems]
    for number, env in enumerate(singles):
        env.reset = lambda env=env, number=number, **_: DispatchEnv.reset(env, options={"problem": number})
    theirs = gymnasium.vector.SyncVectorEnv([lambda env=env: env for env in singles])
    assert isinstance(ours, DispatchVectorEnv)
    np.testing.assert_equal(ours.reset(), theirs.reset())
    ours.action_space.seed(1)
    for _ in range(30):
        actions = ours.action_space.sample()
        found = ours.step(actions)
        assert found[0] in ours.observation_space
        np.testing.assert_equal(found, theirs.step(actions))


def test_without_autoreset_finished_episodes_wait():
    envs = DispatchVectorEnv([TWO_JOBS, FT06], autoreset_mode="Disabled")
    seen, total = envs.reset()[0], 0
    for _ in range(36):
        seen, rewards, over, _, _ = envs.step(seen["action_mask"].argmax(axis=1))
        total += rewards
    assert over.all()
    assert (-total).tolist() == [envs.schedule(0).objective, envs.schedule(1).objective] == [11, 152]
    info = envs.reset(options={"reset_mask": np.array([False, True]), "problem": 0})[1]
    assert (info["problem"].tolist(), info["objective"].tolist()) == ([0, 0], [11, 0])


def test_more_problems_than_environments_are_drawn_by_the_seed():
    def drawn(seed):
        envs = DispatchVectorEnv([TWO_JOBS] * 5, num_envs=2)
        envs.reset(seed=seed)
        return [envs.step([0, 0])[4]["problem"].tolist() for _ in range(60)]

    assert drawn(1) == drawn(1) != drawn(2)
    assert set(np.ravel(drawn(1))) == set(range(5))


def begun(env):
    env.reset()
    return env


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DispatchEnv("ft06"), "fastjss.read opens"),
        (lambda: DispatchEnv([]), "empty"),
        (lambda: DispatchEnv(FT06, "activ"), "nearest known one is 'active'"),
        (lambda: DispatchEnv([FT06, fastjss.read("la01_blocking")]), r"problem 1 .*blocking \(machine M0"),
        (lambda: DispatchEnv(fastjss.read("la02_0_0")), "max_wait"),
        (lambda: DispatchEnv(FT06).step(0), "call reset"),
        (lambda: DispatchEnv(FT06).reset(options={"problem": 1}), "from 0 to 0"),
        (lambda: DispatchEnv(FT06).reset(options={"problme": 0}), "unknown option"),
        (lambda: begun(DispatchEnv(FT06)).step(6), "from 0 to 5"),
        (lambda: begun(DispatchEnv(FT06)).step(0.5), "whole number"),
        (lambda: begun(DispatchVectorEnv(FT06, 2)).step([0, -1]), "from 0 to 5"),
        (lambda: begun(DispatchVectorEnv(FT06, 2)).step([0]), "2 whole numbers"),
        (lambda: DispatchVectorEnv(FT06, 2).reset(options={"reset_mask": [True, False]}), "first reset"),
        (lambda: DispatchVectorEnv(FT06, autoreset_mode="SameStep"), "autoreset_mode"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
