import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastjss
from fastjss.arrays.shop import Arrays
from fastjss.heuristics.dispatcher import Dispatcher
from fastjss.heuristics.rules import RULES, randomised
from fastjss.model.anchor import Anchor
from tests.heuristics.shops import arrays_or_skip, assert_sound, drawn, on, shop

# Each rule's key from the duration, the work and steps left, the due date, the weight, the arrival and the time.
TEXTBOOK = {
    "spt": lambda p, **_: p,
    "lpt": lambda p, **_: -p,
    "fifo": lambda since, **_: since,
    "mwkr": lambda left, **_: -left,
    "mwkr-after": lambda p, left, **_: p - left,
    "mwkr-short": lambda p, left, **_: 4 * p - left,
    "mwkr-ratio": lambda p, left, **_: -left / p,
    "lwkr": lambda left, **_: left,
    "mopnr": lambda steps, **_: -steps,
    "edd": lambda due, **_: due,
    "slack": lambda due, left, now, **_: due - now - left,
    "cr": lambda due, left, now, **_: (due - now) / left,
    "wspt": lambda p, weight, **_: -weight / p,
    "wlwkr": lambda left, weight, **_: -weight / left,
    "atc": lambda p, left, due, weight, now, mean, **_: (
        -weight / p * np.exp(-max(due - now - p - 2 * (left - p), 0) / (3 * mean))
    ),
}


def naive_starts(jobs, key, stop):
    """Non-delay generation, slowly. `stop` is a (start, end) in which every machine is down."""
    mean = np.mean([p for job in jobs for _, p in job["operations"]])
    ready, free, starts = [job["release"] for job in jobs], {}, [[] for _ in jobs]

    def offer(j):
        job, route = jobs[j], jobs[j]["operations"][len(starts[j]) :]
        machine, p = route[0]
        now = max(ready[j], free.get(machine, 0))
        now = stop[1] if stop[0] < now + p and now < stop[1] else now
        facts = {"left": sum(p for _, p in route), "steps": len(route), "due": job["due"], "weight": job["weight"]}
        return now, key(p=p, since=ready[j], now=now, mean=mean, **facts), j, machine, p

    while waiting := [j for j, job in enumerate(jobs) if len(starts[j]) < len(job["operations"])]:
        now, _, j, machine, p = min(map(offer, waiting))
        starts[j].append(now)
        ready[j] = free[machine] = now + p
    return [start for job in starts for start in job]


@pytest.mark.parametrize("name", TEXTBOOK)
@pytest.mark.parametrize("stop", [(0, 0), (2000, 2500)])
def test_rules_match_their_textbook_twins(name, stop):
    generator = np.random.default_rng(5)
    for _ in range(5):
        jobs = [
            {
                "operations": list(zip(generator.integers(4, size=n).tolist(), generator.integers(1, 999, n).tolist())),
                "release": int(generator.integers(900)),
                "due": int(generator.integers(9000)),
                "weight": int(generator.integers(1, 50)),
            }
            for n in generator.integers(1, 7, 9)
        ]
        problem = shop(*jobs, downtime=[{"start": stop[0], "end": stop[1]}] if stop[1] else [])
        assert fastjss.dispatch(problem, name).start.tolist() == naive_starts(jobs, TEXTBOOK[name], stop)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(drawn(jobs=5), st.sampled_from(sorted(RULES)), st.sampled_from([0, 1]))
def test_every_rule_gives_a_sound_plan_with_any_features(data, name, noise):
    dispatcher = Dispatcher(arrays_or_skip(data))
    priorities = randomised(dispatcher.facts, RULES[name](dispatcher.facts), noise, np.random.default_rng(0))
    assert_sound(dispatcher.arrays, *dispatcher.plan(priorities))


@pytest.mark.parametrize("name", ["spt", "cr", "winq"])
def test_queues_too_long_to_rank_whole_lose_nothing(name):
    jobs = [{"operations": [(0, 1 + j % 7), (1, 1 + j % 5)], "due": 3 * j} for j in range(300)]
    problem = shop(*jobs, downtime=[{"start": 8, "end": 10, "every": 10}])
    assert fastjss.dispatch(problem, name).verdict.feasible


def test_a_skipped_step_does_not_queue():
    assert fastjss.dispatch(shop([(1, 10)], [(2, 3), (1, 0), (2, 3)]), "lpt").makespan == 10


def test_work_that_fits_before_a_stop_goes_first():
    problem = shop([(0, 6)], [(0, 3)], downtime=[{"start": 4, "end": 5}])
    assert fastjss.dispatch(problem, "lpt").start.tolist() == [5, 0]


def test_alternatives_share_the_load():
    assert fastjss.dispatch(shop(*[[{"options": [on(0, 4), on(1, 4)]}]] * 6), "spt").makespan == 12


def test_a_machine_that_shuts_for_good_leaves_its_queue_to_the_others():
    problem = shop(*[[{"options": [on(0, 4), on(1, 4)]}]] * 200, machines={0: {"downtime": [{"start": 9}]}})
    assert fastjss.dispatch(problem, "fifo").makespan == 198 * 4


def test_a_machine_is_kept_free_for_a_pin():
    problem = shop([(0, 5)], [on(0, 2, fixed_start=3)], [(0, 3)])
    assert fastjss.dispatch(problem, "lpt").start.tolist() == [5, 3, 0]


def test_pins_with_a_choice_take_different_machines():
    pinned = [{"options": [on(0, 4), on(1, 9)], "fixed_start": 2}]
    assert sorted(fastjss.dispatch(shop(pinned, pinned), "spt").machine) == [0, 1]


def test_a_deadline_overrules_the_rule():
    problem = shop([(0, 2)], [(0, 2)], {"operations": [(0, 5)], "deadline": 6})
    assert fastjss.dispatch(problem, "spt").start[2] == 0


def test_capacity_and_prices_steer_the_choice_of_machine():
    choice = [{"options": [on(0, 4, cost=50), on(1, 9, cost=1)]}]
    problem = shop(choice, choice, choice, machines={1: {"capacity": 18}}, objective={"processing_cost": 1})
    assert fastjss.dispatch(problem, "spt").objective == 52


def test_atcs_keeps_a_family_together():
    jobs = [{"operations": [(0, 1)], "family": family} for family in "ABA"]
    problem = shop(*jobs, machines={0: {"setups": {"A": {"B": 5}, "B": {"A": 5}}}})
    assert (fastjss.dispatch(problem, "atc").makespan, fastjss.dispatch(problem, "atcs").makespan) == (13, 8)


def test_nothing_is_dispatched_into_the_past():
    anchor = Anchor(now=7, start=np.full(2, np.nan), machine=np.full(2, -1))
    dispatcher = Dispatcher(Arrays(shop([(0, 5)], {"operations": [(0, 1)], "release": 6}), anchor))
    plan, score = dispatcher.plan(RULES["spt"](dispatcher.facts))
    assert (plan.order.tolist(), score.cost) == ([1, 0], 13)
