import pickle
import threading
from concurrent.futures import BrokenExecutor

import joblib
import pytest

import fastjss
from fastjss.search import many
from tests.formats.shops import one_job


def test_each_problem_gets_the_result_of_solve_and_a_failure_loses_no_other(tmp_path):
    fastjss.write(shop := fastjss.taillard(6, 6), tmp_path / "shop.json")
    late = fastjss.from_dict(one_job(job={"deadline": 1}))
    given, heard = ["ft10", late, tmp_path / "shop.json", tmp_path / "none.txt", 5, shop], {}
    settings = {"evaluations": 300, "seed": None, "objective": "flow_time"}
    found = fastjss.solve_many(iter(given), workers=2, on_result=heard.__setitem__, **settings)
    kinds = [fastjss.Result, fastjss.InfeasibleError, fastjss.Result, fastjss.InputError, fastjss.InputError]
    assert list(map(type, found)) == [*kinds, fastjss.Result]
    assert heard == dict(enumerate(found))
    alone = fastjss.solve(shop, **settings | {"seed": found[0].seed})
    assert found[2].schedule == found[5].schedule == alone.schedule
    assert fastjss.solve_many([]) == []


@pytest.mark.parametrize("wrong", [{"method": "atuo"}, {"objective": "speed"}, {"time_limit": -1}, {"workers": 0}])
def test_a_mistake_that_all_share_is_raised(wrong):
    with pytest.raises(fastjss.InputError):
        fastjss.solve_many(["ft06"], **wrong)


def test_problems_run_side_by_side_and_share_spare_cores():
    both = threading.Barrier(2, timeout=30)
    found = many.outcomes(lambda problem, workers, callback: (both.wait(), workers)[1], "ab", 5)
    assert dict(found) == {0: 3, 1: 2}


def test_an_unforeseen_error_is_returned_with_its_cause():
    ((_, error),) = many.outcomes(lambda problem, **_: 1 / problem, [0], 1)
    assert isinstance(error, fastjss.FastjssError)
    assert isinstance(error.__cause__, ZeroDivisionError)


def test_an_error_in_the_callers_thread_stops_the_searches():
    def fail(number, outcome):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):  # the others would never end by themselves
        fastjss.solve_many(["la01", *["ft10"] * 5], time_limit=1e6, workers=2, on_result=fail)


def test_idle_cores_and_a_long_list_favour_processes(monkeypatch):
    def choice(busy_cores, left, sending=0):
        monkeypatch.setattr(many, "_sending_seconds", lambda outcome: sending)
        now = [0]
        monkeypatch.setattr(many, "monotonic", lambda: now[0])
        monkeypatch.setattr(many, "process_time", lambda: now[0] * busy_cores)
        pace = many._Pace()
        return [pace.favours_processes([None] * 100, left, 4) for now[0] in (1, 2)]

    assert choice(1, 1000) == [False, True]
    assert choice(1, 100) == choice(3.8, 10**6) == choice(1, 10**6, sending=0.03) == [False, False]


def test_a_process_that_dies_loses_only_its_own_problem(monkeypatch):
    def stand_in(tasks):  # real processes take seconds to start
        for function, arguments, settings in pickle.loads(pickle.dumps(list(tasks))):
            if arguments[-1] == "la02":
                raise BrokenExecutor("killed")
            yield function(*arguments, **settings)

    monkeypatch.setattr(joblib, "Parallel", lambda *_, **__: stand_in)
    monkeypatch.setattr(many, "_processes_start", lambda cores: True)
    monkeypatch.setattr(many._Pace, "favours_processes", lambda *_: True)
    names = [*["ft06"] * 5, "la01", "la02", "la03", "la04"]
    found = fastjss.solve_many([*names, last := fastjss.read("ft10")], "spt", workers=2)
    assert found.pop().schedule.problem is last
    assert "killed" in str(found.pop(6))
    assert [result.schedule.problem.name for result in found] == [name for name in names if name != "la02"]
