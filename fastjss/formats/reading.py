"""Problems and schedules from files, whatever their format."""

import os
from pathlib import Path

from fastjss.formats import bundled, registry
from fastjss.formats.io.source import PathLike, Source, load, within_memory
from fastjss.formats.spec.mistakes import quote
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule


def read(source: PathLike, *, format: str | None = None, instance: str | int | None = None) -> Problem:
    """Read a problem from a file, or a bundled one by its name, such as "ta41".

    The format is recognised from the content unless `format` names it. Of a file with many instances, `instance`
    picks one by its name or by its number from 1.
    """
    problems = read_all(source, format=format)
    if instance is None and len(problems) == 1:
        return problems[0]
    wanted = str(instance).strip().lower()
    for keys in ([problem.name.lower() for problem in problems], [str(n + 1) for n in range(len(problems))]):
        if instance is not None and wanted in keys:
            return problems[keys.index(wanted)]
    cause = f"holds {len(problems)} instances" if instance is None else f"has no instance {quote(instance)}"
    names = ", ".join(problem.name for problem in problems)
    raise InputError(f"{source}: the file {cause}; pick one with --instance, by name or by number from 1: {names}")


def read_all(source: PathLike, *, format: str | None = None) -> list[Problem]:
    """Read every problem in a file."""
    chosen = registry.named(format) if format and format != "auto" else None
    with within_memory(source):
        name = _path(source)
        if not os.path.isfile(name) and bundled.exists(name) and not bundled.content(name):
            return [bundled.load(name)]  # generated, so that there is no file to have a format
        content = _open(source)
        return (chosen or registry.recognise(content)).read(content)


def read_schedule(path: PathLike, problem: Problem) -> Schedule:
    """Read a schedule of `problem` from JSON, CSV or XLSX. It is not checked; a claimed objective is in its `info`."""
    with within_memory(_path(path)):
        source = load(path)
        if registry.recognise(source).module == "json.problem_json":
            from fastjss.formats.json.schedule_json import read as read_plan
        else:
            from fastjss.formats.tables.plan_table import read as read_plan
        return read_plan(source, problem)


def _path(source: PathLike) -> str:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected the path of a file, found {quote(source)}")
    return os.fspath(source)


def _open(source: PathLike) -> Source:
    name = _path(source)
    path = os.path.expanduser(name)
    if not os.path.isfile(path) and (content := bundled.content(name)):
        return content
    if not os.path.exists(path):
        nearest = bundled.nearest(Path(name).stem)
        hint = f"; did you mean the bundled instance {nearest}?" if nearest else ""
        raise InputError(f"{name}: no such file or bundled instance{hint}")
    return load(name)
