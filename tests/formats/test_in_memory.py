"""Problems and schedules to and from dictionaries and data frames."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fastjss
from fastjss.formats.spec.clock import make_clock
from tests.formats.shops import one_job
from tests.side_mixes import random_mix

RELEASED = Path(__file__).with_name("released")


@pytest.mark.parametrize("seed", range(8))
def test_a_problem_comes_back(seed):
    problem = fastjss.from_dict(random_mix(seed, share=0.7))
    problem = replace(problem, clock=make_clock("2027-03-01 06:00", "hours") if seed % 2 else None)
    assert fastjss.from_dict(json.loads(json.dumps(fastjss.to_dict(problem)))) == problem
    assert fastjss.from_table(fastjss.to_frames(problem)) == problem


@pytest.mark.parametrize("kind", ["costs", "dated", "side", "table"])
def test_a_schedule_comes_back(kind):
    problem = fastjss.read(RELEASED / kind / "problem.json")
    schedule = fastjss.read_schedule(RELEASED / kind / "plan.json", problem)
    frame = fastjss.to_frame(schedule)
    assert ("start_date" in frame) == bool(problem.clock)
    assert fastjss.read_schedule(frame.iloc[::-1], problem) == schedule
    assert fastjss.from_dict(json.loads(json.dumps(fastjss.to_dict(schedule))), problem) == schedule
    operations_only = replace(schedule, maintenance=(), switch_on=None)
    for table in schedule.records(), schedule.arrays():
        assert fastjss.read_schedule(table, problem) == operations_only


@pytest.mark.parametrize("name", ["007", "#1", "Total", "=1+1", "nan", " a "])
def test_names_stay_text_in_a_frame(name):
    problem = fastjss.from_dict(one_job({"machine": name}, {"name": name}, {"name": name}))
    schedule = fastjss.Schedule(problem, [0], [0.5], [2.5], switch_on=[0.25])
    assert fastjss.read_schedule(fastjss.to_frame(schedule), problem) == schedule


def test_an_edited_frame_gives_another_problem():
    frames = fastjss.to_frames(problem := fastjss.read("ft06"))
    frames["operations"]["duration"] *= 2
    assert np.array_equal(fastjss.from_table(frames).options.duration, 2 * problem.options.duration)


def test_mistakes_name_their_place():
    result = fastjss.solve(problem := fastjss.read("ft06"), "spt")
    with pytest.raises(fastjss.InputError, match=r"J0\[0\] is missing"):
        fastjss.read_schedule(fastjss.to_frame(result)[1:], problem)
    with pytest.raises(fastjss.InputError, match="give its problem too"):
        fastjss.from_dict(fastjss.to_dict(result))
    with pytest.raises(fastjss.InputError, match="to_frames"):
        fastjss.to_frame(problem)


def test_only_frames_need_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    schedule = fastjss.dispatch(problem := fastjss.read("ft06"), "spt")
    assert fastjss.read_schedule(schedule.records(), fastjss.from_dict(fastjss.to_dict(problem))) == schedule
    with pytest.raises(fastjss.FastjssError, match="pip install pandas"):
        fastjss.to_frame(schedule)
