from fastjss import Schedule
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.report.critical import critical_predecessors
from tests.report.plans import workshop


def two_jobs(second_start, release=0, **machine):
    jobs = [{"name": name, "operations": [{"machine": "M", "duration": 3}]} for name in "AB"]
    jobs[1]["release"] = release
    problem = problem_from_dict({"machines": [{"name": "M", **machine}], "jobs": jobs})
    return Schedule(problem, [0, 0], [0, second_start], [3, second_start + 3])


def test_links_follow_jobs_machines_and_setups():
    """A skipped step waits for its job alone."""
    assert critical_predecessors(workshop()).tolist() == [-1, 0, 3, 0, 3, -1, 5]


def test_downtime_continues_a_chain():
    """B does not fit between A and the stop."""
    assert critical_predecessors(two_jobs(6, downtime=[{"start": 4, "end": 6}])).tolist() == [-1, 0]


def test_a_release_or_a_voluntary_wait_ends_a_chain():
    """Finishing A sooner would gain B nothing."""
    assert (
        critical_predecessors(two_jobs(5, release=5)).tolist()
        == critical_predecessors(two_jobs(5)).tolist()
        == [-1, -1]
    )
