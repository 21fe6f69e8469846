import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

import fastjss
from fastjss.campaign import layout, locks
from fastjss.campaign.execution.compiling import _compile_lock
from fastjss.kernels.runtime import cache
from tests.campaign.methods import in_a_row


@pytest.fixture(params=[sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR_LOCK], ids=["ENOLCK", "ENOSYS"])
def no_locks(request, monkeypatch):
    """SQLite as it answers on a disk whose locks fail with these errors."""
    connect, error = sqlite3.connect, sqlite3.OperationalError("no lock")
    error.sqlite_errorcode = request.param

    class Refused(sqlite3.Connection):
        def execute(self, *_):
            raise error

    def opened(path, **options):
        return connect(path, **options, factory=sqlite3.Connection if "nolock=1" in str(path) else Refused)

    monkeypatch.setattr(sqlite3, "connect", opened)


def test_a_held_lock_is_not_taken_for_a_disk_without_locks(tmp_path):
    with locks.exclusive(tmp_path / "lock", 0) as first, locks.exclusive(tmp_path / "lock", 0) as second:
        assert (first, second, locks.can_lock(tmp_path / "lock")) == (True, False, True)
    assert [path.name for path in tmp_path.iterdir()] == ["lock"]


@pytest.mark.usefixtures("no_locks", "performed", "no_reports")
def test_a_campaign_runs_and_resumes_on_a_disk_without_locks(tmp_path, caplog):
    out = tmp_path / "50% #1"
    for seeds in 1, 2:
        fastjss.run_campaign("ft06", in_a_row, seeds=seeds, out=out)
    assert [run.seed for run in fastjss.Campaign(out).runs] == [0, 1]
    assert "this disk has no locks" in caplog.text
    reader = locks.connect(out / layout.DATABASE, 0, writes=False)
    with closing(reader), pytest.raises(sqlite3.OperationalError, match="readonly"):
        reader.execute("DELETE FROM runs")


def test_a_compile_lock_that_cannot_be_opened_stops_nothing(tmp_path, monkeypatch):
    (tmp_path / "compile.lock").mkdir()
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    with _compile_lock("compile.lock"):
        cache.compile_clock.listeners[-1]()


@pytest.mark.parametrize(
    ("path", "uri"), [("C:/a b/c", "file:///C:/a%20b/c"), ("//server/share/c", "file:////server/share/c")]
)
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_windows_path_becomes_a_uri_without_a_host(path, uri):
    class Absolute(PureWindowsPath):
        def absolute(self):
            return self

    assert locks._uri(Absolute(path)) == uri
