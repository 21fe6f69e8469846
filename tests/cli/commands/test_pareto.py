import csv
import json
import signal

import pytest
from matplotlib.figure import Figure

from fastjss.cli.monitor import SearchMonitor
from fastjss.fronts.front import Front
from tests.cli.running import run

FT06 = "pareto", "ft06", "--terms", "makespan,flow_time", "--workers", 1


@pytest.fixture
def blank_plot(monkeypatch):
    """Drawing takes longer than the search."""
    monkeypatch.setattr(Front, "plot", lambda _: Figure((1, 1)))


def rows_of(folder):
    return list(csv.DictReader((folder / "front.csv").read_text().splitlines()))


def test_each_point_is_a_checked_file_with_its_terms(tmp_path):
    folder, terms = tmp_path / "new" / "front", ["makespan", "tardiness", "setup_time"]
    options = "--evaluations", 2000, "--tightness", 1.2, "--points", 3, "--out", folder
    outcome = run("pareto", "ft06", "--terms", ",".join(terms), *options)
    assert "setup_time is always 0, as the problem has no setups" in outcome.stderr
    assert (folder / "front.png").read_bytes().startswith(b"\x89PNG")
    assert 1 < len(rows_of(folder)) <= 3
    for row in rows_of(folder):
        assert list(row) == ["file", *terms]
        written = json.loads((folder / row["file"]).read_text())["terms"]
        assert [float(row[term]) for term in terms] == [written[term] for term in terms]
        run("check", "ft06", folder / row["file"])


@pytest.mark.usefixtures("blank_plot")
def test_a_rerun_removes_its_old_points_and_nothing_of_the_users(tmp_path):
    run(*FT06, "--evaluations", 3000, "--out", tmp_path)
    assert len(rows_of(tmp_path)) > 3
    mine = {"point-001.json": "edited", "point-099.json": (tmp_path / "point-003.json").read_text(), "notes.txt": "x"}
    for name, text in mine.items():
        (tmp_path / name).write_text(text)
    run(*FT06, "--evaluations", 1, "--out", tmp_path)
    assert [row["file"] for row in rows_of(tmp_path)] == ["point-002.json"]
    assert {path.name for path in tmp_path.glob("[!.]*")} == {*mine, "point-002.json", "front.csv", "front.png"}
    assert {name: (tmp_path / name).read_text() for name in mine} == mine


def test_a_folder_that_cannot_take_the_front_is_refused_before_the_search(tmp_path):
    (tmp_path / "front.csv").write_text("mine")
    assert "is not from fastjss" in run(*FT06, "--time-limit", 3600, "--out", tmp_path, status=2).stderr
    assert "it is a file" in run(*FT06, "--time-limit", 3600, "--out", tmp_path / "front.csv", status=2).stderr
    assert (tmp_path / "front.csv").read_text() == "mine"


@pytest.mark.usefixtures("blank_plot")
def test_a_signal_writes_the_front_so_far(tmp_path, monkeypatch):
    original = SearchMonitor.callback

    def callback(monitor, progress):
        if progress.objective < float("inf") and not monitor.interrupted:
            signal.raise_signal(signal.SIGINT)
        return original(monitor, progress)

    monkeypatch.setattr(SearchMonitor, "callback", callback)
    run(*FT06, "--time-limit", 3600, "--out", tmp_path, status=130)
    run("check", "ft06", tmp_path / rows_of(tmp_path)[0]["file"])
