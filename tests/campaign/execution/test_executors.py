"""Real processes: they crash, hang and are killed."""

import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import pytest

import fastjss
from fastjss import run_campaign
from tests.campaign.helpers import ROOT, facts, is_gone, rows, started, until
from tests.campaign.methods import gated, thread_limit, troubled
from tests.cli.running import posix_only

pytestmark = [pytest.mark.usefixtures("no_reports"), posix_only]

REPEATABLE = {"instances": ["ft06", "la01"], "methods": "auto,ga", "seeds": 2, "evaluations": 1500}
GATED = """
import sys, fastjss, functools
from tests.campaign.methods import gated
method = {"gated": functools.partial(gated, folder=sys.argv[1])}
fastjss.run_campaign("ft06", method, seeds=6, time_limit=100, workers=2, out=sys.argv[1] + "/out")
"""


def launch(stack, *arguments):
    process = subprocess.Popen([sys.executable, *map(str, arguments)], cwd=ROOT, stderr=subprocess.DEVNULL)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


def test_a_crash_an_overrun_and_an_exception_each_fail_one_run(tmp_path):
    campaign = run_campaign("ft06", troubled, seeds=6, timeout=3, workers=2, out=tmp_path)
    assert [run.seed for run in campaign.runs] == [0, 4, 5]
    died, hung, raised = (run.error for run in campaign.failures)
    assert died.startswith("the worker process died: Killed")
    assert hung == "the run was past its time, and was killed after 3 s"
    assert raised == "ZeroDivisionError: division by zero"


def test_libraries_in_a_worker_get_only_its_cores(tmp_path):
    info = run_campaign("ft06", thread_limit, cores=3, workers=1, out=tmp_path).runs[0].schedule.info
    assert (info["threads"], info["workers"]) == ("3", 3)


@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_killed_campaign_leaves_no_worker_and_resumes(tmp_path, how):
    """Seeds 0 to 2 are in results.csv, and two more are under way, when the signal comes."""
    with ExitStack() as stack:
        parent = launch(stack, "-c", GATED, tmp_path)
        until(lambda: len(rows(tmp_path / "out/results.csv")) == 3 and len(started(tmp_path)) == 5)
        before = fastjss.Campaign(tmp_path / "out").runs
        parent.send_signal(getattr(signal, how))
        until(lambda: parent.poll() is not None and all(is_gone(pid) for _, pid, _ in started(tmp_path)))
    (tmp_path / "go").touch()
    method = {"gated": partial(gated, folder=str(tmp_path))}
    campaign = run_campaign("ft06", method, seeds=6, time_limit=100, workers=1, out=tmp_path / "out")
    assert campaign.runs[:3] == before
    assert sorted(seed for seed, _, _ in started(tmp_path)) == [0, 1, 2, 3, 3, 4, 4, 5]
    assert [row["seed"] for row in rows(tmp_path / "out/results.csv")] == list("012345")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler's address and two workers, all on loopback."""
    pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("dask")
    file, common = folder / "scheduler.json", ["--host", "127.0.0.1", "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    with ExitStack() as stack:
        launch(stack, "-m", "dask", "scheduler", "--port", 0, *common)
        options = "--nthreads", 1, "--local-directory", folder
        workers = [
            launch(stack, "-m", "dask", "worker", *options, *common, nanny) for nanny in ("--nanny", "--no-nanny")
        ]
        stack.callback(workers[0].wait)
        stack.callback(workers[0].terminate)  # the nanny takes its worker along
        yield json.loads(until(lambda: file.exists() and file.read_text()))["address"], workers


def test_one_worker_two_workers_and_dask_give_the_same_results(tmp_path, cluster):
    places = {"one": {"workers": 1}, "two": {"workers": 2}, "dask": {"scheduler": cluster[0]}}
    one, two, dask = (facts(run_campaign(**REPEATABLE, **place, out=tmp_path / name)) for name, place in places.items())
    assert len(one) == 8
    assert one == two == dask


def test_the_runs_of_a_lost_dask_worker_are_done_again(tmp_path, cluster):
    address, (_, victim) = cluster
    method = {"gated": partial(gated, folder=str(tmp_path))}
    with ThreadPoolExecutor(1) as pool:
        options = {"seeds": 12, "time_limit": 100, "scheduler": address, "out": tmp_path / "out"}
        campaign = pool.submit(run_campaign, "ft06", method, **options)
        try:
            ((seed, pid, _),) = until(
                lambda: [run for run in started(tmp_path) if run[0] >= 3 and run[2] == victim.pid]
            )
            victim.kill()
            until(lambda: is_gone(pid))
        finally:
            (tmp_path / "go").touch()
    assert [run.seed for run in campaign.result().runs] == list(range(12))
    assert [run[0] for run in started(tmp_path)].count(seed) == 2


def test_without_dask_the_message_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(fastjss.InputError, match=r"fastjss\[dask\]"):
        run_campaign("ft06", thread_limit, scheduler="unused", out=tmp_path)
