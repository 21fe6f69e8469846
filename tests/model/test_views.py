import pickle
import random

import numpy as np
import pandas as pd
import pytest

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict, problem_to_dict
from fastjss.formats.json.schedule_json import schedule_to_dict
from tests.model.naive import naive_schedule
from tests.strategies import random_problem


def schedules():
    made = (naive_schedule(problem_from_dict(random_problem(seed)), random.Random(seed)) for seed in range(25))
    return [schedule for schedule in made if schedule]


def test_pickling_keeps_everything():
    for schedule in schedules():
        twin = pickle.loads(pickle.dumps(schedule))
        assert problem_to_dict(twin.problem) == problem_to_dict(schedule.problem)
        assert schedule_to_dict(twin) == schedule_to_dict(schedule)
        assert not twin.start.flags.writeable


def test_a_pickle_holds_neither_constant_columns_nor_cached_values():
    problem = fastjss.taillard(100, 100)
    size = len(pickle.dumps(problem))
    assert len(problem.job_of) == len(problem.options.shortest)
    assert len(pickle.dumps(problem)) == size < 26 * len(problem.operations)
    assert pickle.loads(pickle.dumps(problem)).options.cost.strides == (0,)


def test_records_are_the_rows_of_the_schedule_file():
    for schedule in schedules():
        for record, row in zip(schedule.records(), schedule_to_dict(schedule)["operations"], strict=True):
            assert record.items() <= row.items()
            assert ("setup_start" in record) == ("setup_start" in row)


def test_arrays_make_a_data_frame():
    schedule = fastjss.Schedule(fastjss.from_matrices([[3, 2]], [[1, 0]]), [1, 0], [0, 3], [3, 5])
    frame = pd.DataFrame(schedule.arrays())
    assert frame.iloc[1, :5].tolist() == ["J0", 1, "M0", 3, 5]
    assert np.isnan(frame.setup_start).all()


def test_a_route_is_found_by_name():
    problem = fastjss.from_matrices([[[1, 2], [np.nan, 3]]])
    assert problem.route("J0") == [{"M0": 1, "M1": 2}, {"M1": 3}]
    with pytest.raises(fastjss.InputError, match="nearest known one is 'J0'"):
        problem.route("J9")
