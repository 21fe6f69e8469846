import random

import numpy as np

import fastjss
from fastjss.model.stops import open_time, stops_between


def shop(*rules):
    builder = fastjss.Builder(machines=["M", "N"])
    builder.job("J", [("M", 1)])
    for start, end, every, resumable in rules:
        builder.downtime(start, end, every=every, resumable=resumable, machine="M")
    return builder.build()


def test_stops_are_merged_and_cut_to_fit():
    problem = shop((1, 3, 10, True), (12, 14, None, False), (25, None, None, False))
    starts, ends, resumable = stops_between(problem, 0, 1.5, 40)
    assert list(zip(starts, ends, resumable)) == [(1.5, 3, True), (11, 14, False), (21, 23, True), (25, 40, False)]
    assert len(stops_between(problem, 1, 0, 40)[0]) == 0


def test_open_time_takes_a_machine_for_each_interval():
    found = open_time(shop((1, 3, 10, True)), [0, 1, 0], [0, 0, np.nan], [12.5, 12.5, np.nan])
    np.testing.assert_array_equal(found, [9, 12.5, np.nan])


def test_open_time_matches_a_count_of_ticks_where_periods_are_folded():
    for seed in range(30):
        rng, horizon = random.Random(seed), 200_000
        starts = [rng.randrange(horizon // rng.choice([1, 2, 9999])) for _ in range(5)]
        rules = [(start, start + rng.randint(1, 3), rng.randint(4, 12), True) for start in starts[:3]]
        rules += [(start, start + rng.choice([2, 30_000]), None, True) for start in starts[3:]]
        is_open = np.ones(horizon, dtype=int)
        for start, end, every, _ in rules:
            for offset in range(start, end):
                is_open[offset : None if every else offset + 1 : every] = 0
        times = np.arange(1, horizon + 1)
        np.testing.assert_array_equal(open_time(shop(*rules), 0, 0, times), is_open.cumsum())


def test_open_time_reaches_the_largest_time_without_listing_the_stops():
    assert open_time(shop((8, 10, 10, False)), 0, 0, 10**12) == 8 * 10**11
