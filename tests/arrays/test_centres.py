import numpy as np

from fastjss.arrays.shop import Arrays
from fastjss.arrays.shop_clock import ShopClock
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.formats.spec.factories import factory
from fastjss.kernels.core.calendar import ALWAYS_OPEN
from tests.kernels.prices.shops import priced_shop


def two_machines(durations, **machine):
    options = [[{"machine": "A", "duration": a}, {"machine": "B", "duration": b}] for a, b in durations]
    jobs = [{"name": f"J{n}", "due": 0, "operations": [{"options": both}]} for n, both in enumerate(options)]
    return {"objective": {"tardiness": 1}, "machines": [{"name": "A"}, {"name": "B", **machine}], "jobs": jobs}


def test_machines_form_a_centre_only_if_their_speeds_are_in_proportion():
    like, unlike = [(10, 20), (30, 61), (5, 10)], [(10, 20), (30, 9), (5, 5)]
    sizes = [
        priced_shop(problem_from_dict(two_machines(d))).view.shop.centres["member_count"].tolist()
        for d in (like, unlike)
    ]
    assert sizes == [[2], [1, 1]]


def test_a_shop_with_one_resumable_calendar_needs_none():
    assert (priced_shop(factory(30, 8)).view.shop.calendar.hours["kind"] == ALWAYS_OPEN).all()


def test_the_shop_clock_leaves_out_only_time_in_which_all_are_closed():
    data = two_machines([(1, 1)], downtime=[{"start": 5, "end": 12, "resumable": True}])
    data["downtime"] = [{"start": 10, "end": 20, "resumable": True}]
    clock = ShopClock(Arrays(problem_from_dict(data)), 100, np.zeros((0, 3), np.int64))
    assert clock.worked(np.array([7, 10, 15, 20, 25])).tolist() == [7, 10, 10, 10, 15]
    assert clock.real(np.array([7, 10, 15])).tolist() == [7, 10, 25]
    assert clock.calendar().stops[["start", "end"]].tolist() == [(5, 10)]
