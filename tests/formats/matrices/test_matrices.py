import gzip
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastjss
from fastjss.formats.io import limits
from fastjss.formats.reading import read_all
from tests.formats.shops import routes

TIMES, MACHINES = [[3, 2, 5], [4, 1, 5]], [[0, 1, 2], [1, 0, 2]]
SHOP = routes(fastjss.from_matrices(TIMES, MACHINES))


def npy(array, **options):
    np.save(out := io.BytesIO(), array, **options)
    return out.getvalue()


def dzn(times, machines):
    arrays = {"job_task_duration": times, "job_task_machine": machines}
    lines = (f"{name} = array2d(jobs, tasks, {np.ravel(rows).tolist()});" for name, rows in arrays.items())
    return "\n".join([f"n_jobs = {len(times)};", *lines])


def job_shop_lib(times, machines, **more):
    return json.dumps({"duration_matrix": times, "machines_matrix": machines, **more})


WRITERS = [dzn, job_shop_lib, lambda times, machines: npy([[times, np.add(machines, 1)]])]


@pytest.mark.parametrize("write", WRITERS)
@settings(max_examples=25, deadline=None, derandomize=True)
@given(jobs=st.integers(1, 6), machines=st.integers(1, 6), seed=st.integers(1, 1000))
def test_any_shop_comes_back(tmp_path_factory, write, jobs, machines, seed):
    problem, path = fastjss.taillard(jobs, machines, seed, seed), tmp_path_factory.getbasetemp() / "shop"
    data = write(
        *(np.reshape(c, (jobs, machines)).tolist() for c in (problem.options.duration, problem.options.machine))
    )
    path.write_bytes(gzip.compress(data if isinstance(data, bytes) else data.encode()))
    assert routes(fastjss.read(path)) == routes(problem)


@pytest.mark.parametrize(
    "content",
    [
        "% a shop\r\nn = 2; m = 3; /* times; */ d = [| 3, 2, 5 | 4, 1, 5 |];\r\nmc = [|1,2,3,|2,1,3|]".encode("utf-16"),
        "duration = array2d(1..2, 1..3, [3,2,5,4,1,5]);\nmachine = array2d(1..2, 1..3, [0,1,2,1,0,2,]);",
        "no_mach = 3; no_jobs = 2; no_task = 6; tasks = [1..3, 4..6]; optts = [{1}, {2}, 3..3, {4}, {5}, {6}];\n"
        "optt_mach = [1, 2, 3, 2, 1, 3]; optt_dur = [3, 2, 5, 4, 1, 5];",
        job_shop_lib(TIMES, [[[m] for m in row] for row in MACHINES]).encode("utf-8-sig"),
        f'{{"instance": {job_shop_lib(TIMES, MACHINES)}, "job_sequences": []}}',
        npy(np.array([TIMES, MACHINES], dtype=">f4")),
        npy(np.asfortranarray([[TIMES, MACHINES]])),
    ],
    ids=range(7),
)
def test_other_spellings_of_one_shop(saved, content):
    assert routes(fastjss.read(saved(content, "shop"))) == SHOP


def test_files_with_many_instances(saved):
    assert [each.name for each in read_all(saved(npy([[TIMES, MACHINES]] * 2), "set.npy"))] == ["set-1", "set-2"]
    both = f'{{"a": {job_shop_lib(TIMES, MACHINES)}, "b": {job_shop_lib([[7]], [[0]])}}}'
    assert fastjss.read(saved(both, "all.json"), instance="b").route("J0") == [{"M0": 7}]


def test_what_job_shop_lib_writes(saved):
    bridge = pytest.importorskip("fastjss.interop.job_shop_lib")
    pytest.importorskip("job_shop_lib")
    shop = fastjss.Builder(machines=["saw", "mill"])
    shop.job("a", [{"options": [("saw", 3), ("mill", 3)]}, ("mill", 1)], release=2, due=9, deadline=20)
    problem = fastjss.read(saved(json.dumps(bridge.to_instance(shop.build()).to_dict())))
    assert problem.route("a") == [{"saw": 3, "mill": 3}, {"mill": 1}]
    assert (problem.jobs.release[0], problem.jobs.due[0], problem.jobs.deadline[0]) == (2, 9, 20)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


WRONG = {
    "never read": npy(np.array([Trap()]), allow_pickle=True),
    "expected the shape": npy(np.ones((3, 3))),
    "cut short": npy([[TIMES, MACHINES]]).replace(b"(1, 2, 2, 3), }        ", b"(1, 2, 2, 999999999), }"),
    "damaged": npy([[TIMES, MACHINES]])[:20],
    "swap them": npy([MACHINES, TIMES]),
    "is negative": npy([[[-1]], [[1]]]),
    "job_task_machine is missing": "n_jobs = 1; job_task_duration = [1];",
    "make no matrix": dzn(TIMES, MACHINES).replace("n_jobs = 2", "n_jobs = 4"),
    "'x' is not a number": dzn(TIMES, MACHINES).replace("3,", "x,"),
    "of 2 announced": dzn(TIMES, MACHINES) + "n_machines = 2;",
    "differ in shape": job_shop_lib(TIMES, [[0]]),
    "expected a number": job_shop_lib([["a"]], [[0]]),
    "first operation": job_shop_lib([[1, 1]], [[0, 0]], release_dates_matrix=[[0, 5]]),
}


@pytest.mark.parametrize("message", WRONG)
def test_wrong_files_are_refused(refusal, message):
    assert message in refusal(WRONG[message], "shop")


def test_further_parameters_are_named(saved):
    assert fastjss.read(saved(dzn(TIMES, MACHINES) + "due = [4, 5];")).reading.warnings == ("Not used: 'due'.",)


@pytest.mark.parametrize("write", WRITERS)
def test_the_limit_on_operations_holds(refusal, monkeypatch, write):
    monkeypatch.setattr(limits, "MAX_OPERATIONS", 5)
    assert "6 operations are more than the limit of 5" in refusal(write(TIMES, MACHINES), "shop")
