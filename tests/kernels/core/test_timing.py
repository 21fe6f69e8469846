import numpy as np

import fastjss
from fastjss.arrays.plans import new_plan, score_of, timed
from fastjss.arrays.shop import Arrays
from fastjss.model.anchor import Anchor
from tests.kernels.plans import random_plan


def test_an_anchor_keeps_work_out_of_the_past_and_prices_moves():
    problem = fastjss.read("ft06")
    plain = Arrays(problem)
    plan = random_plan(plain, np.random.default_rng(0))
    graph, score = timed(plain, plan)
    nodes = graph.nodes[: plain.size]
    anchored = Arrays(problem, Anchor(7, nodes["start"].astype(float), nodes["machine"].astype(int), shift_price=2))
    assert score_of(anchored, new_plan(anchored, plan.order)) == (0, score.cost + 7 + 2 * 7 * plain.size)
