"""Locks between processes, and databases on disks that have none.

The locks are SQLite's, which work on every platform and die with their holder. Some network disks refuse them.
"""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

# What SQLite makes of a lock that the system refuses. "No locks available" reads as busy, like a lock that is held.
_REFUSALS = (sqlite3.SQLITE_PERM, sqlite3.SQLITE_IOERR_LOCK, sqlite3.SQLITE_IOERR_RDLOCK, sqlite3.SQLITE_IOERR_UNLOCK)


@contextmanager
def exclusive(path: Path, wait_seconds: float) -> Iterator[bool]:
    """Hold the lock at `path`. Yields False if another process still holds it after `wait_seconds` seconds.

    On a disk without locks nobody can hold it, so this yields True at once.
    """
    if not can_lock(path):
        yield True
        return
    with closing(
        sqlite3.connect(path, timeout=wait_seconds, isolation_level=None, check_same_thread=False)
    ) as connection:
        try:
            connection.execute("PRAGMA journal_mode = OFF")
            connection.execute("BEGIN EXCLUSIVE")
            held = True
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            held = False
        yield held


def connect(path: Path, wait_seconds: float, writes: bool) -> sqlite3.Connection:
    """Open a database, with locks if its disk has them."""
    if can_lock(path):
        return sqlite3.connect(path, timeout=wait_seconds)
    # Without locks, a reader that may write would take a commit under way for a crash, and undo it.
    return sqlite3.connect(f"{_uri(path)}?nolock=1&mode={'rwc' if writes else 'ro'}", uri=True)


def can_lock(path: Path) -> bool:
    """Whether the disk of the database at `path` has locks."""
    failure = _failure_to_lock(path)
    if failure != sqlite3.SQLITE_BUSY:
        return failure not in _REFUSALS
    unshared = path.with_name(f".{secrets.token_hex(4)}.tmp")
    try:
        return _failure_to_lock(unshared) != sqlite3.SQLITE_BUSY
    finally:
        with suppress(OSError):
            unshared.unlink()


def _failure_to_lock(path: Path) -> int | None:
    """SQLite's error code if it cannot get a reader's lock at once."""
    try:
        with closing(sqlite3.connect(path, timeout=0)) as connection:
            connection.execute("PRAGMA user_version")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode
    return None


def _uri(path: Path) -> str:
    """SQLite takes no host in a URI, so the server of a Windows share has to be part of the path."""
    uri = path.absolute().as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)
