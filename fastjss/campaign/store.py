"""The SQLite file that remembers every run.

`runs` only grows. `instances` and `methods` say which content and settings each name stands for now, and the view
`current` holds the runs that match them. So a change hides old runs, and undoing it brings them back.
"""

import json
import logging
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from fastjss.campaign import layout
from fastjss.campaign.instances import Instance, suite_of
from fastjss.campaign.limits import overruns
from fastjss.campaign.locks import can_lock, connect, exclusive
from fastjss.campaign.records import Key, Outcome, unpack_trace
from fastjss.model.columns import Floats
from fastjss.model.errors import FastjssError, InputError
from fastjss.report.text import printable
from fastjss.version import __version__

FORMAT = 1
TOLERANCE = 1e-6  # by which an objective must pass a known value: both have at most six decimals

_WRITER_WAIT_SECONDS = 0.5  # for a campaign that is just ending to let go of the folder
_BUSY_SECONDS = 600  # a commit of large problems to a network disk can take minutes

_SCHEMA = f"""
BEGIN;
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE problems (hash TEXT PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE instances (
    position INTEGER PRIMARY KEY, name TEXT UNIQUE NOT NULL, source TEXT NOT NULL, suite TEXT NOT NULL,
    hash TEXT NOT NULL, known_lower_bound REAL, best_known REAL, point TEXT
);
CREATE TABLE methods (position INTEGER PRIMARY KEY, name TEXT UNIQUE NOT NULL, settings TEXT NOT NULL);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, instance TEXT NOT NULL, hash TEXT NOT NULL, method TEXT NOT NULL, settings TEXT NOT NULL,
    seed INTEGER NOT NULL, version TEXT NOT NULL, finished TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP, error TEXT,
    objective REAL, lower_bound REAL, seconds REAL, evaluations INTEGER, stopped TEXT, terms TEXT, trace BLOB,
    schedule BLOB,
    UNIQUE (instance, hash, method, settings, seed)
);
PRAGMA user_version = {FORMAT};
COMMIT;
"""

# A broken bound is judged on reading, because a later command may bring other bounds.
_VIEW = f"""
CREATE TEMP VIEW current AS
SELECT r.*, i.suite, i.known_lower_bound, i.best_known, i.point, i.position AS row, m.position AS col,
    coalesce(r.error, CASE WHEN r.objective < i.known_lower_bound - {TOLERANCE} THEN printf(
        'the objective %.15g is below the known lower bound %.15g', r.objective, i.known_lower_bound) END) AS failure
FROM runs r
JOIN instances i ON i.name = r.instance AND i.hash = r.hash
JOIN methods m ON m.name = r.method AND m.settings = r.settings
"""

_RUN_COLUMNS = """id, instance, hash, method, settings, seed, version, objective, lower_bound, seconds, evaluations,
stopped, terms, suite, best_known, point, failure, overruns(seconds, time_allowed(settings)) AS over_time"""


@lru_cache(maxsize=256)
def _time_allowed(settings: str) -> float | None:
    """The time limit in a method's settings, with the further seconds that a search hands to CP-SAT."""
    given = json.loads(settings)
    further = 0 if given["method"].startswith("function ") else given["parameters"].get("cp_sat") or 0
    return None if given["time_limit"] is None else given["time_limit"] + further


class Store:
    """An open campaign folder. Get one from `reading` or `writing`."""

    def __init__(self, folder: Path, connection: sqlite3.Connection) -> None:
        self.folder = folder
        self._db = connection
        self._db.row_factory = sqlite3.Row
        self._db.create_function("overruns", 2, overruns)
        self._db.create_function("time_allowed", 1, _time_allowed)
        found = self._value("PRAGMA user_version")
        if found > FORMAT:
            raise InputError(f"{folder}: the campaign has format {found}; upgrade fastjss, which reads format {FORMAT}")
        if not found:
            if self._value("SELECT count(*) FROM sqlite_master"):
                raise InputError(f"{folder / layout.DATABASE}: this database is not a campaign")
            self._db.executescript(_SCHEMA)
        self._db.execute(_VIEW)

    def _value(self, query: str, *arguments: Any) -> Any:
        row = self._db.execute(query, arguments).fetchone()
        return row and row[0]

    def settings(self) -> dict[str, Any]:
        """What holds for the whole campaign: its kind, budget and objective."""
        return {name: json.loads(value) for name, value in self._db.execute("SELECT name, value FROM settings")}

    def names_by_source(self) -> dict[str, str]:
        """The name that each file or bundled instance was given."""
        return dict(map(tuple, self._db.execute("SELECT source, name FROM instances WHERE source != ''")))

    def plan(self, settings: Mapping[str, Any], methods: Mapping[str, str], instances: Iterable[Instance]) -> list[str]:
        """Make these the current ones, forget failures so that they are tried again, and return the instances' names.

        Instances and methods of earlier commands stay current as long as the campaign's settings do.
        """
        before = self.settings()
        if before and before["kind"] != settings["kind"]:
            raise InputError(f"{self.folder}: the folder holds a {before['kind']}; give the {settings['kind']} its own")
        with self._db as db:
            db.execute("DELETE FROM runs WHERE error IS NOT NULL")
            db.execute("DELETE FROM instances WHERE hash = ''")
            if before != settings or settings["kind"] == "sweep":
                for table in "settings", "instances", "methods":
                    db.execute(f"DELETE FROM {table}")
                db.executemany("INSERT INTO settings VALUES (?, ?)", ((k, json.dumps(v)) for k, v in settings.items()))
            db.executemany(
                "INSERT INTO methods VALUES (NULL, ?, ?) ON CONFLICT (name) DO UPDATE SET settings = excluded.settings",
                methods.items(),
            )
            return [self._add_instance(instance) for instance in instances]

    def _add_instance(self, instance: Instance) -> str:
        if instance.hash:
            self._db.execute("INSERT OR IGNORE INTO problems VALUES (?, ?)", (instance.hash, instance.content))
        position = self._value("SELECT position FROM instances WHERE name = ?", instance.name)
        point = None if instance.point is None else json.dumps(instance.point)
        self._db.execute(
            "REPLACE INTO instances VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (position, instance.name, instance.source, suite_of(instance.name), instance.hash, *instance.bounds, point),
        )
        return instance.name

    def add(self, runs: Iterable[tuple[Key, Outcome]]) -> None:
        """Commit runs that have ended. One that is stored already stays as it is."""
        rows = (
            (*key, __version__, outcome.error and printable(outcome.error.replace("\n", " ")), *outcome[1:])
            for key, outcome in runs
        )
        with self._db as db:
            db.executemany(
                "INSERT OR IGNORE INTO runs (instance, hash, method, settings, seed, version, error, objective,"
                f" lower_bound, seconds, evaluations, stopped, terms, trace, schedule) VALUES ({', '.join('?' * 15)})",
                rows,
            )

    def ended(self, instance: str) -> set[tuple[str, int]]:
        """The method and seed of each current run on an instance."""
        return set(map(tuple, self._db.execute("SELECT method, seed FROM current WHERE instance = ?", (instance,))))

    def hash_of(self, instance: str) -> str:
        """The hash of an instance's current problem; empty if it could not be read."""
        return self._value("SELECT hash FROM instances WHERE name = ?", instance)

    def problem(self, hash: str) -> bytes:
        """A problem, packed as in `Instance.content`."""
        return self._value("SELECT content FROM problems WHERE hash = ?", hash)

    def instances(self) -> list[sqlite3.Row]:
        """The current instances, in the order in which they were added."""
        return self._db.execute("SELECT * FROM instances ORDER BY position").fetchall()

    def methods(self) -> list[str]:
        """The names of the current methods, in the order in which they were added."""
        return [name for (name,) in self._db.execute("SELECT name FROM methods ORDER BY position")]

    def predicts(self) -> bool:
        """Whether one of the methods is `predict`."""
        return bool(self._value("SELECT count(*) FROM methods WHERE json_extract(settings, '$.method') = 'predict'"))

    def last_run(self) -> int:
        """The id of the run stored last, or 0."""
        return self._value("SELECT coalesce(max(id), 0) FROM runs")

    def longest(self, column: Literal["seconds", "evaluations"]) -> float:
        """The most that a current run has spent."""
        return self._value(f"SELECT coalesce(max({column}), 0) FROM current")

    def finished(self, after: int = 0) -> Iterator[sqlite3.Row]:
        """The current runs that succeeded and have an id above `after`, by instance, method and seed."""
        query = f"SELECT {_RUN_COLUMNS} FROM current WHERE id > ? AND failure IS NULL ORDER BY row, col, seed"
        return self._db.execute(query, (after,))

    def failed(self) -> list[sqlite3.Row]:
        """The current runs that failed, by instance, method and seed."""
        query = f"SELECT {_RUN_COLUMNS} FROM current WHERE failure IS NOT NULL ORDER BY row, col, seed"
        return self._db.execute(query).fetchall()

    def best(self, instance: str) -> sqlite3.Row | None:
        """An instance's best run. Of equal ones the first in the plan, whichever ended first."""
        query = (
            f"SELECT {_RUN_COLUMNS} FROM current WHERE instance = ? AND failure IS NULL ORDER BY objective, col, seed"
        )
        return self._db.execute(query + " LIMIT 1", (instance,)).fetchone()

    def best_ever(self, instance: sqlite3.Row) -> sqlite3.Row | None:
        """The best run on a row of `instances` under any budget and method. Of equal ones, that of `best`."""
        current, least = self.best(instance["name"]), instance["known_lower_bound"]
        earlier = self._db.execute(
            "SELECT id, objective FROM runs WHERE instance = ? AND hash = ? AND error IS NULL"
            f" AND objective >= coalesce(? - {TOLERANCE}, objective) ORDER BY objective, id LIMIT 1",
            (instance["name"], instance["hash"], least),
        ).fetchone()
        return current if current and current["objective"] <= earlier["objective"] else earlier

    def trace(self, run: int) -> Floats:
        """The trace of the run with this id, as `unpack_trace` gives it."""
        return unpack_trace(self._value("SELECT trace FROM runs WHERE id = ?", run) or b"")

    def schedule(self, run: int) -> bytes | None:
        """The schedule of the run with this id, as deflated JSON."""
        return self._value("SELECT schedule FROM runs WHERE id = ?", run)

    def superseded(self) -> int:
        """How many stored runs are not current."""
        return self._value("SELECT (SELECT count(*) FROM runs) - (SELECT count(*) FROM current)")

    def versions(self) -> list[str]:
        """The versions of fastjss that made the current runs."""
        return [version for (version,) in self._db.execute("SELECT DISTINCT version FROM current ORDER BY version")]


@contextmanager
def reading(folder: Path) -> Iterator[Store]:
    """Open a campaign, also one that another process is running."""
    if not (folder / layout.DATABASE).is_file():
        raise InputError(f"{folder}: not a campaign folder, as it has no {layout.DATABASE}")
    with _opened(folder, writes=False) as store:
        yield store


@contextmanager
def writing(folder: Path) -> Iterator[Store]:
    """Open or create a campaign, and keep other writers out."""
    in_the_way = [name for name in layout.OUTPUTS if (folder / name).exists()]
    if in_the_way and not (folder / layout.DATABASE).exists():
        raise InputError(f"{folder}: a campaign would overwrite {in_the_way[0]} here; choose another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}") from None
    with _naming_database_errors(folder / layout.LOCK), exclusive(folder / layout.LOCK, _WRITER_WAIT_SECONDS) as held:
        if not held:
            raise InputError(f"{folder}: another process is running a campaign in this folder")
        if not can_lock(folder / layout.DATABASE):
            logging.getLogger("fastjss").warning(f"{folder}: this disk has no locks; run one campaign at a time here")
        with _opened(folder, writes=True) as store:
            yield store


@contextmanager
def _opened(folder: Path, writes: bool) -> Iterator[Store]:
    # The default rollback journal stays: write-ahead logging fails on the network disks of clusters.
    path = folder / layout.DATABASE
    with _naming_database_errors(path), closing(connect(path, _BUSY_SECONDS, writes)) as connection:
        yield Store(folder, connection)


@contextmanager
def _naming_database_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        raise FastjssError(f"{path}: {error}") from None
