"""The instances that ship with fastjss, and the best values known for public benchmarks."""

import csv
import hashlib
import re
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import NamedTuple

import numpy as np

from fastjss.formats.io.source import Source
from fastjss.formats.spec.features import fields_used
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem

_HARMLESS = {"job names", "machine names", "operation names", "unused machines", "start and time_unit", "timing"}
_HARMLESS |= {"due", "weight", "earliness_cost", "tardiness_cost", "family", "cost", "penalty", "breakdowns"}


class Bounds(NamedTuple):
    """No schedule is better than `lower`, which is None if unknown, and one of `best` has been found."""

    lower: float | None
    best: float


def names(suite: str = "") -> list[str]:
    """The bundled instances: all, or those of "ft", "la", "ta", "cases", a range such as "ta01-50", or one name."""
    suite, known = suite.strip().lower(), _files()
    if span := re.fullmatch(r"(ft|la|ta)(\d{1,3})-\1?(\d{1,3})", suite):
        found = [name for name in names(span[1]) if int(span[2]) <= int(name[2:]) <= int(span[3])]
    elif suite == "cases":
        found = [name for name, file in known.items() if file.name.endswith(".json")]
    elif suite in ("ft", "la", "ta"):
        found = [name for name in known if re.fullmatch(rf"{suite}\d+", name)]
    else:
        found = [name for name in known if suite in ("", name)]
    if not found:
        raise InputError(f"unknown suite {suite!r}; choose ft, la, ta, cases, or a range such as ta01-50")
    return found


def content(name: str) -> Source | None:
    """The file of a bundled instance, if there is one of that name."""
    file = _files().get(name.lower())
    return Source(file.name, file.read_bytes()) if file else None


def nearest(name: str) -> str | None:
    """The bundled name that `name` may be a slip for."""
    return next(iter(get_close_matches(name.lower(), _files(), n=1, cutoff=0.7)), None)


def known_bounds(problem: Problem) -> Bounds | None:
    """What is known of this very problem, recognised by its content and objective, whatever it is called."""
    rows = [row for row in _table("bounds.csv") if int(row["operations"]) == len(problem.operations)]
    key = fingerprint(problem) if rows else None
    for row in rows:
        if row["fingerprint"] == key and _is_same(problem, row["name"]):
            return Bounds(float(row["lower_bound"]) if row["lower_bound"] else None, float(row["best_known"]))
    return None


def fingerprint(problem: Problem) -> str:
    """A digest of the routes and durations that does not depend on how the machines are named or ordered."""
    machine = problem.options.machine
    first_use = np.full(len(problem.machines), len(machine))
    np.minimum.at(first_use, machine, np.arange(len(machine)))
    columns = problem.jobs.first, problem.operations.first, first_use[machine], problem.options.duration
    return hashlib.sha256(np.concatenate(columns).astype("<f8").tobytes()).hexdigest()[:16]


def _is_same(problem: Problem, name: str) -> bool:
    """Whether a problem with the routes of instance `name` is that instance in all that bears on the objective."""
    source = content(name)
    if source is None or source.suffix != ".json":
        return _HARMLESS.issuperset(fields_used(problem))
    from fastjss.formats.json.problem_json import problem_to_dict, read

    return problem_to_dict(replace(problem, name=name)) == problem_to_dict(replace(read(source)[0], name=name))


@cache
def _files() -> dict[str, Traversable]:
    root = files("fastjss.instances")
    found = [file for folder in ("jobshop", "cases") for file in sorted((root / folder).iterdir(), key=_stem)]
    return {_stem(file): file for file in found if file.name.endswith((".txt", ".json"))}


def _stem(file: Traversable) -> str:
    return file.name.rpartition(".")[0]


@cache
def _table(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((files("fastjss.instances") / name).read_text(encoding="utf-8").splitlines()))
