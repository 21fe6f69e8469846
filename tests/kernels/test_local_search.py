from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

import fastjss
from fastjss.arrays.plans import new_plan, order_by, score_of, timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.anneal.journal import new_journal
from fastjss.kernels.anneal.search import anneal
from fastjss.kernels.core.shop import NEVER
from fastjss.model.anchor import Anchor
from fastjss.search.budget import Budget
from fastjss.search.local.annealing import new_chain
from fastjss.search.local.tabu import TabuParameters, search_stretch, whole_plan, whole_stretch, working_order
from fastjss.search.local.windows import sweep_windows
from fastjss.search.run import Run
from tests.effort import scaled
from tests.heuristics.shops import arrays_or_skip, assert_sound
from tests.strategies import BASIC, FEATURES, problems

MAKESPAN_FEATURES = [name for name in BASIC if name != "objective"]


def random_plan(arrays, generator):
    return new_plan(arrays, order_by(arrays, generator.random(arrays.size)))


def assert_annealing_keeps_count(arrays, moves):
    generator = np.random.default_rng(0)
    plan = random_plan(arrays, generator)
    graph, score = timed(arrays, plan)
    chain = new_chain(arrays, plan, score, generator)
    state = chain.state[0]
    state.acceptance, state.temperature_gain, state.goal = 0.3, 0.1, -np.inf
    anneal(*arrays.parts, graph, new_journal(graph), chain, moves)
    best = score_of(arrays, chain.best)
    assert best == (state.best_violation, pytest.approx(state.best_cost, abs=1e-6))
    assert best <= (score.violation, score.cost + 1e-6)
    assert_sound(arrays, chain.best, best)


@pytest.mark.parametrize("features", [BASIC, FEATURES], ids=["plain", "whole model"])
def test_annealing_tracks_the_cost_that_a_full_timing_finds(features):
    @settings(max_examples=scaled(400, 25), deadline=None, derandomize=True)
    @given(problems(features, jobs=6, machines=3, steps=4, share=0.7))
    def holds(data):
        arrays = arrays_or_skip(data)
        assume(not arrays.only_makespan)
        assert_annealing_keeps_count(arrays, scaled(1500, 150))

    holds()


def test_annealing_tracks_the_cost_of_a_long_shop_where_changes_die_out():
    problem = fastjss.taillard(scaled(250, 8), 20)
    due = np.arange(len(problem.jobs)) * 60.0
    problem = replace(problem, jobs=replace(problem.jobs, due=due), objective={"tardiness": 1, "earliness": 1})
    assert_annealing_keeps_count(Arrays(problem), scaled(5000, 100))


def test_an_anchor_keeps_work_out_of_the_past_and_prices_moves():
    problem = fastjss.read("ft06")
    plain = Arrays(problem)
    plan = random_plan(plain, np.random.default_rng(0))
    graph, score = timed(plain, plan)
    nodes = graph.nodes[: plain.size]
    anchored = Arrays(problem, Anchor(7, nodes["start"].astype(float), nodes["machine"].astype(int), shift_price=2))
    assert score_of(anchored, new_plan(anchored, plan.order)) == (0, score.cost + 7 + 2 * 7 * plain.size)


@settings(max_examples=scaled(400, 40), deadline=None, derandomize=True)
@given(problems(MAKESPAN_FEATURES, jobs=7, machines=3, steps=5))
def test_tabu_search_reports_the_makespan_of_the_order_it_returns(data):
    arrays, generator = arrays_or_skip(data), np.random.default_rng(0)
    plan = random_plan(arrays, generator)
    ops, option = working_order(arrays, plan)
    if len(ops):
        run, parameters = Run(arrays, Budget(None, None)), TabuParameters()
        found = search_stretch(run, whole_stretch(arrays, ops), option, scaled(500, 60), parameters, generator)
        option[found.ops] = found.option
        best = whole_plan(arrays, found.ops, option)
        graph, score = timed(arrays, best)
        assert_sound(arrays, best, score)
        assert bool(score.violation) == (found.makespan >= NEVER)
        assert score.violation or found.makespan == graph.nodes["end"][ops].max()
        assert score.violation or score <= score_of(arrays, plan)


def test_windows_improve_a_schedule_and_keep_it_sound():
    arrays = Arrays(fastjss.taillard(scaled(60, 25), scaled(60, 25)))
    run = Run(arrays, Budget(None, scaled(20_000, 120)), workers=2)
    plan = random_plan(arrays, np.random.default_rng(0))
    before = score_of(arrays, plan)
    run.offer(plan, before)
    sweep_windows(run)
    assert run.score < before
    assert_sound(arrays, run.best, run.score)
