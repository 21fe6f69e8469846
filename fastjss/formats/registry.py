"""The problem file formats. A new one is a module with `read(source)` and `dump(problem)`, and a row in FORMATS."""

import re
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from fastjss.formats.io.limits import MAX_COLUMNS
from fastjss.formats.io.source import Source
from fastjss.formats.tables.headers import LAYOUTS
from fastjss.formats.text.text_blocks import is_numeric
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


def _is_json(source: Source) -> bool:
    return bool(re.match(r'\s*(\{|\[\s*([\[\]{"\d]|$))', source.text[:4096]))


def _is_benchmark_text(source: Source) -> bool:
    """Whether lines of numbers stand where a table would have its header. If neither does, the suffix decides."""
    lines = [line.partition("#")[0].strip() for line in source.text[:100_000].splitlines()[:60]]
    layout = LAYOUTS["operations"]
    for line in lines:
        cells = re.split("[,;\t|]", line, maxsplit=MAX_COLUMNS) if re.search("[a-zA-Z]", line) else []
        if len({name for cell in cells for name in layout.meanings(cell)[:1]}) > 1:
            return False
    if source.suffix in (".csv", ".tsv", ".json", ".xlsx"):
        return any(" " in line and is_numeric(line) for line in list(filter(None, lines))[:3])
    return True


# In the order in which they are tried on a file's content.
FORMATS = {
    "xlsx": Format("tables.workbook", (".xlsx",), lambda source: source.is_workbook),
    "json": Format("json.problem_json", (".json",), _is_json),
    "text": Format("text.benchmark_text", (), _is_benchmark_text, _TEXT_FIELDS),
    "standard": Format("text.benchmark_text", (".txt", ".jss"), None, _TEXT_FIELDS, {"layout": "standard"}),
    "taillard": Format("text.benchmark_text", (".tai",), None, _TEXT_FIELDS, {"layout": "taillard"}),
    "flexible": Format("text.benchmark_text", (".fjs",), None, _TEXT_FIELDS, {"layout": "flexible"}),
    "csv": Format("tables.delimited", (".csv",), lambda source: source.suffix != ".json", _TABLE_FIELDS),
    "tsv": Format("tables.delimited", (".tsv",), None, _TABLE_FIELDS, {"delimiter": "\t"}),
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
