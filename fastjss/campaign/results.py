"""A campaign's folder, read back."""

import json
import sqlite3
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from fastjss.campaign.instances import unpack
from fastjss.campaign.store import reading
from fastjss.formats.json.schedule_json import schedule_from_dict
from fastjss.model.arguments import path_text
from fastjss.model.errors import InfeasibleError, InputError, unknown
from fastjss.model.schedule import Schedule
from fastjss.report.tables import Table
from fastjss.search.result import Progress


@dataclass(frozen=True)
class Run:
    """One method on one instance with one seed. `trace` and `schedule` are read from the folder when asked for.

    A failed run has its reason in `error`, and NaN for what it did not find. `point` holds a sweep's values.
    `over_time` says that it took clearly longer than its time limit.
    """

    instance: str
    method: str
    seed: int
    objective: float
    seconds: float
    evaluations: int
    lower_bound: float
    best_known: float | None
    stopped: str
    error: str | None
    over_time: bool = field(repr=False)
    terms: Mapping[str, float] = field(repr=False)
    point: Mapping[str, Any] = field(repr=False)
    settings: Mapping[str, Any] = field(repr=False)
    hash: str = field(repr=False)
    version: str = field(repr=False)
    _folder_and_id: tuple[Path, int] = field(repr=False, compare=False)

    @property
    def trace(self) -> tuple[Progress, ...]:
        """An entry for each improvement."""
        folder, number = self._folder_and_id
        with reading(folder) as store:
            rows = store.trace(number).tolist()
        return tuple(Progress(seconds, int(count), objective, bound) for seconds, count, objective, bound in rows)

    @cached_property
    def schedule(self) -> Schedule:
        """The checked schedule, with the problem as it was when the run was made."""
        folder, number = self._folder_and_id
        with reading(folder) as store:
            content, problem = store.schedule(number), store.problem(self.hash)
        if content is None or not self.terms:
            raise InfeasibleError(f"{self.instance}, {self.method}, seed {self.seed} has no schedule: {self.error}")
        return schedule_from_dict(msgspec.json.decode(zlib.decompress(content)), unpack(self.instance, problem))


class Campaign:
    """The results in the folder of a campaign or a sweep, finished or not.

    Args:
        folder: The `out` of `run_campaign` or `run_sweep`. Another process may still be writing to it.

    Raises:
        InputError: The folder holds no campaign, or one of a later version's format.
        FastjssError: Its store is damaged.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(path_text(folder, "folder")).absolute()
        with reading(self.folder):
            pass  # a folder that is no campaign fails here, not on first use

    def __repr__(self) -> str:
        return f"<Campaign in {str(self.folder)!r}>"

    @cached_property
    def runs(self) -> list[Run]:
        """The runs that succeeded, by instance, method and seed."""
        with reading(self.folder) as store:
            return [self._run(row) for row in store.finished()]

    @cached_property
    def failures(self) -> list[Run]:
        """The runs that failed. The same call tries them again."""
        with reading(self.folder) as store:
            return [self._run(row) for row in store.failed()]

    @cached_property
    def notes(self) -> list[str]:
        """What a reader of the tables should know, such as a new best known value."""
        from fastjss.campaign.output.reports import notes

        with reading(self.folder) as store:
            return notes(store)

    def best(self, instance: str | None = None) -> Run:
        """The run with the least objective.

        Args:
            instance: The name of an instance, or of a sweep's point. Default: the best of all runs.

        Returns:
            The run; of equal ones, that of the first method and the lowest seed.

        Raises:
            InputError: There is no such instance.
            InfeasibleError: None of its runs has succeeded.
        """
        with reading(self.folder) as store:
            names = [row["name"] for row in store.instances()]
            if instance is not None and str(instance) not in names:
                raise InputError(unknown("instance", instance, names))
            rows = [row for name in (names if instance is None else [str(instance)]) if (row := store.best(name))]
        if not rows:
            raise InfeasibleError(f"no run on {instance or 'any instance'} has succeeded")
        return self._run(min(rows, key=lambda row: row["objective"]))

    def tables(self) -> list[Table]:
        """The tables of the report.

        Returns:
            Tables with a `title`, `columns` and `rows`; none if no run has succeeded.
        """
        from fastjss.campaign.output.reports import summary

        with reading(self.folder) as store:
            return summary(store).tables()

    def _run(self, row: sqlite3.Row) -> Run:
        return Run(
            **{name: row[name] for name in ("instance", "method", "seed", "best_known", "hash", "version")},
            **{name: json.loads(row[name] or "{}") for name in ("terms", "point", "settings")},
            objective=np.nan if row["objective"] is None else row["objective"],
            seconds=np.nan if row["seconds"] is None else row["seconds"],
            evaluations=row["evaluations"] or 0,
            lower_bound=-np.inf if row["lower_bound"] is None else row["lower_bound"],
            stopped=row["stopped"] or "",
            error=row["failure"],
            over_time=bool(row["over_time"]),
            _folder_and_id=(self.folder, row["id"]),
        )
