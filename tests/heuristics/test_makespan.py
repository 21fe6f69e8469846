from itertools import count, islice

import numpy as np
import pytest
from hypothesis import given, settings

import fastjss
from fastjss.arrays.shop import Arrays
from fastjss.heuristics.makespan import construct
from fastjss.search.bounds import lower_bound
from tests.heuristics.shops import arrays_or_skip, assert_sound, drawn, shop

FEATURES = ("decimals", "skipped", "release", "alternatives", "downtime", "periodic", "resumable")


def costs(problem, length, **more):
    return [score.cost for _, score in islice(construct(Arrays(problem), np.random.default_rng(0), **more), length)]


@settings(max_examples=80, deadline=None, derandomize=True)
@given(drawn(FEATURES, share=0.4, jobs=6, machines=4, steps=4))
def test_every_plan_of_the_stream_is_sound(data):
    arrays = arrays_or_skip(data)
    for plan, score in islice(construct(arrays, np.random.default_rng(0)), 20):
        assert_sound(arrays, plan, score)


@pytest.mark.parametrize("name", ["ta41", "ta71"])
def test_streams_repeat_and_variants_differ(name):
    problem = fastjss.read(name)
    assert costs(problem, 25) == costs(problem, 25)
    assert costs(problem, 1) != costs(problem, 1, variant=1)


def test_a_stopped_stream_still_gives_one_plan():
    assert len(costs(fastjss.read("ta41"), 9, stop=lambda: True)) == 1


def test_passes_keep_a_bottleneck_fed():
    problem = fastjss.taillard(300, 10, 1, 2)
    assert min(costs(problem, 30)) == lower_bound(Arrays(problem))


def test_lookahead_and_then_admm_beat_a_rule_on_a_square_shop():
    problem, ticks = fastjss.taillard(50, 50, 1, 2), count()
    found = costs(problem, 20, progress=lambda: next(ticks) / 150)
    assert min(found) < 0.97 * found[0] < 0.97 * fastjss.dispatch(problem, "mwkr").makespan


def test_admm_finds_a_schedule_without_idle_time():
    """Every machine is cut into pieces that fill [0, 5000), and each job hops to the next piece that starts."""
    generator, pieces, jobs = np.random.default_rng(0), [], []
    for machine in range(40):
        cuts = [0, *sorted(generator.choice(np.arange(1, 5000), 24, replace=False).tolist()), 5000]
        pieces += [(start, end, machine) for start, end in zip(cuts, cuts[1:])]  # noqa: RUF007
    for start, end, machine in sorted(pieces):
        free = [job for job in jobs if job[-1][0] <= start and job[-1][1] != machine]
        if not free:
            jobs.append([])
        (max(free, key=lambda job: job[-1][0]) if free else jobs[-1]).append((end, machine, end - start))
    found = costs(shop(*[[piece[1:] for piece in job] for job in jobs]), 20)
    assert min(found) < 1.1 * 5000 < 1.2 * 5000 < found[0]
