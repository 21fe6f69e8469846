import numpy as np
import pytest

import fastjss

NAN = np.nan


def test_the_published_seeds_give_ta01():
    made, published = fastjss.taillard(15, 15, 840612802, 398197754), fastjss.read("ta01")
    np.testing.assert_array_equal(made.options.duration, published.options.duration)
    np.testing.assert_array_equal(made.options.machine, published.options.machine)


def test_each_random_job_visits_each_machine_once():
    routes = fastjss.taillard(7, 4, 5, 6).options.machine.reshape(7, 4)
    assert (np.sort(routes) == np.arange(4)).all()


@pytest.mark.parametrize(
    ("durations", "machines"),
    [([[1, 2.5], [3]], [[1, 0], [1]]), (np.array([[1, 2.5], [3, 0]]), np.array([[1, 0], [1, -1]]))],
)
def test_routes_may_differ_in_length(durations, machines):
    problem = fastjss.from_matrices(durations, machines, due=[4, NAN], weight=2, objective="tardiness")
    assert [problem.route("J0"), problem.route("J1")] == [[{"M1": 1}, {"M0": 2.5}], [{"M1": 3}]]
    assert (problem.jobs.tardiness_cost.tolist(), problem.objective) == ([2, 2], {"tardiness": 1})


def test_the_problem_keeps_no_tie_to_the_arrays():
    durations = np.array([[1.0, 2.0]])
    problem = fastjss.from_matrices(durations, [[0, 1]])
    durations[:] = 9
    assert problem.options.duration.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"durations": [[1, -3]], "machines": [[0, 1]]}, "durations[0][1]: -3 is negative"),
        ({"durations": [[1, NAN]], "machines": [[0, 1]]}, "durations[0][1]: this step has a machine, but no duration"),
        ({"durations": [[1, np.inf]], "machines": [[0, 1]]}, "durations[0][1]: inf is beyond the limit"),
        ({"durations": [[1, 2]], "machines": [[0, 0.5]]}, "machines[0][1]: expected a whole number"),
        ({"durations": [[1, 2]], "machines": [[0, -1]]}, "machines[0][1]: this step has a duration, but no machine"),
        ({"durations": [[1, 2]], "machines": [[0]]}, "durations has the shape (1, 2), but machines (1, 1)"),
        ({"durations": [[1], []], "machines": [[0], []]}, "durations[1]: job 'J1' has no operations"),
        ({"durations": [], "machines": []}, "no jobs"),
        ({"durations": [["1"]], "machines": [[0]]}, "durations: expected an array of numbers"),
        ({"durations": [[1, 2]]}, "expected three axes"),
        ({"durations": [[[NAN], [1]]]}, "durations[0][0]: this step has no machine, but a later one has"),
        ({"durations": [[[1]]], "due": [1, 2]}, "due: expected one number, or one for each of 1 jobs"),
        ({"durations": [[[1]]], "release": -1}, "release[0]: -1 is negative"),
    ],
)
def test_a_wrong_matrix_is_refused_by_place(arguments, message):
    with pytest.raises(fastjss.InputError) as caught:
        fastjss.from_matrices(**arguments)
    assert message in str(caught.value)


@pytest.mark.parametrize("arguments", [(0, 3), (2.5, 3), (3, 3, 0), (10**6, 10**6)])
def test_the_generator_refuses_wrong_sizes_and_seeds(arguments):
    with pytest.raises(fastjss.InputError):
        fastjss.taillard(*arguments)
