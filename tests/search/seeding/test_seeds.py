import numpy as np
import pytest

import fastjss
from benchmarks.populations import flexible_shop
from fastjss.arrays.plans import Score, new_plan
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.heuristics.dispatcher import Dispatcher
from fastjss.heuristics.rules import RULES
from fastjss.search.seeding import candidates, gathering
from tests.heuristics.shops import on, shop
from tests.strategies import random_problem


@pytest.mark.parametrize("encoding", ["keys", "sequence"])
def test_seeds_differ_and_each_beats_the_best_of_as_many_random_rows(encoding):
    problem = fastjss.read("ta61")
    decoder, rows = fastjss.Decoder(problem), fastjss.seeds(problem, 50, encoding)
    values = decoder.evaluate(rows)
    assert len({decoder.schedule(row).start.tobytes() for row in rows}) == 50
    assert values.tolist() == sorted(values)
    assert values.max() < decoder.evaluate(np.random.default_rng(0).random(rows.shape)).min()


def test_the_seed_decides():
    problem = fastjss.read("la16")
    assert (fastjss.seeds(problem, seed=3) == fastjss.seeds(problem, seed=3)).all()
    assert (fastjss.seeds(problem, seed=3) != fastjss.seeds(problem, seed=4)).any()


@pytest.mark.parametrize("name", ["ft06", "work-centres", "priorities-3x5"])
def test_schedules_are_feasible_and_different_beyond_what_rules_reach(name):
    schedules = fastjss.seeds(fastjss.read(name), 10, "schedule")
    assert all(schedule.verdict.feasible for schedule in schedules)
    assert len({schedule.start.tobytes() + schedule.machine.tobytes() for schedule in schedules}) == 10


def test_full_rows_have_the_decoder_s_width():
    problem = fastjss.read("priorities-3x5")
    decoder, rows = fastjss.Decoder(problem), fastjss.seeds(problem, 5, "full")
    assert rows.shape == (5, decoder.width)
    assert np.isfinite(decoder.evaluate(rows)).all()


def test_a_tiny_shop_gives_all_it_has_and_then_repeats():
    problem = shop([(0, 1)], [(1, 2)], [(2, 3)])
    sequences, keys = fastjss.seeds(problem, 10, "sequence"), fastjss.seeds(problem, 10)
    assert (len(sequences), len(np.unique(sequences, axis=0)), len(np.unique(keys, axis=0))) == (10, 6, 10)
    assert [schedule.makespan for schedule in fastjss.seeds(problem, 3, "schedule")] == [3, 3, 3]


def test_local_search_sharpens():
    problem = fastjss.read("ft10")
    evaluate = fastjss.Decoder(problem).evaluate
    assert evaluate(fastjss.seeds(problem, 8, evaluations=8000)).max() < evaluate(fastjss.seeds(problem, 8)).min()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"count": 0}, "count"),
        ({"count": 2.5}, "count"),
        ({"encoding": "key"}, "nearest known one is 'keys'"),
        ({"kind": "lazy"}, "kind of decoder"),
        ({"evaluations": -1}, "evaluations"),
        ({"problem": "ft06"}, "expected a Problem"),
    ],
)
def test_bad_arguments_are_named(given, message):
    with pytest.raises(fastjss.InputError, match=message):
        fastjss.seeds(**{"problem": fastjss.read("ft06"), **given})


@pytest.mark.parametrize("priorities", [[1, 2], [0, 0, np.inf, 0], [[0, 0], [1, 0]], {"J0": -1, "J1": 0.5}])
def test_the_higher_priority_goes_first(priorities):
    problem = shop([(0, 2), (1, 2)], [(0, 3), (1, 1)])
    assert fastjss.dispatch(problem, priorities).start.tolist() == [3, 5, 0, 3]


@pytest.mark.parametrize(
    ("priorities", "message"),
    [
        ("mwrk", "nearest known one is 'mwkr'"),
        ([1, 2, 3], "4 numbers, one per operation, or 2"),
        ([1, np.nan], "entry 1"),
        (["high", "low"], "numbers"),
        ({"J0": 1}, "'J1' has none"),
        ({"J0": 1, "J1": 1, "J7": 1}, "unknown job 'J7'"),
    ],
)
def test_bad_priorities_are_named(priorities, message):
    with pytest.raises(fastjss.InputError, match=message):
        fastjss.dispatch(shop([(0, 2), (1, 2)], [(0, 3), (1, 1)]), priorities)


def test_a_limit_that_cannot_be_kept_is_named():
    job = {"operations": [{"options": [on(0, 5), on(1, 5)]}], "deadline": 5}
    with pytest.raises(fastjss.InfeasibleError, match="deadline"):
        fastjss.dispatch(shop(job, job, job), "edd")
    with pytest.raises(fastjss.InfeasibleError, match="deadline"):
        fastjss.seeds(shop(job, job, job), 2, "schedule")


def best_rule(problem):
    dispatcher = Dispatcher(Arrays(problem))
    return min(dispatcher.plan(rule(dispatcher.facts))[1] for rule in RULES.values()).cost


@pytest.mark.parametrize("encoding", ["keys", "sequence", "full"])
def test_the_best_row_is_no_worse_than_the_best_rule_among_unequal_machines(encoding):
    """In the order of their starts, plans of this shop decode about a tenth worse."""
    problem = flexible_shop(40, 15, 12)
    assert fastjss.Decoder(problem).evaluate(fastjss.seeds(problem, 3, encoding))[0] <= best_rule(problem)


@pytest.mark.parametrize("encoding", ["keys", "full", "schedule"])
@pytest.mark.parametrize("problem", [fastjss.read("factory-50x10"), flexible_shop(40, 15, 12)], ids=["setups", "plain"])
def test_a_large_shop_gets_variations_of_a_few_plans(monkeypatch, problem, encoding):
    """These count as large here. The seeds differ, come best first, and are the same on one core and on two."""
    monkeypatch.setattr(gathering, "_affordable_plans", lambda *_: 4)
    monkeypatch.setattr(candidates, "_LONG_ROW", 0)
    decoder, found = fastjss.Decoder(problem), []
    for size in 0, 10**6:
        monkeypatch.setattr("fastjss.search.seeding.seeds._THREADED_SIZE", size)
        seeds = fastjss.seeds(problem, 16, encoding)
        found.append(seeds if encoding == "schedule" else [decoder.schedule(row) for row in seeds])
    values = [schedule.objective for schedule in found[0]]
    assert values == sorted(values) and values[0] <= best_rule(problem)
    assert len({schedule.start.tobytes() + schedule.machine.tobytes() for schedule in found[0]}) == 16
    assert found[0] == found[1] and all(schedule.verdict.feasible for schedule in found[0])


def test_mutations_catch_up_with_a_score():
    pool = candidates.Candidates(Arrays(fastjss.read("ft06")), "keys", "active", np.random.default_rng(0))
    pool.add_plan(new_plan(pool.arrays, np.arange(36)))
    assert pool.best.cost > 65
    pool.climb(Score(0, 60), 2000)
    assert fastjss.Decoder(pool.arrays.problem).evaluate(pool.rows(1))[0] == pool.best.cost <= 60


def test_a_full_row_keeps_the_maintenance_times_of_the_best_rule():
    problem = problem_from_dict(random_problem(29))
    assert fastjss.Decoder(problem).evaluate(fastjss.seeds(problem, 2, "full"))[0] <= best_rule(problem) + 1e-9


@pytest.mark.parametrize("encoding", ["sequence", "full"])
def test_a_very_large_shop_decodes_only_some_of_its_rows(monkeypatch, encoding):
    decoded, judge = [], candidates.Judge.candidate
    monkeypatch.setattr(candidates.Judge, "candidate", lambda *some, **more: decoded.append(1) or judge(*some, **more))
    monkeypatch.setattr(gathering, "_affordable_plans", lambda *_: 2)
    monkeypatch.setattr(gathering, "_UNRANKED_SIZE", 0)
    monkeypatch.setattr(gathering, "_SHIFTED_SHARE", 0.05)
    problem = fastjss.read("factory-250x30")
    values = fastjss.Decoder(problem).evaluate(fastjss.seeds(problem, 30, encoding))
    assert len(decoded) < 20 and len(set(values)) == 30 and values[0] <= best_rule(problem) and values.max() < np.inf
