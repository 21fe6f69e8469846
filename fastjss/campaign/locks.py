"""Locks between processes. They are SQLite's, which work on every platform and die with their holder."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path


@contextmanager
def exclusive(path: Path, wait_seconds: float) -> Iterator[bool]:
    """Hold the lock at `path`. Yields False if another process still holds it after `wait_seconds` seconds."""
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
