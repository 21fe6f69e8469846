"""The JSON of job-shop-lib: one instance, a list of them, its file of benchmarks by name, or a saved schedule."""

from dataclasses import replace
from itertools import repeat
from typing import Any

from msgspec import Struct

from fastjss.formats.io import limits
from fastjss.formats.io.source import Source
from fastjss.formats.json import problem_json, strict_json
from fastjss.formats.spec.notes import quoted
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem

_Dates = list[list[float | None]] | None


class _Instance(Struct):
    duration_matrix: list[list[float | list[float]]]
    machines_matrix: list[list[float | list[float]]]
    name: str | None = None
    release_dates_matrix: _Dates = None
    due_dates_matrix: _Dates = None
    deadlines_matrix: _Dates = None


def read(source: Source) -> list[Problem]:
    """Every instance in a file."""
    limits.require_at_most(4 * limits.MAX_OPERATIONS, source.data.count(b","), "numbers", source.label)
    data = strict_json.parse(source)
    if isinstance(data, dict) and "jobs" in data:  # our own format, with these words among its names
        return problem_json.read(source)
    data = data.get("instance", data) if isinstance(data, dict) else data
    if not isinstance(data, dict | list) or "duration_matrix" in data or not data:
        return [_problem(data, source.label, source.name)]
    named = data.items() if isinstance(data, dict) else ((f"{source.name}-{n}", each) for n, each in enumerate(data, 1))
    return [_problem(each, f"{source.label}: {name}", name) for name, each in named]


def _problem(data: Any, label: str, default_name: str) -> Problem:
    known = {key: data[key] for key in _Instance.__struct_fields__ if key in data} if isinstance(data, dict) else data
    instance = strict_json.convert(known, _Instance, label)
    shape = list(map(len, instance.duration_matrix))
    for field in _Instance.__struct_fields__:
        if (
            field.endswith("matrix")
            and (matrix := getattr(instance, field)) is not None
            and list(map(len, matrix)) != shape
        ):
            raise InputError(f"{label}: {field} and duration_matrix differ in shape")
    numbers = {m for row in instance.machines_matrix for entry in row for m in _listed(entry)}
    if not all(m % 1 == 0 and 0 <= m < limits.MAX_MACHINES for m in numbers):
        raise InputError(f"{label}: machines_matrix: expected whole numbers from 0 to {limits.MAX_MACHINES - 1}")
    machines = _names(data, "machine_names", "M", int(max(numbers, default=0)) + 1)
    names = _names(data, "job_names", "J", len(shape))
    jobs = [{"name": name, **_job(instance, job, machines, label)} for job, name in enumerate(names[: len(shape)])]
    shop = {"name": instance.name or default_name, "machines": [{"name": name} for name in machines], "jobs": jobs}
    problem = problem_json.problem_from_dict(shop, label)
    unused = [key for key in data if key not in known and key != "metadata"]
    return replace(problem, reading=replace(problem.reading, warnings=(f"Not used: {quoted(unused)}.",) * bool(unused)))


def _job(instance: _Instance, job: int, machines: list[str], label: str) -> dict[str, Any]:
    operations = []
    for step, (able, times) in enumerate(zip(instance.machines_matrix[job], instance.duration_matrix[job])):
        if isinstance(times, list) and len(times) != len(_listed(able)):
            raise InputError(f"{label}: duration_matrix[{job}][{step}] needs a time for each of its machines")
        pairs = zip(_listed(able), times if isinstance(times, list) else repeat(times))
        operations.append({"options": [{"machine": machines[int(m)], "duration": time} for m, time in pairs]})
    fields: dict[str, Any] = {"operations": operations}
    # Ours belong to the job. Dates on other operations pass only where the job's own implies them.
    if instance.release_dates_matrix and (releases := [time or 0 for time in instance.release_dates_matrix[job]]):
        if max(releases) > releases[0]:
            raise InputError(f"{label}: release_dates_matrix[{job}]: only a job's first operation can have a release")
        fields["release"] = releases[0]
    for name, field in ("due", "due_dates_matrix"), ("deadline", "deadlines_matrix"):
        if (matrix := getattr(instance, field)) and (given := [time for time in matrix[job] if time is not None]):
            if min(given) != matrix[job][-1]:
                raise InputError(f"{label}: {field}[{job}]: only a job's last operation can have such a date")
            fields[name] = min(given)
    return fields


def _listed(entry: float | list[float]) -> list[float]:
    return entry if isinstance(entry, list) else [entry]


def _names(data: dict[str, Any], key: str, letter: str, count: int) -> list[str]:
    """The names that our bridge to job-shop-lib keeps in the metadata, or else numbers."""
    names = metadata.get(key) if isinstance(metadata := data.get("metadata"), dict) else None
    if isinstance(names, list) and len(names) >= count and all(isinstance(name, str) for name in names):
        return names
    return [f"{letter}{number}" for number in range(count)]
