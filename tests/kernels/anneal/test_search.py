from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

import fastjss
from fastjss.arrays.plans import score_of, timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.anneal.journal import new_journal
from fastjss.kernels.anneal.search import anneal
from fastjss.search.local.annealing import new_chain
from tests.effort import scaled
from tests.heuristics.shops import arrays_or_skip, assert_sound
from tests.kernels.plans import random_plan
from tests.strategies import BASIC, FEATURES, problems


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
