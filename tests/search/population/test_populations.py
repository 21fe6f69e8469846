import random

import numpy as np
import pytest

import fastjss
from fastjss import Decoder, InfeasibleError, InputError
from fastjss.arrays.plans import schedule_of, score_of
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.formats.spec.objective import with_objective, with_tightness
from fastjss.kernels.core.shop import Index
from fastjss.kernels.population.genetic import Crossover, Members, cross, mutate
from fastjss.kernels.runtime.rng import new_stream
from fastjss.search.budget import Budget
from fastjss.search.decoding.rows import plan_of_row
from fastjss.search.population.ga import GaParameters, run_ga
from fastjss.search.population.pso import PsoParameters, run_pso
from fastjss.search.run import Run
from tests.strategies import random_problem

METHODS = {"ga": (run_ga, GaParameters), "pso": (run_pso, PsoParameters)}
both = pytest.mark.parametrize("method", METHODS)


def new_run(problem, evaluations, time_limit=None, **options):
    problem = fastjss.read(problem) if isinstance(problem, str) else problem
    return Run(Arrays(problem), Budget(time_limit, evaluations), **options)


def search(method, run, **parameters):
    function, kind = METHODS[method]
    function(run, kind(**parameters))
    assert run.score == pytest.approx(score_of(run.arrays, run.best))
    return run


@both
@pytest.mark.parametrize("decoder", ["semi-active", "active"])
def test_finds_the_optimum_of_ft06(method, decoder):
    """And stops there, short of its budget, when that is the target."""
    run = search(method, new_run("ft06", 200_000, target=55), decoder=decoder)
    assert (run.score.cost, run.stopped) == (55, "target") and run.budget.spent < 200_000


@both
def test_improves_on_its_seeds(method):
    """The dispatching rules alone stay over 1,000 on ft10."""
    assert search(method, new_run("ft10", 100_000)).score.cost < 980


@both
@pytest.mark.parametrize(
    ("name", "parameters"),
    [("ft10", {}), ("ft10", {"islands": 5, "local_search": True}), ("priorities-6x10", {"islands": 3})],
)
def test_workers_do_not_change_the_result(method, name, parameters):
    """The seed and the evaluations decide the plan."""
    runs = [search(method, new_run(name, 6000, seed=3, workers=workers), **parameters) for workers in (1, 2, 5)]
    for run in runs[1:]:
        assert all(map(np.array_equal, run.best, runs[0].best)) and run.budget.spent == runs[0].budget.spent


@both
@pytest.mark.parametrize("local_search", [False, True])
@pytest.mark.parametrize("evaluations", [1, 2, 17, 1001])
def test_spends_exactly_its_budget(method, evaluations, local_search):
    """Even one evaluation gives a plan."""
    assert search(method, new_run("ft10", evaluations), local_search=local_search).budget.spent == evaluations


@both
def test_an_expired_clock_still_gives_a_plan(method):
    """One seed is always made."""
    run = search(method, new_run("ft10", None, time_limit=0))
    assert (run.budget.spent, run.stopped) == (1, "time")


@both
def test_a_callback_stops_a_timed_search(method):
    """Under a time limit alone, two workers breed until told to stop."""
    run = search(method, new_run("ft10", None, 600, workers=2, callback=lambda step: step.evaluations > 5000))
    assert run.stopped == "callback"


@both
def test_local_search_helps(method):
    """For the same evaluations."""
    plain, helped = (search(method, new_run("ta01", 50_000), local_search=flag).score for flag in (False, True))
    assert helped < plain


@both
@pytest.mark.parametrize("encoding", ["keys", "sequence"])
def test_takes_the_users_rows(method, encoding):
    """A good row among poor ones is not lost, though there are more rows than members."""
    run = new_run("ft10", 60)
    decoder, good = Decoder(run.arrays.problem), search("ga", new_run("ft10", 50_000))
    row = decoder.encode(schedule_of(good.arrays, good.best), encoding)
    run.population = np.random.default_rng(0).permuted(np.tile(row, (40, 1)), axis=1)
    run.population[37] = row
    assert search(method, run, population=8).score <= good.score


@both
def test_breeds_from_the_starting_plan(method):
    """A start that was never offered can only reach the result through the population."""
    run, good = new_run("ft10", 200), search("ga", new_run("ft10", 50_000))
    run.starts = [good.best]
    assert search(method, run).score <= good.score


@both
def test_refuses_malformed_rows(method):
    """Also those beyond what the budget would reach."""
    run = new_run("ft06", 1)
    run.population = np.zeros((3000, 36))
    run.population[2999, 4] = np.nan
    with pytest.raises(InputError, match="row 2999, column 4"):
        search(method, run)


@both
def test_leaves_global_randomness_alone(method):
    """DEAP's own operators would draw on it."""
    before = random.getstate(), np.random.get_state()[1].tobytes()
    search(method, new_run("ft06", 2000))
    assert before == (random.getstate(), np.random.get_state()[1].tobytes())


@both
def test_honours_the_whole_model(method):
    """On shops that mix all features, a plan scored as feasible passes the check at that cost."""
    solved = 0
    for seed in range(60):
        try:
            run = search(method, new_run(problem_from_dict(random_problem(seed)), 400, seed=seed))
        except InfeasibleError:
            continue
        if not run.score.violation:
            schedule, solved = schedule_of(run.arrays, run.best), solved + 1
            assert not schedule.verdict.violations and schedule.objective == pytest.approx(run.score.cost), seed
    assert solved > 45


@both
@pytest.mark.parametrize(("timing", "earliness"), [("free", 0), ("earliest", 41)])
def test_waits_where_it_may(method, timing, earliness):
    """Early jobs are held until they are due, which the public decoder never does."""
    jobs = [{"name": f"J{due}", "due": due, "operations": [{"machine": "M", "duration": 1}] * 2} for due in (20, 28)]
    data = {"machines": [{"name": "M"}], "jobs": jobs, "objective": {"earliness": 1, "tardiness": 1}, "timing": timing}
    run = new_run(problem_from_dict(data), 200)
    assert score_of(run.arrays, plan_of_row(run.arrays, [0, 0, 1, 1])).cost == 42
    assert search(method, run).score.cost == earliness


@pytest.mark.parametrize("name", ["work-centres", "work-centres-outage"])
@pytest.mark.parametrize(
    ("objective", "tightness", "optimum"),
    [
        ("makespan", 1.8, 590),
        ("tardiness", 1.8, 0),
        *(("earliness,tardiness", *pair) for pair in [(1.8, 236), (1.9, 335.5), (2.5, 922.5), (3.5, 1917.5)]),
    ],
)
def test_the_swarm_reproduces_the_work_centres_study(name, objective, tightness, optimum):
    """With every machine, the optima need the machine columns."""
    problem = with_tightness(with_objective(fastjss.read(name), objective), tightness)
    assert search("pso", new_run(problem, 50_000, target=optimum)).score.cost == pytest.approx(optimum)


@pytest.mark.parametrize(("tightness", "optimum"), [(1.8, 408), (1.9, 464)])
def test_the_swarm_reproduces_the_weighted_penalties(tightness, optimum):
    """Earliness costs 1, 2, 3 and tardiness 4, 5, 6."""
    problem = with_tightness(fastjss.read("work-centres-penalties"), tightness)
    assert search("pso", new_run(problem, 50_000, target=optimum)).score.cost == pytest.approx(optimum)


def test_children_are_permutations_that_mix_their_parents():
    """Crossover and mutation keep every job's count, and the choices come from either parent."""
    rng, jobs = np.random.default_rng(0), np.repeat(np.arange(5, dtype=Index), [1, 4, 2, 7, 3])
    parents, children = (
        Members(rng.permuted(np.tile(jobs, (50, 1)), axis=1), rng.random((50, 5)), np.zeros(50, np.int64), np.zeros(50))
        for _ in range(2)
    )
    mates, stream = np.arange(50)[::-1].copy(), new_stream(rng)
    cross(parents, children, Crossover(1.0, np.arange(5, dtype=Index), np.zeros(5, np.uint8)), stream, 0, mates)
    for own, other, child, kept in zip(
        parents.orders, parents.orders[mates], children.orders, children.choices == parents.choices
    ):
        assert list(child[kept[own]]) == list(own[kept[own]]) and list(child[~kept[own]]) == list(other[~kept[other]])
    crossed = children.orders.copy()
    mutate(children, 1.0, 5, stream, 50)
    assert (np.sort(children.orders) == jobs).all() and (children.orders != crossed).any(axis=1).mean() > 0.5


@pytest.mark.parametrize(
    ("kind", "parameters", "message"),
    [
        (GaParameters, {"population": -1}, "population must be a whole number of at least 0"),
        (GaParameters, {"population": 2.5}, "population must be a whole number"),
        (GaParameters, {"crossover": 1.5}, "crossover must be a number from 0 to 1"),
        (GaParameters, {"decoder": "activ"}, "nearest known one is 'active'"),
        (PsoParameters, {"inertia": float("nan")}, "inertia"),
        (PsoParameters, {"local_search": "no"}, "true or false"),
    ],
)
def test_bad_parameters_are_named(kind, parameters, message):
    """They are refused when they are made."""
    with pytest.raises(InputError, match=message):
        kind(**parameters)
