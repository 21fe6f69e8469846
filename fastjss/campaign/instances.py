"""The problems of a campaign: finding their files, naming them and packing them for the store."""

import glob
import hashlib
import os
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import msgspec

from fastjss.campaign import layout
from fastjss.formats import bundled
from fastjss.formats.io.source import Instructions
from fastjss.formats.io.source import Source as File
from fastjss.formats.json import problem_json
from fastjss.formats.reading import read_one_of_many
from fastjss.formats.spec.objective import with_objective
from fastjss.formats.spec.records import shop_record
from fastjss.model.arguments import scalar
from fastjss.model.errors import FastjssError, InputError
from fastjss.model.problem import Problem
from fastjss.report.text import printable

Source = str | os.PathLike[str] | Problem
Bounds = tuple[float | None, float | None]  # the lower bound and the best known value

# What lies beside the instances in a folder, and is plainly none.
_NO_INSTANCES = re.compile(
    r"^(\.|~\$|readme|licen[cs]e)|\.(md|rst|toml|html|png|svg|pdf|tex|py|sh|log)$", re.IGNORECASE
)


@dataclass(frozen=True)
class Instance:
    """A named problem, packed; or else the `error` that it gave. `point` holds its values in a sweep."""

    name: str
    source: str = ""
    hash: str = ""
    content: bytes = b""
    bounds: Bounds = (None, None)
    point: Mapping[str, Any] | None = None
    error: str | None = None

    @classmethod
    def of(cls, name: str, problem: Problem, **details: Any) -> "Instance":
        """Pack a problem. The hash is of the problem, not of its file: saving it in another way changes nothing."""
        content = msgspec.json.encode(shop_record(replace(problem, name="")), order="sorted")
        return cls(name, hash=hashlib.sha256(content).hexdigest(), content=zlib.compress(content, 1), **details)


def unpack(name: str, content: bytes) -> Problem:
    """The problem in an `Instance.content`."""
    return replace(problem_json.read(File(name, zlib.decompress(content)))[0], name=name)


def suite_of(name: str) -> str:
    """The letters that a name begins with: "ta" for "ta41"."""
    letters = re.match(r"[^\W\d_]+", name)
    return letters[0] if letters else "other"


def find(sources: Source | Iterable[Source], skip: Iterable[Path] = ()) -> list[Path | str | Problem]:
    """Files, bundled names and problems, each once, from files, folders, patterns and bundled suites."""
    sources = scalar(sources)
    listed = [sources] if isinstance(sources, str) or not isinstance(sources, Iterable) else sources
    skipped = {Path(os.path.abspath(path)) for path in skip}
    # Equal problems may have different names, and each then has its own rows.
    items = (item for source in listed for item in _expand(source))
    found = {id(item) if isinstance(item, Problem) else item: item for item in items}
    found = {key: item for key, item in found.items() if key not in skipped}
    if not found:
        raise InputError("no instances: name files, folders, patterns or bundled suites such as ft, la or ta01-50")
    return list(found.values())


def _expand(source: Source) -> list[Path | str | Problem]:
    """The instances that one argument stands for. A file goes before a folder, a pattern and a bundled name."""
    if isinstance(source, Problem):
        return [source]
    if not isinstance(source, str | os.PathLike) or not os.fspath(source).strip():
        raise InputError(f"an instance is a path, a bundled name or a Problem, not {source!r}")
    text = os.path.expanduser(source)
    if os.path.exists(text) and not os.path.isdir(text):
        return [Path(os.path.abspath(text))]
    matches = [text] if os.path.isdir(text) else sorted(glob.glob(text, recursive=True))
    paths = (Path(os.path.abspath(match)) for match in matches)
    if files := [file for path in paths if os.path.isdir(text) or _may_be_instance(path) for file in _files(path)]:
        return [*files]
    if matches:
        return [*_bundled(text, f"{text}: there are no instance files")]
    hint = f"; the nearest bundled instance is {nearest}" if (nearest := bundled.nearest(text)) else ""
    return [*_bundled(text, f"{text}: no such file, folder or bundled suite{hint}")]


def _bundled(text: str, otherwise: str) -> list[str]:
    """The instances of a bundled name or suite, or an InputError with the message `otherwise`."""
    try:
        return bundled.names(text)
    except InputError:
        raise InputError(otherwise) from None


def _files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for child in sorted(path.iterdir()):
        if _may_be_instance(child) and not (child.is_symlink() and child.is_dir()):
            yield from _files(child)


def _may_be_instance(path: Path) -> bool:
    """Not a document, and nothing that a campaign wrote."""
    written = any(part.name in layout.OWN and (part.parent / layout.DATABASE).exists() for part in (path, path.parent))
    return not written and not _NO_INSTANCES.search(path.name)


def load(
    sources: Iterable[Path | str | Problem],
    known: Mapping[str, str],
    objective: Mapping[str, float] | None,
    bounds: Mapping[str, Bounds],
    given: Instructions | None = None,
) -> Iterator[Instance]:
    """Read the sources one at a time. `known` gives the names that earlier commands chose for them."""
    sources = list(sources)
    files = {printable(str(source)) for source in sources if not isinstance(source, Problem)}
    namer = _Namer({source: name for source, name in known.items() if source.partition("\n")[0] in files})
    for source in sources:
        origin = "" if isinstance(source, Problem) else printable(str(source))
        try:
            problems = [source] if isinstance(source, Problem) else read_one_of_many(source, given or Instructions())
            problems = [with_objective(problem, objective) if objective else problem for problem in problems]
        except (FastjssError, OSError, MemoryError) as error:
            yield Instance(namer.name(origin, _names(source)), origin, error=str(error) or "not enough memory")
            continue
        for number, problem in enumerate(problems, 1):
            place, choices = origin, _names(source)
            if len(problems) > 1:
                own = problem.name or f"{choices[0]}-{number}"
                place, choices = f"{origin}\n{number} {own}", [own, *(f"{file}/{own}" for file in choices)]
            name = namer.name(place, choices)
            limits = bounds.get(name) or bundled.known_bounds(problem) or (None, None)
            yield Instance.of(name, problem, source=place, bounds=(limits[0], limits[1]))


def _names(source: Path | str | Problem) -> list[str]:
    """What a source may be called, shortest first."""
    if isinstance(source, Path):
        stem = Path(source.name.removesuffix(".gz")).stem
        return [stem, f"{source.parent.name}/{stem}", f"{source.parent.name}/{source.name}"]
    return [source if isinstance(source, str) else source.name or "problem"]


class _Namer:
    """Gives each source a name of its own, and the same one in every command."""

    def __init__(self, known: Mapping[str, str]) -> None:
        self._known = known
        self._taken = set(known.values())

    def name(self, source: str, choices: list[str]) -> str:
        """The name that the source has already, or the first free one of `choices`, or the first with a number."""
        if source in self._known:
            return self._known[source]
        choices = [printable(choice) for choice in choices]
        name, copy = next((choice for choice in choices if choice not in self._taken), choices[0]), 1
        while name in self._taken:
            copy += 1
            name = f"{choices[0]}~{copy}"
        self._taken.add(name)
        return name
