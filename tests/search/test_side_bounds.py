"""Lower bounds in shops with resources, links, waits and transport."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import fastjss
from fastjss.arrays.shop import Arrays
from fastjss.interop.cp_sat import run_cp_sat
from fastjss.search.bounds import lower_bound
from tests.heuristics.shops import on, shop
from tests.side_mixes import PROVABLE, mixes


def bound(problem, seconds=0):
    return lower_bound(Arrays(problem), seconds)


def crewed(count, units=1, **crew):
    """Jobs of 4 on machines of their own."""
    jobs = [[on(machine, 4, needs={"crew": units})] for machine in range(count)]
    return shop(*jobs, resources=[{"name": "crew", **crew}])


@pytest.mark.parametrize("term", ["makespan", "max_tardiness", "flow_time", "tardiness"])
def test_no_optimum_of_cp_sat_is_below_the_bound(term):
    gaps = []
    for _, problem in mixes(range(45), set(PROVABLE) - {"periodic", "objective", "due"}, jobs=3):
        due = np.linspace(-2, 14, len(problem.jobs)).round()
        problem = replace(problem, objective={term: 1}, jobs=replace(problem.jobs, due=due))
        with suppress(fastjss.InputError, fastjss.InfeasibleError):
            gaps.append(run_cp_sat(problem, 60, workers=1).schedule.objective - bound(problem, 0.05))
    assert min(gaps) >= -1e-6
    assert len(gaps) >= 30
    assert np.isclose(gaps, 0).mean() >= 0.35


def test_a_crew_supplies_its_units_only_so_fast():
    assert bound(crewed(6, capacity=2)) == 12


def test_units_that_are_left_over_are_of_no_use():
    assert bound(crewed(4, units=2, capacity=3)) == 16


def test_absences_and_shared_downtime_supply_nothing():
    problem = crewed(6, capacity=2, downtime=[{"start": 4, "end": 8, "every": 8, "units": 1}])
    assert bound(problem) == 16
    night = shop([(0, 1)], downtime=[{"start": 8, "end": 20}]).downtime
    assert bound(replace(crewed(4), downtime=night)) == 28


def test_workers_who_stand_in_for_each_other_share_the_load():
    jobs = [[{"options": [on(m, 4, needs={name: 1}) for name in ("Ann", "Bob")]}] for m in range(6)]
    assert bound(shop(*jobs, resources=[{"name": name} for name in ("Ann", "Bob", "Cy")])) == 12


def test_links_waits_and_transport_follow_a_queue():
    parts = [[(0, 3)], [(0, 3)]]
    frame = [on(1, 1, after=[{"job": name, "min_wait": 2} for name in ("J0", "J1")]), on(2, 1, min_wait=4)]
    assert bound(shop(*parts, frame, transport={"M1": {"M2": 5}})) == 6 + 2 + 1 + 4 + 5 + 1


def test_the_nearest_machine_need_not_be_the_quickest():
    route = [(0, 1), {"options": [on(1, 1), on(2, 5)]}]
    assert bound(shop(route, transport={"M0": {"M1": 9, "M2": 1}})) == 7


def test_prices_see_a_queue_for_a_crew():
    """The jobs end at 4, 8, ... 24; each alone would end at 4."""
    problem = replace(crewed(6), objective={"flow_time": 1})
    assert 75 <= bound(problem, 0.05) <= 84
