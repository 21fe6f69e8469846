import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import fastjss
from fastjss.campaign.store import writing
from tests.campaign.methods import in_a_row

pytestmark = pytest.mark.usefixtures("performed", "no_reports")


def execute(folder, script):
    with closing(sqlite3.connect(folder / "campaign.sqlite")) as connection:
        connection.executescript(script)


@pytest.fixture
def format_1(tmp_path):
    execute(tmp_path, (Path(__file__).parent / "format-1.sql").read_text())
    return tmp_path


def test_a_format_1_folder_keeps_opening(format_1):
    campaign = fastjss.Campaign(format_1)
    assert [(run.method, run.seed) for run in campaign.runs] == [("spt", 0), ("spt", 1), ("tabu", 0), ("tabu", 1)]
    best = campaign.best("ft06")
    assert best.objective == best.schedule.objective == best.trace[-1].objective == 55
    assert best.schedule.verdict.feasible
    assert campaign.tables()[-1].rows[-1][:5] == ("ft06", "tabu", 2, 55, 55)


def test_a_format_1_folder_keeps_resuming(format_1, performed):
    """This fails if the hash of a problem or the spelling of settings drifts."""
    fastjss.run_campaign("ft06", "spt,tabu", seeds=3, evaluations=2000, out=format_1)
    assert [key.seed for key in performed] == [2, 2]


def test_runs_of_another_version_are_pointed_out(format_1):
    execute(format_1, "UPDATE runs SET version = '0.0.1' WHERE seed = 0")
    assert "several versions" in fastjss.Campaign(format_1).notes[0]


def test_a_later_format_asks_for_an_upgrade(format_1):
    execute(format_1, "PRAGMA user_version = 2")
    with pytest.raises(fastjss.InputError, match="upgrade"):
        fastjss.run_campaign("ft06", in_a_row, out=format_1)


def test_a_damaged_store_is_named_and_left_alone(tmp_path):
    (tmp_path / "campaign.sqlite").write_text("no database " * 100)
    with pytest.raises(fastjss.FastjssError, match=r"campaign\.sqlite: file is not a database"):
        fastjss.run_campaign("ft06", in_a_row, out=tmp_path)
    assert (tmp_path / "campaign.sqlite").read_text() == "no database " * 100


def test_a_second_writer_is_refused_and_a_reader_is_not(format_1):
    with writing(format_1):
        with pytest.raises(fastjss.InputError, match="another process"):
            fastjss.run_campaign("ft06", in_a_row, out=format_1)
        assert len(fastjss.Campaign(format_1).runs) == 4


def test_a_sweep_and_a_campaign_do_not_share_a_folder(format_1):
    with pytest.raises(fastjss.InputError, match="holds a campaign"):
        fastjss.run_sweep("ft06", {"tightness": [1, 2]}, in_a_row, out=format_1)


def test_a_folder_without_a_store_is_no_campaign(tmp_path):
    with pytest.raises(fastjss.InputError, match="not a campaign folder"):
        fastjss.Campaign(tmp_path)
