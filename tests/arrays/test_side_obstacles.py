from dataclasses import replace

import pytest

import fastjss
from fastjss.arrays.shop import Arrays
from fastjss.model.columns import Links
from tests.heuristics.shops import on, shop

CREW = [{"name": "crew", "capacity": 2}]
SHIFT = [{"start": 8, "end": 24, "every": 24}]
DAYS = [{"name": "crew", "downtime": SHIFT}]
SETUP = {0: {"setups": {"X": {"J0": 1}}, "initial_family": "X"}}


def needing(units, duration=3, machine=0, **more):
    return on(machine, duration, needs={"crew": units}, **more)


def after(job, index, wait=0):
    return [{"job": f"J{job}", "index": index, "min_wait": wait}]


@pytest.mark.parametrize(
    ("jobs", "more", "message"),
    [
        ([[needing(3)]], {}, r"J0\[0\] cannot be scheduled: on M0 it needs 3 of crew, whose capacity is 2"),
        ([[on(0, 1, setup_needs={"crew": 3})]], {"machines": SETUP}, "its setup needs 3 of crew"),
        ([[needing(1, 9)]], {"resources": DAYS}, "takes 9 on M0 with 1 of crew, and absences leave room for 8 at"),
        ([[needing(1, fixed_start=30)]], {"resources": DAYS}, "room for 2 from its fixed_start"),
        ([[needing(2)]], {"resources": [CREW[0] | {"downtime": [{"start": 2, "units": 1}]}]}, "room for 2 at"),
        (
            [[(0, 1), on(1, 1, min_wait=2, max_wait=4)]],
            {"transport": {"M0": {"M1": 3}}},
            r"J0\[1\] has a max_wait of 4, below its min_wait of 2 plus the least transport from J0\[0\], 3",
        ),
        (
            [[(0, 1), {"options": [on(1, 1), on(2, 1)], "max_wait": 0}, on(3, 1, max_wait=0)]],
            {"transport": {"M0": {"M1": 1}, "M2": {"M3": 1}}},
            "too far for another max_wait",
        ),
        ([[(0, 5)], [on(1, 1, after=after(0, 0, 2), fixed_start=6)]], {}, "cannot be ready before 7"),
        ([[(0, 5)], {"operations": [on(1, 1, after=after(0, 0))], "deadline": 5}], {}, "J1 misses its deadline 5.* 6"),
        (
            [[on(0, 5, fixed_start=0), on(1, 1, max_wait=1)]],
            {"machines": {1: {"downtime": [{"start": 4, "end": 9}]}}},
            r"J0\[1\] cannot start before 9, past its max_wait of 1",
        ),
        (
            [[(0, 1), on(0, 1, max_wait=1), on(0, 1, max_wait=1, after=after(1, 0))], [on(1, 4, after=after(0, 0))]],
            {},
            r"J0\[1\] cannot keep its max_wait of 1, as J1\[0\] comes after J0\[0\]",
        ),
        ([[needing(2, fixed_start=0)], [needing(1, machine=1, fixed_start=2)]], {}, "need 3 of crew at 2"),
        (
            [{"operations": [needing(2, machine=m)], "deadline": 5} for m in (0, 1)],
            {},
            "crew, of capacity 2, has work of 12",
        ),
    ],
)
def test_what_cannot_work_is_named_before_any_search(jobs, more, message):
    with pytest.raises(fastjss.InfeasibleError, match=message):
        Arrays(shop(*jobs, **{"resources": CREW} | more))


@pytest.mark.parametrize(
    ("jobs", "more", "usable"),
    [
        ([[{"options": [needing(3), needing(2)]}]], {}, [1]),
        ([[needing(3, 0)]], {}, [0]),
        ([[on(0, 1, setup_needs={"crew": 3})], [(0, 1)]], {"machines": SETUP}, [0, 1]),
        ([[needing(1, 30)]], {"resources": DAYS, "downtime": [SHIFT[0] | {"resumable": True}]}, [0]),
        ([[{"options": [on(0, 1), on(1, 1)]}, on(2, 1, max_wait=1)]], {"transport": {"M0": {"M2": 2}}}, [1, 2]),
        (
            [[(0, 1), on(0, 1, max_wait=1), on(0, 1, max_wait=1, after=after(1, 0))], [on(1, 3, after=after(0, 0))]],
            {},
            [0, 1, 2, 3],
        ),
    ],
)
def test_only_options_that_can_never_run_are_dropped(jobs, more, usable):
    assert Arrays(shop(*jobs, **{"resources": CREW} | more)).usable.tolist() == usable


def test_a_circle_made_without_a_reader_gets_the_readers_words():
    with pytest.raises(fastjss.InputError) as read:
        shop([on(0, 1, after=after(1, 0))], [on(0, 1, after=after(0, 0))])
    with pytest.raises(fastjss.InputError, match="a circle of links") as made:
        fastjss.solve(replace(shop([(0, 1)], [(0, 1)]), links=Links([0, 1], [1, 0])))
    assert str(made.value) in str(read.value)
