"""The problem file formats. A new one is a module with `read(source)` and `dump(problem)`, and a row in FORMATS."""

import re
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from fastjss.formats.source import Source
from fastjss.formats.text_blocks import is_numeric
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Problem

_TEXT_FIELDS = frozenset({"unused machines"})
_TABLE_FIELDS = frozenset(
    {"job names", "machine names", "operation names", "objective", "timing", "start and time_unit", "family"}
    | {"release", "due", "deadline", "weight", "earliness_cost", "tardiness_cost"}
    | {"fixed_start", "cost", "penalty", "idle_setup", "compression"}
)


class Format(NamedTuple):
    """`module` loads on first use, and its functions also get `options`.

    `holds` names the fields (see `fields_used`) that the format keeps; None is all of them.
    """

    module: str
    suffixes: tuple[str, ...] = ()
    recognises: Callable[[Source], bool] | None = None
    holds: frozenset[str] | None = None
    options: Mapping[str, Any] = {}

    def read(self, source: Source) -> list[Problem]:
        """The problems in a file."""
        return import_module(f"fastjss.formats.{self.module}").read(source, **self.options)

    def dump(self, problem: Problem) -> bytes:
        """A problem as a file's content."""
        return import_module(f"fastjss.formats.{self.module}").dump(problem, **self.options)


def _is_workbook(source: Source) -> bool:
    return source.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _is_json(source: Source) -> bool:
    return bool(re.match(r'\s*(\{|\[\s*([\[\]{"\d]|$))', source.text[:4096]))


def _is_benchmark_text(source: Source) -> bool:
    """Tables begin with a header; benchmark text has two lines of numbers in a row before anything like one."""
    run = 0
    for raw in source.text[:200_000].splitlines():
        line = raw.partition("#")[0].strip()
        if not line:
            continue
        if is_numeric(line):
            run += 1
        elif re.fullmatch(r"(?i)instance\s+\S+|\+{5,}|times|nb of jobs.*", line):
            return True
        elif re.search("[\t;,|]", line) and source.suffix != ".txt":
            return False
        elif re.search("\t.*\t|;.*;|,.*,", line) and not re.search(r"(?i)(?:^|[\t;,]) ?\d{4}\b|\w+ \w+ \w+ \w+", line):
            return False
        if run == 2:
            return True
    return run > 0 or not source.text.strip()


# In the order in which they are tried on a file's content.
FORMATS = {
    "xlsx": Format("workbook", (".xlsx",), _is_workbook),
    "json": Format("problem_json", (".json",), _is_json),
    "text": Format("benchmark_text", (), _is_benchmark_text, _TEXT_FIELDS),
    "standard": Format("benchmark_text", (".txt", ".jss"), None, _TEXT_FIELDS, {"layout": "standard"}),
    "taillard": Format("benchmark_text", (".tai",), None, _TEXT_FIELDS, {"layout": "taillard"}),
    "flexible": Format("benchmark_text", (".fjs",), None, _TEXT_FIELDS, {"layout": "flexible"}),
    "csv": Format("delimited", (".csv",), lambda source: source.suffix != ".json", _TABLE_FIELDS),
    "tsv": Format("delimited", (".tsv",), None, _TABLE_FIELDS, {"delimiter": "\t"}),
}


def named(name: str) -> Format:
    """The format of that name, or with that suffix."""
    key = str(name).lower()
    for known, format in FORMATS.items():
        if key == known or f".{key}" in format.suffixes:
            return format
    raise InputError(f"{unknown('format', name, FORMATS)}; choose from {', '.join(FORMATS)}")


def recognise(source: Source) -> Format:
    """The format of a file's content."""
    fits = (format for format in FORMATS.values() if format.recognises and format.recognises(source))
    return next(fits, FORMATS["json"])
